"""The panels of 87N and 50/51."""

from relay87_host.report.panels import Line, Panel
from relay87_host.report.style import FAINT, INK, PHASE_COLOURS, TRIP
from relay87_host.report.view import Series, View
from relay87_host.settings import Settings
from relay87_host.settings.backup import numbered
from relay87_host.settings.model import EarthFault, Overcurrent


def backup_panels(view: View, settings: Settings) -> list[Panel]:
    found = [_earth_fault(view, numbered(n), z) for n, z in enumerate(settings.earth_faults)]
    for n, stage in enumerate(settings.overcurrents):
        found += _overcurrent(view, numbered(n), stage)
    return found


def _earth_fault(view: View, number: str, zone: EarthFault) -> Panel:
    neutral, operate, threshold = map(view.when_armed, view.trace.signals[f"87N{number}"])
    lines = [
        Line("neutral", neutral, FAINT),
        Line("operate", operate, INK),
        Line("threshold", threshold, TRIP, dotted=True),
    ]
    title = f"87N{number}, winding {zone.winding}"
    remark = "pu rms; grey: neutral; black: less what leaves by the phases; dotted: threshold"
    return Panel(title, remark, lines, top=_top(lines, 1.5 * zone.pickup))


def _overcurrent(view: View, number: str, stage: Overcurrent) -> list[Panel]:
    signals, count = view.trace.signals, len(view.trace.time)
    currents = _lines([view.when_armed(wave) for wave in signals[f"51{number}"]], stage)
    top = _top(currents, 1.5 * stage.pickup)
    levels = {"51": stage.pickup, "50": stage.instantaneous}
    currents += [Line(name, [x] * count, TRIP, dotted=True) for name, x in levels.items() if x]
    travel = [[100 * x for x in wave] for wave in signals[f"51{number} travel"]]
    title = f"50/51{number}, winding {stage.winding}"
    curve = f"{stage.curve} at {stage.time_dial:g}"
    return [
        Panel(title, f"{stage.measure} current, pu rms; dotted: the pickups", currents, top=top),
        Panel(f"51{number} travel", f"% of the way; {curve}", _lines(travel, stage), 56, top=105),
    ]


def _lines(waves: list[Series] | list[list[float]], stage: Overcurrent) -> list[Line]:
    if stage.measure != "phase":
        return [Line(stage.measure, waves[0], INK)]
    return [Line("ABC"[n], wave, PHASE_COLOURS[n]) for n, wave in enumerate(waves)]


def _top(lines: list[Line], least: float) -> float:
    return 1.1 * max(least, *(value or 0 for line in lines for value in line.values))
