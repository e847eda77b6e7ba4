"""A column of text as numbers, dates or datetimes. What is ambiguous is settled over the column."""

from __future__ import annotations

import polars as pl

from ...core.errors import InputTypeError, warn_ignored
from . import dates, zones
from .dates import Fail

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
)
_EXCEL_DAY_OF_EPOCH = 25569


def check_format(time_format: object) -> None:
    if time_format is None or time_format in NAMED_FORMATS:
        return
    if not isinstance(time_format, str) or "%" not in time_format:
        raise InputTypeError(
            f"time_format must be a pattern such as '%d/%m/%Y' or one of "
            f"{', '.join(NAMED_FORMATS)}, not {time_format!r}"
        )


def parse(
    column: pl.Series, fail: Fail, time_format: str | None = None, decimal_comma: bool = False
) -> pl.Series:
    """Int64, Float64, Date, Datetime in its own zone, or Duration; null for never infected."""
    if column.dtype in (pl.Categorical, pl.Enum, pl.Null) or (
        column.dtype.is_integer() and "%" in (time_format or "")
    ):
        column = column.cast(pl.String)
    elif column.dtype == pl.Object:
        column = pl.Series([None if v is None else str(v) for v in column], dtype=pl.String)
    if column.dtype == pl.String:
        text, decimal_comma = column, decimal_comma or time_format == "decimal-comma"
        column = zones.as_written(_from_text(text, fail, time_format, decimal_comma), text)
    elif time_format is not None and column.dtype.is_temporal():
        warn_ignored("time_format=", "the times are stored as dates or timedeltas already")
    elif time_format is not None and ("%" in time_format or time_format.endswith("-first")):
        warn_ignored("time_format=", "the times are stored as numbers")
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
            f"the time {column[rows[0]]} is infinite or too large; blank means never infected",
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


def _from_text(
    text: pl.Series, fail: Fail, time_format: str | None, decimal_comma: bool
) -> pl.Series:
    if time_format is None and (quick := _read_quickly(text)) is not None:
        return quick
    text = tidy(text)
    if time_format is not None and "%" in time_format:
        return dates.by_pattern(text, time_format, fail)
    if time_format is None or not time_format.endswith("-first"):
        numbers = as_numbers(text, decimal_comma)
        unread = (numbers.is_null() & text.is_not_null()).arg_true()
        if not len(unread):
            if numbers.dtype == pl.Float64 and len(
                rows := text.str.contains(r"^-?[1-9]\d{16,}$").arg_true()
            ):
                raise fail(
                    f"the time {text[rows[0]][:60]} is too large to keep exactly; "
                    "use whole numbers below 2**63 throughout",
                    rows[0],
                )
            return numbers if time_format else _compact_dates(numbers, text)
        if time_format or len(unread) < text.count() / 2 or "," in text[unread[0]][-4:]:
            value = text[unread[0]]
            advice = "mend it, or leave it blank for never infected"
            if "," in value[-4:]:
                advice = "if that is a decimal comma, give time_format='decimal-comma'"
            raise fail(f"cannot read the time {value[:60]!r} as a number; {advice}", unread[0])
    return dates.parse(text, time_format, fail)


def _compact_dates(numbers: pl.Series, text: pl.Series) -> pl.Series:
    """20200131 is a date if the whole column agrees."""
    if numbers.dtype != pl.Int64 or not numbers.count():
        return numbers
    if not numbers.is_between(18000101, 21001231).all():
        return numbers
    days = text.str.to_date("%Y%m%d", strict=False)
    return days if _whole(days, text) else numbers


def _read_quickly(text: pl.Series) -> pl.Series | None:
    """A clean column in one conversion, chosen by its first value."""
    first = text.head(1000).drop_nulls().first()
    if not isinstance(first, str):
        return None
    if (moments := dates.plain_iso(text, first)) is not None:
        return moments if _whole(moments, text) else None
    if first.lstrip("-").isdecimal():
        whole = text.cast(pl.Int64, strict=False)
        return _compact_dates(whole, text) if _whole(whole, text) else None
    numbers = text.cast(pl.Float64, strict=False)
    return numbers if _whole(numbers, text) and not (numbers.abs() > 2**53).any() else None
