"""A transformer that runs for as long as a class likes, spliced from the simulator's records.

Every record starts at the same point on the wave and with two steady cycles. One gives way to the
next over the first of those, which moves both windings' currents together.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from relay87_host.errors import InputError, Relay87Error
from relay87_host.simulator import simulate

_SAMPLES = 128  # a cycle
_LEAD_CYCLES = 2
_DEAD_CYCLES = 12  # before an energization
_INRUSH_CYCLES = 240
_BREAKER_CYCLES = 2.5


class Slider(NamedTuple):
    label: str
    least: float
    most: float
    step: float
    start: float
    unit: str


SLIDERS = {
    "load": Slider("Load", 0, 2, 0.05, 0.8, "pu"),
    "tap_error": Slider("Tap error", -20, 20, 1, 0, "%"),
    "ct_knee": Slider("CT knee", 5, 200, 5, 200, "pu"),
}


@dataclass(frozen=True)
class Happening:
    label: str
    scenario: str
    cycles: int
    parameters: dict[str, Any] = field(default_factory=dict)
    onto: str | None = None
    """Of a fault, which stands until the breaker opens: the scenario that closes onto it."""


_ONTO = "energize-onto-fault"
HAPPENINGS = {
    "inrush": Happening("Inrush", "inrush", _INRUSH_CYCLES, {"residual": 0.8}),
    "overexcitation": Happening(
        "Overexcitation", "overexcitation", 240, {"excitation": 1.35, "rise": 60}
    ),
    "external": Happening(
        "External fault", "external-fault-clearing", 12, {"duration": 60, "ct_side": "load"}
    ),
    "ground": Happening(
        "Ground fault",
        "internal-fault",
        60,
        {"fault": "ag", "fault_side": "supply", "current": 5},
        _ONTO,
    ),
    "phase": Happening("Phase fault", "internal-phase-fault", 60, {"current": 5}, _ONTO),
    "turn": Happening("Turn fault", "turn-fault", 60, {}, "energize-onto-turn-fault"),
}
_LOAD = Happening("In service", "load", 1)
# The residual flux is nearly what the voltage would have made it, so there is next to no inrush.
_CLOSING = Happening("In service", "inrush", 12, {"residual": -0.9})


@dataclass(frozen=True)
class _Clip:
    """Secondary amps. Silent before ``start``, and its last cycle repeats. Times are in cycles."""

    waves: list[list[float]]
    start: float = math.inf
    then: Happening | None = None
    """What it settles into, once it is over."""

    @property
    def cycles(self) -> int:
        return (len(self.waves[0]) - 1) // _SAMPLES

    def over(self, now: float) -> bool:
        return now > self.start + self.cycles

    def at(self, now: float, channel: int) -> float:
        age = now - self.start
        if age < 0:
            return 0.0
        place = _SAMPLES * (age if age < self.cycles else self.cycles - 1 + age % 1)
        n, wave = int(place), self.waves[channel]
        return wave[n] + (place - n) * (wave[n + 1] - wave[n])


_DEAD = _Clip([])


class Transformer:
    """Times are in cycles. It starts in service."""

    def __init__(self) -> None:
        case = simulate("load", cycles=1)
        self.settings_toml = case.settings_toml
        self.sliders = {name: slider.start for name, slider in SLIDERS.items()}
        self.happening: Happening | None = _LOAD
        """None while the breaker is open."""
        self._locked_out = False
        self._clip = self._old = _Clip(self._simulate(_LOAD), 0)
        self._changed = -1.0
        self._coming: tuple[float, _Clip] | None = None

    def amps(self, now: float, channel: int) -> float:
        share = now - self._changed
        if share >= 1:
            return self._clip.at(now, channel)
        old = self._old.at(now, channel)
        return old + share * (self._clip.at(now, channel) - old)

    def step(self, now: float, trip: bool) -> None:
        """``trip`` is the relay's output, which opens the breaker and keeps it open."""
        if self._coming and now >= self._coming[0]:
            self._old, (self._changed, self._clip), self._coming = self._clip, self._coming, None
        self._locked_out = trip
        if not self.happening:
            return
        if trip:
            self.open(now + _BREAKER_CYCLES - 0.5)
        elif self._clip.then and not self._coming and self._clip.over(now):
            self._settle(now, self._clip.then)

    def open(self, now: float) -> None:
        if self.happening:
            self.happening = None
            self._coming = max(now, self._changed + 1), _DEAD

    def close(self, now: float) -> None:
        if not self.happening:
            self._play(now, _CLOSING)

    def start(self, now: float, happening: Happening) -> None:
        if not (self.happening or happening.onto or happening.scenario == "inrush"):
            raise Relay87Error("the transformer is dead; close the breaker first")
        self._play(now, happening)

    def slide(self, now: float, name: str, value: object) -> None:
        """Whatever is happening runs its course with the old value."""
        slider = SLIDERS[name]
        if not (isinstance(value, int | float) and slider.least <= value <= slider.most):
            raise InputError(f"{slider.label}: give {slider.least} to {slider.most} {slider.unit}")
        self.sliders[name] = float(value)
        if self.happening is _LOAD:
            self._play(now, _LOAD)

    def _play(self, now: float, happening: Happening) -> None:
        if self._locked_out:
            raise Relay87Error("the trip keeps the breaker open; reset the relay first")
        onto = None if self.happening else happening.onto
        dead = _DEAD_CYCLES if onto or happening.scenario == "inrush" else 0
        start = math.ceil(max(now, self._changed + 1))
        if onto:
            closing = replace(happening, scenario=onto, cycles=_INRUSH_CYCLES)
            clip = _Clip(self._simulate(closing), start + dead, happening)
        else:
            stands = happening is _LOAD or happening.onto
            clip = _Clip(self._simulate(happening), start + dead, None if stands else _LOAD)
        self._coming, self.happening = (start, clip), happening

    def _settle(self, now: float, happening: Happening) -> None:
        """Go straight to its last cycle."""
        start, clip = math.ceil(now), _Clip(self._simulate(happening))
        self._coming, self.happening = (start, replace(clip, start=start - clip.cycles)), happening

    def _simulate(self, happening: Happening) -> list[list[float]]:
        parameters: dict[str, Any] = {"ct_side": "supply", **self.sliders, **happening.parameters}
        parameters |= {"before": _LEAD_CYCLES, "cycles": happening.cycles, "samples": _SAMPLES}
        record = simulate(happening.scenario, **parameters).record
        return [list(channel.values) for channel in record.analog]
