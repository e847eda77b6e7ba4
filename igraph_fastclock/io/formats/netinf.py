"""The files of NetInf and InfoPath: ``id,name`` lines, a blank line, then cascades or arcs."""

from __future__ import annotations

import re
import unicodedata
from itertools import islice
from typing import NamedTuple

import polars as pl

from ...core import ids
from .. import columns
from ..edges import Edges, edges_between
from ..text.decoding import File
from ..text.lines import Collector, all_content, content, is_number
from ..values.source import TimeOptions

_GAP = re.compile(rb"\n[ \t,;]*\n")
_TITLE_LINES = 5


class _Parts(NamedTuple):
    labels: dict[str, str]
    rest: list[tuple[int, str]]


def _tokens(text: str) -> list[str]:
    """A spreadsheet may have changed the separator, added quotes or written 7 as 7.0."""
    cells = re.split("[,;\t]", unicodedata.normalize("NFKC", text).rstrip(",; \t"))
    return [re.sub(r"^(\d+)\.0$", r"\1", cell.strip(' "')) for cell in cells]


def _starts_with_an_id(row: list[str]) -> bool:
    return len(row) > 1 and row[0].isdecimal()


def _parts(file: File) -> _Parts:
    """The vertices end at the first blank line after which no new one follows."""
    lines = [(n, text) for n, text in all_content(file) if text.strip(",; \t")]
    labels: dict[str, str] = {}
    previous = 0
    for position, (line, text) in enumerate(lines):
        row = _tokens(text)
        is_new = _starts_with_an_id(row) and row[0] not in labels
        if labels and line > previous + 1 and not (is_new and _is_a_name(row[0], row[1:])):
            return _Parts(labels, lines[position:])
        if is_new:
            labels[row[0]] = re.split("[,;\t]", text, maxsplit=1)[1].strip(' ",;\t')
        elif labels or position >= _TITLE_LINES:
            raise file.error("expected a new id and a name, as in 7,name", line)
        previous = line
    raise file.error("a NetInf file needs id,name lines, a blank line, and cascades or arcs")


def _is_a_name(vertex: str, cells: list[str]) -> bool:
    return cells == [vertex] or not all(map(is_number, cells))


def recognise(file: File) -> bool:
    """An edge list or a line list with an empty row in it starts the same way."""
    opening = {n: _tokens(text) for n, text in islice(content(file.head()), _TITLE_LINES + 1)}
    line = next((n for n, row in opening.items() if _starts_with_an_id(row)), None)
    if line is None or any(map(columns.is_known, opening.get(line - 1, []))):
        return False  # no ids, or a table's header above them
    if not (len(first := opening[line]) == 2 or _is_a_name(first[0], first[1:])):
        return False
    if not _GAP.search(file.data):
        return False
    try:
        labels, rest = _parts(file)
    except ValueError:
        return False
    rows = [_tokens(text) for _, text in rest[:200]]
    if not all(is_number(cell) for cell in rows[0][1:]) or not labels.keys() & rows[0][:2]:
        return False
    names = {vertex: _tokens(label) for vertex, label in labels.items()}
    longer = max(map(len, rows)) > 1 + max(map(len, names.values()))
    return longer or all(_is_a_name(vertex, cells) for vertex, cells in names.items())


def events(file: File, options: TimeOptions) -> pl.DataFrame:
    labels, rest = _parts(file)
    collector = Collector(file)
    if (
        all(len(row := _tokens(text)) == 2 and row[1] in labels for _, text in rest)
        and len(rest) > 1
    ):
        raise file.error("holds a NetInf network, not cascades; read it with read_graph")
    for position, (line, text) in enumerate(rest):
        tokens = _tokens(text)
        cascade = tokens.pop(0) if len(tokens) % 2 and re.match(r"[^,]*;", text) else str(position)
        _check_declared(file, line, tokens[::2], labels)
        collector.add_pairs(line, cascade, tokens)
    return collector.events(options).drop_nulls("time")


def edges(file: File, directed: bool | None = None) -> Edges:
    labels, rest = _parts(file)
    pairs = [_tokens(text)[:2] for _, text in rest]
    for (line, _), pair in zip(rest, pairs, strict=True):
        if len(pair) < 2:
            raise file.error("expected an arc, as in 3,7", line)
        _check_declared(file, line, pair, labels)
    tails, heads = (ids.from_values(pair[end] for pair in pairs) for end in (0, 1))
    found = edges_between(tails, heads, ids.from_values(labels), directed=True)
    return found._replace(vertex_columns=(pl.Series("label", list(labels.values()), pl.String),))


def _check_declared(file: File, line: int, vertices: list[str], labels: dict[str, str]) -> None:
    for vertex in vertices:
        if vertex not in labels:
            raise file.error(
                f"{vertex[:60]!r} is not among the ids above the blank line; "
                "were the network and the cascades swapped?",
                line,
            )
