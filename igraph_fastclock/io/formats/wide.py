"""Events from a table with a row per vertex and a column per date, or the other way round."""

from __future__ import annotations

import re

import polars as pl

from ...core import ids
from ...core.errors import listing
from .. import columns, notes, repeats
from ..roles import events as roles
from ..roles.profile import Column, profiles
from ..roles.time import When
from ..table import Table
from ..text.header import is_value
from ..values import times
from ..values.source import Source, TimeOptions
from . import moments


def _dated(table: Table) -> list[str]:
    return [name for name in table.columns if is_value(name)]


def recognise(table: Table) -> bool:
    dated = _dated(table)
    if not table.has_header or len(dated) == len(table.columns):
        return False
    return len(dated) >= (3 if all(re.fullmatch(r"[\d.]+", name) for name in dated) else 2)


def events(
    table: Table,
    vertex: str | None,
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
    headed = times.parse(pl.Series(dated), source)
    first = pl.select(
        pl.coalesce(
            pl.when(_values(table, dated[i]) > threshold).then(pl.lit(i, pl.UInt32))
            for i in headed.arg_sort()
        )
    ).to_series()
    found = pl.DataFrame({"vertex": table.ids(name or others[0]), "time": headed.gather(first)})
    if group is not None:
        found = found.with_columns(cascade=table.ids(group))
    blank = found.select(
        pl.any_horizontal(pl.exclude("time").is_null()) & pl.col("time").is_not_null()
    )
    table.warn_of_blanks(blank.to_series(), "a blank id, and so no event")
    is_kept = found.select(pl.all_horizontal(pl.all().is_not_null())).to_series()
    found = found.filter(is_kept)
    chosen = {"vertex": [name or others[0]], "values": [f"{dated[0]} to {dated[-1]}"]}
    idle = {f"had no id, or no value above {threshold:g}": len(table.frame) - len(found)}
    notes.note(notes.Choice(table.name, len(table.frame), idle, chosen, table))
    if cascade is None and group is None:
        keys = found.select("vertex")
        repeats.warn_if_many(
            table.where(is_kept), keys, keys.n_unique(), name or others[0], others, True
        )
    return found


def has_dates_in_its_header(table: Table) -> bool:
    """Places may be headed by numbers too, but then a column is named as the time."""
    is_named_time = any(columns.words(name) & columns.TIMES for name in table.columns[:1])
    return bool(_dated(table)) and not is_named_time


def _is_no_place(column: Column) -> bool:
    is_text = bool(column.distinct) and not column.holds_times  # which any number could be
    return is_text or columns.key(column.name) in ("total", "totals", "sum", "all")


def events_by_column(
    table: Table, when: When, options: TimeOptions, threshold: float
) -> pl.DataFrame:
    """Each column but those of the time is a vertex."""
    row_times = moments.read(table, when, options)
    table.warn_of_blanks(row_times.is_null(), "no time, and so no event")
    places = [name for name in table.columns if name not in when.names]
    profile = {column.name: column for column in profiles(table)}
    if others := [name for name in places if _is_no_place(profile[name])]:
        table.warn(f"the columns {listing(others, 5)} hold totals or text, and are no vertices")
        places = [name for name in places if name not in others]
    firsts = [
        row_times.filter(_values(table, name) > threshold).sort(nulls_last=True) for name in places
    ]
    found = pl.DataFrame(
        {
            "vertex": ids.from_values(places),
            "time": pl.concat(
                [row_times.clear(), *(f.extend_constant(None, 1)[:1] for f in firsts)]
            ),
        }
    ).drop_nulls()
    chosen = {"time": when.names, "values": [" to ".join(places[:1] + places[1:][-1:])]}
    notes.note(notes.Choice(table.name, len(table.frame), {}, chosen, table))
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
