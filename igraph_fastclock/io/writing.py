"""Output files, which appear whole or not at all."""

from __future__ import annotations

import io
import os
import secrets
import stat
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import igraph as ig
import polars as pl

from ..core.errors import InputError

Destination = str | os.PathLike[str]
TABLE_EXTENSIONS = (".csv", ".tsv", ".parquet", ".xlsx")
_EXCEL_ROWS = 2**20 - 1
# What a spreadsheet would run. A plain negative number is harmless, and stays as it is.
_FORMULA, _NEGATIVE = r"^'*[=+\-@]", r"^-\d+(\.\d+)?$"


def check_destination(path: Destination) -> Path:
    target = Path(path).expanduser()
    try:
        if target.is_dir():
            raise InputError(f"{path}: is a folder; name a file")
        if not target.parent.is_dir():
            raise InputError(f"{path}: the folder {target.parent} does not exist; create it first")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"{path}: is read-only; choose another name")
    except OSError as error:
        raise _unwritable(path, error) from None
    return target


def check_room(path: Destination, n_rows: int) -> None:
    if n_rows > _EXCEL_ROWS and Path(path).suffix.lower() == ".xlsx":
        raise InputError(
            f"{path}: {n_rows:,} rows is past Excel's limit of {_EXCEL_ROWS:,}; write CSV or "
            "Parquet"
        )


def same_file(first: Destination, second: Destination) -> bool:
    """However the two are spelled or linked, and whether or not they exist yet."""
    one, other = (os.path.realpath(os.path.expanduser(path)) for path in (first, second))
    try:
        return os.path.samefile(one, other)
    except (OSError, ValueError):
        return os.path.normcase(one) == os.path.normcase(other)


def _unwritable(path: Destination, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written ({error.strerror or error})")


def write_whole(contents: Mapping[Destination, bytes]) -> None:
    """Draft every file beside its place, and move them in only when all are complete.

    Contents come as bytes because Python's own writes are the ones sure to notice a full disk.
    """
    targets = {path: check_destination(path) for path in contents}
    # A pipe or a device cannot be drafted, and must not be replaced by a file.
    streams = [path for path, target in targets.items() if target.exists() and not target.is_file()]
    drafts = {
        path: target.resolve().with_name(f".{secrets.token_hex(6)}.draft")
        for path, target in targets.items()
        if path not in streams
    }
    try:
        for path, draft in drafts.items():
            _write_draft(draft, contents[path], targets[path])
        for path in streams:
            targets[path].write_bytes(contents[path])
        for path, draft in drafts.items():
            draft.replace(targets[path].resolve())
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _write_draft(draft: Path, content: bytes, target: Path) -> None:
    old = target.stat() if target.exists() else None
    draft.touch(0o666 if old is None else 0o600, exist_ok=False)
    with draft.open("wb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())  # some file systems report a full disk only now
    if old is not None:
        with suppress(OSError, AttributeError):  # not every user or system may give a file away
            os.chown(draft, old.st_uid, old.st_gid)
        draft.chmod(stat.S_IMODE(old.st_mode))


def graphml_bytes(graph: ig.Graph, path: Destination) -> bytes:
    """igraph needs a real file, and may not notice that its last writes failed."""
    try:
        with tempfile.TemporaryDirectory() as folder:
            scratch = Path(folder, "graph.graphml")
            graph.write_graphml(str(scratch))
            content = scratch.read_bytes()
    except (OSError, ig.InternalError):
        content = b""
    if not content.rstrip().endswith(b"</graphml>"):
        raise InputError(
            f"{path}: cannot be written (no room for its draft in the temporary folder)"
        )
    return content


def table_bytes(table: pl.DataFrame, path: Destination) -> bytes:
    """In the format that the extension names."""
    check_room(path, len(table))
    extension, stream = Path(path).suffix.lower(), io.BytesIO()
    if extension == ".parquet":
        table.write_parquet(stream)
        return stream.getvalue()
    table = table.with_columns(pl.selectors.duration().dt.total_days(fractional=True))
    if extension == ".xlsx":
        _write_workbook(table, stream)
    else:
        text = pl.col(pl.String)
        risky = text.str.contains(_FORMULA) & ~text.str.contains(_NEGATIVE)
        shielded = table.with_columns(pl.when(risky).then("'" + text).otherwise(text).name.keep())
        shielded.write_csv(stream, separator="\t" if extension == ".tsv" else ",")
    return stream.getvalue()


def _write_workbook(table: pl.DataFrame, stream: io.BytesIO) -> None:
    from xlsxwriter import Workbook

    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    formats = {pl.Date: "yyyy-mm-dd", pl.Datetime: "yyyy-mm-dd hh:mm:ss"}
    table = pl.DataFrame([_as_excel_holds_it(column) for column in table])
    with Workbook(stream, options) as book:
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
