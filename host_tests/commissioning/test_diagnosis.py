"""Load is built here from sequence currents, miswired as an electrician would, and diagnosed."""

import cmath
import json
import math
import random

import pytest

from relay87_host.commissioning import diagnose
from relay87_host.records import Analog, Record, write_record
from relay87_host.replay import prepare
from relay87_host.settings import parse_settings
from relay87_host.simulator import KINDS, random_case, simulate

A = cmath.rect(1, 2 * math.pi / 3)
TAP = 2.0


def toml(group="YNd11", windings=2, top="", second="", transformer=""):
    head = f'frequency = 50\n{top}\n[transformer]\nvector_group = "{group}"\n{transformer}\n'
    return head + "".join(
        f"[[winding]]\ntap = {TAP}\n{second * (n == 1)}\n" for n in range(windings)
    )


def load(clocks=(11,), positive=0.8, negative=0, shares=(1,), ratio=1):
    """Per-unit phasors into each winding. A clock hour delays positive sequence by 30 degrees."""
    windings = []
    for clock, share in zip((0, *clocks), (1, *(-ratio * s for s in shares)), strict=True):
        turn = cmath.rect(1, -math.pi * clock / 6)
        windings.append(
            [share * (positive * turn / A**k + negative / turn * A**k) for k in range(3)]
        )
    return windings


def record(windings, frequency=50, noise=0, harmonics=()):
    rng = random.Random(1)
    time = [n / 1600 for n in range(130)]

    def value(phasor, t):
        angle = 2 * math.pi * frequency * t + cmath.phase(phasor)
        wave = math.cos(angle) + sum(size * math.cos(h * angle) for h, size in harmonics)
        return TAP * (math.sqrt(2) * abs(phasor) * wave + rng.gauss(0, noise))

    phasors = [x for winding in windings for x in winding]
    return Record(
        "load",
        time,
        [Analog(f"I{k}", "A", [value(x, t) for t in time]) for k, x in enumerate(phasors)],
    )


def check(windings, text=None, **waves):
    return check_record(record(windings, **waves), text or toml())


def check_record(loaded, text):
    job = prepare(loaded, parse_settings(text))
    return diagnose(job.at, job.spans, job.compiled.settings)


def names(explanation):
    return {(m.kind, m.winding, m.phases) for m in explanation}


def explanations(diagnosis):
    return [names(diagnosis.certain + rest) for rest in diagnosis.alternatives or [()]]


def scaled(windings, n, *factors):
    windings[n] = [x * f for x, f in zip(windings[n], factors, strict=True)]
    return windings


def reordered(windings, n, order):
    windings[n] = [windings[n]["ABC".index(letter)] for letter in order]
    return windings


def in_delta(windings, n, step=1):
    windings[n] = [windings[n][k] - windings[n][(k + step) % 3] for k in range(3)]
    return windings


def group_of(clock):
    return f"YNd{clock}" if clock % 2 else f"YNyn{clock}"


LOADS = [
    {},
    {"ratio": 1.1, "positive": 0.3j},
    {"ratio": 0.92, "negative": cmath.rect(0.16, 1)},
]


@pytest.mark.parametrize("clock", range(12))
def test_correct_wiring_is_passed(clock):
    for each in LOADS:
        diagnosis = check(load([clock], **each), toml(group_of(clock)), noise=0.005)
        assert (diagnosis.verdict, diagnosis.cautions) == ("correct", [])


@pytest.mark.parametrize("each", LOADS)
@pytest.mark.parametrize("n", [0, 1])
def test_a_mistake_on_one_ct_or_two_leads_is_named_alone(n, each):
    for k, letter in enumerate("ABC"):
        for factor, kind in ((-1, "reversed-ct"), (0, "open-ct")):
            factors = [factor if phase == k else 1 for phase in range(3)]
            found = check(scaled(load(**each), n, *factors), noise=0.003)
            assert explanations(found) == [{(kind, n + 1, letter)}]
    for order, pair in (("BAC", "AB"), ("ACB", "BC"), ("CBA", "AC")):
        found = check(reordered(load(**each), n, order))
        assert explanations(found) == [{("swapped-phases", n + 1, pair)}]


def test_two_cts_of_a_winding():
    assert explanations(check(scaled(load(), 1, -1, 1, -1)))[0] == {("reversed-ct", 2, "AC")}
    assert explanations(check(scaled(load(), 0, 0, 0, 1))) == [{("open-ct", 1, "AB")}]


