"""Objects that each hold a part of a job, in this process or on the workers of a cluster."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Protocol

#: Calls the method of this name on every member, each with its own arguments.
Calls = Callable[[str, Sequence[tuple[Any, ...]]], list[Any]]


class Team(Protocol):
    @property
    def size(self) -> int: ...

    def holding(self, make: Callable[[int, int], Any]) -> AbstractContextManager[Calls]:
        """Have each member keep ``make(its number, size)`` for a while."""


class _Alone:
    size = 1

    @contextmanager
    def holding(self, make: Callable[[int, int], Any]) -> Iterator[Calls]:
        held = make(0, 1)
        yield lambda name, arguments: [getattr(held, name)(*arguments[0])]


ALONE: Team = _Alone()
