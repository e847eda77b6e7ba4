"""Who was where and when: from a row per stay, or from a grid with a column per day."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from ..core import timeline
from ..core.errors import InputError, listing
from ..core.numbering import run_starts
from ..core.types import Array
from . import columns, contact_dates
from .roles.profile import FLAGS, profiles
from .strays import warn_of_strays
from .table import ROW, Table
from .text.header import is_date, is_value
from .values import times
from .values.source import Source

_BEFORE_A_DAY = re.compile(r"(?i)^(x|d|day|date)[ _.]?(?=\d)")  # as in day_3, or R's X2024.03.01
_FROM, _UNTIL = columns.STARTS | {"from", "in"}, columns.STOPS | {"to", "out", "until"}


class GridError(InputError):
    """A grid of stays was given where a table of edges was expected."""


class Stays(NamedTuple):
    """All have an entry per stay."""

    rows: Array  # one of its rows in the table
    starts: pl.Series
    ends: pl.Series  # null if it has not ended
    opens: Array  # the same as numbers; it lasts up to `closes`, which is later
    closes: Array

    def only(self, stays: Array) -> Stays:
        return Stays(*(own[stays] for own in self))  # type: ignore[arg-type]

    def shared(self, first: Array, second: Array) -> tuple[pl.Series, pl.Series]:
        """Return the start and the end of the time that each pair of stays has in common."""
        later = np.where(self.opens[first] > self.opens[second], first, second)
        sooner = np.where(self.closes[first] < self.closes[second], first, second)
        return self.starts[later], self.ends[sooner]


def of_rows(table: Table, start: str, end: str | None, time_format: str | None) -> Stays:
    """A stay for each row that has a start. Without a column of ends, each lasts one tick."""
    names, size = [start] if end is None else [start, end], len(table.frame)
    source = Source(
        lambda why, row: table.error(why, None if row is None else row % size),
        time_format,
        table.decimal_comma,
        heading=frozenset().union(*map(columns.words, names)),
    )
    found = contact_dates.read_together([table.cells(name) for name in names], source)
    starts, ends = found[0], found[-1]
    if end is None:
        table.warn_of_blanks(starts.is_null(), f"no {start!r}, and so no contact with a date")
    elif len(rows := (ends < starts).arg_true()):
        raise table.error(
            f"{end!r} is before {start!r} in {len(rows):,} of the rows, and this is the first; "
            "correct those, or check that the two are not swapped",
            rows[0],
        )
    else:
        table.warn_of_blanks(starts.is_null(), f"no {start!r}, and so no stay")
    warn_of_strays(table, starts)
    periods = contact_dates.periods_of(timeline.stamps(starts), timeline.stamps(ends))
    closes = np.maximum(periods.closes, np.nextafter(periods.opens, np.inf))
    stays = Stays(np.arange(size), starts, ends, periods.opens, closes)
    return stays.only(starts.is_not_null().arg_true().to_numpy())


def _reached(owners: Array, closes: Array) -> Array:
    """For stays sorted by their `owners`, the latest of `closes` among each one's earlier ones."""
    frame = pl.DataFrame({"owner": owners, "closes": closes})
    latest = pl.col("closes").cum_max().shift(fill_value=-np.inf).over("owner")
    return frame.select(latest).to_series().to_numpy()


def merged(stays: Stays, places: pl.DataFrame) -> Stays:
    """Join the stays that overlap or abut, and whose rows are equal in `places`."""
    if not len(stays.rows):
        return stays
    owners = places.select(pl.struct(pl.all()).rank("dense")).to_series().to_numpy()[stays.rows]
    order = np.lexsort((stays.opens, owners))
    stays = stays.only(order)
    runs = np.cumsum(stays.opens > _reached(owners[order], stays.closes))
    bounds = run_starts(runs)
    lasts = np.lexsort((stays.closes, runs))[bounds[1:] - 1]
    joined = stays.only(bounds[:-1])._replace(ends=stays.ends[lasts], closes=stays.closes[lasts])
    return joined.only(np.argsort(joined.rows))


