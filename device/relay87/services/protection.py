"""The sample interrupt: from the ADC through the core and the guard to the trip pin and HEALTHY.

Nothing here that the interrupt runs allocates, waits or prints.
"""

import micropython
from micropython import const

from relay87.core import bits
from relay87.core.memory import Memory
from relay87.services import slots
from relay87.services.loan import Loan
from relay87.services.recorder import Recorder

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from viper import ptr32

    from relay87.services.injector import Injector
    from relay87.services.setup import Setup
    from relay87.services.system import System

# Why samples cannot be used: from sampler.read, the injector and the guard.
MISSED = const(1)
BAD_FRAME = const(2)
_IDLE = const(4)
FAILED = const(8)

_HOLD_OFF = const(32)  # good samples that an ADC must give before it is believed again
_BUILDERS = ("relay87.core.packing", "relay87.core.logic", "relay87.core.stage")

_caught: object = None  # Its place in the module is made now, so that catching allocates nothing.


class Protection:
    def __init__(self, hardware: "Any", system: "System") -> None:
        self._state = Memory().zeros(slots.WORDS)
        for n, probe in enumerate(hardware.probes):
            self._state[slots.TIMER + n] = probe
        self.recorder = Recorder(self._state)
        self.setup: Setup | None = None
        self.injector: Injector | None = None
        self.error: BaseException | None = None
        """What the interrupt raised. It does nothing more until the next start."""
        self._hardware = hardware
        self._system = system
        self._sampler: Any = None
        self._relay: Any = None
        self._hot: Any = None
        self._sampling = False
        self._missed = 0
        self._missed_before = 0
        self._handler = self._on_sample
        self._healthy = hardware.outputs.healthy

    @micropython.viper
    def _on_sample(self, _: object) -> object:
        global _caught  # viper cannot catch into a local
        state, read, source, run, stages, finish, block = self._hot
        m = ptr32(state)
        if m[slots.TIMER]:
            ptr32(m[slots.BUSY_ON])[0] = m[slots.BUSY_BIT]
            began = ptr32(m[slots.TIMER])[0]
        else:
            self._hardware.busy(True)
            began = int(self._system.ticks_us())
        m[slots.CREDIT] -= 1
        try:
            status = int(read(source))
            if status | m[slots.WAIT]:
                self._let_by(status)
            else:
                run(stages)
                finish(block)
                if m[slots.CALL]:
                    self._calls[m[slots.CALL]](m[slots.ARGUMENT])
        except BaseException as _caught:
            # Uncaught, it would be printed from the interrupt, and HEALTHY would stay on.
            self._halt(_caught)
        if m[slots.TIMER]:
            ended = ptr32(m[slots.TIMER])[0]
            ptr32(m[slots.BUSY_OFF])[0] = m[slots.BUSY_BIT]
        else:
            ended = int(self._system.ticks_us())
            self._hardware.busy(False)
        if (ended - began) & 0xFFFFF > m[slots.WORST]:
            m[slots.WORST] = (ended - began) & 0xFFFFF

    def _read_injected(self, block: "Any") -> int:
        self._sampler.read(self._relay.counts)  # It has no channels, but ticks only when read.
        return self._read_queue(block)

    @micropython.viper
    def _read_with_mid(self, frame: object) -> int:
        status = int(self._sampler.read(frame))
        codes = ptr32(frame)
        counts = ptr32(self._relay.counts)
        k = int(self._channels)
        ptr32(self._state)[slots.MID] = codes[k] - int(self._middle)
        while k:
            k -= 1
            counts[k] = codes[k]
        return status

    def _let_by(self, status: int) -> None:
        """In the interrupt: keep this sample from the core."""
        m = self._state
        if status == _IDLE or m[slots.WAIT] < 0:
            return
        if not m[slots.GAP]:  # The core has had a sample since the last that it lost.
            self._drop_healthy()
            self._break_off()
        if status & BAD_FRAME:
            m[slots.WAIT] = _HOLD_OFF
            m[slots.FAULT] = BAD_FRAME
        elif m[slots.WAIT]:
            m[slots.WAIT] -= 1
        else:
            m[slots.FAULT] |= MISSED

    def _break_off(self) -> None:
        """The core is about to lose samples."""
        m = self._state
        m[slots.GAP] = slots.MARK_GAP
        if self._relay.out[bits.ARMED]:
            m[slots.FAULT] = 0
        if not m[slots.LATCHED]:
            self._relay.reset()  # A trip that was held in doubt is not to be believed now.
        self._relay.refill()

    def _halt(self, error: BaseException) -> None:
        self._state[slots.WAIT] = -1
        self.error = error
        self._drop_healthy()

    def _drop_healthy(self) -> None:
        self._state[slots.HEALTHY] = 0
        self._healthy(0)

    def prepare(self, setup: "Setup", guarded: bool) -> None:
        """Give a new core what follows it in each sample. Another may be running meanwhile."""
        with Loan("finish", _BUILDERS) as finish:
            setup.finish = finish.build(setup, self._state, self.recorder.links, guarded)

    def start(self, setup: "Setup", test_rows: int = 0, test_trips: bool = False) -> None:
        """Run a prepared core on the ADC or, given ``test_rows``, on codes from the host."""
        self.pause()
        table, relay, hardware, m = setup.table, setup.relay, self._hardware, self._state
        self.setup, self._relay, self.error, self.injector = setup, relay, None, None
        self._hot = None
        channels = table["channels"]
        self.recorder.attach(channels, len(relay.flag_slots))
        inputs = 0 if test_rows else channels + setup.mid_input
        self._sampler = sampler = hardware.sampler(inputs, table["frequency"])
        trip, keep, healthy = hardware.outputs.trip, hardware.keep, self._healthy
        reading: tuple[Any, ...] = sampler.read, relay.counts
        if test_rows:
            from relay87.services import injector  # Most relays never need it in their heap.

            self._read_queue: Callable[[Any], int] = injector.read
            self.injector = injector.Injector(relay.counts, channels, table["adc_bits"], test_rows)
            reading = self._read_injected, self.injector.block
            trip, keep, healthy = trip if test_trips else bool, bool, bool
        elif setup.mid_input:
            self._channels, self._middle = channels, 1 << table["adc_bits"] - 1
            reading = self._read_with_mid, Memory().zeros(inputs)
        self._calls: Any = None, trip, keep, healthy, sampler.pace
        self._hot = (m,) + reading + (relay.run, relay.stages) + setup.finish[:2]
        for slot in (slots.WAIT, slots.FAULT, slots.GAP, slots.MID):
            m[slot] = 0
        m[slots.DOUBT] = m[slots.STUCK] = m[slots.DRIFTED] = 0
        self._sample()

    def pause(self) -> None:
        """Stop sampling, with HEALTHY off. The trip output stays as it is."""
        if self._sampling:
            self._sampler.stop()
            self._missed = self.missed()
            self._sampling = False
        self._drop_healthy()

    def forget(self) -> None:
        """Once paused: let go of the core, so that the next has its heap."""
        self.setup = self.injector = self._relay = self._hot = None

    def resume(self) -> None:
        self._break_off()
        self._sample()

    def _sample(self) -> None:
        self._state[slots.PACE] = bits.NOMINAL_PERIOD
        self._sampler.pace(bits.NOMINAL_PERIOD)
        self._sampler.start(self._handler)
        self._missed_before = self._sampler.missed()
        self._sampling = True

    def vouch(self, samples: int) -> int:
        """The main loop is alive and watching the sample clock. Returns what credit was left."""
        left: int = self._state[slots.CREDIT]
        self._state[slots.CREDIT] = samples
        return left

    def set_kept_flags(self, flags: int) -> None:
        self._state[slots.KEPT_FLAGS] = flags

    def set_latched(self, latched: bool) -> None:
        """While the output is latched, a trip of the core is nothing new."""
        self._state[slots.UNKEPT] = 0
        self._state[slots.LATCHED] = slots.MARK_OUTPUT if latched else 0

    def latched(self) -> bool:
        return bool(self._state[slots.LATCHED])

    def sampling(self) -> bool:
        return self._sampling

    def armed(self) -> bool:
        """As HEALTHY stands, or in test mode would."""
        return bool(self._state[slots.HEALTHY])

    def filling(self) -> bool:
        return not (self.setup and self.setup.relay.out[bits.ARMED])

    def doubts(self) -> bool:
        return bool(self._state[slots.DOUBT])

    def set_drifted(self, drifted: bool) -> None:
        self._state[slots.DRIFTED] = drifted

    def fault(self) -> int:
        """Why the core's samples were not to be used, until it is armed again."""
        lost = self._state[slots.FAULT] if self.filling() else 0
        return lost | FAILED if self._state[slots.STUCK] else lost

    def spent(self) -> bool:
        """True if it is time for a new core: this one took in the codes of inputs that failed."""
        return bool(self._state[slots.STUCK] == 1)

    def trip_row(self) -> int:
        return int(self._state[slots.TRIP_ROW])

    def missed(self) -> int:
        if not self._sampling:
            return self._missed
        return int(self._missed + self._sampler.missed() - self._missed_before)

    def worst_us(self, clear: bool = False) -> int:
        worst: int = self._state[slots.WORST]
        if clear:
            self._state[slots.WORST] = 0
        return worst
