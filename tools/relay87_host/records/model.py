"""A record in memory, whatever file it came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise

from relay87_host.records import timing, units


@dataclass
class Analog:
    """One analog channel. ``values`` are in ``unit`` as the file has them; NaN marks a hole."""

    name: str
    unit: str
    values: Sequence[float]
    phase: str = ""
    is_primary: bool = False
    ratio: float = 1.0
    """Primary over secondary, as the file states it."""
    skew_s: float = 0.0
    """How long after its time stamp this channel was sampled."""
    step: float | None = None
    """Set where every value is ``step * count + offset`` for a whole count, which writers keep."""
    offset: float = 0.0
    heading: str = ""
    """A CSV column's heading as typed, unit and all."""
    clipped_at: float | None = None
    """The size at which over-range marks cut the tops off the wave."""

    @property
    def quantity(self) -> units.Quantity:
        """One of "current", "voltage", "other", or "unknown" where there is no unit."""
        return units.classify(self.unit)[0]

    @property
    def factor(self) -> float:
        """What takes ``values`` to plain amps or volts: 1000 for kA."""
        return units.classify(self.unit)[1]

    def extremes(self) -> tuple[float, float] | None:
        """The least and greatest value, or None where all are missing."""
        present = [value for value in self.values if value == value]
        return (min(present), max(present)) if present else None


@dataclass
class Digital:
    name: str
    values: Sequence[int]


@dataclass
class Record:
    name: str
    time: Sequence[float]
    """Seconds from the first sample, rising."""
    analog: list[Analog]
    digital: list[Digital] = field(default_factory=list)
    frequency: float | None = None
    """The line frequency, where the file states one."""
    trigger_s: float | None = None
    start: datetime | None = None
    header: str = ""
    """Free text: a COMTRADE .hdr file."""
    warnings: list[str] = field(default_factory=list)
    gaps: list[int] | None = None
    """The index of each sample that follows a gap in time. None: find them from ``time``."""
    station: str = ""
    device: str = ""
    format: str = ""
    """What it was read from, such as "COMTRADE 1999 BINARY"."""

    @property
    def duration_s(self) -> float:
        return self.time[-1] - self.time[0] if len(self.time) else 0.0

    @property
    def segments(self) -> list[range]:
        """The runs of sample indexes that have no gap in time."""
        gaps = timing.find_gaps(self.time) if self.gaps is None else self.gaps
        return [range(*ends) for ends in pairwise([0, *gaps, len(self.time)])]

    @property
    def rate_hz(self) -> float | None:
        """The sample rate, where there is just one."""
        longest = max(self.segments, key=len)
        rate = timing.even_rate(self.time[longest.start : longest.stop])
        if rate is None:
            return None
        drifts = (
            (self.time[run[-1]] - self.time[run[0]]) * rate - (len(run) - 1)
            for run in self.segments
        )
        return rate if all(abs(drift) < 0.5 for drift in drifts) else None
