"""Progress bars, and the points at which a long job can be stopped."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_SECONDS_BEFORE_SHOWING = 1.5
_bar: ContextVar[Any] = ContextVar("bar", default=None)
_stop: ContextVar[Callable[[], bool] | None] = ContextVar("stop", default=None)


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def checkpoint(stage: str, done: int = 0, parts: int = 1) -> None:
    """Count a pass over the data, or a part of one. In a worker that nobody waits for, give up."""
    stop = _stop.get()
    if stop is not None and stop():
        raise KeyboardInterrupt
    if (bar := _bar.get()) is not None:
        bar.set_description_str(f"{stage}, {done / parts:.0%}" if done else stage, refresh=False)
        bar.update(not done)


@contextmanager
def showing_passes() -> Iterator[None]:
    """On a terminal, show the passes of a job once it turns out to be long."""
    if not on_terminal():
        yield
        return
    from tqdm import tqdm

    layout = "{desc}: pass {n} [{elapsed}]"
    with tqdm(delay=_SECONDS_BEFORE_SHOWING, leave=False, bar_format=layout, miniters=0) as bar:
        token = _bar.set(bar)
        try:
            yield
        finally:
            _bar.reset(token)


@contextmanager
def stopping_when(unwanted: Callable[[], bool]) -> Iterator[None]:
    """Let this thread's job end at its next `checkpoint` once nobody waits for it."""
    token = _stop.set(unwanted)
    try:
        yield
    finally:
        _stop.reset(token)
