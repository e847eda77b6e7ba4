"""Fit every arc's probability, their prior and the outside rates, by turns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core import progress
from ...core.arcs import Arcs
from ...core.numbering import labels
from ...core.types import Array
from ..hazard.lags import Lags
from ..likelihood import selection
from ..numerics import Z_90
from ..problem import Problem
from . import kernels
from .effects import Effect, Normal, Prior
from .outside import Outside
from .tries import Timed, Tries, collect

_MOST_ROUNDS = 200  # a cap
_FIRST_VARIANCE = 0.3  # among senders, and among receivers; it is fitted from there
_HERMITE_NODES = 15
_TOLERANCE = 0.002  # for the mean change in log odds from one round to the next
_VARIANCE_OF_A_KIND = 9.0  # so wide that the data decide


class Learned(NamedTuple):
    """What many cascades show of each arc and each vertex."""

    p: Array  # (n_arcs,) the posterior mean
    low: Array  # (n_arcs,) the lower end of its 90% interval
    high: Array  # (n_arcs,) the upper end
    tries: Array  # (n_arcs,)
    outside: Array  # (n_vertices,) the hazard from outside over a whole cascade
    proneness: Array  # (n_vertices,) the factor on `rates`
    rates: Array  # (2,) from outside and along unrecorded routes
    p_reported: float
    n_cases: int  # that were not sources
    n_from_outside: float
    deviations: tuple[float, float, float]  # in log odds: among senders, receivers, and arcs


def _prior(arcs: Arcs, tried: Array, kinds: Array | None, p_edge: float) -> Prior:
    """Set up equation (23) around a pooled `p_edge`.

    Parameters
    ----------
    tried : (n_tried,) array
        The arcs that were tried.
    kinds : (n_arcs,) array or None
        The kind of each arc.
    """
    kinds = np.zeros(arcs.n_arcs, np.uint8) if kinds is None else kinds
    centres = np.full(kinds.max(initial=0) + 1, math.log(p_edge / (1 - p_edge)))
    effects = [Effect(kinds, tried, centres, _VARIANCE_OF_A_KIND)]
    for ends in (labels(arcs.indptr), arcs.indices):
        # Those with many contacts often have weaker ones, or are simply more active.
        log_degrees = np.log1p(np.bincount(ends, minlength=arcs.n_vertices))
        traits = log_degrees - log_degrees[ends].mean()
        effects.append(Effect(ends, tried, np.zeros(arcs.n_vertices), _FIRST_VARIANCE, traits))
    return Prior(effects)


def _moments(weights: Array, near: Normal) -> Normal:
    """Return the mean and variance of the (n_tried, n_nodes) `weights` on the grid around `near`.

    A posterior that is too narrow for its nodes to show is taken as half their spacing wide.
    """
    shift, least = weights @ kernels.NODES, (kernels.NODES[1] - kernels.NODES[0]) ** 2 / 4
    narrowing = np.maximum(weights @ kernels.NODES**2 - shift**2, least)
    return Normal(near.mean + np.sqrt(near.variance) * shift, near.variance * narrowing)


def _probabilities(log_odds: Normal) -> tuple[Array, Array, Array]:
    """Return the mean of each p, by Gauss-Hermite quadrature, and the ends of its interval."""
    from scipy.special import expit

    mean, deviation = log_odds.mean, np.sqrt(log_odds.variance)
    nodes, weights = np.polynomial.hermite_e.hermegauss(_HERMITE_NODES)
    p = np.zeros(len(mean))
    for node, weight in zip(nodes, weights / weights.sum(), strict=True):
        p += weight * expit(mean + deviation * node)
    low, high = expit(mean - Z_90 * deviation), expit(mean + Z_90 * deviation)
    return p, np.minimum(low, p), np.maximum(high, p)


def _counts(tries: Tries, lags: Lags, n_arcs: int) -> Array:
    """Count each arc's tries. An arc whose head was infected before it could act was not tried."""
    could_act = (lags.over + lags.now > 0)[tries.heads.slices[tries.order]]
    return np.bincount(tries.arcs[labels(tries.ptr)[could_act]], minlength=n_arcs)


def learn(cascades: Sequence[Timed], lags: Lags, p_edge: float, p_reported: float) -> Learned:
    """Learn each arc's probability, starting from a pooled fit's `p_edge` and `p_reported`.

    That fit takes vertices that are hard to infect for unreported ones, so here a `p_reported`
    below 1 has to beat its penalty again.
    """
    first, tries = cascades[0].problem, collect(cascades, lags)
    p_edge = float(np.clip(p_edge, 1e-3, 0.9))  # its log odds must be finite, and not far out
    learned, score = _fit(first, tries, lags, p_edge, p_reported)
    if p_reported == 1:
        return learned
    complete, its_score = _fit(first, tries, lags, p_edge * p_reported, 1.0)
    return learned if score - selection.penalty(learned.n_cases) > its_score else complete


def _fit(
    first: Problem, tries: Tries, lags: Lags, p_edge: float, p_reported: float
) -> tuple[Learned, float]:
    """Update the tries, the arcs, their prior and the outside by turns, until the arcs settle.

    Also returns the log-likelihood, with each try's p taken from what the others show.
    """
    arcs = first.arcs
    kinds = None if first.kinds is None else arcs.kinds(first.kinds).codes
    prior = _prior(arcs, tries.arcs, kinds, p_edge)
    outside = Outside(tries, arcs.n_vertices, p_reported)
    chances, slopes = np.full(len(tries.order), p_edge), np.empty(len(tries.order))
    expected = prior.of_tried
    found = expected = expected._replace(variance=expected.variance - _VARIANCE_OF_A_KIND)
    for _ in range(_MOST_ROUNDS):
        progress.checkpoint("learning each arc's probability")
        own = outside.hazards()
        totals = kernels.slopes_of_tries(
            tries.heads, lags, chances, own, outside.p_reported, slopes
        )
        weights = kernels.posteriors(tries.ptr, tries.order, slopes, expected, found, chances)
        last, found = found, _moments(weights, found)
        prior.update(expected, found)
        outside.update(own, totals)
        expected = prior.of_tried
        if np.abs(found.mean - last.mean).sum() <= _TOLERANCE * len(tries.arcs):
            break
    log_odds = prior.of_all
    log_odds.mean[tries.arcs], log_odds.variance[tries.arcs] = found
    _, senders, receivers = (
        math.sqrt(effect.variance + effect.centres[effect.of_arcs].var())
        for effect in prior.effects
    )
    learned = Learned(
        *_probabilities(log_odds),
        _counts(tries, lags, arcs.n_arcs),
        outside.per_cascade,
        outside.proneness,
        outside.rates,
        outside.p_reported,
        int(tries.heads.is_case.sum()),
        outside.n_cases,
        (senders, receivers, math.sqrt(prior.variance)),
    )
    heads = tries.heads
    escaped = np.log1p(-chances * lags.over[heads.slices])[heads.is_case[labels(heads.ptr)]]
    return learned, outside.log_likelihood(totals) + float(escaped.sum())
