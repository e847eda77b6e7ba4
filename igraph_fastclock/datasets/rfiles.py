"""R's data files, through rdata."""

import hashlib
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import polars as pl

from .._version import __version__
from ..core.errors import InputError
from ..io.table import ROW, of_frame
from ..io.writing import write_whole
from .fetching import cache_folder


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


def _kept(path: Path, label: str, convert: Callable[[], Any]) -> pl.DataFrame:
    """Importing rdata takes a second, so a table is read once and then kept in the user's cache."""
    digest = hashlib.sha256(path.read_bytes() + f"{label} {__version__}".encode()).hexdigest()
    copy = cache_folder() / "tables" / f"{digest[:32]}.arrow"
    with suppress(OSError, pl.exceptions.PolarsError):
        return pl.read_ipc(copy.read_bytes())
    table = of_frame(convert()).frame.drop(ROW)
    with suppress(OSError, InputError):
        copy.parent.mkdir(parents=True, exist_ok=True)
        write_whole({copy: table.write_ipc(None).getvalue()})
    return table


def frame(path: Path, name: str) -> pl.DataFrame:
    return _kept(path, name, lambda: read(path)[name])


def member(path: Path, name: str, table: str) -> pl.DataFrame:
    """From a list of tables."""
    return _kept(path, f"{name}${table}", lambda: read(path)[name][table])
