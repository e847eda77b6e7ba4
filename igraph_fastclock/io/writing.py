"""Output files, which appear whole or not at all."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from ..errors import InputError

TABLE_EXTENSIONS = (".csv", ".tsv", ".parquet", ".xlsx")
_EXCEL_ROWS = 2**20 - 1
# What a spreadsheet would run. A plain negative number is harmless, and stays as it is.
_FORMULA, _NEGATIVE = r"^'*[=+\-@]", r"^-\d+(\.\d+)?$"


def check_destination(path: str | os.PathLike[str]) -> Path:
    target = Path(path).expanduser()
    if target.is_dir():
        raise InputError(f"{path}: is a folder; name a file")
    if not target.parent.is_dir():
        raise InputError(f"{path}: the folder {target.parent} does not exist; create it first")
    return target


@contextmanager
def whole_or_nothing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a draft beside `path`, which takes its place if the block succeeds."""
    target = check_destination(path).resolve()
    draft = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        draft.touch(exist_ok=False)
        yield draft
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror or error})") from None
    finally:
        draft.unlink(missing_ok=True)


def write_table(table: pl.DataFrame, path: Path) -> None:
    """In the format that the extension names."""
    extension = path.suffix.lower()
    if extension == ".xlsx":
        _write_workbook(table, path)
        return
    with path.open("wb") as stream:
        if extension == ".parquet":
            table.write_parquet(stream)
            return
        text = pl.col(pl.String)
        risky = text.str.contains(_FORMULA) & ~text.str.contains(_NEGATIVE)
        shielded = table.with_columns(pl.when(risky).then("'" + text).otherwise(text).name.keep())
        shielded.write_csv(stream, separator="\t" if extension == ".tsv" else ",")


def _write_workbook(table: pl.DataFrame, path: Path) -> None:
    from xlsxwriter import Workbook

    if len(table) > _EXCEL_ROWS:
        raise InputError(
            f"{len(table):,} rows is past Excel's limit of {_EXCEL_ROWS:,}; write CSV or Parquet"
        )
    options = {"strings_to_formulas": False, "strings_to_urls": False, "constant_memory": True}
    formats = {pl.Date: "yyyy-mm-dd", pl.Datetime: "yyyy-mm-dd hh:mm:ss"}
    table = pl.DataFrame([_as_excel_holds_it(column) for column in table])
    with Workbook(path, options) as book:
        sheet = book.add_worksheet("steps")
        sheet.set_column(0, table.width - 1, 20)
        sheet.write_row(0, 0, table.columns)
        styles = [
            book.add_format({"num_format": formats.get(t.base_type(), "General")})
            for t in table.dtypes
        ]
        for row, values in enumerate(table.iter_rows(), 1):
            for column, value in enumerate(values):
                # The general write() would still run "{=...}" as an array formula.
                write = sheet.write_string if isinstance(value, str) else sheet.write
                write(row, column, value, styles[column])


def _as_excel_holds_it(column: pl.Series) -> pl.Series:
    """As text where Excel would lose something: years before 1901, zones, fractions, digits."""
    if column.dtype.is_temporal():
        lossy = (column.dt.year() <= 1900).any() or getattr(column.dtype, "time_zone", None)
        lossy = lossy or (column.dtype == pl.Datetime and (column.dt.nanosecond() != 0).any())
    else:
        lossy = column.dtype.is_integer() and (column.abs() >= 10**15).any()
    return column.cast(pl.String) if lossy else column
