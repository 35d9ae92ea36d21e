"""The signals that join the stages, by name. Used while a relay is built, never while it runs.

A *signal* is three words, one a phase. Samples are per unit of TAP in Q10, so rated current
peaks at 1448. Magnitudes are per unit rms in Q12, so rated current is 4096.
A *flag* is one word that holds a bit a phase. A *word* is any other single number.
"""

from relay87.core import bits
from relay87.core.memory import Memory

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Block, Config


class Bus(Memory):
    def __init__(self, table: "Config") -> None:
        super().__init__()
        self.phases: int = table["phases"]
        self.all_phases = (1 << self.phases) - 1
        self.windings = ["winding%d" % n for n in range(table["windings"])]
        self.counts = self.table([1 << table["adc_bits"] - 1] * table["channels"])
        # The word after the last channel stays 0: it is phases B and C of a single-phase relay.
        self.samples = self.zeros(table["channels"] + 1)
        self.out = self.zeros(bits.OUT_WORDS)
        self.out[bits.PERIOD] = bits.NOMINAL_PERIOD
        self.flags: dict[str, Block] = {}
        self.harmonics: dict[str, list[int]] = {}
        self._named: dict[str, Block] = {}

    def shared(self, name: str, size: int) -> "Block":
        """The block of this name, made by whichever stage asks first."""
        if name not in self._named:
            self._named[name] = self.zeros(size)
        return self._named[name]

    def signal(self, name: str) -> "Block":
        return self.shared(name, 3)

    def word(self, name: str) -> "Block":
        return self.shared(name, 1)

    def flag(self, name: str) -> "Block":
        """One of ``bits.FLAGS``. Only flags that a stage asks for are packed into the output."""
        self.flags[name] = self.word("flag " + name)
        return self.flags[name]

    def magnitude(self, name: str, harmonic: int = 1) -> "Block":
        """A harmonic of a signal. The filters compute those that a stage asks for, and no more."""
        wanted = self.harmonics.setdefault(name, [])
        if harmonic not in wanted:
            wanted.append(harmonic)
        return self.signal("%s %d" % (name, harmonic))

    def phasor(self, name: str, phase: int, harmonic: int = 1) -> "Block":
        """Real and imaginary part, per unit rms in Q24. A steady sine stands still."""
        self.magnitude(name, harmonic)
        return self.shared("%s %d %d" % (name, harmonic, phase), 2)

    def history(self, name: str, phase: int) -> "Block":
        """The last 32 samples of a signal. The newest is at the index in the word "clock"."""
        self.magnitude(name)
        return self.shared("%s history %d" % (name, phase), 32)

    def change(self, name: str) -> "Block":
        """A signal less its value one cycle earlier."""
        self.magnitude(name)
        return self.signal(name + " change")
