"""Dates and datetimes as people write them."""

from __future__ import annotations

import math
import re
from typing import Literal

import polars as pl

from ...core.parallel import computed
from . import months
from .source import Source

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: str(number)
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, 4, 9)
}
_CLOCK = (
    r"(?:t|\b)(?<hour>[0-9]{1,2}):(?<minute>[0-9]{2})"
    r"(?::(?<second>[0-9]{2})(?:[.,](?<fraction>[0-9]{1,9}))?)?"
    r"\s*(?<half>[ap])?(?:\.?m\b\.?)?\s*(?<zone>z\b|utc|gmt)?\s*"
    r"(?:(?<sign>[+-])(?<zone_hour>[0-9]{2}):?(?<zone_minute>[0-9]{2})?)?"
)
_NOISE = r"\b(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?\b|\b(?:of|at)\b"
_PARTS = (
    r"^[\s,.]*(?<a>[0-9]+|[a-z]+)[-/.,\s]+(?<b>[0-9]+|[a-z]+)"
    r"(?:[-/.,\s]+(?<c>[0-9]+|[a-z]+))?[\s,.]*$"
)
_YEARLESS = r"^[\s,.]*(?:[0-9]{1,2}[-/.\s]+(?:[0-9]{1,2}|[a-z]+)|[a-z]+[-/.\s]+[0-9]{1,2})[\s,.]*$"
_NO_YEAR = "the year is missing from {}; give year=, or time_format='number' if it is no date"
_UNREADABLE = (
    "cannot read the time {}; mend it, give time_format, or if it means never infected, name it "
    "in missing="
)
_WORD, _MOST_WORDS = r"[\p{L}\p{M}]+", 60
_CENTURY_PIVOT = 69  # as in POSIX: 69 is 1969, and 68 is 2068
_ORDERS = {"day-first": "cba", "month-first": "cab", "year-first": "abc"}  # year, month, day


def plain_iso(text: pl.Series, first: str) -> pl.Series | None:
    """Read the commonest form directly; values that differ from the first come out null."""
    match = re.fullmatch(r"\d{4}-\d\d-\d\d(?:([T ])\d\d:\d\d:\d\d(\.\d{1,6})?(Z)?)?", first)
    lengths = text.str.len_bytes()
    if match is None or lengths.min() != lengths.max():
        return None
    if not match[1]:
        return computed(text, pl.first().str.to_date("%Y-%m-%d", strict=False))
    pattern = f"%Y-%m-%d{match[1]}%H:%M:%S{'%.f' if match[2] else ''}{match[3] or ''}"
    parsed = pl.first().str.to_datetime(pattern, time_unit="us", strict=False, cache=False)
    found = computed(text, parsed)
    return found.dt.replace_time_zone("UTC") if match[3] else found


def _completed(text: pl.Series, source: Source) -> tuple[pl.Series, str]:
    """Add what a pattern lacks for a whole date: the year, a week's day, or a month's."""
    pattern = str(source.time_format)
    if re.search("%[VUW]", pattern) and not re.search("%[uwaA]", pattern):
        pattern = pattern.replace("%Y", "%G") if "%V" in pattern else pattern
        return text + (" 7" if "%U" in pattern else " 1"), pattern + " %u"
    if re.search("%[-_0]?[dej]", pattern) and not re.search("%[-_0]?[YyGgFDcxs+]", pattern):
        if source.year is None and len(rows := text.is_not_null().arg_true()):
            raise source.fail(_NO_YEAR.format(repr(text[rows[0]][:60])), rows[0])
        return text + f" {source.year}", pattern + " %Y"
    return text, pattern


def _across_new_year(days: pl.Series, source: Source) -> pl.Series:
    """Dates that were all given one year, but lie at its two ends, run on into the next."""
    ordered = days.drop_nulls().unique().sort()
    gaps = ordered.diff().dt.total_days()
    if not (gaps > 183).any():
        return days
    start = ordered[gaps.arg_max() or 0]
    source.warn(
        f"the dates seem to run past New Year, so those before {start} were put a year later"
    )
    return days.dt.offset_by("1y").zip_with(days < start, days)


