"""An event record as the board sends it, and as a ``Record``."""

import json
import struct
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import accumulate, chain
from operator import add
from typing import Any

from relay87.core import bits, config
from relay87.services import sealed, slots
from relay87_host.live.settings import UNITY, scales_of
from relay87_host.records.model import Analog, Digital, Record
from relay87_host.records.stored import StoredEvent

_STATES = {
    "TRIP": slots.MARK_OUTPUT,
    "ARMED": 1 << slots.OUT_SHIFT,
    "BLOCKED": 2 << slots.OUT_SHIFT,
    "ALARM": 4 << slots.OUT_SHIFT,
    "ADC-DOUBT": slots.MARK_DOUBT,
}


@dataclass(frozen=True)
class Event:
    header: dict[str, Any]
    table: dict[str, Any]
    rows: list[list[int]]
    words: list[tuple[int, ...]]
    """The words of flags, and last the period with the recorder's marks."""
    warnings: tuple[str, ...] = ()

    @property
    def times(self) -> list[float]:
        """The period that a sample leaves is the time to the next."""
        unit = 1 / (bits.NOMINAL_PERIOD * 32 * self.table["frequency"])
        periods = [words[-1] & slots.PERIOD_MASK for words in self.words[:-1]]
        return [total * unit for total in accumulate(periods, initial=0)]


def parse_event(data: bytes, table: dict[str, Any] | None = None) -> Event:
    """A capture comes without settings, and needs ``table``. Raises ValueError."""
    body = sealed.unseal(sealed.EVENT, data)
    at = 2 + int.from_bytes(body[:2], "little")
    header = json.loads(body[2:at])
    table = table or config.decode(body[at : at + header["settings"]])
    at += header["settings"]
    channels, rows, words = header["channels"], header["rows"], header.get("flag_words", 2) + 1
    version = data[sealed.HEAD_SIZE - 1]
    codes_size = 2 * (channels + channels % 2 * (version > 1))
    if not rows or len(body) - at != rows * (codes_size + 4 * words):
        raise ValueError("it has no samples, or not as many as it says")
    if version == 1:  # all the codes, and then all the words
        split = at + codes_size * rows
        codes = struct.iter_unpack(f"<{channels}H", body[at:split])
        whole = list(map(add, codes, struct.iter_unpack("<3I", body[split:])))
    else:
        whole = list(struct.iter_unpack(f"<{codes_size // 2}H{words}I", body[at:]))
    return _without_gaps(
        Event(
            header, table, [list(row[:channels]) for row in whole], [row[-words:] for row in whole]
        )
    )


def _without_gaps(event: Event) -> Event:
    """Only the unbroken run of samples that holds the trigger."""
    count = len(event.rows)
    trigger = min(event.header["before"], count - 1)
    gaps = [row for row, words in enumerate(event.words) if words[-1] & slots.MARK_GAP]
    start = max((row for row in gaps if row <= trigger), default=0)
    end = min((row for row in gaps if row > trigger), default=count)
    header = event.header | {"before": trigger - start}
    if end - start == count:
        return replace(event, header=header)
    header["bias"] = header["bias"] or (header["last_bias"] if start else None)
    warning = f"{count - end + start} samples are left out: the relay missed samples beside them"
    return Event(header, event.table, event.rows[start:end], event.words[start:end], (warning,))


def event_record(event: Event, when: datetime | None) -> Record:
    """Codes from mid-scale, just as the ADC gave them, with the bits and all a replay needs."""
    header, table, times = event.header, event.table, event.times
    middle = 1 << table["adc_bits"] - 1
    analog = _analog(event, [1.0] * table["channels"], [middle] * table["channels"])
    for channel, scale in zip(analog, scales_of(table), strict=True):
        channel.step = scale.per_count
    trigger_s = times[header["before"]]
    return Record(
        f"event-{header['number']}",
        times,
        analog,
        _digital(event),
        table["frequency"],
        trigger_s,
        when - timedelta(seconds=trigger_s) if when else None,
        _header_text(event, when),
        list(event.warnings),
        gaps=[],
        station="relay87 TEST" if header["test"] else "relay87",
        device=table["board"],
    )


def capture_record(event: Event, calibrated: bool) -> Record:
    header, table = event.header, event.table
    gains, zeros = (
        [1.0] * table["channels"],
        [float(1 << table["adc_bits"] - 1)] * table["channels"],
    )
    if calibrated:
        gains = [gain / UNITY for gain, _ in header["calibration"] or []] or gains
        zeros = [bias / 256 for bias in header["last_bias"]]
    analog = _analog(event, gains, zeros)
    return Record("the live relay", event.times, analog, frequency=table["frequency"], gaps=[])


def _analog(event: Event, gains: list[float], zeros: list[float]) -> list[Analog]:
    return [
        Analog(
            scale.name,
            scale.unit,
            [(row[k] - zeros[k]) * gains[k] * scale.per_count for row in event.rows],
            phase=scale.name[1] if event.table["phases"] == 3 else "",
            skew_s=scale.skew_s,
        )
        for k, scale in enumerate(scales_of(event.table))
    ]


def _digital(event: Event) -> list[Digital]:
    channels = [
        Digital(name, [int(bool(words[-1] & mark)) for words in event.words])
        for name, mark in _STATES.items()
    ]
    flags = [words[:-1] for words in event.words]
    for flag in chain(*bits.WORDS[: len(flags[0])]):
        masks = [bits.mask(flag, *words) for words in flags]
        channels += [
            Digital(f"{flag}-{'ABC'[phase]}", [mask >> phase & 1 for mask in masks])
            for phase in range(event.table["phases"])
        ]
    return channels


def _header_text(event: Event, when: datetime | None) -> str:
    header = event.header
    pairs = header["calibration"]
    calibration = [(gain, offset) for gain, offset in pairs] if pairs else None
    stored = StoredEvent(event.table, calibration, header["bias"], event.rows)
    lines = [
        f"Event {header['number']} of relay87 on {stored.board}, scheme {event.table['scheme']}",
        " ".join([f"Trigger: {header['trigger']}", *header["elements"]]),
        *(["TEST MODE: the samples came from the host."] if header["test"] else []),
        *([] if when else ["The date is not known: no computer had set the relay's clock."]),
        *event.warnings,
        "",
        "Settings:",
        stored.settings_text.rstrip(),
        "",
        "For relay87 replay:",
        stored.header_line(),
    ]
    return "\n".join(lines) + "\n"
