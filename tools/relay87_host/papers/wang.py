"""Wang and Grimm, on restraint against blocking."""

import math
import random
from functools import partial

from relay87_host.papers import wang_tables
from relay87_host.papers.findings import (
    COUNT,
    CYCLES,
    PER_UNIT,
    PERCENT,
    Finding,
    Section,
    claim,
    figure,
    measured,
    outcome,
    verdict,
)
from relay87_host.papers.rig import Rig, from_one_side, sine, three_phases

TITLE = "Wang and Grimm"
SOURCE = (
    "*Understanding Differences in Harmonic Restraint and Harmonic Blocking in Transformer "
    "Differential Protection*, Xcel Energy."
)

_restraint = partial(Rig, "even-restraint", block_on=[], dc_blocking=False)


def _distorted(operate: float, second: float, fourth: float, angle: float) -> float:
    return sine(angle, operate) + sine(2 * angle, second) + sine(4 * angle, fourth)


def raised_slopes() -> Section:
    def slope(rig: Rig, second: float, fourth: float = 0) -> float:
        reading = rig.run(from_one_side(partial(_distorted, 2, 2 * second, 2 * fourth)), 2)
        return 100 * reading.threshold() / reading.magnitude("restraint")

    by_sum, by_maximum = _restraint(fourth=10), _restraint(restraint="max", restrain_on=[2])
    return Section(
        "The slope that harmonic restraint raises (equation 14)",
        "The core's threshold over its restraint current, for 2 pu fed from one side, with a "
        "slope of 25% and a second-harmonic setting of 15%. The first row has a fourth-harmonic "
        "setting of 10% and half the sum as restraint; the others have the maximum.",
        [
            figure("30% second, 7.5% fourth", 575, slope(by_sum, 0.3, 0.075), 3, PERCENT),
            figure("7.5% second", 75, slope(by_maximum, 0.075), 0.5, PERCENT),
            figure("15% second", 125, slope(by_maximum, 0.15), 0.7, PERCENT),
        ],
    )


def sympathetic_inrush(angle: float) -> list[float]:
    return [channel.at(angle) for channel in wang_tables.CHANNELS]


def first_event() -> Section:
    sudden = partial(Rig, transformer=three_phases("YNa0"), pickup=0.2)
    rig = partial(sudden, steady=True)
    per_winding = rig("per-winding-blocking").run(sympathetic_inrush, 6, metered=(2, 3, 4))
    findings = []
    for phase, letter in enumerate("ABC"):
        published, ours = wang_tables.OPERATE[phase], per_winding.operate(phase)
        findings.append(figure(f"Operate current {letter}", published, ours, 0.003, PER_UNIT))
        for h, percents in wang_tables.OPERATE_HARMONICS.items():
            name, ours = f"Its harmonic {h}, {letter}", per_winding.percent(h, phase)
            findings.append(figure(name, percents[phase], ours, 4, PERCENT))
    largest = max(per_winding.percent(2, 1, of=f"winding{n}") for n in (0, 1))
    restraint = rig("even-restraint", block_on=[], dc_blocking=False)
    findings += [
        verdict("`per-winding-blocking`", True, per_winding.trip),
        measured("The phase that it trips", per_winding.phases("87R") or "none"),
        measured("Largest second harmonic in a winding, B", largest, PERCENT),
        verdict("Harmonic restraint", False, restraint.trips(sympathetic_inrush)),
        verdict("`harmonic-blocking`", False, rig("harmonic-blocking").trips(sympathetic_inrush)),
        outcome(
            "`harmonic-blocking`, wave switched on abruptly",
            sudden("harmonic-blocking").trips(sympathetic_inrush),
        ),
    ]
    return Section(
        "The first event: sympathetic inrush under load",
        "A reconstruction of the six winding currents from Tables 5 to 10, at the paper's "
        "settings. It gives no angles between the channels, so five are fitted to the operate "
        "currents of Tables 2 to 4, which the first rows compare. Table 6 has 18.9% second "
        "harmonic in phase B, which would block; removing zero sequence takes it under the 15% "
        "setting. The tables are one cycle of the event, so the wave repeats and is flowing when "
        "the relay arms. Switched on abruptly, its ratio dips while the filters are part full.",
        findings,
    )


def _mysterious(angle: float) -> tuple[float, float]:
    early = angle < 3 * 2 * math.pi
    operate, restraint, second = (0.33, 0.27, 0.03) if early else (0.32, 0.26, 0.02)
    load = sine(angle, restraint - operate / 2)
    return _distorted(operate, second, 0.04 * operate, angle) + load, -load


def second_event() -> Section:
    early, late = (_restraint().run(_mysterious, cycles) for cycles in (2.5, 4))
    blocking = Rig("harmonic-blocking").trip_cycles(_mysterious)
    return Section(
        "The second event: a trip that restraint delayed",
        "A reconstruction: the paper's readings at 2.5 cycles hold until cycle 3, and those at "
        "4 cycles from then on. The fourth harmonic is 4%, within the 2.8% to 5.85% that the "
        "paper infers, and the published thresholds are its equation 11 with that value.",
        [
            figure("Operate current at 2.5 cycles", 0.33, early.operate(), 0.002, PER_UNIT),
            figure("Threshold at 2.5 cycles", 0.356, early.threshold(), 0.004, PER_UNIT),
            verdict("By 2.5 cycles", False, early.trip),
            figure("Operate current at 4 cycles", 0.32, late.operate(), 0.002, PER_UNIT),
            figure("Threshold at 4 cycles", 0.284, late.threshold(), 0.004, PER_UNIT),
            verdict("By 4 cycles", True, late.trip),
            measured("Trip time with blocking instead", blocking, CYCLES),
        ],
    )


def restraint_against_blocking() -> Section:
    draw, count = random.Random(87).uniform, 100
    rigs = _restraint(), Rig("harmonic-blocking", block_on=[2, 4])

    def currents(sizes: list[float], load: float, angle: float) -> tuple[float, float]:
        operate, second, fourth = sizes
        through = sine(angle, load)
        return _distorted(operate, operate * second, operate * fourth, angle) + through, -through

    times = []
    for _ in range(count):
        wave = partial(currents, [draw(0.2, 3), draw(0, 0.2), draw(0, 0.1)], draw(0, 3))
        times.append([rig.trip_cycles(wave, 2) for rig in rigs])
    sooner = sum(restraint < blocking for restraint, blocking in times)
    findings: list[Finding] = [
        claim("Restraint trips alone, or sooner", "never", sooner == 0, sooner, COUNT),
        measured("Both trip", sum(max(pair) < math.inf for pair in times), COUNT),
        measured("Blocking trips alone", sum(b < r == math.inf for r, b in times), COUNT),
    ]
    return Section(
        "Restraint is the more secure",
        f"{count} seeded random waves: 0.2 to 3 pu, with up to 20% second harmonic, 10% fourth "
        "and 3 pu of load.",
        findings,
    )


EXPERIMENTS = (raised_slopes, first_event, second_event, restraint_against_blocking)
