"""The ADC inside the RP2040 or RP2350, on GP26 to GP28.

The converter's program makes up the words that select a channel and start a conversion, and DMA
carries them to the ADC's control register. The codes wait in the ADC's own FIFO. A frame is bad
if it has too few codes, or one that the ADC marked as wrong.
"""

from array import array

import micropython
import rp2
from machine import ADC, Pin, mem32
from micropython import const
from uctypes import addressof

from relay87.drivers.pio_sampler import PioSampler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pio import (
        in_,
        invert,
        irq,
        isr,
        jmp,
        label,
        mov,
        noblock,
        null,
        osr,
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

    from relay87.drivers.rp2_chip import Chip

_PIO_HZ = const(8_000_000)
_FRAME_READY = const(0)
_START_FRAME = const(4)
_FIRST_PIN = const(26)

_PIO = const(0x50200000 >> 4)
_PACER_TX = const(0x10 // 4)
_PACER_RX = const(0x20 // 4)
_CONVERTER_RX_ADDRESS = const(0x50200024)
_CONVERTER_RX_DREQ = const(5)

# The ADC's registers, as word offsets, and their bits.
_FIFO_CONTROL = const(2)
_FIFO = const(3)
_ENABLE_AND_START = const(0b101)
_FIFO_WITH_ERRORS = const(0b101)
_FIFO_EMPTY = const(1 << 8)
_CODE_WRONG = const(1 << 15)

_DMA_COUNT_AND_START = const(7)

# The state.
_CHANNELS = const(0)
_ADC = const(1)
_DMA = const(2)

_BAD_FRAME = const(2)


def _program(channels: int) -> "Any":
    """32 cycles, 4 µs, a channel: 1 for the multiplexer to settle, 2 to convert, 1 to spare."""

    @rp2.asm_pio()
    def program() -> None:
        set(x, _ENABLE_AND_START)
        mov(osr, x)
        # x can only count down, so it holds the channel inverted, and y holds the end likewise.
        set(y, channels)
        mov(y, invert(y))
        wrap_target()
        mov(x, invert(null))
        wait(1, irq, _START_FRAME)
        label("convert")
        mov(isr, invert(x))  # the channel goes in bits 12 up
        in_(null, 11)
        in_(osr, 1)
        push(noblock)[4]
        mov(isr, invert(x))
        in_(null, 9)
        in_(osr, 3)
        push(noblock)[18]
        jmp(x_dec, "next")
        label("next")
        jmp(x_not_y, "convert")
        irq(_FRAME_READY)

    return program


class Sampler(PioSampler):
    def __init__(self, board: "Config", chip: "Chip", channels: int, rate: int) -> None:
        self._state = array("I", (channels, chip.adc_address, 0))
        self._dma: rp2.DMA | None = None
        super().__init__(rate, _program(channels) if channels else None)

    def prepare(self, converter: rp2.StateMachine, program: "Any") -> None:
        channels, adc = self._state[_CHANNELS], self._state[_ADC]
        converter.init(program, _PIO_HZ)
        for channel in range(channels):
            ADC(Pin(_FIRST_PIN + channel))
        mem32[adc + 4 * _FIFO_CONTROL] = _FIFO_WITH_ERRORS
        while not mem32[adc + 4 * _FIFO_CONTROL] & _FIFO_EMPTY:
            mem32[adc + 4 * _FIFO]
        dma = self._dma = self._dma or rp2.DMA()
        dma.active(0)  # in 1.25, a soft reset leaves a channel waiting
        self._state[_DMA] = addressof(dma.registers)
        control = dma.pack_ctrl(inc_read=0, inc_write=0, treq_sel=_CONVERTER_RX_DREQ)
        dma.config(
            read=_CONVERTER_RX_ADDRESS, write=adc, count=2 * channels, ctrl=control, trigger=True
        )

    def stop(self) -> None:
        PioSampler.stop(self)
        if self._dma:
            self._dma.active(0)

    @micropython.viper
    def read(self, codes: ptr32) -> int:
        state = ptr32(self._state)
        adc = ptr32(state[_ADC])
        channels = state[_CHANNELS]
        status = 0
        if channels:
            found = (adc[_FIFO_CONTROL] >> 16) & 15
            channel = 0
            while channel < found:
                code = adc[_FIFO]
                if found != channels or code & _CODE_WRONG:
                    status = _BAD_FRAME
                else:
                    codes[channel] = code
                channel += 1
            if found == 0:
                status = _BAD_FRAME
            ptr32(state[_DMA])[_DMA_COUNT_AND_START] = 2 * channels
        pio = ptr32(int(_PIO) << 4)
        missed = pio[_PACER_RX]
        pio[_PACER_TX] = 1
        return status | int(self.count_missed(missed)) if missed else status
