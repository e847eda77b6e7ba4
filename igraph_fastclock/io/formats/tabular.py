"""Open a table, whatever it is kept in."""

import io
import json
import re
from collections.abc import Collection

import polars as pl

from ..table import ROW, Table, of_frame
from ..text import delimited
from ..text.decoding import File
from . import workbook

_OPENS_JSON = re.compile(rb'\s*(\[\s*)?\{\s*"')


def is_binary(file: File) -> bool:
    return not file.decoded and (file.data.startswith(b"PAR1") or workbook.is_workbook(file))


def is_json(text: File) -> bool:
    return _OPENS_JSON.match(text.data) is not None


def without_comments_above_json(text: File) -> File:
    """JSON has none, so with them it would pass for a table. The lines keep their numbers."""
    comments = re.match(rb"(?:\s*+(?:[#%]|//).*+)++", text.data)
    if comments is None or not _OPENS_JSON.match(text.data, comments.end()):
        return text
    return text._replace(data=b"\n" * comments[0].count(b"\n") + text.data[comments.end() :])


def read(file: File, asked: Collection[object], header: bool | None, sheet: str | None) -> Table:
    """`file` is either binary or decoded; `asked` are the caller's column arguments."""
    names = [name for name in asked if isinstance(name, str) and not name.isdecimal()]
    if file.decoded:
        return _json(file) if is_json(file) else delimited.read(file, names, header)
    if workbook.is_workbook(file):
        return workbook.read(file, names, header, sheet)
    try:
        return of_frame(pl.read_parquet(io.BytesIO(file.data)), file.name)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise file.error(f"is damaged Parquet ({str(error).splitlines()[0]})") from None


def _json(file: File) -> Table:
    """JSON Lines, or one array of objects. Numbers stay text, as in any other text table."""
    decoder = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)
    text, start = file.data.decode(), 0
    records: list[dict[str, object]] = []
    places = []
    line = 1
    while match := re.compile(r"[^\s,\[\]]").search(text, start):
        line += text.count("\n", start, match.start())
        try:
            record, start = decoder.raw_decode(text, match.start())
        except (json.JSONDecodeError, RecursionError) as error:
            raise file.error(
                f"is not valid JSON ({getattr(error, 'msg', 'it is nested too deeply')})", line
            ) from None
        if not isinstance(record, dict):
            raise file.error("expected an object with a field per column", line)
        if (
            not records
            and start >= len(text.rstrip())
            and any(isinstance(v, list) for v in record.values())
        ):
            raise file.error("is one JSON object that holds lists; give an object per row", line)
        records.append(record)
        places.append(line)
        line += text.count("\n", match.start(), start)
    names = dict.fromkeys(name for record in records for name in record if name != ROW)
    try:
        frame = pl.DataFrame(
            pl.Series(
                name, [None if (v := r.get(name)) is None else str(v) for r in records], pl.String
            )
            for name in names
        )
    except UnicodeError:
        raise file.error("holds an escape that is not valid Unicode") from None
    return Table(file.name, frame.with_row_index(ROW), lambda row: f"line {places[row]}")
