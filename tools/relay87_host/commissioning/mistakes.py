"""What can be wrong with one winding, and what its currents would be once that is mended."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

from relay87_host.commissioning.phasors import TURN, Phasors, level
from relay87_host.settings import Settings, Winding

_DEAD = 0.1
"""An input below this share of its winding's largest may have an open CT."""


@dataclass(frozen=True)
class Mistake:
    kind: str
    winding: int | None
    """From 1."""
    phases: str
    problem: str
    mend: str
    rarity: float = 1
    """An explanation is as unlikely as the sum of these."""


@dataclass(frozen=True)
class Mended:
    """A winding as it would be with these mistakes put right."""

    number: int
    winding: Winding
    currents: Phasors
    mistakes: tuple[Mistake, ...] = ()

    def after(self, mistake: Mistake, currents: Phasors | None = None, **keys: object) -> "Mended":
        winding = replace(self.winding, **keys) if keys else self.winding  # type: ignore[arg-type]
        return Mended(self.number, winding, currents or self.currents, (*self.mistakes, mistake))


def variants(start: Mended, wanted: Phasors, settings: Settings, most: int) -> list[Mended]:
    """The winding with every set of up to ``most`` mistakes, undone from the CT to the setting.

    ``wanted`` is what its inputs would read, but for zero sequence, if it balanced the others.
    """
    steps = [_reversed_winding]
    if settings.phases == 3:
        steps = [_reversed_cts, _misplaced, _reversed_winding, _ct_connection, _vector_group]
    found = [start, *_open_cts(start, wanted, settings)] if settings.phases == 3 else [start]
    for step in steps:
        found += [new for old in found if len(old.mistakes) < most for new in step(old, settings)]
    return found


def _inside_delta(state: Mended, phase: int, share: int) -> Phasors:
    """A CT in a delta feeds two inputs. ``share`` is -1 if it is reversed and 0 if it is open."""
    currents = list(state.currents)
    other = (phase + (1 if state.winding.ct_connection == "dac" else -1)) % 3
    missing = (1 - share) * (currents[phase] - currents[other]) / (1 + 2 * share)
    currents[phase] += missing
    currents[other] -= missing
    return currents


def _open_cts(state: Mended, wanted: Phasors, settings: Settings) -> Iterator[Mended]:
    currents = state.currents
    dead = [k for k in range(3) if abs(currents[k]) < _DEAD * level(currents)]
    if state.winding.ct_connection != "wye":
        for k in range(3):
            yield state.after(_open_ct(state.number, [k]), _inside_delta(state, k, 0))
    if not dead:
        return
    live = next(k for k in range(3) if k not in dead)
    step = TURN**2 if settings.rotation == "abc" else TURN
    # What the dead inputs should read: as in a balanced load, as the other windings ask, or
    # as in a load with no neutral current.
    guesses = [
        [currents[live] * step ** (k - live) for k in range(3)],
        [wanted[k] + currents[live] - wanted[live] for k in range(3)],
    ]
    if len(dead) == 1:
        guesses.append([-sum(currents)] * 3)
    for guess in guesses:
        filled = [guess[k] if k in dead else currents[k] for k in range(3)]
        yield state.after(_open_ct(state.number, dead), filled)


def _open_ct(n: int, dead: list[int]) -> Mistake:
    letters = "".join("ABC"[k] for k in dead)
    return Mistake(
        "open-ct",
        n,
        letters,
        f"winding {n} has an open or shorted CT on phase {' and '.join(letters)}",
        "take the load off first, since an open CT secondary carries a lethal voltage; "
        "then check its leads, its shorting link and its burden resistor",
        0.9 if len(dead) == 1 else 1.4,
    )


def _reversed_cts(state: Mended, settings: Settings) -> Iterator[Mended]:
    n, in_delta = state.number, state.winding.ct_connection != "wye"
    for k, letter in enumerate("ABC"):
        flipped = [-x if phase == k else x for phase, x in enumerate(state.currents)]
        problem = f"the phase {letter} CT of winding {n} is reversed"
        mistake = Mistake("reversed-ct", n, letter, problem, "exchange its two secondary leads")
        yield state.after(mistake, flipped)
        if in_delta:
            yield state.after(mistake, _inside_delta(state, k, -1))
        others = "ABC".replace(letter, "")
        problem = f"the phase {' and '.join(others)} CTs of winding {n} are reversed"
        mend = "exchange the two secondary leads of each"
        two = Mistake("reversed-ct", n, others, problem, mend, 1.5)
        yield state.after(two, [-x for x in flipped])