def by_pattern(given: pl.Series, source: Source) -> pl.Series:
    (text, pattern), fail = _completed(given, source), source.fail
    try:
        if re.search(r"%[-_0]?[HIklTRXcs+]", pattern):
            unit: Literal["ns", "us"] = "ns" if text.str.contains(r"[.,]\d{7}").any() else "us"
            found = text.str.to_datetime(
                pattern.replace(".%f", "%.f"), time_unit=unit, strict=False
            )
        else:
            found = text.str.to_date(pattern, strict=False)
    except pl.exceptions.PolarsError as error:
        raise fail(
            f"time_format={source.time_format!r} cannot be used ({str(error).splitlines()[0]})",
            None,
        ) from None
    bad = text.is_not_null() & (found.is_null() | (found.dt.year() < 100))
    if len(rows := bad.arg_true()):
        raise fail(
            f"the time {given[rows[0]][:60]!r} does not match time_format={source.time_format!r}",
            rows[0],
        )
    return _across_new_year(found, source) if pattern == f"{source.time_format} %Y" else found


def _in_english(days: pl.Series, source: Source) -> pl.Series:
    """With other languages' months renamed, and their weekdays left out."""
    words = set(days.str.extract_all(_WORD).explode().drop_nulls().unique())
    if words <= _MONTHS.keys() or len(words) > _MOST_WORDS:
        return days
    reading, *rivals = months.readings(sorted(words))
    if rivals:
        word = next(word for word in reading if reading[word] != rivals[0].get(word))
        raise source.fail(
            f"{word!r} names different months in different languages; write months as numbers", None
        )
    names = {word: ["", *_MONTH_NAMES.split()][number] for word, number in reading.items()}
    tokens = days.str.extract_all(f"{_WORD}|[^\\p{{L}}\\p{{M}}]+")
    return tokens.list.eval(pl.element().replace(names)).list.join(" ")


def _day_text(lower: pl.Series, source: Source) -> pl.Series:
    """Only the day, with something between every two of its parts."""
    days = (
        lower.str.replace(_CLOCK, " ")
        .str.replace(r"([0-9])(?:st|nd|rd|th|er)\b", "$1")
        .str.replace_all("[年月日년월일]", " ")
        .str.replace(r"^([0-9]{4})([01][0-9])([0-3][0-9])\b", "$1-$2-$3")
        .str.replace_all(r"([0-9])(\p{L})", "$1 $2")
        .str.replace_all(r"(\p{L})([0-9])", "$1 $2")
        .str.replace_all(_NOISE, " ")
    )
    return _in_english(days, source)


def parse(text: pl.Series, source: Source) -> pl.Series:
    """Read each distinct value once, in the order that `source` names or that the values settle."""
    order, fail = source.time_format if source.time_format in _ORDERS else None, source.fail
    distinct = text.drop_nulls().unique(maintain_order=True)
    if distinct.is_empty():
        return text.cast(pl.Int64)

    def refuse(where: pl.Series, why: str) -> None:
        if len(rows := where.arg_true()):
            value = distinct[rows[0]]
            raise fail(why.replace("{}", repr(value[:60])), text.index_of(value))

    lower = distinct.str.to_lowercase().str.replace(r"([0-9])t([0-9])", "$1 $2")
    clock = lower.str.extract_groups(_CLOCK).struct.unnest()
    day_text = _day_text(lower, source)
    yearless = day_text.str.contains(_YEARLESS)
    day_text = (day_text + f" {source.year or 2000}").zip_with(yearless, day_text)
    parts = day_text.str.extract_groups(_PARTS).struct.unnest()
    readings = {name: _days(parts, fields) for name, fields in _ORDERS.items()}
    refuse(pl.DataFrame(readings).select(pl.all_horizontal(pl.all().is_null()))[:, 0], _UNREADABLE)
    refuse(yearless & (source.year is None), _NO_YEAR)
    if parts["c"].count() and len(partial := distinct.filter(parts["c"].is_null())):
        source.warn(
            f"{partial[0][:60]!r} has no day, and was put on the first of its month; mend it, or "
            "name it in missing=",
            text.index_of(partial[0]),
        )
    if order is None:
        order = _settle(readings)
        if order is None:
            differ = readings["day-first"].ne_missing(readings["month-first"])
            refuse(
                differ if differ.any() else differ.not_(),
                "no row settles the order of day, month and year in {}; give time_format, "
                "such as 'day-first', 'month-first' or '%d/%m/%Y'",
            )
    days = readings[str(order)]
    refuse(
        days.is_null(),
        f"the time {{}} is not {order} like the others; mend it, or give time_format",
    )
    short_years = parts.select(
        pl.all_horizontal(pl.all().str.contains("^[0-9]{4}$").not_())
    ).to_series()
    years = days.filter(short_years.fill_null(False)).dt.year()
    if len(years) and years.max() - years.min() > 60:  # type: ignore[operator]
        refuse(
            short_years, "the century of two-digit years such as {} is unclear; write four digits"
        )
    days = _across_new_year(days, source) if yearless.all() else days
    if clock["hour"].count():
        aware = clock["zone"].is_not_null() | clock["sign"].is_not_null()
        refuse(
            aware != aware[0],
            "times with and without a UTC offset are mixed at {}; give all or none one",
        )
        days = _with_clock(days, clock)
        refuse(days.is_null(), _UNREADABLE)
        days = days.dt.replace_time_zone("UTC") if aware[0] else days
    positions = text.replace_strict(distinct, pl.int_range(len(distinct), eager=True), default=None)
    return days.gather(positions)


