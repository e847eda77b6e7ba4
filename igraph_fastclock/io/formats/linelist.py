"""Events from a table with a row per event."""

from __future__ import annotations

from typing import Literal, TypeAlias

import polars as pl

from .. import notes
from ..earliest import earliest
from ..roles.events import Roles
from ..table import Table
from ..values import missing
from ..values.source import TimeOptions
from . import moments, panel

Status: TypeAlias = str | int | Literal[False] | None
_MOST_KEPT_IN_A_PANEL, _FEWEST_IN_A_PANEL = 0.67, 4


def events(
    table: Table, roles: Roles, options: TimeOptions, status: Status, threshold: float
) -> tuple[pl.DataFrame, str | None]:
    """And the column that marked infection, if the table is a panel."""
    whole, (table, rows) = table, timed_rows(table, roles, options)
    if (far := missing.far_time(rows["time"])) is not None:
        table.warn(
            f"the time {rows['time'][far]} lies far from all others; if it stands for unknown, "
            "name it in missing=",
            far,
        )
    found, used = earliest(rows), [roles.vertex, *roles.when.names, roles.cascade]
    others = [name for name in table.columns if name not in used]
    n_rows = len(rows)
    most_vanish = n_rows >= _FEWEST_IN_A_PANEL and len(found) <= _MOST_KEPT_IN_A_PANEL * n_rows
    marker = None if status is None or status is False else table.find("status", status)
    if status is None and most_vanish:
        if marker := panel.status_column(table, rows, others, threshold):
            table.warn(
                f"read as a panel: each vertex is infected from its first row with {marker!r} "
                f"above {threshold:g}; give status={marker!r} to confirm that, or status=False"
            )
        elif 2 * len(found) <= len(rows):
            _warn_of_repeats(table, rows, others * (roles.cascade is None), len(found))
    if marker is not None:
        if (levels := panel.levels(table, marker)) is None:
            raise table.error(f"status: column {marker!r} must hold numbers, or yes and no")
        found = earliest(rows.filter(levels > threshold))
    single = {"vertex": roles.vertex, "cascade": roles.cascade, "status": marker}
    named = {role: [name] for role, name in single.items() if name} | {"time": roles.when.names}
    notes.note(notes.Choice(whole, named, len(whole.frame) - len(found)))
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


def _warn_of_repeats(table: Table, rows: pl.DataFrame, others: list[str], kept: int) -> None:
    """Merging cascades by mistake would lose most events without a sign."""
    sample = rows["vertex"].head(10_000)
    advice = "check vertex= and cascade=, or confirm it with status=False"
    for name in reversed(others):
        other = table.frame[name].head(len(sample))
        if (
            other.dtype.is_nested()
            or other.dtype == pl.Object
            or other.n_unique() > len(sample) / 2
        ):
            continue
        if pl.DataFrame({"vertex": sample, "other": other}).n_unique() >= 0.95 * len(sample):
            advice = f"if column {name!r} tells cascades apart, give cascade={name!r}"
    table.warn(
        f"vertices repeat, and only the earliest time of each was kept ({kept:,} of {len(rows):,} "
        f"rows); {advice}"
    )
