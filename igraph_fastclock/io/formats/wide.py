"""Events from a table with a row per vertex and a column per date."""

from __future__ import annotations

import re

import polars as pl

from ...core.errors import ReadWarning, listing, warn
from .. import columns
from ..table import Table
from ..text.header import is_value
from ..values import times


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
    time_format: str | None,
    threshold: float,
) -> pl.DataFrame:
    """A vertex is infected from its first value above `threshold`."""
    dated = _dated(table)
    others = [name for name in table.columns if name not in dated]
    if not dated:
        raise table.error(f"no column is headed by a date or a number: {listing(table.columns)}")
    group = (
        table.obvious("cascade", columns.CASCADE, dated)
        if cascade is None
        else table.find("cascade", cascade)
    )
    name = (
        table.obvious("vertex", columns.VERTEX, dated)
        if vertex is None
        else table.find("vertex", vertex)
    )
    if name is None and len(others) != 1:
        raise table.error(
            f"cannot tell which column holds the ids; choose with vertex= among {listing(others)}"
        )
    moments = times.parse(
        pl.Series(dated), lambda why, _: table.error(f"in the header, {why}"), time_format
    )
    first = pl.select(
        pl.coalesce(
            pl.when(_values(table, dated[i]) > threshold).then(pl.lit(i, pl.UInt32))
            for i in moments.arg_sort()
        )
    ).to_series()
    found = pl.DataFrame({"vertex": table.ids(name or others[0]), "time": moments.gather(first)})
    if group is not None:
        found = found.with_columns(cascade=table.required_ids(group))
    found = found.drop_nulls("time")
    if nameless := found["vertex"].null_count():
        warn(
            f"{table.name}: left out {nameless} rows whose {name or others[0]!r} is blank",
            ReadWarning,
        )
    return found.drop_nulls("vertex")


def _values(table: Table, name: str) -> pl.Series:
    column = table.frame[name]
    if column.dtype.is_numeric() or column.dtype == pl.Boolean:
        return column.cast(pl.Float64).fill_nan(None)
    text = times.tidy(column.cast(pl.String))
    numbers = times.as_numbers(text, table.decimal_comma).cast(pl.Float64)
    if len(rows := (numbers.is_null() & text.is_not_null()).arg_true()):
        raise table.error(f"cannot read {text[rows[0]][:60]!r} under {name!r} as a number", rows[0])
    return numbers.fill_nan(None)
