"""Seeded failures of the input stage, and real faults, through the whole sample interrupt.

The tests run a few of each. For the figures of docs/fail-safe.md, from host_tests:

    python -m services.sweeps [CASES]
"""

import math
import random
import sys
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import fmean

import relay87_host  # noqa: F401 (it stands in for MicroPython)
from relay87.services.setup import Setup, load_settings
from relay87_host.replay import InputStage, prepare
from relay87_host.settings import DEFAULT_SCHEME, parse_settings
from relay87_host.simulator import ALL_KINDS, random_case
from services.fake import (
    BOARD,
    CYCLE,
    DUAL,
    ONE_PHASE,
    SETTINGS,
    TWELVE,
    FakeBoard,
    currents,
    currents_and_more,
)

SCHEMES = (DEFAULT_SCHEME, "even-restraint", "harmonic-blocking")
WITH_MID = "mid_input = true\n" + ONE_PHASE
WITH_BACKUP = SETTINGS.replace("Yy0", "YNyn0") + (
    "[[earth_fault]]\nwinding = 1\ntap = 1\n"
    "[[overcurrent]]\nwinding = 1\npickup = 3\ninstantaneous = 6"
)
SHAPES = {
    "decay": lambda u: math.exp(-u),
    "ramp": lambda u: max(0, 1 - u / 2),
    "two poles": lambda u: (1 + u) * math.exp(-u),
}
FIRST_START = "first start"  # with no zeros from an earlier core
_ARMING = 1.25 * CYCLE


@dataclass
class Outcome:
    """Cycles from the event, or None for never."""

    case: str
    found: float | None = None
    """By the core."""
    tripped: float | None = None
    unhealthy: float | None = None
    far: bool = False
    """The failure took a current an eighth of the span from zero."""
    like_open_ct: bool = False
    is_fault: bool = True
    balanced: bool = False
    """The fault has no ground current, and is not so heavy that it sits on the rails."""


@cache
def _board(text, scheme):
    with tempfile.TemporaryDirectory() as folder:
        board = FakeBoard(
            Path(folder), text, scheme, start=False, board=DUAL if text == TWELVE else BOARD
        )
        board.boot()
        return board, load_settings(board.flash)


def _play(board, blob, source, event_s, seconds, case, upset=None, how=""):
    """A new core, and no main loop. It ends when either pin says that something is wrong.

    ``upset`` is called before each sample; with it, only TRIP ends the play.
    """
    protection, bias = board.station.protection, how != FIRST_START
    setup = Setup(blob, None, [2048 << 8] * len(board.inputs) if bias else None)
    board.now, board.source, board.bad_frames = 0, source, False
    protection.prepare(setup, guarded=True)
    protection.start(setup)
    protection.set_latched(False)
    board.trip(0)
    outcome, was_healthy = Outcome(case), False
    while board.now < event_s + seconds and outcome.tripped is None:
        if upset:
            upset()
        protection.vouch(2)
        board.advance(board.clock.due - board.now + 1e-9)
        cycles = (board.now - event_s) * board.compiled.settings.frequency
        if outcome.found is None and setup.relay.targets():
            outcome.found = cycles
        if board.trip.level:
            outcome.tripped = cycles
        if was_healthy and not board.healthy.level and not upset:
            outcome.unhealthy = cycles
            break
        was_healthy = board.healthy.level
    assert was_healthy or upset or not bias, case
    return outcome


def _noisy(rng, level):
    noise = rng.choice((0, 2.5, 7))
    return noise, lambda t, k: min(max(round(level(t, k) + rng.gauss(0, noise)), 0), 4095)


