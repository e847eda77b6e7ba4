"""What the traced links say of a table's rows, and of how much the cases' offspring vary."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.effect import Ratio
from ...core.numbering import labels
from ...core.types import Array
from ..hazard.lags import LagKernel, ended_by
from ..hazard.terms.superspreading import LEAST_K, MOST_K
from ..numerics import NEARLY_ZERO
from ..problem import Pool, Problem
from ..thresholds import STRAY_LAGS
from . import newton
from .risks import Derivatives


class OnTable(NamedTuple):
    """See `Senders`. A case with a link that the times cannot follow counts as untraced."""

    is_named: Array  # (n_rows,)
    names_background: Array  # (n_receivers,) whether a link of its is off the graph
    doubts: Array  # (n_receivers,)
    off_graph: Array  # (n_ranks,)


def _between_ranks(problem: Problem) -> Array:
    """Return the (2, n_links) ranks of the cases and their infectors, or -1 for the undated."""
    cascade, tracing = problem.cascade, problem.tracing
    if not len(tracing.cases):
        return np.empty((2, 0), np.int64)
    rank = cascade.per_vertex(np.arange(cascade.size), -1)
    return np.asarray(rank[np.array([tracing.cases, tracing.infectors])], np.int64)


def on_table(pool: Pool) -> OnTable:
    table, n_ranks = pool.table, pool.table.n_ranks
    firsts = table.bounds[table.observation_ptr]
    ends = [_between_ranks(problem) for problem in pool.problems]
    cases, infectors = np.hstack(
        [np.where(own < 0, -1, own + first) for own, first in zip(ends, firsts, strict=False)]
    )
    seen_in = labels(table.bounds)
    is_forwards = (cases >= 0) & (infectors >= 0) & (seen_in[infectors] < seen_in[cases])
    is_used = is_forwards & ~np.isin(cases, cases[~is_forwards]) & (table.counts[cases] > 0)
    cases, infectors = cases[is_used], infectors[is_used]
    rows, keys = table.receivers * np.int64(n_ranks) + table.senders, cases * n_ranks + infectors
    is_named, is_off = np.isin(rows, keys), ~np.isin(keys, rows[table.to_ranks])
    n_named = np.bincount(cases, minlength=len(table.counts))
    return OnTable(
        is_named,
        np.bincount(cases[is_off], minlength=len(table.counts)) > 0,
        (n_named > 0) * STRAY_LAGS / (1 + np.diff(table.ptr)),  # a wrong link names any cause
        np.bincount(infectors, is_off / n_named[cases], n_ranks).astype(np.float64),
    )


def say_more_than_arcs(pool: Pool) -> bool:
    """Say whether the arcs miss most of what the cases could have done, or are known to have."""
    traced = on_table(pool)
    return pool.is_list or bool(2 * traced.off_graph.sum() > np.count_nonzero(traced.doubts))


def matured(pool: Pool, kernel: LagKernel) -> Array:
    """Return, by rank, the share of a case's offspring that has had time to appear."""
    if not pool.first.ongoing:
        return np.ones(pool.table.n_ranks)
    ages = pool.joined(lambda problem: problem.ticks[-1] - problem.ticks)
    return ended_by(kernel, ages)[labels(pool.table.bounds)]


def _negative_binomial(offspring: Array, means: Array, x: Array) -> Derivatives:
    """Return the log-likelihood of k, which is `x`, given the `offspring` and their `means`."""
    from scipy.special import digamma, gammaln, xlogy

    (k,) = x
    escapes = -np.log1p(means / k)
    logs = gammaln(offspring + k) - gammaln(k) + k * escapes + xlogy(offspring, means / (k + means))
    slopes = digamma(offspring + k) - digamma(k) + escapes + (means - offspring) / (k + means)
    return float(logs.sum()), slopes.sum(keepdims=True), np.array([[slopes @ slopes]])


def dispersion(pool: Pool, kernel: LagKernel) -> Ratio:
    """Fit a negative binomial to each case's number of traced offspring, and return its k.

    If links are traced at random, that lowers the mean and leaves k as it is.
    """
    offspring, exposures = [], []
    for problem in pool.problems:
        tracing, n_vertices = problem.tracing, problem.cascade.n_vertices
        counts = np.bincount(tracing.infectors[tracing.is_sure], minlength=n_vertices)
        offspring.append(counts[problem.cases])
        exposures += [matured(Pool([problem]), kernel), np.ones(len(problem.undated))]
    every, exposure = np.concatenate(offspring), np.concatenate(exposures).clip(STRAY_LAGS)
    means = exposure * every.sum() / (exposure.sum() + NEARLY_ZERO)
    space = newton.Space(np.array([LEAST_K]), np.array([MOST_K]), np.zeros(1), np.ones(1))
    objective = newton.Secants(partial(_negative_binomial, every, means), space)

    def maximise(start: Array, within: newton.Space, tolerance: float) -> newton.Peak:
        """Climb from `start`."""
        return newton.maximise(objective.afresh(), start, within, tolerance)

    return newton.ratio(maximise, maximise(np.ones(1), space, newton.EXACTLY / 100), 0)
