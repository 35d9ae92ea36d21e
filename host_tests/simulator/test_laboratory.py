"""The 10.3 kVA transformer, against the figures of Oliveira and Cardoso."""

import numpy as np
import pytest

from relay87_host.simulator import simulate
from simulator.waves import currents, first_sample, phasors, power, sliding, voltages

RATED_VA = 10300
COIL_AMPS = RATED_VA / 3 / 230


def lab(scenario, **parameters):
    return simulate(scenario, transformer="lab", before=1, **parameters)


def test_no_load_test():
    case = lab("load", load=0, tap_error=0, cycles=1)
    real, reactive = power(case)
    assert real[0] * RATED_VA == pytest.approx(80, abs=0.5)
    assert reactive[0] / real[0] == pytest.approx(1.33, abs=0.01)
    assert abs(phasors(voltages(case, 2))) == pytest.approx(1, abs=0.001)
    assert "kv = 0.23588" in case.settings_toml  # 230 V * 90 / 152 * sqrt(3)


def test_four_turns_carry_about_rated_current():
    case = lab("turn-fault", shorted_turns=4, shorting_ohms=0.35, cycles=1)
    assert case.facts["shorting_amps"] == pytest.approx(COIL_AMPS, rel=0.15)


def test_six_turns_carry_five_times_rated_and_take_800_watts():
    case = lab("turn-fault", cycles=3)
    assert case.facts["shorting_amps"] == pytest.approx(5 * COIL_AMPS, rel=0.12)
    assert power(case)[0][-1] * RATED_VA == pytest.approx(800, rel=0.05)


def test_energization_onto_six_turns_blocks_as_long_as_in_the_paper():
    case = lab("energize-onto-turn-fault")
    lines = currents(case, 1)[:, first_sample(case) :]
    blocked = abs(sliding(lines, 2)) > 0.2 * abs(sliding(lines))
    seconds = [(np.nonzero(line)[0][-1] + 64) / 3200 for line in blocked]
    assert seconds == pytest.approx([0.15, 0.15, 0.75], rel=0.1)
    real, reactive = (part[first_sample(case) :] for part in power(case))
    assert (reactive / real).max() < 4


def test_healthy_inrush_is_mostly_reactive():
    case = lab("inrush", cycles=5)
    real, reactive = (part[first_sample(case) :] for part in power(case))
    assert abs(reactive / real).min() > 4


def test_the_turn_fault_starts_during_a_5_pu_ground_fault():
    case = lab("evolving-turn-fault", cycles=2)
    start = first_sample(case)
    load_side = abs(phasors(currents(case, 2), start=start - 64))
    assert load_side == pytest.approx([5, 1, 1], abs=0.06)
    assert case.parameters["tap_error"] == 10
    real = power(case)[0] * RATED_VA
    assert real[-1] - real[start - 64] == pytest.approx(700, rel=0.2)
