"""The adaptive scheme and 87P against the simulator. The long sweeps are `relay87 bench`."""

import pytest

from relay87.core import bits
from relay87_host.boards import load_board
from relay87_host.replay import InputStage, replay
from relay87_host.settings import parse_settings
from relay87_host.simulator import KINDS, random_case, simulate

DEADLINES = {
    "internal-fault": 1.25,
    "internal-fault-ct-saturation": 1.5,
    "energize-onto-fault": 2,
    "evolving-fault": 2,
    "turn-fault": 3,
}


def run(case, scheme=None, board=None, extra="", trace=False):
    settings = parse_settings(case.settings_toml + extra, scheme=scheme)
    result = replay(case.record, settings, board and load_board(board), trace)
    cycles = result.trip and (result.trip_time_s - case.inception_s) * settings.frequency
    return result, cycles


@pytest.mark.parametrize("kind", KINDS)
def test_adaptive_on_random_cases(kind):
    late = 0
    for seed in range(4):
        case = random_case(kind, seed + 40, phases=1 if seed == 3 and kind != "turn-fault" else 3)
        on_board = seed % 2 and (kind, seed) != ("energize-onto-fault", 1)  # see the next test
        result, cycles = run(case, board="pico-mcp3208" if on_board else None)
        if case.should_trip:
            assert result.trip and cycles > 0, (seed, result.summary)
            late += cycles > DEADLINES[kind]
        else:
            assert not result.trip and not result.alarms, (seed, result.summary)
    assert late <= 1  # the deadlines are for 95% of cases


def test_on_a_board_a_fault_that_is_like_the_widest_inrush_trips_as_the_inrush_fades():
    _, cycles = run(random_case("energize-onto-fault", 41, cycles=64), board="pico-mcp3208")
    assert 0 < cycles < 64


@pytest.mark.parametrize("noise", [0, 2.5])
def test_on_a_board_the_default_energization_onto_a_fault_trips_in_time(noise):
    case = simulate("energize-onto-fault")
    settings, board = parse_settings(case.settings_toml), load_board("pico-mcp3208")
    result = replay(case.record, settings, board, stage=InputStage(noise=noise))
    assert 0 < (result.trip_time_s - case.inception_s) * settings.frequency < 2.5


def test_saturation_that_begins_late_in_an_external_fault_is_no_new_sine():
    result, _ = run(random_case("external-fault-ct-saturation", 254))
    assert not result.trip and "external" in result.held_by


def test_a_heavy_evolving_fault_trips_though_it_clips_the_adc():
    _, cycles = run(random_case("evolving-fault", 71), board="pico-mcp3208")
    assert 0 < cycles < 2


@pytest.mark.parametrize(
    ("scenario", "parameters", "element", "evidence"),
    [
        ("internal-fault", {"angle": 90}, "87R", ["sine"]),
        ("energize-onto-fault", {"current": 2.5, "residual": 0.8, "angle": 0}, "87R", ["no-gap"]),
        (
            "internal-fault-ct-saturation",
            {"current": 8, "angle": 0, "ct_saturation": 0.4},
            "87R",
            ["collapse"],
        ),
        ("turn-fault", {"turn_current": 0.25}, "87Q", []),
        (
            "internal-phase-fault",
            {"current": 20, "source_impedance": 2, "fault_side": "supply"},
            "87S",
            [],
        ),
    ],
)
def test_the_result_names_what_decided(scenario, parameters, element, evidence):
    result, _ = run(simulate(scenario, **parameters))
    assert (result.elements[0], result.evidence) == (element, evidence)
    assert element in result.summary


@pytest.mark.parametrize("kind", [kind for kind in KINDS if not KINDS[kind].should_trip])
def test_87p_holds_on_random_cases(kind):
    for seed in range(2):
        result, _ = run(random_case(kind, seed, voltages=True), "park-power", "pico-dual-mcp3208")
        assert not result.trip, (seed, result.summary)


@pytest.mark.parametrize("seed", [11, 18, 25, 48])
def test_87p_holds_while_cts_go_into_saturation_during_an_inrush(seed):
    result, _ = run(
        random_case("inrush-ct-saturation", seed, voltages=True), "park-power", trace=True
    )
    assert not result.trip
    assert result.trace.signals["power"][0][-1] > 2 * result.trace.signals["power"][2][-1]


@pytest.mark.parametrize("scheme", ["park-power", "adaptive"])
@pytest.mark.parametrize(
    ("scenario", "alarm"), [("lost-voltage", "lost-vt"), ("open-ct", "open-ct")]
)
def test_87p_holds_and_alarms_when_an_instrument_transformer_fails(scheme, scenario, alarm):
    case = simulate(scenario, transformer="lab", voltages=True, load=1)
    extra = '\n[power]\nenabled = true\npickup_kw = 0.3\n[differential]\nopen_ct = "block"\n'
    result, _ = run(case, scheme, extra=extra)
    assert not result.trip and result.alarms == [alarm]


@pytest.mark.parametrize("group", ["Dyn5", "YNd1", "YNyn0", "Dyn11"])
def test_87p_trips_for_a_turn_fault_in_any_vector_group(group):
    case = simulate("turn-fault", vector_group=group, voltages=True, turn_current=0.4)
    result, cycles = run(case, "park-power")
    assert result.elements == ["87P"] and cycles < 4


@pytest.mark.parametrize(("volts", "hz", "flags"), [
    (1.05, 50, []), (1.15, 50, ["24A"]), (1.25, 50, ["24A", "24T"]), (1.14, 46, ["24A"]),
])  # fmt: skip
def test_volts_per_hertz(volts, hz, flags):
    case = simulate(
        "overexcitation", voltages=True, voltage=hz / 50, excitation=volts, system_frequency=hz,
        source_impedance=1, knee=1.3, cycles=25,
    )  # fmt: skip
    extra = "\n[volts_per_hertz]\nalarm_delay = 0.1\ntrip_delay = 0.2\n"
    result, _ = run(case, extra=extra, trace=True)
    assert [flag for flag in ("24A", "24T") if bits.mask(flag, *result.trace.bits[-1])] == flags
    assert result.elements == flags[1:]
