"""The table of secondary attack rates."""

from __future__ import annotations

from collections.abc import Sequence

import igraph as ig
import numpy as np
import polars as pl

from ..core.contacts import DatedContacts
from ..core.drivers import level_name
from ..core.errors import InputError, InputTypeError, listing
from ..core.estimate import Estimate
from ..core.findings import Figure
from ..core.kinds import MOST_KINDS, ByReceiver, Labels, plain_label
from ..graphs import edges
from ..io.contact_dates import periods_on
from ..methods import attack
from . import descent

NOBODY_ESCAPED = (
    "nearly every vertex of the graph is a case. If the people who escaped infection were left out "
    "of it, the attack rates are too high"
)
_SCHEMA = {
    "group": pl.String,
    "exposed": pl.Int64,
    "cases": pl.Int64,
    **dict.fromkeys(("rate", "low", "high"), pl.Float64),
}


def _groups(graph: ig.Graph, by: str) -> Labels:
    if not isinstance(by, str):
        raise InputTypeError(f"by must be the name of a vertex or an edge attribute, not {by!r}")
    of_vertices, of_edges = graph.vs.attributes(), graph.es.attributes()
    if (by in of_vertices) == (by in of_edges):
        trouble = "is both a vertex and an edge attribute" if by in of_edges else "is no attribute"
        raise InputError(
            f"by: {by!r} {trouble}; the vertices have {listing(of_vertices)}, and the edges "
            f"{listing(of_edges)}"
        )
    values = (graph.es if by in of_edges else graph.vs)[by]
    if (n_groups := len(set(map(plain_label, values)))) > MOST_KINDS:
        raise InputError(
            f"by: {by!r} has {n_groups:,} different values, past the limit of {MOST_KINDS}; group "
            "them"
        )
    labels = Labels.of(values, "by")
    return labels if by in of_edges else ByReceiver(*labels)


def table(clocks: Sequence[Estimate], graph: ig.Graph | None, by: str | None) -> pl.DataFrame:
    """Over some clocks that share a model."""
    first = clocks[0]
    if not isinstance(graph, ig.Graph) or graph.vcount() != first.cascade.n_vertices:
        raise InputError(
            "attack rates need the Graph that the clock was estimated on, with the same vertices; "
            "give it as graph="
        )
    descent.check_in_place(first)
    groups = None if by is None else _groups(graph, by)
    cases = np.unique(np.concatenate([clock.cascade.vertices for clock in clocks]))
    arcs, contacts = edges.arcs_of(graph, None if first.dating else cases, first.mode), None
    if first.dating:
        contacts = DatedContacts.along(arcs, periods_on(graph, first.dating), first.dating)
    found = attack.rates(clocks, arcs, groups, contacts)
    rows = sorted((level_name(group), *figures) for group, *figures in found)
    if first.why_void(Figure.P_EDGE):
        rows = [(*row[:3], None, None, None) for row in rows]
    return pl.DataFrame(rows, _SCHEMA, orient="row")
