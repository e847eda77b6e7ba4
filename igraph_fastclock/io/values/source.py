"""A column of times, and all that is known of it besides its cells."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ...core.errors import InputError, ReadWarning, warn

#: Builds the error for a message and, if one is at fault, a row.
Fail = Callable[[str, int | None], InputError]


class TimeOptions(NamedTuple):
    """What the caller said of the times."""

    time_format: str | None = None
    year: int | None = None
    missing: tuple[str, ...] | None = None


class Source(NamedTuple):
    fail: Fail
    time_format: str | None = None
    decimal_comma: bool = False
    year: int | None = None  # for dates that lack one
    heading: frozenset[str] = frozenset()  # the words of the column's name

    def warn(self, message: str, row: int | None = None) -> None:
        warn(str(self.fail(message, row)), ReadWarning)
