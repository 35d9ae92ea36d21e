"""General Electric's BDD and STD relays."""

import math
from functools import cache, partial
from statistics import median

from relay87_host.papers.findings import (
    CYCLES,
    DEGREES,
    PER_UNIT,
    PERCENT,
    Section,
    claim,
    figure,
    measured,
    outcome,
    verdict,
)
from relay87_host.papers.rig import ROOT2, Rig, Wave, boundary, from_one_side, sine, three_phases

TITLE = "General Electric"
SOURCE = (
    "*BDD and STD Transformer Differential Relays*. The paper gives no equation for these analog "
    "relays. **The parameters of `ge-std` and `ge-bdd` are fitted to its Figure 5, its Tables I to "
    "IV and its trip time, so agreement there is calibration, not independent evidence.** "
    "Appendix II and the harmonics of the test waves depend on no fitted number."
)

RELAYS = ("STD", "BDD")
_TABLES_III_IV = {
    "STD": (21, 21, 20, 20, 20, 20, 20, 19, 19, 18),
    "BDD": (24, 23, 22, 22, 21, 21, 21, 21, 21, 20),
}
_TABLES_I_II = {"STD": (253, (13.0, 7.8, 3.3, 0.3)), "BDD": (240, (17.1, 8.6, 1.7, 1.7))}
_APPENDIX_II = {"ia - ib": (21.5, 8.6), "ib - ic": (25.0, 13.2), "ic - ia": (53.0, 4.4)}


@cache
def _rig(relay: str, slope: int = 25) -> Rig:
    return Rig(f"ge-{relay.lower()}", slope1=slope)


def _trips(relay: str, wave: Wave) -> bool:
    return _rig(relay).trips(from_one_side(wave))


def basic_settings() -> Section:
    def slope(setting: int) -> float:
        def trips(percent: float) -> bool:
            larger = 4 + 4 * percent / 100
            return _rig("STD", setting).trips(lambda a: (sine(a, larger), -sine(a, 4)), 20)

        return boundary(trips, setting - 3, setting + 3, 0.1)

    def instantaneous(rms: float) -> bool:
        """Half the square of this current is a third harmonic, which restrains 87R."""
        return _trips("STD", lambda a: (sine(a, rms) + sine(3 * a, rms)) / ROOT2)

    pickup = boundary(lambda rms: _trips("STD", partial(sine, rms=rms)), 0.2, 0.4, 0.001)
    return Section(
        "Pickup, slopes and the instantaneous unit",
        "The least current that trips `ge-std`, by search. A slope is the differential current "
        "over the smaller of two through currents, here 4 pu. The instantaneous unit gets equal "
        "parts of fundamental and third harmonic.",
        [
            figure("Pickup", 0.3, pickup, 0.003, PER_UNIT),
            *(figure(f"Slope tap {tap}", tap, slope(tap), 0.4, PERCENT) for tap in (15, 25, 40)),
            figure("True rms", 8, boundary(instantaneous, 6, 10, 0.01), 0.08, PER_UNIT),
        ],
    )


def calibration_wave(half_wave_amps: float, angle: float) -> float:
    """Figure 5, on the 5 A tap."""
    return (7.07 * math.sin(angle) + half_wave_amps * max(math.sin(angle), 0)) / 5


def calibration() -> Section:
    def second_that_restrains(relay: str) -> float:
        amps = boundary(lambda a: not _trips(relay, partial(calibration_wave, a)), 5, 25, 0.05)
        return _rig(relay).run(from_one_side(partial(calibration_wave, amps)), 2).percent(2)

    reading = _rig("STD").run(from_one_side(partial(calibration_wave, 12.55)), 2)
    return Section(
        "Figure 5: the calibration wave",
        "A sine of 7.07 A peak and a half wave of 12.55 A peak, on the 5 A tap. For the boundary, "
        "the half wave is varied until the relay just restrains.",
        [
            figure("Second harmonic", 20, reading.percent(2), 0.3, PERCENT),
            figure("Fourth harmonic", 4, reading.percent(4), 0.3, PERCENT),
            *(
                figure(f"{relay}: second harmonic at the boundary", 20, percent, 1, PERCENT)
                for relay, percent in zip(RELAYS, map(second_that_restrains, RELAYS), strict=True)
            ),
        ],
    )


def cap(base_degrees: float, angle: float) -> float:
    """The top of a sinusoid, cut off to this base, with a peak of 4 pu."""
    floor = math.cos(math.radians(base_degrees / 2))
    return 4 * max(math.cos(angle - math.radians(base_degrees / 2)) - floor, 0) / (1 - floor)


