"""The inputs of the commands."""

from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

import igraph as ig
import polars as pl

from .. import datasets
from ..core import ids
from ..core.errors import InputError
from ..core.types import Array
from ..io import columns, notes
from ..io.case_columns import Listing
from ..io.event_reader import events_in_own_zone
from ..io.text import decoding
from . import contacts, remarks
from .contacts import FOR_CONTACTS, OF_ANY_TABLE, check_ends, given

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


def read(flags: Namespace) -> Input:
    for_events = given(flags, _FOR_EVENTS + OF_ANY_TABLE)
    for_graph = given(flags, ("format", *OF_ANY_TABLE), "graph_")
    for_graph |= given(flags, ("directed", "ends"))
    for_contacts = given(flags, FOR_CONTACTS)
    if flags.dataset is not None:
        of_cases = given(flags, ("infector", "imported", "undated")) or flags.traced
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
    (choice,) = of_events
    with notes.collected() as of_edges:
        if flags.events is None:
            graph, dates, traced = contacts.of_cases(flags, file, choice, events)
        else:
            graph, dates, traced = contacts.of_file(flags, for_graph)
    said = [remarks.of_file(each) for each in (choice, *of_edges)]
    for each in of_edges:
        if each.table is not None:
            check_ends(each, each.table, events["vertex"].unique(), flags.ends is None)
            said += remarks.of_edges(each, flags.traced, bool(dates))
    (only,) = ids.from_values([getattr(flags, "only", None)])
    title, cases = Path(file.name).name, Listing.of(choice, only)
    if cases is not None and flags.infector is None and not flags.traced:
        said += remarks.of_cases(cases.table)
    heading = frozenset().union(*map(columns.words, choice.columns.get("time", ())))
    return Input(title, graph, events, flags.credit, tuple(said), cases, traced, heading, dates)


def more_events(flags: Namespace, path: str) -> pl.DataFrame:
    """Another file, read as EVENTS is."""
    options = given(flags, _FOR_EVENTS + OF_ANY_TABLE)
    return events_in_own_zone(path, threshold=flags.threshold, **options)
