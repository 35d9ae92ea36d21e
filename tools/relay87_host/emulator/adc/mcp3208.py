"""One MCP3208, or two that share CS, CLK and DIN. Limits are the datasheet's, at 2.7 V.

Counting the start bit's as clock 1: clocks 2 to 5 take SGL and the channel, the input is held as
clock 6 falls, and that edge and the next twelve put out the null bit and B11 to B0.
"""

from math import inf

from rp2040py.rp2040 import RP2040

from relay87_host.boards import Board
from relay87_host.emulator.adc.model import Adc, Frame

# Nanoseconds.
_CLOCK_PERIOD = 1000
_T_HI = _T_LO = 250
_T_CSH = 500
_T_SUCS = 100
_T_SU = _T_HD = 50
_T_DO = 200
_T_DROOP = 1_200_000  # the held charge is good for this long

_HOLD_CLOCK = 6
_LAST_CLOCK = 19
_SINGLE_ENDED = 0b1000


class Model(Adc):
    def __init__(self, board: Board, chip: RP2040) -> None:
        super().__init__(board, chip)
        self._outputs = [name for name in ("dout", "dout2") if name in self._pins]
        self.failing = set(range(len(self._outputs)))
        """The chips that ``fault`` applies to."""
        self._inputs = board.channels // len(self._outputs)
        self._cs, self._clk, self._din = (1 << self._pins[name] for name in ("cs", "clk", "din"))
        self._masks = [1 << self._pins[name] for name in self._outputs]
        self._levels = self._cs
        self._cs_at = self._rose_at = self._fell_at = self._din_at = self._held_at = -inf
        self._selected = False
        self._clocks = self._falls = self._command = self._floating = 0
        self._codes: list[int] = []

    def release(self) -> None:
        self._levels, self._selected = self._cs, False

    def drive(self, nanos: float, levels: int) -> None:
        changed, self._levels = levels ^ self._levels, levels
        if changed & self._cs:
            self._select(nanos, not levels & self._cs)
        if changed & self._din:
            self._din_at = nanos
            if self._selected:
                self._require("tHD", nanos - self._rose_at, _T_HD)
        if changed & self._clk and self._selected:
            if levels & self._clk:
                self._rise(nanos)
            else:
                self._fall(nanos)

    def sense(self, nanos: float) -> int:
        levels = self._floating
        if self._selected and self._codes:
            if nanos - self._fell_at < _T_DO:
                self.violations["tDO"] += 1
            # Thirteen bits with the null bit, then the same from B1 up, then zeros.
            bit = abs(_LAST_CLOCK - 1 - self._falls)
            levels = 0
            for mask, code in zip(self._masks, self._codes, strict=True):
                if code >> bit & 1:
                    levels |= mask
        if self._fault and self._fault != "frozen":
            failing = sum(self._masks[chip] for chip in self.failing)
            forced = {"dead": 0, "stuck": failing, "unplugged": self._floating}[self._fault]
            levels = levels & ~failing | forced & failing
        return levels

    def _select(self, nanos: float, selected: bool) -> None:
        self._selected = selected and self._driven("cs", "clk", "din")
        if self._selected:
            self._require("tCSH", nanos - self._cs_at, _T_CSH)
            self._floating = sum(self._pulled_up(n) << self._pins[n] for n in self._outputs)
        self._cs_at = nanos
        self._clocks = self._falls = self._command = 0
        self._codes = []

    def _rise(self, nanos: float) -> None:
        if nanos - self._rose_at < _CLOCK_PERIOD:
            self.violations["fCLK"] += 1
        if nanos - self._fell_at < _T_LO:
            self.violations["tLO"] += 1
        self._rose_at = nanos
        if self._clocks < _HOLD_CLOCK - 1:
            self._require("tSUCS", nanos - self._cs_at, _T_SUCS)
            self._require("tSU", nanos - self._din_at, _T_SU)
            self._command = self._command << 1 | bool(self._levels & self._din)
        if self._command:  # zeros before the start bit do not count
            self._clocks += 1

    def _fall(self, nanos: float) -> None:
        if nanos - self._rose_at < _T_HI:
            self.violations["tHI"] += 1
        self._fell_at = nanos
        self._falls = self._clocks
        if self._clocks == _HOLD_CLOCK:
            self._hold(nanos)
        elif self._clocks == _LAST_CLOCK - 1 and nanos - self._held_at > _T_DROOP:
            self.violations["hold time"] += 1

    def _hold(self, nanos: float) -> None:
        """Inputs that the board does not use are grounded, and so is a differential pair here."""
        self._held_at = nanos
        chips, index = range(len(self._outputs)), self._command & 7
        if not self._command & _SINGLE_ENDED or index >= self._inputs:
            self._codes = [0 for _ in chips]
            return
        self._codes = [self._convert(nanos, chip * self._inputs + index) for chip in chips]
        if index == 0 or not self.frames:
            self.frames.append(Frame(nanos / 1e9, [0] * self._channels))
        self.frames[-1].codes[index :: self._inputs] = self._codes
