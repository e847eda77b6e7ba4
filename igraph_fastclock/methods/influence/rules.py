"""Rules that say who falls next, ours and the simple ones, and their gains on new cascades."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from ...core.types import Array
from ..gain.kernels import Profile
from ..gain.score import Gain, Pressure
from ..problem import Problem
from . import outside
from .learn import Learned, learn
from .scales import Placed, Scale, on_order_alone, on_raw_times, with_first_as_sources
from .timing import Timed
from .tries import timeline_of

OURS, POPULARITY, NEIGHBOURS = "influence", "popularity alone", "count of adopted neighbours"
RAW_TIMES, ORDER = "raw times", "order alone"
_RESAMPLES = 2000  # which place the ends of an interval to within about 2% of its width
#: Fewer cascades all favour one rule by chance more often than 1 time in 20.
FEWEST_FOR_AN_INTERVAL = math.ceil(math.log2(20))


class Rule(Protocol):
    def __call__(self, problem: Problem) -> tuple[Pressure, float]:
        """Return its pressure on a new cascade, and the nats that it owes for looking ahead."""


class ByArcs:
    """The rule that goes by the probabilities learned on some time scale."""

    def __init__(self, scale: Scale, learned: Learned) -> None:
        self._scale, self._learned = scale, learned
        self._hazards = -np.log1p(-learned.p)  # over all lags

    def __call__(self, problem: Problem) -> tuple[Pressure, float]:
        (positions, owed), lags = self._scale.place(problem), self._scale.lags
        _, during = outside.exposures(timeline_of(Timed(problem, positions)), lags)
        from_outside = self._learned.proneness, during[:-1] @ self._learned.rates
        profile = Profile(positions, lags.opens, lags.now)
        return Pressure(problem, profile, self._hazards.__getitem__, outside=from_outside), owed


def _steady(problem: Problem, height: float) -> Profile:
    return Profile(np.zeros(problem.cascade.n_observations), np.zeros(1), np.full(1, height))


def _by_neighbours(problem: Problem) -> tuple[Pressure, float]:
    return Pressure(problem, _steady(problem, 1.0)), 0.0


def _by_rates(rates: Array, problem: Problem) -> tuple[Pressure, float]:
    """Put on each vertex the constant pressure that `rates` has for it."""
    steady = np.ones(problem.cascade.n_observations)
    return Pressure(problem, _steady(problem, 0.0), outside=(rates, steady)), 0.0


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
    return partial(_by_rates, (shape + counts) / (shape + expected))


def _learned_on(
    place: Callable[[Sequence[Problem]], Placed], known: Sequence[Problem], p_edge: float
) -> Rule:
    scale, cascades = place(known)
    return ByArcs(scale, learn(cascades, scale.lags, p_edge, p_reported=1.0))


def simple_rules(known: Sequence[Problem], p_edge: float) -> dict[str, Callable[[], Rule]]:
    """Return, by name, the call that learns each simple rule from the `known` cascades."""
    return {
        POPULARITY: partial(_popularity, known),
        NEIGHBOURS: lambda: _by_neighbours,
        RAW_TIMES: partial(_learned_on, on_raw_times, known, p_edge),
        ORDER: partial(_learned_on, on_order_alone, known, p_edge),
    }


class Gains(NamedTuple):
    """A rule's gain in nats on each cascade, and the number of cases that it is a gain on."""

    totals: Array
    cases: Array


def gains_of(rule: Rule, problems: Sequence[Problem]) -> Gains:
    pressures, owed = zip(*map(rule, problems), strict=True)
    gain = Gain(pressures)
    return Gains(gain.by_cascade() - np.array(owed), np.array(gain.cases_by_cascade))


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
