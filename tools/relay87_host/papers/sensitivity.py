"""The smallest turn fault that 87P detects through a 12-bit board, found by search."""

from relay87_host.boards import Board, load_board
from relay87_host.papers.findings import AMPS, COUNT, WATTS, Finding, Section, measured, outcome
from relay87_host.papers.laboratory import (
    PAPER_PICKUP,
    RATING_WATTS,
    by_power,
    laboratory,
    through_fault,
)
from relay87_host.papers.rig import boundary
from relay87_host.simulator import Case

_BOARD = "pico-dual-mcp3208"
_NOISE = 0.5
"""Percent of rated, rms, on every channel: about a third of a count on the currents."""
_MARGIN = 1.25


def _least_secure_pickup(board: Board | None) -> float:
    healthy = [
        laboratory("load", noise=_NOISE),
        laboratory("inrush", noise=_NOISE),
        *(through_fault(tap_error=tap, noise=_NOISE) for tap in (10, -10)),
    ]

    def holds(watts: float) -> bool:
        return not any(by_power(case, watts, board).trip for case in healthy)

    return boundary(holds, 70, 230, 5)


def _turn_fault(turns: float, **size: float) -> Case:
    return laboratory("turn-fault", shorted_turns=round(turns), noise=_NOISE, cycles=4, **size)


def _smallest_at(watts: float, board: Board, label: str) -> list[Finding]:
    def trips(turns: float, **size: float) -> bool:
        return by_power(_turn_fault(turns, **size), watts, board).trip

    drawn = boundary(lambda pu: trips(4, turn_current=pu), 0, 0.256, 0.001)
    amps = _turn_fault(4, turn_current=drawn).facts["shorting_amps"]
    fewest = boundary(lambda turns: trips(turns, shorting_ohms=0.094), 0, 8, 1)
    return [
        # A coil that draws 1 pu takes a third of the rating.
        measured(f"{label}: smallest fault", drawn * RATING_WATTS / 3, WATTS),
        measured(f"{label}: its current in four turns", amps, AMPS),
        measured(f"{label}: fewest turns through 0.094 ohms", fewest, COUNT),
        outcome(f"{label}: the paper's four turns", trips(4, shorting_ohms=0.35)),
    ]


def smallest_faults() -> Section:
    board = load_board(_BOARD)
    least = _least_secure_pickup(board)
    sensitive = _MARGIN * least
    return Section(
        "The smallest turn fault that 12-bit inputs detect",
        f"Searches through the range, resolution and skew of `{_BOARD}`, with {_NOISE}% noise. "
        "The least secure pickup, in steps of 5 W, holds load, an inrush and the external fault "
        f"at both tap errors; the sensitive setting is {_MARGIN} times that. Then a fault at 20% "
        "load grows until 87P trips. The no-load loss of 80 W limits it more than the ADC does. "
        "The CTs and VTs are exact here, so a real bench needs a wider margin.",
        [
            measured("Least secure pickup", least, WATTS),
            measured("The same with ideal inputs", _least_secure_pickup(None), WATTS),
            measured("Sensitive setting", sensitive, WATTS),
            *_smallest_at(sensitive, board, "Sensitive"),
            *_smallest_at(PAPER_PICKUP, board, "At 800 W"),
        ],
    )
