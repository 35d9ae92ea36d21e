"""What a restart must not forget: a latched trip, and how the last run ended.

A trip goes at once into a register that outlives a reset, and a few cycles later into flash,
which outlives a power cut.
"""

from micropython import const

from relay87.core import bits
from relay87.services import sealed, storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from relay87.services.storage import Storage

# The register.
_TARGETS = const(0x3FFFF)  # those of the first word
_FURTHER_SHIFT = const(18)  # six bits: one further target, by its place in _FURTHER plus 1
_HANGS_SHIFT = const(24)  # two bits: restarts by the watchdog in quick succession
_RUNNING = const(1 << 26)  # still set at a start: the last run did not end in order
_STOPPED = const(1 << 27)  # the last run left the board to the REPL with its watchdog running
_TRIPPED = const(1 << 28)

MOST_HANGS = const(3)

_FURTHER = bytes(
    word * bits.WORD_BITS + bit + phase
    for word, bit in map(bits.place, bits.TRIPPING)
    for phase in range(3)
    if word
)


def _squeezed(targets: int) -> int:
    """The register has room for only one target beyond the first word. The file has them all."""
    further = [n + 1 for n, bit in enumerate(_FURTHER) if targets >> bit & 1] or [0]
    return targets & _TARGETS | further[0] << _FURTHER_SHIFT


def _widened(kept: int) -> int:
    further = kept >> _FURTHER_SHIFT & 63
    return kept & _TARGETS | (1 << _FURTHER[further - 1] if 0 < further <= len(_FURTHER) else 0)


class Latch:
    def __init__(self, hardware: "Any", files: "Storage") -> None:
        """Raises the trip output if it was latched before the restart."""
        self._outputs = hardware.outputs
        self._keep = hardware.keep
        self._files = files
        kept = hardware.kept()
        self.was_stopped = bool(kept & _STOPPED)
        self.hangs = min(MOST_HANGS, (kept >> _HANGS_SHIFT & 3) + 1) if kept & _RUNNING else 0
        self.saved = files.exists(storage.LATCH)
        self.active = self.saved or bool(kept & _TRIPPED)
        self.targets = 0
        self._run = _RUNNING | self.hangs << _HANGS_SHIFT
        if self.active:
            self._outputs.trip(1)
            self.set(_widened(kept) | self._saved_targets())
        else:
            self._update()

    def _saved_targets(self) -> int:
        # Only a trip makes the file, so one that cannot be read still means a trip.
        try:
            return int(self._files.load(storage.LATCH, sealed.LATCH)["targets"])
        except (OSError, ValueError):
            return 0

    def trip_flags(self) -> int:
        """What the register holds beside the targets after a trip."""
        return self._run | _TRIPPED

    def _update(self) -> None:
        if self.active:
            self._keep(self.trip_flags() | _squeezed(self.targets))
        else:
            self._keep(self._run)

    def set(self, targets: int) -> None:
        self.active = True
        self.targets |= targets
        self._update()
        self._outputs.targets(bits.phases(self.targets))

    def save(self) -> None:
        self._files.save(storage.LATCH, sealed.LATCH, {"targets": self.targets})
        self.saved = True

    def erase(self) -> None:
        self._files.remove(storage.LATCH)
        self.saved = False

    def release(self) -> None:
        self.active = False
        self.targets = 0
        self._update()
        self._outputs.trip(0)
        self._outputs.targets(0)

    def forget_hangs(self) -> None:
        self.hangs = 0
        self._run = _RUNNING
        self._update()

    def end_run(self, watchdog_runs: bool) -> None:
        self._run = _STOPPED if watchdog_runs else 0
        self._update()
