"""Which columns of a table hold the ends of its edges."""

from __future__ import annotations

from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from ...core.errors import InputError, listing
from ...core.types import Array
from .. import columns
from ..table import Table
from .events import vertex_of
from .profile import Column, profiles

_MOST_COMPARED = 12  # columns
_ID_WORDS = columns.ID | columns.PEOPLE
_NOT_ENDS = columns.MEASURES | columns.TIMES


class Ends(NamedTuple):
    """An arc from the cell under `tail` to each of those under `heads`."""

    tail: str
    heads: list[str]
    layout: Literal["edges", "infectors", "nominations", "neighbours"] = "edges"


def by_name(every: list[Column]) -> Ends | None:
    """Two headings that differ only as source and target do. Plain ids come before the rest."""
    pairs = [
        (not rest <= _ID_WORDS, order, not rest & columns.ID - {"name"}, tail, head)
        for order, (tails, heads) in enumerate(columns.ENDS)
        for tail in every
        if tail.words & tails and not (rest := tail.words - tails) & (_NOT_ENDS - {"p"})
        for head in every
        if head.words & heads and head.words - heads == rest and head is not tail
    ]
    for is_vague, _, _, tail, head in sorted(pairs, key=lambda pair: pair[:3]):
        has_an_ego = tail is not every[0] or any("ego" in column.words for column in every)
        if tail.words <= {"1", "a"} or (tail.words & columns.NOMINEES and has_an_ego):
            continue
        are_times = tail.holds_dates or tail.holds_clocks
        if not are_times and (not is_vague or (tail.overlap(head) and tail.words & _ID_WORDS)):
            return Ends(tail.name, [head.name])
    return None


def _by_infector(table: Table, every: list[Column]) -> Ends | None:
    """A line list, in which each case names the one that infected it."""
    infectors = [c for c in every if c.words & columns.INFECTORS or {"infected", "by"} <= c.words]
    upstream = [c for c in every if c.words & columns.UPSTREAM and c.words != {"index"}]
    if not infectors + upstream:
        return None
    others = [c for c in every if c not in infectors + upstream]
    case = others[0] if len(others) == 1 else vertex_of(table, others)
    if case is None:
        return None
    found = [c for c in infectors if len(infectors) == 1 or c.overlap(case)] or [
        c
        for c in upstream
        if case.is_unique
        and not c.words & _NOT_ENDS
        and c.overlap(case)
        and c.could_be_ids
        and len(every) > 2
        and not _has_a_rival(c, case, others)
    ]
    return Ends(found[0].name, [case.name], "infectors") if len(found) == 1 else None


def _has_a_rival(source: Column, case: Column, others: list[Column]) -> bool:
    """Whether the "case" may only number the rows, with another column as the second end."""
    return any(c is not case and c.words & _ID_WORDS and c.overlap(source) for c in others)


def _by_nomination(table: Table, every: list[Column]) -> Ends | None:
    """A row per respondent, with numbered columns for those whom they name."""
    stems: dict[columns.Words, list[Column]] = {}
    for column in every:
        stem = frozenset(word for word in column.words if not word.isdecimal())
        if stem and stem != column.words and not stem & _NOT_ENDS:
            stems.setdefault(stem, []).append(column)
    for stem, named in stems.items():
        if len(named) < 2 or not (others := [c for c in every if c not in named]):
            continue
        ego = (
            next((c for c in others if "ego" in c.words), None)
            or vertex_of(table, others)
            or others[0]
        )
        are_egos = ego.is_unique and all(
            2 * len(c.distinct & ego.distinct) >= len(c.distinct) for c in named
        )
        if stem & columns.NOMINEES or (are_egos and ego.numbers is None):
            return Ends(ego.name, [column.name for column in named], "nominations")
    return None


def is_a_timeline(numbers: Array | None) -> bool:
    """Unix times, or rising numbers with a common step such as a sensor's 20 seconds."""
    if (
        numbers is None
        or not len(numbers)
        or not np.isfinite(numbers).all()
        or np.abs(numbers).max() > 2**53
    ):
        return False
    steps = np.diff(numbers).astype(np.int64)
    is_stepped = (
        len(np.unique(numbers)) > 2 and (steps >= 0).mean() > 0.9 and np.gcd.reduce(steps) >= 5
    )
    return bool(
        is_stepped or (numbers.min() > 8e8 and numbers.max() < min(2.2e9, 1.5 * numbers.min()))
    )


def _share_of_loops(first: Column, second: Column) -> float:
    return int((first.text == second.text).sum()) / max(1, len(first.text))


