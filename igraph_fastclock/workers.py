"""Run one function over many items, on threads or on a Dask cluster."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any, TypeVar
from uuid import uuid4

from . import progress

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")
_TASKS_PER_CLUSTER_THREAD = 16


def on_threads(
    work: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item], workers: int
) -> Generator[tuple[int, Result], None, None]:
    """Yield each item's position and result as it finishes. Closing it stops the workers."""
    stop = threading.Event()
    pool = ThreadPoolExecutor(workers, initializer=progress.stop_this_thread_on, initargs=(stop,))
    try:
        positions = {pool.submit(work, shared, item): i for i, item in enumerate(items)}
        for future in as_completed(positions):
            yield positions[future], future.result()
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)


def _unboxed(box: _Box) -> Any:
    return box.value


class _Box:
    """Keeps Dask from looking inside a value."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _each(work: Callable[[Any, Any], Any], shared: Any, items: _Box) -> list[Any]:
    return [work(shared, item) for item in items.value]


def on_cluster(
    work: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item], client: Any
) -> Generator[tuple[int, Result | str], None, None]:
    """Like `on_threads`. An item that the cluster cannot finish yields the reason instead."""
    from distributed import as_completed as as_they_finish

    def submit(function: Callable[..., Any], *arguments: Any) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return client.submit(function, *arguments, key=f"fastclock-{uuid4().hex}")

    # Scattered data dies with its workers; a task's result is made again from the scheduler's copy.
    common, pending = submit(_unboxed, _Box(shared)), {}
    finishing = as_they_finish(loop=client.loop)

    def send(positions: range) -> None:
        future = submit(_each, work, common, _Box([items[i] for i in positions]))
        pending[future] = positions
        finishing.add(future)

    try:
        tasks = _TASKS_PER_CLUSTER_THREAD * max(1, sum(client.nthreads().values()))
        for first in range(min(tasks, len(items))):
            send(range(first, len(items), tasks))
        for future in finishing:
            positions = pending.pop(future)
            try:
                results = future.result()
            except Exception as error:
                if len(positions) > 1:  # find the one at fault, and save the others
                    for i in positions:
                        send(range(i, i + 1))
                    continue
                results = [f"the cluster could not finish it: {type(error).__name__}: {error}"]
            yield from zip(positions, results, strict=True)
    finally:
        client.cancel([common, *pending])
