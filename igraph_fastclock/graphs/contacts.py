"""The pairs that groups and distances join. Vertices are numbered from 0."""

from __future__ import annotations

import math

import numpy as np
import polars as pl

from ..core.errors import InputError
from ..core.numbering import gathered, run_starts
from ..core.types import Array

MOST_EDGES = 20_000_000
_EARTH_RADIUS = 6_371_008.8  # metres
_PROBES = 200
#: With no distance given: the mean degree, the edges past which that is lowered, and how far.
_USUAL_DEGREE, _USUAL_EDGES, _LEAST_DEGREE = 200, 5_000_000, 20
_HALVINGS = 30


def _too_many(what: str, pairs: float, remedy: str) -> InputError:
    return InputError(
        f"{what} would give about {pairs:,.0f} edges, past the limit of {MOST_EDGES:,}; {remedy}"
    )


def _each_with_the_next(ids: Array, counts: Array) -> Array:
    """[pair, end]: each of the `ids` with as many of those that follow it as `counts` says."""
    return np.column_stack((np.repeat(ids, counts), ids[gathered(np.arange(len(ids)) + 1, counts)]))


def in_groups(vertices: pl.Series, groups: pl.Series) -> Array:
    """[pair, end]: those who share a group. A vertex may be in several."""
    members = pl.DataFrame({"vertex": vertices, "group": groups}).drop_nulls().unique()
    members = members.sort("group", "vertex")
    starts = run_starts(members["group"].rle_id().to_numpy())
    sizes = np.diff(starts)
    if (pairs := float(sizes @ (sizes - 1.0) / 2)) > MOST_EDGES:
        largest = members["group"][int(starts[sizes.argmax()])]
        raise _too_many(
            f"groups: {groups.name!r}, whose group {largest[:60]!r} has {sizes.max():,} members,",
            pairs,
            "use smaller groups or none, since the model already allows for unrecorded contacts",
        )
    later = np.repeat(starts[1:], sizes) - np.arange(len(members)) - 1
    return _each_with_the_next(members["vertex"].to_numpy(), later)


def at_once(groups: pl.Series, opens: Array, closes: Array) -> Array:
    """[pair, end]: the stays that share a group at some time. Each must close after it opens.

    In the order of their starts, a stay overlaps just those that follow it and start before its
    end. So nothing is looked at but the stays and the pairs that are returned.
    """
    stays = np.flatnonzero(groups.is_not_null().to_numpy())
    dates = np.unique(opens[stays])
    offsets = groups.drop_nulls().rank("dense").to_numpy().astype(np.int64) * (len(dates) + 1)
    firsts, stops = (offsets + dates.searchsorted(ends[stays]) for ends in (opens, closes))
    order = np.argsort(firsts, kind="stable")
    later = firsts[order].searchsorted(stops[order]) - np.arange(len(order)) - 1
    if later.sum() > MOST_EDGES:
        what = f"groups: the stays in {groups.name!r}"
        raise _too_many(what, later.sum(), "use smaller groups, or a shorter period")
    return _each_with_the_next(stays[order], later)


def on_globe(latitudes: Array, longitudes: Array) -> Array:
    """As points in space, in metres."""
    north, east = np.radians(latitudes), np.radians(longitudes)
    axes = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    return np.asarray(_EARTH_RADIUS * np.column_stack(axes))


def chord(metres: float) -> float:
    """The straight line between two places that are so far apart on the globe."""
    return float(2 * _EARTH_RADIUS * np.sin(min(metres / _EARTH_RADIUS, np.pi) / 2))


def distances(points: Array, tails: Array, heads: Array) -> Array:
    """Between the two ends of each edge: in the plane, or for points `on_globe` along it."""
    straight = np.linalg.norm(points[tails] - points[heads], axis=1)
    if points.shape[1] == 2:
        return np.asarray(straight)
    return np.asarray(2 * _EARTH_RADIUS * np.arcsin((straight / 2 / _EARTH_RADIUS).clip(max=1)))


def generous_radius(points: Array) -> float:
    """The distance within which a case has many neighbours on average, or all of a short list.

    A kernel is then fitted inside it, and gives the far ones next to no weight.
    """
    from scipy.spatial import KDTree

    degree = max(min(_USUAL_DEGREE, 2 * _USUAL_EDGES // max(1, len(points))), _LEAST_DEGREE)
    if len(points) <= degree + 1:
        return math.inf
    tree, order = KDTree(points), np.lexsort(points.T)  # whatever the order of the rows
    probes = points[order[:: 1 + len(points) // (10 * _PROBES)]]
    low, high = 0.0, float(np.linalg.norm(np.ptp(points, axis=0)))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_short = np.mean(tree.query_ball_point(probes, middle, return_length=True)) <= degree + 1
        low, high = (middle, high) if is_short else (low, middle)
    return low


def within(vertices: Array, points: Array, distance: float) -> Array:
    """[pair, end]: those who are at most this far apart."""
    from scipy.spatial import KDTree

    if not len(points):
        return np.empty((0, 2), np.int64)
    tree = KDTree(points)
    probes = points[np.random.default_rng(0).integers(len(points), size=_PROBES)]
    neighbours = np.asarray(tree.query_ball_point(probes, distance, return_length=True)) - 1
    if (pairs := neighbours.mean() * len(points) / 2) > MOST_EDGES:
        what = f"within: with up to {neighbours.max():,} others that near to one case, it"
        raise _too_many(what, pairs, "give a shorter distance")
    return np.asarray(vertices[tree.query_pairs(distance, output_type="ndarray")])


def first_reasons(pairs: list[Array], n_vertices: int) -> tuple[Array, Array, Array]:
    """Each distinct pair's two ends, and the first of the lists that holds it."""
    ends = np.concatenate([np.empty((0, 2), np.int64), *pairs])
    reasons = np.repeat(np.arange(len(pairs)), list(map(len, pairs)))
    low, high = np.minimum(ends[:, 0], ends[:, 1]), np.maximum(ends[:, 0], ends[:, 1])
    _, first = np.unique(low * n_vertices + high, return_index=True)
    first = first[low[first] != high[first]]
    return low[first], high[first], reasons[first]
