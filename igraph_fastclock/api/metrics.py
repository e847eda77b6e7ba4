"""How far one clock is from another, and how near any clock can come."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
import polars as pl

from ..clock import Clock
from ..core import ids, timeline
from ..core.cascade import Cascade
from ..core.errors import InputError, InputTypeError, check_choice, listing
from ..core.estimate import Estimate
from ..core.types import Array
from ..methods.descent.cut import best_cuts
from .vertices import is_pandas_series

Steps = Clock | Iterable[Any]
Pairs = Literal["infected", "graph"]
_MOST_EXACT_OBSERVATIONS = 20_000


def _labels(clock: Steps, name: str) -> tuple[int, Array, Array]:
    """The number of vertices, the infected ones in ascending order, and their steps from 0."""
    if isinstance(clock, Clock):
        order = np.argsort(clock._cascade.vertices)
        return (
            clock._cascade.n_vertices,
            clock._cascade.vertices[order],
            clock._estimate.step_of_event[order],
        )
    if isinstance(clock, str | dict):
        raise InputTypeError(f"{name} must be a Clock or a step per vertex, such as g.vs['step']")
    vertices, steps, length, _ = timeline.stamps(clock, name)
    if not timeline.has_unit(steps):
        vertices, steps = vertices[steps != -1], steps[steps != -1]
        if (steps < 0).any():
            raise InputError(f"{name} holds a negative step; only -1, for never infected, may be")
    return length, vertices, np.unique(steps, return_inverse=True)[1]


def _in_order_of(other: Steps, steps: Any) -> Any:
    """A pandas Series goes by its index, where that holds the names that the other side has."""
    if not is_pandas_series(steps) or type(steps.index).__name__ == "RangeIndex":
        return steps
    labels = ids.from_values(steps.index.tolist())
    if is_pandas_series(other):
        same_labels = labels.is_unique().all() and set(steps.index) == set(other.index)  # type: ignore[union-attr]
        return steps.sort_index() if same_labels else steps
    if not isinstance(other, Clock) or not labels.is_unique().all():
        return steps
    cascade, names = other._cascade, other._estimate.names
    if names is None or steps.index.name == "vertex ID":
        names = pl.Series(cascade.vertices).cast(pl.String)
    rows = ids.locate(names, labels, len(labels))
    if rows.has_nulls():
        return steps
    return cascade.per_vertex(steps.to_numpy(object)[rows.to_numpy()], None).tolist()


def _aligned(a: Steps, b: Steps, names: tuple[str, str]) -> tuple[int, Array, Array, Array]:
    (n, infected, first), (other_n, others, second) = _labels(a, names[0]), _labels(b, names[1])
    if n != other_n:
        raise InputError(
            f"{names[0]} has length {n:,} and {names[1]} {other_n:,}; both need one step per vertex"
        )
    if not np.array_equal(infected, others):
        raise InputError(
            f"{names[0]} and {names[1]} must cover the same infected vertices, but only one has "
            + listing(np.setxor1d(infected, others).tolist(), 5)
        )
    if not len(infected):
        raise InputError(f"{names[0]} and {names[1]} hold no infected vertex")
    return n, infected, first, second


def _tied_pairs(labels: Array) -> int:
    sizes = np.unique(labels, return_counts=True)[1]
    return int((sizes * (sizes - 1) // 2).sum())


def _share(first: Array, second: Array, n_vertices: int, pairs: Pairs) -> float:
    check_choice("pairs", pairs, ("infected", "graph"))
    tied_in_both = _tied_pairs(first * (second.max() + 1) + second)
    n = len(first) if pairs == "infected" else n_vertices
    return (_tied_pairs(first) + _tied_pairs(second) - 2 * tied_in_both) / max(1, n * (n - 1) // 2)


def distortion(a: Steps, b: Steps, *, pairs: Pairs = "infected") -> float:
    """The share of pairs of vertices that one clock puts in one step and the other does not.

    Parameters
    ----------
    a, b : Clock or sequence
        Clocks, or a step per vertex with -1, None or NaN for never infected. Raw times (not
        negative) count as having no clock: a step per timestamp.
    pairs : {"infected", "graph"}
        Divide by the pairs of infected vertices, or by all pairs, as the paper does. The
        latter makes any small cascade look perfect.

    Returns
    -------
    float
        From 0, where the two agree on every pair, to 1.

    References
    ----------
    Magner, A., Kaminski, C. and Bogdanov, P. (2022). Fast and accurate spreading process temporal
    scale estimation. Transactions on Machine Learning Research. arXiv:2109.10937.

    Examples
    --------
    >>> fc.distortion([0, 1, 1, 2], [0, 1, 1, 1])
    0.3333333333333333
    """
    n, _, first, second = _aligned(_in_order_of(b, a), _in_order_of(a, b), ("a", "b"))
    return _share(first, second, n, pairs)


def distortion_floor(time: Steps, generations: Steps, *, pairs: Pairs = "infected") -> float:
    """The least distortion from `generations` that any clock over these times can have.

    It is above zero when generations overlap in time. It is exact for up to 20,000 distinct
    times, and beyond that an upper bound from a search over candidate boundaries.

    Parameters
    ----------
    time : Clock or sequence
        Any clock of the cascade, or a time per vertex.
    generations : Clock or sequence
        The true step of each vertex.
    pairs : {"infected", "graph"}

    Returns
    -------
    float

    Examples
    --------
    >>> fc.distortion_floor([0, 1, 2, 3, 4], [0, 1, 2, 1, 2])
    0.2
    """
    if isinstance(time, Clock):
        cascade = time._cascade
    else:
        cascade = Cascade.from_stamps(timeline.stamps(_in_order_of(generations, time)))
    generations = _in_order_of(time, generations)
    n, infected, _, truth = _aligned(
        Clock(Estimate.unclocked(cascade)), generations, ("time", "generations")
    )
    truth, size = truth[np.searchsorted(infected, cascade.vertices)], len(infected)
    certain = truth.astype(np.int32), np.arange(size + 1), np.ones(size, np.float32)
    cuts, _ = best_cuts(*certain, cascade.bounds, 0, _MOST_EXACT_OBSERVATIONS)
    return _share(Estimate(cascade, cuts, "given").step_of_event, truth, n, pairs)
