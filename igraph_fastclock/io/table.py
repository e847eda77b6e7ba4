"""A table from any source, with what it takes to name the place of a bad cell."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from ..core import ids, timeline
from ..core.errors import InputError, InputTypeError, ReadWarning, listing, warn
from ..core.words import count
from . import columns
from .values import missing, zones

ROW = "\0row"  # a column that remembers each row's place in the source
ROW_NUMBER = "row number"
#: A column's name or position; several, that make an id together; or False for the row's number.
IdColumns: TypeAlias = str | int | Sequence[str | int]


@dataclass(frozen=True)
class Table:
    name: str
    frame: pl.DataFrame
    place: Callable[[int], str]  # from a value of ROW to "line 7"
    has_header: bool = True
    header_is_a_guess: bool = False
    decimal_comma: bool = False
    plain: bool = False  # whether no cell can need trimming or respelling
    escaped: bool = False  # whether a leading apostrophe may be shielding a formula
    missing: tuple[str, ...] | None = None  # the caller's cells for "no value", if any were given

    @property
    def columns(self) -> list[str]:
        return [name for name in self.frame.columns if name != ROW]

    def error(self, message: str, row: int | None = None) -> InputError:
        where = "" if row is None else f", {self.place(self.frame[ROW][row])}"
        return InputError(f"{self.name}{where}: {message}")

    def where(self, keep: pl.Series) -> Table:
        return self if keep.all() else replace(self, frame=self.frame.filter(keep))

    def find(self, argument: str, given: str | int) -> str:
        """The column that the caller names, in any letter case, or counts from 0."""
        names = self.columns
        if isinstance(given, bool) or not isinstance(given, str | int):
            raise InputTypeError(f"{argument} must be a column's name or position, not {given!r}")
        if given in names:
            return str(given)
        alike = [name for name in names if columns.key(name) == columns.key(given)]
        if len(alike) == 1:
            return alike[0]
        if str(given).isdecimal() and int(given) < len(names):
            return names[int(given)]
        raise self.error(f"{argument}: no column {given!r}; the columns are {listing(names)}")

    def with_ids(self, argument: str, given: IdColumns) -> tuple[Table, str]:
        """And the name of the column of ids. It is a new one for several columns, or for none."""
        if given is False:
            numbers = pl.int_range(1, len(self.frame) + 1, eager=True).cast(pl.String)
            return self._with_column(ROW_NUMBER, numbers)
        if not isinstance(given, list | tuple):
            return self, self.find(argument, given)  # type: ignore[arg-type]
        names = [self.find(argument, name) for name in given]
        if not names or len(set(names)) < len(names):
            raise self.error(f"{argument} must name one or more different columns")
        if len(names) == 1:
            return self, names[0]
        return self._with_column(" + ".join(names), joined_ids([self.ids(n) for n in names]))

    def _with_column(self, name: str, values: pl.Series) -> tuple[Table, str]:
        name = unique_names([*self.columns, name])[-1]
        return replace(self, frame=self.frame.with_columns(values.rename(name))), name

    def cells(self, column: str) -> pl.Series:
        """A column without the cells that the caller calls missing."""
        return missing.blanked(self.frame[column], self.missing or ())

    def ids(self, column: str, beside: str | None = None) -> pl.Series:
        """Null where there is none. The column `beside` holds ids of the same sort."""
        found = self.cells(column) if self.plain else ids.canonical(self.cells(column))
        is_text = self.frame[column].dtype in (pl.String, pl.Categorical, pl.Enum)
        if self.missing is None and is_text:
            others = None if beside is None else ids.canonical(self.frame[beside].head(10_000))
            found = missing.without_usual_ids(found, others)
        return found.str.replace(r"^'('*[=+\-@])", "$1") if self.escaped else found

    def refuse_totals(self, found: pl.Series) -> None:
        """`found` has each row's id."""
        if len(found) > 1 and str(found[-1]).lower() in ("total", "totals", "sum", "grand total"):
            raise self.error("this looks like a row of totals; remove it", len(found) - 1)

    def warn(self, message: str, row: int | None = None) -> None:
        warn(str(self.error(message, row)), ReadWarning)

    def warn_of_blanks(self, blank: pl.Series, lack: str) -> None:
        if len(rows := blank.arg_true()):
            self.warn(
                f"{count(len(rows), 'row')} {'has' if len(rows) == 1 else 'have'} {lack}, and "
                "this is the first; missing= sets which cells count as empty",
                rows[0],
            )


def joined_ids(parts: list[pl.Series]) -> pl.Series:
    """With a colon between the parts, and null if one is. Different parts give different ids."""
    frame = pl.DataFrame([part.rename(str(k)) for k, part in enumerate(parts)])
    escaped = pl.all().str.replace_all(r"[\\:]", r"\$0")
    return frame.select(pl.concat_str(escaped, separator=":")).to_series()


def unique_names(cells: Iterable[Any]) -> list[str]:
    """Column names from a header: trimmed, none blank and none twice."""
    names: dict[str, None] = {}
    for position, cell in enumerate(cells):
        name = " ".join(str(cell if cell is not None else "").replace("\0", "").split())
        name = name or f"column_{position}"
        while name in names:
            name += "_"
        names[name] = None
    return list(names)


def is_frame(source: Any) -> bool:
    return isinstance(source, pl.DataFrame | pl.LazyFrame) or hasattr(source, "iloc")


def of_frame(source: Any, name: str = "the data frame") -> Table:
    """A polars or pandas frame. A named pandas index counts as a column."""
    if isinstance(source, pl.LazyFrame):
        source = source.collect()
    if not isinstance(source, pl.DataFrame):
        if any(level is not None for level in source.index.names) or source.ndim == 1:
            source = source.reset_index(allow_duplicates=True)
        names = unique_names(source.columns)
        source = pl.DataFrame([_from_pandas(n, source.iloc[:, i]) for i, n in enumerate(names)])
    return Table(name, source.with_row_index(ROW), lambda row: f"row {row + 1}")


def _from_pandas(name: str, column: Any) -> pl.Series:
    """Without pyarrow, which polars' own conversion needs."""
    if getattr(column.dtype, "tz", None) is not None:
        utc, local = (
            c.to_numpy() for c in (column.dt.tz_convert(None), column.dt.tz_localize(None))
        )
        moments = timeline.to_series(name, timeline.plain_unit(utc), utc=True)
        minutes = pl.Series((local - utc) / np.timedelta64(1, "m"), nan_to_null=True)
        return zones.with_offsets(moments, minutes.cast(pl.Int64))
    if type(column.dtype).__module__.startswith("numpy") and column.dtype.kind in "fiubMm":
        values = column.to_numpy()
        return pl.Series(name, timeline.plain_unit(values) if timeline.has_unit(values) else values)
    values = column.astype(object).where(column.notna(), None).tolist()
    kinds = set(map(type, values)) - {type(None)}
    if kinds in ({int}, {float}, {str}, {dt.timedelta}):
        return pl.Series(name, values)
    return pl.Series(name, [None if v is None else str(v) for v in values], dtype=pl.String)
