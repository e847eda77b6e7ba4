"""A line list's other columns, as values that a graph can keep and a fit can use."""

from __future__ import annotations

from typing import Any

import polars as pl

from ..core.types import Array
from .table import Table
from .values import times

_TRUTHS = {"true": True, "false": False}


def _typed(table: Table, name: str) -> pl.Series:
    """Numbers or booleans where every cell is one, and otherwise text, which a file keeps."""
    cells = table.cells(name)
    if cells.dtype.is_numeric() or cells.dtype == pl.Boolean:
        return cells.cast(pl.Float64).fill_nan(None) if cells.dtype.is_decimal() else cells
    if cells.dtype.is_nested() or cells.dtype in (pl.Object, pl.Duration, pl.Binary):
        return pl.Series(
            [None if cell is None else str(cell) for cell in cells.to_list()], dtype=pl.String
        )
    text = cells.cast(pl.String).str.strip_chars()
    tidied = times.tidy(text)
    numbers = times.as_numbers(tidied, table.decimal_comma)
    truths = tidied.str.to_lowercase().replace_strict(
        _TRUTHS, default=None, return_dtype=pl.Boolean
    )
    is_code = tidied.str.contains(r"^0\d").any()  # such as a postcode, whose zeros matter
    for values in (truths, numbers)[: 2 - is_code]:
        if values.null_count() == tidied.null_count() < len(tidied):
            return values
    # Among words, "none" and "never" are answers, and only the spellings of NA are not.
    is_answer = table.ids(name).is_not_null()
    if table.missing is None:
        is_answer |= (text.str.to_lowercase() == "none").fill_null(False)
    return text.zip_with(is_answer, pl.Series([None], dtype=pl.String))


def by_vertex(table: Table, name: str, vertices: Array, n_vertices: int) -> list[Any] | None:
    """Return a column's value for each vertex, given the `vertices` of its rows.

    None if the rows of one vertex disagree, as those of a diary do.
    """
    rows = pl.DataFrame({"vertex": vertices, "value": _typed(table, name)}).drop_nulls()
    if rows["vertex"].is_duplicated().any():
        rows = rows.unique()
        if rows["vertex"].is_duplicated().any():
            return None
    rows, values = rows.sort("vertex"), rows["value"].clear(n_vertices)
    return (
        values.scatter(rows["vertex"], rows["value"]).to_list() if len(rows) else values.to_list()
    )
