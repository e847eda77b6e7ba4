"""The inputs of ``fastclock estimate``."""

import re
from argparse import Namespace
from pathlib import Path
from typing import NamedTuple

import igraph as ig
import polars as pl

from .. import datasets
from ..core.errors import InputError
from ..io.readers import events_in_own_zone, read_graph


class Input(NamedTuple):
    title: str
    graph: ig.Graph
    events: pl.DataFrame
    credit: str | None


def read(flags: Namespace) -> Input:
    event_options = (
        "vertex",
        "time",
        "cascade",
        "format",
        "time_format",
        "header",
        "encoding",
        "sheet",
    )
    for_events = {name: getattr(flags, name) for name in event_options}
    for_graph = {
        name: getattr(flags, f"graph_{name}") for name in ("format", "header", "encoding", "sheet")
    }
    for_graph |= {"directed": flags.directed, "ends": flags.ends}
    if flags.dataset is not None:
        if (
            flags.edges
            or flags.threshold
            or any(v is not None for v in (*for_events.values(), *for_graph.values()))
        ):
            raise InputError("--dataset takes no files, and no flags for reading them")
        data = datasets.load(flags.dataset)
        credit = f"{data.citation} Licence: {data.licence}. {data.caveats}"
        return Input(data.name, data.graph, data.events, flags.credit or credit)
    if flags.events is None:
        raise InputError("give the two files EDGES and EVENTS, or --dataset NAME")
    events = events_in_own_zone(flags.events, threshold=flags.threshold, **for_events)
    try:
        graph = read_graph(flags.edges, **for_graph)
    except InputError as error:
        message = re.sub(r"\b(format|header|encoding|sheet)=(True|False)?", _graph_flag, str(error))
        raise InputError(message) from None
    return Input(Path(flags.events).name, graph, events, flags.credit)


def _graph_flag(match: re.Match[str]) -> str:
    return f"--{'no-' if match[2] == 'False' else ''}graph-{match[1]}"
