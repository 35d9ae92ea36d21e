"""Guzmán, Zocholl, Benmouyal and Altuve (2000)."""

import math
from dataclasses import dataclass
from functools import partial
from statistics import median

from relay87_host.papers.findings import (
    AMPS,
    CYCLES,
    DEGREES,
    PERCENT,
    Finding,
    Section,
    claim,
    figure,
    outcome,
    verdict,
)
from relay87_host.papers.rig import ROOT2, Rig, from_one_side

TITLE = "Guzmán, Zocholl, Benmouyal and Altuve"
SOURCE = (
    "*Performance Analysis of Traditional and Improved Transformer Differential Protective "
    "Relays*, 2000."
)

_TABLE_1_AMPS = {1: 22.5, 3: 11.1, 5: 4.9, 7: 1.8}
_TABLE_1_PERCENT = {3: 49.2, 5: 21.7, 7: 8.1}
_RATED_AMPS = 61.5 / ROOT2
_NEGLIGIBLE_CYCLES = 0.25


def overexcitation() -> Section:
    def exciting(angle: float) -> float:
        peaks = sum(amps * math.cos(h * angle) for h, amps in _TABLE_1_AMPS.items())
        return ROOT2 * peaks / _RATED_AMPS

    current = from_one_side(exciting)
    reading = Rig("even-restraint").run(current, 4, metered=(3, 7))
    return Section(
        "Table 1: exciting current at 150% voltage",
        "A reconstruction: the table's four amplitudes with their peaks aligned, on a TAP of the "
        "transformer's rated current. The scheme is `even-restraint`.",
        [
            figure("Peak of the wave", 57.3, exciting(0) * _RATED_AMPS, 0.5, AMPS),
            figure("Fundamental", 22.5, reading.operate() * _RATED_AMPS, 0.15, AMPS),
            *(
                figure(f"Harmonic {h}", percent, reading.percent(h), 0.3, PERCENT)
                for h, percent in _TABLE_1_PERCENT.items()
            ),
            verdict("Fifth-harmonic blocking at 35%", True, reading.trip),
            outcome(
                "Fifth-harmonic blocking at 20%", Rig("even-restraint", fifth=20).trips(current)
            ),
        ],
    )


@dataclass(frozen=True)
class FieldCase:
    """One pulse a cycle: cos u + a cos 3u + b cos 5u, as u goes from -90 to 90 degrees."""

    base_degrees: float
    a: float
    b: float
    load: float
    second_setting: float

    def pulse(self, angle: float) -> float:
        u = math.degrees(angle) % 360 / self.base_degrees * math.pi - math.pi / 2
        shape = math.cos(u) + self.a * math.cos(3 * u) + self.b * math.cos(5 * u)
        return 4 * shape if u < math.pi / 2 else 0.0

    def currents(self, angle: float) -> tuple[float, float]:
        load = ROOT2 * self.load * math.sin(angle)
        return self.pulse(angle) + load, -load

    def gap_degrees(self) -> float:
        """For how long the pulse is below the level of the scheme `low-current`."""
        return sum(abs(self.pulse(math.radians(n / 10))) <= 0.1 for n in range(3600)) / 10


CASES = {
    1: FieldCase(281, 0.0676, -0.1072, load=0, second_setting=15),
    2: FieldCase(255, 0.0118, 0.055, load=1, second_setting=6),
    3: FieldCase(288, 0.113, 0, load=0, second_setting=8),
}


def _content(case: FieldCase) -> dict[int, float]:
    reading = Rig("all-harmonic").run(case.currents, 2)
    return {h: reading.percent(h) for h in (2, 3, 4)}


