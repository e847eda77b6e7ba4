"""From ``start=``, ``end=`` and ``incubation=`` to contacts that exist only for a while."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import igraph as ig
import numpy as np
import polars as pl

from ..core import timeline
from ..core.arcs import Arcs
from ..core.cascade import Cascade
from ..core.contacts import DatedContacts, Dating, Periods
from ..core.errors import InputError, listing, warn, warn_ignored
from ..core.timeline import Stamps
from ..graphs import edges
from ..io import columns, contact_dates
from ..io.roles.ends import is_a_timeline
from ..io.text.header import is_date
from .methods import Request
from .network import Network

_GLANCE = 1000  # edges


def stamps_of(graph: ig.Graph | Network, arcs: Arcs, start: Any, end: Any) -> dict[str, Stamps]:
    """Read those of the two that are given."""

    def values(argument: str, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        if isinstance(graph, ig.Graph):
            return edges.attribute(graph, given, argument)
        return graph._edges.times(given, argument)

    given = {name: own for name, own in (("start", start), ("end", end)) if own is not None}
    return contact_dates.stamps_of({n: values(n, own) for n, own in given.items()}, arcs.n_edges)


def contacts_of(arcs: Arcs, periods: Periods, request: Request) -> DatedContacts:
    start, end = (own if isinstance(own, str) else None for own in (request.start, request.end))
    if (request.start is not None and start is None) or (request.end is not None and end is None):
        start = end = None  # the one name alone would give other contacts
    return DatedContacts.along(arcs, periods, Dating(start, end, request.incubation))


def with_contacts(
    request: Request, graph: ig.Graph | Network, arcs: Arcs, cascades: Sequence[Cascade]
) -> Request:
    """Read a request's dates, for some cascades. Contacts that always exist need none."""
    if not request.has_dates or not cascades:
        return request
    found = stamps_of(graph, arcs, request.start, request.end)
    contact_dates.check_like(found, cascades[0].times, cascades[0].utc)
    periods = contact_dates.periods_of(found.get("start"), found.get("end"))
    ends = np.array([timeline.in_own_numbers(own.times[[0, -1]]) for own in cascades])
    first, last = ends[:, 0].min(), ends[:, 1].max()
    bare = replace(request, start=None, end=None, incubation=None)
    if ((periods.opens <= first) & (periods.closes > last)).all():
        warn_ignored("start=", "every contact lasts for the whole record")
        return bare
    mean, deviation = request.incubation or (0, 0)
    earliest = first - mean - 5 * deviation
    latest = last + (request.problem(arcs, cascades[0]).tick if first < last else 1)
    if not ((periods.opens < latest) & (periods.closes >= earliest)).any():
        raise InputError(
            "start: no contact falls between the first and the last of the times; check that both "
            "are on one calendar, and in one unit"
        )
    return replace(bare, contacts=contacts_of(arcs, periods, request))


def _holds_dates(graph: ig.Graph, name: str) -> bool:
    said, first = columns.words(name), graph.es[0][name]
    is_named_so = bool(said) and said <= columns.DATES | columns.MOMENTS | columns.SPELLS
    if name.startswith("column_"):  # from a file with no header, as SocioPatterns' are
        cells = pl.Series(graph.es[:_GLANCE][name], strict=False)
        is_named_so = cells.dtype.is_numeric() and is_a_timeline(cells.drop_nulls().to_numpy())
    return bool(is_named_so or isinstance(first, dt.date) or is_date(str(first)))


def warn_of_unused_dates(request: Request, graph: ig.Graph | Network) -> None:
    if request.has_dates or not isinstance(graph, ig.Graph) or not graph.ecount():
        return
    if dated := [name for name in graph.es.attributes() if _holds_dates(graph, name)]:
        warn(
            f"the edges have times under {listing(dated, 4)}, which are not used, so that every "
            "contact is taken to last throughout. If they say when it existed, name them in start= "
            "and end=, which estimate_clock takes",
            UserWarning,
        )
