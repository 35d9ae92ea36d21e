"""Copies the state of one emulated board into another, so that a boot is paid for only once.

rp2040py cannot save itself. Two boards of one kind are built of the same objects, though, so this
walks them and copies the plain data in each. What connects them, such as callbacks, stays put.
"""

import copy
from collections import deque
from collections.abc import Iterator
from enum import Enum
from types import GetSetDescriptorType, MethodType
from typing import Any, NamedTuple

State = dict[str, Any]

_PACKAGES = ("rp2040py.", "relay87_host.emulator.")
_SCALARS = (type(None), int, float, str, bytes, Enum)
_CONTAINERS = (list, tuple, deque, dict)
# Left out: the ROM and the flash, and the clock and its alarms, which the engine saves.
_LEFT = {"bootrom", "_bootrom", "flash", "_flash", "clock", "_clock", "simulator", "_simulator"}


class _Method(NamedTuple):
    """An attribute that holds one of its owner's own methods."""

    name: str


def capture(*roots: object) -> State:
    state: State = {}
    for path, owner, _, value in _attributes(roots, "", set()):
        if isinstance(value, MethodType) and value.__self__ is owner:
            state[path] = _Method(value.__name__)
        elif _is_buffer(value):
            state[path] = memoryview(value).tobytes()
        elif _is_plain(value):
            state[path] = copy.deepcopy(value)
    return state


def restore(state: State, *roots: object) -> None:
    """Containers are refilled where they stand, since others may hold them too."""
    for path, owner, name, value in _attributes(roots, "", set()):
        if path not in state:
            continue
        saved = state[path]
        if isinstance(saved, _Method):
            setattr(owner, name, getattr(owner, saved.name))
        elif isinstance(value, bytearray):
            value[:] = saved
        elif _is_buffer(value):
            memoryview(value).cast("B")[:] = saved
        elif isinstance(value, list):
            value[:] = copy.deepcopy(saved)
        elif value != saved:
            try:
                setattr(owner, name, copy.deepcopy(saved))
            except AttributeError:
                continue  # a compiled property that only reads others


def _attributes(thing: Any, path: str, seen: set[int]) -> Iterator[tuple[str, object, str, Any]]:
    if isinstance(thing, list | tuple | dict):
        for key, member in thing.items() if isinstance(thing, dict) else enumerate(thing):
            yield from _attributes(member, f"{path}/{key}", seen)
        return
    kinds = [kind for kind in type(thing).__mro__ if kind.__module__.startswith(_PACKAGES)]
    if not kinds or id(thing) in seen:
        return
    seen.add(id(thing))
    compiled = [n for k in kinds for n, v in vars(k).items() if isinstance(v, GetSetDescriptorType)]
    for name in sorted({*compiled, *getattr(thing, "__dict__", ())} - _LEFT):
        if not name.startswith("__"):
            value = getattr(thing, name)
            yield f"{path}/{name}", thing, name, value
            if not (_is_buffer(value) or _is_plain(value)):
                yield from _attributes(value, f"{path}/{name}", seen)


def _is_plain(value: object) -> bool:
    if isinstance(value, _CONTAINERS):
        return all(map(_is_plain, value.values() if isinstance(value, dict) else value))
    return isinstance(value, (*_SCALARS, bytearray))


def _is_buffer(value: Any) -> bool:
    try:
        return not memoryview(value).readonly
    except TypeError:
        return False
