"""The core's p and q agree with Oliveira's equations on the simulated laboratory transformer."""

import numpy as np
import pytest

from against_reference.harness import FILLED, Run
from reference import park
from relay87_host.boards import load_board
from relay87_host.replay import replay
from relay87_host.settings import compile_settings, parse_settings
from relay87_host.simulator import simulate

RATING = 10_300

CASES = {
    "load": ("load", {"load": 1, "power_factor": 0.8, "tap_error": 10}),
    "four-turns": ("turn-fault", {"shorted_turns": 4, "shorting_ohms": 0.35}),
    "six-turns": ("turn-fault", {}),
    "inrush": ("inrush", {}),
    "inrush-onto-turns": ("energize-onto-turn-fault", {}),
    "external-then-turns": ("evolving-turn-fault", {}),
}


def laboratory(name):
    scenario, parameters = CASES[name]
    case = simulate(scenario, transformer="lab", before=3, cycles=4, **parameters)
    return case, parse_settings(case.settings_toml, scheme="park-power")


def by_reference(case):
    """The averages at 32 samples a cycle, from the simulator's own impedances."""
    values = np.array([np.multiply(analog.values, analog.ratio) for analog in case.record.analog])
    amps1, amps2, volts1, volts2 = values.reshape(4, 3, -1)
    study = case.parameters
    resistance = study["load_loss"] / 100
    reactance = np.sqrt((study["impedance"] / 100) ** 2 - resistance**2)

    def coil(volts):
        half_of_base = volts**2 / (RATING / 3) / 2
        return resistance * half_of_base, reactance * half_of_base / (2 * np.pi * 50)

    primary = park.delta(volts1, amps1, *coil(230))
    secondary = park.Side(volts2, -amps2, *coil(230 * 90 / 152))
    powers = park.differential_powers(primary, secondary, case.record.time[1])
    return park.averages(powers[:, :: study["samples"] // 32])


@pytest.mark.parametrize("name", CASES)
def test_the_averages_agree_at_every_sample(name):
    """Within 0.5% of the apparent differential power, or 0.002 pu: a fortieth of the pickup."""
    case, settings = laboratory(name)
    compiled = compile_settings(settings)
    pairs = zip(case.record.analog, compiled.inputs, strict=True)
    samples = np.array([np.divide(analog.values[::2], channel.rated) for analog, channel in pairs])
    core = Run(compiled, samples, ["power"]).magnitude("power")[:2] * RATING

    # The core is one sample late, for its central difference.
    core, reference = core[:, FILLED + 1 :], by_reference(case)[:, FILLED:-1]
    allowed = np.maximum(0.005 * np.hypot(*reference), 0.002 * RATING)
    assert (abs(core - reference) / allowed).max() <= 1


@pytest.mark.parametrize("name", ["load", "six-turns", "external-then-turns"])
def test_they_agree_through_twelve_skewed_channels_of_12_bits(name):
    case, settings = laboratory(name)
    trace = replay(case.record, settings, load_board("pico-dual-mcp3208"), trace=True).trace
    core = np.array(trace.signals["power"])[:2, -48:-16].mean(axis=1) * RATING
    reference = by_reference(case)[:, -48:-16].mean(axis=1)
    assert core == pytest.approx(reference, abs=0.005 * RATING)
