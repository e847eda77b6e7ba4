"""Events from a table with a row per event."""

from __future__ import annotations

from typing import Literal, TypeAlias

import polars as pl

from .. import notes, repeats
from ..earliest import earliest
from ..roles.events import Roles
from ..strays import warn_of_strays
from ..table import Table
from ..values.source import TimeOptions
from . import moments, panel

Status: TypeAlias = str | int | Literal[False] | None
_MOST_KEPT_IN_A_PANEL, _FEWEST_IN_A_PANEL = 0.67, 4


def events(
    table: Table,
    roles: Roles,
    options: TimeOptions,
    status: Status,
    threshold: float,
    parts: list[str],
) -> tuple[pl.DataFrame, str | None]:
    """And the column that marked infection, if the table is a panel.

    `parts` are the columns that the ids were made of, if the caller named them.
    """
    assert roles.vertex is not None
    whole, (table, rows) = table, timed_rows(table, roles, options)
    warn_of_strays(table, rows["time"], rows.get_column("cascade", default=None))
    found, used = earliest(rows), [roles.vertex, *roles.when.names, roles.cascade, *parts]
    others = [name for name in table.columns if name not in used]
    n_rows = len(rows)
    most_vanish = n_rows >= _FEWEST_IN_A_PANEL and len(found) <= _MOST_KEPT_IN_A_PANEL * n_rows
    marker = None if status is None or status is False else table.find("status", status)
    may_be_a_panel = status is None and most_vanish
    if may_be_a_panel:
        marker = panel.status_column(table, rows, others, threshold)
    if marker is not None:
        idle_columns = [name for name in others if name != marker]
        repeats.check_panel(table, rows, roles.vertex, idle_columns, is_guess=not parts)
    if may_be_a_panel and marker:
        table.warn(
            f"read as a panel: each vertex is infected from its first row with {marker!r} "
            f"above {threshold:g}; give status={marker!r} to confirm that, or status=False to take "
            "each vertex's earliest row"
        )
    if status is None and marker is None:
        repeats.warn_if_many(table, rows.drop("time"), len(found), roles.vertex, others, True)
    idle = {"had no time or no id": len(whole.frame) - n_rows}
    if marker is not None:
        if (levels := panel.levels(table, marker)) is None:
            raise table.error(f"status: column {marker!r} must hold numbers, or yes and no")
        rows = rows.filter(levels > threshold)
        found, idle[f"had no {marker!r} above {threshold:g}"] = earliest(rows), n_rows - len(rows)
    idle["repeated a vertex"] = len(rows) - len(found)
    single = {"vertex": roles.vertex, "cascade": roles.cascade, "status": marker}
    named = {role: [name] for role, name in single.items() if name} | {"time": roles.when.names}
    named["vertex"] = parts or named["vertex"]
    notes.note(notes.Choice(whole.name, len(whole.frame), idle, named, whole))
    return found, marker


def timed_rows(table: Table, roles: Roles, options: TimeOptions) -> tuple[Table, pl.DataFrame]:
    """The rows that have a time and ids, and their events."""
    times = moments.read(table, roles.when, options)
    table = table.where(times.is_not_null())
    names = {"cascade": roles.cascade, "vertex": roles.vertex}
    rows = pl.DataFrame({role: table.ids(name) for role, name in names.items() if name is not None})
    rows = rows.with_columns(time=times.drop_nulls())
    if any(column.has_nulls() for column in rows):
        blank = rows.select(pl.any_horizontal(pl.all().is_null())).to_series()
        table.warn_of_blanks(blank, "a time but no id, and so no event")
        table, rows = table.where(~blank), rows.filter(~blank)
    table.refuse_totals(rows["vertex"])
    return table, rows
