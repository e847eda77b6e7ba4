"""The tries on some of the vertices, which is what one worker of a cluster holds.

All the tries of an arc have one receiver. So a portion needs nothing of the others but the priors
and the outside rates, and tells them only a few numbers for each arc and vertex.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.numbering import labels
from ...core.rows import Rows
from ...core.types import Array
from ..hazard.lags import Lags
from . import kernels
from .effects import Normal
from .outside import Exposed, Outside, Seen
from .tries import Timed, collect


class Contents(NamedTuple):
    tried: Array  # (n_tried,) the arcs of the network
    counts: Array  # (n_tried,) the tries of each in which it had time to act
    first_guess: tuple[float, Array]  # from `Exposed`


class Round(NamedTuple):
    """What the tries of a portion showed. The arrays are (n_tried,)."""

    posterior: Normal  # of the log odds
    evidence: Array  # as from `kernels.posteriors`
    seen: Seen


def _moments(weights: Array, near: Normal) -> Normal:
    """Return the mean and variance of the (n_tried, n_nodes) `weights` on the grid around `near`.

    A posterior that is too narrow for its nodes to show is taken as half their spacing wide.
    """
    shift, least = weights @ kernels.NODES, (kernels.NODES[1] - kernels.NODES[0]) ** 2 / 4
    narrowing = np.maximum(weights @ kernels.NODES**2 - shift**2, least)
    return Normal(near.mean + np.sqrt(near.variance) * shift, near.variance * narrowing)


class Portion:
    """That of the vertices whose id leaves the remainder `index` when divided by `count`."""

    def __init__(self, cascades: Sequence[Timed], lags: Lags, index: int, count: int) -> None:
        arcs = cascades[0].problem.arcs
        is_own = np.arange(arcs.n_vertices) % count == index
        kept = np.flatnonzero(is_own[arcs.indices])
        if count > 1:
            rows = Rows(
                kept.searchsorted(arcs.indptr).astype(np.int32), arcs.indices[kept]
            ).sealed()
            arcs = replace(arcs, indptr=rows.indptr, indices=rows.indices, _last={})
        # Fresh problems, so that their tables are not kept beside the tries.
        cascades = [own._replace(problem=replace(own.problem, arcs=arcs)) for own in cascades]
        self._tries, self._lags, self._is_own = collect(cascades, lags, is_own), lags, is_own
        self._tried = kept[self._tries.arcs]

    def start(self, chance: float) -> Contents:
        """Begin a fit, in which every try has this `chance` at first."""
        tries, lags = self._tries, self._lags
        self._exposed = Exposed(tries, self._is_own)
        self._chances, self._slopes = np.full(len(tries.order), chance), np.empty(len(tries.order))
        could_act = (lags.over + lags.now > 0)[tries.heads.slices[tries.order]]
        counts = np.bincount(labels(tries.ptr)[could_act], minlength=len(self._tried))
        return Contents(self._tried, counts, self._exposed.first_guess())

    def _hazards(self, outside: Outside) -> tuple[Array, Array]:
        """Renew the slopes, and return each head's hazard from outside and from all causes."""
        own, heads = self._exposed.hazards(outside), self._tries.heads
        return own, kernels.slopes_of_tries(
            heads, self._lags, self._chances, own, outside.p_reported, self._slopes
        )

    def renewed(self, prior: Normal, near: Normal, presence: Array, outside: Outside) -> Round:
        """Go once over the tries. `prior`, `near` and `presence` are as in `kernels.posteriors`."""
        tries, (own, totals) = self._tries, self._hazards(outside)
        slopes, chances = self._slopes[tries.order], self._chances[tries.order]
        weights, evidence = kernels.posteriors(tries.ptr, slopes, prior, near, presence, chances)
        self._chances[tries.order] = chances
        return Round(_moments(weights, near), evidence, self._exposed.seen(outside, own, totals))

    def log_likelihood(self, outside: Outside) -> float:
        """Each try's p is taken from what the others show."""
        heads, totals = self._tries.heads, self._hazards(outside)[1]
        escaped = np.log1p(-self._chances * self._lags.over[heads.slices])
        of_cases = float(escaped[heads.is_case[labels(heads.ptr)]].sum())
        return self._exposed.log_likelihood(outside, totals) + of_cases
