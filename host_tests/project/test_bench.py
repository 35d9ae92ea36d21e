import math

from relay87_host.bench.trials import Relay, Tally, Trial, run_trial
from relay87_host.replay import replay
from relay87_host.settings import parse_settings
from relay87_host.simulator import random_case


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
    schemes = ("adaptive", "even-restraint", "ge-std")
    case = random_case("internal-fault", 3)
    _, cycles = run_trial(Trial("internal-fault", 3, tuple(map(Relay, schemes))))
    for scheme, taken in zip(schemes, cycles, strict=True):
        settings = parse_settings(case.settings_toml, scheme=scheme)
        time_s = replay(case.record, settings).trip_time_s
        assert math.isclose(taken, (time_s - case.inception_s) * settings.frequency)


def test_bench_fills_its_place_in_a_page_and_leaves_the_rest(cli, tmp_path):
    page = tmp_path / "page.md"
    page.write_text("before\n<!-- curve -->\nold\n<!-- end -->\nafter\n", encoding="utf-8")
    assert cli("bench", "scenarios", "--page", page).status == 2
    outcome = cli("bench", "curve", "--cases", 1, "--jobs", 1, "--page", page)
    assert "| 20 | 0." in outcome.out
    expected = f"before\n<!-- curve -->\n{outcome.out.strip()}\n<!-- end -->\nafter\n"
    assert page.read_text(encoding="utf-8") == expected
