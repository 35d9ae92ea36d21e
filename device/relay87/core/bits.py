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
BITS2 = const(8)  # the further words of flags, and then the further targets

NOMINAL_PERIOD = const(65536)

# A flag is three bits, for phases A, B and C; one that is about the whole transformer sets them
# all. Ten flags make a word of 30 bits, which MicroPython handles without allocating. Stored
# events go by places, so a new flag goes at the end of a word, or in a new word. A relay packs and
# records no word beyond the last that its elements use.
FLAGS_PER_WORD = const(10)
WORDS = (
    (
        "87R",  # restrained differential
        "87U",  # unrestrained differential
        "87S",  # unrestrained differential, on samples
        "87Q",  # negative-sequence differential
        "87P",  # power differential
        "24T",  # volts per hertz, timed out
        "pickup",  # the operate current is above the characteristic
        # Evidence of a fault.
        "sine",
        "collapse",
        "no-gap",
    ),
    (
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
    ),
    (
        "87N",  # restricted earth fault: the first, second and third in the settings
        "87N.2",
        "87N.3",
    ),
    (
        "51",  # time overcurrent, likewise
        "51.2",
        "51.3",
        "51.4",
        "50",  # instantaneous overcurrent
        "50.2",
        "50.3",
        "50.4",
        "timing",  # an overcurrent stage is on its way to a trip
        "inrush",  # one would be, but for the second harmonic
    ),
)
FLAGS = tuple(flag for word in WORDS for flag in word)
TRIPPING = WORDS[0][:6] + WORDS[2][:3] + WORDS[3][:8]
ALARMS = ("open-ct", "lost-vt", "24A")

FLAG_WORDS = (BITS0, BITS1) + tuple(range(BITS2, BITS2 + len(WORDS) - 2))
OUT_WORDS = FLAG_WORDS[-1] + len(WORDS)
TARGET_WORDS = (TARGETS,) + tuple(range(FLAG_WORDS[-1] + 1, OUT_WORDS))

WORD_BITS = const(30)
_PLACES = {flag: n * WORD_BITS + 3 * k for n, w in enumerate(WORDS) for k, flag in enumerate(w)}


def place(flag: str) -> "tuple[int, int]":
    """Which of the words holds a flag, and at which bit."""
    if flag not in _PLACES:
        raise ValueError('there is no flag "%s"' % flag)
    return divmod(_PLACES[flag], WORD_BITS)


def joined(*words: int) -> int:
    """Words as one number, which ``mask`` and ``names`` take in their place. Targets are such."""
    return sum(word << WORD_BITS * n for n, word in enumerate(words))


def mask(flag: str, bits0: int, bits1: int = 0, *more: int) -> int:
    """The phases in which a flag is set: bit 0 is A."""
    word, bit = place(flag)
    words = (0, bits1) + more
    return (bits0 >> WORD_BITS * word | (words[word] if word < len(words) else 0)) >> bit & 7


def names(bits0: int, bits1: int = 0, *more: int) -> "list[str]":
    """Every bit that is set, such as "87R-A"."""
    every = joined(bits0, bits1, *more)
    found = []
    for flag in FLAGS:
        set_in = every >> _PLACES[flag] & 7
        if set_in:
            found += [flag + "-" + "ABC"[phase] for phase in range(3) if set_in >> phase & 1]
    return found


def phases(targets: int) -> int:
    """The phases in which anything tripped."""
    found = 0
    while targets > 0:
        found |= targets & 7
        targets >>= 3
    return found
