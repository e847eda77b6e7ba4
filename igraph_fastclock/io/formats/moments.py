"""A table's column of times, or the columns that together make one."""

from __future__ import annotations

import polars as pl

from .. import columns
from ..roles.profile import CLOCK
from ..roles.time import When
from ..table import Table
from ..values import times
from ..values.source import Source, TimeOptions


def source_of(table: Table, options: TimeOptions, *names: str) -> Source:
    heading = frozenset().union(*map(columns.words, names if table.has_header else ()))
    return Source(table.error, options.time_format, table.decimal_comma, options.year, heading)


def _cells(table: Table, name: str) -> pl.Series:
    cells = table.cells(name)
    if table.missing is not None and cells.dtype == pl.String:
        usual = times.tidy(cells).is_null() & (cells.str.strip_chars() != "")
        if len(rows := usual.arg_true()):
            raise table.error(
                f"cannot read the time {cells[rows[0]]!r}; missing= replaces the usual cells for "
                "no value, so name this one too",
                rows[0],
            )
    return cells


def _text(table: Table, name: str) -> pl.Series:
    return times.tidy(_cells(table, name).cast(pl.String)).str.replace(r"^(\d+)\.0+$", "$1")


def _from_parts(table: Table, when: When) -> pl.Series:
    parts = pl.DataFrame([_text(table, name) for name in when.names])
    blanks = parts.select(pl.sum_horizontal(pl.all().is_null())).to_series()
    if len(rows := blanks.is_between(1, parts.width - 1).arg_true()):
        table.warn(
            f"{len(rows):,} dates lack a day, month or year and count as missing; this is the "
            "first",
            rows[0],
        )
    joined = pl.concat_str(pl.all(), separator="-W" if when.how == "weeks" else "-")
    return parts.select(joined).to_series()


def read(table: Table, when: When, options: TimeOptions) -> pl.Series:
    """Null for never infected."""
    source = source_of(table, options, *when.names)
    if when.how == "clock":
        day, clock = (_text(table, name) for name in when.names)
        if day.str.contains(r"^\d{5}$").all():
            day = times.parse(day, source._replace(time_format="excel")).cast(pl.String)
            source = source._replace(time_format=None)
        joined = day + " " + clock.str.replace(CLOCK, "$1").fill_null("")
        return times.parse(joined.str.strip_chars(), source)
    if when.how != "first":
        return times.parse(_from_parts(table, when), source)
    found = [
        times.parse(_cells(table, name), source_of(table, options, name)) for name in when.names
    ]
    filled = [column for column in found if column.count()] or found[:1]
    sorts = {
        (c.dtype.is_numeric(), c.dtype == pl.Duration, bool(getattr(c.dtype, "time_zone", None)))
        for c in filled
    }
    if len(sorts) > 1:
        raise table.error(
            "the columns in time= hold different kinds of time; give only dates, or only numbers"
        )
    return filled[0] if len(filled) == 1 else pl.select(pl.coalesce(filled)).to_series()
