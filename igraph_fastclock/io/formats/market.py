"""MatrixMarket, as SciPy reads it. Vertices are named by their numbers, from 1."""

from __future__ import annotations

import io
import re

import numpy as np
import polars as pl

from ..edges import Edges, from_matrix
from ..text.decoding import File
from .edgelist import MAX_ISOLATED_VERTICES

_BANNER = re.compile(rb"(?i)\s*%+\s*MatrixMarket")


def recognise(file: File) -> bool:
    return _BANNER.match(file.data) is not None or file.extension == "mtx"


def _tidied(file: File) -> bytes:
    """SciPy's parser trusts its input, so it gets only a banner and lines of numbers."""
    banner, _, rest = file.data.lstrip().partition(b"\n")
    if not _BANNER.match(banner):
        raise file.error(
            "a MatrixMarket file starts with %%MatrixMarket; or give format='table'", 1
        )
    body = re.sub(rb"(?m)^[ \t]*%.*$", b"", rest)
    if stray := re.search(rb"[^-+.0-9eE \t\n]", body):
        line = file.line_at(file.data.find(banner)) + 1 + body.count(b"\n", 0, stray.start())
        raise file.error("a MatrixMarket entry holds only numbers, set apart by spaces", line)
    return _BANNER.sub(b"%%MatrixMarket", banner, count=1) + b"\n" + body.strip() + b"\n"


def edges(file: File, directed: bool | None = None) -> Edges:
    from scipy import io as scipy_io
    from scipy import sparse

    data = _tidied(file)
    try:
        rows, columns, entries, *_ = scipy_io.mminfo(io.BytesIO(data))
        if rows != columns:
            raise ValueError(f"it has {rows:,} rows and {columns:,} columns, so is not square")
        if entries > len(data) or rows > MAX_ISOLATED_VERTICES + len(data):
            raise ValueError("its header announces far more entries than the file holds")
        matrix = sparse.coo_array(scipy_io.mmread(io.BytesIO(data)))
    except (ValueError, OverflowError, RuntimeError) as error:
        raise file.error(f"cannot be read as a MatrixMarket graph ({error})") from None
    matrix.eliminate_zeros()
    names = pl.int_range(1, rows + 1, eager=True).cast(pl.String)
    return from_matrix(
        names,
        matrix.row,
        matrix.col,
        np.abs(matrix.data) if matrix.data.dtype.kind == "c" else matrix.data,
        directed,
    )
