"""An adjacency matrix in a table, with or without labels."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import polars as pl

from ...core import ids
from ...core.types import Array
from ..edges import Edges, from_matrix
from ..roles import ends
from ..roles.profile import profiles
from ..table import Table
from ..values import times

_FEWEST_TO_BE_SURE = 5  # rows; no edge list that has this many is square by accident and sparse


class _Square(NamedTuple):
    values: Array
    labels: list[str | None] | None
    is_labelled_twice: bool = False


def _numbers(table: Table, cells: pl.DataFrame) -> Array | None:
    text = times.tidy(pl.concat(column.cast(pl.String).rename("") for column in cells))
    numbers = times.as_numbers(text.replace({"TRUE": "1", "FALSE": "0"}), table.decimal_comma)
    if numbers.count() < text.count():
        return None
    return np.asarray(numbers.fill_null(0).to_numpy().reshape(cells.width, -1).T)


def _square(table: Table) -> _Square | None:
    """Labels may head the columns, the rows, both or neither. A numeric heading seems a row."""
    cells, top = table.frame.select(table.columns), ids.from_values(table.columns).to_list()
    if abs(cells.width - len(cells)) > 1 or min(cells.shape) < 2:
        return None
    side = ids.canonical(cells[:, 0]).to_list()
    if not table.has_header:
        top = ids.from_values(cells.row(0)).to_list()
        counted = top in ([str(i + first) for i in range(len(top))] for first in (0, 1))
        if (top[0] is None and top[1:] == side[1:]) or (counted and len(cells) > cells.width):
            cells, side = cells[1:], side[1:]
        else:
            top = []
    if cells.width == len(cells) + 1 and len(set(side)) == len(side):
        # R and others change labels to make headings of them.
        headings = [name if name in side else str(name).lstrip("XV") for name in top[1:]]
        order = [headings.index(name) for name in side] if set(headings) == set(side) else None
        values = _numbers(table, cells[:, 1:])
        if values is not None:
            return _Square(values if order is None else values[:, order], side, order is not None)
    values = _numbers(table, cells) if cells.width == len(cells) else None
    return None if values is None else _Square(values, top or None)


def recognise(table: Table) -> bool:
    square = _square(table)
    if square is None:
        _refuse_near_misses(table)
        return False
    values, size = square.values, len(square.values)
    if square.is_labelled_twice:
        return True
    if size < 3 or (table.has_header and ends.by_name(profiles(table))):
        return False
    is_sparse = size >= _FEWEST_TO_BE_SURE and (values == 0).mean() > 0.3
    is_symmetric = (values == values.T).all() and (size > 3 or not values.diagonal().any())
    return bool(
        np.isin(values, (0, 1)).all()
        or is_symmetric
        or is_sparse
        or (size > 3 and not values.diagonal().any())
    )


def _refuse_near_misses(table: Table) -> None:
    every = profiles(table)
    if len(every) > 3 and any(
        c.is_unique and 2 * len(c.distinct & {*table.columns}) > len(every) for c in every[:3]
    ):
        raise table.error(
            "looks like a labelled matrix, but is not square or holds more than numbers; remove "
            "totals and other columns, or name two columns with ends="
        )
    is_wide = len(every) > (3 if table.has_header else 5) and len(table.frame) > 2
    if is_wide and every[0].is_unique and all(c.distinct <= {"0", "1"} for c in every[1:]):
        raise table.error(
            "looks like a matrix that is not square, such as people by events; give a row per "
            "edge, or name two columns with ends="
        )


def edges(table: Table, directed: bool | None) -> Edges:
    square = _square(table)
    if square is None:
        raise table.error("an adjacency matrix needs as many rows as columns, and only numbers")
    names = ids.from_values(square.labels or range(len(square.values)))
    if names.has_nulls() or names.is_duplicated().any():
        raise table.error("the matrix has a blank or repeated label; give each vertex its own")
    tails, heads = np.nonzero(square.values)
    return from_matrix(names, tails, heads, square.values[tails, heads], directed)
