"""The clock of a cascade whose ticks are split, or that has undated cases."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ....core.cascade import Cascade
from ....core.estimate import Estimate
from ....core.lazy import Deferred
from ....core.numbering import labels
from ....core.types import Array
from ....models import IndependentCascade
from ...infectors import with_missed_neighbours
from ...problem import Problem
from .. import cut
from ..fit import DelayFit
from . import descent
from .fit import MomentFit


def _with_undated(estimate: Estimate, undated: Array, observations: Array) -> Estimate:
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


def _nearest_observations(problem: Problem, fit: MomentFit) -> Array:
    """Return the observation nearest to each undated case's likeliest moment.

    Its traced links, if it has any, say that best.
    """
    likeliest = descent.likeliest_ticks(fit.beliefs)[problem.cascade.size :]
    by_links = _ticks_by_links(problem, fit.delay.median) + 0.5
    likeliest = np.where(np.isnan(by_links), likeliest, by_links)
    return np.asarray(np.searchsorted((problem.ticks[1:] + problem.ticks[:-1] + 1) / 2, likeliest))


def clock_of(problem: Problem, fit: MomentFit) -> Estimate:
    """Return the clock of a fit. On coarse times it has a step for each observation."""
    found = descent.descent_of(fit.beliefs, fit.tick, problem.origins)
    infectors = found.infectors
    if not len(problem.undated):
        infectors = with_missed_neighbours(
            infectors, problem.exposure, found.hazards, fit.p_reported
        )
    estimate = Estimate(
        problem.cascade,
        np.arange(problem.cascade.n_observations + 1),
        "delay",
        fit.model,
        log_likelihood=fit.log_likelihood
        - (fit.n_cases - len(problem.undated))
        * math.log(fit.tick / min(1, fit.beliefs.grid.per_tick)),
        ancestry=found.ancestry,
        infectors=Deferred.of(infectors),
        matured=descent.matured(fit.beliefs) if problem.ongoing else None,
    )
    estimate = _with_undated(estimate, problem.undated, _nearest_observations(problem, fit))
    if fit.split:
        return estimate
    assert estimate.ancestry is not None
    cuts, exact = cut.preferred(estimate.ancestry, estimate.cascade.bounds, problem.opening)
    return replace(estimate, cuts=cuts, exact=exact)


def fit_on_steps(problem: Problem, steps: Estimate, given: IndependentCascade | None) -> MomentFit:
    """Fit undated cases under steps, as the delay model with a tick per step and a delay of one."""
    from scipy import stats

    cascade = steps.cascade
    merged = Cascade(
        cascade.n_vertices, cascade.vertices, cascade.bounds[steps.cuts], np.arange(steps.n_steps)
    )
    problems = [replace(problem, cascade=merged, given_tick=1)]
    one_tick = stats.uniform(0.9, 0.2)  # any width will do that stays inside that tick
    return MomentFit(DelayFit([problems[0].sample], given, one_tick), problems, split=False)


def steps_with_undated(steps: Estimate, fit: MomentFit) -> Estimate:
    """Add each undated case to its likeliest step, and take the model of `fit_on_steps`."""
    (problem,), fitted, size = fit.problems, fit.model, steps.cascade.size
    own = _nearest_observations(problem, fit)
    found = descent.descent_of(fit.beliefs, 1, problem.origins).infectors
    nothing = np.empty(0)  # its lags are in steps, and the times of the dated pairs say more
    shared = (
        "p_edge",
        "p_edge_interval",
        "p_reported",
        "p_reported_interval",
        "r_unrecorded",
        "p_by_kind",
        "kinds",
    )
    model = fit.given or IndependentCascade(
        p_external=-math.expm1(-fitted.external_rate),
        **{name: getattr(fitted, name) for name in shared},
    )
    firsts = steps.cascade.bounds[steps.cuts[own]]
    estimate = replace(
        steps,
        model=model,
        expected=None,
        infectors=Deferred.of(
            found._replace(
                route_lags=nothing, route_cases=nothing, hidden_lags=nothing, hidden_pairs=nothing
            )
        ),
        matured=None
        if steps.matured is None
        else steps.matured[np.append(np.arange(size), firsts)],
    )
    return _with_undated(
        estimate, problem.undated, (steps.cuts[own] + steps.cuts[own + 1] - 1) // 2
    )
