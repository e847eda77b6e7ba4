"""The two public readers: recognise the format, and hand over to its module."""

from __future__ import annotations

import os
from functools import reduce
from operator import xor
from typing import IO, Any, TypeAlias

import igraph as ig
import numpy as np
import polars as pl

from ..core.errors import InputError, check_choice, check_number, warn_ignored
from ..core.parallel import computed
from ..graphs import building
from .edges import Edges
from .formats import (
    interactions,
    linelist,
    native,
    netinf,
    paths,
    sequences,
    tabular,
    wide,
    workbook,
)
from .formats.edgelist import edges_of_table
from .table import Table, is_frame, of_frame
from .text import decoding
from .values import times

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str] | pl.DataFrame | Any

# Formats with a grammar of their own, in the order in which they are tried.
_EVENT_GRAMMARS: dict[str, Any] = {"netinf": netinf, "paths": paths, "sequences": sequences}
_GRAPH_GRAMMARS: dict[str, Any] = {"netinf": netinf, "paths": paths}
EVENT_FORMATS = ("table", "wide", "interactions", *_EVENT_GRAMMARS)
GRAPH_FORMATS = ("table", "interactions", *_GRAPH_GRAMMARS, *native.FORMATS)
ONLY_CASCADE = "0"


def _warn_of_idle(why: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            warn_ignored(f"{name}=", why)


def _open(
    source: Source, encoding: str | None, header: bool | None, sheet: str | None
) -> decoding.File | Table:
    if is_frame(source):
        _warn_of_idle("the source is a data frame", encoding=encoding, header=header, sheet=sheet)
        return of_frame(source)
    file = source if isinstance(source, decoding.File) else decoding.load(source)
    if file.decoded or tabular.is_binary(file):
        _warn_of_idle("the source is not encoded text", encoding=encoding)
    if not tabular.is_binary(file):
        file = decoding.as_text(file, encoding)
    if not workbook.is_workbook(file):
        _warn_of_idle("the file is not a workbook", sheet=sheet)
        if not file.decoded or tabular.is_json(file):
            _warn_of_idle("this format names its own columns", header=header)
    return file


def _grammar(opened: decoding.File | Table, format: str | None, grammars: dict[str, Any]) -> Any:
    is_text = isinstance(opened, decoding.File) and opened.decoded
    if format in grammars and not is_text:
        raise InputError(f"{opened.name}: format={format!r} is for text files, and this is a table")
    if (
        format is None
        and isinstance(opened, decoding.File)
        and is_text
        and not tabular.is_json(opened)
    ):
        return next((module for module in grammars.values() if module.recognise(opened)), None)
    return grammars.get(format or "")


def read_events(
    source: Source,
    *,
    vertex: str | int | None = None,
    time: str | int | None = None,
    cascade: str | int | None = None,
    format: str | None = None,
    time_format: str | None = None,
    threshold: float = 0,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pl.DataFrame:
    """Read who was infected when. Where a file can be read in two ways, the error asks which.

    Parameters
    ----------
    source : path, file object, or polars or pandas frame
        Text (also compressed), a workbook, Parquet or JSON Lines.
    vertex, time, cascade : str or int, optional
        Columns, by name in any letter case or by position from 0. Obvious ones are found.
    format : {"table", "wide", "netinf", "sequences", "paths", "interactions"}, optional
        Recognised from the content by default.
    time_format : str, optional
        A pattern such as ``"%d/%m/%Y"``; ``"day-first"``, ``"month-first"`` or
        ``"year-first"``; ``"epoch"``, ``"epoch-ms"``, ``"epoch-us"``, ``"epoch-ns"`` or
        ``"excel"`` to turn numbers into dates; ``"number"`` or ``"decimal-comma"``.
    threshold : float
        In a wide table, a vertex is infected from its first value above this.
    header : bool, optional
        Whether a table has one, should that be unclear.
    encoding : str, optional
        For a legacy code page that is guessed wrongly.
    sheet : str, optional
        For a workbook with several tables.

    Returns
    -------
    polars.DataFrame
        ``cascade`` and ``vertex`` as text, and ``time``: a row per vertex and cascade, with its
        earliest time, in the order of the file. A lone cascade is named ``"0"``.

    Examples
    --------
    >>> import io
    >>> fc.read_events(io.StringIO("Case ID;Onset\\n007;31.01.2020\\n8;NA")).rows()
    [('0', '007', datetime.date(2020, 1, 31))]
    """
    events = events_in_own_zone(
        source,
        vertex=vertex,
        time=time,
        cascade=cascade,
        format=format,
        time_format=time_format,
        threshold=threshold,
        header=header,
        encoding=encoding,
        sheet=sheet,
    )
    if getattr(events["time"].dtype, "time_zone", None):
        return events.with_columns(pl.col("time").dt.convert_time_zone("UTC"))
    return events


def events_in_own_zone(
    source: Source,
    *,
    vertex: str | int | None = None,
    time: str | int | None = None,
    cascade: str | int | None = None,
    format: str | None = None,
    time_format: str | None = None,
    threshold: float = 0,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pl.DataFrame:
    """`read_events`, short of turning the times into UTC, which would move their days."""
    check_choice("format", format, (*EVENT_FORMATS, None))
    level = check_number("threshold", threshold)
    times.check_format(time_format)
    opened = _open(source, encoding, header, sheet)
    named = any(column is not None for column in (vertex, time, cascade))
    if grammar := _grammar(opened, format or ("table" if named else None), _EVENT_GRAMMARS):
        idle = {"vertex": vertex, "time": time, "cascade": cascade, "threshold": level or None}
        _warn_of_idle("the file is not a table", header=header, **idle)
        return _earliest(grammar.events(opened, time_format))
    if not isinstance(opened, Table):
        header = True if format == "wide" and header is None else header
        opened = tabular.read(opened, (vertex, time, cascade), header, sheet)
    if format == "wide" or (format is None and time is None and wide.recognise(opened)):
        _warn_of_idle("a wide table has its times in the header", time=time)
        return _earliest(wide.events(opened, vertex, cascade, time_format, level))
    _warn_of_idle("the table is not a wide one", threshold=level or None)
    if format == "interactions" or (
        format is None and not named and interactions.recognise(opened)
    ):
        _warn_of_idle("interactions have fixed columns", vertex=vertex, time=time, cascade=cascade)
        return _earliest(interactions.events(opened, time_format))
    return _earliest(linelist.events(opened, vertex, time, cascade, time_format))


def _earliest(events: pl.DataFrame) -> pl.DataFrame:
    """One row per vertex and cascade. Sorting hashes finds the repeats far sooner than grouping."""
    keys = [name for name in ("cascade", "vertex") if name in events.columns]
    hashes = computed(events, reduce(xor, (pl.col(name).hash(i) for i, name in enumerate(keys))))
    ordered = np.sort(hashes.to_numpy())
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if len(repeated):
        suspects = hashes.is_in(pl.Series(repeated).implode())
        rows = events.with_row_index().filter(suspects)
        firsts = rows.group_by(keys).agg(pl.col("index").get(pl.col("time").arg_min()))
        events = events.filter((~suspects).scatter(firsts["index"].sort(), True))
    if "cascade" not in keys:
        events = events.with_columns(cascade=pl.lit(ONLY_CASCADE))
    return events.select("cascade", "vertex", "time")


def read_graph(
    source: Source,
    *,
    directed: bool | None = None,
    format: str | None = None,
    ends: tuple[str | int, str | int] | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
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
        ``"table"``, ``"netinf"``, ``"paths"``, ``"interactions"``, or one of igraph's, such as
        ``"graphml"``. Recognised from the content or the extension by default.
    ends : pair of str or int, optional
        The columns that an edge runs from and to.
    header, encoding, sheet
        As for `read_events`. ``header=False`` also makes a first line ``n m`` an edge.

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
    if not is_frame(source):
        source = decoding.load(source)
        if (format := format or native.recognise(source)) in native.FORMATS:
            if format in ("gml", "pajek", "dl", "lgl", "ncol", "edgelist"):
                source, encoding = decoding.as_text(source, encoding), None
            idle = {"ends": ends, "header": header, "encoding": encoding, "sheet": sheet}
            _warn_of_idle(f"the file is {format}", **idle)
            return native.read(source, str(format), directed)
    elif format in native.FORMATS:
        raise InputError(f"format={format!r} is for files, and source is a data frame")
    opened = _open(source, encoding, header, sheet)
    if grammar := _grammar(opened, format or ("table" if ends else None), _GRAPH_GRAMMARS):
        _warn_of_idle("the file is not a table", ends=ends, header=header)
        return graph_of(grammar.edges(opened), directed)
    if not isinstance(opened, Table):
        if _grammar(opened, format or ("table" if ends else None), {"sequences": sequences}):
            raise opened.error(
                "looks like cascades, one per line, and not like edges; were two files swapped? "
                "If it is an edge table, give format='table'"
            )
        opened = tabular.read(opened, ends or (), header, sheet)
    if format == "interactions" or (format is None and not ends and interactions.recognise(opened)):
        _warn_of_idle("interactions have fixed columns", ends=ends)
        return graph_of(interactions.edges(opened), directed)
    return graph_of(edges_of_table(opened, ends, header), directed)


def graph_of(edges: Edges, directed: bool | None = None) -> ig.Graph:
    directed = bool(edges.directed if directed is None else directed)
    return building.build_graph(
        edges.names, edges.tails, edges.heads, directed, edges.columns, edges.vertex_columns
    )