def _reversed_winding(state: Mended, settings: Settings) -> Iterator[Mended]:
    n, polarity = state.number, "out" if state.winding.polarity == "in" else "in"
    # With one CT reversed as well, this would only be two reversed CTs by another name.
    if all(mistake.kind != "reversed-ct" for mistake in state.mistakes):
        cts = "CTs of winding {} are all" if settings.phases == 3 else "CT of winding {} is"
        mend = f'set polarity = "{polarity}" for winding {n}, or turn its leads round'
        mistake = Mistake("reversed-winding", n, "", f"the {cts.format(n)} reversed", mend, 0.95)
        yield state.after(mistake, polarity=polarity)


def _misplaced(state: Mended, settings: Settings) -> Iterator[Mended]:
    n = state.number
    for i, j in combinations(range(3), 2):
        currents = list(state.currents)
        currents[i], currents[j] = currents[j], currents[i]
        letters = "ABC"[i] + "ABC"[j]
        problem = f"phases {' and '.join(letters)} of winding {n} are swapped"
        mend = "exchange them at the relay, or in the winding's channels"
        yield state.after(Mistake("swapped-phases", n, letters, problem, mend), currents)
    for order in ("BCA", "CAB"):
        problem = f"the phases of winding {n} are rolled: inputs A, B, C carry {', '.join(order)}"
        mend = "move each lead to its own input, or reorder the winding's channels"
        currents = [state.currents[order.index(letter)] for letter in "ABC"]
        yield state.after(Mistake("rolled-phases", n, order, problem, mend, 1.05), currents)


def _ct_connection(state: Mended, settings: Settings) -> Iterator[Mended]:
    n, now = state.number, state.winding.ct_connection.replace("delta", "dab")
    for connection in ("wye", "dab", "dac"):
        if connection != now:
            # CTs in delta give root three times the current, and TAP rises to match.
            growth = math.sqrt(3) ** ((connection != "wye") - (now != "wye"))
            name = "wye" if connection == "wye" else f"delta ({connection})"
            mend = f'set ct_connection = "{connection}" for winding {n}'
            if growth != 1:
                mend += f" (its TAP becomes {state.winding.tap * growth:.3g} A)"
            problem = f"the CTs of winding {n} are connected in {name}"
            mistake = Mistake("ct-connection", n, "", problem, mend, 1.1)
            yield state.after(
                mistake, [x / growth for x in state.currents], ct_connection=connection
            )


def _vector_group(state: Mended, settings: Settings) -> Iterator[Mended]:
    """A wrong clock number covers any turn of the whole winding, so it joins no other turn."""
    turns = ("reversed-winding", "rolled-phases", "ct-connection")
    if state.number == 1 or any(mistake.kind in turns for mistake in state.mistakes):
        return
    for clock in range(12):
        if clock != state.winding.clock:
            group = _group_with(settings, state.number, clock)
            problem = f"the vector group is {group}, not {settings.vector_group}"
            mend = f'check the nameplate, and set vector_group = "{group}"'
            yield state.after(Mistake("vector-group", state.number, "", problem, mend), clock=clock)


def _group_with(settings: Settings, number: int, clock: int) -> str:
    first, *others = settings.windings
    name = first.connection + "N" * first.grounded
    for n, winding in enumerate(others, 2):
        letters = winding.connection.lower() + "n" * winding.grounded
        hours = clock if n == number else winding.clock
        if (hours - winding.clock) % 2:
            letters = "d" if winding.connection == "Y" else "yn"
        name += f"{letters}{hours}"
    return name


def wrong_ratio(state: Mended, gain: float, phase: int | None = None) -> Mistake:
    """``gain`` is what the current must be multiplied by to balance."""
    n, winding, reads = state.number, state.winding, f"{1 / gain:.2f} times what balances"
    if phase is not None:
        problem = f"phase {'ABC'[phase]} of winding {n} reads {reads}"
        mend = "check that CT's ratio tap and its burden resistor"
        return Mistake("ratio", n, "ABC"[phase], problem, mend, 1.3)
    mend = f"check its CT ratio, kv and burden; tap = {winding.tap / gain:.3g}"
    if winding.ct_ratio and winding.kv:
        mend += f", or a ct_ratio near {float(f'{winding.ct_ratio * gain:.3g}'):g},"
    return Mistake("ratio", n, "", f"winding {n} reads {reads}", mend + " would balance", 1.3)


def wrong_rotation(settings: Settings) -> Mistake:
    actual = "acb" if settings.rotation == "abc" else "abc"
    return Mistake(
        "rotation",
        None,
        "",
        f"the currents of every winding rotate {actual}, and the setting is {settings.rotation}",
        f'set rotation = "{actual}"; if the supply is {settings.rotation}, '
        "two phases are swapped on every winding",
        0.9,
    )


def idle_winding(n: int) -> Mistake:
    return Mistake(
        "no-current",
        n,
        "",
        f"the relay gets no current from winding {n}",
        "check its channels and, with the load off, its CT leads and shorting links; "
        "if it really has no load, the current is a fault or a load inside the zone",
    )
