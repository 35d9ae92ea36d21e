"""The last stage: pack the flags, keep the relay disarmed while the filters fill, and latch.

Targets gather for two cycles after the trip. Later than that a breaker is opening, and what the
elements make of it says nothing about the fault.
"""

from relay87.core import bits
from relay87.core.bus import Bus
from relay87.core.signals import Flag
from relay87.core.stage import Part
from relay87.core.units import CYCLE, cycles

FILL = 35
"""Samples in the filters, the mimic and the skew correction."""
NEARLY_FULL = FILL - CYCLE
"""With no more than these still to fill, a change is that of a whole cycle."""
TARGET_WINDOW = cycles(2)
"""Samples after the trip in which targets still gather."""


class FlagWord(Part):
    def __init__(self, bus: Bus, number: int) -> None:
        names = [name for name in sorted(bus.flags) if bits.place(name)[0] == number]
        self.flags: list[Flag] = [bus.flag(name) for name in names]
        self.alarms = sum(7 << bits.place(name)[1] for name in names if name in bits.ALARMS)
        self.tripping = sum(7 << bits.place(name)[1] for name in names if name in bits.TRIPPING)
        self.slot: int = bits.FLAG_WORDS[number]
        self.targets: int = bits.TARGET_WORDS[number]

    def packed(self) -> int:
        word = 0
        for flag in self.flags:
            word |= flag.phases << flag.place
        return word


class Trip(Part):
    """Build this after the elements: it packs the flags that they asked the bus for."""

    def __init__(self, bus: Bus) -> None:
        self.out = bus.out
        self.state = bus.state
        self.pickup = bus.flag("pickup")
        self.words = [FlagWord(bus, n) for n in range(bus.flag_words())]
        self.gathering = 0

    def step(self) -> None:
        out = self.out
        if self.state.filling:
            self.state.filling -= 1
            for word in self.words:
                out[word.slot] = 0
            out[bits.ARMED] = out[bits.BLOCKED] = 0
            return
        alarms = tripping = 0
        for word in self.words:
            packed = word.packed()
            out[word.slot] = packed
            alarms |= packed & word.alarms
            tripping |= packed & word.tripping
        out[bits.ARMED] = 1
        out[bits.ALARM] = int(alarms != 0)
        out[bits.BLOCKED] = int(self.pickup.phases != 0 and not tripping)
        self.latch(tripping)

    def latch(self, tripping: int) -> None:
        out = self.out
        if not out[bits.TRIP]:
            if tripping:
                for word in self.words:
                    out[word.targets] = out[word.slot] & word.tripping
                out[bits.TRIP] = 1
                self.gathering = TARGET_WINDOW
        elif self.gathering:
            self.gathering -= 1
            for word in self.words:
                out[word.targets] |= out[word.slot] & word.tripping
