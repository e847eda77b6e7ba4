"""One spelling per id, so that 7, 7.0 and " 7" are one vertex while 007 stays 007."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import polars as pl

from .errors import InputError, listing
from .parallel import computed

_WHOLE_FLOAT = r"^(0|-?[1-9][0-9]*)\.0+$"
_EXPONENT = r"^-?[0-9](\.[0-9]+)?[eE]\+[0-9][0-9]$"  # as R writes 100000, and NumPy any number
# Ids without a space, a dot, a plus sign or anything past ASCII need no work.
_NEEDS_WORK = r"[^!-*,\-/-~]|^$"


def canonical(ids: pl.Series) -> pl.Series:
    """Ids as trimmed, composed text; null where blank."""
    if ids.dtype.is_float():
        ids = ids.fill_nan(None)
        if (ids.abs() > (2.0**24 if ids.dtype == pl.Float32 else 2.0**53)).any():
            raise InputError(
                f"column {ids.name!r} holds ids as floats too large to keep their last digits; "
                "load them as text or as integers"
            )
        whole = ids.cast(pl.Int64, strict=False)
        exact = (ids == whole).fill_null(False)
        return whole.cast(pl.String).zip_with(exact, ids.cast(pl.String))
    if ids.dtype == pl.Object:
        return from_values(ids.to_list())
    if ids.dtype.is_nested():
        raise InputError(f"column {ids.name!r} holds {ids.dtype}, but an id is a number or text")
    if ids.dtype.is_integer():
        return computed(ids, pl.first().cast(pl.String))
    text = ids.cast(pl.String)
    if not computed(text, pl.first().str.contains(_NEEDS_WORK).any())[0]:
        return text
    tidy = pl.first().str.strip_chars(" \t\r\n\0\u00a0\u3000\ufeff").str.normalize("NFC")
    text = text.to_frame().select(tidy.str.replace(_WHOLE_FLOAT, "$1").replace("", None))[:, 0]
    rows = text.str.contains(_EXPONENT).arg_true()
    values = text.gather(rows).cast(pl.Float64)
    whole = (values % 1 == 0) & (values.abs() < 2.0**53)
    return text.scatter(rows.filter(whole), values.filter(whole).cast(pl.Int64).cast(pl.String))


def from_values(values: Iterable[Any]) -> pl.Series:
    """Canonical ids from Python values of any mix of types."""
    text = [v if isinstance(v, str) else None if v is None or v != v else str(v) for v in values]
    return canonical(pl.Series("vertex", text, dtype=pl.String))


def loosely(ids: pl.Series) -> pl.Series:
    """Without what a spreadsheet or a typist changes: letter case, and a number's leading zeros."""
    return computed(ids, pl.first().str.to_lowercase().str.replace(r"^0+(\d+)$", "$1"))


def check_unique(names: pl.Series, where: str = "the graph") -> None:
    named = names.drop_nulls()
    if named.n_unique() < len(named):
        repeated = named.filter(named.is_duplicated()).unique(maintain_order=True)
        raise InputError(
            f"{where} has duplicate vertex names ({listing(repeated, 5)}); "
            "give each vertex its own name"
        )


def locate(wanted: pl.Series, names: pl.Series | None, n_vertices: int) -> pl.Series:
    """The vertex of each canonical id, by name or else by number; null where there is none."""
    if names is None:
        text, index = pl.first(), pl.first().cast(pl.Int64, strict=False)
        plain = (text == "0") | (text >= "1")  # no sign, and no leading zero
        return computed(wanted, pl.when(plain & (index < n_vertices)).then(index))
    check_unique(names)
    lookup = names.rename("id").to_frame().with_row_index()
    joined = wanted.rename("id").to_frame().join(lookup, "id", "left", maintain_order="left")
    return joined["index"].cast(pl.Int64)


def scrambled(numbers: Any) -> Any:
    """Spread uint64 values over their range, so that sums of different ones differ (SplitMix64).

    Stored graphs hold these values, so the function must never change.
    """
    mixed = numbers + np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))
