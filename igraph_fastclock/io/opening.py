"""From what the caller hands a reader to text, a binary file or a table."""

from __future__ import annotations

import os
from collections.abc import Collection
from dataclasses import replace
from typing import IO, Any, TypeAlias

import polars as pl

from ..core.errors import InputError, warn_ignored
from .formats import foreign, tabular, workbook
from .table import ROW, Table, is_frame, of_frame
from .text import decoding
from .text.header import is_labels, is_tags

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str] | pl.DataFrame | Any
_MOST_ROWS_FOR_THE_EYE = 100_000
_ROWS_BELOW_LABELS = 50


def warn_of_idle(why: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            warn_ignored(f"{name}=", why)


def opened_source(
    source: Source, encoding: str | None, header: bool | None, sheet: str | None
) -> decoding.File | Table:
    if is_frame(source):
        warn_of_idle("the source is a data frame", encoding=encoding, header=header, sheet=sheet)
        return of_frame(source)
    file = decoding.load(source)
    foreign.refuse(file)
    if file.decoded or tabular.is_binary(file):
        warn_of_idle("the source is not encoded text", encoding=encoding)
    if not tabular.is_binary(file):
        file = tabular.without_comments_above_json(decoding.as_text(file, encoding))
    if not workbook.is_workbook(file):
        warn_of_idle("the file is not a workbook", sheet=sheet)
        if not file.decoded or tabular.is_json(file):
            warn_of_idle("this format names its own columns", header=header)
    return file


def grammar_of(opened: decoding.File | Table, format: str | None, grammars: dict[str, Any]) -> Any:
    is_text = isinstance(opened, decoding.File) and opened.decoded
    if format in grammars and not is_text:
        raise InputError(f"{opened.name}: format={format!r} is for text files, and this is a table")
    if format is None and isinstance(opened, decoding.File) and is_text:
        is_json = tabular.is_json(opened)
        suited = (module for name, module in grammars.items() if (name == "node-link") == is_json)
        return next((module for module in suited if module.recognise(opened)), None)
    return grammars.get(format or "")


def columns_in(*arguments: Any) -> list[Any]:
    """The columns that some arguments name, each of which may be a list, None or False."""
    lists = (given if isinstance(given, list | tuple) else [given] for given in arguments)
    return [name for names in lists for name in names if name is not None and name is not False]


def table_of(
    opened: decoding.File | Table,
    asked: Collection[object],
    header: bool | None,
    sheet: str | None,
    missing: tuple[str, ...] | None,
) -> Table:
    """`asked` are the caller's column arguments."""
    table = opened if isinstance(opened, Table) else tabular.read(opened, asked, header, sheet)
    return _without_labels(_without_lines(replace(table, missing=missing)))


def _without_lines(table: Table) -> Table:
    """Drop the rows of dashes that a table made for the eye has under its header."""
    cells = [table.frame[name] for name in table.columns]
    if not cells or any(column.dtype != pl.String for column in cells):
        return table
    rows = cells[0].head(_MOST_ROWS_FOR_THE_EYE).str.contains(r"^\s*[+|:]?[-=_]{2}").arg_true()
    for column in cells:
        rows = rows.filter(column.gather(rows).str.contains(r"^[-=_+|:\s]*$").fill_null(True))
    if rows.is_empty():
        return table
    return table.where(pl.repeat(True, len(table.frame), eager=True).scatter(rows, False))


def _without_labels(table: Table) -> Table:
    """Drop the further headers that exports have under the names: HXL tags, or labels."""
    is_text = all(table.frame[name].dtype == pl.String for name in table.columns)
    if not (table.has_header and is_text and table.columns):
        return table
    opening = table.frame.head(_ROWS_BELOW_LABELS).drop(ROW).fill_null("").rows()
    rows = [[cell.strip() for cell in row] for row in opening]
    n_headers = 0
    while n_headers < len(rows) - 1:
        if not is_tags(rows[n_headers]):
            if not is_labels(rows[n_headers], rows[n_headers + 1 :], table.missing or ()):
                break
            table.warn("this row is taken for labels of the columns, and not for data", n_headers)
        n_headers += 1
    return replace(table, frame=table.frame[n_headers:])
