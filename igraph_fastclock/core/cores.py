"""Share one long loop among the cores.

A loop is cut into parts by its size alone, and their results are joined in order. So the number of
cores changes no bit of any result.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

import numpy as np

from .types import Array

Result = TypeVar("Result")
_TURNS_PER_PART = 500_000  # a few milliseconds, against a tenth of one to start a thread
_MOST_PARTS = 4  # these loops wait for memory, which more threads would only queue for
_allowed: ContextVar[int | None] = ContextVar("allowed", default=None)


@cache
def _quota() -> int:
    """loky reads a container's CPU quota, which the affinity does not show."""
    from loky import cpu_count

    return int(cpu_count())


def available() -> int:
    """The cores that this process may use, or fewer if NUMBA_NUM_THREADS says so."""
    has_affinity = hasattr(os, "sched_getaffinity")
    count = min(len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1, _quota())
    limit = os.environ.get("NUMBA_NUM_THREADS", "")
    return min(count, max(1, int(limit))) if limit.isdecimal() else count


def _usable() -> int:
    """The cores that this thread's loops may take."""
    return _allowed.get() or available()


@contextmanager
def at_most(count: int) -> Iterator[None]:
    """Limit the loops that this thread starts, as each worker of a batch must."""
    token = _allowed.set(count)
    try:
        yield
    finally:
        _allowed.reset(token)


def parts_for(turns: float) -> int:
    """How many parts a loop of this many turns is worth: a power of 2, as cores come in those."""
    worth = max(1, min(_MOST_PARTS, int(turns // _TURNS_PER_PART)))
    return 1 << (worth.bit_length() - 1)


def even_slices(turns: Array) -> list[slice]:
    """Cut a loop into parts of equal work, given the turns that each of its items takes."""
    total = int(turns.sum())
    if (count := parts_for(total)) == 1:
        return [slice(0, len(turns))]
    inner = (np.searchsorted(turns.cumsum(), np.arange(1, count) * total // count) + 1).tolist()
    return list(map(slice, [0, *inner], [*inner, len(turns)]))


def in_parts(work: Callable[[int], Result], count: int) -> list[Result]:
    """Call `work`, which should release the GIL, for each part from 0 up to `count`."""
    threads = 1 if count == 1 else min(count, _usable())
    if threads == 1:
        return [work(part) for part in range(count)]
    # A pool of its own leaves no thread behind, which a later fork could trip over.
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, range(count)))


@contextmanager
def meanwhile(work: Callable[[], object], is_worth_it: bool = True) -> Iterator[None]:
    """Let a spare core, if there is one, do some work ahead that would be done later anyway."""
    spare = _usable() - 1
    if not (spare and is_worth_it):
        yield
        return

    def on_the_spare_cores() -> None:
        with at_most(spare):
            work()

    with ThreadPoolExecutor(1) as pool:
        pool.submit(on_the_spare_cores)  # should it fail, so will the later attempt, in the open
        yield
