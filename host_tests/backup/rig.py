"""Numpy waves through 87N and 50/51 alone, at 50 Hz."""

import numpy as np

from relay87.core import bits
from relay87.core.relay import Relay
from relay87_host.bench.earth_fault import only
from relay87_host.settings import compile_settings, parse_settings

DYN = 'frequency = 50\n[transformer]\nvector_group = "Dyn11"\n' + "[[winding]]\ntap = 1\n" * 2
EARTH_FAULT = "[[earth_fault]]\nwinding = 2\nchannel = 7\ntap = 1\n"
OVERCURRENT = "[[overcurrent]]\nwinding = 2\npickup = 1\n"
BEFORE = 2 * 32
"""Samples in which the relay arms."""


def angle(cycles):
    """Zero until the relay has armed."""
    return np.maximum(np.arange(-BEFORE, round(32 * cycles)), 0) * np.pi / 16


def run(text, waves):
    """Yields the relay after each sample of winding 2's A, B, C and N."""
    table = only(compile_settings(parse_settings(text)).table, backup=True)
    middle, count = 1 << 16, table["channels"]
    relay = Relay(table, bias=[middle << 8] * count)
    for row in (
        np.rint(middle + 1024 * np.array(np.broadcast_arrays(*waves)).T).astype(int).tolist()
    ):
        relay.counts[3:] = row[: count - 3]
        relay.step()
        yield relay


def trip(text, waves):
    """Cycles to the trip, and its targets."""
    for n, relay in enumerate(run(text, waves)):
        if relay.out[bits.TRIP]:
            return (n - BEFORE) / 32, bits.names(relay.targets())
    return np.inf, []
