"""Which columns of a line list hold the vertex, the time and the cascade."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import polars as pl

from ...core.errors import InputError, listing
from .. import columns
from ..columns import Words
from ..table import ROW_NUMBER, Table
from . import time as timing
from .profile import Column, profiles, the_one

Given = str | int | None
_PEOPLE, _LABELS, _PLACES, _ANY_ID = range(4)
_BY_ROW = "; or give vertex=False if each row is a case"
_VAGUE = frozenset({"agent", "case", "host", "subject", "label"})  # as often a category
_RECORDS = ({"record", "id"}, {"study", "id"})  # as REDCap names its first column


class Roles(NamedTuple):
    vertex: str | None  # None if no column holds ids
    when: timing.When
    cascade: str | None


def _rank(said: Words) -> int | None:
    rest = said - columns.ID
    if len(rest) == 1 and rest <= columns.PEOPLE and said != {"user", "name"}:
        return _PEOPLE
    if said in ({"id"}, {"uid"}):
        return _PEOPLE
    if said and (said <= columns.LABELS | {"user"} or (rest and rest <= columns.LABELS)):
        return _LABELS
    if rest and rest <= columns.PLACES:
        return _PLACES
    relations = columns.INFECTORS | columns.UPSTREAM | columns.NOMINEES
    return _ANY_ID if said & columns.ID and not said & relations else None


def _repeats(column: Column, cascade: Column | None) -> bool:
    """Whether many of its values come again within a cascade."""
    rows = pl.DataFrame([c.text.rename(c.name) for c in (column, cascade) if c]).drop_nulls()
    return len(rows) > 2 and rows.n_unique() <= 0.7 * len(rows)


def _has_repeats(column: Column, cascade: Column | None) -> bool:
    rows = pl.DataFrame([c.text.rename(c.name) for c in (column, cascade) if c]).drop_nulls()
    return rows.n_unique() < len(rows)


def _could_name_cases(column: Column) -> bool:
    others = columns.TIMES | columns.MEASURES | columns.COORDINATES | columns.COUNTS
    is_varied = 2 * len(column.distinct) > len(column.filled)
    return column.could_be_ids and is_varied and not column.words & others


def vertex_of(table: Table, free: list[Column], cascade: Column | None = None) -> Column | None:
    """By name. Ids rarely repeat, so one that does gives way, or else raises a question."""
    named = [c for c in free if _rank(c.words) is not None]
    steady = [c for c in named if c.could_be_ids and not c.is_flag and not _repeats(c, cascade)]

    def is_category(column: Column) -> bool:
        is_vague = column.words <= _VAGUE and (column.is_flag or _repeats(column, cascade))
        return bool(steady) and (is_vague or not column.distinct or column.holds_dates)

    named = [column for column in named if not is_category(column)]
    best = min((_rank(c.words) or 0 for c in named), default=None)
    found = [column for column in named if _rank(column.words) == best]
    if best in (_PLACES, _ANY_ID):
        found = [column for column in found if column in steady] or found + steady
        if best == _ANY_ID:
            found = [c for c in found if c.words in _RECORDS and c.is_unique] or found
        found = [c for c in found if not c.words & columns.NAME_PARTS] or found
        if len(found) == 1 and found[0] in steady and _has_repeats(found[0], cascade):
            # Such a name is weak evidence against a column that tells all rows apart.
            found += [c for c in free if c.is_unique and _could_name_cases(c) and c not in found]
    return the_one(table, "vertex", found)


def cascade_of(table: Table, free: list[Column]) -> Column | None:
    def is_named(column: Column, kinds: Words) -> bool:
        return len(rest := column.words - columns.ID) == 1 and rest <= kinds

    by_rank = (
        [c for c in free if is_named(c, k)] for k in (frozenset({"cascade"}), columns.CASCADES)
    )
    return the_one(table, "cascade", next(filter(None, by_rank), []))


def _check_no_panel(table: Table, vertex: Column, when: Column, free: list[Column]) -> None:
    """With a row for every place at every time, a unique id only numbers the rows."""
    rows = len(table.frame)
    for other in free if vertex.is_unique and len(when.distinct) > 1 and rows >= 6 else []:
        if _rank(other.words) is not None and other is not vertex and len(other.distinct) > 2:
            pairs = table.frame.select(other.name, when.name)
            if pairs.n_unique() == rows == pairs[:, 0].n_unique() * pairs[:, 1].n_unique():
                the_one(table, "vertex", [vertex, other])


def _is_a_row_per_case(table: Table, free: list[Column]) -> bool:
    """If no column could hold the ids. The user is told, since rows then never merge."""
    if not table.has_header or any(map(_could_name_cases, free)):
        return False
    table.warn(
        "no column holds ids, so each row is taken as a case, numbered from 1; confirm that with "
        "vertex=False, or name a column of ids with vertex=, or one of counts with count="
    )
    return True


def _given(table: Table, every: list[Column], role: str, name: Given) -> Column | None:
    return None if name is None else every[table.columns.index(table.find(role, name))]


def _refuse_counts(
    table: Table, who: Column | None, times: list[Column], free: list[Column]
) -> None:
    """Ask where there is a row per time, and numbers that may count cases rather than name them."""
    is_vague = who is not None and _rank(who.words) == _ANY_ID and not who.is_unique
    if who is not None and not (is_vague or who.words & columns.COUNTS - {"n"}):
        return
    others = columns.COORDINATES | columns.MEASURES - columns.COUNTS
    able = [c for c in free if c.could_be_counts and not c.words & others]
    named = [c for c in able if c.words & columns.COUNTS and (c.words != {"n"} or not c.is_unique)]
    rows = pl.DataFrame([c.text.rename(c.name) for c in times])
    is_a_series = table.has_header and rows.n_unique() == len(rows) > 2
    if len(able) == 1:  # ids do not repeat, and counts mostly do
        is_a_series = is_a_series and not able[0].is_unique and not able[0].is_flag
    if not (named or (able and is_a_series)):
        return
    wide = "; if each column is a place, give format='wide'" * (len(able) > 1)
    raise table.error(
        "this may be counts of cases by time, and not a row per case; name the column of counts "
        f"with count= (among {listing((c.name for c in named or able), 10)}){wide}; or name a "
        f"column of ids with vertex={_BY_ROW}"
    )


def choose(
    table: Table,
    vertex: Given,
    time: Given | Sequence[Given],
    cascade: Given,
    taken: Sequence[str] = (),
) -> Roles:
    """The columns `taken` have other roles, such as being a part of the ids."""
    every = profiles(table)
    who, group = _given(table, every, "vertex", vertex), _given(table, every, "cascade", cascade)
    wanted: Sequence[Any] = time if isinstance(time, list | tuple) else [time] * (time is not None)
    if time is not None and not wanted:
        raise InputError("time names no column; give one, or a list of them")
    names = [table.find("time", name) for name in wanted]
    used = [*names, *(column.name for column in (who, group) if column), *taken]
    if len(set(used)) < len(used):
        raise table.error("vertex, time and cascade must name different columns")
    when = timing.given(every, names) if names else timing.choose(table, every, set(used))
    free = [c for c in every if c.name not in (*used, *(when.names if when else ()))]
    group = group or cascade_of(table, free)
    free = [c for c in free if c is not group]
    if who is None and (who := vertex_of(table, free, group)) and when and group is None:
        _check_no_panel(table, who, every[table.columns.index(when.names[0])], free)
    left = [c for c in free if c is not who]
    if when is None and len(left) == (1 if who else 2):
        timelike = [
            c for c in left if c.holds_times and not c.words & (columns.BIRTHS | columns.MEASURES)
        ]
        if len(timelike) == 1 or (timelike and not table.has_header):
            when = timing.When([timelike[-1].name])
            left.remove(timelike[-1])
    if vertex is None and when:
        times = [c for c in every if c.name in when.names] + [c for c in [group] if c]
        _refuse_counts(table, who, times, [c for c in free if c.name not in when.names])
    if who is None and when and len(left) == 1 and not left[0].words & columns.COORDINATES:
        who = left[0]
    if who is None and when and group is None and _is_a_row_per_case(table, left):
        return Roles(None, when, None)
    if who is None or when is None:
        lacking = " and ".join(role for role, got in (("vertex=", who), ("time=", when)) if not got)
        hint = "" if table.has_header else " (there is no header; count from 0), or give format="
        hint += _BY_ROW * (who is None and table.has_header)
        raise table.error(
            f"cannot tell which columns to use; choose with {lacking} among "
            f"{listing(c.name for c in every if c.name != ROW_NUMBER)}{hint}"
        )
    return Roles(who.name, when, group.name if group else None)


def of_list(table: Table, taken: list[str]) -> str | Literal[False]:
    """The column of ids, where the times are not wanted; False if there is none."""
    free = [column for column in profiles(table) if column.name not in taken]
    others = columns.TIMES | columns.COORDINATES
    unnamed = [column for column in free if column.could_be_ids and not column.words & others]
    if found := vertex_of(table, free, cascade_of(table, free)):
        return found.name
    if len(unnamed) == 1 and not (unnamed[0].holds_times and unnamed[0].words & columns.HAPPENINGS):
        return unnamed[0].name
    if _is_a_row_per_case(table, [c for c in unnamed if not c.words & columns.HAPPENINGS]):
        return False
    raise table.error(
        "cannot tell which column holds the ids; choose with vertex= among "
        f"{listing(table.columns)}{_BY_ROW}"
    )
