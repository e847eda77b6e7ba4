"""Which columns hold the time."""

from __future__ import annotations

import re
from typing import Literal, NamedTuple

import numpy as np

from ...core.errors import listing
from .. import columns
from ..columns import Words
from ..table import Table
from .profile import Column

_YEARS_BEFORE_A_BIRTH = 5


class When(NamedTuple):
    """One column; or several that are alternatives, a date and a time of day, or a date's parts."""

    names: list[str]
    how: Literal["first", "clock", "days", "weeks"] = "first"


def _rank(said: Words) -> int | None:
    """How surely a heading means the time of infection, from 0."""
    rest = said - columns.HAPPENINGS
    if said & columns.BIRTHS:
        return None
    if "onset" in said and said & columns.PERIODS:
        return 1
    if (
        said & columns.DATES
        or (rest and rest <= columns.MOMENTS)
        or (said & {"at", "on"} and len(said) > 1 and not rest)
    ):
        return 2 if said & columns.AFTERMATHS else 0
    if "time" in said or (rest and rest <= columns.PERIODS):
        return 2 if said & columns.AFTERMATHS else 1
    return None


def _stem(column: Column) -> Words:
    return column.words - columns.PERIODS - {"epi", "iso"}


def _parts(candidates: list[Column]) -> When | None:
    """A year with a month and perhaps a day, or with a week, named alike otherwise."""
    found = []
    for year in (c for c in candidates if c.words & columns.YEARS and not c.words & columns.BIRTHS):
        alike = [c for c in candidates if _stem(c) == _stem(year) and not c.holds_dates]
        month, day, week = (
            [c.name for c in alike if c.words & kind and c is not year][:1]
            for kind in (columns.MONTHS, columns.DAYS, columns.WEEKS)
        )
        month = month or [c.name for c in candidates if c.words and c.words <= columns.MONTHS][:1]
        if week and not (month and day):
            found.append(When([year.name, *week], "weeks"))
        elif month:
            found.append(When([year.name, *month, *day], "days"))
    return found[0] if len(found) == 1 else None


def _with_its_clock(date: Column, every: list[Column]) -> When:
    """Columns of one event are named alike, or one is named plainly and they are neighbours."""
    generic = columns.CLOCKS | columns.DATES - {"onset"} | {"of", "day"}

    def belongs(clock: Column) -> bool:
        ours, theirs = date.words - generic, clock.words - generic
        adjoin = abs(every.index(clock) - every.index(date)) == 1
        named_apart = ours and theirs and (date.words | clock.words) & generic
        return ours == theirs or (adjoin and not named_apart)

    is_a_day = date.holds_dates or date.filled.str.contains(r"^(\d{5}|\d{8})$").all()
    if not is_a_day or date.filled.str.contains(r"\d:\d\d").any():
        return When([date.name])
    clocks = [c.name for c in every if c.holds_clocks and belongs(c)]
    return When([date.name, clocks[0]], "clock") if len(clocks) == 1 else When([date.name])


def _years(column: Column) -> list[float]:
    cells = column.filled.head(200)
    return [int(m[0]) for cell in cells if (m := re.search(r"\b\d{4}\b", cell))] or [np.nan]


def _is_a_birth(column: Column, others: list[Column]) -> bool:
    """By its values, which spread over many years and lie long before another column's."""
    years = _years(column)
    return np.ptp(years) > _YEARS_BEFORE_A_BIRTH and any(_is_long_before(column, c) for c in others)


def _is_long_before(column: Column, other: Column) -> bool:
    return bool(np.median(_years(other)) - np.median(_years(column)) > _YEARS_BEFORE_A_BIRTH)


def _offered(found: list[Column], dated: list[Column]) -> str:
    """What a question lists: those `found` by name, and any other column of dates."""
    every = found + [column for column in dated if column not in found]
    return listing(c.name for c in every if c not in dated or not _is_a_birth(c, dated))


def _the_time(table: Table, found: list[Column], dated: list[Column]) -> Column:
    """`found` are named alike well. Among dates of the same cases, the field goes by the onset."""
    onsets = [column for column in found if "onset" in column.words]
    if len(found) > 1 and len(onsets) == 1:
        others = listing(column.name for column in found if column not in onsets)
        table.warn(
            f"the onset, {onsets[0].name!r}, is taken as the time, and not {others}; confirm or "
            "change that with time="
        )
        return onsets[0]
    if len(found) > 1:
        raise table.error(
            f"more than one column could be the time ({_offered(found, dated)}); choose with time="
        )
    return found[0]


def _check_against(table: Table, chosen: Column, dated: list[Column]) -> None:
    """A date of birth lies long before the others, and that of an export is the same for all."""
    if not chosen.holds_dates or "onset" in chosen.words:
        return
    for other in dated:
        if len(chosen.distinct) == 1 < len(other.distinct) or _is_long_before(chosen, other):
            raise table.error(
                f"the column named like the time holds other dates, it seems, and {other.name!r} "
                f"looks more like times; choose with time= among {_offered([chosen], dated)}"
            )


def choose(table: Table, every: list[Column], taken: set[str | None]) -> When | None:
    free = [c for c in every if c.name not in taken and not c.words & columns.BIRTHS]
    ranked = [[c for c in free if _rank(c.words) == rank] for rank in range(3)]
    sure, likely, late = (
        [c for c in named if c.holds_times and not (c.is_flag and len(c.words) > 1)]
        for named in ranked
    )
    if not sure and (parts := _parts(free)):
        return parts
    dated = [c for c in free if c.holds_dates and not c.words & columns.AFTERMATHS]
    # A column that is named as the time but cannot be read should say so, and not give way.
    unread = [c for c in ranked[0] if c.distinct and not (c.holds_clocks or c.is_flag)]
    unread = [c for c in unread if c.words <= columns.DATES | columns.MOMENTS | columns.HAPPENINGS]
    # The end of an unknown word decides nothing against a whole one, but can raise a question.
    glued = [c for c in free if c.holds_times and columns.key(c.name).endswith(("date", "time"))]
    likely += [c for c in glued if likely and c in dated and c not in likely]
    last_resort = [c for c in free if c.holds_dates] or ranked[0] or ranked[1]
    last_resort = last_resort or [c for c in glued if columns.key(c.name).endswith("time")]
    for found in (sure, unread, likely, dated, late, last_resort):
        if found:
            chosen = _the_time(table, found, dated)
            _check_against(table, chosen, dated)
            return _with_its_clock(chosen, every)
    return None


def given(every: list[Column], names: list[str]) -> When:
    """Several columns are alternatives, unless they are plainly the parts of one time."""
    chosen = [column for name in names for column in every if column.name == name]
    if len(chosen) == 2 and chosen[1].holds_clocks and not chosen[0].holds_clocks:
        return When(names, "clock")
    parts = _parts(chosen) if len(chosen) > 1 else None
    return parts if parts and len(parts.names) == len(names) else When(names)
