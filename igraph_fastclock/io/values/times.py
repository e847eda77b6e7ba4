"""A column of text as numbers, dates or datetimes. What is ambiguous is settled over the column."""

from __future__ import annotations

import re

import polars as pl

from ...core.errors import InputTypeError, warn_ignored
from .. import columns
from . import dates, digits, weeks, zones
from .source import Fail, Source

MISSING = frozenset(
    ["", "na", "n/a", "#n/a", "n.a.", "<na>", "nan", "nat", "null", "none", "-", "\\n"]
)
EPOCHS = {"epoch": 1, "epoch-ms": 10**3, "epoch-us": 10**6, "epoch-ns": 10**9}
NAMED_FORMATS = (
    "number",
    "decimal-comma",
    "day-first",
    "month-first",
    "year-first",
    "excel",
    *EPOCHS,
    *weeks.SYSTEMS,
)
_EXCEL_DAY_OF_EPOCH = 25569
_SERIAL, _DAYS_NEAR = r"^[0-9]{5}(\.[0-9]+)?$", 3 * 365


def check_format(time_format: object) -> None:
    if time_format is None or time_format in NAMED_FORMATS:
        return
    if not isinstance(time_format, str) or "%" not in time_format:
        raise InputTypeError(
            f"time_format must be a pattern such as '%d/%m/%Y' or one of "
            f"{', '.join(NAMED_FORMATS)}, not {time_format!r}"
        )


def parse(column: pl.Series, source: Source) -> pl.Series:
    """Int64, Float64, Date, Datetime in its own zone, or Duration; null for never infected."""
    fail, time_format = source.fail, source.time_format
    reads_digits = time_format is not None and ("%" in time_format or time_format in weeks.SYSTEMS)
    if column.dtype in (pl.Categorical, pl.Enum, pl.Null) or (
        column.dtype.is_integer() and reads_digits
    ):
        column = column.cast(pl.String)
    elif column.dtype == pl.Object:
        column = pl.Series([None if v is None else str(v) for v in column], dtype=pl.String)
    if column.dtype == pl.String:
        column = zones.as_written(_from_text(column, source), column)
    elif time_format is not None and column.dtype.is_temporal():
        warn_ignored("time_format=", "the times are stored as dates or timedeltas already")
    elif time_format is not None and (reads_digits or time_format.endswith("-first")):
        warn_ignored("time_format=", "the times are stored as numbers")
    elif time_format is None and column.dtype.is_numeric():
        digits.warn_if_serials(column.head(1000), source)
        if column.dtype.is_integer():
            digits.warn_if_dates(column, source)
    if column.dtype == pl.Date:
        return column
    if isinstance(column.dtype, pl.Datetime | pl.Duration):
        return column if column.dtype.time_unit == "ns" else column.dt.cast_time_unit("us")
    if not column.dtype.is_numeric():
        raise fail(
            f"times must be numbers, dates, datetimes or timedeltas, not {column.dtype}", None
        )
    return _from_numbers(column, fail, time_format)


def _from_numbers(column: pl.Series, fail: Fail, time_format: str | None) -> pl.Series:
    if column.dtype.is_integer():
        numbers = column.cast(pl.Int64, strict=False)
        bad = numbers.is_null() & column.is_not_null()
    else:
        numbers = column.cast(pl.Float64).fill_nan(None)
        bad = numbers.is_infinite()
    if len(rows := bad.arg_true()):
        raise fail(
            f"the time {column[rows[0]]} is infinite or too large; if it means never infected, "
            "name it in missing=",
            rows[0],
        )
    if time_format == "excel":
        seconds = ((numbers - _EXCEL_DAY_OF_EPOCH) * 86400.0).round(3)
        moments = from_epoch(seconds, 1, fail).dt.replace_time_zone(None)
        return moments.dt.date() if (numbers == numbers.round()).all() else moments
    return from_epoch(numbers, EPOCHS[time_format], fail) if time_format in EPOCHS else numbers


