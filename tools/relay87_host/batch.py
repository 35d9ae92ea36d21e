"""Many records: wildcards expanded, the work spread over the cores, the results kept in order."""

import glob
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import TypeVar

from relay87_host.errors import InputError, Relay87Error
from relay87_host.records.limits import out_of_memory

_Item = TypeVar("_Item")
_Done = TypeVar("_Done")

_COMPANIONS = (".dat", ".hdr", ".inf", ".toml")
_MOST_WORKERS = 61
"""Windows cannot wait on more."""


def expand(arguments: Iterable[Path]) -> list[Path]:
    """Match the wildcards that a shell left, and drop the files that only accompany a record."""
    paths: list[Path] = []
    for path in arguments:
        matches = [] if os.path.exists(path) else sorted(glob.glob(str(path), recursive=True))
        paths += [Path(match) for match in matches] or [path]
    stems = {path.with_suffix("") for path in paths if path.suffix.lower() in (".cfg", ".csv")}
    return [
        path
        for path in paths
        if not (path.suffix.lower() in _COMPANIONS and path.with_suffix("") in stems)
    ]


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def spread(
    work: Callable[[_Item], _Done], items: Sequence[_Item], jobs: int | None = None
) -> Generator[_Done | Relay87Error, None, None]:
    """Each item's result, or its error, in the order given. ``work`` must be picklable.

    Closing the generator drops the work that has not begun.
    """
    attempt = partial(_attempt, work)
    pool = _pool(min(jobs or cores(), len(items), _MOST_WORKERS))
    if pool is None:
        yield from map(attempt, items)
        return
    try:
        yield from pool.map(attempt, items)
    except BrokenExecutor:
        raise Relay87Error("a worker process died, perhaps for memory; try --jobs 1") from None
    finally:
        pool.shutdown(cancel_futures=True)


def with_progress(results: Iterable[_Done], total: int, noun: str) -> Iterator[_Done]:
    """On a terminal, a bar stands on stderr while the next result is awaited."""
    if total < 2 or not sys.stderr.isatty():
        yield from results
        return
    try:
        _draw(0, total, noun)
        for done, result in enumerate(results, 1):
            _erase(total, noun)
            yield result
            sys.stdout.flush()
            _draw(done, total, noun)
    finally:
        _erase(total, noun)


def _bar(done: int, total: int, noun: str) -> str:
    return f"[{'#' * (30 * done // total):<30}] {done} of {total} {noun}"


def _draw(done: int, total: int, noun: str) -> None:
    print(_bar(done, total, noun), end="\r", file=sys.stderr, flush=True)


def _erase(total: int, noun: str) -> None:
    print(" " * len(_bar(total, total, noun)), end="\r", file=sys.stderr, flush=True)


def _pool(workers: int) -> ProcessPoolExecutor | None:
    """Spawned on every system, so that all behave as Windows and macOS must."""
    if workers < 2:
        return None
    try:
        return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _ignore_ctrl_c)
    except (OSError, NotImplementedError):
        return None


def _ignore_ctrl_c() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _attempt(work: Callable[[_Item], _Done], item: _Item) -> _Done | Relay87Error:
    try:
        return work(item)
    except Relay87Error as error:
        return error
    except OSError as error:
        return InputError(f"{error.filename or item}: {error.strerror or error}")
    except MemoryError:
        pass  # Leaving the handler frees what the work held.
    return out_of_memory(item)
