"""Edges from a table with a row per edge."""

from __future__ import annotations

import numpy as np
import polars as pl

from ...core.errors import InputTypeError, listing
from .. import columns
from ..edges import Edges, edges_between
from ..table import Table, of_frame
from ..values import times

MAX_ISOLATED_VERTICES = 10**7


def edges_of_frame(frame: pl.DataFrame) -> Edges:
    return edges_of_table(of_frame(frame), None, None)


def edges_of_table(
    table: Table, ends: tuple[str | int, str | int] | None, header: bool | None
) -> Edges:
    if table.header_is_a_guess:
        first = listing(table.frame.select(table.columns).row(0), 4)
        raise table.error(
            f"cannot tell whether {first} is a header or an edge; say which with header=", 0
        )
    if header is None and ends is None and _is_a_matrix(table):
        raise table.error(
            "looks like an adjacency matrix; give format='adjacency', or header=False for edges"
        )
    tail, head = _end_columns(table, ends)
    table, declared = _counts_line(table, tail, head, header)
    edges = edges_between(table.required_ids(tail), table.required_ids(head), declared)
    extra = [_attribute(table, name) for name in table.columns if name not in (tail, head)]
    if not table.has_header and extra and extra[0].dtype.is_numeric():
        extra[0] = extra[0].rename("weight")
    if "weight" not in [column.name for column in extra]:
        extra = [c.rename("weight") if c.name.lower() == "weight" else c for c in extra]
    return edges._replace(columns=tuple(extra))


def _is_a_matrix(table: Table) -> bool:
    names = table.columns
    if table.has_header or not 3 <= len(names) == len(table.frame):
        return False
    return all(set(table.ids(name)) <= {"0", "1"} for name in names[:2])


def _end_columns(table: Table, ends: tuple[str | int, str | int] | None) -> tuple[str, str]:
    names = table.columns
    if ends is not None:
        if isinstance(ends, str) or len(ends) != 2:
            raise InputTypeError(f"ends must be the two columns of an edge, not {ends!r}")
        return table.find("ends", ends[0]), table.find("ends", ends[1])
    if len(names) < 2:
        raise table.error(f"an edge needs two columns, and the table has only {listing(names)}")
    for pair in columns.ENDS:
        tails, heads = (columns.matching(names, [pattern]) for pattern in pair)
        if len(tails) == len(heads) == 1:
            return tails[0], heads[0]
    not_ends = ["weight|p|prob|probability|edge|edgeid|index|column0", *columns.TIME]
    if table.has_header and len(names) > 2 and columns.matching(names[:2], not_ends):
        raise table.error(
            f"cannot tell which columns are the ends; choose with ends= among {listing(names)}"
        )
    if (
        table.has_header
        and len(names) == 2
        and columns.matching(names, ["weight", columns.TIME[0]])
    ):
        raise table.error(
            f"{listing(names)} do not look like an edge's two ends; if they are, say so with ends="
        )
    return names[0], names[1]


def _counts_line(
    table: Table, tail: str, head: str, header: bool | None
) -> tuple[Table, pl.Series | None]:
    """Take off an opening ``n m``, and give the vertices that it declares."""
    if table.has_header or header is False or len(table.frame) < 2:
        return table, None
    numbers = pl.DataFrame(
        [table.ids(name).cast(pl.Int64, strict=False).rename(name) for name in (tail, head)]
    )
    (n, m), body = numbers.row(0), numbers.slice(1).to_numpy()
    beyond = any(
        table.frame[name][0] is not None for name in table.columns if name not in (tail, head)
    )
    if n is None or m is None or beyond or np.isnan(body).any() or body.min() < 0 or body.max() > n:
        return table, None
    if m not in (len(body), len(body) / 2):
        if min(n, m) > body.max() >= n - 1 and m > n + 1:
            raise table.error(
                f"this line seems to announce {m:,} edges, but {len(body):,} follow; if the "
                "file is whole and the line is an edge, give header=False",
                0,
            )
        return table, None
    if n > MAX_ISOLATED_VERTICES + 2 * len(body):
        raise table.error(
            f"{n:,} vertices is past the limit of {MAX_ISOLATED_VERTICES:,} without an edge; "
            "give header=True to skip this line, or header=False if it is an edge",
            0,
        )
    if body.max() == n and (body.min() == 0 or m != len(body)):
        return table, None
    first = int(body.max() == n)
    rest = table.where(pl.int_range(len(table.frame), eager=True) > 0)
    return rest, pl.int_range(first, first + n, eager=True).cast(pl.String)


def _attribute(table: Table, name: str) -> pl.Series:
    """Numbers where the whole column is numbers; else the text as it stands."""
    column = table.frame[name]
    if column.dtype != pl.String:
        return column
    text = times.tidy(column)
    numbers = times.as_numbers(text, table.decimal_comma).rename(name)
    unread = (numbers.is_null() & text.is_not_null()).arg_true()
    if len(unread) and name.lower() == "weight" and len(unread) < text.count():
        raise table.error(f"cannot read the weight {text[unread[0]][:60]!r} as a number", unread[0])
    if len(unread) or text.str.contains(r"^0\d").any():
        return column.str.strip_chars()
    return numbers
