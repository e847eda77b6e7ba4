"""Our rule for who is infected next, the simple ones, and their gains on new cascades."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from ...core.types import Array
from ...models.independent import hazard_of
from ..likelihood.partial import PartialLikelihood
from ..problem import Pool, Problem
from . import outside, upcoming
from .learn import LIKELY, Learned, Learner
from .scales import Placed, Scale, on_order_alone, on_raw_times, with_first_as_sources
from .tries import Timed

OURS, POPULARITY, NEIGHBOURS = "influence", "popularity alone", "count of adopted neighbours"
RAW_TIMES, ORDER = "raw times", "order alone"
_RESAMPLES = 2000  # which place the ends of an interval to within about 2% of its width
#: Fewer cascades all favour one rule by chance more often than 1 time in 20.
FEWEST_FOR_AN_INTERVAL = math.ceil(math.log2(20))


class Rule(Protocol):
    def __call__(self, pool: Pool) -> tuple[PartialLikelihood, Array | float]:
        """Return its hazard on new cascades, and the nats that each owes for looking ahead."""

    def next_case(self, problem: Problem) -> Array:
        """Score each vertex as the next case of a cascade that is under way."""


class ByArcs:
    """The rule that goes by the probabilities learned on some time scale."""

    def __init__(self, scale: Scale, learned: Learned) -> None:
        self._scale, self._learned = scale, learned

    def __call__(self, pool: Pool) -> tuple[PartialLikelihood, Array]:
        lags, learned = self._scale.lags, self._learned
        positions, owed = zip(*map(self._scale.place, pool.problems), strict=True)
        during = [own.backgrounds(lags)[1][:-1] for own in map(Timed, pool.problems, positions)]
        partial_likelihood = PartialLikelihood(
            pool,
            np.concatenate(positions),
            lags.opens,
            lags.now,
            hazard_of(learned.p[pool.table.arcs]),
            outside=(learned.proneness, np.vstack(during) @ learned.rates),
        )
        return partial_likelihood, np.array(owed)

    def next_case(self, problem: Problem) -> Array:
        return upcoming.chances(problem, self._scale.ahead(problem), self._learned)


class _Steady(NamedTuple):
    """Every arc has a constant hazard, or else each vertex has a rate of its own."""

    rates: Array | None = None  # (n_vertices,)
    is_arc: Array | None = None  # (n_arcs,) among candidates, those that count

    def __call__(self, pool: Pool) -> tuple[PartialLikelihood, float]:
        ones, height = np.ones(pool.table.n_observations), np.full(1, float(self.rates is None))
        weights = None if self.is_arc is None else 1.0 * self.is_arc[pool.table.arcs]
        own = None if self.rates is None else (self.rates, ones)
        return PartialLikelihood(pool, ones, np.zeros(1), height, weights, outside=own), 0.0

    def next_case(self, problem: Problem) -> Array:
        if self.rates is not None:
            return self.rates
        arcs = problem.arcs.leaving(problem.cascade.vertices)
        weights = None if self.is_arc is None else self.is_arc[arcs]
        return np.bincount(problem.arcs.indices[arcs], weights, problem.arcs.n_vertices)


def _popularity(known: Sequence[Problem]) -> Rule:
    """Rate each vertex by its cases, over those that random draws would have given it."""
    n = known[0].cascade.n_vertices
    counts, expected = np.zeros(n), np.zeros(n)
    for problem in map(with_first_as_sources, known):
        cascade, first = problem.cascade, problem.opening
        draws = cascade.sizes / (n - cascade.bounds[:-1])
        draws[:first] = 0
        expected += draws.sum()
        expected[cascade.vertices] += cascade.per_event(np.cumsum(draws)) - draws.sum()
        counts[cascade.vertices[cascade.bounds[first] :]] += 1
    shape = outside.likeliest_shape(counts, expected.clip(0))
    return _Steady((shape + counts) / (shape + expected))


def _learned_on(
    place: Callable[[Sequence[Problem]], Placed], known: Sequence[Problem], learner: Learner
) -> Rule:
    scale, cascades = place(known)
    return ByArcs(scale, learner.learn(cascades, scale.lags))


def simple_rules(
    known: Sequence[Problem], p_edge: float, p_arc: Array | None
) -> dict[str, Callable[[], Rule]]:
    """Return, by name, the call that learns each simple rule from the `known` cascades.

    If the arcs are candidates, `p_arc` has the chance of each, and the likely ones are neighbours.
    """
    learner = Learner(p_edge, are_candidates=p_arc is not None)
    return {
        POPULARITY: partial(_popularity, known),
        NEIGHBOURS: partial(_Steady, is_arc=None if p_arc is None else p_arc > LIKELY),
        RAW_TIMES: partial(_learned_on, on_raw_times, known, learner),
        ORDER: partial(_learned_on, on_order_alone, known, learner),
    }


class Gains(NamedTuple):
    """A rule's gain in nats on each cascade, and the number of cases that it is a gain on."""

    totals: Array
    cases: Array


def gains_of(rule: Rule, pool: Pool) -> Gains:
    (found, owed), table = rule(pool), pool.table
    cases = np.add.reduceat(pool.is_predicted, table.bounds[table.observation_ptr[:-1]], dtype=int)
    return Gains(found.by_cascade() - owed, cases)


def per_case(totals: Array, cases: Array) -> Array:
    """Return each rule's gain per case, with a 90% interval from resampling the cascades.

    Parameters
    ----------
    totals, cases : (n_rules, n_cascades) and (n_cascades,) arrays
        The gains, and the cases that they are gains on.

    Returns
    -------
    (n_rules, 3) array
        The gain and the two ends, which are NaN if the cascades are too few.
    """
    totals, cases = totals[:, cases > 0], cases[cases > 0]
    found = np.full((len(totals), 3), np.nan)
    found[:, 0] = totals.sum(axis=1) / cases.sum()
    if len(cases) >= FEWEST_FOR_AN_INTERVAL:
        rng = np.random.default_rng(0)
        drawn = (rng.integers(len(cases), size=len(cases)) for _ in range(_RESAMPLES))
        ratios = [totals[:, picks].sum(axis=1) / cases[picks].sum() for picks in drawn]
        found[:, 1:] = np.quantile(ratios, [0.05, 0.95], axis=0).T
    return found
