"""The sample interrupt: from the ADC through the guard and the core to the trip pin and HEALTHY.

Nothing here that the interrupt runs allocates, waits or prints.
"""

import micropython
from micropython import const

from relay87.core.memory import Memory
from relay87.services import guard, recorder

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from viper import ptr32

    from relay87.services.injector import Injector
    from relay87.services.setup import Setup
    from relay87.services.system import System

# Why a sample cannot be used: from sampler.read, the injector and the guard.
MISSED = const(1)
BAD_FRAME = const(2)
_IDLE = const(4)
_DOUBT = const(8)
STUCK = const(16)
_UNUSABLE = const(MISSED | BAD_FRAME | _IDLE | STUCK)

_HOLD_OFF = const(32)  # good samples that an ADC must give before it is believed again
_NOMINAL = const(65536)

# relay.out, as in relay87.core.bits.
_TRIP = const(0)
_TARGETS = const(1)
_PERIOD = const(4)
_ARMED = const(5)

# As in recorder.
_MARK_OUTPUT = const(1 << 20)
_MARK_GAP = const(1 << 21)
_DOUBT_TO_MARK = const(19)
_RING_ROW = const(5)
_RING_MARKS = const(6)

# The interrupt's block.
_OUT = const(0)
_RING = const(1)  # link to the recorder's block
_CREDIT = const(2)  # counts down: the main loop renews it, and HEALTHY needs it above 0
_HEALTHY = const(3)  # as the pin stands
_MARKS = const(4)  # for the next row; holds the latch of the trip output
_UNKEPT = const(5)  # 1 from a trip until it is in the register that survives a restart
_PACE = const(6)  # the period that the sampler was last given
_WAIT = const(7)  # samples to let by; -1 for all of them
_FAULT = const(8)  # why the core last went without a sample; 0 once it has armed again
_WORST = const(9)  # microseconds
_GAP = const(10)  # _MARK_GAP until the next row
_TRIP_ROW = const(11)
_KEPT_FLAGS = const(12)  # go into that register beside the targets
_WORDS = const(13)

_caught: object = None  # Its place in the module is made now, so that catching allocates nothing.


@micropython.viper
def _nothing(_: object) -> int:
    return 0


