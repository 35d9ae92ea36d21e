"""No value in any stage leaves 32 bits, which viper would wrap without a word.

The viper that deploy makes is run with a check around every arithmetic result, and is driven with
the worst waves at the extremes of the settings.
"""

import math
import random

import pytest

from as_on_board import Relay as CheckedRelay
from relay87.core import bits
from relay87_host.bench.earth_fault import only
from relay87_host.boards import load_board
from relay87_host.settings import SCHEMES, compile_settings, parse_settings
from relay87_host.settings.inputs import _MAX_SKEW, _skew_weights

HARSHEST = """
[differential]
pickup = 2
slope1 = 120
slope2 = 120
breakpoint = 0.2
restraint_factor = 1
unrestrained = 5
second = 5
third = 5
fourth = 5
fifth = 5
higher = 5
dc_ratio = 0.9
"""
POWER = """
[power]
enabled = true
pickup_kw = 1000
reactive_ratio = 30
slope = 20
[volts_per_hertz]
trip_delay = 600
"""
WITH_VOLTAGE = "kv = 1\nvt_ratio = 1\nload_loss_kw = 100\nimpedance = 40\n"


def harsh_table(scheme, group, extra="", board=None):
    windings = 1 + sum(map(str.isdigit, group))
    winding = "[[winding]]\ntap = 1\n" + WITH_VOLTAGE * ("power" in extra) + "burden = 36\n"
    text = f'frequency = 60\n[transformer]\nmva = 1\nvector_group = "{group}"\n'
    settings = parse_settings(text + winding * windings + HARSHEST + extra, scheme=scheme)
    return compile_settings(settings, board and load_board(board)).table


def worst_waves(table, rng):
    """Rail-to-rail rows: squares that match each filter, in step on all windings, then noise."""
    top, channels = (1 << table["adc_bits"]) - 1, table["channels"]
    for h in (1, 1, 1, 2, 5, 11, 16, 0):
        shift = rng.uniform(0, 2 * math.pi)
        signs = [(1, -1, -1)[n % 3] for n in range(channels)]
        if rng.random() < 0.4:
            signs = [rng.choice((1, -1)) for _ in signs]
        for k in range(48):
            high = math.cos(2 * math.pi * h * k / 32 + shift) > 0
            # The mimic weighs the window's first and last sample most, so flip just one.
            high ^= k in (7, 40)
            yield [top * (high == (sign > 0)) for sign in signs]
        yield from [[top // 2] * channels] * rng.choice((0, 50))
    for _ in range(100):
        yield [rng.choice((0, top, rng.randrange(top))) for _ in range(channels)]


CASES = [(name, "Yy0y0", "") for name, scheme in SCHEMES.items() if not scheme.power]
CASES += [
    ("adaptive", "Yy0y0", POWER),
    ("adaptive", "Yd1", 'restraint = "difference"\n' + POWER),
    ("even-restraint", "Yy6", 'restraint = "difference"\n'),
    ("all-harmonic", "Yy0y0", "common_restraint = true\n"),
    *(
        ("harmonic-blocking", "Yy0y0", f'block_on = [2, 3, 4, 5]\nblocking = "composite-{kind}"\n')
        for kind in ("sum", "mean", "rms")
    ),
]


@pytest.mark.parametrize(("scheme", "group", "extra"), CASES, ids=range(len(CASES)))
def test_nothing_wraps(scheme, group, extra):
    rng = random.Random(scheme + extra)
    needs = (1 + sum(map(str.isdigit, group))) * (6 if "power" in extra else 3)
    for board in (None, "pico-dual-mcp3208")[: 1 + (needs <= 12)]:
        table = harsh_table(scheme, group, extra, board)
        for channel in table["inputs"]:
            channel["skew"] = _skew_weights(_MAX_SKEW)
        offset = rng.choice((1, -1)) << table["adc_bits"] - 4
        relay = CheckedRelay(table, [(16384 + 1638, offset)] * table["channels"])
        largest = 0
        for row in worst_waves(table, rng):
            relay.counts[:] = row
            relay.step()
            largest = max(largest, *relay.meter()["operate"])
        assert largest > 45 * 1024, "the waves no longer come near the bounds"


def test_a_wrap_would_be_caught():
    table = harsh_table("even-restraint", "Yy0y0")
    table["fourier"][0] = [2 * value for value in table["fourier"][0]]
    relay = CheckedRelay(table)
    with pytest.raises(OverflowError, match=r"Harmonic_cosine|Harmonic_sine"):
        for row in worst_waves(table, random.Random(0)):
            relay.counts[:] = row
            relay.step()


def test_the_skew_weights_keep_to_the_bound_that_conditioning_states():
    for step in range(31):
        assert sum(map(abs, _skew_weights(_MAX_SKEW * step / 30))) <= 1.29 * 16384


@pytest.mark.parametrize(("pickup", "dial"), [(0.05, 0.01), (2, 100), (20, 1)])
def test_nothing_wraps_in_the_backup_elements(pickup, dial):
    extra = "".join(f"[[earth_fault]]\nwinding = {n}\ntap = 1\npickup = 2\n" for n in (1, 2))
    for measure, curve in (("phase", "ieee-moderately"), ("residual", "iec-extremely")):
        extra += f'[[overcurrent]]\nwinding = 1\nmeasure = "{measure}"\npickup = {pickup}\n'
        extra += f'curve = "{curve}-inverse"\ntime_dial = {dial}\nsecond = 100\n'
    table = only(harsh_table("even-restraint", "Yy0", extra), backup=True)
    for channel in table["inputs"]:
        channel["skew"] = _skew_weights(_MAX_SKEW)
    relay, largest = CheckedRelay(table), 0
    relay.out[bits.PERIOD] = bits.NOMINAL_PERIOD * 60 // 44
    rows = list(worst_waves(table, random.Random(pickup)))
    for row in rows + [row[:1] * len(row) for row in rows]:
        relay.counts[:] = row
        relay.step()
        largest = max(largest, *relay.meter()["neutrals"])
    assert largest > 45 * 1024