def _is_ruled_out(column: Column, every: list[Column]) -> bool:
    """By its name or its values. A first column that numbers the rows is, if two ids follow."""
    if column.words & _NOT_ENDS or not column.could_be_ids:
        return True
    if column is not every[0] or not (column.is_unique and column.words):
        return False
    if not column.words - {"0"} <= columns.ROW_IDS | columns.ID - {"name"}:
        return False
    ids = [c for c in every[1:] if c.words & (_ID_WORDS | columns.NOMINEES)]
    return column.words != {"id"} or len(ids) > 1


def _question(table: Table) -> InputError:
    counting = "" if table.has_header else " (there is no header; count from 0)"
    return table.error(
        f"cannot tell which columns are the ends; choose with ends= among "
        f"{listing(table.columns)}{counting}"
    )


def _are_twins(one: Column, other: Column) -> bool:
    """Whether a value of one of them, which repeats, always goes with the same of the other."""
    pairs = pl.DataFrame({"one": one.text, "other": other.text}).drop_nulls()
    return max(len(one.distinct), len(other.distinct)) == pairs.n_unique() < len(pairs)


def _by_name_and_code(first: Column, second: Column, able: list[Column]) -> Ends | None:
    """If the first two columns share no id, since one of them only describes an end."""
    if first.overlap(second):
        return None
    found = [
        (own, column)
        for own, idle in ((first, second), (second, first))
        for column in able
        if column not in (first, second) and own.overlap(column) >= 0.5
        if _are_twins(idle, own) or _are_twins(idle, column)
    ]
    if not found:
        return None
    # Codes are what other files use, and have no slips of spelling; but a region's is no id.
    most = max(len(tail.distinct) for tail, _ in found)
    found = [pair for pair in found if len(pair[0].distinct) >= 0.75 * most]
    tail, head = max(found, key=lambda pair: pair[0].numbers is not None)
    return Ends(tail.name, [head.name], "neighbours")


def _by_values(table: Table, every: list[Column]) -> Ends:
    """The first two columns, unless something speaks against them and two others share ids."""
    first, second = every[:2]
    able = [c for c in every[:_MOST_COMPARED] if not _is_ruled_out(c, every)]
    if found := _by_name_and_code(first, second, able):
        return found
    rivals = [
        p for p in combinations(able, 2) if p != (first, second) and _share_of_loops(*p) < 0.05
    ]
    best = max(rivals, key=lambda pair: pair[0].overlap(pair[1]), default=None)
    shared = best[0].overlap(best[1]) if best else 0.0
    if first not in able or second not in able:
        best = (able[0], able[1]) if len(able) == 2 else best if shared >= 0.1 else None
        if best is None and not table.has_header and not (first.holds_dates or second.holds_dates):
            best = first, second
        if best is None:
            raise _question(table)
        return Ends(best[0].name, [best[1].name])
    if best is None:
        return Ends(first.name, [second.name])
    displaced = [c for c in (first, second) if c not in best]
    is_ample = len(best[0].distinct & best[1].distinct) >= 10
    if first.overlap(second) < shared / 5:
        are_words = best[0].numbers is None and shared >= 0.1
        timed = [c for c in (*displaced, *best) if is_a_timeline(c.numbers)]
        is_timed = bool(timed) and not any(column in best for column in timed)
        if are_words or (is_timed and shared >= 0.25):
            return Ends(best[0].name, [best[1].name])
    if is_ample and shared >= 0.5 and _is_surer(best, (first, second)):
        raise _question(table)
    return Ends(first.name, [second.name])


def _is_surer(rival: tuple[Column, Column], usual: tuple[Column, Column]) -> bool:
    """For numbers: no loops, and either far more shared ids or the smaller always first."""
    if _share_of_loops(*rival) > 0:
        return False
    tails, heads = (column.numbers for column in rival)
    is_ordered = (
        tails is not None
        and heads is not None
        and len(tails) == len(heads)
        and (tails < heads).all()
    )
    return usual[0].overlap(usual[1]) < 0.1 or bool(is_ordered and _share_of_loops(*usual))


def choose(table: Table) -> Ends:
    every = profiles(table)
    if len(every) < 2:
        raise table.error(
            f"an edge needs two columns, and the table has only {listing(table.columns)}"
        )
    if found := by_name(every) or _by_infector(table, every) or _by_nomination(table, every):
        return found
    if len(every) > 2 and not table.frame.is_empty():
        return _by_values(table, every)
    is_named_otherwise = any(
        c.words & (columns.DATES | columns.MOMENTS | {"weight"}) for c in every
    )
    if is_named_otherwise or every[0].holds_dates != every[1].holds_dates:
        raise table.error(
            f"{listing(table.columns)} do not look like an edge's two ends; if they are, say so "
            "with ends="
        )
    return Ends(every[0].name, [every[1].name])
