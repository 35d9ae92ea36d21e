"""One MCP3208, or two that share CS, CLK and DIN and so convert at the same instants.

A conversion is 19 clocks at 1 MHz and takes exactly 20 µs. The last 14 clocks read DOUT: still
floating, and so pulled up; then the null bit; then the code. A reply that does not begin 1, 0
comes from a chip that is dead, stuck or unplugged.
"""

import micropython
import rp2
from machine import Pin
from micropython import const

from relay87.drivers.pio_sampler import PioSampler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pio import (
        in_,
        invert,
        irq,
        jmp,
        label,
        mov,
        noblock,
        nop,
        not_osre,
        null,
        osr,
        out,
        pins,
        push,
        set,
        wait,
        wrap_target,
        x,
        x_dec,
        x_not_y,
        y,
    )
    from viper import Config, ptr32

_PIO_HZ = const(8_000_000)
_FRAME_READY = const(0)
_START_FRAME = const(4)

# Side-set levels: CLK is bit 0, CS is bit 1.
_LOW = const(0)
_HIGH = const(1)
_DESELECT = const(2)

_PIO = const(0x50200000 >> 4)
_LEVELS = const(0x0C // 4)
_PACER_TX = const(0x10 // 4)
_PACER_RX = const(0x20 // 4)
_CONVERTER_RX = const(0x24 // 4)

_GOOD_REPLY = const(0x2000)
_REPLY_START = const(0x3000)
_BAD_FRAME = const(2)


def _program(conversions: int, chips: int) -> "Any":
    """160 cycles a conversion, of which CS is high for 6 (tCSH is 4). One word a conversion."""

    @rp2.asm_pio(
        sideset_init=(rp2.PIO.OUT_LOW, rp2.PIO.OUT_HIGH),
        set_init=rp2.PIO.OUT_LOW,
        out_init=rp2.PIO.OUT_LOW,
        fifo_join=rp2.PIO.JOIN_RX,
    )
    def program() -> None:
        # x can only count down, so it holds the channel inverted, and y holds the end likewise.
        set(y, conversions).side(_DESELECT)
        mov(y, invert(y)).side(_DESELECT)
        wrap_target()
        mov(x, invert(null)).side(_DESELECT)
        wait(1, irq, _START_FRAME).side(_DESELECT)
        label("convert")
        mov(osr, invert(x)).side(_DESELECT)
        out(null, 29).side(_DESELECT)[1]
        set(pins, 1).side(_LOW)[3]  # the start bit
        nop().side(_HIGH)[3]
        nop().side(_LOW)[3]  # single-ended
        nop().side(_HIGH)[3]
        label("address")
        out(pins, 1).side(_LOW)[3]
        jmp(not_osre, "address").side(_HIGH)[3]
        mov(osr, null).side(_HIGH)  # from here the OSR only counts 14 clocks
        out(null, 18).side(_HIGH)
        label("reply")
        out(null, 1).side(_LOW)[3]  # 500 ns: tDO is 200, and the synchroniser takes 16
        in_(pins, chips).side(_HIGH)[1]
        jmp(not_osre, "reply").side(_HIGH)[1]
        push(noblock).side(_DESELECT)
        jmp(x_dec, "next").side(_DESELECT)
        label("next")
        jmp(x_not_y, "convert").side(_DESELECT)
        irq(_FRAME_READY).side(_DESELECT)

    return program


class Sampler(PioSampler):
    def __init__(self, board: "Config", chip: object, channels: int, rate: int) -> None:
        self._pins = board["pins"]
        inputs = board["channels"] // (2 if "dout2" in self._pins else 1)
        self._chips = 2 if channels > inputs else 1
        self._channels = channels
        self.read = self._read_two if self._chips == 2 else self._read_one
        super().__init__(rate, _program(min(channels, inputs), self._chips) if channels else None)

    def prepare(self, converter: rp2.StateMachine, program: "Any") -> None:
        pins = self._pins
        dout = [Pin(pins["dout"] + chip, Pin.IN, Pin.PULL_UP) for chip in range(self._chips)]
        clk, din = Pin(pins["clk"]), Pin(pins["din"])
        converter.init(
            program, _PIO_HZ, sideset_base=clk, set_base=din, out_base=din, in_base=dout[0]
        )

    @micropython.viper
    def _read_one(self, codes: ptr32) -> int:
        pio = ptr32(int(_PIO) << 4)
        channel = 0
        wrong = 0
        channels = (pio[_LEVELS] >> 12) & 15
        while channel < channels:
            reply = pio[_CONVERTER_RX] ^ _GOOD_REPLY
            wrong |= reply
            codes[channel] = reply & 0xFFF
            channel += 1
        status = _BAD_FRAME if wrong & _REPLY_START else 0
        missed = pio[_PACER_RX]
        pio[_PACER_TX] = 1
        return status | int(self.count_missed(missed)) if missed else status

    @micropython.viper
    def _read_two(self, codes: ptr32) -> int:
        """The second chip's channels follow the first's."""
        pio = ptr32(int(_PIO) << 4)
        channels = int(self._channels)
        inputs = (pio[_LEVELS] >> 12) & 15
        channel = 0
        wrong = 0
        while channel < inputs:
            # The chips' bits alternate. Gather the even ones in the low half, the odd in the high.
            reply = pio[_CONVERTER_RX]
            swap = (reply ^ (reply >> 1)) & 0x22222222
            reply ^= swap ^ (swap << 1)
            swap = (reply ^ (reply >> 2)) & 0x0C0C0C0C
            reply ^= swap ^ (swap << 2)
            swap = (reply ^ (reply >> 4)) & 0x00F000F0
            reply ^= swap ^ (swap << 4)
            swap = (reply ^ (reply >> 8)) & 0x0000FF00
            reply ^= swap ^ (swap << 8) ^ (_GOOD_REPLY << 16 | _GOOD_REPLY)
            wrong |= reply | (reply >> 16)
            codes[channel] = reply & 0xFFF
            if channel + inputs < channels:
                codes[channel + inputs] = (reply >> 16) & 0xFFF
            channel += 1
        status = _BAD_FRAME if wrong & _REPLY_START else 0
        missed = pio[_PACER_RX]
        pio[_PACER_TX] = 1
        return status | int(self.count_missed(missed)) if missed else status
