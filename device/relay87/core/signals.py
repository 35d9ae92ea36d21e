"""What the stages tell each other. Each number has one writer, unless it says otherwise.

A set of phases has bit 0 for A.
"""

from relay87.core.stage import Part, Signals
from relay87.core.units import magnitude

# These have a number for each phase, as have each winding's current and voltage.
PER_PHASE = (
    "differential",  # samples
    "voltage sum",
    "differential positive",  # sums of a cycle's samples
    "differential negative",
    "restraint",  # magnitudes
    "slope term",  # f(Irt) of the characteristic
    "harmonic term",  # what harmonic restraint adds to that
    "nothing",  # zeros
)


class Flag(Part):
    """One of ``bits.FLAGS``: the phases in which it is set."""

    def __init__(self, place: int) -> None:
        self.phases = 0
        self.place = place

    # To hand-written viper it is a word.
    def __getitem__(self, _: int) -> int:
        return self.phases

    def __setitem__(self, _: int, phases: int) -> None:
        self.phases = phases


class State(Signals):
    clock: int = 0  # the sample's place in the cycle, and in every history
    filling: int = 0  # samples until the relay is armed
    clipped: int = 0  # a bit for each winding whose ADC is at its limit
    adrift: int = 0  # frequency tracking has not locked
    largest_operate: int = 0  # of any phase
    largest_restraint: int = 0
    margin: int = 0  # for noise: adds to the least operate current
    lesser: int = 0  # phases that do not trip, since another carries much more
    # Sets of phases. The first stage that knows sets each anew, and later ones add to it.
    held: int = 0  # 87R is blocked
    veto: int = 0  # every current element is blocked
    unrestrained: int = 0  # above the setting of 87U


class Winding(Signals):
    ground: int = 0  # the sum of its samples, before compensation


class Event(Signals):
    """Of the differential current, as magnitudes: see ``elements.supervision.disturbance``."""

    noise: int = 0
    change: int = 0  # the largest of any phase
    blind: int = 0
    burst: int = 0
    stirring: int = 0
    quiet: int = 0
    age: int = 0  # 0 unless the relay saw it begin


AFTER_RISE = 40
"""Samples of ``Through.fault`` that a rise alone gives. More means that fault current passed."""


FAULT_CURRENT = magnitude(1.5)
"""Through current that is more than any load."""


class Through(Signals):
    """From the external-fault detector."""

    passing: int = 0  # It, the largest through current of any phase
    fault: int = 0  # samples for which a through fault still counts
    age: int = 0  # samples since an external event began; 0 when there is none


class Shape(Signals):
    """Of the differential current: see ``elements.evidence.waveform``."""

    second: int = 0  # the largest of any phase, as is the dc
    dc: int = 0
    least_swing: int = 0  # a magnitude squared, Q12
    droops: int = 0
    resting: int = 0
    rested: int = 0
    transient: int = 0


class Power(Signals):
    """Differential powers, averaged over a cycle."""

    active: int = 0
    reactive: int = 0
    allowance: int = 0  # what errors could explain; 87P raises it to its pickup
    voltage_imbalance: int = 0


class NegativeSequence(Signals):
    operate: int = 0
    threshold: int = 0
