"""The stages that the settings call for, in order.

    counts -> conditioning -> compensation -> fourier -> elements -> trip

An element that the settings do not name is never imported and costs no time.
"""

from relay87.core.bias import Bias
from relay87.core.bus import Bus
from relay87.core.compensation import Compensation
from relay87.core.conditioning import CODE_BITS, Conditioning
from relay87.core.elements import module_of
from relay87.core.fourier import Fourier
from relay87.core.stage import Config, Stage, Words
from relay87.core.trip import Trip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_UNITY_GAIN = 16384
_METERED = ((1, "operate"), (2, "second"), (4, "fourth"), (5, "fifth"))


class Measuring(Stage):
    """What every relay begins with. As one stage, it costs one call."""

    def __init__(self, bus: Bus, table: Config, gains: Words, offsets: Words) -> None:
        self.conditioning = Conditioning(bus, table, gains, offsets)
        self.compensation = Compensation(bus, table)
        self.fourier = Fourier(bus, table)

    def step(self) -> None:
        self.conditioning.step()
        self.compensation.step()
        self.fourier.step()


class Closing(Stage):
    def __init__(self, bus: Bus, table: Config, offsets: Words, bias: Words | None) -> None:
        self.trip = Trip(bus)
        self.bias = Bias(bus, table, offsets, bias)

    def step(self) -> None:
        self.trip.step()
        self.bias.step()


class Assembly:
    """The stages, and the words that ``Relay`` reads or writes while they run."""

    def __init__(self, table: Config, calibration: "Any", bias: Words | None) -> None:
        gains, offsets = _checked(calibration, table)
        self.bus = bus = Bus(table)
        elements = [stage for entry in table["elements"] for stage in _element(bus, *entry)]
        for harmonic in table.get("metered", ()):
            bus.magnitude("differential", harmonic)
        self.metered = {name: bus.magnitude("differential", h) for h, name in _METERED}
        self.metered["restraint"] = bus.signal("restraint")
        self.phasors = [[bus.phasor(name, n) for n in range(bus.phases)] for name in bus.windings]
        self.clipped = bus.word("clipped")
        self.filling = bus.word("filling")
        self.bias = bus.shared("bias", len(gains))
        self.bias_bits = CODE_BITS - table["adc_bits"]
        stages = [Measuring(bus, table, gains, offsets)] + elements
        stages.append(Closing(bus, table, offsets, bias))
        self.by_hand = not all(isinstance(stage, Stage) for stage in stages)
        pairs = [(type(s).step, s) if isinstance(s, Stage) else s for s in stages]
        self.stages = [(kernel, bus.link(block)) for kernel, block in pairs]


def _element(bus: Bus, name: str, settings: Config) -> "list[Any]":
    """Its stages. One in hand-written viper is a (kernel, block), and may make up signals."""
    undeclared: list[str] = []
    bus.undeclared = undeclared
    built = __import__(module_of(name), None, None, ["build"]).build(bus, settings)
    bus.undeclared = None
    stages = [built] if isinstance(built, Stage) else list(built)
    if undeclared and all(isinstance(stage, Stage) for stage in stages):
        raise ValueError('%s: there is no signal "%s"' % (name, undeclared[0]))
    return stages


def _checked(calibration: "list[tuple[int, int]] | None", table: Config) -> tuple[Words, Words]:
    pairs = calibration or [(_UNITY_GAIN, 0)] * table["channels"]
    if len(pairs) != table["channels"]:
        raise ValueError("the calibration is for another number of channels")
    for gain, offset in pairs:
        if abs(gain - _UNITY_GAIN) > _UNITY_GAIN // 10:
            raise ValueError("a calibration gain is more than 10% from 1")
        if abs(offset) > 1 << table["adc_bits"] - 4:
            raise ValueError("a calibration offset is more than 1/16 of the ADC's span")
    return [gain for gain, _ in pairs], [offset for _, offset in pairs]
