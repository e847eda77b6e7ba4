"""Cytoscape's SIF: a vertex, a kind of interaction, and any number of other vertices."""

from __future__ import annotations

import polars as pl

from ...core import ids
from ..edges import Edges, edges_between
from ..text.decoding import File
from ..text.lines import all_content, content

_USUAL_KINDS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"}


def recognise(file: File) -> bool:
    if file.extension == "sif":
        return True
    rows = [text.split() for _, text in content(file.head())]
    linked = [row for row in rows if len(row) > 1]
    return bool(linked) and all(len(row) > 2 and row[1] in _USUAL_KINDS for row in linked)


def edges(file: File, directed: bool | None = None) -> Edges:
    """Names may hold spaces if the file has tabs."""
    separator, everyone, links = "\t" if b"\t" in file.data else None, [], []
    for line, text in all_content(file):
        source, *rest = (cell.strip().strip('"') for cell in text.split(separator) if cell.strip())
        if len(rest) == 1:
            raise file.error(
                "expected a vertex, an interaction and other vertices, as in a pp b", line
            )
        everyone += [source, *rest[1:]]
        links += [(source, target, rest[0]) for target in rest[1:]]
    names = ids.from_values(everyone)
    if names.has_nulls():
        raise file.error("an id is blank")
    tails, heads = (ids.from_values(link[end] for link in links) for end in (0, 1))
    kinds = pl.Series("interaction", [link[2] for link in links], pl.String)
    return edges_between(tails, heads, names)._replace(columns=(kinds,))
