"""What a record holds, for a program and for a person."""

from typing import Any

from relay87_host.errors import printable
from relay87_host.records.model import Analog, Record


def summarise(record: Record) -> dict[str, Any]:
    return {
        "record": record.name,
        "format": record.format,
        "samples": len(record.time),
        "duration_s": round(record.duration_s, 12),
        "rate_hz": record.rate_hz,
        "frequency": record.frequency,
        "start": record.start.isoformat() if record.start else None,
        "trigger_s": record.trigger_s,
        "segments": [
            [round(record.time[run[0]], 12), round(record.time[run[-1]], 12)]
            for run in record.segments
        ],
        "analog": [_summarise_channel(channel) for channel in record.analog],
        "digital": [channel.name for channel in record.digital],
        "warnings": record.warnings,
    }


def _summarise_channel(channel: Analog) -> dict[str, Any]:
    least, greatest = channel.extremes() or (None, None)
    return {
        "name": channel.name,
        "unit": channel.unit,
        "min": least,
        "max": greatest,
        "missing": sum(value != value for value in channel.values),
        "quantity": channel.quantity,
        "primary": channel.is_primary,
    }


def describe(record: Record) -> str:
    rate = record.rate_hz
    pace = f"{rate:.7g} a second" if rate else "an uneven rate"
    changing = [channel.name for channel in record.digital if len(set(channel.values)) > 1]
    facts = {
        "Format": record.format,
        "Source": ", ".join(filter(None, (record.station, record.device))),
        "Start": record.start and record.start.isoformat(" "),
        "Samples": f"{len(record.time):,} at {pace}, over {record.duration_s:.6g} s",
        "Line": record.frequency and f"{record.frequency:g} Hz",
        "Trigger": record.trigger_s is not None and f"{record.trigger_s:.6g} s",
        "Digital": record.digital
        and f"{len(record.digital)}; changing: {', '.join(changing) or 'none'}",
    }
    lines = [record.name, *(f"  {label:8} {fact}" for label, fact in facts.items() if fact), ""]
    rows = [["#", "Channel", "Unit", "Min", "Max", ""]]
    rows += [[str(number), *_row(channel)] for number, channel in enumerate(record.analog, 1)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, "><<>><", widths, strict=True)
        lines.append("  " + "  ".join(f"{cell:{side}{width}}" for cell, side, width in cells))
    return "\n".join(printable(line).rstrip() for line in lines)


def _row(channel: Analog) -> list[str]:
    facts = _summarise_channel(channel)
    notes = [
        "primary" if channel.is_primary else "",
        f"ratio {channel.ratio:g}" if channel.ratio != 1 else "",
        f"skew {channel.skew_s * 1e6:g} us" if channel.skew_s else "",
        f"{facts['missing']:,} missing" if facts["missing"] else "",
    ]
    extremes = ("-" if facts[key] is None else f"{facts[key]:.5g}" for key in ("min", "max"))
    return [channel.name, channel.unit, *extremes, ", ".join(filter(None, notes))]