def test_a_reversed_winding_cannot_be_told_from_the_other_or_from_six_hours():
    found = check(scaled(load(), 1, -1, -1, -1))
    assert not found.certain
    assert [e[0].mend for e in found.alternatives] == [
        'set polarity = "out" for winding 2, or turn its leads round',
        'set polarity = "out" for winding 1, or turn its leads round',
        'check the nameplate, and set vector_group = "YNd5"',
    ]


@pytest.mark.parametrize(
    ("order", "other", "group"), [("BCA", "CAB", "YNd3"), ("CAB", "BCA", "YNd7")]
)
def test_rolled_phases_are_named_with_their_twins(order, other, group):
    found = check(reordered(load(), 1, order))
    assert sorted(map(sorted, explanations(found))) == [
        [("rolled-phases", 1, other)],
        [("rolled-phases", 2, order)],
        [("vector-group", 2, "")],
    ]
    assert any(group in e[0].mend for e in found.alternatives)


@pytest.mark.parametrize("clock", range(11))
def test_every_wrong_vector_group_is_mended_by_what_is_suggested(clock):
    found = check(load([clock], ratio=1.05))
    mistakes = [*found.certain, *(m for e in found.alternatives for m in e)]
    (mend,) = [m.mend for m in mistakes if m.kind == "vector-group"]
    assert mend.split('"')[1] == group_of(clock)


@pytest.mark.parametrize("ratio", [0.2, 0.8, 1.2, 5])
def test_a_wrong_ratio_may_be_on_either_winding(ratio):
    found = check(load(ratio=ratio))
    mends = {e[0].winding: e[0].mend for e in found.alternatives}
    assert f"tap = {TAP * ratio:.3g} " in mends[2]
    assert f"tap = {TAP / ratio:.3g} " in mends[1]


@pytest.mark.parametrize("factor", [0.5, 0.75, 1.33, 2])
def test_one_ct_on_a_wrong_ratio(factor):
    found = check(scaled(load(), 1, 1, factor, 1))
    assert explanations(found) == [{("ratio", 2, "B")}]
    assert f"{factor:.2f} times" in found.certain[0].problem


def test_wrong_rotation_balances_and_is_still_named():
    acb = load(positive=0, negative=0.8)
    assert explanations(check(acb)) == [{("rotation", None, "")}]
    assert check(acb, toml(top='rotation = "acb"')).verdict == "correct"
    assert 'rotation = "abc"' in check(load(), toml(top='rotation = "acb"')).certain[0].mend


@pytest.mark.parametrize(("connection", "step"), [("dab", 1), ("dac", -1)])
def test_cts_in_delta(connection, step):
    assert f'"{connection}"' in check(in_delta(load(), 1, step)).certain[0].mend
    text = toml(second=f'ct_connection = "{connection}"')

    def wired(*factors):
        return in_delta(scaled(load(ratio=3**-0.5), 1, *factors), 1, step)

    assert check(wired(1, 1, 1), text).verdict == "correct"
    assert explanations(check(wired(1, -1, 1), text)) == [{("reversed-ct", 2, "B")}]
    assert explanations(check(wired(1, 1, 0), text)) == [{("open-ct", 2, "C")}]


def test_two_mistakes_at_once():
    found = check(reordered(scaled(load(), 0, 1, -1, 1), 1, "ACB"))
    assert {("reversed-ct", 1, "B"), ("swapped-phases", 2, "BC")} in explanations(found)
    found = check(scaled(load([1]), 0, 0, 1, 1))
    assert names(found.certain) == {("open-ct", 1, "A"), ("vector-group", 2, "")}


def test_the_same_ct_reversed_on_both_sides_balances_but_is_no_real_load():
    wired = scaled(scaled(load([0]), 0, -1, 1, 1), 1, -1, 1, 1)
    found = check(wired, toml("YNyn0"))
    assert explanations(found)[0] == {("reversed-ct", 1, "A"), ("reversed-ct", 2, "A")}


def test_load_between_two_phases_is_no_open_ct():
    found = check(load([0], 0.4, -0.4), toml("YNyn0"))
    assert found.verdict == "correct"
    assert "phase A of winding 1" in found.cautions[0]


def test_three_windings():
    text = toml("YNyn0d1", 3)

    def wired(*shares):
        return load([0, 1], shares=shares or (0.55 + 0.2j, 0.45 - 0.2j))

    assert check(wired(), text).verdict == "correct"
    for n in range(3):
        assert explanations(check(scaled(wired(), n, 1, 1, -1), text)) == [
            {("reversed-ct", n + 1, "C")}
        ]
        found = check(scaled(wired(), n, -1, -1, -1), text)
        assert explanations(found)[0] == {("reversed-winding", n + 1, "")}
    found = check(wired(), toml("YNyn0d11", 3))
    assert '"YNyn0d1"' in (found.certain or found.alternatives[0])[0].mend
    unloaded = check(wired(1, 0), text)
    assert (unloaded.verdict, "winding 3" in unloaded.cautions[0]) == ("correct", True)
    assert explanations(check(scaled(wired(0.6, 0.4), 2, 0, 0, 0), text))[0] == {
        ("no-current", 3, "")
    }


