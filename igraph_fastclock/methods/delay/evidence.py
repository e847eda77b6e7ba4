"""All that the delay model's likelihood needs to know of some cascades. Time is in ticks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.numbering import gathered, labels, renumbered, run_starts
from ...core.types import Array
from ..fitting.risks import EDGES, FELL, RESISTED, UNTIMED, Risks
from ..numerics import ALMOST_SURE
from ..problem import Problem
from . import lags
from .lags import Slices

_FOREVER = 1e200  # the lag of an arc that has outlasted every delay
_NO_SLICES = Slices(np.empty(0), np.empty(0))


class Evidence(NamedTuple):
    """The counts that equations (7) and (10) need. The arcs of one kind and lag are a class.

    `risks` refers to the table of `kernels.hazards`. A *background* is a row of that table for the
    hazard from outside and along unrecorded routes.
    """

    risks: Risks
    slices: Slices  # of each class, and then of the unrecorded routes
    parameters: Array  # (n_classes,) the place in x of each one's chance, or -1 if it is known
    known_chances: Array  # (n_classes,)
    tries: Array  # (n_classes,) the arcs of each
    escapes: Array  # (n_classes,) those of them that lead to a vertex without a time
    earlier: Array  # (n_backgrounds, n_route_slices) the cases at each lag before, per tick
    durations: Array  # (n_backgrounds,) ticks of exposure to the outside
    exposed: Array  # (n_backgrounds,) the vertices that each applies to
    span: float  # of the longest record
    n_cases: int
    n_orphans: int
    n_untimed: int
    moment: float = 1.0  # the finest span that lags are told apart by, in ticks
    #: With hidden moments each cause that strikes has a row, and this many more strike than fall.
    spare_falls: float = 0.0


class _Arcs(NamedTuple):
    """Bundles of like arcs, ordered by the row of `Risks` that they lead to."""

    rows: Array  # (n_bundles,), like the other fields
    lags: Array
    kinds: Array  # or their chances, where those are known
    amounts: Array

    def merged(self) -> _Arcs:
        """Merge adjacent bundles of one row, kind and bin. Tied times leave very few."""
        slots = self.rows * np.int64(2**20) + lags.bins(self.lags)  # no bin is that high
        if not len(slots):
            return self
        first = run_starts(slots, self.kinds)[:-1]
        amounts = np.add.reduceat(self.amounts, first)
        means = np.add.reduceat(self.lags * self.amounts, first) / amounts
        return _Arcs(self.rows[first], means, self.kinds[first], amounts)


def _kinds(problem: Problem, arcs: Array, known: float | Array | None) -> Array:
    """Return the kind of each of these `arcs`, or its chance if that is `known`."""
    if isinstance(known, np.ndarray):
        return np.asarray(known[arcs])
    return problem.exposure.kinds_of(arcs) if known is None else np.full(len(arcs), known)


def _to_cases(problem: Problem, known: float | Array | None) -> _Arcs:
    """Bundle the arcs that lead to cases, with a row for each case. `known` is as in `collect`."""
    exposure, ticks = problem.exposure, problem.cascade.per_event(problem.ticks)
    rows = labels(np.append(exposure.ptr[exposure.cases], len(exposure.parents)))
    waited = ticks[exposure.cases][rows] - ticks[exposure.parents]
    return _Arcs(rows, waited, _kinds(problem, exposure.arcs, known), np.ones(len(rows))).merged()


def _to_untimed(problem: Problem, known: float | Array | None) -> tuple[_Arcs, Array]:
    """Bundle the escapes, and count the vertices of each row. `known` is as in `collect`."""
    exposure = problem.exposure
    if not problem.ongoing and not isinstance(known, np.ndarray):
        tries, _, counts = exposure.untimed
        rows, kinds = np.nonzero(tries)
        chances = kinds if known is None else np.full(len(rows), known)
        return _Arcs(rows, np.full(len(rows), _FOREVER), chances, tries[rows, kinds]), counts
    ages = problem.ticks[-1] - problem.ticks + 1 if problem.ongoing else problem.ticks + _FOREVER
    waited = problem.cascade.per_event(ages)[labels(exposure.escape_ptr)]
    order = np.argsort(exposure.reached.of_escape, kind="stable")
    arcs = _Arcs(
        exposure.reached.of_escape[order],
        waited[order],
        _kinds(problem, exposure.escape_arcs[order], known),
        np.ones(len(order)),
    )
    return arcs.merged(), np.append(np.ones(len(exposure.reached.groups)), exposure.n_unreached)


def _outlasted(pairs: Array, routes: Slices) -> Array:
    """From (n_slices,) `pairs` by their lag, count those that outlasted each slice of delays."""
    return np.asarray(pairs.sum() - np.cumsum(pairs) + pairs * (1 - 1 / routes.widths) / 2)


class _Background(NamedTuple):
    """The backgrounds of one cascade, with the fields of `Evidence`.

    There is one for each time of a case, one for all that the cases resisted, and one for a vertex
    without a time.
    """

    earlier: Array
    durations: Array
    exposed: Array
    row_of_case: Array

    @classmethod
    def of(cls, problem: Problem, routes: Slices) -> _Background:
        exposure, ticks, bounds = problem.exposure, problem.ticks, problem.cascade.bounds
        seen, row_of_case = renumbered(labels(bounds)[exposure.cases])
        sizes, start = np.bincount(row_of_case), ticks[problem.opening - 1]
        durations = np.ones(len(seen) + 2)
        durations[-2:] = sizes @ np.maximum(ticks[seen] - start - 1, 0), ticks[-1] - start
        earlier = np.zeros((len(durations), len(routes.opens)), np.float32)
        if len(routes.opens):
            pairs = routes.sums(ticks, bounds, np.append(ticks[seen], ticks[-1] + 1))
            earlier[:-2] = pairs[:-1] / routes.widths
            earlier[-2] = _outlasted(sizes @ pairs[:-1], routes)
            earlier[-1] = _outlasted(pairs[-1], routes) if problem.ongoing else exposure.size
        return cls(earlier, durations, np.append(sizes, (1, exposure.n_untimed[0])), row_of_case)


def _rows(arcs: _Arcs, columns: Array, background: Array, weights: Array, fate: int) -> Risks:
    """Make rows of `Risks` that each hold some arcs and then one background.

    Parameters
    ----------
    columns : (n_bundles,) array
        The column of each bundle of `arcs`.
    background, weights : (n_rows,) arrays
        The column of each row's background, and the vertices that it stands for.
    """
    count = len(weights)
    lengths = np.bincount(arcs.rows, minlength=count)
    ptr = np.append(0, np.cumsum(lengths + 1))
    places = gathered(ptr[:-1], lengths)
    all_columns, amounts = np.repeat(background, lengths + 1), np.ones(ptr[-1])
    all_columns[places], amounts[places] = columns, arcs.amounts
    return Risks.of(ptr, all_columns, amounts, weights, np.full(count, fate))


def collect(
    problems: Sequence[Problem], known: float | Array | None, with_routes: bool
) -> Evidence:
    """Count what the cascades show, once for all the parameters that a fit will try.

    Parameters
    ----------
    known : float, (n_arcs,) array or None
        The chance that an arc transmits, unless it is to be fitted.
    with_routes : bool
        Whether the model may have unrecorded routes.
    """
    span = float(max(problem.ticks[-1] for problem in problems))
    routes = Slices.tiling(span + 1) if with_routes else _NO_SLICES
    to_cases = [_to_cases(problem, known) for problem in problems]
    to_untimed, n_untimed = zip(*(_to_untimed(problem, known) for problem in problems), strict=True)
    backgrounds = [_Background.of(problem, routes) for problem in problems]

    every = _Arcs(*map(np.concatenate, zip(*to_cases, *to_untimed, strict=True)))
    values, kinds = np.unique(every.kinds, return_inverse=True)
    keys, classes = renumbered(lags.bins(every.lags) * np.int64(len(values)) + kinds)
    mean_lags = np.bincount(classes, every.amounts * every.lags) / np.bincount(
        classes, every.amounts
    )
    values, n_classes = values[keys % max(1, len(values))], len(keys)
    classes_of = np.split(classes, np.cumsum([len(a.rows) for a in (*to_cases, *to_untimed)]))

    parts, first, tries, escapes = [], 2 * n_classes, np.zeros(n_classes), np.zeros(n_classes)
    for i, background in enumerate(backgrounds):
        own, last = first + background.row_of_case, first + len(background.durations) - 1
        arcs, before = to_cases[i], n_classes + classes_of[i]
        parts.append(_rows(arcs, classes_of[i], own, np.ones(len(own)), FELL))
        amounts = np.bincount(before, arcs.amounts)
        before = np.flatnonzero(amounts)
        summed = _Arcs(0 * before, before, before, amounts[before])
        parts.append(_rows(summed, before, np.array([last - 1]), np.ones(1), RESISTED))
        before, own = n_classes + classes_of[len(problems) + i], np.full(len(n_untimed[i]), last)
        parts.append(_rows(to_untimed[i], before, own, n_untimed[i], UNTIMED))
        tries += np.bincount(classes_of[i], arcs.amounts, n_classes)
        escaped = to_untimed[i].amounts * n_untimed[i][to_untimed[i].rows]
        escapes += np.bincount(before - n_classes, escaped, n_classes)
        first = last + 1
    around = Slices.around(np.where(mean_lags > _FOREVER / 2, np.inf, mean_lags))
    return Evidence(
        Risks.joined(parts),
        Slices(*map(np.concatenate, zip(around, routes, strict=True))),
        EDGES + values.astype(np.int64) if known is None else np.full(n_classes, -1),
        np.minimum(values, ALMOST_SURE, dtype=np.float64),
        tries + escapes,
        escapes,
        np.concatenate([background.earlier for background in backgrounds]),
        np.concatenate([background.durations for background in backgrounds]),
        np.concatenate([background.exposed for background in backgrounds]),
        span=span,
        n_cases=sum(len(p.exposure.cases) for p in problems),
        n_orphans=sum(p.exposure.n_orphans for p in problems),
        n_untimed=sum(int(p.exposure.n_untimed[0]) for p in problems),
    )
