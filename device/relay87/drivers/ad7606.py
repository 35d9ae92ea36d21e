"""An AD7606 in serial mode, at ±5 V and without oversampling: all inputs at one instant.

A frame is good if BUSY rose and fell, DOUTA floated high while deselected, and V8, which is wired
to the 3.3 V supply, reads as such. V8 comes last, so it also shows that no clock was lost.
"""

import micropython
import rp2
from machine import Pin
from micropython import const

from relay87.drivers.pio_sampler import PioSampler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pio import in_, irq, jmp, label, noblock, pins, push, set, wait, x, x_dec, y, y_dec
    from viper import Config, ptr32

_PIO_HZ = const(8_000_000)
_FRAME_READY = const(0)
_START_FRAME = const(4)

# Side-set levels: SCLK is bit 0 and rests high, CS is bit 1.
_LOW = const(0)
_HIGH = const(1)
_DESELECT = const(3)

_PIO = const(0x50200000 >> 4)
_PACER_TX = const(0x10 // 4)
_PACER_RX = const(0x20 // 4)
_CONVERTER_RX = const(0x24 // 4)

_HANDSHAKE = const(0b1101)  # BUSY and DOUTA during the conversion, then after it
_V8_LEAST = const(19661)  # 3.0 V
_V8_MOST = const(23593)  # 3.6 V
_BAD_FRAME = const(2)


def _program() -> "Any":
    """One word of handshake, then four of two channels each, at 4 MHz: 40 µs in all."""

    @rp2.asm_pio(
        sideset_init=(rp2.PIO.OUT_HIGH, rp2.PIO.OUT_HIGH),
        set_init=rp2.PIO.OUT_HIGH,
        fifo_join=rp2.PIO.JOIN_RX,
    )
    def program() -> None:
        wait(1, irq, _START_FRAME).side(_DESELECT)
        set(pins, 0).side(_DESELECT)[1]
        set(pins, 1).side(_DESELECT)[3]  # CONVST rises, and the inputs are held
        in_(pins, 2).side(_DESELECT)
        set(x, 4).side(_DESELECT)
        label("converting")
        jmp(x_dec, "converting").side(_DESELECT)[7]  # 5.7 µs from CONVST; tCONV is 4.2 at most
        in_(pins, 2).side(_DESELECT)
        push(noblock).side(_DESELECT)
        set(y, 3).side(_HIGH)  # CS falls, and puts out the first bit
        label("word")
        set(x, 31).side(_HIGH)
        label("bit")
        in_(pins, 1).side(_LOW)
        jmp(x_dec, "bit").side(_HIGH)
        push(noblock).side(_HIGH)
        jmp(y_dec, "word").side(_HIGH)
        irq(_FRAME_READY).side(_DESELECT)

    return program


class Sampler(PioSampler):
    def __init__(self, board: "Config", chip: object, channels: int, rate: int) -> None:
        self._pins = board["pins"]
        self._channels = channels
        super().__init__(rate, _program() if channels else None)

    def prepare(self, converter: rp2.StateMachine, program: "Any") -> None:
        pins = self._pins
        dout = Pin(pins["dout"], Pin.IN, Pin.PULL_UP)
        Pin(pins["adc_busy"], Pin.IN, Pin.PULL_UP)
        clk, convst = Pin(pins["clk"]), Pin(pins["convst"])
        converter.init(program, _PIO_HZ, sideset_base=clk, set_base=convst, in_base=dout)
        reset = Pin(pins["adc_reset"], Pin.OUT, value=1)
        reset.off()  # a call takes far longer than the 50 ns that RESET needs

    @micropython.viper
    def read(self, codes: ptr32) -> int:
        pio = ptr32(int(_PIO) << 4)
        channels = int(self._channels)
        status = 0
        if channels:
            handshake = pio[_CONVERTER_RX]
            channel = 0
            pair = 0
            while channel < 8:
                pair = pio[_CONVERTER_RX]
                # Two's complement becomes offset binary.
                if channel < channels:
                    codes[channel] = ((pair >> 16) & 0xFFFF) ^ 0x8000
                if channel + 1 < channels:
                    codes[channel + 1] = (pair & 0xFFFF) ^ 0x8000
                channel += 2
            v8 = pair & 0xFFFF
            if handshake != _HANDSHAKE or v8 < _V8_LEAST or v8 > _V8_MOST:
                status = _BAD_FRAME
        missed = pio[_PACER_RX]
        pio[_PACER_TX] = 1
        return status | int(self.count_missed(missed)) if missed else status
