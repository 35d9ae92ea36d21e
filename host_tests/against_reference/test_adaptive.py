"""The default scheme against its specification, on the simulator's cases with noise."""

import numpy as np
import pytest

from reference.adaptive import FILL, Adaptive
from reference.differential import Setting
from relay87.core import bits
from relay87.core.relay import Relay
from relay87.core.signals import Event, Shape, Through
from relay87_host.replay import prepare
from relay87_host.settings import parse_settings
from relay87_host.settings.compensation import matrix
from relay87_host.simulator import ALL_KINDS, random_case

FLAGS = ("87R", "87U", "87S", "87Q", "sine", "collapse", "no-gap", "external")


def both(kind, seed, phases, noise):
    """What the core measured and flagged at each sample, and the reference on the same samples."""
    case = random_case(kind, seed, phases=phases, before=3, cycles=5)
    settings = parse_settings(case.settings_toml + "\n[differential]\nfrequency_tracking = false")
    job = prepare(case.record, settings)
    codes = np.array([job.codes_at(t) for t in np.arange(0, job.duration_s, 1 / job.rate_hz)])
    codes += np.rint(np.random.default_rng(seed).normal(0, 1024 * noise, codes.shape)).astype(int)
    relay = Relay(job.compiled.table, bias=[65536 << 8] * 2 * phases)
    event, through, shape = map(relay.bus.share, (Event, Through, Shape))
    samples, measures, flags = [], [], []
    for row in codes.tolist():
        relay.counts[:] = row
        relay.step()
        samples.append(relay.samples[:-1])
        measures.append([event.noise, through.passing, shape.dc, shape.second, shape.least_swing])
        flags.append([bits.mask(flag, *relay.flags()) for flag in FLAGS])
    lines = np.array(samples).T.reshape(2, phases, -1) / 1024
    turns = [np.array(matrix(w, settings))[:phases, :phases] for w in settings.windings]
    ground = lines.sum(axis=1) * (phases == 3)
    reference = Adaptive(np.array(turns) @ lines, Setting(block_on=(2, 4, 5)), ground, armed=FILL)
    return np.array(measures).T / 4096, dict(zip(FLAGS, np.array(flags).T, strict=True)), reference


def first(on):
    return int(np.argmax(on)) if on.any() else 10**6


@pytest.fixture(scope="module")
def runs():
    levels = (0, 0.037, 0.1)  # 0, 2.5 and 7 counts of the default board
    return {
        (kind, n): both(kind, 70 + n, 1 if n == 1 else 3, levels[(k + n) % 3])
        for k, kind in enumerate(ALL_KINDS)
        for n in range(3 if ALL_KINDS[kind].should_trip else 1)
    }


def test_the_measures_agree(runs):
    for name, ((noise, passing, dc, second, swing), _, reference) in runs.items():
        error = 0.01 * abs(reference.base.windings).max() + 0.005
        pairs = (passing, reference.passing), (dc, reference.dc), (second, reference.second)
        assert all(abs(ours - theirs)[FILL:].max() < error for ours, theirs in pairs), name
        assert abs(noise - reference.noise)[FILL:].max() < 0.005, name
        off = abs(np.sqrt(np.maximum(swing, 0)) - reference.least_swing)
        assert np.percentile(off, 80) < 0.1 + 3 * error, name


def test_the_decisions_agree(runs):
    """Rounding can tip a comparison, and then the next chance is up to a cycle away."""
    late, proofs = [], set()
    for name, (_, flags, reference) in runs.items():
        trips = reference.trips()
        theirs = np.any(list(trips.values()), axis=0)
        ours = np.bitwise_or.reduce([flags[element] for element in trips])
        at = first(ours > 0)
        assert abs(at - first(theirs.any(axis=0))) <= 33, name
        assert np.mean((flags["external"] > 0) != reference.through[0]) < 0.25, name
        late.append(abs(at - first(theirs.any(axis=0))) > 3)
        if at == first(theirs.any(axis=0)) < len(ours):
            assert ours[at] == sum(on << n for n, on in enumerate(theirs[:, at])), name
            proved = {flag for flag, proof in reference.proofs.items() if proof[at]}
            assert proved == {flag for flag in reference.proofs if flags[flag][at]}, name
            proofs |= proved
    assert np.mean(late) < 0.05
    assert proofs == {"sine", "collapse", "no-gap"}
