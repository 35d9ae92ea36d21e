"""How large a record may be. Each limit is checked before the memory for it is taken."""

from pathlib import Path

from relay87_host.errors import InputError

MAX_FILE_BYTES = 500_000_000
MAX_CONFIG_BYTES = 10_000_000
MAX_SAMPLES = 10_000_000
MAX_CHANNELS = 10_000
MAX_VALUES = 100_000_000
"""Samples times channels, where eight digital channels count as one."""
MAX_MAGNITUDE = 1e30
"""Instruments mark overload with numbers beyond this, such as 9.9e37."""

_MEND = "export only the channels and the seconds around the event"


def out_of_memory(place: object) -> InputError:
    return InputError(f"{place}: too large for this computer's free memory; {_MEND}")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        if not path.is_file():
            what = "is not a plain file" if path.exists() else "no such file"
            raise InputError(f"{path}: {what}; name a .cfg, .cff or .csv record")
        size = path.stat().st_size
        if size > limit:
            raise InputError(
                f"{path}: {size / 1e6:,.0f} MB is over the limit of {limit / 1e6:,.0f} MB; {_MEND}"
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None


def check_size(place: str, samples: int, analog: int, digital: int = 0) -> None:
    for count, limit, what in (
        (analog + digital, MAX_CHANNELS, "channels"),
        (samples, MAX_SAMPLES, "samples"),
        (samples * (analog + digital // 8), MAX_VALUES, "values"),
    ):
        if count > limit:
            raise InputError(f"{place}: {count:,} {what} is over the limit of {limit:,}; {_MEND}")
