"""The default scheme on a noisy, uncalibrated board. The long sweeps are `relay87 bench`."""

import cmath
import math
import random

import pytest

from bench_set import Bench, balanced, settings_text
from relay87_host.bench.switches import RULES
from relay87_host.bench.trials import NOISES, Relay, Trial, Upset, phases_of, run_trial
from relay87_host.replay import input_stage, replay
from relay87_host.settings import parse_settings
from relay87_host.simulator import FIELD_KINDS, simulate

BOARD = "pico-mcp3208"


@pytest.mark.parametrize(
    "kind", [kind for kind in FIELD_KINDS if not FIELD_KINDS[kind].should_trip]
)
def test_it_holds_whenever_it_starts_or_misses_samples(kind):
    dice = random.Random(kind)
    for seed, noise in ((60, 7), (61, 2.5)):
        upsets = (None, Upset(dice.randint(-96, 96)), Upset(dice.randint(-96, 96), 1))
        relays = tuple(Relay(noise=noise, upset=upset) for upset in upsets)
        lengths = (("before", 5.5), ("cycles", 8))
        assert run_trial(Trial(kind, seed, relays, phases_of(seed), lengths)) == [math.inf] * 3


@pytest.mark.parametrize("kind", [kind for kind in FIELD_KINDS if FIELD_KINDS[kind].within])
def test_most_faults_trip_in_time(kind):
    trials = [Trial(kind, seed, (Relay(noise=2.5),), phases_of(seed)) for seed in range(60, 68)]
    cycles = sorted(run_trial(trial)[0] for trial in trials)
    assert cycles[0] > 0 and cycles[4] <= FIELD_KINDS[kind].within


@pytest.mark.parametrize("fault", ["ag", "bg", "cg", "ab", "bc", "ca", "abg", "bcg", "cag", "abc"])
@pytest.mark.parametrize("current", [2, 6, 18])
def test_the_targets_name_the_faulted_phases(fault, current):
    case = simulate(
        "internal-fault", fault=fault, current=current, fault_side="supply", before=3, cycles=4
    )
    result = replay(case.record, parse_settings(case.settings_toml))
    assert "".join(result.phases).lower() == "".join(sorted(fault.removesuffix("g")))


def noisy(bench, counts, cycles, phasors):
    dice, channel = random.Random(counts), bench.compiled.inputs[0]
    rms = counts * channel.per_count / channel.rated

    def wave(angle):
        turn = math.sqrt(2) * cmath.exp(1j * angle)
        return [(phasor * turn).imag + dice.gauss(0, rms) for phasor in phasors]

    return bench.play(cycles, wave)


@pytest.mark.parametrize(("counts", "load"), [(2.5, 0.25), (2.5, 0.4), (7, 0.45)])
def test_an_open_ct_is_no_turn_fault_on_noisy_inputs(counts, load):
    for channel in range(6):
        bench = Bench(settings_text(), board=BOARD)
        currents = balanced(load) + balanced(-load)
        noisy(bench, counts, 4 + channel / 7, currents)
        assert "open-ct" not in bench.seen
        currents[channel] = 0
        noisy(bench, counts, 6, currents)
        assert "open-ct" in bench.seen and "87Q" not in bench.seen


@pytest.mark.parametrize("phases", [1, 3])
def test_a_burst_is_no_half_wave_of_a_fault(phases):
    """It comes at each instant of an inrush's first two cycles, either way."""
    for instant in range(-6, 64, 2):
        for size in (25, -25, -4):
            bench = Bench(settings_text(phases), bias=[65536 << 8] * 2 * phases)
            bench.through(2, 0, 0)
            start, droop = bench.angle + math.pi / 2, 0.0

            def wave(angle, start=start, instant=instant, size=size):
                nonlocal droop
                current = 5 * max(0.6 - math.cos(angle - start), 0) * (angle > start)
                droop += (current - droop) / 100
                since = round((angle - start) * 16 / math.pi) - instant
                return [current - droop + size * (-0.4) ** since * (0 <= since < 4)] + [0] * 5

            assert bench.play(3, wave) is None, (instant, size, bench.seen)


