"""The edges that a table's groups, coordinates, stays and traced links give."""

from __future__ import annotations

from collections.abc import Sequence

import igraph as ig
import numpy as np
import polars as pl

from ..core import ids
from ..core.errors import listing
from ..core.types import Array
from ..graphs import contacts
from . import columns, stays
from .table import Table
from .values import times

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


def _edges(pairs: list[Array], grouping: list[str], size: int) -> pl.DataFrame:
    """``tail``, ``head`` and ``kind``, from the `pairs` of each group column and of those near."""
    tails, heads, reasons = contacts.first_reasons(pairs, size)
    return pl.DataFrame(
        {"tail": tails, "head": heads, "kind": pl.Series([*grouping, "near"])[reasons]}
    )


def at_any_time(
    table: Table, vertices: Array, grouping: list[str], points: Array | None, within: float | None
) -> pl.DataFrame:
    pairs = [contacts.in_groups(pl.Series(vertices), _groups(table, name)) for name in grouping]
    if points is not None:
        pairs.append(_near(table, vertices, points, within))
    return _edges(pairs, grouping, len(vertices))


def at_once(
    table: Table,
    vertices: Array,
    found: stays.Stays,
    grouping: list[str],
    points: Array | None,
    within: float | None,
) -> pl.DataFrame:
    """An edge for each pair of stays that overlap, with its dates and its group."""
    groups = [_groups(table, name) for name in grouping]
    keys = [vertices, *groups, *(() if points is None else points.T)]
    found = stays.merged(found, pl.DataFrame({str(k): own for k, own in enumerate(keys)}))
    if len(keys) > 1:
        stays.warn_of_overlaps(table, found, vertices)
    pairs = [contacts.at_once(own[found.rows], found.opens, found.closes) for own in groups]
    if points is not None:
        near = _near(table, np.arange(len(found.rows)), points[found.rows], within)
        pairs.append(near[found.opens[near].max(axis=1) < found.closes[near].min(axis=1)])
    edges = _edges(pairs, grouping, len(found.rows))
    first, second = edges["tail"].to_numpy(), edges["head"].to_numpy()
    (starts, ends), rows = found.shared(first, second), found.rows[first]
    tails, heads = (pl.Series(vertices[found.rows[own]], dtype=pl.Int64) for own in (first, second))
    edges = edges.with_columns(tail=tails, head=heads, start=starts, end=ends)
    for name, own in zip(grouping, groups, strict=True):
        if name not in (*edges.columns, "distance"):
            cells = pl.DataFrame({"cell": table.ids(name), "group": own})
            spelled = cells.select(pl.col("cell").first().over("group")).to_series()
            edges = edges.with_columns(
                pl.when(pl.col("kind") == name).then(spelled[rows]).alias(name)
            )
    return edges.filter(pl.col("tail") != pl.col("head"))


def with_links(
    edges: pl.DataFrame, links: pl.DataFrame, names: pl.Series, dates: stays.Stays | None
) -> pl.DataFrame:
    """Add an edge for each link whose ends have none yet. `dates` are those of the links' rows."""
    ends = [
        ids.locate(links[end], names, len(names)).cast(pl.Int64) for end in ("case", "infector")
    ]
    added = pl.select(
        tail=pl.min_horizontal(ends), head=pl.max_horizontal(ends), row=links["row"]
    ).with_columns(kind=pl.lit("infector"))
    if dates is not None:
        by_row = pl.DataFrame({"row": dates.rows, "start": dates.starts, "end": dates.ends})
        added = added.join(by_row, "row", "left")
    pair = pl.min_horizontal("tail", "head"), pl.max_horizontal("head", "tail")
    added = added.drop("row").unique().join(edges.select(pair), ["tail", "head"], "anti")
    return pl.concat([edges, added], how="diagonal_relaxed").sort(
        *pair, *{"start"} & {*edges.columns}, maintain_order=True
    )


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


def places(table: Table, names: list[str]) -> Array:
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


def distances(
    graph: ig.Graph, vertices: Array, points: Array, ends: Sequence[Array]
) -> list[float]:
    """By edge. A vertex with several rows is where the first of them puts it."""
    rows = np.flatnonzero(~np.isnan(points).any(axis=1))[::-1]
    places = np.full((graph.vcount(), points.shape[1]), np.nan)
    places[vertices[rows]] = points[rows]
    return list(contacts.distances(places, *ends).tolist())
