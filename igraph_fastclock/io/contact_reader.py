"""`contact_graph`: a graph from a line list."""

from __future__ import annotations

import math
from collections.abc import Sequence

import igraph as ig
import polars as pl

from ..core import ids
from ..core.errors import InputError, InputTypeError, check_number
from ..core.types import Array
from ..graphs import attributes, building
from . import case_columns, covariates, joining, repeats, stays
from .opening import Source, columns_in, opened_source, table_of, warn_of_idle
from .roles import events as roles
from .table import IdColumns, Table
from .values import missing as missing_cells
from .values import times
from .values.missing import Missing

Column = str | int


def contact_graph(
    source: Source,
    *,
    vertex: IdColumns | None = None,
    groups: Column | Sequence[Column] = (),
    near: Sequence[Column] | None = None,
    within: float | None = None,
    infector: Column | None = None,
    missing: Missing = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    start: Column | None = None,
    end: Column | None = None,
    time_format: str | None = None,
) -> ig.Graph:
    """An undirected graph from a line list or a list of stays, with a vertex for each id in it.

    ``es["kind"]`` is the first reason for each edge: the name of a group column, ``"near"`` or
    ``"infector"``. With no reason given there are no edges, which suits a known ``delay=``.

    Parameters
    ----------
    source, vertex, missing, header, encoding, sheet, time_format
        As for `read_events`.
    groups : column or list of columns
        Join those who share a value in one of these, such as a household. Letter case and spaces
        do not count, and ``Unknown`` and the like are no group.
    near : two columns, optional
        Coordinates. Columns named as latitude and longitude are taken in degrees, and any others
        as lying in a plane. Each edge gets its length as ``es["distance"]``.
    within : float, optional
        With `near`, join those who are at most this far apart: in the unit of the coordinates,
        and in metres on the globe. By default a case gets some 200 neighbours, among whom
        ``contact="distance"`` then fits how far infection reaches.
    infector : column, optional
        Join each case to those named here, and put their names in ``vs["infector"]``, which the
        estimators take as ``infector="infector"``. An infector with no row gets a vertex.
    start, end : column, optional
        Each row is then a stay, and only those who were there at once are joined. Each such spell
        is an edge, with ``es["start"]``, ``es["end"]`` and its group under that column's name. A
        day counts in full, a blank end means still there, and `start` alone is a visit on that
        tick. With `infector` alone they are the dates of that link. A grid with a column per day,
        whose cells name places, needs neither; if its cells are numbers, give its days as `groups`.

    Returns
    -------
    igraph.Graph
        With the ids as text in ``vs["name"]``, and the other columns as vertex attributes, for use
        as covariates. It holds no times; `attach_cascade` adds those.

    Examples
    --------
    >>> import io
    >>> cases = io.StringIO("id,house,infector\\nann,1,\\nbo,1,ann\\ncy,2,bo")
    >>> g = fc.contact_graph(cases, groups=["house"], infector="infector")
    >>> g.get_edgelist(), g.es["kind"]
    ([(0, 1), (1, 2)], ['house', 'infector'])
    """
    groups = [groups] if isinstance(groups, str | int) else list(groups)
    _check_distance(near, within)
    times.check_format(time_format)
    if start is None and end is not None:
        raise InputError("end= needs start=, the column in which each stay begins")
    asked = columns_in(vertex, groups, list(near or ()), infector, start, end)
    opened = opened_source(source, encoding, header, sheet)
    table = table_of(opened, asked, header, sheet, missing_cells.checked(missing))
    grouping = [table.find("groups", name) for name in groups]
    placing = [table.find("near", name) for name in near or ()]
    tracing = [] if infector is None else [table.find("infector", infector)]
    dating = [
        table.find(role, name)
        for role, name in (("start", start), ("end", end))
        if name is not None
    ]
    days = (
        []
        if placing or dating or (tracing and not grouping)
        else stays.day_columns(table, grouping)
    )
    if dating and not (grouping or placing or tracing):
        raise InputError(
            "start= needs groups=, near= or infector=, to say who met at those times; a table with "
            "a row per contact is for read_graph, which keeps its dates"
        )
    if not (dating or days):
        warn_of_idle("no column is named in start=", time_format=time_format)
    parts = [table.find("vertex", name) for name in columns_in(vertex)]
    used = [*grouping, *placing, *tracing, *dating, *days]
    table, naming = table.with_ids(
        "vertex", roles.of_list(table, used) if vertex is None else vertex
    )
    cases = table.ids(naming)
    table.refuse_totals(cases)
    table.warn_of_blanks(cases.is_null(), "a blank id, and so no vertex")
    table, cases = table.where(cases.is_not_null()), cases.drop_nulls()
    names = cases.unique(maintain_order=True)
    numbers = ids.locate(cases, names, len(names)).to_numpy()
    points = joining.places(table, placing) if placing else None
    if days:
        cells, rows = stays.of_grid(table, days, time_format)
        found = stays.of_rows(cells, "start", "end", None)
        joined = joining.at_once(cells, numbers[rows], found, ["place"], None, None)
    elif dating:
        found = stays.of_rows(table, dating[0], dating[1] if end is not None else None, time_format)
        joined = joining.at_once(table, numbers, found, grouping, points, within)
    else:
        joined = joining.at_any_time(table, numbers, grouping, points, within)
        _warn_of_idle_rows(table, numbers, [naming, *parts], grouping, used)
    if tracing:
        listed = case_columns.Listing(
            table, cases, pl.repeat("0", len(cases), eager=True), parts[:-1]
        )
        links = case_columns.links(listed, tracing[0], names, adds=True)
        names = pl.concat([names, links["infector"]]).unique(maintain_order=True)
        joined = joining.with_links(
            joined, links, names, None if grouping or placing or not dating else found
        )
    ends = joined["tail"].to_numpy(), joined["head"].to_numpy()
    graph = building.build_graph(names, *ends, False, joined.drop("tail", "head"))
    if tracing:
        graph.vs["infector"] = case_columns.as_cells(links, names)
    if points is not None:
        graph.es["distance"] = joining.distances(graph, numbers, points, ends)
    others = [name for name in table.columns if name not in (naming, *tracing, *dating, *days)]
    _keep_columns(graph, table, numbers, others)
    return graph


