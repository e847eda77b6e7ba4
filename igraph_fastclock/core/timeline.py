"""Users' times as plain arrays, and back again.

An array of times is int64, float64, datetime64 in days, microseconds or nanoseconds, or timedelta64
in the last two.
"""

import datetime as dt
import numbers
import re
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from . import ticks
from .errors import InputError, InputTypeError
from .types import Array

EXACT_FLOATS = 2**53
_WIDEST_RATIO = 1e150
_MOST_TICKS = 2**36  # in a record; with more, a float could not tell a lag from the next
_DATED, _SPANS = dt.date | np.datetime64, dt.timedelta | np.timedelta64


class Stamps(NamedTuple):
    """The entries of a column that hold a time."""

    positions: Array
    times: Array
    length: int
    utc: bool = False


def has_unit(times: Array) -> bool:
    """Whether these are dates or timedeltas, whose durations are counted in days."""
    return times.dtype.kind in "Mm"


def comparable(first: Array, second: Array) -> bool:
    return first.dtype.kind == second.dtype.kind or not (has_unit(first) or has_unit(second))


def stamps(values: Iterable[Any], name: str = "time") -> Stamps:
    """Read numbers, dates, datetimes or timedeltas. None, NaN and NaT are left out."""
    if isinstance(values, pl.Series):
        found = _from_series(values, name)
    elif isinstance(values, np.ma.MaskedArray):
        found = stamps(values.filled(0), name)
        keep = ~np.ma.getmaskarray(values)[found.positions]
        found = found._replace(positions=found.positions[keep], times=found.times[keep])
    elif isinstance(getattr(values, "dtype", None), np.dtype):
        found = _from_array(np.asarray(values), name)
    elif isinstance(values, Iterable) and not isinstance(values, set | frozenset | bytes):
        found = _from_objects(list(values), name)
    else:
        raise InputTypeError(
            f"{name} must be an attribute's name, a value per vertex or a mapping, "
            f"not {type(values).__name__}"
        )
    if found.times.dtype.kind == "f" and np.isinf(found.times).any():
        raise InputError(f"{name} holds an infinite value; write None or NaN for never infected")
    return found


def _from_series(series: pl.Series, name: str) -> Stamps:
    if series.dtype == pl.Object:
        return _from_objects(series.to_list(), name)
    positions, present = np.arange(len(series)), series
    if series.has_nulls():
        positions, present = positions[series.is_not_null().to_numpy()], series.drop_nulls()
    inner = _from_array(present.to_numpy(), name)
    aware = getattr(series.dtype, "time_zone", None) is not None
    return Stamps(positions[inner.positions], inner.times, len(series), aware)


def _from_array(array: Array, name: str) -> Stamps:
    if array.ndim != 1:
        raise InputError(f"{name} must hold one value per vertex, not an array of {array.shape}")
    kind = array.dtype.kind
    if kind == "f":
        positions = np.flatnonzero(array == array)
        return Stamps(positions, array[positions].astype(np.float64, copy=False), len(array))
    if kind == "i" or (kind == "u" and array.max(initial=0) < 2**63):
        return Stamps(np.arange(len(array)), array.astype(np.int64), len(array))
    if has_unit(array):
        positions = np.flatnonzero(~np.isnat(array))
        return Stamps(positions, plain_unit(array[positions]), len(array))
    return _from_objects(list(array), name)


def plain_unit(times: Array) -> Array:
    unit = np.datetime_data(times.dtype)[0]
    kind = times.dtype.kind
    if kind == "M" and unit in ("Y", "M", "W", "D"):
        return times.astype("M8[D]")
    micro = times.astype(f"{kind}8[us]")
    return micro if (micro == times).all() else times.astype(f"{kind}8[ns]")


def _is_na(kind: type) -> bool:
    return kind.__name__ == "NAType"  # of pandas, which need not be installed


def _is_missing(value: Any) -> bool:
    return value is None or _is_na(type(value)) or bool(value != value)


def _is_number(kind: type) -> bool:
    return issubclass(kind, numbers.Real | Decimal) and not issubclass(kind, bool | np.timedelta64)


