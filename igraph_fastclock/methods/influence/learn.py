"""Fit every arc's probability, their prior and the outside rates, by turns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core import progress
from ...core.arcs import Arcs
from ...core.numbering import labels
from ...core.team import ALONE, Calls, Team
from ...core.types import Array
from ..hazard.lags import Lags
from ..likelihood import selection
from ..numerics import NEARLY_ZERO
from .effects import Effect, Normal, Prior
from .outside import Outside, Seen
from .portion import Contents, Portion, Round
from .presence import Presence
from .tries import Timed

LIKELY = 0.5  # a candidate with a greater chance than this is taken for an arc
_MOST_ROUNDS = 200  # a cap
_FIRST_VARIANCE = 0.3  # among senders, and among receivers; it is fitted from there
_HERMITE_NODES = 15
_TOLERANCE = 0.002  # for the mean change in log odds from one round to the next
#: With more variance, arcs that are too weak ever to transmit would pass for arcs that exist.
_WIDEST_SLAB = 2.0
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
    p_arc: Array | None = None  # (n_arcs,) the chance that each exists, if no graph was given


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


def _probabilities(log_odds: Normal, p_arc: Array | float = 1.0) -> tuple[Array, Array, Array]:
    """Return the mean of each p, by Gauss-Hermite quadrature, and the ends of its interval.

    An arc exists with the chance `p_arc`, and otherwise its p is 0.
    """
    from scipy.special import expit, ndtri

    mean, deviation = log_odds.mean, np.sqrt(log_odds.variance)
    nodes, weights = np.polynomial.hermite_e.hermegauss(_HERMITE_NODES)
    p = np.zeros(len(mean))
    for node, weight in zip(nodes, weights / weights.sum(), strict=True):
        p += weight * p_arc * expit(mean + deviation * node)
    low, high = (
        expit(mean + deviation * ndtri(1 - above / np.maximum(p_arc, above)))
        for above in (0.95, 0.05)
    )
    return p, np.minimum(low, p), np.maximum(high, p)


class Learner(NamedTuple):
    """How to learn, whatever the time scale."""

    p_edge: float  # to start from
    p_reported: float = 1.0
    are_candidates: bool = False  # whether the arcs may not exist
    team: Team = ALONE
    most_rounds: int = _MOST_ROUNDS

    def learn(self, cascades: Sequence[Timed], lags: Lags) -> Learned:
        return self.scored(cascades, lags)[0]

    def scored(self, cascades: Sequence[Timed], lags: Lags) -> tuple[Learned, float]:
        """Learn each arc's probability, and return the log-likelihood of `Portion` too.

        A pooled fit takes vertices that are hard to infect for unreported ones, so here a
        `p_reported` below 1 has to beat its penalty again.
        """
        p_edge = float(np.clip(self.p_edge, 1e-3, 0.9))  # its log odds must not be far out
        with self.team.holding(partial(Portion, cascades, lags)) as calls:
            learned, score = self._fit(calls, cascades, p_edge, self.p_reported)
            if self.p_reported == 1:
                return learned, score
            complete = self._fit(calls, cascades, p_edge * self.p_reported, 1.0)
        score -= selection.penalty(learned.n_cases)
        return (learned, score) if score > complete[1] else complete

    def _fit(
        self, calls: Calls, cascades: Sequence[Timed], p_edge: float, p_reported: float
    ) -> tuple[Learned, float]:
        """Update the tries, the arcs, their prior and the outside by turns, until all settle."""
        first, size = cascades[0].problem, self.team.size
        arcs, presence, n = first.arcs, None, first.arcs.n_vertices
        if self.are_candidates:
            infected = np.concatenate([own.problem.cascade.vertices for own in cascades])
            presence = Presence(arcs, np.bincount(infected, minlength=n), p_edge)
        contents: list[Contents] = calls("start", [(p_edge / (n if presence else 1),)] * size)
        tried = np.concatenate([own.tried for own in contents])
        portions = np.cumsum([len(own.tried) for own in contents])[:-1]
        prior = _prior(
            arcs, tried, None if first.kinds is None else arcs.kinds(first.kinds).codes, p_edge
        )
        exposure = contents[0].first_guess[1]
        rates = (sum(own.first_guess[0] for own in contents) + 0.5) / (n * exposure + 1)
        outside = Outside(rates, np.ones(n), np.zeros(n), p_reported)
        expected, certain = prior.of_tried, np.full(len(tried), np.inf)
        found = expected = expected._replace(variance=expected.variance - _VARIANCE_OF_A_KIND)
        shares = np.ones(len(tried))
        for _ in range(self.most_rounds):
            progress.checkpoint("learning each arc's probability")
            by_arc = np.array(
                [*expected, *found, presence.log_odds[tried] if presence else certain]
            )
            rounds: list[Round] = calls(
                "renewed",
                [
                    (Normal(*own[:2]), Normal(*own[2:4]), own[4], outside)
                    for own in map(np.ascontiguousarray, np.hsplit(by_arc, portions))
                ],
            )
            last, found = found, Normal(*np.hstack([own.posterior for own in rounds]))
            change = shares @ np.abs(found.mean - last.mean)
            if presence:
                usual = _usual_p(found, shares)
                presence.update(tried, np.concatenate([own.evidence for own in rounds]), usual)
                before, shares = shares, presence.chances[tried]
                change += np.abs(shares - before).sum()
            prior.update(expected, found, shares)
            prior.narrow_to(_WIDEST_SLAB if presence else math.inf)
            seen = Seen._make(map(sum, zip(*(own.seen for own in rounds), strict=True)))
            outside, expected = outside.refitted(seen, p_reported < 1), prior.of_tried
            if change <= _TOLERANCE * shares.sum():
                break
        log_odds, tries = prior.of_all, np.zeros(arcs.n_arcs, np.int64)
        log_odds.mean[tried], log_odds.variance[tried] = found
        tries[tried] = np.concatenate([own.counts for own in contents])
        p_arc = presence.chances if presence else None
        learned = Learned(
            *_probabilities(log_odds, 1.0 if p_arc is None else p_arc),
            tries,
            outside.proneness * float(exposure @ outside.rates) / len(cascades),
            outside.proneness,
            outside.rates,
            outside.p_reported,
            seen.n_cases,
            seen.n_from_outside,
            _deviations(prior),
            p_arc,
        )
        return learned, sum(calls("log_likelihood", [(outside,)] * size))


def _usual_p(log_odds: Normal, shares: Array) -> float:
    """Return the p at the mean log odds of the arcs, each of which counts by its `shares`."""
    return 1 / (1 + math.exp(-(shares @ log_odds.mean) / (shares.sum() + NEARLY_ZERO)))


def _deviations(prior: Prior) -> tuple[float, float, float]:
    _, senders, receivers = (
        math.sqrt(effect.variance + effect.centres[effect.of_arcs].var())
        for effect in prior.effects
    )
    return senders, receivers, math.sqrt(prior.variance)