def _warn_of_idle_rows(
    table: Table, vertices: Array, naming: list[str], grouping: list[str], used: list[str]
) -> None:
    """Where a row is taken for a person, and not for a stay."""
    keys, n_vertices = table.ids(naming[0]).to_frame("vertex"), vertices.max(initial=-1) + 1
    memberships = keys.with_columns(
        table.ids(name).rename(str(k)) for k, name in enumerate(grouping)
    )
    if used and stays.warns_of_dates(table, naming + used, memberships.n_unique() > n_vertices):
        return
    if len(table.columns) > 1 + len(grouping):  # otherwise it is a list of memberships
        others = [name for name in table.columns if name not in naming]
        repeats.warn_if_many(table, keys, int(n_vertices), naming[0], others, False)


def _check_distance(near: Sequence[Column] | None, within: float | None) -> None:
    if near is None and within is not None:
        raise InputError("within= needs near=, the two columns of the coordinates")
    if near is not None and (isinstance(near, str | int) or len(near) != 2):
        raise InputTypeError(f"near must be the two columns of the coordinates, not {near!r}")
    if within is not None and not 0 <= check_number("within", within) < math.inf:
        raise InputError(f"within must be a distance of zero or more, not {within}")


def _keep_columns(graph: ig.Graph, table: Table, vertices: Array, names: list[str]) -> None:
    """Copy those columns that have one value per vertex, and a name that is not taken."""
    kept = {
        name: covariates.by_vertex(table, name, vertices, graph.vcount())
        for name in names
        if name not in (*graph.vs.attributes(), attributes.TIME, attributes.STEP)
    }
    attributes.write_copies(graph, {name: own for name, own in kept.items() if own is not None})