def _from_objects(values: list[Any], name: str) -> Stamps:
    kinds = set(map(type, values)) - {type(None)}
    if kinds <= {float}:
        return _from_array(pl.Series(values, dtype=pl.Float64).to_numpy(), name)
    if kinds == {int}:
        with suppress(OverflowError, TypeError):  # too large, which is explained below
            return _from_series(pl.Series(values, dtype=pl.Int64), name)
    if kinds == {dt.date}:
        return _from_series(pl.Series(values, dtype=pl.Date), name)
    for kind in kinds:
        if not (_is_number(kind) or issubclass(kind, _DATED | _SPANS) or _is_na(kind)):
            example = next(v for v in values if type(v) is kind)
            raise InputTypeError(
                f"{name} must hold numbers, dates, datetimes or timedeltas, not {example!r}; "
                "read_events turns text into times"
            )
    positions = np.array([i for i, v in enumerate(values) if not _is_missing(v)], dtype=np.int64)
    present = [values[i] for i in positions.tolist()]
    numeric = {_is_number(kind) for kind in set(map(type, present))}
    if len(numeric) > 1:
        raise InputTypeError(f"{name} mixes numbers with dates; use one kind throughout")
    if numeric != {False}:
        return Stamps(positions, _numbers(present, name), len(values))
    if len({isinstance(v, _SPANS) for v in present}) > 1:
        raise InputTypeError(f"{name} mixes timedeltas with dates; use one kind throughout")
    if isinstance(present[0], _SPANS):
        return Stamps(positions, plain_unit(np.array([_span(v) for v in present])), len(values))
    aware = {getattr(v, "tzinfo", None) is not None for v in present}
    if len(aware) > 1:
        raise InputError(f"{name} mixes times with and without a UTC offset; give all or none one")
    moments = np.array([_moment(v) for v in present])
    return Stamps(positions, plain_unit(moments), len(values), aware == {True})


def _numbers(values: list[Any], name: str) -> Array:
    whole = [v for v in values if isinstance(v, numbers.Integral)]
    largest = max((abs(int(v)) for v in whole), default=0)
    if len(whole) < len(values) and largest <= EXACT_FLOATS:
        return np.array(values, dtype=np.float64)
    if any(abs(v) >= 2**63 or v != int(v) for v in values):
        raise InputError(
            f"{name} holds integers too large to keep in order; use whole numbers below 2**63, "
            "or subtract the first time"
        )
    return np.array([int(v) for v in values], dtype=np.int64)


def _span(value: Any) -> np.timedelta64:
    # A pandas Timedelta may hold nanoseconds.
    span: np.timedelta64 = getattr(value, "to_timedelta64", lambda: np.timedelta64(value))()
    return span


def _in_nanoseconds(times: Array) -> bool:
    return times.dtype in ("M8[ns]", "m8[ns]")


def _moment(value: Any) -> np.datetime64:
    if hasattr(value, "to_datetime64"):  # a pandas Timestamp, which may hold nanoseconds
        moment: np.datetime64 = value.to_datetime64()
        return moment
    if getattr(value, "tzinfo", None) is not None:
        value = value.astimezone(dt.UTC).replace(tzinfo=None)
    moment = np.datetime64(value)
    return moment


def to_user(times: Array, utc: bool) -> Array:
    """Numbers as they are; dates and datetimes as Python's, unless they need nanoseconds."""
    if not has_unit(times) or _in_nanoseconds(times):
        return times
    if utc:
        return np.array([moment.replace(tzinfo=dt.UTC) for moment in times.tolist()], dtype=object)
    return times.astype(object)


def to_list(times: Array, utc: bool) -> list[Any]:
    return list(times) if _in_nanoseconds(times) else list(to_user(times, utc).tolist())


def to_text(times: Array, utc: bool) -> list[str]:
    """Dates and timedeltas in ISO 8601, to their last digit."""
    if times.dtype.kind == "M":
        return list(np.datetime_as_string(times, timezone="UTC" if utc else "naive").tolist())
    per_second = 10**9 if _in_nanoseconds(times) else 10**6
    seconds = [Decimal(count) / per_second for count in times.view(np.int64).tolist()]
    return [f"{'-' * (value < 0)}PT{abs(value):f}S" for value in seconds]


def from_text(texts: list[str]) -> Stamps:
    """The inverse of `to_text`, with "" for a missing time. Other text is a ValueError."""
    positions = np.flatnonzero([bool(text) for text in texts])
    present = [texts[i] for i in positions.tolist()]
    utc = any(text.endswith("Z") for text in present)
    if all(re.fullmatch(r"\d{4}-\d\d-\d\d(T[\d:.]+)?" + "Z" * utc, text) for text in present):
        times = np.array([text.removesuffix("Z") for text in present] or np.empty(0, "M8[D]"), "M8")
    elif all(re.fullmatch(r"-?PT\d+(\.\d+)?S", text) for text in present):
        seconds = [Decimal(text.replace("PT", "")[:-1]) for text in present]
        fine = any(value * 10**6 % 1 for value in seconds)
        times = np.array([int(value * 10 ** (9 if fine else 6)) for value in seconds])
        times = times.astype("m8[ns]" if fine else "m8[us]")
    else:
        raise ValueError("not ISO 8601")
    return Stamps(positions, plain_unit(times), len(texts), utc)


