"""Plays a record through the board's own core, in place of its ADC."""

import struct
import time
from base64 import b64encode
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from relay87.core import bits
from relay87.core.relay import Relay
from relay87_host.errors import Relay87Error
from relay87_host.live.client import Client
from relay87_host.live.link import PIECE
from relay87_host.live.settings import settings_file
from relay87_host.replay import Job

_POLL_S = 0.01

Frames = list[tuple[float, list[int]]]


@dataclass
class Injection:
    trip_time_s: float | None = None
    """From the record's first sample."""
    targets: list[str] = field(default_factory=list)
    """Such as "87R-A"."""
    samples: int = 0
    real_time: bool = True
    """False if the board had to wait for samples. Its decision does not depend on that."""
    worst_us: int = 0
    """The longest interrupt, with no ADC to read."""

    @property
    def trip(self) -> bool:
        return self.trip_time_s is not None

    @property
    def elements(self) -> list[str]:
        return list(dict.fromkeys(target[:-2] for target in self.targets))


def inject(
    client: Client,
    job: Job,
    trip_output: bool = False,
    hold_s: float = 0,
    progress: Callable[[int, int], object] | None = None,
) -> Injection:
    """The relay is in test mode meanwhile, and protects nothing.

    After a trip, the target LEDs (and the output, if asked for) stay on for ``hold_s``.
    """
    result = Injection()
    # All of them first: the board leaves test mode if it is kept waiting.
    for frames in [sample(job, *span) for span in job.spans]:
        client.link.upload(settings_file(job.compiled))
        try:
            reply = _play(client, frames, trip_output, progress)
            result.samples += len(frames)
            result.real_time &= not reply["waits"]
            result.worst_us = max(result.worst_us, client.link.request("timing")["worst_us"])
            if reply["trip_row"] is not None:
                result.trip_time_s = frames[reply["trip_row"]][0]
                result.targets = reply["targets"]
                _hold(client, hold_s)
                break
        finally:
            with suppress(Relay87Error):
                client.link.request("endtest")
    return result


def sample(job: Job, start_s: float, end_s: float) -> Frames:
    """What the ADC would read, and when.

    The sample clock follows the frequency that the core tracks. The same core, run here, says
    beforehand when the board's will ask for each sample.
    """
    relay = Relay(job.compiled.table)
    tick_s = 1 / (job.rate_hz * bits.NOMINAL_PERIOD)
    frames, ticks = [], 0
    while (t := start_s + ticks * tick_s) <= end_s:
        codes = job.codes_at(t)
        frames.append((t, codes))
        relay.counts[:] = codes
        relay.step()
        ticks += relay.out[bits.PERIOD]
    return frames


def _play(
    client: Client, frames: Frames, trip_output: bool, progress: Callable[[int, int], object] | None
) -> dict[str, Any]:
    link, channels = client.link, len(frames[0][1])
    reply = link.request("test", len(frames), "trip-output" if trip_output else "")
    link.request("timing", "clear")
    sent = 0
    while not reply["done"]:
        count = min(reply["room"], PIECE // (2 * channels))
        codes = [code for _, row in frames[sent : sent + count] for code in row]
        reply = link.request("play", b64encode(struct.pack(f"<{len(codes)}H", *codes)).decode())
        sent += count
        if progress:
            progress(sent, len(frames))
        if not count:
            time.sleep(_POLL_S)
    return reply


def _hold(client: Client, seconds: float) -> None:
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        client.link.request("play")
        time.sleep(min(0.2, seconds))
