"""Run one function over many small items in forked processes."""

from __future__ import annotations

import multiprocessing
import signal
import sys
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import closing, suppress
from typing import Any

from ..core import progress
from .workers import Item, Result, Shared, on_threads

_ITEMS_PER_TASK = 8
_inherited: list[Any] = []  # in a child: the function, what is shared, the items, and the stop sign


def can_fork() -> bool:
    """Elsewhere a new process would spend longer on imports than it saves."""
    return sys.platform == "linux" and not multiprocessing.current_process().daemon


def _start(*inherited: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops it
    _inherited[:] = inherited


def _task(positions: range) -> list[tuple[int, Any]]:
    work, shared, items, stop = _inherited
    with progress.stopping_when(stop.is_set):
        return [(position, work(shared, items[position])) for position in positions]


def _in_children(
    work: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item], workers: int
) -> Generator[tuple[int, Result], None, None]:
    context, parts = multiprocessing.get_context("fork"), -(-len(items) // _ITEMS_PER_TASK)
    stop = context.Event()
    pool = ProcessPoolExecutor(min(workers, parts), context, _start, (work, shared, items, stop))
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*fork")  # a child runs only NumPy and kernels
            tasks = [pool.submit(_task, range(part, len(items), parts)) for part in range(parts)]
        for task in as_completed(tasks):
            yield from task.result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def on_processes(
    work: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item], workers: int
) -> Generator[tuple[int, Result], None, None]:
    """Like `on_threads`, for items so small that Python's own share of the work holds the GIL.

    A fork has the graph already, and the kernels that the last item loaded. Whatever the processes
    fail to deliver is done on threads.
    """
    unfinished = set(range(len(items) - 1))
    yield len(items) - 1, work(shared, items[-1])
    with suppress(Exception), closing(_in_children(work, shared, items[:-1], workers)) as results:
        for position, result in results:
            unfinished.remove(position)
            yield position, result
    rest = sorted(unfinished)
    with closing(on_threads(work, shared, [items[position] for position in rest], workers)) as late:
        for place, result in late:
            yield rest[place], result
