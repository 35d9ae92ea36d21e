"""What the time figure plots: one panel a quantity, each against what it is compared with."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from relay87_host.report.style import INK, PHASE_COLOURS, TRIP, as_text
from relay87_host.report.view import Series, View
from relay87_host.settings import Settings
from relay87_host.settings.characteristic import characteristic
from relay87_host.settings.model import Differential
from relay87_host.settings.voltage import reactive_ratio

_HARMONICS = {2: "second", 3: "third", 4: "fourth", 5: "fifth"}
_MEASURED_ELSEWHERE = {
    "per-winding": "each winding's own ratio",
    "sharp-glassburn": "its excess over the other harmonics",
    **dict.fromkeys(("composite-sum", "composite-mean", "composite-rms"), "the composite signal"),
}


@dataclass(frozen=True)
class Line:
    name: str
    values: Series
    colour: str
    dotted: bool = False
    """A threshold that moves."""


@dataclass(frozen=True)
class Panel:
    title: str
    remark: str
    lines: list[Line] = field(default_factory=list)
    height: int = 74
    threshold: float | None = None
    """What lies beyond it, towards ``limit``, is shaded as held."""
    limit: float = 0
    top: float = 1
    signed: bool = False
    """The scale runs from minus ``top``, not from zero."""
    floor: float | None = None
    """The scale is logarithmic from here, so that a dip below a low threshold shows."""


def panels(view: View, settings: Settings, channels: list[str]) -> list[Panel]:
    """``channels`` names what feeds each of the core's inputs."""
    signals, element = view.trace.signals, settings.differential
    count = len(settings.windings)
    feeds = [
        as_text(", ".join(_short(name) for name in channels[n : n + settings.phases]))
        for n in range(0, len(channels), settings.phases)
    ]
    windings = [signals[f"winding{n}"] for n in range(count)]
    # One scale for all, so that a winding with no current does not show its noise.
    top = 1.08 * max(_peak([wave for waves in windings for wave in waves]), 0.5)
    found = [
        _waves(f"Winding {n + 1} current", f"pu, compensated, from {feeds[n]}", waves, top)
        for n, waves in enumerate(windings)
    ]
    top = 1.08 * max(_peak(signals["differential"]), 0.5)
    found.append(_waves("Differential current", "pu, their sum", signals["differential"], top, 92))
    found.append(_operate(view, element))
    if "power" in signals:
        found += _power(view, settings)
    used = {2, *element.restrain_on, *element.block_on}
    found += [_harmonic(view, element, h) for h in _HARMONICS if h in used]
    found.append(_dc_ratio(view, element))
    if "negative sequence" in signals:
        found.append(_negative_sequence(view))
    for n in range(count if "voltage0" in signals else 0):
        waves = signals[f"voltage{n}"]
        top = 1.08 * max(_peak(waves), 1.5)
        found.append(
            _waves(f"Winding {n + 1} voltage", f"pu, from {feeds[count + n]}", waves, top, 56)
        )
    return found


def _short(name: str) -> str:
    return name if len(name) <= 24 else name[:23] + "…"


def _phases(waves: Sequence[Series], suffix: str = "") -> list[Line]:
    return [
        Line("ABC"[n] + suffix, wave, PHASE_COLOURS[n], dotted=bool(suffix))
        for n, wave in enumerate(waves)
    ]


def _waves(title: str, remark: str, waves: Sequence[Series], top: float, height: int = 74) -> Panel:
    return Panel(title, remark, _phases(waves), height, top=top, signed=True)


def _peak(waves: Sequence[Series]) -> float:
    return max((abs(value) for wave in waves for value in wave if value is not None), default=0)


def _operate(view: View, element: Differential) -> Panel:
    signals = view.trace.signals
    slope_only = replace(element, pickup=0)
    terms = signals["harmonic term"]
    if element.common_restraint:
        terms = [list(map(sum, zip(*terms, strict=True)))] * len(terms)
    needed = [
        view.when_armed(
            [
                max(element.pickup, characteristic(slope_only, restraint) + term)
                for restraint, term in zip(*phase, strict=True)
            ]
        )
        for phase in zip(signals["restraint"], terms, strict=True)
    ]
    operate = [view.when_armed(wave) for wave in signals["operate"]]
    largest = max(_peak(operate), element.pickup)
    with_harmonics = " plus harmonic restraint" if element.restrain_on else ""
    return Panel(
        "Operate current",
        f"pu rms; dotted: the characteristic{with_harmonics}",
        _phases(operate) + _phases(needed, " needs"),
        height=92,
        top=1.1 * max(largest, min(_peak(needed), 3 * largest)),
    )


