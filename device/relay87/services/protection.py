"""The sample interrupt: from the ADC through the core and the guard to the trip pin and HEALTHY.

Nothing here that the interrupt runs allocates, waits or prints.
"""

import micropython
from micropython import const

from relay87.core import bits
from relay87.core.memory import Memory
from relay87.core.packing import Packing
from relay87.services import slots
from relay87.services.guard import Guard
from relay87.services.recorder import AFTER_TRIP, Recorder, RowWriter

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

_caught: object = None  # Its place in the module is made now, so that catching allocates nothing.


@micropython.viper
def _nothing(_: object) -> int:
    return 0


class Protection:
    def __init__(self, hardware: "Any", system: "System") -> None:
        self._state = Memory().zeros(slots.WORDS)
        self.recorder = Recorder(self._state)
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
        self._handler = self._on_sample
        self._healthy = hardware.outputs.healthy

    @micropython.viper
    def _on_sample(self, _: object) -> object:
        global _caught  # viper cannot catch into a local
        busy, now, state, read, source, inspect, guarded, run, stages, record, ring = self._hot
        busy(True)
        began = int(now())
        m = ptr32(state)
        m[slots.CREDIT] -= 1
        try:
            status = int(read(source))
            if status | m[slots.WAIT]:
                self._let_by(status)
            else:
                run(stages)
                inspect(guarded)
                out = ptr32(m[slots.OUT])
                healthy = out[bits.ARMED]
                if m[slots.CREDIT] <= 0 or m[slots.STUCK] | m[slots.DRIFTED]:
                    healthy = 0
                elif m[slots.DOUBT]:
                    healthy &= m[slots.HEALTHY]  # Doubt keeps it from rising, and no more.
                # At most one call into the drivers a sample, the most urgent first.
                if out[bits.TRIP] > (m[slots.LATCHED] | m[slots.DOUBT]):
                    self._trip(True)
                    m[slots.LATCHED] = slots.MARK_OUTPUT
                    m[slots.TRIP_ROW] = m[slots.ROW]
                    m[slots.ROOM] = AFTER_TRIP
                    m[slots.UNKEPT] = 1
                elif m[slots.UNKEPT]:
                    self._keep(out[bits.TARGETS] | m[slots.KEPT_FLAGS])
                    m[slots.UNKEPT] = 0
                elif healthy ^ m[slots.HEALTHY]:
                    self._show_healthy(healthy)
                    m[slots.HEALTHY] = healthy
                elif out[bits.PERIOD] ^ m[slots.PACE]:
                    m[slots.PACE] = out[bits.PERIOD]
                    self._pace(out[bits.PERIOD])
                record(ring)
        except BaseException as _caught:
            # Uncaught, it would be printed from the interrupt, and HEALTHY would stay on.
            self._halt(_caught)
        took = (int(now()) - began) & 0xFFFFF
        if took > m[slots.WORST]:
            m[slots.WORST] = took
        busy(False)

    @micropython.native
    def _read_injected(self, block: "Any") -> int:
        self._sampler.read(self._relay.counts)  # It has no channels, but ticks only when read.
        return self._read_queue(block)

    @micropython.native
    def _read_with_mid(self, frame: "Any") -> int:
        status: int = self._sampler.read(frame)
        counts = self._relay.counts
        for k in range(len(counts)):
            counts[k] = frame[k]
        self._state[slots.MID] = frame[-1] - self._middle
        return status

    @micropython.native
    def _let_by(self, status: int) -> None:
        """In the interrupt: keep this sample from the core."""
        m = self._state
        if status == _IDLE or m[slots.WAIT] < 0:
            return
        self._drop_healthy()
        self._break_off()
        if status & BAD_FRAME:
            m[slots.WAIT] = _HOLD_OFF
            m[slots.FAULT] = BAD_FRAME
        elif m[slots.WAIT]:
            m[slots.WAIT] -= 1
        else:
            m[slots.FAULT] |= MISSED

    @micropython.native
    def _break_off(self) -> None:
        """The core is about to lose samples."""
        m = self._state
        m[slots.GAP] = slots.MARK_GAP
        if self._relay.out[bits.ARMED]:
            m[slots.FAULT] = 0
        if not m[slots.LATCHED]:
            self._relay.reset()  # A trip that was held in doubt is not to be believed now.
        self._relay.refill()

    @micropython.native
    def _halt(self, error: BaseException) -> None:
        self._state[slots.WAIT] = -1
        self.error = error
        self._drop_healthy()

    @micropython.native
    def _drop_healthy(self) -> None:
        self._state[slots.HEALTHY] = 0
        self._healthy(0)

    def start(self, setup: "Setup", test_rows: int = 0, test_trips: bool = False) -> None:
        """Run a new core on the ADC or, given ``test_rows``, on codes from the host."""
        self.pause()
        table, relay, hardware, m = setup.table, setup.relay, self._hardware, self._state
        self.setup, self._relay, self.error, self.injector = setup, relay, None, None
        self._hot: Any = None
        self._blocks: Any = None
        packing = Packing()
        writer = self.recorder.attach(relay.counts, relay.out, list(relay.flag_slots))
        channels = 0 if test_rows else table["channels"] + setup.mid_input
        self._sampler = hardware.sampler(channels, table["frequency"])
        self._pace = self._sampler.pace
        self._trip: Any = _nothing if test_rows and not test_trips else hardware.outputs.trip
        self._keep: Any = _nothing if test_rows else hardware.keep
        self._show_healthy: Any = _nothing if test_rows else self._healthy
        self._hot = (
            (hardware.busy, self._system.ticks_us, m)
            + (self._injected(setup, test_rows) if test_rows else self._guarded(setup, packing))
            + (relay.run, relay.stages, RowWriter.step, packing.link(writer))
        )
        m[slots.OUT] = packing.link(relay.out)
        self._blocks = packing._held  # The parts that they were packed from may go.
        for slot in (slots.WAIT, slots.FAULT, slots.GAP, slots.MID):
            m[slot] = 0
        m[slots.DOUBT] = m[slots.STUCK] = m[slots.DRIFTED] = 0
        self._sample()

    def _guarded(self, setup: "Setup", packing: Packing) -> "tuple[Any, ...]":
        """What reads a frame and into what, and what inspects it and with what."""
        counts, inspecting = (
            setup.relay.counts,
            (Guard.step, packing.link(Guard(setup, self._state))),
        )
        if not setup.mid_input:
            return (self._sampler.read, counts) + inspecting
        self._middle = 1 << setup.table["adc_bits"] - 1
        return (self._read_with_mid, packing.zeros(len(counts) + 1)) + inspecting

    def _injected(self, setup: "Setup", rows: int) -> "tuple[Any, ...]":
        from relay87.services import injector  # Most relays never need it in their heap.

        table = setup.table
        self._read_queue: Callable[[Any], int] = injector.read
        self.injector = injector.Injector(
            setup.relay.counts, table["channels"], table["adc_bits"], rows
        )
        return self._read_injected, self.injector.block, _nothing, None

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
        self._state[slots.PACE] = bits.NOMINAL_PERIOD
        self._pace(bits.NOMINAL_PERIOD)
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
