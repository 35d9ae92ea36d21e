"""What the services need of MicroPython: time, the heap and the USB console."""

import gc
import os
import sys

import micropython
import uselect
import utime

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Each has functions that only MicroPython knows.
_gc: "Any" = gc
_os: "Any" = os


class System:
    def __init__(self) -> None:
        self.ticks_us = utime.ticks_us
        self.sleep_ms = utime.sleep_ms
        self.write = sys.stdout.buffer.write
        self.firmware = ".".join([str(part) for part in sys.implementation.version[:3]])
        self._stdin: Any = sys.stdin.buffer
        self._byte = bytearray(1)
        self._input = uselect.poll()
        self._input.register(sys.stdin, uselect.POLLIN)
        self._output = uselect.poll()
        self._output.register(sys.stdout, uselect.POLLOUT)
        self._ticks = utime.ticks_ms()
        self._uptime = 0
        self.crowded = False
        """There are so many channels or elements that a tight heap is worth a slower build."""
        self.pack_heap(False)

    def take_console(self) -> None:
        """Have Ctrl-C arrive as a byte like any other, so that it cannot strike in mid-job.

        The REPL takes it back by itself.
        """
        micropython.kbd_intr(-1)

    def now(self) -> int:
        """Milliseconds since the start. Unlike ticks_ms it never wraps."""
        ticks = utime.ticks_ms()
        self._uptime += utime.ticks_diff(ticks, self._ticks)
        self._ticks = ticks
        return self._uptime

    @micropython.native
    def read_byte(self) -> int:
        """The next byte from the host, or -1 if none is waiting."""
        for _ in self._input.ipoll(0):
            self._stdin.readinto(self._byte)
            return self._byte[0]
        return -1

    def can_write(self) -> bool:
        return bool(self._output.poll(0))

    def idle(self, ms: int) -> None:
        """Sleep until the host sends something, but no longer than this."""
        self._input.ipoll(ms)

    def pack_heap(self, tightly: bool) -> None:
        """Collecting early keeps what lives long low in the heap, and the top in one piece."""
        _gc.threshold(16 * 1024 if tightly and self.crowded else 48 * 1024)

    def free_heap(self) -> int:
        gc.collect()
        return int(_gc.mem_free())

    def sync(self) -> None:
        """Finish flash writes now: an STM32 would do so seconds later, while protecting."""
        if hasattr(_os, "sync"):
            _os.sync()
