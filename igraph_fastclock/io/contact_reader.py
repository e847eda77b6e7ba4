"""`contact_graph`: a graph from a line list."""

from __future__ import annotations

import math
from collections.abc import Sequence

import igraph as ig
import numpy as np
import polars as pl

from ..core import ids
from ..core.errors import InputError, InputTypeError, check_number, listing
from ..core.types import Array
from ..graphs import attributes, building, contacts
from . import case_columns, columns, covariates, repeats
from .opening import Source, columns_in, opened_source, table_of
from .roles import events as roles
from .table import IdColumns, Table
from .values import missing as missing_cells
from .values import times
from .values.missing import Missing

Column = str | int
_LATITUDES, _LONGITUDES = {"lat", "latitude"}, {"lon", "long", "lng", "longitude"}
_NO_GROUP = [
    "unknown",
    "unk",
    "not known",
    "missing",
    "none",
    "na",
    "n/a",
    "n.a.",
    "not applicable",
    "not recorded",
    "not reported",
    "unspecified",
    "?",
    "-",
    "--",
    ".",
    "inconnu",
    "unbekannt",
    "desconocido",
]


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
) -> ig.Graph:
    """An undirected graph from a line list, with a vertex for each id in it.

    ``es["kind"]`` is the first reason for each edge: the name of a group column, ``"near"`` or
    ``"infector"``. With no reason given there are no edges, which suits a known ``delay=``.

    Parameters
    ----------
    source, vertex, missing, header, encoding, sheet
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
    asked = columns_in(vertex, groups, list(near or ()), infector)
    opened = opened_source(source, encoding, header, sheet)
    table = table_of(opened, asked, header, sheet, missing_cells.checked(missing))
    grouping = [table.find("groups", name) for name in groups]
    placing = [table.find("near", name) for name in near or ()]
    tracing = [] if infector is None else [table.find("infector", infector)]
    parts = [table.find("vertex", name) for name in columns_in(vertex)]
    vertex = roles.of_list(table, [*grouping, *placing, *tracing]) if vertex is None else vertex
    table, naming = table.with_ids("vertex", vertex)
    cases = table.ids(naming)
    table.refuse_totals(cases)
    table.warn_of_blanks(cases.is_null(), "a blank id, and so no vertex")
    table, cases = table.where(cases.is_not_null()), cases.drop_nulls()
    names = cases.unique(maintain_order=True)
    numbers = ids.locate(cases, names, len(names))
    if len(table.columns) > 1 + len(grouping):  # otherwise it is a list of memberships
        others = [name for name in table.columns if name not in (naming, *parts)]
        repeats.warn_if_many(table, cases.to_frame("vertex"), len(names), naming, others, False)
    pairs = [contacts.in_groups(numbers, _groups(table, name)) for name in grouping]
    points = _places(table, placing) if placing else None
    if points is not None:
        pairs.append(_near(table, numbers.to_numpy(), points, within))
    listed = case_columns.Listing(table, cases, pl.repeat("0", len(cases), eager=True), parts[:-1])
    links = [case_columns.links(listed, name, names, adds=True).drop("cascade") for name in tracing]
    names = pl.concat([names, *(own["infector"] for own in links)]).unique(maintain_order=True)
    pairs += [
        np.column_stack([ids.locate(end, names, len(names)) for end in ends]) for ends in links
    ]
    tails, heads, reasons = contacts.first_reasons(pairs, len(names))
    kinds = np.array(grouping + ["near"] * bool(placing) + ["infector"] * bool(tracing), object)
    graph = building.build_graph(names, tails, heads, directed=False)
    graph.es["kind"] = kinds[reasons].tolist()
    if links:
        graph.vs["infector"] = case_columns.as_cells(links[0], names)
    if points is not None:
        graph.es["distance"] = _distances(graph, numbers.to_numpy(), points, (tails, heads))
    others = [name for name in table.columns if name not in (naming, *tracing)]
    _keep_columns(graph, table, numbers.to_numpy(), others)
    return graph


def _groups(table: Table, column: str) -> pl.Series:
    """Letter case and spaces split no group, and a word for "unknown" makes none."""
    cells = table.ids(column)
    groups = cells.str.to_lowercase().str.replace_all(r"\s+", " ")
    spellings = (
        pl.DataFrame({"group": groups, "cell": cells}).drop_nulls().unique(maintain_order=True)
    )
    is_unknown = groups.is_in(_NO_GROUP if table.missing is None else []).fill_null(False)
    merged = spellings.filter(pl.col("group").is_duplicated() & ~pl.col("group").is_in(_NO_GROUP))
    if len(merged):
        table.warn(
            f"groups: in {column!r}, {len(merged):,} spellings that differ only in letter case or "
            f"spaces were merged ({listing(merged.sort('group')['cell'], 6)})"
        )
    if is_unknown.any():
        words = listing(cells.filter(is_unknown).unique(maintain_order=True), 3)
        table.warn_of_blanks(is_unknown, f"{words} under {column!r}, and so no group")
    return groups.scatter(is_unknown.arg_true(), None).rename(column)


def _check_distance(near: Sequence[Column] | None, within: float | None) -> None:
    if near is None and within is not None:
        raise InputError("within= needs near=, the two columns of the coordinates")
    if near is not None and (isinstance(near, str | int) or len(near) != 2):
        raise InputTypeError(f"near must be the two columns of the coordinates, not {near!r}")
    if within is not None and not 0 <= check_number("within", within) < math.inf:
        raise InputError(f"within must be a distance of zero or more, not {within}")


def _coordinate(table: Table, name: str) -> Array:
    cells = table.cells(name)
    if not cells.dtype.is_numeric():
        text = times.tidy(cells.cast(pl.String))
        cells = times.as_numbers(text, table.decimal_comma)
        if len(rows := (cells.is_null() & text.is_not_null()).arg_true()):
            raise table.error(f"near: cannot read {text[rows[0]][:60]!r} as a coordinate", rows[0])
    values = cells.cast(pl.Float64).to_numpy()
    if (absurd := np.abs(values) > 1e100).any():
        raise table.error(f"near: {name!r} holds an infinite coordinate", int(absurd.argmax()))
    return values


def _places(table: Table, names: list[str]) -> Array:
    """[row, axis]: in the plane, or in space for latitude and longitude. NaN for none."""
    points = np.column_stack([_coordinate(table, name) for name in names])
    table.warn_of_blanks(
        pl.Series(np.isnan(points).any(axis=1)), "no coordinates, and so nobody near"
    )
    north, east = (
        [bool(columns.words(n) & said) for n in names] for said in (_LATITUDES, _LONGITUDES)
    )
    if north == east[::-1] and sum(north) == 1:
        latitudes, longitudes = points.T[:: 1 if north[0] else -1]
        if (wrong := (np.abs(latitudes) > 90) | (np.abs(longitudes) > 360)).any():
            raise table.error(
                f"near: {listing(names)} are named as latitude and longitude, but this row's are "
                "not in degrees; rename them if they lie in a plane",
                int(wrong.argmax()),
            )
        return contacts.on_globe(latitudes, longitudes)
    return points


def _near(table: Table, vertices: Array, points: Array, distance: float | None) -> Array:
    placed = ~np.isnan(points).any(axis=1)
    vertices, points = vertices[placed], points[placed]
    if distance is None:
        distance = contacts.generous_radius(points)
    elif points.shape[1] == 3:
        distance = contacts.chord(distance)
    elif (
        len(points) > 2
        and np.abs(points).max() <= 180
        and distance > 20 * np.ptp(points, axis=0).max() > 0
    ):
        table.warn(
            "within= is far more than the coordinates span, so everyone is joined; if they are "
            "degrees, name the columns latitude and longitude"
        )
    return contacts.within(vertices, points, distance)


def _distances(
    graph: ig.Graph, vertices: Array, points: Array, ends: Sequence[Array]
) -> list[float]:
    """By edge. A vertex with several rows is where the first of them puts it."""
    rows = np.flatnonzero(~np.isnan(points).any(axis=1))[::-1]
    places = np.full((graph.vcount(), points.shape[1]), np.nan)
    places[vertices[rows]] = points[rows]
    return list(contacts.distances(places, *ends).tolist())


def _keep_columns(graph: ig.Graph, table: Table, vertices: Array, names: list[str]) -> None:
    """Copy those columns that have one value per vertex, and a name that is not taken."""
    kept = {
        name: covariates.by_vertex(table, name, vertices, graph.vcount())
        for name in names
        if name not in (*graph.vs.attributes(), attributes.TIME, attributes.STEP)
    }
    attributes.write_copies(graph, {name: own for name, own in kept.items() if own is not None})
