"""What the page draws, in per unit of TAP: of the relay now, or of one instant of an event."""

import cmath
import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from relay87_host.live import metering
from relay87_host.live.client import Client
from relay87_host.live.settings import scales_of
from relay87_host.records import Record
from relay87_host.records.model import Analog
from relay87_host.records.stored import stored_event
from relay87_host.replay.request import Request
from relay87_host.report.panels import harmonic_role
from relay87_host.report.plane import outline
from relay87_host.settings import Settings

Picture = dict[str, Any]

_CYCLE = 32
_LIVE_CYCLES = 2
_EVENT_CYCLES = (3, 1)  # before and after the instant
_METERED_PU = 1024
_HARMONICS = {2: "second", 4: "fourth", 5: "fifth"}
_QUANTITIES = ("operate", "restraint", *_HARMONICS.values())
_LEAST_PU = 0.1
"""Of less operate current, the harmonics are only noise."""
_WIDEST_PU = 60


def live(client: Client, meter: dict[str, Any]) -> Picture:
    capture = client.capture(_LIVE_CYCLES)
    values = {name: [n / _METERED_PU for n in meter[name]] for name in _QUANTITIES}
    record, table = capture.record, client.table()
    last = len(record.time) - 1
    # Start where the reference current rises through zero and wrap round, so the waves stand still.
    start = (-0.25 - cmath.phase(_phasors(record, table, last)[1]) / math.tau) % 1 * _CYCLE
    windings = _windings(record, table, [start + n for n in range(last + 1)], last)
    return _picture(capture.settings, windings, values)


def of_event(record: Record) -> Picture:
    """At the trip or, without one, where the operate current was greatest."""
    result, stored = Request().replay(record, trace=True), stored_event(record)
    assert result.trace and stored
    signals, count = result.trace.signals, len(record.time)
    trips = next(channel for channel in record.digital if channel.name == "TRIP").values
    trigger = min(bisect_left(record.time, record.trigger_s or 0), count - 1)
    largest = max(range(trigger, count), key=lambda n: max(x[n] for x in signals["operate"]))
    at = trigger if trips[-1] else largest
    before, after = (_CYCLE * cycles for cycles in _EVENT_CYCLES)
    rows = range(max(at - before, 0), min(at + after, count))
    values = {name: [wave[at] for wave in signals[name]] for name in _QUANTITIES}
    paths = [
        [
            [round(restraint[n], 3), round(operate[n], 3)]
            for n in range(max(trigger - _CYCLE, 0), at)
        ]
        for restraint, operate in zip(signals["restraint"], signals["operate"], strict=True)
    ]
    windings = _windings(record, stored.table, rows, at)
    return _picture(result.compiled.settings, windings, values) | {
        "paths": paths,
        "mark": at - rows.start,
        "evidence": result.evidence,
    }


def _picture(settings: Settings, windings: list[Any], values: dict[str, list[float]]) -> Picture:
    element, operate = settings.differential, values["operate"]
    harmonics = [
        {
            "order": order,
            "threshold": harmonic_role(element, order)[0],
            "percent": [
                round(100 * part / whole, 1) if whole >= _LEAST_PU else None
                for part, whole in zip(values[name], operate, strict=True)
            ],
        }
        for order, name in _HARMONICS.items()
    ]
    return {
        "windings": windings,
        "points": [
            [round(x, 3), round(y, 3)] for x, y in zip(values["restraint"], operate, strict=True)
        ],
        "characteristic": [[round(x, 4), round(y, 4)] for x, y in outline(element, _WIDEST_PU)],
        "unrestrained": element.unrestrained,
        "harmonics": harmonics,
    }


def _windings(record: Record, table: dict[str, Any], rows: Sequence[float], at: int) -> list[Any]:
    """The currents as the CTs give them. A row that is not whole lies between two samples."""
    phasors, reference = _phasors(record, table, at)
    polar = [[round(abs(p), 3), round(math.degrees(cmath.phase(p / reference)))] for p in phasors]
    waves = [
        [round(_between(analog.values, row) / rated / math.sqrt(2), 3) for row in rows]
        for analog, rated in _currents(record, table)
    ]
    phases = table["phases"]
    return [
        {"waves": waves[n : n + phases], "phasors": polar[n : n + phases]}
        for n in range(0, len(waves), phases)
    ]


def _phasors(record: Record, table: dict[str, Any], at: int) -> tuple[list[complex], complex]:
    """Of the cycle that ends at a row; and the reference, the first that carries anything."""
    cycle = slice(max(at + 1 - _CYCLE, 0), max(at + 1, _CYCLE))
    phasors = [
        metering.phasor(replace(analog, values=analog.values[cycle]), table["frequency"]) / rated
        for analog, rated in _currents(record, table)
    ]
    return phasors, next((phasor for phasor in phasors if abs(phasor) >= metering.LEAST_PU), 1)


def _currents(record: Record, table: dict[str, Any]) -> list[tuple[Analog, float]]:
    scales = scales_of(table)[: table["phases"] * table["windings"]]
    return [(record.analog[k], scale.rated) for k, scale in enumerate(scales)]


def _between(values: Sequence[float], row: float) -> float:
    before, after = (values[(int(row) + n) % len(values)] for n in (0, 1))
    return before + row % 1 * (after - before)
