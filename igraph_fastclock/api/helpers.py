"""Run one function over many items that hold the GIL, with other processes if the job is long.

loky starts those as fresh interpreters. That works on every system and beside other threads, and
asks for no ``__main__`` guard, but it takes a second or two, which a short job would not repay.
"""

from __future__ import annotations

import signal
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from .workers import Item, Result, Shared

SECONDS_WORTH_HELP = 4.0
_ITEMS_PER_TASK = 8
_IDLE_SECONDS = 10  # after which a helper ends by itself, should its parent have been killed
_received: list[Any] = []  # in a helper: the function, and what all items share


def _receive(work: Callable[[Any, Any], Any], shared: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops it
    _received[:] = work, shared


def _in_helper(items: list[Any]) -> list[Any]:
    work, shared = _received
    return [work(shared, item) for item in items]


class _Helpers:
    """They take positions from the front of `waiting`, and put back any that they fail at."""

    def __init__(self, count: int, job: tuple[Any, Any], items: Sequence[Any], waiting: deque[int]):
        self._count, self._job, self._items, self._waiting = count, job, items, waiting
        self._pool: Any = None
        self.tasks: dict[Future[Any], list[int]] = {}

    def give_out(self) -> None:
        """Two tasks each, so that none is idle while this process is at work on an item."""
        from loky import ProcessPoolExecutor

        while len(self.tasks) < 2 * self._count and len(self._waiting) > 2 * _ITEMS_PER_TASK:
            task = [self._waiting.popleft() for _ in range(_ITEMS_PER_TASK)]
            try:
                self._pool = self._pool or ProcessPoolExecutor(
                    self._count, timeout=_IDLE_SECONDS, initializer=_receive, initargs=self._job
                )
                self.tasks[self._pool.submit(_in_helper, [self._items[k] for k in task])] = task
            except Exception:  # a daemon may have no children, and a sandbox no semaphores
                self._give_up(task)

    def _give_up(self, task: list[int]) -> None:
        self._waiting.extend(task)
        self._count = 0

    def finished(self) -> Generator[tuple[int, Any], None, None]:
        """With nothing left for this process to do, it waits for some."""
        done, _ = wait(self.tasks, 0 if self._waiting else None, FIRST_COMPLETED)
        for future in done:
            task = self.tasks.pop(future)
            if future.exception() is None:
                yield from zip(task, future.result(), strict=True)
            else:
                self._give_up(task)

    def stop(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)


def with_helpers(
    work: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item], workers: int
) -> Generator[tuple[int, Result], None, None]:
    """Like `workers.on_threads`. This process is one of the `workers`, and starts at the end."""
    waiting, took = deque(range(len(items))), deque[float](maxlen=_ITEMS_PER_TASK)
    helpers, is_long = _Helpers(workers - 1, (work, shared), items, waiting), False
    try:
        while waiting or helpers.tasks:
            if waiting:
                position, started = waiting.pop(), time.perf_counter()
                result = work(shared, items[position])
                took.append(time.perf_counter() - started)
                yield position, result
            if len(took) == took.maxlen:  # the quickest of several has loaded no kernel
                is_long = is_long or min(took) * len(waiting) > SECONDS_WORTH_HELP
            if is_long and workers > 1:
                helpers.give_out()
                yield from helpers.finished()
    finally:
        helpers.stop()