def from_epoch(numbers: pl.Series, per_second: int, fail: Fail) -> pl.Series:
    if len(rows := (numbers.cast(pl.Float64).abs() / per_second > 9e9).arg_true()):
        raise fail(f"{numbers[rows[0]]} is out of range as a date; check time_format", rows[0])
    if per_second == 10**9:
        return numbers.cast(pl.Int64).cast(pl.Datetime("ns", "UTC"))
    return (numbers * (10**6 // per_second)).round().cast(pl.Int64).cast(pl.Datetime("us", "UTC"))


def tidy(text: pl.Series) -> pl.Series:
    """Trimmed, with full-width digits made plain and every spelling of NA made null."""
    text = (
        text.str.normalize("NFKC")
        .str.strip_chars(" \t\n\0")
        .str.replace("\u2212", "-", literal=True)
    )
    return pl.select(pl.when(~text.str.to_lowercase().is_in(MISSING)).then(text)).to_series()


def _whole(converted: pl.Series, text: pl.Series) -> bool:
    return converted.null_count() == text.null_count()


def as_numbers(text: pl.Series, decimal_comma: bool) -> pl.Series:
    """Int64 where every value allows it; else Float64, with null for what is no number."""
    if _whole(whole := text.cast(pl.Int64, strict=False), text):
        return whole
    whole = text.str.replace(r"\.0+$", "").cast(pl.Int64, strict=False)
    if _whole(whole, text) and (whole.cast(pl.Float64).abs() >= 2**53).any():
        return whole
    spaced = text.str.contains(r"^[+-]?\d{1,3}([ ']\d{3})+([.,]\d+)?$").fill_null(False)
    if spaced.any():
        return as_numbers(text.str.replace_all("[ ']", "").zip_with(spaced, text), decimal_comma)
    commas = text.str.contains(",", literal=True)
    if not commas.any():
        return text.cast(pl.Float64, strict=False)
    grouped = r"^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$"
    with_commas = text.filter(commas)
    if not decimal_comma and with_commas.str.contains(grouped).all():
        if text.str.contains(r",.*,|,.*\.").any():
            return as_numbers(text.str.replace_all(",", "", literal=True), False)
        return text.cast(pl.Float64, strict=False)  # 1,234 could be either, so it stays unread
    dotted = text.str.contains(r"^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d+)?$").fill_null(False)
    text = text.str.replace_all(".", "", literal=True).zip_with(dotted, text)
    return text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)


def _week_system(text: pl.Series, source: Source) -> str | None:
    """A year and a number are a week if the heading, a W or a number past 12 says so."""
    if source.time_format is not None:
        return source.time_format if source.time_format in weeks.SYSTEMS else None
    sample = text.head(1000).drop_nulls()
    unmarked = sample.str.contains(weeks.UNMARKED)
    past_december = unmarked & sample.str.contains(r"-(1[3-9]|[2-5]\d)$")
    named = source.heading & columns.WEEKS and 2 * unmarked.sum() > len(sample)
    if sample.str.contains(weeks.MARKED).any() or named or (unmarked.all() and past_december.any()):
        return "sunday-week" if "mmwr" in source.heading else "iso-week"
    return None


def _from_weeks(text: pl.Series, system: str, fail: Fail) -> pl.Series:
    found = weeks.starts(text, system)
    if len(rows := (found.is_null() & text.is_not_null()).arg_true()):
        raise fail(
            f"{text[rows[0]][:60]!r} is not a valid {system} of its year; mend it, or give "
            f"time_format ({' or '.join(map(repr, weeks.SYSTEMS))})",
            rows[0],
        )
    return found


def _with_serials(text: pl.Series, is_serial: pl.Series, source: Source) -> pl.Series:
    """Dates, some of which Excel has turned into its numbers. Those must fall near the others."""
    written = dates.parse(text.clone().scatter(is_serial.arg_true(), None), source)
    numbers = text.clone().scatter((~is_serial).arg_true(), None).cast(pl.Float64)
    serials = _from_numbers(numbers, source.fail, "excel")
    days, others = (moments.cast(pl.Date).to_physical() for moments in (serials, written))
    near = pl.select(
        pl.lit(days).is_between(
            pl.lit(others).min() - _DAYS_NEAR, pl.lit(others).max() + _DAYS_NEAR
        )
    )
    stray = is_serial if getattr(written.dtype, "time_zone", None) else ~near.to_series()
    if stray.any() and (source.time_format != "excel" or stray is is_serial):
        row = stray.arg_true()[0]
        raise source.fail(
            f"{text[row]} is a number among dates; mend it, name it in missing=, or if it is an "
            "Excel serial give time_format='excel'",
            row,
        )
    return pl.select(pl.coalesce(written, serials)).to_series()


def _from_text(text: pl.Series, source: Source) -> pl.Series:
    fail, time_format = source.fail, source.time_format
    if system := _week_system(text.head(1000).str.strip_chars(), source):
        return _from_weeks(tidy(text), system, fail)
    if time_format is None and (quick := _read_quickly(text)) is not None:
        return _dates_if_so(quick, text, source)
    text = tidy(text)
    if time_format is not None and "%" in time_format:
        return dates.by_pattern(text, source)
    numbers = as_numbers(text, source.decimal_comma or time_format == "decimal-comma")
    unread = (numbers.is_null() & text.is_not_null()).arg_true()
    is_ordered = time_format is not None and time_format.endswith("-first")
    if not len(unread):
        _check_exact(numbers, text, fail)
        found = numbers if time_format and not is_ordered else _dates_if_so(numbers, text, source)
        return dates.parse(text, source) if is_ordered and found.dtype.is_numeric() else found
    is_serial, value = text.str.contains(_SERIAL).fill_null(False), text[unread[0]]
    may_be_dates = is_ordered or time_format in (None, "excel")
    if may_be_dates and is_serial.any() and re.search(r"\d[-/. ]\w+[-/. ]\d", value):
        return _with_serials(text, is_serial, source)
    if not is_ordered and (time_format or len(unread) < text.count() / 2 or "," in value[-4:]):
        advice = "mend it, or if it means never infected, name it in missing="
        if "," in value[-4:]:
            advice = "if that is a decimal comma, give time_format='decimal-comma'"
        raise fail(f"cannot read the time {value[:60]!r} as a number; {advice}", unread[0])
    return dates.parse(text, source)


def _check_exact(numbers: pl.Series, text: pl.Series, fail: Fail) -> None:
    if numbers.dtype == pl.Float64 and len(
        rows := text.str.contains(r"^-?[1-9]\d{16,}$").arg_true()
    ):
        raise fail(
            f"the time {text[rows[0]][:60]} is too large to keep exactly; "
            "use whole numbers below 2**63 throughout",
            rows[0],
        )


def _dates_if_so(found: pl.Series, text: pl.Series, source: Source) -> pl.Series:
    days = digits.as_dates(text, source) if found.dtype.is_numeric() else None
    return found if days is None else days


def _read_quickly(text: pl.Series) -> pl.Series | None:
    """A clean column in one conversion, chosen by its first value."""
    first = text.head(1000).drop_nulls().first()
    if not isinstance(first, str):
        return None
    if (moments := dates.plain_iso(text, first)) is not None:
        return moments if _whole(moments, text) else None
    if first.lstrip("-").isdecimal():
        whole = text.cast(pl.Int64, strict=False)
        return whole if _whole(whole, text) else None
    numbers = text.cast(pl.Float64, strict=False)
    return numbers if _whole(numbers, text) and not (numbers.abs() > 2**53).any() else None
