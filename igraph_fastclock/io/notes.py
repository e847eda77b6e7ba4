"""What the readers decided and what they left out, for a caller that wants to pass it on."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from ..core.words import listed
from .table import Table

_FEW_ROWS, _SMALL_SHARE = 5, 0.1


class Choice(NamedTuple):
    name: str  # of the file
    n_rows: int
    idle: dict[str, int]  # by reason, the rows that gave no edge or event of their own
    columns: dict[str, list[str]]  # by role
    table: Table | None = None


def is_many(rows: int, out_of: int) -> bool:
    """Whether so many rows must not be dropped or merged without a warning."""
    return rows > _FEW_ROWS or rows >= max(2, _SMALL_SHARE * out_of)


def told(idle: dict[str, int]) -> str:
    return listed([f"{rows:,} {reason}" for reason, rows in idle.items() if rows])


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
