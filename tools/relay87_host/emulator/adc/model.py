"""What the ADC models share."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from rp2040py.rp2040 import RP2040

from relay87_host.boards import Board

Source = Callable[[float, int], float]
"""The code at a channel's input, from board time in seconds and the channel."""

FAULTS = ("dead", "stuck", "unplugged", "frozen")
_FUNCTION_PIO0 = 6
_THIRD_OF_VSYS = round(4.7 / 3 / 3.3 * 4096)


class Frame(NamedTuple):
    time: float
    """When its first channel was sampled."""
    codes: list[int]


class Adc:
    def __init__(self, board: Board, chip: RP2040) -> None:
        middle = 1 << (board.bits - 1)
        self.source: Source = lambda t, channel: middle
        self.frames: list[Frame] = []
        self.violations: Counter[str] = Counter()
        """How often each of the datasheet's limits was broken."""
        self._fault: str | None = None
        self._chip = chip
        self._pins: dict[str, int] = board.device["pins"]
        self._channels = board.channels
        self._top = 2 * middle - 1
        self._latest = [middle] * board.channels
        chip.adc.channel_values[3] = _THIRD_OF_VSYS  # on GP29, as a plain Pico has it

    @property
    def fault(self) -> str | None:
        """None, or how the part has failed.

        "dead": it has no supply, and drags its outputs low. "stuck": its data output stays high.
        "unplugged": its outputs float. "frozen": it keeps to its protocol but repeats old codes.
        """
        return self._fault

    @fault.setter
    def fault(self, fault: str | None) -> None:
        if fault is not None and fault not in FAULTS:
            raise ValueError(f"an ADC's fault is None or one of {FAULTS}")
        self._fault = fault

    def drive(self, nanos: float, levels: int) -> None:
        """The PIO has changed its pins."""

    def sense(self, nanos: float) -> int:
        """The levels that the PIO reads."""
        return 0

    def release(self) -> None:
        """The processor has been reset, and its pins float."""

    def _convert(self, nanos: float, channel: int) -> int:
        if self._fault != "frozen":
            self._latest[channel] = min(max(round(self.source(nanos / 1e9, channel)), 0), self._top)
        return self._latest[channel]

    def _require(self, limit: str, nanos: float, least: float) -> None:
        if nanos < least:
            self.violations[limit] += 1

    def _driven(self, *names: str) -> bool:
        """Whether the PIO's levels reach these pins."""
        pins = [self._chip.gpio[self._pins[name]] for name in names]
        return all(pin.function_select == _FUNCTION_PIO0 and pin.output_enable for pin in pins)

    def _pulled_up(self, name: str) -> int:
        return int(self._chip.gpio[self._pins[name]].pullup_enabled)
