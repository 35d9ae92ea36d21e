"""The sample clock of the RP2040 and RP2350, which every ADC driver on them builds on.

Two state machines do all the work. The pacer ticks once a sample and starts the converter, which
an ADC's driver supplies. That puts one frame in its FIFO and interrupts the processor.

The pacer starts a frame only if it holds a ticket, and the driver hands one over when it has
emptied the FIFO. Otherwise it counts a missed sample. So a frame is taken whole and on time or
not at all, and the channels cannot slip, however long the processor is away.
"""

import machine
import micropython
import rp2
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from pio import (
        invert,
        irq,
        isr,
        jmp,
        label,
        mov,
        noblock,
        nop,
        not_x,
        null,
        osr,
        pull,
        push,
        wrap,
        x,
        y,
        y_dec,
    )
    from viper import ptr32

_PACER = const(0)
_CONVERTER = const(1)
_PACER_CYCLES = const(64)

# PIO flags, which a converter's program uses too.
_FRAME_READY = const(0)
_START_FRAME = const(4)

# PIO0's address over 16, since viper makes an object of a larger constant; then word offsets.
_PIO = const(0x50200000 >> 4)
_FLAGS = const(0x30 // 4)
_PACER_DIVIDER = const(0xC8 // 4)

_MISSED = const(1)


def _pacer(flag: int) -> "Any":
    """64 cycles by either path. Each frame comes with the count of samples missed just before."""

    @rp2.asm_pio()
    def program() -> None:
        mov(y, invert(null))  # y can only count down, so it holds the count inverted
        label("tick")
        nop()[31]
        mov(x, null)[24]
        mov(isr, invert(y))
        pull(noblock)  # the ticket, or else x
        mov(x, osr)
        jmp(not_x, "missed")
        push(noblock)
        irq(flag)
        wrap()
        label("missed")
        jmp(y_dec, "tick")[2]
        jmp("tick")

    return program


class PioSampler:
    """A driver adds ``prepare`` and ``read``.

    ``read`` empties the converter's FIFO, takes the count of missed samples from the pacer's, and
    gives the pacer its ticket. Each driver does that itself, and looks nothing up unless it must,
    because a call or an attribute costs as much as reading the whole frame.
    """

    def __init__(self, rate: int, program: "Any") -> None:
        """``program`` is the converter's, or None for the clock alone."""
        # The divider has 8 fractional bits: steps of 4 parts in a million at 60 Hz.
        self._nominal = (machine.freq() * 256 // _PACER_CYCLES + rate // 2) // rate
        self._missed = 0
        self._programs = (_pacer(_START_FRAME if program else _FRAME_READY), program)
        self._machines = (rp2.StateMachine(_PACER), rp2.StateMachine(_CONVERTER))

    def start(self, handler: "Callable[[Any], object]") -> None:
        self.stop()
        pio = rp2.PIO(0)
        pio.remove_program()  # all of them, so that any sampler can follow any other
        pacer, converter = self._machines
        clock, program = self._programs
        pio.add_program(clock)
        pacer.init(clock)
        if program:
            pio.add_program(program)
            self.prepare(converter, program)
            converter.active(1)
        self.pace(65536)
        pio.irq(handler, trigger=rp2.PIO.IRQ_SM0, hard=True)
        pacer.put(1)
        pacer.active(1)

    def prepare(self, converter: rp2.StateMachine, program: "Any") -> None:
        """Give the converter its program and pins, and get the ADC ready."""
        raise NotImplementedError

    def stop(self) -> None:
        """Allocates nothing, so the handler may call it."""
        self._machines[_PACER].active(0)
        self._machines[_CONVERTER].active(0)
        self._clear_flags()

    def missed(self) -> int:
        return self._missed

    def count_missed(self, samples: int) -> int:
        """For ``read``, when the pacer's count is not 0. Returns the status bit."""
        self._missed += min(samples, 0x3FFFFFFF - self._missed)  # stays a small integer
        return _MISSED

    @micropython.viper
    def pace(self, period: int) -> object:
        # The divider is under 2^20 and the period under 2^17, so multiply in two halves.
        nominal = int(self._nominal)
        divider = (nominal * (period >> 8) + ((nominal * (period & 255)) >> 8) + 128) >> 8
        ptr32(int(_PIO) << 4)[_PACER_DIVIDER] = divider << 8

    @micropython.viper
    def _clear_flags(self) -> object:
        ptr32(int(_PIO) << 4)[_FLAGS] = 255
