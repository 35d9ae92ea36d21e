"""Oliveira and Cardoso (2012), on Park's differential powers."""

import math

from relay87_host.papers.findings import (
    MILLISECONDS,
    PER_UNIT,
    PERCENT,
    TIMES,
    WATTS,
    Finding,
    Section,
    claim,
    figure,
    measured,
    outcome,
    verdict,
)
from relay87_host.papers.laboratory import (
    PAPER_PICKUP,
    RATING_WATTS,
    Outcome,
    by_power,
    by_second_harmonic,
    laboratory,
    through_fault,
)
from relay87_host.papers.sensitivity import smallest_faults
from relay87_host.settings.model import Power

TITLE = "Oliveira and Cardoso"
SOURCE = (
    "*Application of Park's Power Components to the Differential Protection of Three-Phase "
    "Transformers*, 2012. The waves come from the [simulator's](simulator.md) model of its "
    "10.3 kVA Dyn5 unit, with 152 and 90 turns. That model's impedances and core are fitted to "
    "the paper's currents, losses and inrush decay, so those rows test the core's measurement, not "
    "the model. The scheme is `park-power`. The six-turn fault takes almost exactly the paper's "
    "pickup of 800 W, so a few watts decide it; each case is run at 400 W as well."
)

PICKUPS = (PAPER_PICKUP, 400)


def _watts(powers: list[float]) -> float:
    return powers[0] * RATING_WATTS


def turn_faults() -> Section:
    four = by_power(laboratory("turn-fault", shorted_turns=4, shorting_ohms=0.35), 800, trace=True)
    six = by_power(laboratory("turn-fault"), PAPER_PICKUP, trace=True)
    healthy, faulted = _watts(six.before("power")), _watts(six.settled("power"))
    current = max(six.settled("operate"))
    return Section(
        "Four and six shorted turns",
        "At 20% load, shorted through 0.35 and 0.094 ohms. The healthy 80 W is a tenth of the "
        "paper's pickup, by its own rule. It gives no figure for the four turns.",
        [
            figure("Healthy: p", 80, healthy, 10, WATTS),
            measured("Four turns: p", _watts(four.settled("power")), WATTS),
            outcome("Four turns at 800 W", four.trip),
            figure("Six turns: p", 800, faulted, 40, WATTS),
            figure("Six turns: p over its healthy value", 10, faulted / healthy, 1, TIMES),
            figure("Six turns: differential current", 15, 100 * current, 3, PERCENT),
            *(verdict(f"Six turns at {w} W", True, by_power(six.case, w).trip) for w in PICKUPS),
            measured(
                "Six turns at 400 W: trip time", by_power(six.case, 400).trip_ms, MILLISECONDS
            ),
        ],
    )


def _highest_ratio(run: Outcome) -> float:
    """Of q to p, from one cycle after energization."""
    p, q, _ = run.trace.signals["power"]
    start_s = run.case.inception_s + 0.02
    samples = zip(run.trace.time, p, q, strict=True)
    return max(abs(q / p) for t, p, q in samples if t > start_s and p)


def _second_harmonic_lasts_ms(run: Outcome) -> float:
    """Until the second harmonic is under 20% in every phase, however small its current."""
    signals = run.trace.signals
    last_s = max(
        t
        for seconds, operates in zip(signals["second"], signals["operate"], strict=True)
        for t, second, operate in zip(run.trace.time, seconds, operates, strict=True)
        if second > 0.2 * operate
    )
    return 1000 * (last_s - run.case.inception_s)