def test_one_phase():
    text = toml(top="phases = 1")
    assert check([[0.5], [-0.53]], text).verdict == "correct"
    assert explanations(check([[0.5], [0.5]], text)) == [
        {("reversed-winding", 2, "")},
        {("reversed-winding", 1, "")},
    ]
    assert {("ratio", 2, "")} in explanations(check([[0.5], [-0.25]], text))
    assert explanations(check([[0.5], [0]], text)) == [{("no-current", 2, "")}]
    assert check([[0.5], [0.5j]], text).verdict == "unexplained"


def test_too_little_load():
    for current in (0, 0.03):
        found = check(scaled(load(positive=current), 1, -1, 1, 1), noise=0.004)
        assert (found.verdict, found.certain) == ("too-little-load", ())
    assert check(scaled(load(positive=0.06), 1, -1, 1, 1), noise=0.004).certain
    small = toml(transformer="no_load_current = 6")
    assert "0.30 pu is needed" in check(load(positive=0.2), small).summary


@pytest.mark.parametrize(
    "waves", [{"frequency": 46}, {"frequency": 54}, {"harmonics": [(5, 0.2), (7, 0.1)]}]
)
def test_off_frequency_or_distorted_load(waves):
    assert check(load(), **waves).reading.mismatch < 0.005
    assert explanations(check(scaled(load(), 0, 1, -1, 1), **waves)) == [{("reversed-ct", 1, "B")}]


def test_an_inrush_is_not_load():
    case = simulate("inrush", cycles=6)
    assert check_record(case.record, case.settings_toml).verdict == "not-load"


def warning(windings, text=None):
    return prepare(record(windings), parse_settings(text or toml())).balance_warning


def test_replay_warns_with_the_setting_that_would_balance():
    assert 'vector_group = "YNd1"' in warning(load([1]))
    reversed_winding = warning(load([5]))
    assert 'polarity = "out"' in reversed_winding and "YNd5" in reversed_winding
    assert "phase B CT of winding 2" in warning(scaled(load(), 1, 1, -1, 1))
    assert 'record_values = "primary"' in warning(load(positive=80))


def test_replay_is_silent_on_healthy_load_no_load_and_a_standing_fault():
    for windings in (
        load(ratio=1.12),
        load(ratio=0.88),
        load(positive=0),
        load(positive=6, ratio=0),
    ):
        assert warning(windings) is None


@pytest.mark.parametrize("kind", KINDS)
def test_replay_is_silent_on_simulated_cases(kind):
    case = random_case(kind, 3)
    assert prepare(case.record, parse_settings(case.settings_toml)).balance_warning is None


@pytest.mark.parametrize("scenario", ["inrush", "low-harmonic-inrush", "overexcitation"])
def test_replay_is_silent_on_a_record_that_opens_in_saturation(scenario):
    case = simulate(scenario, before=1, cycles=12, load=0.5)
    whole = case.record
    for start in (80, 300, 600):
        channels = [Analog(c.name, c.unit, c.values[start:]) for c in whole.analog]
        cut = Record("cut", whole.time[: len(whole.time) - start], channels)
        assert prepare(cut, parse_settings(case.settings_toml)).balance_warning is None


def test_the_command_prints_the_inputs_the_mistake_and_the_mend(cli, tmp_path):
    write_record(record(scaled(load(), 1, 1, -1, 1)), tmp_path / "load.csv")
    (tmp_path / "s.toml").write_text(toml(), encoding="utf-8")
    arguments = ("commission", tmp_path / "load.csv", "--settings", tmp_path / "s.toml")
    said = cli(*arguments)
    assert said.status == 0
    assert "Found: the phase B CT of winding 2 is reversed.\n       Mend: exchange" in said.out
    assert "does not balance" not in said.out
    line = json.loads(cli(*arguments, "--json").out)
    assert [(m["kind"], m["winding"], m["phases"]) for m in line["mistakes"]] == [
        ("reversed-ct", 2, "B")
    ]
    assert [round(row["degrees"]) for row in line["inputs"]] == [0, -120, 120, -150, -90, -30]
    assert [row["amps"] for row in line["inputs"]] == pytest.approx([0.8 * TAP] * 6, rel=0.005)
    assert cli(*arguments, "--port", "COM3").status == 2
