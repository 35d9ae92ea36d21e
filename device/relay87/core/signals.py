"""What the stages tell each other. Each number has one writer, unless it says otherwise.

A set of phases has bit 0 for A. "Over the phases" is a sum of absolute values.
"""

from relay87.core.stage import Part, Signals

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
    # Sets of phases. The first stage that knows sets each anew, and later ones add to it.
    held: int = 0  # 87R is blocked
    veto: int = 0  # every current element is blocked
    unrestrained: int = 0  # above the setting of 87U


class Winding(Signals):
    ground: int = 0  # the sum of its samples, before compensation
    disturbance: int = 0  # its change since a cycle ago, over the phases


class Through(Signals):
    """From the external-fault detector."""

    differential_disturbance: int = 0
    windings_disturbance: int = 0  # of them all
    flowing: int = 0  # the windings' samples, over the phases
    through_fault: int = 0  # not 0 while fault current passes, and a little longer
    external_age: int = 0  # samples since the verdict


class Shape(Signals):
    """Of the differential current: see the elements in ``evidence``."""

    level: int = 0
    slope: int = 0
    swing: int = 0
    kink: int = 0
    dc: int = 0
    event_age: int = 0
    bipolar: int = 0
    since_gap: int = 0
    total_operate: int = 0
    total_second: int = 0


class Power(Signals):
    """Differential powers, averaged over a cycle."""

    active: int = 0
    reactive: int = 0
    allowance: int = 0  # what errors could explain; 87P raises it to its pickup
    voltage_imbalance: int = 0


class NegativeSequence(Signals):
    operate: int = 0
    threshold: int = 0
