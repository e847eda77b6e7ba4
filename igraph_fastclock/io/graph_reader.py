"""`read_graph`: recognise the format, and hand over to its module."""

from __future__ import annotations

import re
from typing import Any

import igraph as ig

from ..core.errors import InputError, check_choice
from ..graphs import building
from . import stays
from .edges import Edges
from .formats import (
    dictlist,
    foreign,
    gexf,
    interactions,
    market,
    matrix,
    native,
    netinf,
    nodelink,
    paths,
    sequences,
    sif,
    twitter,
)
from .formats.edgelist import edges_of_table
from .opening import Source, columns_in, grammar_of, opened_source, table_of, warn_of_idle
from .table import IdColumns, is_frame
from .text import decoding
from .values import missing as missing_cells
from .values.missing import Missing

# Formats with a grammar of their own, in the order in which they are tried.
_GRAMMARS: dict[str, Any] = {
    "node-link": nodelink,
    "matrixmarket": market,
    "twitter": twitter,
    "networkx": dictlist,
    "sif": sif,
    "netinf": netinf,
    "paths": paths,
}
GRAPH_FORMATS = ("table", "interactions", *_GRAMMARS, "gexf", *native.FORMATS)


def read_graph(
    source: Source,
    *,
    directed: bool | None = None,
    format: str | None = None,
    ends: tuple[IdColumns, IdColumns] | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    missing: Missing = None,
) -> ig.Graph:
    """Read a graph, with its ids as text in ``vs["name"]``.

    Parameters
    ----------
    source : path, file object, or polars or pandas frame
        Columns of an edge table beyond the two ends become edge attributes; without a header, a
        numeric third one is ``"weight"``. A ``.pickle`` runs code: read only your own.
    directed : bool, optional
        Undirected where neither this nor the format says otherwise.
    format : str, optional
        One of those on the manual's page of formats, such as ``"table"``, ``"adjacency"`` or
        ``"graphml"``. Recognised from the content or the extension by default.
    ends : pair of str or int, optional
        The columns that an edge runs from and to. Each may be a list, as ``vertex`` may in
        `read_events`.
    header, encoding, sheet, missing
        As for `read_events`. ``header=False`` also makes a first line ``n m`` an edge.

    Returns
    -------
    igraph.Graph

    Examples
    --------
    >>> import io
    >>> g = fc.read_graph(io.StringIO("from,to,weight\\nann,bo,0.5\\nbo,cy,0.25"))
    >>> g.vs["name"], g.es["weight"]
    (['ann', 'bo', 'cy'], [0.5, 0.25])
    """
    check_choice("format", format, (*GRAPH_FORMATS, None))
    if directed not in (True, False, None):
        raise InputError(f"directed must be True, False or None, not {directed!r}")
    absent = missing_cells.checked(missing)
    if not is_frame(source):
        source = decoding.load(source)
        format = format or native.recognise(source)
        if format in ("gexf", "graphml"):
            foreign.refuse_entities(source)
        if format == "gexf" or (
            format in native.FORMATS and _suits_igraph(source, format, directed)
        ):
            if format in ("gml", "pajek", "dl", "lgl", "ncol", "edgelist"):
                source, encoding = decoding.as_text(source, encoding), None
            idle = {"ends": ends, "header": header, "encoding": encoding, "sheet": sheet}
            warn_of_idle(f"the file is {format}", missing=missing, **idle)
            if format == "gexf":
                return graph_of(gexf.edges(source, directed), directed)
            return native.read(source, str(format), directed)
    elif format in (*native.FORMATS, "gexf") and format != "adjacency":
        raise InputError(f"format={format!r} is for files, and source is a data frame")
    opened = opened_source(source, encoding, header, sheet)
    if grammar := grammar_of(opened, format or ("table" if ends else None), _GRAMMARS):
        warn_of_idle("the file is not a table", ends=ends, header=header, missing=missing)
        return graph_of(grammar.edges(opened, directed), directed)
    if isinstance(opened, decoding.File) and format is None and not ends:
        _refuse_cascades(opened)
    table = table_of(opened, columns_in(*ends or ()), header, sheet, absent)
    is_open = format is None and not ends
    if format == "adjacency" or (is_open and header is not False and matrix.recognise(table)):
        warn_of_idle("a matrix has no columns of ends", ends=ends)
        return graph_of(matrix.edges(table, directed), directed)
    if format == "interactions" or (is_open and interactions.recognise(table)):
        warn_of_idle("interactions have fixed columns", ends=ends)
        return graph_of(interactions.edges(table), directed)
    if is_open and stays.day_columns(table, []):
        raise stays.GridError(
            f"{table.name}: has a column per day, like a grid of stays, and not a row per edge; "
            "contact_graph reads such a grid, and otherwise name the ends of the edges with ends="
        )
    return graph_of(edges_of_table(table, ends, header, directed), directed)


def _suits_igraph(file: decoding.File, format: str | None, directed: bool | None) -> bool:
    """Its reader of matrices takes only numbers between spaces, and each entry as an arc."""
    is_bare = re.fullmatch(rb"(?:#[^\n]*|[\d.\s])*+", file.data) if format == "adjacency" else None
    return format != "adjacency" or (is_bare is not None and directed is not False)


def _refuse_cascades(file: decoding.File) -> None:
    rows = [line.split() for line in file.head(4) if line.strip()] if file.decoded else []
    if len({len(row) for row in rows}) == 1 and len(rows) > 2:  # a matrix, or a table
        return
    if grammar_of(file, None, {"sequences": sequences}):
        raise file.error(
            "looks like cascades, one per line, and not like edges; were two files swapped? "
            "If it is an edge table, give format='table'"
        )


def graph_of(edges: Edges, directed: bool | None = None) -> ig.Graph:
    directed = bool(edges.directed if directed is None else directed)
    return building.build_graph(
        edges.names, edges.tails, edges.heads, directed, edges.columns, edges.vertex_columns
    )
