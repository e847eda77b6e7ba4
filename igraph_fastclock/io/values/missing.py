"""Cells that mean "no value"."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeAlias

import polars as pl

from ...core import ids
from ...core.errors import InputTypeError
from ...core.parallel import computed

Missing: TypeAlias = str | float | Iterable[Any] | None
#: In these spellings only, since Na and Nan are people's names.
_USUAL_FOR_IDS = ["NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "None", "\\N"]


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
