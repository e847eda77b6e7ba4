"""Tables with a row per vertex and time, in which a further column says who is infected yet."""

from __future__ import annotations

import polars as pl

from ...core.errors import listing
from .. import columns
from ..roles.profile import FLAGS
from ..table import Table
from ..values import times

_LEAST_SHARING = 0.7  # of rows whose time another row has too


def levels(table: Table, name: str) -> pl.Series | None:
    """A column of flags or numbers, as numbers; None if it holds anything else."""
    cells = table.cells(name)
    if cells.dtype.is_numeric() or cells.dtype == pl.Boolean:
        return cells.cast(pl.Float64).fill_nan(None)
    if cells.dtype != pl.String:
        return None
    text = times.tidy(cells).str.to_lowercase().replace({k: str(v) for k, v in FLAGS.items()})
    numbers = times.as_numbers(text, table.decimal_comma).cast(pl.Float64)
    return numbers if numbers.count() == text.count() else None


def _marks_infection(events: pl.DataFrame, values: pl.Series | None) -> bool:
    """Whether it is a flag or a count that changes within vertices."""
    if values is None or not values.count() or (values % 1 != 0).any():
        return False
    keys = [name for name in events.columns if name != "time"]
    return events.with_columns(level=values).n_unique([*keys, "level"]) > events.n_unique(keys)


def status_column(
    table: Table, events: pl.DataFrame, others: list[str], threshold: float
) -> str | None:
    """For `events` that are row for row the table's, and in which vertices repeat."""
    shared = events["time"].is_duplicated().sum() >= _LEAST_SHARING * len(events)
    found = {name: levels(table, name) for name in others}
    able = [name for name in others if _marks_infection(events, found[name])]
    telling = [
        name
        for name in able
        if columns.words(name) & columns.STATUSES and not columns.words(name) & {"deaths", "death"}
    ]
    candidates = telling or able * shared
    if not any(
        values is not None and (values <= threshold).any() for values in map(found.get, candidates)
    ):
        return None
    if len(candidates) > 1 or not shared:
        raise table.error(
            "vertices repeat, and this looks like a panel; name the column that marks infection "
            f"with status= (one of {listing(candidates, 10)}), or give status=False to take each "
            "vertex's earliest row"
        )
    return candidates[0]
