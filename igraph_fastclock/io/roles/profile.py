"""What a sample of a column's values says of it."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cached_property

import numpy as np
import polars as pl

from ...core.errors import listing
from ...core.types import Array
from .. import columns
from ..table import Table
from ..text.header import is_date, is_value
from ..values import missing, times

_SAMPLE, _GLANCE = 10_000, 200
CLOCK = r"^(?:1899-12-3[01] )?(\d{1,2}:\d\d.*)$"  # Excel dates a time of day
_YES, _NO = ["1", "true", "yes", "y", "t"], ["0", "false", "no", "n", "f"]
FLAGS = {**dict.fromkeys(_YES, 1), **dict.fromkeys(_NO, 0)}


class Column:
    def __init__(self, table: Table, name: str, sample: pl.Series) -> None:
        self.name, self._sample, self._missing = name, sample, table.missing or ()
        self.words = columns.words(name) if table.has_header else frozenset()

    @cached_property
    def text(self) -> pl.Series:
        """Row by row, with null for no value."""
        sample = self._sample
        if sample.dtype.is_nested() or sample.dtype in (pl.Object, pl.Binary, pl.Duration):
            sample = pl.Series([None if v is None else str(v) for v in sample], dtype=pl.String)
        text = times.tidy(missing.blanked(sample.cast(pl.String), self._missing))
        return text.str.replace(r"^(-?\d+)\.0+$", "$1")

    @cached_property
    def filled(self) -> pl.Series:
        return self.text.drop_nulls()

    @cached_property
    def distinct(self) -> set[str]:
        return set(self.filled.unique())

    def _mostly(self, test: Callable[[str], object]) -> bool:
        cells = self.filled.gather_every(1 + len(self.filled) // _GLANCE)
        return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)

    @cached_property
    def holds_dates(self) -> bool:
        return self._mostly(is_date) and not self.holds_clocks

    @cached_property
    def holds_clocks(self) -> bool:
        return self._mostly(re.compile(CLOCK).match)

    @cached_property
    def holds_times(self) -> bool:
        return self._sample.dtype == pl.Duration or self.holds_dates or self._mostly(is_value)

    @cached_property
    def numbers(self) -> Array | None:
        found = self.filled.cast(pl.Float64, strict=False)
        return None if found.has_nulls() or found.is_empty() else found.to_numpy()

    @property
    def is_flag(self) -> bool:
        repeats = len(self.filled) > len(self.distinct)
        return (
            repeats and len(self.distinct) <= 2 and all(c.lower() in FLAGS for c in self.distinct)
        )

    @property
    def is_unique(self) -> bool:
        return 0 < len(self.filled) == len(self.distinct)

    @property
    def could_be_ids(self) -> bool:
        numbers = self.numbers
        is_measured = numbers is not None and not np.array_equal(numbers, numbers.round())
        return bool(self.distinct) and not (self.holds_dates or self.holds_clocks or is_measured)

    @property
    def could_be_counts(self) -> bool:
        numbers = self.numbers
        return numbers is not None and bool(((numbers >= 0) & (numbers == numbers.round())).all())

    def overlap(self, other: Column) -> float:
        """The share of the larger set of values that both have."""
        return len(self.distinct & other.distinct) / max(len(self.distinct), len(other.distinct), 1)


def profiles(table: Table) -> list[Column]:
    sample = table.frame.gather_every(1 + len(table.frame) // _SAMPLE)
    return [Column(table, name, sample[name]) for name in table.columns]


def the_one(table: Table, argument: str, found: list[Column]) -> Column | None:
    if len(found) > 1:
        raise table.error(
            f"more than one column could be the {argument} "
            f"({listing(column.name for column in found)}); choose with {argument}="
        )
    return found[0] if found else None
