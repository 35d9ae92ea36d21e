"""IEC 60076-1 vector groups, in any letter case: Dyn5, YNd11, YNyn0d1, YNa0d1."""

import re
from typing import NamedTuple


class Connection(NamedTuple):
    connection: str
    grounded: bool
    clock: int


_GROUP = re.compile(r"([ydz])(n?)((?:(?:[ydz]n?|a)\d{1,2})+)")
_FURTHER = re.compile(r"([ydza])(n?)(\d+)")


def parse_vector_group(text: str) -> list[Connection]:
    """One entry a winding. Raises ValueError with the mend."""
    match = _GROUP.fullmatch(re.sub(r"[\s,+/-]", "", text.lower()))
    if not match:
        raise ValueError('use an IEC group such as "Dyn5", "YNd11" or "YNyn0d1"')
    first = Connection(match[1].upper(), bool(match[2]), 0)
    windings = [first]
    for letter, neutral, hours in _FURTHER.findall(match[3]):
        clock = int(hours)
        if clock > 11:
            raise ValueError(f"use a clock number from 0 to 11, not {clock}")
        if letter == "a":
            winding = first._replace(clock=clock)
        else:
            winding = Connection(letter.upper(), bool(neutral), clock)
        odd = (first.connection == "Y") != (winding.connection == "Y")
        if clock % 2 != odd:
            raise ValueError(
                f"{first.connection}{letter} has an {'odd' if odd else 'even'} clock number, "
                f"not {clock}; copy the group from the nameplate"
            )
        windings.append(winding)
    return windings
