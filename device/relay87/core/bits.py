"""What a step leaves behind: the slots of ``Relay.out``, and the names of the element bits."""

from micropython import const

TRIP = const(0)  # latched
TARGETS = const(1)  # the tripping flags of BITS0, latched
BITS0 = const(2)
BITS1 = const(3)
PERIOD = const(4)  # the sample period that the core wants, over the nominal one, Q16
ARMED = const(5)  # 0 while the filters fill
BLOCKED = const(6)  # a pickup is being held back
ALARM = const(7)
OUT_WORDS = const(8)
FLAG_WORDS = (BITS0, BITS1)

NOMINAL_PERIOD = const(65536)

# A flag is three bits, for phases A, B and C; one that is about the whole transformer sets them
# all. Ten flags make a word of 30 bits, which MicroPython handles without allocating.
FLAGS_PER_WORD = const(10)
FLAGS = (
    # These trip.
    "87R",  # restrained differential
    "87U",  # unrestrained differential
    "87S",  # unrestrained differential, on samples
    "87Q",  # negative-sequence differential
    "87P",  # power differential
    "24T",  # volts per hertz, timed out
    # The operate current is above the characteristic.
    "pickup",
    # Evidence of a fault.
    "sine",
    "collapse",
    "no-gap",
    # Reasons to hold.
    "restraint",
    "even",  # blocking on any harmonic but the fifth
    "fifth",
    "dc",
    "shape",
    "external",
    "open-ct",
    "reactive",
    "lost-vt",
    "24A",  # volts per hertz, alarm
)
TRIPPING = FLAGS[:6]
ALARMS = ("open-ct", "lost-vt", "24A")


def place(flag: str) -> "tuple[int, int]":
    """Which of the words holds a flag, and at which bit."""
    word, number = divmod(FLAGS.index(flag), FLAGS_PER_WORD)
    return word, 3 * number


def mask(flag: str, bits0: int, bits1: int = 0) -> int:
    """The phases in which a flag is set: bit 0 is A."""
    word, bit = place(flag)
    return (bits1 if word else bits0) >> bit & 7


def names(bits0: int, bits1: int = 0) -> "list[str]":
    """Every bit that is set, such as "87R-A"."""
    return [
        flag + "-" + "ABC"[phase]
        for flag in FLAGS
        for phase in range(3)
        if mask(flag, bits0, bits1) >> phase & 1
    ]


def phases(targets: int) -> int:
    """The phases in which anything tripped. Allocates nothing."""
    pairs = targets | targets >> 9
    return (pairs | pairs >> 3 | pairs >> 6) & 7
