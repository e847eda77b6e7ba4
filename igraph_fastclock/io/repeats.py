"""The warning for ids that repeat, with the likeliest reasons."""

from __future__ import annotations

import json

import polars as pl

from . import columns, notes
from .table import Table

_SAMPLE = 10_000
_MORE_MEMBERS = 1.5  # than ids, which the few who move house would not give


def _telling_apart(table: Table, keys: pl.DataFrame, others: list[str]) -> list[str]:
    """The columns of few values within each of which the ids hardly repeat, the fewest first."""
    keys = keys.head(_SAMPLE)
    repeats, found = len(keys) - keys.n_unique(), {}
    for name in others:
        column = table.frame[name].head(_SAMPLE)
        if column.dtype.is_nested() or column.dtype == pl.Object:
            continue
        left = len(keys) - keys.with_columns(other=column).n_unique()
        if column.n_unique() <= len(keys) / 2 and left <= 0.05 * repeats:
            found[name] = column.n_unique()
    return sorted(found, key=found.__getitem__)


def _restart(group: str, vertex: str) -> str:
    both = json.dumps([group, vertex], ensure_ascii=False)
    return f"if ids start again in each {group!r}, give vertex={both}"


def warn_if_many(
    table: Table, keys: pl.DataFrame, kept: int, vertex: str, others: list[str], of_events: bool
) -> None:
    """`keys` are each row's ``vertex``, and any ``cascade``. `others` are the idle columns."""
    if not notes.is_many(len(keys) - kept, len(keys)):
        return
    advice = ["check vertex= and cascade=" if of_events else "check vertex="]
    if telling := _telling_apart(table, keys, others):
        advice = [_restart(telling[0], vertex)]
        if of_events and "cascade" not in keys.columns:
            advice.append(f"if that column tells cascades apart, give cascade={telling[0]!r}")
    if keys["vertex"].head(_SAMPLE).str.contains(r"^\d+$").all() and of_events:
        advice.append("if the ids are counts of cases, give count=")
    advice.append("if each row is a case, give vertex=False")
    outcome = "each became one vertex"
    if of_events:
        outcome = "only the earliest time of each was kept"
        advice.append("or confirm it with status=False")
    table.warn(
        f"vertices repeat, and {outcome} ({kept:,} of {len(keys):,} rows); {'; '.join(advice)}"
    )


def check_panel(
    table: Table, rows: pl.DataFrame, vertex: str, others: list[str], is_guess: bool
) -> None:
    """In a panel an id is meant to repeat, but not at one time, and not in other households."""
    keys = rows.drop("time")
    for name in others:
        said = columns.words(name)
        if not (said and said - columns.ID and said <= columns.HOMES | columns.ID):
            continue
        n_members = keys.with_columns(home=table.ids(name)).drop_nulls().n_unique()
        if n_members >= _MORE_MEMBERS * keys.n_unique():
            finding = f"the ids under {vertex!r} recur across {name!r}; {_restart(name, vertex)}"
            if is_guess:
                raise table.error(f"{finding}, and otherwise vertex={vertex!r}")
            return table.warn(finding)
    n_repeats = len(rows) - rows.n_unique()
    if notes.is_many(n_repeats, len(rows)) and (telling := _telling_apart(table, rows, others)):
        table.warn(
            f"{n_repeats:,} of {len(rows):,} rows have the id and the time of another, and were "
            f"taken for one vertex; {_restart(telling[0], vertex)}"
        )
    return None
