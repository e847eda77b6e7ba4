"""Run one function over many items, on threads or on a Dask cluster."""

from __future__ import annotations

import asyncio
import threading
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any, TypeVar
from uuid import uuid4

from ..core import progress

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")
_WAITING_PER_CLUSTER_THREAD = 32
_SECONDS_BETWEEN_CHECKS = 0.5


def on_threads(
    work: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item], workers: int
) -> Generator[tuple[int, Result], None, None]:
    """Yield each item's position and result as it finishes. Closing it stops the workers."""
    stop = threading.Event()

    def stoppable(item: Item) -> Result:
        with progress.stopping_when(stop.is_set):
            return work(shared, item)

    pool = ThreadPoolExecutor(workers)
    try:
        positions = {pool.submit(stoppable, item): i for i, item in enumerate(items)}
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


def _on_worker(work: Callable[[Any, Any], Any], shared: Any, item: _Box, key: str) -> Any:
    """Dask cannot interrupt a running task, so the task looks whether it is still wanted."""
    from distributed import get_worker

    tasks = get_worker().state.tasks
    try:
        with progress.stopping_when(lambda: getattr(tasks.get(key), "state", "") == "cancelled"):
            return work(shared, item.value)
    except KeyboardInterrupt:  # which would take the whole worker down
        return None


def on_cluster(
    work: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item], client: Any
) -> Generator[tuple[int, Result | str], None, None]:
    """Like `on_threads`. An item that the cluster cannot finish yields the reason instead.

    Each item is a task of its own, and its result is fetched at once, so that neither Ctrl-C nor
    a cluster that closes catches more than the items under way.
    """

    def submit(key: str, function: Callable[..., Any], *arguments: Any) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return client.submit(function, *arguments, key=key)

    batch = f"fastclock-{uuid4().hex}"
    pending: dict[Any, int] = {}
    finished: SimpleQueue[Any] = SimpleQueue()
    waiting, unfinished = iter(range(len(items))), set(range(len(items)))

    def send(count: int) -> None:
        for position in islice(waiting, count):
            key = f"{batch}-{position}"
            future = submit(key, _on_worker, work, common, _Box(items[position]), key)
            pending[future] = position
            future.add_done_callback(finished.put)

    # Scattered data dies with its workers; a task's result is made again from the scheduler's copy.
    common = submit(batch, _unboxed, _Box(shared))
    try:
        send(_WAITING_PER_CLUSTER_THREAD * max(1, sum(client.nthreads().values())))
        while pending and client.status == "running":
            try:
                future = finished.get(timeout=_SECONDS_BETWEEN_CHECKS)
            except Empty:
                continue
            position = pending.pop(future)
            unfinished.remove(position)
            yield position, _result_of(future)
            with suppress(Exception):  # the cluster has closed; its items are reported below
                send(1)
        for position in sorted(unfinished):
            yield position, "the cluster closed before it was finished"
    finally:
        if client.status == "running":
            with suppress(Exception):
                client.cancel([common, *pending])


def _result_of(future: Any) -> Any:
    try:
        return future.result()
    except (Exception, asyncio.CancelledError) as error:
        return f"the cluster could not finish it: {type(error).__name__}: {error}"
