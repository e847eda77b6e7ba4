"""Events from a table with a row per event."""

from __future__ import annotations

from dataclasses import replace

import polars as pl

from ...core.errors import ReadWarning, listing, warn
from .. import columns
from ..table import Table
from ..text.header import is_value
from ..values import times

Column = str | int | None


def events(
    table: Table, vertex: Column, time: Column, cascade: Column, time_format: str | None
) -> pl.DataFrame:
    if time is None:
        table = _with_date_and_time_joined(table)
    vertex, time, cascade = _roles(table, vertex, time, cascade)
    moments = times.parse(table.frame[time], table.error, time_format, table.decimal_comma)
    table = table.where(moments.is_not_null())
    found = {"vertex": table.required_ids(vertex), "time": moments.drop_nulls()}
    if len(table.frame) > 1 and found["vertex"][-1].lower() in (
        "total",
        "totals",
        "sum",
        "grand total",
    ):
        raise table.error(
            "this looks like a row of totals, not an event; remove it", len(table.frame) - 1
        )
    if cascade is not None:
        return pl.DataFrame({"cascade": table.required_ids(cascade), **found})
    _warn_of_hidden_cascades(table, found["vertex"], (vertex, time))
    return pl.DataFrame(found)


def _with_date_and_time_joined(table: Table) -> Table:
    named = {columns.key(name): name for name in table.columns}
    if not {"date", "time"} <= named.keys():
        return table
    day, clock = (
        table.frame[named[role]].cast(pl.String).str.strip_chars() for role in ("date", "time")
    )
    if not clock.count() or not clock.str.contains(r"^(\d{1,2}:\d\d|$)").all():
        return table
    joined = (day + " " + clock.fill_null("")).rename(day.name)
    return replace(table, frame=table.frame.with_columns(joined).drop(clock.name))


def _roles(
    table: Table, vertex: Column, time: Column, cascade: Column
) -> tuple[str, str, str | None]:
    given = {"time": time, "cascade": cascade, "vertex": vertex}
    roles = {role: None if name is None else table.find(role, name) for role, name in given.items()}
    if len({*roles.values()} - {None}) < sum(name is not None for name in roles.values()):
        raise table.error("vertex, time and cascade must name different columns")
    if table.has_header:
        for role, tiers in zip(roles, (columns.TIME, columns.CASCADE, columns.VERTEX), strict=True):
            roles[role] = roles[role] or table.obvious(role, tiers, roles.values())
    left = [name for name in table.columns if name not in roles.values()]
    if roles["time"] is None and len(left) == (1 if roles["vertex"] else 2):
        timelike = [name for name in left if _holds_values(table, name)]
        timelike = [name for name in timelike if _holds_dates(table, name)] or timelike
        if len(timelike) == 1 or (timelike and not table.has_header):
            roles["time"] = timelike[-1]
            left.remove(timelike[-1])
    if roles["vertex"] is None and roles["time"] and len(left) == 1:
        roles["vertex"] = left[0]
    vertex_column, time_column = roles["vertex"], roles["time"]
    if vertex_column is None or time_column is None:
        missing = " and ".join(f"{role}=" for role in ("vertex", "time") if roles[role] is None)
        hint = "" if table.has_header else " (there is no header; count from 0), or give format="
        raise table.error(
            f"cannot tell which columns to use; choose with {missing} among "
            f"{listing(table.columns)}{hint}"
        )
    return vertex_column, time_column, roles["cascade"]


def _holds_values(table: Table, name: str) -> bool:
    sample = table.frame[name].head(200).drop_nulls()
    if sample.dtype != pl.String:
        return bool(sample.dtype.is_numeric() or sample.dtype.is_temporal())
    cells = times.tidy(sample).drop_nulls().to_list()
    return sum(map(is_value, cells)) > len(cells) / 2


def _holds_dates(table: Table, name: str) -> bool:
    first = table.frame[name].drop_nulls().head(1).cast(pl.String)
    return bool(first.str.contains(r"\w[-/. ]\w+[-/. ]\w").any())


def _warn_of_hidden_cascades(table: Table, vertices: pl.Series, used: tuple[str, str]) -> None:
    """Merging cascades by mistake would lose most events without a sign."""
    sample, size = vertices.head(10_000), min(len(vertices), 10_000)
    if size < 6 or sample.n_unique() > 0.6 * size:
        return
    for name in (name for name in table.columns if name not in used):
        other = table.frame[name].head(size)
        if other.dtype.is_nested() or other.dtype == pl.Object or other.n_unique() > size / 2:
            continue
        if pl.DataFrame({"vertex": sample, "other": other}).n_unique() >= 0.95 * size:
            warn(
                f"{table.name}: vertices repeat, and only the earliest time of each was kept; "
                f"if column {name!r} tells cascades apart, give cascade={name!r}",
                ReadWarning,
            )
            return