def failure(seed, texts=(SETTINGS, ONE_PHASE)):
    """Some inputs go one way and stay there, with their signal or losing it as they go."""
    rng = random.Random(f"failure {seed}")
    text, scheme = rng.choice(texts), SCHEMES[seed % 3]
    board, blob = _board(text, scheme)
    count, load = len(board.inputs), rng.choice((0, 0.5, 1, 1, 2))
    failing = rng.sample(range(count), rng.choice((1, 1, count // 2, count - 1, count)))
    tau, shape, fades = 10 ** rng.uniform(-4.3, -0.5), rng.choice(list(SHAPES)), rng.random() < 0.6
    end = rng.choice((1, -1)) * rng.choice((2048, rng.uniform(520, 2048)))
    good, start = currents_and_more(board.inputs, through=load), _ARMING + rng.random() * CYCLE

    def level(t, k):
        left = SHAPES[shape]((t - start) / tau) if t > start and k in failing else 1
        return 2048 + end * (1 - left) + (good(t, k) - 2048) * (left if fades else 1)

    noise, source = _noisy(rng, level)
    case = f"{seed=} {scheme} {failing} of {count} {shape} {tau=:.5f} {end=:.0f} {fades=} {load=}"
    outcome = _play(board, blob, source, start, 4 * tau + 4 * CYCLE, f"{case} {noise=}")
    if fades and outcome.tripped:
        moved = abs(end) * (1 - SHAPES[shape](outcome.tripped * CYCLE / tau))
        outcome.like_open_ct = moved * board.inputs[0].per_count < 1.5 + math.sqrt(2) * load
    outcome.far = abs(end) * 0.85 > 512 + 100 * load + 3 * noise and min(failing) < 6
    return outcome


def failure_of_more(seed):
    """The same, with voltages for 87P, or with 87N and 50."""
    return failure(seed, (TWELVE, WITH_BACKUP))


def dip(seed):
    """MID moves and comes back, once or over and over, on a relay that can know it."""
    rng = random.Random(f"dip {seed}")
    text, scheme = rng.choice((SETTINGS, WITH_MID)), SCHEMES[seed % 3]
    board, blob = _board(text, scheme)
    load, width, times = rng.choice((0, 0.5, 1, 2)), 10 ** rng.uniform(-3, -1.3), rng.choice((1, 4))
    least = 160 + 100 * load * (text == SETTINGS)
    depth = rng.choice((1, -1)) * least * (2048 / least) ** rng.random()
    good, start = currents(board.inputs, load), _ARMING + rng.random() * CYCLE

    def level(t, k):
        u = (t - start) / width
        return good(t, k) + (depth * math.sin(math.pi * u) if 0 < u < times else 0)

    noise, source = _noisy(rng, level)
    case = f"{seed=} {scheme} {len(board.inputs)} {width=:.4f} {times=} {depth=:.0f} {load=}"
    return _play(board, blob, source, start, times * width + 4 * CYCLE, f"{case} {noise=}")


def _blindness(rng, board):
    """How the core misses a stretch, when the stretch ends, and the upset that makes it."""
    how = rng.choice(("start", FIRST_START, "pause", "bad frames"))
    if "start" in how:
        return how, 0, lambda: None
    until = _ARMING + 3 * CYCLE

    def upset():
        hidden = _ARMING < board.now < until - CYCLE
        if how == "bad frames":
            board.bad_frames = hidden
        elif hidden:
            board.station.protection.pause()
            board.advance(until - board.now)
            board.station.protection.resume()

    return how, until, upset


def recovery(seed):
    """Inputs that failed while the core did not look come back, soon after it looks again."""
    rng = random.Random(f"recovery {seed}")
    text, scheme = rng.choice((SETTINGS, ONE_PHASE)), SCHEMES[seed % 3]
    board, blob = _board(text, scheme)
    count, load = len(board.inputs), rng.choice((0, 0.5, 1, 2))
    failing = rng.sample(range(count), rng.choice((1, count // 2, count, count)))
    tau, shape, fades = 10 ** rng.uniform(-4.3, -1.3), rng.choice(list(SHAPES)), rng.random() < 0.6
    end = rng.choice((1, -1)) * rng.choice((2048, rng.uniform(520, 2048)))
    how, seen, upset = _blindness(rng, board)
    good, back = currents(board.inputs, load), seen + rng.uniform(-0.5, 2) * CYCLE

    def level(t, k):
        left = SHAPES[shape](max(t - back, 0) / tau) * (k in failing and t > seen - 2.9 * CYCLE)
        return 2048 + end * left + (good(t, k) - 2048) * (1 - left if fades else 1)

    noise, source = _noisy(rng, level)
    case = f"{seed=} {scheme} {how} {failing} of {count} {shape} {tau=:.5f} {end=:.0f} {fades=}"
    case += f" {load=} {noise=}"
    return _play(board, blob, source, back, 6 * tau + 5 * CYCLE, case, upset, how)


def fault(seed, unseen=False):
    """0.5 to 100 per unit at any angle, with the offset that goes with it."""
    rng = random.Random(f"fault {seed}")
    text, scheme = rng.choice((SETTINGS, ONE_PHASE, WITH_MID)), SCHEMES[seed % 3]
    board, blob = _board(text, scheme)
    phases, size, angle = len(board.inputs) // 2, 0.5 * 200 ** rng.random(), rng.uniform(0, 7)
    third = 2 * math.pi / 3
    kinds = [{0: 0}, {0: 0, 1: math.pi}, {0: 0, 1: third}, {0: 0, 1: third, 2: 2 * third}]
    lags = rng.choice(kinds) if phases == 3 else kinds[0]
    far_side, decay_s = rng.choice((0, 0.5)), 10 ** rng.uniform(-2.3, -1)
    good, start = currents(board.inputs, rng.choice((0, 1))), _ARMING + rng.random() * CYCLE
    how, seen, upset = _blindness(rng, board) if unseen else ("", start, None)
    if unseen:
        start = seen - rng.random() * CYCLE
    peak = size * math.sqrt(2) / board.inputs[0].per_count

    def level(t, k):
        if t < start or k >= 2 * phases or k % phases not in lags:
            return good(t, k)
        at, since = angle - lags[k % phases], t - start
        wave = math.sin(at + since * math.tau / CYCLE) - math.sin(at) * math.exp(-since / decay_s)
        return good(t, k) + peak * wave * (far_side if k >= phases else 1)

    noise, source = _noisy(rng, level)
    case = f"{seed=} {scheme} {how} {size=:.1f} in {len(lags)} of {phases} {noise=}"
    outcome = _play(board, blob, source, seen, (4 + 2 * unseen) * CYCLE, case, upset, how)
    outcome.balanced = lags in (kinds[1], kinds[3]) and size < 30
    return outcome


def standing_fault(seed):
    """The same, begun while the core did not look. Times count from when it looks again."""
    return fault(seed, unseen=True)


def event(seed):
    """What the simulator makes, through an imperfect input stage."""
    kind, scheme = list(ALL_KINDS)[seed % len(ALL_KINDS)], random.Random(seed).choice(SCHEMES)
    case = random_case(kind, seed, None, random.Random(-seed).choice((1, 3)))
    board, blob = _board.__wrapped__(case.settings_toml, scheme)
    stage = InputStage((2.5, 7)[seed // len(ALL_KINDS) % 2], seed, imperfect=True)
    job = prepare(case.record, parse_settings(case.settings_toml), board.compiled.board, stage)
    frame = [0]

    def source(t, k):
        if k == 0:
            frame[:] = job.codes_at(min(t, job.duration_s))
        return frame[k]

    seconds = min(job.duration_s - case.inception_s, 0.4)
    outcome = _play(
        board, blob, source, case.inception_s, seconds, f"{seed=} {kind}", how=FIRST_START
    )
    outcome.is_fault = ALL_KINDS[kind].should_trip
    return outcome


def main(cases=1000):
    for sweep in (failure, failure_of_more, dip, recovery, fault, standing_fault, event):
        outcomes = [
            sweep(seed)
            for seed in range(int(cases) // (4 if sweep in (failure_of_more, event) else 1))
        ]
        found = [o for o in outcomes if o.found is not None and o.is_fault]
        print(f"{sweep.__name__}: {len(outcomes)} cases, the core trips in {len(found)}")
        if sweep in (failure, failure_of_more, dip, recovery):
            wrong = [o for o in outcomes if o.tripped is not None]
        else:
            wrong = [o for o in outcomes if o.unhealthy or (o in found and o.tripped is None)]
            held = [o for o in found if o.tripped and o.tripped > o.found]
            delays = [o.tripped - o.found for o in held] or [0]
            latest = max((o.tripped for o in held), default=0)
            print(f"  {len(held)} wait, {fmean(delays):.2f} cycles on average", end=", ")
            print(f"{max(delays):.2f} at most, and until {latest:.2f} at the latest")
        print(*wrong, f"  {len(wrong)} wrong", sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