def _where_it_counts(view: View, element: Differential, ratios: list[list[float]]) -> list[Line]:
    """The ratio of two noises means nothing, so a ratio shows only where current flows."""
    floor = min(element.pickup / 2, 0.1)
    shown = [
        view.when_armed([r if current > floor else None for r, current in zip(*pair, strict=True)])
        for pair in zip(ratios, view.trace.signals["operate"], strict=True)
    ]
    return _phases(shown)


def _harmonic(view: View, element: Differential, harmonic: int) -> Panel:
    signals, name = view.trace.signals, _HARMONICS[harmonic]
    ratios = [
        [100 * part / (whole or 1) for part, whole in zip(*pair, strict=True)]
        for pair in zip(signals[name], signals["operate"], strict=True)
    ]
    percent, role = harmonic_role(element, harmonic)
    return Panel(
        f"{name.capitalize()} harmonic",
        f"% of the operate current{', log scale' * (harmonic == 2)}; {role}",
        _where_it_counts(view, element, ratios),
        height=110 if harmonic == 2 else 48,
        threshold=percent,
        limit=1e4,
        top=150 if harmonic == 2 else max(65, 1.2 * (percent or 0)),
        floor=3 if harmonic == 2 else None,
    )


def harmonic_role(element: Differential, harmonic: int) -> tuple[float | None, str]:
    """The percentage at which it holds the relay, if there is one, and its part in words."""
    percent = element.percent(harmonic)
    if element.ge_model != "off" and harmonic in element.restrain_on:
        return None, "restrains through the rectifiers"
    if percent and harmonic in element.restrain_on:
        return percent, f"restrains, and alone holds at {percent:g}%"
    if not percent or harmonic not in element.block_on:
        return None, "not used by this scheme"
    if element.blocking == "sharp-glassburn" and harmonic != 2:
        return None, "helps to operate"
    measure = _MEASURED_ELSEWHERE.get(element.blocking)
    if measure and (element.blocking, harmonic) != ("per-winding", 5):
        return percent, f"{measure} blocks above {percent:g}%"
    return percent, f"blocks above {percent:g}%"


def _dc_ratio(view: View, element: Differential) -> Panel:
    signals = view.trace.signals
    ratios = [
        [min(sums) / (max(sums) or 1) for sums in zip(*pair, strict=True)]
        for pair in zip(signals["positive"], signals["negative"], strict=True)
    ]
    role = (
        f"blocks below {element.dc_ratio:g}" if element.dc_blocking else "not used by this scheme"
    )
    return Panel(
        "DC ratio",
        f"lesser half wave over greater; {role}",
        _where_it_counts(view, element, ratios),
        height=56,
        threshold=element.dc_ratio if element.dc_blocking else None,
        top=1.05,
    )


def _single(view: View, title: str, remark: str, name: str, *waves: list[float]) -> Panel:
    """A quantity of the whole transformer and, if there is a second wave, its pickup."""
    values, *pickups = map(view.when_armed, waves)
    lines = [Line(name, values, INK), *(Line("pickup", wave, TRIP, True) for wave in pickups)]
    least = min((value for value in values if value), default=0)
    floor = min((value for wave in pickups for value in wave if value), default=0.01)
    largest = max(_peak([values]), 1.5 * floor)
    return Panel(title, remark, lines, 62, top=1.1 * largest, signed=least < -0.05 * largest)


def _negative_sequence(view: View) -> Panel:
    waves = view.trace.signals["negative sequence"]
    remark = "pu rms; dotted: 87Q's pickup, once the current is a steady sine"
    return _single(view, "Negative sequence", remark, "I2", *waves)


def _power(view: View, settings: Settings) -> list[Panel]:
    p, q, pickup = view.trace.signals["power"]
    ratio = reactive_ratio(settings)
    return [
        _single(
            view, "Active power p", "pu lost in the zone; dotted: 87P's pickup", "p", p, pickup
        ),
        _single(view, "Reactive power q", f"pu; restrains 87P above {ratio:.3g} times p", "q", q),
    ]
