"""R's data files, through rdata."""

import warnings
from pathlib import Path
from typing import Any

import polars as pl

from ..core.errors import InputError
from ..io.table import ROW, of_frame


class MissingExtraError(InputError, ImportError):
    """An optional dependency is needed."""


def read(path: Path, **options: Any) -> Any:
    try:
        import rdata
    except ImportError:
        raise MissingExtraError(
            f"{path.name} is an R file, which needs the rdata extra: pip install rdata"
        ) from None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about R classes that are read as plain values anyway
        return rdata.conversion.convert(rdata.parser.parse_file(path), **options)


def frame(path: Path, name: str) -> pl.DataFrame:
    return of_frame(read(path)[name]).frame.drop(ROW)


def frames(path: Path, name: str, *tables: str) -> list[pl.DataFrame]:
    """From a list of tables."""
    found = read(path)[name]
    return [of_frame(found[table]).frame.drop(ROW) for table in tables]