def warn_of_overlaps(table: Table, stays: Stays, vertices: Array) -> None:
    """The day of a transfer belongs to both stays, and is no overlap."""
    order = np.lexsort((stays.closes, stays.opens, vertices[stays.rows]))
    ends = timeline.stamps(stays.ends)
    lasts = contact_dates.laid_out(ends, np.inf)[order]
    is_early = stays.opens[order] < _reached(vertices[stays.rows[order]], lasts)
    if is_early.any():
        table.warn(
            f"{is_early.sum():,} of the stays begin before another of the same id has ended, and "
            "this is the first; both are kept, as if that person were in two places at once",
            int(stays.rows[order][is_early].min()),
        )


def warns_of_dates(table: Table, taken: list[str], people_move: bool) -> bool:
    """Warn if dates of stays go unused. `people_move` if some id has rows in several groups."""
    timed = [c for c in profiles(table) if c.name not in taken and c.holds_times and not c.is_flag]
    starts, ends = ([c.name for c in timed if c.words & said] for said in (_FROM, _UNTIL))
    unused = starts + ends if starts and ends else []
    if people_move and not unused:
        unused = [c.name for c in timed if c.holds_dates or c.words & (columns.TIMES | _FROM)]
    if unused:
        table.warn(
            f"the dates under {listing(unused, 4)} are ignored, so that those who were never "
            "there at the same time are joined too. If they say when each was there, name them in "
            "start= and end="
        )
    return bool(unused)


def day_columns(table: Table, named: list[str]) -> list[str]:
    """The columns of a grid, or none if this is no grid.

    Unless the caller has `named` them, their cells must be words, since numbers could be counts.
    """
    days = [name for name in named or table.columns if is_value(_BEFORE_A_DAY.sub("", name))]
    is_dated = any(is_date(_BEFORE_A_DAY.sub("", name)) for name in days)
    if not table.has_header or len(days) < (2 if is_dated else 3) or len(days) < len(named):
        return []
    if named:
        return days
    filled = [c for c in profiles(table) if c.name in days and c.distinct]
    are_words = [not c.holds_times and {*map(str.lower, c.distinct)} - {*FLAGS} for c in filled]
    return days if 2 * sum(map(bool, are_words)) > len(filled) else []


def of_grid(table: Table, days: list[str], time_format: str | None) -> tuple[Table, Array]:
    """Return a row for each cell, under ``place``, ``start`` and ``end``, and the row it was in.

    A cell lasts as long as the columns lie apart. Yes and no stand for one place and for none.
    """
    source = Source(lambda why, _: table.error(f"in the header, {why}"), time_format)
    starts = times.parse(pl.Series([_BEFORE_A_DAY.sub("", name) for name in days]), source)
    if starts.is_duplicated().any():
        raise table.error(f"the day {starts.filter(starts.is_duplicated())[0]} heads two columns")
    order = starts.arg_sort()
    stamps = timeline.stamps(starts[order])
    numbers = timeline.in_own_numbers(stamps.times)
    unit = contact_dates.periods_of(stamps, stamps).unit
    lasts = timeline.from_own_numbers(numbers + np.diff(numbers).min() - unit, stamps.times)
    cells = pl.concat([table.ids(days[k]).rename("place") for k in order])
    is_absent = cells.str.to_lowercase().is_in([cell for cell, flag in FLAGS.items() if not flag])
    if cells.str.to_lowercase().drop_nulls().is_in(list(FLAGS)).all():
        cells = cells.scatter(is_absent.arg_true(), None)
    of_cell, rows = np.divmod(cells.is_not_null().arg_true().to_numpy(), len(table.frame))
    frame = pl.DataFrame(
        {
            ROW: table.frame[ROW][rows],
            "place": cells.drop_nulls(),
            "start": starts[order][of_cell],
            "end": timeline.to_series("end", lasts, stamps.utc)[of_cell],
        }
    )
    return replace(table, frame=frame), rows
