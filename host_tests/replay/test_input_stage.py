"""The model of a board's inputs, against closed forms."""

import json

import numpy as np
import pytest

from relay87_host.boards import load_board
from relay87_host.hardware.front_end import FrontEnd
from relay87_host.records.model import Analog, Record
from relay87_host.replay import InputStage, prepare
from relay87_host.replay.input_stage import small_ct
from relay87_host.settings import parse_settings

SETTINGS = "frequency = 50\nphases = 1\n[[winding]]\ntap = 1\n[[winding]]\ntap = 1\n"


def job_of(wave, stage=None, board="pico-mcp3208", per_cycle=64, cycles=6):
    time = np.arange(cycles * per_cycle + 1) / per_cycle / 50
    values = wave(2 * np.pi * 50 * time)
    channels = [Analog("I1", "A", list(values)), Analog("I2", "A", list(-values))]
    record = Record("wave", list(time), channels)
    return prepare(record, parse_settings(SETTINGS), load_board(board), stage)


def counts(job):
    """[channel, sample], from mid-scale."""
    rows = [job.codes_at(n / 1600) for n in range(round(job.duration_s * 1600))]
    return np.array(rows).T - (1 << job.compiled.board.bits - 1)


def phasor(job, order, channel=0):
    """In amps, of a sine, over the last whole cycle but one."""
    turn = np.exp(-2j * np.pi * order * np.arange(32) / 32)
    return 1j * (counts(job)[channel, -64:-32] @ turn) / 16 * job.compiled.inputs[0].per_count


@pytest.mark.parametrize("board", ["pico-mcp3208", "pico-onchip"])
@pytest.mark.parametrize(
    ("order", "per_cycle", "within"),
    [(1, 64, 0.002), (5, 64, 0.002), (11, 64, 0.04), (21, 128, 0.04), (1, 20, 0.002)],
)
def test_the_filter_is_the_boards_own(board, order, per_cycle, within):
    job = job_of(lambda angle: 20 * np.sin(order * angle), None, board, per_cycle)
    wanted = FrontEnd.of(job.compiled.board).filter.response(50 * order)
    assert abs(phasor(job, order) / 20 - wanted) < within


def test_a_board_adds_nothing_random_unless_asked():
    assert not counts(job_of(np.zeros_like)).any()


def test_noise_has_its_size_and_its_seed_and_no_memory():
    one, again, other = (
        counts(job_of(np.zeros_like, InputStage(7, seed), cycles=60)) for seed in (1, 1, 2)
    )
    assert one.std(axis=1) == pytest.approx([7, 7], rel=0.05)
    assert (one == again).all()
    unlike = np.corrcoef([*one, *other, np.roll(one[0], 1)]) - np.eye(5)
    assert abs(unlike).max() < 0.08


def test_an_emulated_adc_reads_what_a_replay_does():
    job = job_of(np.sin, InputStage(7, 3, imperfect=True, burst_s=0.05))
    skews = [channel.skew_s for channel in job.compiled.inputs]
    for t in np.arange(190) / 1600:
        assert job.codes_at(t) == [job.code_at(t + skew, k) for k, skew in enumerate(skews)]


def test_drawn_boards_reach_the_ends_of_their_ranges():
    stages = [InputStage(seed=seed, imperfect=True, filtered=False) for seed in range(40)]
    offsets = np.array([counts(job_of(np.zeros_like, stage, cycles=3)) for stage in stages])
    assert 18 <= abs(offsets).max() <= 20
    seen = np.array([phasor(job_of(lambda a: 20 * np.sin(a), s, cycles=3), 1) / 20 for s in stages])
    assert (abs(seen).min(), abs(seen).max()) == pytest.approx((0.98, 1.02), abs=0.005)
    assert np.angle(seen).max() == pytest.approx(1 / (100 * np.pi * 0.05), rel=0.05)


def test_a_small_ct_loses_dc_with_its_time_constant_and_then_all_at_once():
    step, wave = 2 * np.pi / 64, [0.0] * 64 + [1.0] * 640
    angles = step * np.arange(1, 641)
    assert small_ct(wave, step, 30, 1e9)[64:] == pytest.approx(np.exp(-angles / 30), abs=0.002)
    saturating = np.array(small_ct(wave, step, 1e4, 20)[64:])
    assert saturating[angles < 20].min() > 0.99
    assert saturating[angles > 23].max() < 0.01


def test_a_burst_strikes_one_channel_for_about_a_millisecond():
    stages = [InputStage(seed=seed, burst_s=0.04) for seed in range(20)]
    bursts = abs(np.array([counts(job_of(np.zeros_like, stage, cycles=3)) for stage in stages]))
    assert (bursts.any(axis=2).sum(axis=1) == 1).all()
    assert bursts.max() > 1500
    assert not bursts[:, :, :64].any()
    assert bursts[:, :, 66:].max() < 100


def test_noise_on_the_command_line(cli, tmp_path):
    record = tmp_path / "load.cfg"
    cli("simulate", "load", "-o", record, "--set", "tap_error=0", "--set", "cycles=1")
    replay = ("replay", record, "--settings", record.with_suffix(".toml"), "--json")
    quiet, noisy, again = (json.loads(cli(*replay, "--noise", n).out) for n in (0, 7, 7))
    assert quiet != noisy == again
    for bad in ("-1", "nan", "inf"):
        refused = cli(*replay, "--noise", bad)
        assert (refused.status, "--noise" in refused.err) == (2, True)