def energization() -> Section:
    healthy, faulted = (
        laboratory("inrush", cycles=12),
        laboratory("energize-onto-turn-fault", cycles=50),
    )
    at_800, at_400 = by_power(faulted, 800, trace=True), by_power(faulted, 400)
    per_phase = by_second_harmonic(faulted, "harmonic-blocking", trace=True)
    common = by_second_harmonic(faulted, "common-blocking")
    on_the_threshold = (
        f"The fault settles at {_watts(at_800.settled('power')):.0f} W, on the threshold. The "
        f"paper trips as p first crosses it; this relay wants p above it for {Power.delay} cycles, "
        "to ride out the ripple that an inrush puts on p."
    )
    floor = (
        "A phase whose current is below pickup cannot block the others here. The healthy phase "
        "falls below it long before its second harmonic fades, which the next row times."
    )
    return Section(
        "Energization, healthy and onto the six turns",
        "The blocking schemes are set to 20% second harmonic, with a pickup of 0.1 pu.",
        [
            *(verdict(f"Healthy at {w} W", False, by_power(healthy, w).trip) for w in PICKUPS),
            claim(
                "Faulted: highest q/p after a cycle",
                "under 4",
                (r := _highest_ratio(at_800)) < 4,
                r,
                TIMES,
            ),
            _prompt("Faulted: 87P at 800 W", at_800, on_the_threshold),
            _prompt("Faulted: 87P at 400 W", at_400),
            figure("Faulted: per-phase blocking", 150, per_phase.trip_ms, 20, MILLISECONDS),
            figure("Faulted: common blocking", 750, common.trip_ms, 75, MILLISECONDS, floor),
            figure(
                "Faulted: second harmonic over 20% in some phase",
                750,
                _second_harmonic_lasts_ms(per_phase),
                75,
                MILLISECONDS,
            ),
        ],
    )


def _prompt(name: str, run: Outcome, cause: str = "") -> Finding:
    """The paper gives no time. Well before blocking lets go is taken as within half its 150 ms."""
    if not run.trip:
        return verdict(name, True, False, cause)
    ms = run.trip_ms
    return claim(name, "trips almost at once", ms < 75, ms, MILLISECONDS, cause)


def _tap_error(tap: int) -> list[Finding]:
    alone, evolving = through_fault(tap_error=tap), laboratory("evolving-turn-fault", tap_error=tap)
    external, both = (by_power(case, min(PICKUPS), trace=True) for case in (alone, evolving))
    p, _, pickup = (power * RATING_WATTS for power in both.settled("power"))
    cause = (
        f"The fault leaves p at only {p:.0f} W. The voltage sags, and the simulated tap changes "
        "the winding's copper loss while the relay subtracts the nameplate's; the paper's error "
        "is in the current ratio alone. This relay also raises its pickup with the through power "
        f"and the copper loss, here to {pickup:.0f} W. With half the shorting resistance it trips."
    )
    label = f"Tap {tap:+}%"
    findings = [
        measured(
            f"{label}: false differential current", max(external.settled("operate")), PER_UNIT
        ),
        measured(f"{label}: false p", _watts(external.settled("power")), WATTS),
    ]
    for watts in PICKUPS:
        then = by_power(evolving, watts).trip_ms
        findings += [
            verdict(f"{label}: external fault at {watts} W", False, by_power(alone, watts).trip),
            verdict(f"{label}: then six turns at {watts} W", True, 0 < then < math.inf, cause),
        ]
    return findings


def external_faults() -> Section:
    heavier = laboratory("evolving-turn-fault", tap_error=-10, shorting_ohms=0.047)
    then = by_power(heavier, PAPER_PICKUP).trip_ms
    findings = [*_tap_error(10), *_tap_error(-10)]
    findings.append(outcome("Tap -10%: six turns through 0.047 ohms at 800 W", 0 < then < math.inf))
    saturated = by_power(through_fault(ct_knee=3), PAPER_PICKUP, trace=True)
    largest = max(saturated.trace.signals["power"][0]) * RATING_WATTS
    findings += [
        claim("CTs saturate: largest p", "like a fault's", largest > PAPER_PICKUP, largest, WATTS),
        outcome("CTs saturate: supervised 87P", saturated.trip),
    ]
    return Section(
        "An external fault, and a turn fault during it",
        "A 5 pu ground fault on the secondary at full load, and the six turns four cycles later. "
        "In the last rows the secondary CTs saturate at 3 pu; the paper has no supervision.",
        findings,
    )


EXPERIMENTS = (turn_faults, energization, external_faults, smallest_faults)