def to_series(name: str, times: Array, utc: bool) -> pl.Series:
    series = pl.Series(name, times)
    return series.dt.replace_time_zone("UTC") if utc else series


def _per_unit(times: Array) -> float:
    """How many of the array's own units make one of ours, which for dates is the day."""
    if not has_unit(times):
        return 1.0
    return float(np.timedelta64(1, "D").astype(times.dtype.str.replace("M", "m")).astype(np.int64))


def _offsets(times: Array) -> Array:
    if times.dtype.kind == "f":
        return np.asarray(times - times[0])
    unsigned = times.view(np.uint64)  # the span of two int64 always fits
    return np.asarray(unsigned - unsigned[0])


def _day(times: Array) -> float:
    """In `elapsed`'s unit. Plain numbers that fall a 365th apart are years."""
    return 1.0 if has_unit(times) else 1 / 365.25


def _whole_days(times: Array) -> Array | None:
    if times.dtype.kind == "i":
        return None
    with np.errstate(over="ignore", invalid="ignore"):  # `check_durations` refuses such times
        return ticks.whole_days(_offsets(times) / (_per_unit(times) * _day(times)))


def elapsed(times: Array) -> Array:
    """Time since the first of sorted times, as floats; in days for dates and datetimes.

    Times that stand for whole days are taken as those; see `ticks.whole_days`.
    """
    days = _whole_days(times)
    return _offsets(times) / _per_unit(times) if days is None else days * _day(times)


def check_durations(times: Array) -> None:
    """Refuse floats whose differences, or the ratios of those, would overflow."""
    if times.dtype.kind != "f" or len(times) < 2:
        return
    span, gap = float(times[-1]) - float(times[0]), float(np.diff(times / 2).min()) * 2
    if not (span < _WIDEST_RATIO and gap > max(span, 1) / _WIDEST_RATIO):
        raise InputError(
            f"time spans {span:.3g} with gaps as small as {gap:.3g}, too extreme for computing "
            "durations; round or rescale the times, or use likelihood_clock, which needs only "
            "their order"
        )


def after(times: Array, spans: Array) -> Array:
    """The inverse of `elapsed`."""
    if times.dtype.kind == "f":
        return np.array([float(f"{time:.14g}") for time in times[0] + spans])  # 3.8, not 3.80...07
    return np.asarray(times[0] + np.rint(spans * _per_unit(times)).astype(np.int64))


def tick(times: Array, sizes: Array) -> tuple[float, bool]:
    """`ticks.infer` in `elapsed`'s unit, for sorted, distinct times with `sizes` events each."""
    if (days := _whole_days(times)) is not None:
        found, has_strays = ticks.infer(days, sizes, 1.0)
        return found * _day(times), has_strays
    found, has_strays = ticks.infer(_offsets(times), sizes, _per_unit(times))
    finest = float(_offsets(times[[0, -1]])[1]) / _MOST_TICKS
    return max(found, finest) / _per_unit(times), has_strays and found > finest


def in_own_unit(span: float | dt.timedelta, times: Array, argument: str) -> float:
    """A duration that the user gave, in `elapsed`'s unit."""
    if not isinstance(span, dt.timedelta):
        return span
    if not has_unit(times):
        raise InputError(
            f"{argument} is a span of time, but the times are plain numbers; give a number"
        )
    return span / dt.timedelta(days=1)


def in_own_numbers(times: Array) -> Array:
    """The times in `elapsed`'s unit, counted from zero or from 1970."""
    return np.asarray((times.view(np.int64) if has_unit(times) else times) / _per_unit(times))


def from_own_numbers(numbers: Array, like: Array) -> Array:
    """The inverse of `in_own_numbers`, for times of the same kind as `like`."""
    is_whole = bool((numbers == np.rint(numbers)).all())
    if not has_unit(like):
        return numbers.astype(np.int64) if is_whole and like.dtype.kind == "i" else numbers
    unit = np.dtype("M8[D]" if is_whole and like.dtype == "M8[D]" else f"{like.dtype.kind}8[us]")
    return np.asarray(np.rint(numbers * _per_unit(np.empty(0, unit))).astype(np.int64).view(unit))


def since_zero(times: Array) -> float:
    """The first of `in_own_numbers`."""
    return float(in_own_numbers(times[:1])[0])


def room_after(times: Array) -> float:
    """The longest span that `after` can add without leaving what the type can hold."""
    if times.dtype.kind == "f":
        return np.inf
    last = np.int64(2**62 + 2**61)
    if times.dtype in ("M8[D]", "M8[us]"):
        last = np.datetime64("9999-01-01").astype(times.dtype).astype(np.int64)
    return min(float(last) - float(times.view(np.int64)[0]), 2.0**62) / _per_unit(times)
