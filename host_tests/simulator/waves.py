"""Reading a simulated case in per unit, by way of its settings file only."""

import tomllib

import numpy as np

TURN = np.exp(2j * np.pi / 3)
LOSSLESS_CORE = {"no_load_loss": 0.01, "no_load_current": 0.02}


def _channels(case, winding, key, scale):
    settings = tomllib.loads(case.settings_toml)
    entry = settings["winding"][winding - 1]
    volts = entry["kv"] * 1000 / np.sqrt(settings["phases"])
    amps = settings["transformer"]["mva"] * 1e6 / settings["phases"] / volts
    values = np.array([case.record.analog[number - 1].values for number in entry[key]])
    return values * scale(entry, volts, amps) / np.sqrt(2)


def currents(case, winding):
    """[phase, sample], where rated current has a peak of 1."""

    def scale(entry, volts, amps):
        primary, secondary = map(float, entry["ct_ratio"].split(":"))
        return primary / secondary / amps

    return _channels(case, winding, "channels", scale)


def voltages(case, winding):
    return _channels(case, winding, "voltage_channels", lambda e, volts, _: e["vt_ratio"] / volts)


def angles(case):
    """Radians since inception, at each sample."""
    return (np.array(case.record.time) - case.inception_s) * 2 * np.pi * case.record.frequency


def sliding(waves, order=1, window=64):
    """The phasor of every whole cycle, by its first sample."""
    turned = waves * np.exp(-2j * np.pi * order * np.arange(waves.shape[-1]) / window)
    sums = np.cumsum(np.insert(turned, 0, 0, axis=-1), axis=-1)
    return (sums[..., window:] - sums[..., :-window]) * 2 / window


def phasors(waves, order=1, start=-1):
    return sliding(waves, order)[..., start]


def first_sample(case):
    return int(np.argmax(angles(case) > 0))


def power(case):
    """Real and reactive power into the transformer in every whole cycle, per unit."""
    real = sum((voltages(case, w) * currents(case, w)).mean(axis=0) for w in (1, 2))
    reactive = sum(
        (sliding(voltages(case, w)) * sliding(currents(case, w)).conj()).imag.mean(axis=0)
        for w in (1, 2)
    )
    return sliding(real, 0).real, reactive


def difference(case):
    """The space vector of the differential current, with the true ratio and no zero sequence."""
    given = case.parameters
    clock = int(given["vector_group"].lower().lstrip("dynz"))
    vectors = [TURN ** np.arange(3) @ currents(case, w) * 2 / 3 for w in (1, 2)]
    vectors[1] *= np.exp(1j * np.pi / 6 * clock)
    vectors[2 - given["supply_winding"]] *= (1 + given["tap_error"] / 100) / (
        1 + given["ct_error"] / 100
    )
    return vectors[0] + vectors[1]
