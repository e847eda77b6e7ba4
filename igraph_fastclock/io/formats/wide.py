"""Events from a table with a row per vertex and a column per date."""

from __future__ import annotations

import re

import polars as pl

from ...core.errors import listing
from .. import notes
from ..roles import events as roles
from ..roles.profile import profiles
from ..table import Table
from ..text.header import is_value
from ..values import times
from ..values.source import Source, TimeOptions


def _dated(table: Table) -> list[str]:
    return [name for name in table.columns if is_value(name)]


def recognise(table: Table) -> bool:
    dated = _dated(table)
    if not table.has_header or len(dated) == len(table.columns):
        return False
    return len(dated) >= (3 if all(re.fullmatch(r"[\d.]+", name) for name in dated) else 2)


def events(
    table: Table,
    vertex: str | int | None,
    cascade: str | int | None,
    options: TimeOptions,
    threshold: float,
) -> pl.DataFrame:
    """A vertex is infected from its first value above `threshold`."""
    dated = _dated(table)
    others = [name for name in table.columns if name not in dated]
    if not dated:
        raise table.error(f"no column is headed by a date or a number: {listing(table.columns)}")
    free = [column for column in profiles(table) if column.name in others]
    by_name = {column.name: column for column in free}
    grouping = (
        roles.cascade_of(table, free)
        if cascade is None
        else by_name.get(table.find("cascade", cascade))
    )
    naming = (
        roles.vertex_of(table, free, grouping)
        if vertex is None
        else by_name.get(table.find("vertex", vertex))
    )
    group, name = (column.name if column else None for column in (grouping, naming))
    if name is None and len(others) != 1:
        raise table.error(
            f"cannot tell which column holds the ids; choose with vertex= among {listing(others)}"
        )
    source = Source(
        lambda why, _: table.error(f"in the header, {why}"), options.time_format, year=options.year
    )
    moments = times.parse(pl.Series(dated), source)
    first = pl.select(
        pl.coalesce(
            pl.when(_values(table, dated[i]) > threshold).then(pl.lit(i, pl.UInt32))
            for i in moments.arg_sort()
        )
    ).to_series()
    found = pl.DataFrame({"vertex": table.ids(name or others[0]), "time": moments.gather(first)})
    if group is not None:
        found = found.with_columns(cascade=table.ids(group))
    blank = found.select(
        pl.any_horizontal(pl.exclude("time").is_null()) & pl.col("time").is_not_null()
    )
    table.warn_of_blanks(blank.to_series(), "a blank id, and so no event")
    found = found.drop_nulls()
    chosen = {"vertex": [name or others[0]], "time": [f"{dated[0]} to {dated[-1]}"]}
    notes.note(notes.Choice(table, chosen, len(table.frame) - len(found)))
    return found


def _values(table: Table, name: str) -> pl.Series:
    column = table.cells(name)
    if column.dtype.is_numeric() or column.dtype == pl.Boolean:
        return column.cast(pl.Float64).fill_nan(None)
    text = times.tidy(column.cast(pl.String))
    numbers = times.as_numbers(text, table.decimal_comma).cast(pl.Float64)
    if len(rows := (numbers.is_null() & text.is_not_null()).arg_true()):
        raise table.error(f"cannot read {text[rows[0]][:60]!r} under {name!r} as a number", rows[0])
    return numbers.fill_nan(None)
