"""The RP2040's own ADC. rp2040py has its registers and FIFO; this adds the analog side.

It has no wires to come loose, so "dead" gives no results, "stuck" marks each as wrong, and
"unplugged" is a front end that has come off, and reads 0.
"""

from math import inf

from rp2040py.rp2040 import RP2040

from relay87_host.boards import Board
from relay87_host.emulator.adc.model import Adc, Frame

_CONVERSION_NS = 2000  # 96 cycles at 48 MHz
_FIRST_PIN = 26
# Erratum RP2040-E11: four codes are far wider than the rest. Here each takes in four a side.
_WIDE_CODES = {wide + near: wide for wide in (512, 1536, 2560, 3584) for near in range(-4, 5)}


class Model(Adc):
    def __init__(self, board: Board, chip: RP2040) -> None:
        super().__init__(board, chip)
        self._done = chip.clock.create_alarm(self._finish)
        self._started_at = -inf
        self._code = 0
        chip.adc.on_adc_read = self._start

    def release(self) -> None:
        self._done.cancel()

    def _start(self, channel: int) -> None:
        nanos = self._chip.clock.nanos
        self._require("conversion time", nanos - self._started_at, _CONVERSION_NS)
        self._started_at = nanos
        self._code = self._chip.adc.channel_values[channel]
        if channel < self._channels:
            pad = self._chip.gpio[_FIRST_PIN + channel]
            if pad.input_enable or pad.pullup_enabled or pad.pulldown_enabled:
                self.violations["pad not set for analog use"] += 1
            if self._fault != "unplugged":
                code = self._convert(nanos, channel)
                self._code = _WIDE_CODES.get(code, code)
            if channel == 0 or not self.frames:
                self.frames.append(Frame(nanos / 1e9, [0] * self._channels))
            self.frames[-1].codes[channel] = self._code
        self._done.schedule(_CONVERSION_NS)

    def _finish(self) -> None:
        if self._fault == "dead":
            self._chip.adc.busy = False
        else:
            self._chip.adc.complete_adc_read(self._code, self._fault == "stuck")
