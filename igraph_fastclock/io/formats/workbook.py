"""Tables in Excel and OpenDocument workbooks."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Collection
from typing import Any

import polars as pl

from ...core.errors import listing
from .. import columns
from ..table import ROW, Table, unique_names
from ..text import decoding
from ..text.decoding import File
from ..text.header import find_layout

_SAMPLE_ROWS = 200


def is_workbook(file: File) -> bool:
    return file.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read(file: File, asked: Collection[str], header: bool | None, sheet: str | None) -> Table:
    import fastexcel

    try:
        if file.data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
                if sum(part.file_size for part in archive.infolist()) > decoding.MAX_UNPACKED_BYTES:
                    raise decoding.too_large(file)
        book = fastexcel.read_excel(file.data)
        if sheet is not None and sheet not in book.sheet_names:
            raise file.error(f"no sheet {sheet!r}; the sheets are {listing(book.sheet_names)}")
        names = book.sheet_names if sheet is None else [sheet]
        tables = {name: _sheet(file, book, name, asked, header) for name in names}
    except (
        fastexcel.FastExcelError,
        zipfile.BadZipFile,
        NotImplementedError,
        UnicodeError,
    ) as error:
        reason = str(error).splitlines()[0]
        raise file.error(
            f"is not a workbook that can be read ({reason}); unpack an archive first"
        ) from None
    filled = {name: table for name, table in tables.items() if table is not None}
    wanted = {columns.key(name) for name in asked}
    telling = {
        name: table
        for name, table in filled.items()
        if sum(columns.is_known(c) or columns.key(c) in wanted for c in table.columns) >= 2
    }
    for choice in (telling, filled):
        if len(choice) > 1:
            raise file.error(
                f"more than one sheet holds a table ({listing(choice)}); choose with sheet="
            )
        if choice:
            return next(iter(choice.values()))
    raise file.error("is empty")


def _sheet(
    file: File, book: Any, name: str, asked: Collection[str], header: bool | None
) -> Table | None:
    def cells(dtypes: str) -> pl.DataFrame:
        sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtypes)
        return pl.DataFrame(sheet.to_polars())

    text = cells("string")
    if text.is_empty():
        return None
    # As text, a number keeps nine decimals and a date gains a midnight.
    text = pl.DataFrame([_faithful(*pair) for pair in zip(text, cells("float"), strict=True)])
    rows = [[(cell or "").strip() for cell in row] for row in text.head(_SAMPLE_ROWS).rows()]
    used = [i for i, column in enumerate(text) if column.null_count() < len(text)]
    rows = [[row[i] for i in used] for row in rows]
    layout = find_layout(rows, asked, header)
    names = unique_names([None] * len(used) if layout.header is None else rows[layout.header])
    frame = pl.DataFrame([text[:, i].rename(new) for i, new in zip(used, names, strict=True)])
    if frame.is_empty():
        return None
    frame = frame.with_row_index(ROW).slice(layout.start)
    frame = frame.filter(pl.any_horizontal(pl.exclude(ROW).is_not_null()))
    return Table(
        f"{file.name}, sheet {name!r}",
        frame,
        lambda row: f"row {row + 1}",
        layout.header is not None,
        layout.is_a_guess,
    )


def _faithful(text: pl.Series, numbers: pl.Series) -> pl.Series:
    rounded = text.str.contains(r"^-?\d+\.\d{6,9}$|^-?0(\.\d+)?$") & (numbers != numbers.round(9))
    text = numbers.cast(pl.String).zip_with(rounded.fill_null(False), text)
    if not text.str.contains(
        r"^\d{4}-\d\d-\d\d (?:[^0]|0[^0]|00:[^0]|00:0[^0]|00:00:[^0]|00:00:0[^0]|00:00:00.)"
    ).any():
        text = text.str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00$", "$1")
    return text
