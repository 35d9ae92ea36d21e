"""The register map. Each block has room to grow, so that no address ever moves."""

from micropython import const

from relay87.core import bits
from relay87.services import alarms, supervisor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from relay87.services.front import Front

VERSION = const(1)
STATES = (supervisor.PROTECTING, supervisor.ARMING, supervisor.TEST, supervisor.UNHEALTHY)

# Where each block starts.
METERING = const(16)  # operate, restraint, then each winding: phases A, B and C
NEUTRALS = const(31)
TARGETS = const(40)
ALARMS = const(60)
OWN_ALARMS = const(80)
SIZE = const(100)

UNKNOWN = const(0xFFFF)


def read(front: "Front", first: int, count: int) -> "list[int]":
    status = front.status()
    seconds, frequency = status["uptime_ms"] // 1000, UNKNOWN
    meter = _meter(front, status)
    if meter:
        frequency = (status["frequency"] * 200 * bits.NOMINAL_PERIOD // status["period"] + 1) // 2
    words = [
        VERSION,
        int(status["healthy"]),
        STATES.index(status["state"]),
        supervisor.CAUSES.index(status["cause"]),
        int(status["tripped"]),
        len(status["alarms"]),
        frequency,
        status["events"] & 0xFFFF,
        min(status["missed_samples"], 0xFFFF),
        seconds >> 16 & 0xFFFF,
        seconds & 0xFFFF,
    ]
    words += [0] * (METERING - len(words)) + [UNKNOWN] * (TARGETS - METERING)
    words += [0] * (SIZE - TARGETS)
    if meter:
        currents = [[(x * x + y * y) ** 0.5 for x, y in winding] for winding in meter["windings"]]
        for place, phases in enumerate([meter["operate"], meter["restraint"]] + currents):
            for phase, q10 in enumerate(phases):
                words[METERING + 3 * place + phase] = _thousandths(q10)
        for place, q10 in enumerate(meter.get("neutrals", ()), NEUTRALS):
            words[place] = _thousandths(q10)
    for name in status["targets"]:
        _set_phase(words, TARGETS, bits.TRIPPING, name)
    for name in status["alarms"]:
        if name in alarms.OWN:
            words[OWN_ALARMS + alarms.OWN.index(name)] = 1
        else:
            _set_phase(words, ALARMS, bits.ALARMS, name)
    return words[first : first + count]


def _thousandths(q10: float) -> int:
    return min(round(q10 / 1.024), UNKNOWN - 1)


def _meter(front: "Front", status: "dict[str, Any]") -> "dict[str, Any] | None":
    """Only what is really measured: neither a test's currents nor those of half-filled filters."""
    try:
        return front.meter() if status["healthy"] else None
    except ValueError:
        return None


def _set_phase(words: "list[int]", block: int, flags: "tuple[str, ...]", name: str) -> None:
    words[block + flags.index(name[:-2])] |= 1 << "ABC".index(name[-1])
