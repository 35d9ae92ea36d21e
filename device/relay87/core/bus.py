"""Where stages find each other's signals. Used while a relay is built, never while it runs."""

from relay87.core import bits, signals
from relay87.core.memory import ON_BOARD, Memory
from relay87.core.packing import Packing
from relay87.core.signals import Flag, State
from relay87.core.stage import Config, Signals, Words
from relay87.core.units import CYCLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeVar

    _S = TypeVar("_S", bound=Signals)

if not ON_BOARD:
    from relay87.core import _host


class Bus(Packing):
    def __init__(self, table: Config) -> None:
        super().__init__()
        self.phases: int = table["phases"]
        self.small_cts = bool(table["board"])
        self.all_phases = (1 << self.phases) - 1
        self.windings = ["winding%d" % n for n in range(table["windings"])]
        self.voltages = ["voltage%d" % n for n in range(table["windings"])]
        self._sampled = self.windings + self.voltages
        self.counts: Words = Memory.table(self, [1 << table["adc_bits"] - 1] * table["channels"])
        # The word after the last channel stays 0: it is phases B and C of a single-phase relay.
        self.samples: Words = self.zeros(table["channels"] + 1)
        self.out: Words = Memory.table(self, [0] * bits.OUT_WORDS)
        self.out[bits.PERIOD] = bits.NOMINAL_PERIOD
        self.flags: dict[str, Flag] = {}
        self.harmonics: dict[str, list[int]] = {}
        self.undeclared: list[str] | None = None
        """While this is a list, an unknown name is noted in it, and is no error yet."""
        self._named: dict[object, Any] = {}
        self.state = self.share(State)

    def share(self, kind: "type[_S]", of: str = "") -> "_S":
        """The one set of these signals, or the one ``of`` a winding."""
        if (kind, of) not in self._named:
            self._named[kind, of] = kind() if ON_BOARD else _host.new(kind)
        shared: _S = self._named[kind, of]
        return shared

    def flag(self, name: str) -> Flag:
        """One of ``bits.FLAGS``. Only flags that a stage asks for are packed into the output."""
        if name not in self.flags:
            self.flags[name] = Flag(bits.place(name)[1])
        return self.flags[name]

    def flag_words(self) -> int:
        """How many words hold the flags that have been asked for. Two at least."""
        return max([2] + [bits.place(name)[0] + 1 for name in self.flags])

    def signal(self, name: str) -> Words:
        """A number for each phase: see ``signals.PER_PHASE``."""
        self._check(name)
        return self.shared(name, 3)

    def magnitude(self, name: str, harmonic: int = 1) -> Words:
        """A harmonic of a signal. The filters compute those that a stage asks for, and no more."""
        self._check(name)
        wanted = self.harmonics.setdefault(name, [])
        if harmonic not in wanted:
            wanted.append(harmonic)
        return self.shared("%s %d" % (name, harmonic), 3)

    def phasor(self, name: str, phase: int, harmonic: int = 1) -> Words:
        """Real and imaginary part, per unit rms in Q24. A steady sine stands still."""
        self.magnitude(name, harmonic)
        return self.shared("%s %d %d" % (name, harmonic, phase), 2)

    def history(self, name: str, phase: int) -> Words:
        """The last cycle of a signal. The newest sample is at ``state.clock``."""
        self.magnitude(name)
        return self.shared("%s history %d" % (name, phase), CYCLE)

    def change(self, name: str) -> Words:
        """A signal less its value one cycle earlier."""
        self.magnitude(name)
        return self.shared(name + " change", 3)

    def word(self, name: str) -> Words:
        """One of ``signals`` by name, for hand-written viper and for use outside a step."""
        self._check(name)
        return self.shared(name, 1)

    def shared(self, name: str, size: int) -> Words:
        """Declares so many words under this name, unless a stage already has."""
        if name not in self._named:
            self._named[name] = (size == 1 and self._alias(name)) or self.zeros(size)
        words: Words = self._named[name]
        return words

    def _check(self, name: str) -> None:
        if not (name in self._named or name in signals.PER_PHASE or name in self._sampled):
            alias = self._alias(name)
            if alias:
                self._named[name] = alias
            elif self.undeclared is None:
                raise ValueError('there is no signal "%s"' % name)
            else:
                self.undeclared.append(name)

    def _alias(self, name: str) -> "Any":
        """The words that a name such as "largest operate" or "winding0 ground" stands for."""
        owner, _, rest = name.partition(" ")
        if owner == "flag" and rest in bits.FLAGS:
            return self.packed(self.flag(rest)) if ON_BOARD else self.flag(rest)
        if name in ("power", "negative sequence"):
            return self._view(signals.Power if name == "power" else signals.NegativeSequence)
        if owner in self._sampled:
            return self._view(signals.Winding, rest, owner)
        field = "unrestrained" if name == "87U" else name.replace(" ", "_")
        for kind in (State, signals.Shape, signals.Power):
            view = self._view(kind, field)
            if view:
                return view
        return None

    def _view(self, kind: "Any", field: "str | None" = None, of: str = "") -> "Any":
        names = kind.SLOTS if ON_BOARD else _host.slots(kind)
        if field is not None and field not in names:
            return None
        first, last = (names.index(field), names.index(field) + 1) if field else (0, 3)
        if ON_BOARD:
            return memoryview(self.packed(self.share(kind, of)))[first:last]
        return _host.View(self.share(kind, of), names[first:last])
