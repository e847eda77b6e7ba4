"""Events from an incidence curve: a row per time, with the number of new cases."""

from __future__ import annotations

import numpy as np
import polars as pl

from ...core.errors import InputError
from .. import columns, notes
from ..earliest import ONLY_CASCADE
from ..roles.events import Roles
from ..table import Table
from ..values import times
from ..values.source import TimeOptions
from . import moments

MOST_CASES = 20_000_000
_FEWEST_TO_SEEM_CUMULATIVE = 8  # rows, of which a true curve would hardly rise in every one


def _too_many(table: Table, total: float) -> InputError:
    return table.error(
        f"count: {total:,.0f} cases are past the limit of {MOST_CASES:,}; take a part of the "
        "curve, and check that the counts are not cumulative"
    )


def _counts(table: Table, name: str) -> pl.Series:
    """A blank cell counts as none, which the user is told if it is common."""
    text = times.tidy(table.cells(name).cast(pl.String))
    numbers = times.as_numbers(text, table.decimal_comma).cast(pl.Float64)
    is_a_count = (numbers.is_finite() & (numbers >= 0) & (numbers % 1 == 0)).fill_null(False)
    if len(rows := (text.is_not_null() & ~is_a_count).arg_true()):
        raise table.error(
            f"count: {text[rows[0]][:60]!r} under {name!r} is not a whole number of cases", rows[0]
        )
    if (total := numbers.sum()) > MOST_CASES:
        raise _too_many(table, float(total))
    if notes.is_many(numbers.null_count(), len(numbers)):
        table.warn_of_blanks(numbers.is_null(), "no count, and so no case")
    return numbers.fill_null(0).cast(pl.Int64)


def _seems_cumulative(name: str, rows: pl.DataFrame) -> bool:
    changes = rows.filter(pl.col("n") > 0).sort("time").select(pl.col("n").diff().over("cascade"))
    rises = changes["n"].drop_nulls()
    is_named_so = bool(columns.words(name) & {"cumulative", "cum", "total"})
    is_long = len(rises) >= (2 if is_named_so else _FEWEST_TO_SEEM_CUMULATIVE)
    return is_long and bool((rises >= 0).all() and (rises > 0).any())


def events(table: Table, roles: Roles, counts: list[str], options: TimeOptions) -> pl.DataFrame:
    """The cases of all the `counts` are numbered from 1, in the order of the file."""
    each = {name: _counts(table, name) for name in counts}
    rows = pl.DataFrame({"time": moments.read(table, roles.when, options)})
    rows = rows.with_columns(n=pl.sum_horizontal(each.values()))
    if (total := rows["n"].sum()) > MOST_CASES:
        raise _too_many(table, float(total))
    names = pl.lit(ONLY_CASCADE) if roles.cascade is None else table.ids(roles.cascade)
    rows = rows.with_columns(cascade=names)
    is_lost = (rows["time"].is_null() | rows["cascade"].is_null()) & (rows["n"] > 0)
    if is_lost.any():
        lost = rows["n"].filter(is_lost).sum()
        table.warn_of_blanks(is_lost, f"no time or no cascade for {lost:,} cases in all")
    for name, own in each.items():
        if _seems_cumulative(name, rows.with_columns(n=own).drop_nulls()):
            table.warn(
                f"{name!r} never falls, so it may be a running total; count= takes it as new "
                "cases, so if it is one, give its differences"
            )
    rows = rows.drop_nulls()
    named = {"time": roles.when.names, "count": counts}
    idle = {"had no time": len(table.frame) - len(rows), "had no case": int((rows["n"] == 0).sum())}
    notes.note(notes.Choice(table.name, len(table.frame), idle, named, table))
    cases = rows[np.repeat(np.arange(len(rows)), rows["n"].to_numpy())]
    return cases.select(
        "cascade", vertex=pl.int_range(1, pl.len() + 1).cast(pl.String), time="time"
    )
