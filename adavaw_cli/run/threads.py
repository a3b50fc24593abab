"""Series side by side. The kernel holds no GIL, and no series depends on another."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, TypeVar

Item = TypeVar("Item")
PARTS_A_THREAD = 4  # so that one that is held up does not hold up the rest
MOST_THREADS = 8  # beyond this, reading and writing set the pace


def cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def thread_count() -> int:
    return min(cores(), MOST_THREADS)


@cache
def _pool(_process: int) -> Any:
    """One for each process, since threads do not survive a fork."""
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(thread_count())


def in_threads(function: Callable[..., Any], calls: Sequence[tuple[Any, ...]]) -> list[Any]:
    """The results of these calls, in their order."""

    def some(start: int) -> list[Any]:
        return [function(*arguments) for arguments in calls[start : start + size]]

    threads = thread_count()
    size = max(1, len(calls) // (PARTS_A_THREAD * threads)) if threads > 1 else len(calls)
    if size >= len(calls):
        return some(0)
    parts = _pool(os.getpid()).map(some, range(0, len(calls), size))
    return [result for part in parts for result in part]


def read_ahead(items: Iterator[Item]) -> Iterator[Item]:
    """Each item is made while the one before is worked on. Only for input that never pauses."""
    if thread_count() == 1:
        yield from items
        return
    pool = _pool(os.getpid())
    coming = pool.submit(next, items, None)
    while (item := coming.result()) is not None:
        coming = pool.submit(next, items, None)
        yield item
