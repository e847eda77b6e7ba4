"""Times that are likely no times: a code for "never", or a date with a mistyped year."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np
import polars as pl

from ..core.types import Array
from ..core.words import listed
from .table import ROW, Table

_CODES = (-9999, -999, -99, -9, -1, 99, 999, 9999, 99999, 999999, 99999999)
#: How far a time must lie from the rest, in spans of the rest.
_FAR_FOR_A_CODE, _FAR, _FAR_AMONG_FEW, _FEW = 2, 10, 100, 10
_LEAST_CROWD, _WIDER = 3, 5  # rows on one time, and times the widest of the other gaps
_YEAR, _SEASON, _MARGIN = 365.25, 90, 30  # days
_MOST_MISTYPED, _MOST_NAMED = 0.25, 5  # a share of the rows at either end, and a number of them


def warn_of_strays(table: Table, times: pl.Series, cascades: pl.Series | None = None) -> None:
    """`times` and `cascades` are row for row the table's."""
    if times.has_nulls():
        return warn_of_strays(table.where(times.is_not_null()), times.drop_nulls())
    if (far := _far_time(times)) is not None:
        n_rows = int((times == times[far]).sum())
        shared = f", and {n_rows:,} of the {len(times):,} rows have it" * (n_rows > 1)
        return table.warn(
            f"the time {times[far]} lies far from all others{shared}; if it stands for unknown or "
            "never, name it in missing=, and if it is mistyped, mend it",
            far,
        )
    if times.dtype in (pl.Date, pl.Datetime) and len(rows := _in_other_years(times, cascades)):
        named = [
            f"{table.place(table.frame[ROW][row])} has {times[row]}"
            for row in rows[:_MOST_NAMED].tolist()
        ]
        others = [f"{len(rows) - _MOST_NAMED:,} more are like them"] * (len(rows) > _MOST_NAMED)
        table.warn(
            f"{listed(named + others)}, months away from all other dates; check whether the year "
            "is mistyped"
        )
    return None


def _looks_like_a_code(moment: Any, nearest: float) -> bool:
    if isinstance(moment, numbers.Real):
        return moment in _CODES or (moment == 0 and nearest > 1000)
    year = getattr(moment, "year", 2000)
    return year in (1, 1899, 1900, 1901, 1904, 1970) or year >= 2099


def _is_a_crowded_end(values: Array, last: float, gap: float) -> bool:
    """Whether the last time has far more rows than any other, and stands well apart.

    The first time is often so by right, since it holds the index cases.
    """
    crowd = np.count_nonzero(values == last)
    if crowd < _LEAST_CROWD:
        return False
    others, sizes = np.unique(values[values < last], return_counts=True)
    if gap > _FAR_FOR_A_CODE * float(others[-1] - others[0]):
        return len(others) > 2
    return bool(crowd > 2 * sizes.max() and gap > _WIDER * np.diff(others).max())


def _far_time(times: pl.Series) -> int | None:
    """The row of a first or last time so far from all others that it may stand for "unknown"."""
    values = times.to_physical().to_numpy()
    low, high = (values.min(), values.max()) if len(values) else (0, 0)
    if low == high:
        return None
    second = float(values.min(where=values > low, initial=high))
    second_last = float(values.max(where=values < high, initial=low))
    inner = second_last - second
    for end, near, far_end in ((low, second, high), (high, second_last, low)):
        row = int(np.argmax(values == end))
        gap = abs(near - float(end))
        rest = abs(float(far_end) - near)
        if _looks_like_a_code(times[row], near):
            is_far = gap > _FAR_FOR_A_CODE * (inner if inner > 0 else rest) or end < -1 < near
        else:
            is_far = gap > rest * (_FAR if len(values) >= _FEW else _FAR_AMONG_FEW)
        if rest and (is_far or (end == high and _is_a_crowded_end(values, end, gap))):
            return row
    return None


def _in_other_years(times: pl.Series, cascades: pl.Series | None) -> Array:
    """The few rows that lie months from the bulk, and would fall in it with another year."""
    days = times.cast(pl.Date).to_physical().to_numpy()
    if len(days) < 2 / _MOST_MISTYPED or np.ptp(days) < _YEAR / 2:
        return np.empty(0, int)
    distinct, counts = np.unique(days, return_counts=True)
    gaps = np.diff(distinct)
    first, last = np.cumsum(counts).searchsorted(
        np.array([_MOST_MISTYPED, 1 - _MOST_MISTYPED]) * len(days) + [0.5, 0]
    )
    breaks = np.flatnonzero(gaps > max(_SEASON, _WIDER * gaps[first:last].max(initial=0)))
    start = distinct[breaks[breaks < first].max(initial=-1) + 1]
    end = distinct[breaks[breaks >= last].min(initial=len(gaps))]
    is_outside = (days < start) | (days > end)
    if cascades is not None:  # one that lies apart as a whole happened at another time
        is_outside &= cascades.is_in(cascades.filter(~is_outside).unique().implode()).to_numpy()
    rows = np.flatnonzero(is_outside)
    would_fit = (days[rows] - start + _MARGIN) % _YEAR <= end - start + 2 * _MARGIN
    if end - start > _YEAR:  # then any date would, which says nothing
        would_fit = np.maximum(start - days[rows], days[rows] - end) > end - start
    return np.asarray(rows[would_fit])
