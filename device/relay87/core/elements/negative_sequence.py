"""87Q: negative-sequence differential, for faults between a few turns.

    87Q = I2 of the differential > pickup, 3/8 of any winding's I2, and 1/20 of the restraint

Balanced load has no negative sequence, so a tap changer's error does not hide a fault of a
fraction of the pickup of 87R. So fine a measure needs calm: it is off in a through fault, with an
open CT, and while the differential current has the harmonics of a saturating core.
One signal's I2 is computed each sample, in turn.

Bounds. Parts are Q12, below 2^18.9; a difference of two times 887 is below 2^29.7. 3 I2 is below
2^20.8, and squared only when below 2^15.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32

    from relay87.core.bus import Bus

_HEAVY = const(8192)  # 2 pu of restraint is no load current

_FIRST = const(0)
_TURN = const(1)
_ROTATION = const(2)  # sin 120 degrees in Q10, negative for ACB
_THROUGH = const(3)  # the largest I2 of the windings visited so far
_MINIMUM = const(4)
_DELAY = const(5)
_TIMER = const(6)
_SECOND = const(7)
_FIFTH = const(8)
_OPERATE = const(9)
_LARGEST_OPERATE = const(10)
_LARGEST_RESTRAINT = const(11)
_EXTERNAL = const(12)
_OPEN_CT = const(13)
_FILLING = const(14)
_RESULT = const(15)  # I2 of the differential current and its threshold, Q12
_87Q = const(16)
_HELD = const(17)

# A signal: the windings, and last the differential current
_NEXT = const(0)
_A = const(1)
_B = const(2)
_C = const(3)


@micropython.viper
def negative_sequence(m: ptr32) -> object:
    re = 0
    im = 0
    s = ptr32(m[_TURN])
    b = ptr32(s[_B])
    c = ptr32(s[_C])
    # 3 I2 = A + a^2 B + a C
    re = (ptr32(s[_A])[0] >> 12) - (b[0] >> 13) - (c[0] >> 13)
    im = (ptr32(s[_A])[1] >> 12) - (b[1] >> 13) - (c[1] >> 13)
    re += (((b[1] >> 12) - (c[1] >> 12)) * m[_ROTATION]) >> 10
    im -= (((b[0] >> 12) - (c[0] >> 12)) * m[_ROTATION]) >> 10
    re ^= re >> 31
    im ^= im >> 31
    size = 1 + (re + ((im * 3) >> 3) if re > im else im + ((re * 3) >> 3))
    if size < 30000:
        size = (size + (re * re + im * im) // size) >> 1  # one of Newton's steps: within 0.3%
    size = (size * 341 + 512) >> 10

    if s[_NEXT]:
        m[_TURN] = s[_NEXT]
        if size > m[_THROUGH]:
            m[_THROUGH] = size
        return None
    m[_TURN] = m[_FIRST]
    restraint = ptr32(m[_LARGEST_RESTRAINT])[0]
    threshold = m[_MINIMUM]
    if (m[_THROUGH] * 3) >> 3 > threshold:
        threshold = (m[_THROUGH] * 3) >> 3
    if (restraint * 13) >> 8 > threshold:
        threshold = (restraint * 13) >> 8
    m[_THROUGH] = 0
    ptr32(m[_RESULT])[0] = size
    ptr32(m[_RESULT])[1] = threshold

    # A single limb's current spreads over the phases as 4 I2, so this is 1/8 of its fundamental.
    b = ptr32(m[_SECOND])
    c = ptr32(m[_FIFTH])
    distorted = b[0] + b[1] + b[2] + c[0] + c[1] + c[2] > size >> 1
    off = (
        ptr32(m[_EXTERNAL])[0] | ptr32(m[_OPEN_CT])[0] | ptr32(m[_FILLING])[0] | ptr32(m[_HELD])[0]
    )
    if size <= threshold or distorted or off or restraint > _HEAVY:
        m[_TIMER] = 0
        ptr32(m[_87Q])[0] = 0
    elif m[_TIMER] < m[_DELAY]:
        m[_TIMER] += 1
    else:
        b = ptr32(m[_OPERATE])
        most = (ptr32(m[_LARGEST_OPERATE])[0] * 7) >> 3
        ptr32(m[_87Q])[0] = int(b[0] >= most) | int(b[1] >= most) << 1 | int(b[2] >= most) << 2


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    names = bus.windings + ["differential"]
    first = bus.chain(
        [{slot: bus.phasor(name, slot - _A) for slot in (_A, _B, _C)} for name in names]
    )
    slots = {
        _FIRST: first,
        _TURN: first,
        _ROTATION: 887 * settings["rotation"],
        _THROUGH: 0,
        _MINIMUM: settings["pickup"],
        _DELAY: settings["delay"] // len(names),
        _TIMER: 0,
        _SECOND: bus.magnitude("differential", 2),
        _FIFTH: bus.magnitude("differential", 5),
        _OPERATE: bus.magnitude("differential"),
        _LARGEST_OPERATE: bus.word("largest operate"),
        _LARGEST_RESTRAINT: bus.word("largest restraint"),
        _EXTERNAL: bus.flag("external"),
        _OPEN_CT: bus.word("flag open-ct"),
        _FILLING: bus.word("filling"),
        _RESULT: bus.signal("negative sequence"),
        _HELD: bus.word("held"),
        _87Q: bus.flag("87Q"),
    }
    return [(negative_sequence, bus.block(slots))]
