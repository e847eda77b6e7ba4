"""Numbers that are dates: 20200131, 31012020, 202005 and 31.01."""

from __future__ import annotations

import polars as pl

from .. import columns
from . import dates, weeks
from .source import Source

_ADVICE = "give time_format: a pattern such as '%d%m%y', 'iso-week', or 'number'"
_SERIALS, _RECENT_SERIALS = (20_000, 60_000), (36_526, 51_136)  # 1954 to 2064, and 2000 to 2039


def _all_read_as(text: pl.Series, *patterns: str) -> bool:
    def fits(part: pl.Series, pattern: str) -> bool:
        years = part.str.to_date(pattern, strict=False).dt.year()
        return years.count() == part.count() and bool(years.is_between(1800, 2100).all())

    return any(fits(text.head(100), pattern) and fits(text, pattern) for pattern in patterns)


def _all_match(text: pl.Series, pattern: str) -> bool:
    return all(part.str.contains(pattern).all() for part in (text.head(100), text))


def as_dates(text: pl.Series, source: Source) -> pl.Series | None:
    """For a column of numbers, their dates if the whole column agrees; a warning if it may."""
    if not text.count():
        return None
    if _all_match(text, r"^\d{8}$") and _all_read_as(text, "%Y%m%d"):
        return text.str.to_date("%Y%m%d")
    if _all_match(text, r"^\d{3,4}(19|20)\d\d$") and _all_read_as(
        text.str.zfill(8), "%d%m%Y", "%m%d%Y"
    ):
        if source.heading & columns.DATES or text.n_unique() > 2 or source.time_format:
            return dates.parse(text.str.zfill(8).str.replace(r"^(..)(..)", "$1/$2/"), source)
    elif _all_match(text, r"^\d\d?\.\d\d$") and _all_read_as(text + ".2000", "%d.%m.%Y"):
        if source.year is not None or text.str.contains(r"^0\d").any():
            return dates.parse(text, source._replace(time_format="day-first"))
        if source.heading & columns.DATES:
            source.warn(
                "these numbers may be days and months; give year=, or else time_format='number'"
            )
    elif _all_match(text, r"^(19|20)\d\d[0-5]\d$") and source.heading & columns.MONTHS:
        return dates.parse(text.str.replace(r"^(....)", "$1-"), source)
    elif _all_match(text, r"^\d{6}$") and (source.heading & columns.DATES or text.n_unique() > 3):
        is_weekly = _all_match(text, weeks.UNMARKED) and _all_match(text, r"[0-4]\d$|5[0-3]$")
        if is_weekly or (
            source.heading & columns.DATES and _all_read_as(text, "%y%m%d", "%d%m%y", "%m%d%y")
        ):
            source.warn(f"these numbers may be dates or weeks, and were read as numbers; {_ADVICE}")
    else:
        warn_if_serials(text.head(1000).cast(pl.Float64, strict=False), source)
    return None


def warn_if_serials(numbers: pl.Series, source: Source) -> None:
    """Excel counts days from 1900. A heading such as "time" or "seconds" speaks against that."""
    said = source.heading
    is_a_date = said & columns.DATES or any(word.endswith(("date", "datum")) for word in said)
    first, last = _SERIALS if is_a_date else _RECENT_SERIALS
    may_be_one = is_a_date or (
        said and not said & (columns.MOMENTS | {"sec", "seconds", "s", "ms"})
    )
    if may_be_one and 2 * numbers.is_between(first, last).sum() > numbers.count():
        source.warn(
            "these numbers may be Excel's serial numbers for dates, and were read as numbers; "
            "give time_format='excel' if they are, or else time_format='number'"
        )


def warn_if_dates(numbers: pl.Series, source: Source) -> None:
    """Integers that are stored as such stay numbers."""
    text = numbers.head(1000).drop_nulls().cast(pl.String).str.zfill(8)
    if (
        len(text) > 1
        and _all_read_as(text, "%Y%m%d", "%d%m%Y", "%m%d%Y")
        and numbers.drop_nulls()[0] > 10**6
    ):
        source.warn(f"these numbers may be dates, and were read as numbers; {_ADVICE}")