def _days(parts: pl.DataFrame, fields: str) -> pl.Series:
    """Dates under one order. A four-digit year or a month's name overrules it, row by row."""
    a, b, c = (pl.col(name) for name in "abc")

    def word(part: pl.Expr) -> pl.Expr:
        return part.str.contains("^[a-z]")

    def long(part: pl.Expr) -> pl.Expr:
        return part.str.contains("^[0-9]{4}$")

    def iso(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
        number = year.cast(pl.Int32, strict=False)
        century = pl.when(number < _CENTURY_PIVOT).then(2000).otherwise(1900)
        full = (
            pl.when(long(year)).then(number).when(year.str.len_bytes() == 2).then(number + century)
        )
        return pl.concat_str(full, month.replace(_MONTHS), day, separator="-")

    year, month, day = (pl.col(name) for name in fields)
    chosen = (
        pl.when(c.is_null() & long(a)).then(iso(a, b, pl.lit("1")))
        .when(c.is_null()).then(pl.when(long(b) & word(a)).then(iso(b, a, pl.lit("1"))))
        .when(long(a)).then(iso(a, b, c))
        .when(word(a)).then(iso(c, a, b))
        .when(word(b) & (long(c) | (fields != "abc"))).then(iso(c, b, a))
        .otherwise(iso(year, month, day))
    )  # fmt: skip
    return parts.select(chosen.str.to_date("%Y-%m-%d", strict=False)).to_series()


def _settle(readings: dict[str, pl.Series]) -> str | None:
    """The only order that reads every row, or None if rivals read them differently."""
    whole = {name: days for name, days in readings.items() if not days.has_nulls()}
    if not whole:
        return min(readings, key=lambda name: readings[name].null_count())

    def span(days: pl.Series) -> int:
        return int(days.to_physical().max() - days.to_physical().min())  # type: ignore[operator, arg-type]

    # A short year is written last, unless reading it first gives a tighter timeline.
    spans = {name: span(days) for name, days in whole.items()}
    if spans.pop("year-first", -1) >= min(spans.values(), default=math.inf):
        del whole["year-first"]
    name, days = next(iter(whole.items()))
    return name if all(days.equals(other) for other in whole.values()) else None


def _with_clock(days: pl.Series, clock: pl.DataFrame) -> pl.Series:
    def number(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Int64).fill_null(0)

    half, hour = pl.col("half"), number("hour")
    valid = (
        (hour <= pl.when(half.is_null()).then(24).otherwise(12))
        & (number("minute") < 60)
        & (number("second") <= 60)
    )
    hour = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "p"))
    offset = (number("zone_hour") * 60 + number("zone_minute")) * pl.when(
        pl.col("sign") == "-"
    ).then(-1).otherwise(1)
    day = pl.lit(days).cast(pl.Int64)
    seconds = ((day * 24 + hour) * 60 + number("minute") - offset) * 60 + number("second")
    digits = 9 if clock["fraction"].str.contains(r"^.{6}0*[1-9]").any() else 6
    fraction = pl.col("fraction").str.pad_end(9, "0").str.head(digits).cast(pl.Int64).fill_null(0)
    valid &= seconds.abs() < 2**63 // 10**digits - 1
    moments = pl.when(valid).then(seconds * 10**digits + fraction)
    return clock.select(moments.cast(pl.Datetime("ns" if digits == 9 else "us"))).to_series()
