"""An adjacency matrix in a table, with or without labels."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import polars as pl

from ...core import ids
from ...core.types import Array
from ..edges import Edges, from_matrix
from ..roles import ends
from ..roles.profile import Column, profiles
from ..table import Table
from ..values import times

_FEWEST_TO_BE_SURE = 5  # rows; no edge list that has this many is square by accident and sparse


class _Square(NamedTuple):
    values: Array  # NaN where a cell holds text
    labels: list[str | None] | None
    order: list[int] | None = None  # if labelled twice, where each column stood among the numbers


def _numbers(table: Table, cells: pl.DataFrame) -> Array | None:
    """None if there is too much text for a matrix. A few slips, or a marked diagonal, are not."""
    text = times.tidy(pl.concat(column.cast(pl.String).rename("") for column in cells))
    numbers = times.as_numbers(text.replace({"TRUE": "1", "FALSE": "0"}), table.decimal_comma)
    is_text = (numbers.is_null() & text.is_not_null()).to_numpy().reshape(cells.width, -1).T
    if 2 * (is_text.sum() - is_text.trace()) >= cells.width:
        return None
    values = numbers.fill_null(0).to_numpy().reshape(cells.width, -1).T
    return np.where(is_text, np.nan, values) if is_text.any() else np.asarray(values)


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
            return _Square(values if order is None else values[:, order], side, order)
    values = _numbers(table, cells) if cells.width == len(cells) else None
    return None if values is None else _Square(values, top or None)


def recognise(table: Table) -> bool:
    square = _square(table)
    if square is None:
        _refuse_near_misses(table)
        return False
    if square.order is not None:
        return True
    size = len(square.values)
    # Judge a cell of text as if it were its mirror image, so that `edges` gets to name it.
    values = np.nan_to_num(np.where(np.isnan(square.values), square.values.T, square.values))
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


def _is_bare_grid(every: list[Column]) -> bool:
    """Numbers alone, whose first two columns would make a graph of little but vertex 0."""
    if any(column.distinct and column.numbers is None for column in every) or ends.by_name(every):
        return False
    has_only_flags = all(column.distinct <= {"0", "1"} for column in every)
    first, second = (column.text.eq_missing("0").to_numpy() for column in every[:2])
    outdoes_a_star = first.sum() + second.sum() > len(first)
    is_nearly_square = abs(len(first) - len(every)) <= 2
    repeats_a_loop = (first & second).sum() > 1
    return bool(has_only_flags or outdoes_a_star or (is_nearly_square and repeats_a_loop))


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
    if not is_wide:
        return
    is_incidence = every[0].is_unique and all(c.distinct <= {"0", "1"} for c in every[1:])
    if is_incidence or _is_bare_grid(every):
        raise table.error(
            "looks like a matrix that is not square, such as people by events; give a row per "
            "edge, or name two columns with ends="
        )


def edges(table: Table, directed: bool | None) -> Edges:
    square = _square(table)
    if square is None:
        raise table.error("an adjacency matrix needs as many rows as columns, and only numbers")
    if np.isnan(square.values).any():
        row, column = np.argwhere(np.isnan(square.values))[0].tolist()
        if square.order is not None:
            column = square.order[column]
        size = len(square.values)  # the numbers are the last rows and columns, past any labels
        cell = table.frame[table.columns[column - size]][row - size]
        raise table.error(
            f"looks like an adjacency matrix, but {cell!r} is not a number; correct it, or name "
            "two columns with ends=",
            row - size,
        )
    names = ids.from_values(square.labels or range(len(square.values)))
    if names.has_nulls() or names.is_duplicated().any():
        raise table.error("the matrix has a blank or repeated label; give each vertex its own")
    tails, heads = np.nonzero(square.values)
    return from_matrix(names, tails, heads, square.values[tails, heads], directed)
