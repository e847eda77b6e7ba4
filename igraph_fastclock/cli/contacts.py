"""The commands' graph: from a file of edges, from stays, or from the cases themselves."""

import re
import warnings
from argparse import Namespace
from contextlib import suppress
from typing import Any, NamedTuple

import igraph as ig
import numpy as np
import polars as pl

from ..core import ids
from ..core.errors import InputError, ReadWarning, listing, warn
from ..core.types import Array
from ..graphs import building, edges
from ..io import columns, contact_dates, notes, stays
from ..io.contact_reader import contact_graph
from ..io.formats import netinf, sequences
from ..io.graph_reader import read_graph
from ..io.opening import columns_in, grammar_of, opened_source, table_of
from ..io.table import ROW_NUMBER, Table
from ..io.text import decoding

OF_ANY_TABLE = ("header", "encoding", "sheet")
FOR_CONTACTS = ("groups", "near", "within")
_WITHOUT_EDGES = {"netinf": netinf, "sequences": sequences}
_DATES = ("start", "end")


class Contacts(NamedTuple):
    graph: ig.Graph
    dates: dict[str, str]  # the edge attributes for start= and end=
    traced: Array | None = None  # under --traced: [link, case or infector]


def given(flags: Namespace, names: tuple[str, ...], prefix: str = "") -> dict[str, Any]:
    values = {name: getattr(flags, prefix + name) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def of_file(flags: Namespace, options: dict[str, Any]) -> Contacts:
    """From edges, with these `options` for reading them; or else from stays."""
    file = decoding.load(flags.edges)
    if not given(flags, FOR_CONTACTS):
        with suppress(stays.GridError):
            graph, traced = _graph(flags, file, options)
            return Contacts(graph, _dates_of_edges(flags, graph), traced)
    graph = _graph_of_stays(flags, file)
    return Contacts(graph, _dates_of_stays(graph))


def of_cases(
    flags: Namespace, file: decoding.File, choice: notes.Choice, events: pl.DataFrame
) -> Contacts:
    graph = _graph_of_cases(flags, file, choice, events)
    return Contacts(graph, _dates_of_stays(graph))


def _graph_of_stays(flags: Namespace, file: decoding.File) -> ig.Graph:
    """The ids are looked for afresh, unless a column has the name that the events' has."""
    options = given(flags, (*FOR_CONTACTS, *_DATES, "missing", "time_format"))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "(missing|time_format)= has no effect")  # for both files
        named = columns_in(flags.vertex)
        is_shared = bool(named) and _has_columns(file, named)
        return contact_graph(file, vertex=named if is_shared else None, **options)


def _has_columns(file: decoding.File, names: list[str]) -> bool:
    present = table_of(opened_source(file, None, None, None), (), None, None, None).columns
    return {*map(columns.key, names)} <= {*map(columns.key, present)}


def _dates_of_stays(graph: ig.Graph) -> dict[str, str]:
    return {name: name for name in _DATES if name in graph.es.attributes()}


def _dates_of_edges(flags: Namespace, graph: ig.Graph) -> dict[str, str]:
    """Dates that are still text are read here, where --time-format is known."""
    named = given(flags, _DATES)
    cells = {name: edges.attribute(graph, name, flag) for flag, name in named.items()}
    texts = {name: own for name, own in cells.items() if any(isinstance(c, str) for c in own)}
    if texts:
        for name, own in contact_dates.from_cells(texts, flags.time_format).items():
            graph.es[name] = own.to_list()
    return named


def _graph_of_cases(
    flags: Namespace, file: decoding.File, choice: notes.Choice, events: pl.DataFrame
) -> ig.Graph:
    """Where one file is all there is."""
    joining = given(flags, (*FOR_CONTACTS, *_DATES, "infector"))
    has_edges = choice.table is None and not grammar_of(
        opened_source(file, flags.encoding, None, None), flags.format, _WITHOUT_EDGES
    )
    if has_edges and not joining:  # paths, or interactions
        return read_graph(file)
    if "vertex" not in choice.columns and not has_edges:
        if joining:
            raise InputError("--group, --near and --infector need a row for each case")
        nobody = np.empty(0, int)
        return building.build_graph(
            events["vertex"].unique(maintain_order=True), nobody, nobody, False
        )
    vertex = choice.columns.get("vertex", flags.vertex)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*vertices repeat")  # as the events have said
        return contact_graph(
            file,
            vertex=False if vertex == [ROW_NUMBER] else vertex,
            **joining,
            **given(
                flags, ("missing", *OF_ANY_TABLE, *["time_format"] * (flags.start is not None))
            ),
        )


def _graph(
    flags: Namespace, file: decoding.File, options: dict[str, Any]
) -> tuple[ig.Graph, Array | None]:
    """And its rows as links, if they are traced ones."""
    graph = _read_graph(flags, file, options | {"directed": True} if flags.traced else options)
    if not flags.traced:
        return graph, None
    links = np.array(graph.get_edgelist(), int).reshape(-1, 2)
    if not flags.directed:
        graph.to_undirected(mode="each")
    return graph, links if flags.mode == "in" else links[:, ::-1]


def _read_graph(flags: Namespace, file: decoding.File, options: dict[str, Any]) -> ig.Graph:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "missing= has no effect")  # it is for both files
            return read_graph(file, missing=flags.missing, **options)
    except stays.GridError:
        raise
    except InputError as error:
        message = re.sub(
            r"\b(format|header|encoding|sheet)=(True|False|'\w+')?", _graph_flag, str(error)
        )
        raise InputError(message) from None


def _graph_flag(match: re.Match[str]) -> str:
    value = f" {match[2][1:-1]}" if (match[2] or "").startswith("'") else ""
    return f"--{'no-' if match[2] == 'False' else ''}graph-{match[1]}{value}"


def check_ends(choice: notes.Choice, table: Table, infected: pl.Series, was_guessed: bool) -> None:
    """An end that holds none of the events' ids is likely the wrong column."""
    tails, heads, infected = choice.columns["from"], choice.columns["to"], ids.loosely(infected)

    def matches(names: list[str]) -> int:
        return max(
            int(infected.is_in(ids.loosely(table.ids(name)).implode()).sum()) for name in names
        )

    barren = [names[0] for names in (tails, heads) if not matches(names)]
    if not barren or len(infected) < 3:
        return
    others = [name for name in table.columns if name not in tails + heads]
    better = [name for name in others if 2 * matches([name]) > len(infected)]
    finding = f"no id of the events is in column {barren[0]!r}, which was taken for an end"
    if better and was_guessed:
        raise table.error(
            f"{finding}, but most are in {listing(better)}; choose with ends=, or if each "
            "row is a stay, give --group"
        )
    if len(barren) == 1:
        warn(f"{table.name}: {finding}, so no edge joins two cases; check ends=", ReadWarning)
