"""The inputs of the commands."""

import re
import warnings
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

import igraph as ig
import numpy as np
import polars as pl

from .. import datasets
from ..core import ids
from ..core.errors import InputError, ReadWarning, listing, warn
from ..core.types import Array
from ..graphs import building, edges
from ..io import columns, contact_dates, notes, stays
from ..io.case_columns import Listing
from ..io.contact_reader import contact_graph
from ..io.event_reader import events_in_own_zone
from ..io.formats import netinf, sequences
from ..io.graph_reader import read_graph
from ..io.opening import columns_in, grammar_of, opened_source, table_of
from ..io.table import ROW_NUMBER, Table
from ..io.text import decoding
from . import remarks

_OF_ANY_TABLE = ("header", "encoding", "sheet")
_FOR_EVENTS = (
    "vertex",
    "time",
    "cascade",
    "format",
    "time_format",
    "year",
    "status",
    "missing",
    "count",
)
_FOR_CONTACTS = ("groups", "near", "within")
_WITHOUT_EDGES = {"netinf": netinf, "sequences": sequences}
_DATES = ("start", "end")


class Input(NamedTuple):
    title: str
    graph: ig.Graph
    events: pl.DataFrame
    credit: str | None
    remarks: tuple[str, ...] = ()  # how the files were read
    cases: Listing | None = None
    traced: Array | None = None  # under --traced: [link, case or infector]
    time_heading: frozenset[str] = frozenset()  # the words that name the column of times
    dates: Mapping[str, str] = MappingProxyType({})  # the edge attributes for start= and end=


def _given(flags: Namespace, names: tuple[str, ...], prefix: str = "") -> dict[str, Any]:
    values = {name: getattr(flags, prefix + name) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def read(flags: Namespace) -> Input:
    for_events = _given(flags, _FOR_EVENTS + _OF_ANY_TABLE)
    for_graph = _given(flags, ("format", *_OF_ANY_TABLE), "graph_")
    for_graph |= _given(flags, ("directed", "ends"))
    for_contacts = _given(flags, _FOR_CONTACTS)
    if flags.dataset is not None:
        of_cases = _given(flags, ("infector", "imported", "undated")) or flags.traced
        if flags.edges or flags.threshold or of_cases or for_events or for_graph or for_contacts:
            raise InputError("--dataset takes no files, and no flags for reading them")
        data = datasets.load(flags.dataset)
        credit = f"{data.citation} Licence: {data.licence}. {data.caveats}"
        return Input(data.name, data.graph, data.events, flags.credit or credit)
    if flags.edges is None:
        raise InputError("give the two files EDGES and EVENTS, one file CASES, or --dataset NAME")
    if (for_graph or flags.traced) and (flags.events is None or for_contacts):
        raise InputError(
            "--traced and the flags for reading EDGES need a file of edges, and --group and --near "
            "are for CASES or stays, which have none"
        )
    file = decoding.load(flags.events or flags.edges)  # once, since it may be a pipe
    with notes.collected() as of_events:
        events = events_in_own_zone(file, threshold=flags.threshold, **for_events)
    (choice,), traced = of_events, None
    with notes.collected() as of_edges:
        if flags.events is None:
            graph, is_joined = _graph_of_cases(flags, file, choice, events), True
        else:
            contacts, is_joined = decoding.load(flags.edges), bool(for_contacts)
            try:
                if not is_joined:
                    graph, traced = _graph(flags, contacts, for_graph)
            except stays.GridError:
                is_joined = True
            if is_joined:
                graph = _graph_of_stays(flags, contacts)
    dates = _dates_of_stays(graph) if is_joined else _dates_of_edges(flags, graph)
    said = [remarks.of_file(each) for each in (choice, *of_edges)]
    for each in of_edges:
        if each.table is not None:
            _check_ends(each, each.table, events["vertex"].unique(), flags.ends is None)
            said += remarks.of_edges(each, flags.traced, bool(dates))
    (only,) = ids.from_values([getattr(flags, "only", None)])
    title, cases = Path(file.name).name, Listing.of(choice, only)
    if cases is not None and flags.infector is None and not flags.traced:
        said += remarks.of_cases(cases.table)
    heading = frozenset().union(*map(columns.words, choice.columns.get("time", ())))
    return Input(title, graph, events, flags.credit, tuple(said), cases, traced, heading, dates)


def _graph_of_stays(flags: Namespace, file: decoding.File) -> ig.Graph:
    """The ids are looked for afresh, unless a column has the name that the events' has."""
    options = _given(flags, (*_FOR_CONTACTS, *_DATES, "missing", "time_format"))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "(missing|time_format)= has no effect")  # for both files
        named = columns_in(flags.vertex)
        present = table_of(opened_source(file, None, None, None), (), None, None, None).columns
        is_shared = named and {*map(columns.key, named)} <= {*map(columns.key, present)}
        return contact_graph(file, vertex=named if is_shared else None, **options)


def _dates_of_stays(graph: ig.Graph) -> dict[str, str]:
    return {name: name for name in _DATES if name in graph.es.attributes()}


def _dates_of_edges(flags: Namespace, graph: ig.Graph) -> dict[str, str]:
    """Dates that are still text are read here, where --time-format is known."""
    named = _given(flags, _DATES)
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
    joining = _given(flags, (*_FOR_CONTACTS, *_DATES, "infector"))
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
            **_given(
                flags, ("missing", *_OF_ANY_TABLE, *["time_format"] * (flags.start is not None))
            ),
        )


def more_events(flags: Namespace, path: str) -> pl.DataFrame:
    """Another file, read as EVENTS is."""
    options = _given(flags, _FOR_EVENTS + _OF_ANY_TABLE)
    return events_in_own_zone(path, threshold=flags.threshold, **options)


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


def _check_ends(choice: notes.Choice, table: Table, infected: pl.Series, was_guessed: bool) -> None:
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
