"""On the host, shared signals are plain objects. These let them be read as words too."""

from typing import Any


def slots(kind: Any) -> "tuple[str, ...]":
    return tuple(kind.__annotations__)


def new(kind: Any) -> Any:
    """All zero, and with no room for a misspelt name."""
    names = slots(kind)
    signals = type(kind.__name__, kind.__bases__, {"__slots__": names})()
    for name in names:
        setattr(signals, name, 0)
    return signals


class View:
    def __init__(self, signals: Any, names: "tuple[str, ...]") -> None:
        self._signals, self._names = signals, names

    def __len__(self) -> int:
        return len(self._names)

    def __getitem__(self, n: int) -> Any:
        return getattr(self._signals, self._names[n])

    def __setitem__(self, n: int, value: int) -> None:
        setattr(self._signals, self._names[n], value)
