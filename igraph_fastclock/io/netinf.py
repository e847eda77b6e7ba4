"""The files of NetInf and InfoPath: ``id,name`` lines, a blank line, then cascades or arcs."""

from __future__ import annotations

import re
from itertools import islice
from typing import NamedTuple

import polars as pl

from .. import ids
from .decoding import File
from .edges import Edges, edges_between
from .lines import Collector, content

_GAP = re.compile(rb"\n[ \t]*\n")
_VERTEX_LINE = re.compile(r"(\d+)\s*,(.*)")


class _Parts(NamedTuple):
    labels: dict[str, str]
    rest: list[tuple[int, str]]


def _parts(file: File) -> _Parts:
    opening = re.match(rb"(?:[ \t]*(?:#.*)?\n)*", file.data)
    gap = _GAP.search(file.data, opening.end() if opening else 0)
    if gap is None:
        raise file.error("a NetInf file needs a blank line after its id,name lines")
    labels = {}
    for line, text in content(file.data[: gap.start()].decode().split("\n")):
        if not (match := _VERTEX_LINE.fullmatch(text)) or match[1] in labels:
            raise file.error("expected a new id and a name, as in 7,name", line)
        labels[match[1]] = match[2].strip()
    rest = content(file.data[gap.end() :].decode().split("\n"), file.line_at(gap.end()))
    return _Parts(labels, list(rest))


def _tokens(text: str) -> list[str]:
    return [token.strip() for token in re.split("[,;]", text.rstrip(",; \t"))]


def recognise(file: File) -> bool:
    """An edge list or a line list with an empty row in it starts the same way."""
    opening = [text for _, text in islice(content(file.head()), 2)]
    if not opening or not all(map(_VERTEX_LINE.fullmatch, opening)):
        return False
    try:
        labels, rest = _parts(file)
    except ValueError:
        return False
    rows = [_tokens(text) for _, text in rest[:200]]
    if not rows or not any(set(row[:2]) & labels.keys() for row in rows):
        return False
    widths = {len(_tokens(f"{key},{label}")) for key, label in labels.items()}
    if max(map(len, rows)) > max(widths):
        return True
    named = all(label == key or re.search(r"[^\W\d]", label) for key, label in labels.items())
    return named and all(row[0] in labels and re.fullmatch(r"[\d.eE+-]+", row[-1]) for row in rows)


def events(file: File, time_format: str | None) -> pl.DataFrame:
    labels, rest = _parts(file)
    collector = Collector(file)
    if (
        all(len(row := _tokens(text)) == 2 and row[1] in labels for _, text in rest)
        and len(rest) > 1
    ):
        raise file.error("holds a NetInf network, not cascades; read it with read_graph")
    for position, (line, text) in enumerate(rest):
        tokens = _tokens(text)
        cascade = tokens.pop(0) if re.match(r"[^,]*;", text) else str(position)
        _check_declared(file, line, tokens[::2], labels)
        collector.add_pairs(line, cascade, tokens)
    return collector.events(time_format).drop_nulls("time")


def edges(file: File) -> Edges:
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
