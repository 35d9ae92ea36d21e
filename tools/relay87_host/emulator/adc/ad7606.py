"""An AD7606 in serial mode, with both CONVST pins joined and V8 wired to 3.3 V.

CONVST's rising edge holds all inputs and raises BUSY. The codes change as BUSY falls. CS falling
puts out V1's first bit, and each rising edge of SCLK the next, through all eight channels.
"""

from math import inf

from rp2040py.gpio_pin import GPIOPinState
from rp2040py.rp2040 import RP2040

from relay87_host.boards import Board
from relay87_host.emulator.adc.model import Adc, Frame

# Nanoseconds, at the worst of any supply.
_T_RESET = 50
_T_CONVST_LOW = 25
_T_BUSY_RISES = 45
_T_CONV = 4200
_CLOCK_PERIOD = 87
_T_CLOCK_PULSE = 35
_T_ACCESS = 35

_V8 = round(3.3 / 5 * 32768)


class Model(Adc):
    def __init__(self, board: Board, chip: RP2040) -> None:
        super().__init__(board, chip)
        self._cs, self._clk, self._convst, self._dout, self._busy = (
            1 << self._pins[name] for name in ("cs", "clk", "convst", "dout", "adc_busy")
        )
        self._rest = self._levels = self._cs | self._clk | self._convst
        self._convst_at = self._held_at = self._edge_at = self._rose_at = self._reset_at = -inf
        self._was_reset = self._selected = False
        self._floating = self._stream = self._bit = 0
        chip.gpio[self._pins["adc_reset"]].add_listener(self._on_reset)

    def release(self) -> None:
        self._levels, self._selected = self._rest, False

    def drive(self, nanos: float, levels: int) -> None:
        changed, self._levels = levels ^ self._levels, levels
        if changed & self._clk and self._selected:
            self._clock(nanos, bool(levels & self._clk))
        if changed & self._convst and self._driven("convst"):
            if levels & self._convst:
                self._hold(nanos)
            self._convst_at = nanos
        if changed & self._cs:
            self._selected = not levels & self._cs and self._driven("cs", "clk")
            self._rose_at, self._bit = nanos, 127
            if self._selected:
                self._require("read during tCONV", nanos - self._held_at, _T_CONV)

    def sense(self, nanos: float) -> int:
        if self._fault == "dead":
            return 0
        if self._fault == "unplugged":
            return self._floating
        busy = self._busy if _T_BUSY_RISES <= nanos - self._held_at < _T_CONV else 0
        if self._fault == "stuck":
            return busy | self._dout
        if not self._selected:
            return busy | self._floating & self._dout
        if nanos - self._rose_at < _T_ACCESS:
            self.violations["data access time"] += 1
        return busy | (self._dout if self._bit >= 0 and self._stream >> self._bit & 1 else 0)

    def _clock(self, nanos: float, high: bool) -> None:
        self._require("SCLK pulse width", nanos - self._edge_at, _T_CLOCK_PULSE)
        self._edge_at = nanos
        if high:
            self._require("fSCLK", nanos - self._rose_at, _CLOCK_PERIOD)
            self._rose_at = nanos
            self._bit -= 1

    def _hold(self, nanos: float) -> None:
        self._require("CONVST low pulse", nanos - self._convst_at, _T_CONVST_LOW)
        if not self._was_reset:
            self.violations["no RESET since power-up"] += 1
        self._held_at = nanos
        self._floating = sum(self._pulled_up(n) << self._pins[n] for n in ("dout", "adc_busy"))
        codes = [self._convert(nanos, channel) for channel in range(min(self._channels, 6))]
        if self._channels > 6:
            try:
                codes.append(self._convert(nanos, 6))
            except LookupError:  # a source without a neutral CT, whose input is then grounded
                codes.append(0x8000)
        self.frames.append(Frame(nanos / 1e9, codes))
        words = [code ^ 0x8000 for code in codes] + [0] * (7 - len(codes)) + [_V8]
        self._stream = sum(word << 16 * place for place, word in enumerate(reversed(words)))

    def _on_reset(self, state: GPIOPinState, before: GPIOPinState) -> None:
        nanos = self._chip.clock.nanos
        if before == GPIOPinState.HIGH:
            self._require("tRESET", nanos - self._reset_at, _T_RESET)
            self._was_reset, self._stream = True, 0
        self._reset_at = nanos