def pulses() -> Section:
    def least_base_that_trips(relay: str) -> float:
        return boundary(lambda base: _trips(relay, partial(cap, base)), 200, 360, 1)

    findings = []
    for relay, (base, percents) in _TABLES_I_II.items():
        reading = _rig(relay).run(from_one_side(partial(cap, base)), 8)
        findings += [
            figure(f"{relay} pulse: harmonic {h}", percent, reading.percent(h), 0.6, PERCENT)
            for h, percent in enumerate(percents, 2)
        ]
        widest = least_base_that_trips(relay) - 1
        findings += [
            verdict(f"{relay} on its pulse", False, reading.trip),
            figure(f"{relay}: widest base that restrains", base, widest, 5, DEGREES),
        ]
    for relay in RELAYS:
        offset_fault = _trips(relay, lambda angle: 2 * ROOT2 * (1 - math.cos(angle)))
        findings.append(verdict(f"{relay} on a fully offset sine (Figure 7)", True, offset_fault))
    return Section(
        "Tables I and II: pulses like an inrush",
        "Reconstructions: caps of a sinusoid, with the bases of 253° and 240° that give the "
        "tables' harmonics. In the paper each pulse only just restrains its relay.",
        findings,
    )


@cache
def percent_that_restrains(relay: str, *harmonics: int) -> float:
    """Of each of these harmonics, beside a fundamental at tap, at the worse of two angles."""

    def wave(percent: float, lead: float, angle: float) -> float:
        return sine(angle) + sum(sine(h * angle + lead, percent / 100) for h in harmonics)

    def restrains(percent: float) -> bool:
        return not any(_trips(relay, partial(wave, percent, lead)) for lead in (math.pi, 1.5))

    return boundary(restrains, 8, 33.6, 0.2)


def single_harmonics() -> Section:
    return Section(
        "Tables III and IV: one harmonic",
        "The least harmonic that restrains a fundamental at tap, by search in steps of 0.2 points, "
        "at the worse of two phase angles.",
        [
            figure(f"{relay}: harmonic {h}", percent, percent_that_restrains(relay, h), 2, PERCENT)
            for relay, percents in _TABLES_III_IV.items()
            for h, percent in enumerate(percents, 2)
        ],
    )


def two_harmonics() -> Section:
    findings = []
    for relay, first, second in (("STD", 2, 5), ("BDD", 3, 7)):
        alone = min(percent_that_restrains(relay, h) for h in (first, second))
        share = 100 * percent_that_restrains(relay, first, second) / alone
        name = f"{relay}: harmonics {first} and {second}"
        findings.append(claim(name, "a little under 100%", 80 < share < 100, share, PERCENT))
    return Section(
        "Two harmonics at once",
        "How much of each of two equal harmonics restrains, over how much of one alone does. "
        "If only the larger counted this would be 100%, and if they added, 50%.",
        findings,
    )


def trip_times() -> Section:
    def fault(start: float, angle: float) -> float:
        return sine(angle + start, 1.6)

    def with_inrush(angle: float) -> float:
        peak_flux = 1.25 * math.exp(-angle / (2 * math.pi * 3))
        return fault(2 * math.pi / 3, angle) - 8 * max(peak_flux - 1 - math.cos(angle), 0)

    starts = [math.radians(degrees) for degrees in range(0, 180, 15)]
    times = [_rig("STD").trip_cycles(from_one_side(partial(fault, start))) for start in starts]
    delayed = _rig("STD").trip_cycles(from_one_side(with_inrush), 30)
    return Section(
        "Trip times of the STD",
        "A resistive fault of 1.6 times tap at 12 inception angles; the paper has one. The last "
        "row is a reconstruction: the same fault, less the phase B inrush of Appendix II at 10 pu "
        "peak with a time constant of 3 cycles. The paper does not size its inrush, so its 4.5 "
        "cycles can be compared only as being longer.",
        [
            figure("Fault alone, median", 2.5, median(times), 0.25, CYCLES),
            measured("Fault alone, soonest", min(times), CYCLES),
            measured("Fault alone, latest", max(times), CYCLES),
            claim("With inrush", "longer", max(times) + 1 < delayed < math.inf, delayed, CYCLES),
        ],
    )


def appendix_inrush(angle: float) -> list[float]:
    """Equations II-4 to II-6, into winding 2."""
    a = min(0.15 - math.cos(angle - math.radians(240)), 0)
    b = max(0.25 - math.cos(angle), 0)
    c = min(0.75 - math.cos(angle - math.radians(120)), 0)
    return [0, 0, 0, 5 * a, 5 * b, 5 * c]


def appendix() -> Section:
    reading = Rig("ge-std", three_phases("Dyn1")).run(appendix_inrush, 8)
    cause = (
        "The paper rounds its intermediate values to two decimals. Its own equations give exactly "
        "54.3% second and 3.4% third harmonic in ic - ia."
    )
    return Section(
        "Appendix II: a calculated inrush",
        "The three phase currents of equations II-4 to II-6 enter the wye side of a Dyn1 relay, "
        "whose compensation forms their differences.",
        [
            *(
                figure(
                    f"{name}: harmonic {h}", percent, reading.percent(h, phase), 0.7, PERCENT, cause
                )
                for phase, (name, percents) in enumerate(_APPENDIX_II.items())
                for h, percent in enumerate(percents, 2)
            ),
            outcome("`ge-std` on this inrush", reading.trip),
        ],
    )


EXPERIMENTS = (
    basic_settings,
    calibration,
    pulses,
    single_harmonics,
    two_harmonics,
    trip_times,
    appendix,
)