class Protection:
    def __init__(self, hardware: "Any", system: "System") -> None:
        self.recorder = recorder.Recorder()
        self.setup: Setup | None = None
        self.injector: Injector | None = None
        self.error: BaseException | None = None
        """What the interrupt raised. It does nothing more until the next start."""
        self._hardware = hardware
        self._system = system
        self._sampler: Any = None
        self._sampling = False
        self._missed = 0
        self._missed_before = 0
        self._state = Memory().zeros(_WORDS)
        self._handler = self._on_sample
        self._healthy = hardware.outputs.healthy

    @micropython.viper
    def _on_sample(self, _: object) -> object:
        global _caught  # viper cannot catch into a local
        busy, now, state, read, source, inspect, guarded, run, stages, record, ring = self._hot
        busy(True)
        began = int(now())
        m = ptr32(state)
        m[_CREDIT] -= 1
        try:
            status = int(read(source))
            if not status:
                status = int(inspect(guarded))
            if status & _UNUSABLE | m[_WAIT]:
                self._let_by(status)
            else:
                run(stages)
                out = ptr32(m[_OUT])
                healthy = out[_ARMED] if m[_CREDIT] > 0 else 0
                # At most one call into the drivers a sample, the most urgent first.
                if out[_TRIP] > (m[_MARKS] | status):  # neither latched already nor in doubt
                    self._trip(True)
                    m[_MARKS] = _MARK_OUTPUT
                    m[_TRIP_ROW] = ptr32(m[_RING])[_RING_ROW]
                    m[_UNKEPT] = 1
                elif m[_UNKEPT]:
                    self._keep(out[_TARGETS] | m[_KEPT_FLAGS])
                    m[_UNKEPT] = 0
                elif healthy ^ m[_HEALTHY]:
                    self._show_healthy(healthy)
                    m[_HEALTHY] = healthy
                    m[_FAULT] = 0
                elif out[_PERIOD] ^ m[_PACE]:
                    m[_PACE] = out[_PERIOD]
                    self._pace(out[_PERIOD])
                ptr32(m[_RING])[_RING_MARKS] = status << _DOUBT_TO_MARK | m[_MARKS] | m[_GAP]
                m[_GAP] = 0
                record(ring)
        except BaseException as _caught:
            # Uncaught, it would be printed from the interrupt, and HEALTHY would stay on.
            self._halt(_caught)
        took = (int(now()) - began) & 0xFFFFF
        if took > m[_WORST]:
            m[_WORST] = took
        busy(False)

    @micropython.native
    def _read_injected(self, block: "Any") -> int:
        self._sampler.read(self._relay.counts)  # It has no channels, but ticks only when read.
        return self._read_queue(block)

    @micropython.native
    def _let_by(self, status: int) -> None:
        """In the interrupt: keep this sample from the core."""
        m = self._state
        if status == _IDLE or m[_WAIT] < 0:
            return
        self._drop_healthy()
        if status & (BAD_FRAME | STUCK):
            m[_WAIT] = _HOLD_OFF
            m[_FAULT] = (m[_FAULT] | status) & (BAD_FRAME | STUCK)
        elif m[_WAIT] == 0:
            m[_FAULT] |= MISSED
        elif m[_WAIT] > 1 or not m[_FAULT] & STUCK:
            m[_WAIT] -= 1
        else:
            m[_WAIT] = -1  # The core took in some of the stuck codes: it must be built anew.
        if not m[_GAP]:
            self._break_off()

    @micropython.native
    def _break_off(self) -> None:
        """The core is about to lose samples."""
        m = self._state
        m[_GAP] = _MARK_GAP
        if not m[_MARKS]:
            self._relay.reset()  # A trip that was held in doubt is not to be believed now.
        self._relay.refill()

    @micropython.native
    def _halt(self, error: BaseException) -> None:
        self._state[_WAIT] = -1
        self.error = error
        self._drop_healthy()

    @micropython.native
    def _drop_healthy(self) -> None:
        self._state[_HEALTHY] = 0
        self._healthy(0)

    def start(self, setup: "Setup", test_rows: int = 0, test_trips: bool = False) -> None:
        """Run a new core on the ADC or, given ``test_rows``, on codes from the host."""
        self.pause()
        table, relay, hardware = setup.table, setup.relay, self._hardware
        channels = table["channels"]
        self.setup, self._relay, self.error, self.injector = setup, relay, None, None
        self.guard = guard.Guard(relay.counts, channels, table["adc_bits"])
        self.recorder.attach(relay.counts, relay.out, channels, len(relay.flag_slots) - 2)
        self._sampler = sampler = hardware.sampler(0 if test_rows else channels, table["frequency"])
        self._pace = sampler.pace
        self._trip: Any = hardware.outputs.trip
        self._keep: Any = hardware.keep
        self._show_healthy = self._healthy
        inputs: tuple[Any, ...] = (sampler.read, relay.counts, guard.inspect, self.guard.block)
        if test_rows:
            from relay87.services import injector  # Most relays never need it in their heap.

            self._read_queue: Callable[[Any], int] = injector.read
            self.injector = injector.Injector(relay.counts, channels, table["adc_bits"], test_rows)
            inputs = (self._read_injected, self.injector.block, _nothing, None)
            self._keep = self._show_healthy = _nothing
            if not test_trips:
                self._trip = _nothing
        m = self._state
        self._hot: Any = (
            (hardware.busy, self._system.ticks_us, m)
            + inputs
            + (relay.run, relay.stages, recorder.record, self.recorder.block)
        )
        m[_OUT], m[_RING] = Memory().table([relay.out, self.recorder.block])
        m[_WAIT] = m[_FAULT] = m[_GAP] = 0
        self._sample()

    def pause(self) -> None:
        """Stop sampling, with HEALTHY off. The trip output stays as it is."""
        if self._sampling:
            self._sampler.stop()
            self._missed = self.missed()
            self._sampling = False
        self._drop_healthy()

    def resume(self) -> None:
        self._break_off()
        self._sample()

    def _sample(self) -> None:
        self._state[_PACE] = _NOMINAL
        self._pace(_NOMINAL)
        self._sampler.start(self._handler)
        self._missed_before = self._sampler.missed()
        self._sampling = True

    def vouch(self, samples: int) -> int:
        """The main loop is alive and watching the sample clock. Returns what credit was left."""
        left: int = self._state[_CREDIT]
        self._state[_CREDIT] = samples
        return left

    def set_kept_flags(self, flags: int) -> None:
        self._state[_KEPT_FLAGS] = flags

    def set_latched(self, latched: bool) -> None:
        """While the output is latched, a trip of the core is nothing new."""
        self._state[_UNKEPT] = 0
        self._state[_MARKS] = _MARK_OUTPUT if latched else 0

    def latched(self) -> bool:
        return bool(self._state[_MARKS])

    def sampling(self) -> bool:
        return self._sampling

    def armed(self) -> bool:
        """As HEALTHY stands, or in test mode would."""
        return bool(self._state[_HEALTHY])

    def fault(self) -> int:
        return int(self._state[_FAULT])

    def spent(self) -> bool:
        """True if the interrupt lets every sample by until the next start."""
        return bool(self._state[_WAIT] < 0)

    def trip_row(self) -> int:
        return int(self._state[_TRIP_ROW])

    def missed(self) -> int:
        if not self._sampling:
            return self._missed
        return int(self._missed + self._sampler.missed() - self._missed_before)

    def worst_us(self, clear: bool = False) -> int:
        worst: int = self._state[_WORST]
        if clear:
            self._state[_WORST] = 0
        return worst