def field_waves() -> Section:
    one, two, three = map(_content, CASES.values())
    gaps = [case.gap_degrees() for case in CASES.values()]
    return Section(
        "The waves for Table 3",
        "The paper has only pictures of its three field cases. These waves are reconstructions: "
        "one-way pulses of about 4 pu peak, shaped to the harmonics and gaps that the text states. "
        "So this table shows the fit, and is no evidence. Case 2 also carries 1 pu of load.",
        [
            claim("Case 1: second harmonic", "under 5%", one[2] < 5, one[2], PERCENT),
            claim(
                "Case 1: third harmonic",
                "over the even ones",
                one[3] > one[2] + one[4],
                one[3],
                PERCENT,
            ),
            claim("Case 1: fourth harmonic", "low", one[4] < 5, one[4], PERCENT),
            figure("Case 1: gap", 90, gaps[0], 5, DEGREES),
            figure("Case 2: second harmonic", 7, two[2], 0.5, PERCENT),
            figure("Case 2: fourth harmonic", 10, two[4], 0.5, PERCENT),
            claim("Case 2: gap", "over 90°", gaps[1] > 90, gaps[1], DEGREES),
            figure("Case 3: second harmonic", 9, three[2], 0.5, PERCENT),
            claim("Case 3: gap", "under 90°", gaps[2] < 90, gaps[2], DEGREES),
        ],
    )


def _methods(second: float) -> dict[str, tuple[Rig, tuple[int, ...]]]:
    """Each method by itself, and the cases in which the paper has it trip."""
    restraint = partial(Rig, "even-restraint", second=second)
    return {
        "even-harmonic blocking": (Rig("harmonic-blocking", block_on=[2, 4], second=second), (1,)),
        "all-harmonic restraint": (Rig("all-harmonic"), ()),
        "low-current detection": (Rig("low-current"), (3,)),
        "even-harmonic restraint": (restraint(block_on=[], dc_blocking=False), (1,)),
        "dc-ratio blocking": (restraint(block_on=[], restrain_on=[]), ()),
        "the whole relay": (restraint(), ()),
    }


def field_cases() -> Section:
    findings = []
    for number, case in CASES.items():
        for method, (rig, trips_in) in _methods(case.second_setting).items():
            name = f"Case {number}: {method}"
            findings.append(verdict(name, number in trips_in, rig.trips(case.currents)))
        if case.second_setting != 15:
            for method in ("even-harmonic blocking", "even-harmonic restraint"):
                trips = _methods(15)[method][0].trips(case.currents)
                name = f"Case {number}: {method}, set to 15%"
                findings.append(outcome(name, trips))
    return Section(
        "Table 3: five methods on three inrushes",
        "Each method runs alone on those reconstructions. The second-harmonic setting is the "
        "table's 6% in case 2 and 8% in case 3, and otherwise 15%. The whole relay is "
        "`even-restraint`. For case 2 the paper's text has a dc ratio of zero and its table one "
        "above 0.1 after a cycle; the wave follows the text. Other waves fit the text too, "
        "and those with fewer high harmonics can defeat all-harmonic restraint.",
        findings,
    )


def dc_delays(x_over_r: float) -> list[float]:
    """The cycles that dc blocking adds, for faults that begin every 10 degrees of a half cycle."""
    rigs = Rig("even-restraint"), Rig("even-restraint", dc_blocking=False)

    def fault(start: float, angle: float) -> tuple[float, float]:
        offset = math.cos(start) * math.exp(-angle / x_over_r)
        return 5 * ROOT2 * (offset - math.cos(angle + start)), 0

    faults = [partial(fault, math.radians(degrees)) for degrees in range(0, 180, 10)]
    return [rigs[0].trip_cycles(current) - rigs[1].trip_cycles(current) for current in faults]


def dc_blocking_delay() -> Section:
    cause = (
        "Equation 25 itself. The ratio stays under 0.1 until the offset has fallen to 63% of the "
        "peak, which from full offset takes 0.46 time constants: 2.9 cycles at X/R 40. The delay "
        "is negligible only up to X/R 10, or where the fault begins with less offset."
    )
    findings: list[Finding] = []
    for x_over_r in (5, 10, 20, 40):
        delays = dc_delays(x_over_r)
        for which, delay in (("median", median(delays)), ("longest", max(delays))):
            name, small = f"X/R {x_over_r}: {which} delay", delay <= _NEGLIGIBLE_CYCLES
            findings.append(claim(name, "negligible", small, delay, CYCLES, cause))
    return Section(
        "The delay of dc blocking",
        "A 5 pu fault at 18 inception angles: the trip time of `even-restraint`, less that "
        f"without dc blocking. Negligible is taken as {_NEGLIGIBLE_CYCLES} cycle or less.",
        findings,
    )


EXPERIMENTS = (overexcitation, field_waves, field_cases, dc_blocking_delay)
