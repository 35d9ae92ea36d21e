"""A record in memory, whatever file it came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime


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
