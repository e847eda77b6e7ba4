"""Move times to the start of their bins."""

from __future__ import annotations

import datetime as dt
import math
import re
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from ...core.errors import InputError, InputTypeError, check_number
from . import weeks

Resolution: TypeAlias = str | float | dt.timedelta | None
# Unix times from 1973 to 2255 tell their own unit by their size.
_EPOCH_RANGE = (1e8, 9e9)
_WEEK = dt.timedelta(weeks=1)


def binned(times: pl.Series, resolution: Resolution) -> pl.Series:
    if not isinstance(resolution, str | dt.timedelta):
        width = check_number("resolution", resolution)
        if not times.dtype.is_numeric():
            raise InputTypeError(
                f"resolution={resolution} needs a unit for dates, as in '{width:g}d'"
            )
        return _floored(times, width)
    if times.dtype.is_numeric():
        return _unix_times_binned(times, resolution)
    if isinstance(times.dtype, pl.Duration):
        return _spans_binned(times, resolution)
    wide = times.cast(pl.Datetime("us")) if times.dtype == pl.Date else times
    return _truncated(wide, resolution).cast(times.dtype)


def _truncated(moments: pl.Series, span: str | dt.timedelta) -> pl.Series:
    if isinstance(span, str) and span in weeks.SYSTEMS:
        ahead = (8 - weeks.SYSTEMS[span]) % 7  # of Monday
        return moments.dt.offset_by(f"{ahead}d").dt.truncate("1w").dt.offset_by(f"-{ahead}d")
    if isinstance(span, dt.timedelta) and not span % _WEEK:
        span = f"{span // _WEEK}w"
    if _could_be_a_span(span):
        with suppress(pl.exceptions.PolarsError):
            return moments.dt.truncate(span)
    raise InputError(
        "resolution must be a positive span such as '30m', '1d', '1w', 'sunday-week' or '1mo', "
        f"not {span!r}"
    )


def _could_be_a_span(span: str | dt.timedelta) -> bool:
    """Older releases of polars panic at any other text."""
    return not isinstance(span, str) or bool(
        re.fullmatch(r"\+?(\d+(ns|us|ms|mo|[smhdwqy]))+", span)
    )


def fixed_span(text: str, argument: str) -> dt.timedelta:
    """The length of "6h" or "1d", which needs no calendar."""
    if re.search("mo|q|y", text):
        raise InputError(f"{argument}={text!r} has no fixed length; give days or weeks")
    start = pl.Series([dt.datetime(2001, 1, 1)])
    if _could_be_a_span(text):
        with suppress(pl.exceptions.PolarsError):
            span: dt.timedelta = (start.dt.offset_by(text) - start)[0]
            if span > dt.timedelta(0):
                return span
    raise InputError(
        f"{argument} must be a positive span such as '30m', '1d' or '1w', not {text!r}"
    )


def checked_span(given: Any, argument: str) -> float | dt.timedelta:
    """A positive duration: a number, a timedelta, or text such as "7d"."""
    if isinstance(given, np.timedelta64):
        given = given.astype("m8[us]").item()
    span = fixed_span(given, argument) if isinstance(given, str) else given
    if isinstance(span, dt.timedelta) and span > dt.timedelta(0):
        return span
    if isinstance(span, dt.timedelta) or not 0 < check_number(argument, span) < math.inf:
        raise InputError(f"{argument} must be positive, not {given}")
    return float(span)


def _spans_binned(times: pl.Series, span: str | dt.timedelta) -> pl.Series:
    """Timedeltas follow no calendar, so their bins start at zero."""
    if isinstance(span, str):
        span = fixed_span(span, "resolution")
    width = pl.Series([span]).cast(times.dtype).to_physical()[0]
    return _floored(times.to_physical(), width).cast(times.dtype)


def _unix_times_binned(times: pl.Series, span: str | dt.timedelta) -> pl.Series:
    """As the dates that they stand for, so that both follow one calendar."""
    for per_second in (1, 10**3, 10**6, 10**9):
        if (times / per_second).is_between(*_EPOCH_RANGE).all():
            nanoseconds = 10**9 // per_second  # in one unit of the times
            whole = times.floor().cast(pl.Int64)
            # A float holds today's seconds to about a microsecond.
            microseconds = ((times - whole) * (nanoseconds / 1000)).round().cast(pl.Int64)
            exact = whole * nanoseconds + microseconds * 1000
            starts = _truncated(exact.cast(pl.Datetime("ns")), span).cast(pl.Int64)
            if (starts % nanoseconds != 0).any():
                return starts / nanoseconds
            return (starts // nanoseconds).cast(times.dtype)
    raise InputError(
        f"resolution={span!r} needs dates or Unix times, but these times are plain "
        "numbers; give resolution as a number in their unit"
    )


def _floored(times: pl.Series, width: float) -> pl.Series:
    if not 0 < width < math.inf:
        raise InputError(f"resolution must be positive and finite, not {width:g}")
    if times.dtype.is_integer() and float(width).is_integer() and width < 2**63:
        return times // int(width) * int(width)
    # 0.3 / 0.1 falls just short of 3, and 3 * 0.1 just past 0.3.
    return ((times / width + 1e-9).floor() * width).round_sig_figs(15)
