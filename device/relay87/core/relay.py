"""A relay: the stages that ``assembly`` builds, run in order once a sample."""

import gc
import sys

import micropython

from relay87.core import bits
from relay87.core.memory import ON_BOARD, page
from relay87.core.trip import FILL
from relay87.core.units import CYCLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from relay87.core.assembly import Assembly
    from relay87.core.stage import Config


_STEPS = "relay87.core.steps."


@micropython.viper
def run(stages: object) -> object:
    # A turn of the loop takes as long as a call, so each turn runs several stages.
    for a, a_block, b, b_block, c, c_block in stages:  # type: ignore
        a(a_block)
        b(b_block)
        c(c_block)


@micropython.viper
def _idle(_: object) -> object:
    pass


def _pages(channels: int) -> "list[Any]":
    """About enough, and side by side before the build litters the heap."""
    gc.collect()
    return [page() for _ in range(6 + 3 * channels // 2)]


def _load(stages: "list[Any]", used: "list[str]") -> "list[Any]":
    """Steps and blocks by turns. Notes in ``used`` the modules that the steps came from."""
    flat: list[Any] = []
    for step, block, apart in stages:
        if isinstance(step, str):
            name = _STEPS + step
            try:
                step = __import__(name, None, None, ["step"]).step
            except MemoryError:
                if not apart:
                    raise
                flat += _load(apart, used)  # a little slower, but they fit smaller holes
                continue
            used.append(name)
        flat += [step, block]
    return flat


def _in_threes(flat: "list[Any]") -> "tuple[Any, ...]":
    flat += [_idle, None] * (-len(flat) // 2 % 3)
    return tuple(tuple(flat[n : n + 6]) for n in range(0, len(flat), 6))


class Relay:
    """Write ADC codes to ``counts``, call ``step``, and read ``out`` (see ``bits``).

    ``calibration`` has a (gain, offset) for each channel: Q14, and counts from mid-scale.
    ``bias`` is what ``bias()`` returned, for a replay that starts where a relay stood.
    The board keeps ``bus``, and the code that built the stages, only for hand-written viper.
    """

    def __init__(
        self,
        table: "Config",
        calibration: "list[tuple[int, int]] | None" = None,
        bias: "list[int] | None" = None,
    ) -> None:
        before = list(sys.modules) if ON_BOARD else []
        kept = [name for name in before if not name.startswith(_STEPS)]
        try:
            pages = _pages(table["channels"]) if ON_BOARD else []
            from relay87.core.assembly import Assembly

            stages = self._take(Assembly(table, calibration, bias, pages))
            del pages
            self._filling[0] = FILL + (0 if bias else CYCLE)  # the first cycle learns the bias
            self._unload(before)
            self.run, self.stages = run, _in_threes(_load(stages, kept))
        finally:
            self._unload(kept)

    def _unload(self, kept: "list[str]") -> None:
        """What builds a relay has no part in running it, and the heap has better uses."""
        if not ON_BOARD or hasattr(self, "bus"):
            return
        for name in sorted(sys.modules, reverse=True):
            if name.startswith("relay87.core.") and name not in kept and name + "." != _STEPS:
                package, module = name.rsplit(".", 1)
                sys.modules[package].__dict__.pop(module, None)
                # Emptied, or a stray word that the collector takes for a link would hold them all.
                sys.modules.pop(name).__dict__.clear()

    def _take(self, built: "Assembly") -> "list[Any]":
        self.counts, self.samples, self.out = built.bus.counts, built.bus.samples, built.bus.out
        self.clipped = built.clipped
        self.flag_slots = bits.FLAG_WORDS[: built.bus.flag_words()]
        self._held, self._phases = built.bus._held, built.bus.phases
        self._metered, self._phasors = built.metered, built.phasors
        self._neutrals = built.neutrals
        self._bias, self.bias_bits = built.bias, built.bias_bits
        self._filling = built.filling
        if built.by_hand or not ON_BOARD:
            self.bus = built.bus
        return built.stages

    def step(self) -> None:
        run(self.stages)

    def refill(self) -> None:
        """After missed samples: no element operates until the filters hold whole data again."""
        if self._filling[0] < FILL:
            self._filling[0] = FILL
        self.out[bits.ARMED] = 0

    def reset(self) -> None:
        """Clear the latch. If the fault stands, the next sample sets it again."""
        for slot in bits.TARGET_WORDS:
            self.out[slot] = 0
        self.out[bits.TRIP] = 0

    def restore(self, targets: int) -> None:
        self.out[bits.TRIP] = 1
        for slot in bits.TARGET_WORDS:
            self.out[slot] = targets & (1 << bits.WORD_BITS) - 1
            targets >>= bits.WORD_BITS

    def flags(self) -> "list[int]":
        """The words of flags that this relay uses."""
        return [self.out[slot] for slot in self.flag_slots]

    def targets(self) -> int:
        return bits.joined(*[self.out[slot] for slot in bits.TARGET_WORDS])

    def bias(self) -> "list[int]":
        """Each channel's code at zero current, in Q8."""
        return [value << 8 >> self.bias_bits for value in self._bias]

    def meter(self) -> "dict[str, Any]":
        """Present values, per unit rms in Q10."""
        values: dict[str, Any] = {
            name: [(signal[n] + 2) >> 2 for n in range(self._phases)]
            for name, signal in self._metered.items()
        }
        # Phasors stand still, so a sample that arrives while they are read does no harm.
        values["windings"] = [[[p[0] >> 14, p[1] >> 14] for p in each] for each in self._phasors]
        if self._neutrals:
            values["neutrals"] = [(levels[0] + 2) >> 2 for levels in self._neutrals]
        return values
