"""A relay: the stages that the settings call for, run in order once a sample.

    counts -> conditioning -> compensation -> fourier -> elements -> trip

An element that the settings do not name is never imported and costs no time.
"""

import micropython

from relay87.core import bias as bias_stage
from relay87.core import bits, compensation, conditioning, fourier, trip
from relay87.core.bus import Bus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from viper import Config, Stage

_UNITY_GAIN = 16384
_METERED = ((2, "second"), (4, "fourth"), (5, "fifth"))


@micropython.viper
def run(stages: object) -> object:
    # A turn of the loop takes as long as a call, so each turn runs six stages.
    for a, a_block, b, b_block, c, c_block, d, d_block, e, e_block, f, f_block in stages:  # type: ignore
        a(a_block)
        b(b_block)
        c(c_block)
        d(d_block)
        e(e_block)
        f(f_block)


@micropython.viper
def _idle(_: object) -> object:
    pass


def _in_sixes(stages: "list[Stage]", bus: Bus) -> "tuple[Any, ...]":
    flat: list[Any] = []
    for kernel, block in stages:
        flat += [kernel, bus.link(block)]
    flat += [_idle, None] * (-len(stages) % 6)
    return tuple(tuple(flat[n : n + 12]) for n in range(0, len(flat), 12))


class Relay:
    """Write ADC codes to ``counts``, call ``step``, and read ``out`` (see ``bits``).

    ``calibration`` has a (gain, offset) for each channel: Q14, and counts from mid-scale.
    ``bias`` is what ``bias()`` returned, for a replay that starts where a relay stood.
    """

    def __init__(
        self,
        table: "Config",
        calibration: "list[tuple[int, int]] | None" = None,
        bias: "list[int] | None" = None,
    ) -> None:
        gains, offsets = _checked(calibration, table)
        self.bus = bus = Bus(table)
        self.counts = bus.counts
        self.out = bus.out
        self.run = run
        self._adc_bits: int = table["adc_bits"]
        self._filling = bus.word("filling")
        self._filling[0] = trip.FILL + (0 if bias else 32)  # the first cycle learns the bias

        elements: list[Stage] = []
        for name, settings in table["elements"]:
            module = __import__("relay87.core." + name, None, None, ["build"])
            elements += module.build(bus, settings)
        for harmonic in table.get("metered", ()):
            bus.magnitude("differential", harmonic)
        self.meter()  # asks the bus for what it reads, in time for the filters to provide it
        self.stages = _in_sixes(
            [conditioning.build(bus, table, gains, offsets)]
            + compensation.build(bus, table)
            + [fourier.build(bus, table)]
            + elements
            + [trip.build(bus), bias_stage.build(bus, table, offsets, bias)],
            bus,
        )

    def step(self) -> None:
        run(self.stages)

    def refill(self) -> None:
        """After missed samples: no element operates until the filters hold whole data again."""
        if self._filling[0] < trip.FILL:
            self._filling[0] = trip.FILL
        self.out[bits.ARMED] = 0

    def reset(self) -> None:
        """Clear the latch. If the fault stands, the next sample sets it again."""
        self.out[bits.TARGETS] = 0
        self.out[bits.TRIP] = 0

    def restore(self, targets: int) -> None:
        self.out[bits.TRIP] = 1
        self.out[bits.TARGETS] = targets

    def bias(self) -> "list[int]":
        """Each channel's code at zero current, in Q8."""
        return bias_stage.read(self.bus.shared("bias", len(self.counts)), self._adc_bits)

    def meter(self) -> "dict[str, Any]":
        """Present values, per unit rms in Q10."""
        bus = self.bus
        phases = range(bus.phases)
        signals = {"operate": bus.magnitude("differential"), "restraint": bus.signal("restraint")}
        for h, name in _METERED:
            signals[name] = bus.magnitude("differential", h)
        phasors = [bus.phasor(name, n) for name in bus.windings for n in phases]
        # Phasors stand still, so a sample that arrives while they are read does no harm.
        parts = [[phasor[0] >> 14, phasor[1] >> 14] for phasor in phasors]
        values: dict[str, Any] = {
            name: [(signal[n] + 2) >> 2 for n in phases] for name, signal in signals.items()
        }
        values["windings"] = [parts[n : n + bus.phases] for n in range(0, len(parts), bus.phases)]
        return values


def _checked(
    calibration: "list[tuple[int, int]] | None", table: "Config"
) -> "tuple[list[int], list[int]]":
    pairs = calibration or [(_UNITY_GAIN, 0)] * table["channels"]
    if len(pairs) != table["channels"]:
        raise ValueError("the calibration is for another number of channels")
    for gain, offset in pairs:
        if abs(gain - _UNITY_GAIN) > _UNITY_GAIN // 10:
            raise ValueError("a calibration gain is more than 10% from 1")
        if abs(offset) > 1 << table["adc_bits"] - 4:
            raise ValueError("a calibration offset is more than 1/16 of the ADC's span")
    return [gain for gain, _ in pairs], [offset for _, offset in pairs]
