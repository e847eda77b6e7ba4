"""The clock of a cascade whose ticks are split, or that has undated cases."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.estimate import Estimate
from ...core.lazy import Deferred
from ...core.numbering import labels
from ...core.types import Array
from ...models import DelayCascade
from ..descent import cut
from ..descent.infectors import with_missed_neighbours
from ..hazard.model import Hazard
from ..problem import Problem
from . import descent
from .beliefs import Beliefs


def with_undated(estimate: Estimate, undated: Array, observations: Array) -> Estimate:
    """Make ranks of the undated cases, which so far follow all ranks in the estimate's arrays.

    Parameters
    ----------
    undated, observations : (n_undated,) arrays
        Their vertices, and the observation at whose front each is put.
    """
    if not len(undated):
        return estimate
    cascade = estimate.cascade
    is_undated = np.arange(cascade.size + len(undated)) >= cascade.size
    of_case = np.append(labels(cascade.bounds), observations)
    bounds = np.append(0, np.cumsum(np.bincount(of_case)))
    joined = replace(cascade, vertices=np.append(cascade.vertices, undated), bounds=bounds)
    estimate = replace(estimate, cascade=joined, undated=is_undated)
    return estimate.reordered(np.lexsort((~is_undated, of_case)))


def _ticks_by_links(problem: Problem, median: float) -> Array:
    """Place each undated case one delay from its traced infector and offspring, or else at NaN."""
    cascade, (cases, infectors, _) = problem.cascade, problem.tracing
    ticks = cascade.per_vertex(cascade.per_event(problem.ticks.astype(np.float64)), np.nan)
    ends, others = np.append(cases, infectors), np.append(infectors, cases)
    shifts = np.repeat([median, -median], len(cases))
    while (is_next := np.isnan(ticks[ends]) & ~np.isnan(ticks[others])).any():
        reached, places = np.unique(ends[is_next], return_inverse=True)
        guesses = (ticks[others] + shifts)[is_next]
        ticks[reached] = np.bincount(places, guesses) / np.bincount(places)
    return np.asarray(ticks[problem.undated])


def nearest_observations(problem: Problem, likeliest: Array, median: float) -> Array:
    """Return the observation nearest to each undated case's `likeliest` time, which is in ticks.

    Its traced links, if it has any, say that best.
    """
    by_links = _ticks_by_links(problem, median) + 0.5
    likeliest = np.where(np.isnan(by_links), likeliest, by_links)
    return np.asarray(np.searchsorted((problem.ticks[1:] + problem.ticks[:-1] + 1) / 2, likeliest))


def under(
    problem: Problem, beliefs: Beliefs, hazard: Hazard, model: DelayCascade, split: bool
) -> Estimate:
    """Return the clock that some beliefs give. If ticks are `split`, each observation is a step."""
    found = descent.descent_of(beliefs, problem.tick, problem.origins)
    infectors = found.infectors
    if not len(problem.undated):
        infectors = with_missed_neighbours(infectors, problem, found.hazards, hazard.p_reported)
    estimate = Estimate(
        problem.cascade,
        np.arange(problem.cascade.n_observations + 1),
        "delay",
        model,
        ancestry=found.ancestry,
        infectors=Deferred.of(infectors),
        matured=descent.matured(beliefs) if problem.ongoing else None,
    )
    likeliest = descent.likeliest_ticks(beliefs)[problem.cascade.size :]
    observations = nearest_observations(problem, likeliest, hazard.kernel.median)
    return cut_into_steps(problem, estimate, observations, split)


def cut_into_steps(
    problem: Problem, estimate: Estimate, observations: Array, split: bool
) -> Estimate:
    """Put the undated cases in their `observations`, and find the steps from the generations."""
    estimate = with_undated(estimate, problem.undated, observations)
    if split:
        return replace(estimate, cuts=np.arange(problem.cascade.n_observations + 1))
    assert estimate.ancestry is not None
    cuts, exact = cut.preferred(estimate.ancestry, estimate.cascade.bounds, problem.opening)
    return replace(estimate, cuts=cuts, exact=exact)
