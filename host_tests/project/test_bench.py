import math
from itertools import product

import pytest

from relay87_host.bench import rules, scenarios, upsets
from relay87_host.bench.trials import Outcome, Relay, Tally, Trial, Upset, run_trial
from relay87_host.replay import InputStage, replay
from relay87_host.settings import parse_settings
from relay87_host.simulator import ALL_KINDS, random_case


def test_a_missed_trip_is_the_slowest_and_an_early_one_is_false():
    tally = Tally()
    for cycles in [*range(1, 19), math.inf, math.inf, -0.5]:
        tally.add(True, cycles)
    assert (tally.cases, tally.missed, tally.false_trips) == (21, 2, 1)
    assert [tally.percentile(p) for p in (50, 90, 95)] == [10, 18, math.inf]


def test_any_trip_is_false_where_the_relay_should_hold():
    tally = Tally()
    for cycles in (3, -1, math.inf):
        tally.add(False, cycles)
    assert (tally.false_trips, tally.cycles) == (2, [])


def test_a_trial_gives_what_replay_gives():
    relays = (Relay(), Relay(noise=2.5), Relay(noise=7), Relay("even-restraint", 7))
    case = random_case("internal-fault", 3)
    for relay, taken in zip(relays, run_trial(Trial("internal-fault", 3, relays)), strict=True):
        settings = parse_settings(case.settings_toml, scheme=relay.scheme)
        stage = relay.noise and InputStage(relay.noise, 3, imperfect=True)
        time_s = replay(case.record, settings, stage=stage).trip_time_s
        assert math.isclose(taken, (time_s - case.inception_s) * settings.frequency)


def test_a_relay_that_starts_or_misses_samples_is_blind_until_its_filters_fill():
    upsets = (None, Upset(-96), Upset(32), Upset(0, 32))
    relays = tuple(Relay("harmonic-blocking", upset=upset) for upset in upsets)
    whole, early, late, gap = run_trial(Trial("internal-fault", 3, relays, 1, (("before", 6),)))
    assert whole == pytest.approx(early, abs=0.04)
    assert whole < 1.1 and 2 < gap < 2.5 and 3 < late < 3.5


def test_each_kind_meets_each_instant_in_each_way(monkeypatch):
    trials = []
    monkeypatch.setattr(upsets, "run", lambda asked, jobs: trials.extend(asked) or [])
    upsets.measure(600, 1)
    met = {(t.kind, r.upset.sample, r.upset.missed > 0) for t in trials for r in t.relays}
    assert met == set(product(ALL_KINDS, range(-96, 97), (False, True)))


def test_the_tables_count_false_late_and_missed_trips(monkeypatch):
    """The default trips late on arcs, never on turn faults, and on cable inrush at 7 counts."""

    def cycles(trial, relay):
        wrong = {"arcing-fault": 2.1, "turn-fault": math.inf}
        wrong |= {"cable-inrush": 1} if relay.noise == 7 else {}
        right = 0.5 if ALL_KINDS[trial.kind].should_trip else math.inf
        return wrong.get(trial.kind, right) if relay.scheme == "adaptive" else right

    def run(trials, jobs):
        return [Outcome(t, relay, cycles(t, relay)) for t in trials for relay in t.relays]

    monkeypatch.setattr(scenarios, "run", run)
    text = scenarios.measure(10, 1)
    assert "| cable-inrush | 0/0/10 | 0/0/0 | 0 |" in text
    assert "| inrush |" not in text
    assert "| arcing-fault | 2 | **2.10/2.10** | **2.10/2.10** | 0.50/0.50 |" in text
    assert "| 0.50/0.50 | **10/10/10** | 0/0/0 |" in text
    monkeypatch.setattr(rules, "run", run)
    assert "| Nothing | 1 | 3 | 3 | 0.50 |" in rules.measure(30, 1)


def test_bench_fills_its_place_in_a_page_and_leaves_the_rest(cli, tmp_path):
    page = tmp_path / "page.md"
    page.write_text("before\n<!-- curve -->\nold\n<!-- end -->\nafter\n", encoding="utf-8")
    assert cli("bench", "scenarios", "--page", page).status == 2
    outcome = cli("bench", "curve", "--cases", 1, "--jobs", 1, "--page", page)
    assert "| 12 | 20 |" in outcome.out
    expected = f"before\n<!-- curve -->\n{outcome.out.strip()}\n<!-- end -->\nafter\n"
    assert page.read_text(encoding="utf-8") == expected
