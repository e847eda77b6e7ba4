"""The inputs of the commands."""

import re
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any, NamedTuple

import igraph as ig
import polars as pl

from .. import datasets
from ..core.errors import InputError, ReadWarning, listing, warn, warn_ignored
from ..core.words import count
from ..graphs.naming import WORDING
from ..io import notes
from ..io.contact_reader import contact_graph
from ..io.event_reader import events_in_own_zone
from ..io.graph_reader import read_graph
from ..io.text import decoding

_OF_ANY_TABLE = ("header", "encoding", "sheet")
_FOR_EVENTS = ("vertex", "time", "cascade", "format", "time_format", "year", "status", "missing")
_FOR_CONTACTS = ("groups", "near", "within", "infector")


class Input(NamedTuple):
    title: str
    graph: ig.Graph
    events: pl.DataFrame
    credit: str | None
    remarks: tuple[str, ...] = ()  # how the files were read
    listed: tuple[str, ...] = ()  # under --undated, the ids of all rows, with a time or without


def _given(flags: Namespace, names: tuple[str, ...], prefix: str = "") -> dict[str, Any]:
    values = {name: getattr(flags, prefix + name) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def read(flags: Namespace) -> Input:
    for_events = _given(flags, _FOR_EVENTS + _OF_ANY_TABLE)
    for_graph = _given(flags, ("format", *_OF_ANY_TABLE), "graph_") | _given(
        flags, ("directed", "ends")
    )
    for_contacts = _given(flags, _FOR_CONTACTS)
    if flags.dataset is not None:
        if (
            flags.edges
            or flags.threshold
            or flags.undated
            or for_events
            or for_graph
            or for_contacts
        ):
            raise InputError("--dataset takes no files, and no flags for reading them")
        data = datasets.load(flags.dataset)
        credit = f"{data.citation} Licence: {data.licence}. {data.caveats}"
        return Input(data.name, data.graph, data.events, flags.credit or credit)
    if flags.edges is None:
        raise InputError("give the two files EDGES and EVENTS, one file CASES, or --dataset NAME")
    if for_graph if flags.events is None else for_contacts:
        raise InputError(
            "--group, --near and --infector are for CASES alone, and the flags for reading EDGES "
            "need that file"
        )
    file = decoding.load(flags.events or flags.edges)  # once, since it may be a pipe
    with notes.collected() as of_events:
        events = events_in_own_zone(file, threshold=flags.threshold, **for_events)
    with notes.collected() as of_edges:
        if flags.events is None and not (of_events or for_contacts):  # paths, or interactions
            graph = read_graph(file)
        elif flags.events is None:
            vertex = of_events[0].columns["vertex"][0] if of_events else flags.vertex
            shared = _given(flags, ("missing", *_OF_ANY_TABLE))
            graph = contact_graph(file, vertex=vertex, **for_contacts, **shared)
        else:
            graph = _graph(flags, for_graph)
    for choice in of_edges:
        _check_ends(choice, events["vertex"].unique(), flags.ends is None)
    remarks = [_remark(c, "event") for c in of_events] + [_remark(c, "edge") for c in of_edges]
    listed = _listed(flags, file, of_events) if flags.undated else ()
    return Input(Path(file.name).name, graph, events, flags.credit, tuple(remarks), listed)


def more_events(flags: Namespace, path: str) -> pl.DataFrame:
    """Another file, read as EVENTS is."""
    options = _given(flags, _FOR_EVENTS + _OF_ANY_TABLE)
    return events_in_own_zone(path, threshold=flags.threshold, **options)


def name_things(flags: Namespace, data: Input) -> None:
    if flags.unit is not None and data.events["time"].dtype.is_temporal():
        warn_ignored("--unit", "the times are dates, which have units of their own")
    for flag, attribute in WORDING.items():
        if getattr(flags, flag) is not None:
            data.graph[attribute] = getattr(flags, flag)


def _listed(flags: Namespace, file: Any, of_events: list[notes.Choice]) -> tuple[str, ...]:
    columns = of_events[0].columns if of_events else {}
    if "vertex" not in columns or "status" in columns or "cascade" in columns:
        raise InputError("--undated needs a list of the cases of one cascade, with a row for each")
    with warnings.catch_warnings(action="ignore"):  # they have all been given once
        rows = contact_graph(
            file, vertex=columns["vertex"][0], **_given(flags, ("missing", *_OF_ANY_TABLE))
        )
    return tuple(rows.vs["name"])


def _graph(flags: Namespace, options: dict[str, Any]) -> ig.Graph:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "missing= has no effect")  # it is for both files
            return read_graph(flags.edges, missing=flags.missing, **options)
    except InputError as error:
        message = re.sub(
            r"\b(format|header|encoding|sheet)=(True|False|'\w+')?", _graph_flag, str(error)
        )
        raise InputError(message) from None


def _graph_flag(match: re.Match[str]) -> str:
    value = f" {match[2][1:-1]}" if (match[2] or "").startswith("'") else ""
    return f"--{'no-' if match[2] == 'False' else ''}graph-{match[1]}{value}"


def _remark(choice: notes.Choice, what: str) -> str:
    used = ", ".join(
        f"{role} {' + '.join(map(repr, names))}" for role, names in choice.columns.items()
    )
    idle = (
        f"{count(choice.idle_rows, 'row')} gave no {what}"
        if choice.idle_rows
        else "every row counted"
    )
    return f"Columns of {Path(choice.table.name).name}: {used}; {idle}."


def _check_ends(choice: notes.Choice, infected: pl.Series, was_guessed: bool) -> None:
    """An end that holds none of the events' ids is likely the wrong column."""
    table, tails, heads = choice.table, choice.columns["from"], choice.columns["to"]

    def matches(names: list[str]) -> int:
        return max(int(infected.is_in(table.ids(name).implode()).sum()) for name in names)

    barren = [names[0] for names in (tails, heads) if not matches(names)]
    if not barren or len(infected) < 3:
        return
    others = [name for name in table.columns if name not in tails + heads]
    better = [name for name in others if 2 * matches([name]) > len(infected)]
    finding = f"no id of the events is in column {barren[0]!r}, which was taken for an end"
    if better and was_guessed:
        raise table.error(f"{finding}, but most are in {listing(better)}; choose with ends=")
    if len(barren) == 1:
        warn(f"{table.name}: {finding}, so no edge joins two cases; check ends=", ReadWarning)
