"""Equation (33): the chance that an arc exists, where the arcs are only candidates."""

from __future__ import annotations

import numpy as np

from ...core.arcs import Arcs
from ...core.numbering import labels
from ...core.types import Array
from ..numerics import MOST_EXPONENT
from .outside import likeliest_shape

_FIRST_DEGREE = 2.0


class Presence:
    """The prior of every ordered pair of vertices, among which the candidates were sought.

    It has a density, a factor for each sender and each receiver, and a share of the arcs that are
    returned. A pair that is no candidate counts as one whose tries all failed.
    """

    def __init__(self, arcs: Arcs, n_infected: Array, p_edge: float) -> None:
        """`n_infected`, of shape (n_vertices,), counts the cascades that each vertex is in."""
        n, self._ends = arcs.n_vertices, (labels(arcs.indptr), arcs.indices)
        keys, turned = (a * np.int64(n) + b for a, b in (self._ends, self._ends[::-1]))
        order = np.argsort(keys)
        places = order[keys.searchsorted(turned, sorter=order).clip(max=len(keys) - 1)]
        self._has_return, self._returns = keys[places] == turned, places
        self._n_infected, self._n_others = n_infected, n - 1 - np.diff(arcs.indptr)
        self._density = self._reciprocity = min(_FIRST_DEGREE / n, 0.5)
        self._factors = np.ones(arcs.n_arcs)
        self._evidence = np.zeros(arcs.n_arcs)
        self._if_all_fail = (1 - p_edge) ** n_infected  # the Bayes factor, by sender

    def _by_return(self) -> tuple[Array, Array]:
        """Return the prior odds of each arc together with its return, and those of it alone."""
        own = self._density / (1 - self._density) * self._factors
        back = np.where(self._has_return, own[self._returns], own)
        factor = np.exp(self._evidence[self._returns].clip(max=MOST_EXPONENT / 2))
        factor = np.where(self._has_return, factor, self._if_all_fail[self._ends[1]])
        neither = 1 + (1 - self._reciprocity) * back * factor
        both = self._reciprocity * np.sqrt(own * back) * factor
        return both / neither, (1 - self._reciprocity) * own / neither

    @property
    def log_odds(self) -> Array:
        """Of each arc, without what its own tries showed."""
        return np.asarray(np.log(np.add(*self._by_return())))

    @property
    def chances(self) -> Array:
        from scipy.special import expit

        return np.asarray(expit(self.log_odds + self._evidence))

    def update(self, tried: Array, evidence: Array, p_edge: float) -> None:
        """Take a step of EM, from the `evidence` for each arc that was `tried`.

        `p_edge` is the usual p of an arc that exists.
        """
        self._evidence[tried], self._if_all_fail = evidence, (1 - p_edge) ** self._n_infected
        chances, (both, alone), n = self.chances, self._by_return(), len(self._n_others)
        tested = n - 1 - self._n_others * self._if_all_fail  # by sender
        # One imagined arc and one imagined gap keep each share off its bounds.
        self._density = min((chances.sum() + 1) / (tested.sum() + 2), 0.5)
        self._reciprocity = (chances @ (both / (both + alone)) + self._density) / (
            chances.sum() + 1
        )
        self._factors = np.ones(len(chances))
        for ends, pairs in zip(self._ends, (tested, np.full(n, tested.mean())), strict=True):
            degrees, expected = np.bincount(ends, chances, n), self._density * pairs
            shape = likeliest_shape(degrees, expected)
            self._factors *= (shape + (degrees[ends] - chances).clip(0)) / (shape + expected[ends])
