"""Cells that mean "no value"."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from ...core import ids
from ...core.errors import InputTypeError
from ...core.parallel import computed

Missing: TypeAlias = str | float | Iterable[Any] | None
#: In these spellings only, since Na and Nan are people's names.
_USUAL_FOR_IDS = ["NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "None", "\\N"]
_CODES = (-9999, -999, -99, -9, -1, 99, 999, 9999, 99999, 999999, 99999999)
_FAR_FOR_A_CODE, _FAR, _FAR_AMONG_FEW, _FEW = 2, 10, 100, 10


def checked(missing: Missing) -> tuple[str, ...] | None:
    if missing is None:
        return None
    cells = (
        list(missing)
        if isinstance(missing, Iterable) and not isinstance(missing, str)
        else [missing]
    )
    if any(isinstance(cell, bool | bytes | list | tuple | set | dict) for cell in cells):
        raise InputTypeError(f"missing must be a cell's text or number, or a list, not {missing!r}")
    return tuple(ids.from_values(cells).drop_nulls().str.to_lowercase())


def blanked(column: pl.Series, cells: tuple[str, ...]) -> pl.Series:
    """With null in place of these cells, in any letter case."""
    if not cells or column.dtype.is_nested() or column.dtype in (pl.Object, pl.Duration):
        return column
    text = ids.canonical(column.cast(pl.String)).str.replace(r"[ T]00:00:00(\.0+)?$", "")
    return column.clone().scatter(text.str.to_lowercase().is_in(cells).arg_true(), None)


def without_usual_ids(found: pl.Series, others: pl.Series | None = None) -> pl.Series:
    """Canonical ids with null for NA and the like. Among two-letter codes NA is one: Namibia's."""
    absent = computed(found, pl.first().is_in(_USUAL_FOR_IDS)).fill_null(False)
    if not absent.any():
        return found
    company = pl.concat([found.filter(~absent), found.clear() if others is None else others])
    codes = company.filter(company != "NA").head(10_000).str.contains("^[A-Z]{2}$")
    if 2 * codes.sum() > len(codes):
        absent &= found.ne_missing("NA")
    return found.clone().scatter(absent.arg_true(), None)


def _looks_like_a_code(moment: Any, nearest: float) -> bool:
    if isinstance(moment, numbers.Real):
        return moment in _CODES or (moment == 0 and nearest > 1000)
    year = getattr(moment, "year", 2000)
    return year in (1, 1899, 1900, 1901, 1904, 1970) or year >= 2099


def far_time(times: pl.Series) -> int | None:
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
        if rest and is_far:
            return row
    return None
