"""The stages that the settings call for, in order.

    counts -> conditioning -> compensation -> fourier -> elements -> trip

An element that the settings do not name is never imported and costs no time.

The board builds a relay while another runs, so the interrupt must find room on the stack. Each
call takes some of it, a comprehension too: keep the calls of a build shallow.
"""

import gc

from relay87.core.bias import Bias
from relay87.core.bus import Bus
from relay87.core.calibration import split_calibration
from relay87.core.compensation import Compensation
from relay87.core.conditioning import CODE_BITS, Conditioning
from relay87.core.elements import module_of
from relay87.core.fourier import Fourier
from relay87.core.memory import ON_BOARD
from relay87.core.stage import Config, Stage, Words
from relay87.core.trip import Trip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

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

    def __init__(self, table: Config, calibration: "Any", bias: Words | None, pages: "Any") -> None:
        gains, offsets = split_calibration(calibration, table)
        self.bus = bus = Bus(table)
        bus.spare_pages = pages
        self.by_hand = False
        elements = []
        for name, settings in table["elements"]:
            elements += self._element(name, settings)
        for harmonic in table.get("metered", ()):
            bus.magnitude("differential", harmonic)
        metered = {name: bus.magnitude("differential", h) for h, name in _METERED}
        metered["restraint"] = bus.signal("restraint")
        phasors = [[bus.phasor(name, n) for n in range(bus.phases)] for name in bus.windings]
        stages = [self._linked(Measuring(bus, table, gains, offsets))] + elements
        stages.append(self._linked(Closing(bus, table, offsets, bias)))
        if ON_BOARD:
            stages = _joined(bus, stages)
            # What outlives the build is made anew now, so that it fills small holes in the heap.
            gc.collect()
        self.stages = stages
        """Each is a step or its module's name, what it takes, and the stages that it joins."""
        self.metered = {name: _anew(words) for name, words in metered.items()}
        self.phasors = [[_anew(phasor) for phasor in winding] for winding in phasors]
        # Of each earth fault's levels, the first is the neutral current.
        self.neutrals = [_anew(bus.signal(f)) for f in sorted(bus.flags) if f.startswith("87N")]
        self.clipped, self.filling = _anew(bus.word("clipped")), _anew(bus.word("filling"))
        self.bias = _anew(bus.shared("bias", len(gains)))
        self.bias_bits = CODE_BITS - table["adc_bits"]

    def _element(self, name: str, settings: Config) -> "list[Any]":
        """Its stages. One in hand-written viper is a (kernel, block), and may make up signals."""
        undeclared: list[str] = []
        self.bus.undeclared = undeclared
        built = __import__(module_of(name), None, None, ["build"]).build(self.bus, settings)
        self.bus.undeclared = None
        stages = [built] if isinstance(built, Stage) else list(built)
        if not all(isinstance(stage, Stage) for stage in stages):
            self.by_hand = True
        elif undeclared:
            raise ValueError('%s: there is no signal "%s"' % (name, undeclared[0]))
        return list(map(self._linked, stages))

    def _linked(self, stage: "Any") -> "tuple[Any, ...]":
        if not isinstance(stage, Stage):
            return stage[0], self.bus.link(stage[1]), ()
        step = getattr(type(stage), "step", None) or step_name(type(stage))
        return step, self.bus.link(stage), ()


def _anew(words: "Any") -> "Any":
    return memoryview(words)[:] if ON_BOARD else words


def step_name(stage: type) -> str:
    """Of its module in ``relay87.core.steps``, which deploy makes."""
    return "_".join(stage.__module__.split(".")[2:] + [stage.__name__])


def _joined(bus: Bus, stages: "list[Any]") -> "list[Any]":
    """Where deploy has made one function of a run of these stages, that takes their place."""
    for number, run in enumerate(__import__("relay87.core.steps.runs", None, None, ["RUNS"]).RUNS):
        names = [stage[0] for stage in stages]
        first = names.index(run[0]) if run[0] in names else 0
        last = first + len(run)
        if names[first:last] == run:
            links = bus.table([stage[1] for stage in stages[first:last]])
            stages[first:last] = [("run%d" % number, bus.link(links), stages[first:last])]
    return stages
