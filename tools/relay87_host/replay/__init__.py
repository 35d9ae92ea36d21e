"""Replay: a record, through the very core that the board runs."""

from relay87_host.replay.input_stage import InputStage
from relay87_host.replay.job import Job, prepare
from relay87_host.replay.result import Result
from relay87_host.replay.run import play, play_counts, replay, run_counts
from relay87_host.replay.trace import Trace

__all__ = [
    "InputStage",
    "Job",
    "Result",
    "Trace",
    "play",
    "play_counts",
    "prepare",
    "replay",
    "run_counts",
]