def test_proof_waits_for_a_delay_that_is_set():
    for delay, cycles in ((0.125, 0.75), (3, 4.3)):
        bench = Bench(settings_text(delay=delay))
        bench.through(3, 0, 0)
        assert bench.through(5, 3, 0) == pytest.approx(cycles, abs=0.3)


def test_each_switch_of_the_benchmark_leaves_the_relay_as_it_was():
    relays = (Relay(), *(Relay(without=(rule,)) for rule in RULES), Relay())
    times = dict(
        zip(["", *RULES, "after"], run_trial(Trial("internal-fault", 3, relays)), strict=True)
    )
    assert times[""] == times["after"] < times["sine"]


@pytest.mark.parametrize("seed", [38, 68, 112, 233, 264, 413, 610, 656, 1047, 1905])
def test_the_widest_inrush_holds_behind_the_worst_small_cts(seed, monkeypatch):
    monkeypatch.setattr(input_stage, "_SMALL_CT_S", (0.05, 0.06))
    relays = tuple(Relay(noise=noise) for noise in NOISES)
    assert run_trial(Trial("low-harmonic-inrush", seed, relays)) == [math.inf] * 3


@pytest.mark.parametrize(
    ("kind", "rule"), [("ringing-fault", "turning"), ("weak-ct-fault", "heavy")]
)
def test_a_rule_brings_late_faults_within_their_limit(kind, rule):
    relays = Relay(noise=2.5), Relay(noise=2.5, without=(rule,))
    times = [run_trial(Trial(kind, seed, relays)) for seed in range(24)]
    late = [sum(t > FIELD_KINDS[kind].within for t in each) for each in zip(*times, strict=True)]
    assert late[0] < late[1]


@pytest.mark.parametrize("order", [4, 4.5, 5, 6, 8])
@pytest.mark.parametrize("seed", [49, 1449, 1945, 20066])
def test_ringing_that_fills_the_rests_of_an_inrush_is_no_driven_sine(seed, order):
    worst = ("ringing", 2), ("ringing_cycles", 1.6), ("ringing_order", order), ("cycles", 4)
    trial = Trial("cable-inrush", seed, (Relay(), Relay(noise=0)), 3, worst)
    assert run_trial(trial) == [math.inf] * 2


def test_a_recovery_inrush_against_a_cts_error_is_no_reverse_half_wave():
    trial = Trial("external-fault-clearing", 10093, (Relay(noise=0), Relay(noise=2.5)), 1)
    assert run_trial(trial) == [math.inf] * 2


def test_two_limbs_behind_saturating_cts_are_no_reverse_half_wave():
    stiff = ("saturated_reactance", 8), ("source_impedance", 1), ("impedance", 6)
    fixed = *stiff, ("load_loss", 0.3), ("ct_limit", 12), ("cycles", 3.5)
    assert run_trial(Trial("weak-ct-inrush", 443, (Relay(noise=2.5),), 3, fixed)) == [math.inf]


@pytest.mark.parametrize("knee", [0, 0.2, 0.4])
@pytest.mark.parametrize("load", [0.6, 1.2, 1.8])
def test_a_load_that_is_energized_with_three_limbs_in_turn_is_no_through_fault(load, knee):
    """The load's rise comes first, and then the limbs leave the current no rest."""
    bench = Bench(settings_text(), board=BOARD)
    bench.through(4, 0, 0)
    start = bench.angle

    def wave(angle):
        angles = [angle - start - math.tau * n / 3 for n in range(3)]
        loads = [load * math.sqrt(2) * math.sin(each) for each in angles]
        flux = [-math.cos(each - 1.5 + math.acos(-knee)) * (each > 1.5) for each in angles]
        limbs = [8 * max(each - knee, 0) for each in flux]
        return [a + b for a, b in zip(loads, limbs, strict=True)] + [-x for x in loads]

    assert bench.play(4, wave) is None, bench.seen
