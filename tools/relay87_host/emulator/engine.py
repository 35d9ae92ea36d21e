"""rp2040py's chip and instruction loop, set up to cost the host as little as they can.

Before each call between its compiled parts, rp2040py looks for a Python override of the method,
and that is most of the cost of an instruction. It does not look where an object is of its own
class, so the loop gets a plain processor and clock. On the chip it always looks, and finds a
method soonest in a slot. Python code must then call that method through the class.
"""

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

from rp2040py import sio
from rp2040py.clock.simulation_clock import SimulationClock
from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.execute_batch import execute_batch
from rp2040py.rp2040 import RP2040
from rp2040py.sio import RPSIO

COMPILED = execute_batch.__module__.startswith("rp2040py.native")
_DIVIDER_READY, _DIVIDER_DIRTY = 1, 2
_BUS = [f"{verb}_uint{bits}" for verb in ("read", "write") for bits in (8, 16, 32)]


class _Quiet:
    """rp2040py logs each register that it lacks, and MicroPython touches many."""

    def debug(self, name: str, message: str) -> None:
        pass

    info = warning = error = debug


class _Alarm:
    """An alarm that can say when it is due, which rp2040py's keeps to itself."""

    __slots__ = ("_alarm", "_callback", "_clock", "due")

    def __init__(self, clock: SimulationClock, callback: Callable[[], None]) -> None:
        self._clock, self._callback = clock, callback
        self._alarm = clock.create_alarm(self._ring)
        self.due: float | None = None

    def schedule(self, nanos: float) -> None:
        self.due = self._clock.nanos + nanos
        self._alarm.schedule(nanos)

    def cancel(self) -> None:
        self.due = None
        self._alarm.cancel()

    def _ring(self) -> None:
        self.due = None
        self._callback()


class _Clock(SimulationClock):
    """What the chip sees of the loop's clock. It keeps a list of the alarms."""

    def __init__(self, plain: SimulationClock) -> None:
        super().__init__()
        self._plain = plain
        self.alarms: list[_Alarm] = []

    @property
    def nanos(self) -> float:
        return self._plain.nanos

    def create_alarm(self, callback: Callable[[], None]) -> Any:
        self.alarms.append(_Alarm(self._plain, callback))
        return self.alarms[-1]


class _Chip(RP2040):
    """Hides the PIOs from the loop, which asks for them once a batch: TimedPio runs them."""

    __slots__ = _BUS if COMPILED else ()
    batch_begins = False

    def __init__(self, clock: SimulationClock) -> None:
        for name in self.__slots__:
            setattr(self, name, getattr(RP2040, name))
        super().__init__(clock)

    @property
    def pio(self) -> Any:
        hidden, self.batch_begins = self.batch_begins, False
        return [] if hidden else self._pio

    @pio.setter
    def pio(self, blocks: Any) -> None:
        self._pio = blocks


class _Sio(RPSIO):
    """Goes straight to the divider, which MicroPython uses in every dictionary lookup."""

    def read_uint32(self, offset: int) -> int | float:
        if offset == sio.DIV_CSR:
            return self.div_csr
        if offset == sio.DIV_REMAINDER:
            return self.div_remainder
        if offset == sio.DIV_QUOTIENT:
            self.div_csr &= ~_DIVIDER_DIRTY
            return self.div_quotient
        return RPSIO.read_uint32(self, offset)

    def write_uint32(self, offset: int, value: int) -> None:
        if offset == sio.DIV_UDIVIDEND:
            self.div_dividend = value
        elif offset == sio.DIV_UDIVISOR:
            self.div_divisor = value
        else:
            return RPSIO.write_uint32(self, offset, value)
        if self.div_dividend < 0 or self.div_divisor <= 0:
            return self.update_hardware_divider(False)
        self.div_quotient, self.div_remainder = divmod(self.div_dividend, self.div_divisor)
        self.div_csr = _DIVIDER_READY | _DIVIDER_DIRTY


class Engine:
    """Stands in for rp2040py's Simulator, without its threads."""

    __slots__ = ("_alarms", "_end", "clock", "rp2040", "stopped")

    def __init__(self) -> None:
        self.stopped = True
        self.clock = SimulationClock()
        clock = _Clock(self.clock)
        self._alarms = clock.alarms
        chip: Any = _Chip(clock)
        self.rp2040 = chip
        chip.core.bl_taken = slice  # called at every call; any cheap built-in of two arguments
        chip.simulator, chip.logger, chip.sio = self, _Quiet(), _Sio(chip)
        chip.load_bootrom(BOOTROM_B1)
        bus = SimpleNamespace(**{name: partial(getattr(RP2040, name), chip) for name in _BUS})
        for channel in chip.dma.channels:
            channel.rp2040 = bus
        self._end = clock.create_alarm(self.stop)

    def run(self, seconds: float) -> None:
        """Run for so long, or until ``stop``."""
        self._end.schedule(seconds * 1e9)
        self.stopped = False
        while not self.stopped:
            self.rp2040.batch_begins = True
            execute_batch(self, 1)  # type: ignore[arg-type]

    def stop(self) -> None:
        self.stopped = True

    def stall(self, seconds: float) -> None:
        """Let time pass for all but the processor."""
        self.clock.tick(seconds * 1e9)

    def times(self) -> list[float | None]:
        """The clock, then when each alarm is due, in nanoseconds."""
        return [self.clock.nanos, *(alarm.due for alarm in self._alarms)]

    def set_times(self, times: list[Any]) -> None:
        now, *dues = times
        for alarm in self._alarms:
            alarm.cancel()
        self.clock.tick(now - self.clock.nanos)
        for alarm, due in zip(self._alarms, dues, strict=True):
            if due is not None:
                alarm.schedule(due - now)
