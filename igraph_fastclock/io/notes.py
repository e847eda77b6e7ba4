"""What the readers decided, for a caller that wants to pass it on."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from .table import Table


class Choice(NamedTuple):
    table: Table
    columns: dict[str, list[str]]  # by role
    idle_rows: int  # those that gave no edge or event of their own


_taken: ContextVar[list[Choice] | None] = ContextVar("choices", default=None)


def note(choice: Choice) -> None:
    if (taken := _taken.get()) is not None:
        taken.append(choice)


@contextmanager
def collected() -> Iterator[list[Choice]]:
    taken: list[Choice] = []
    token = _taken.set(taken)
    try:
        yield taken
    finally:
        _taken.reset(token)
