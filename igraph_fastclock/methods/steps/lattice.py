"""All clocks over some candidate boundaries: the best, their posterior, and draws from it."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ...core import progress
from ...core.types import Array
from .kernels import programme

_SCORES_AT_ONCE = 2_000_000  # 16 MB


class Lattice:
    """The states and moves of equation (13), as `kernels.programme` lays them out."""

    def __init__(self, step_terms: Array, constant: float, fill: Callable[[int, Array], None]):
        """Take the three parts of a clock's score.

        Parameters
        ----------
        step_terms : (n_blocks, band) array
            What each step scores, whatever came before it.
        constant : float
            What every clock scores.
        fill : callable
            ``fill(first, scores)`` computes the moves that start at a run of boundaries. A long
            search takes them in pieces, which bounds its memory and lets it be watched and stopped.
        """
        self.step_terms, self.constant, self._fill = step_terms, constant, fill
        self.n_blocks, self.band = step_terms.shape
        self._filled: tuple[int, Array] | None = None

    def _pieces(self, stage: str, forwards: bool = True) -> Iterator[tuple[int, Array]]:
        length = max(1, _SCORES_AT_ONCE // self.band**2)
        firsts = range(1, self.n_blocks, length)
        for done, first in enumerate(firsts if forwards else reversed(firsts)):
            progress.checkpoint(stage, done, len(firsts))
            if self._filled is None or self._filled[0] != first:
                scores = np.empty((min(length, self.n_blocks - first), self.band, self.band))
                self._fill(first, scores)
                self._filled = first, scores
            yield self._filled

    def _states(self) -> Array:
        """Return the (n_blocks + 1, band) table of values, in which only step 0 has one yet."""
        value = np.full((self.n_blocks + 1, self.band), -np.inf)
        value.ravel()[self.band :: self.band + 1][: self.band] = self.step_terms[0]  # a diagonal
        return value

    def best(self) -> tuple[Array, float]:
        """Return the best clock's boundaries, as block numbers, and its score."""
        value = self._states()
        came_from = np.zeros(value.shape, np.int32)
        for first, scores in self._pieces("searching clocks"):
            programme.best(first, scores, self.step_terms, value, came_from)
        path, score = programme.traced_back(value, came_from)
        return path, float(score) + self.constant

    def _sums(self, forwards: bool) -> Array:
        """Return the log of the sum over all ways to reach each state, or to finish from it."""
        value = self._states()
        if not forwards:
            value[:-1], value[-1] = -np.inf, 0.0
        for first, scores in self._pieces("weighing boundaries", forwards):
            programme.add_up(first, scores, self.step_terms, value, forwards)
        return value

    def posterior(self, boundaries: Array) -> Array:
        """Return the chance that a step ends at each of the `boundaries`, given as blocks."""
        ahead = self._sums(forwards=True)
        logs = ahead[boundaries] + self._sums(forwards=False)[boundaries]
        return np.asarray(np.exp(logs - np.logaddexp.reduce(ahead[-1])).sum(axis=1).clip(max=1))

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """Draw clocks from the posterior, which is a Markov chain when read from the end.

        Returns
        -------
        (count, n_blocks + 1) array of bool
            The candidates that each clock cuts at.
        """

        def draw(logs: Array) -> Array:
            return np.asarray((logs + rng.gumbel(size=logs.shape)).argmax(axis=1))

        ahead, marks = self._sums(forwards=True), np.zeros((count, self.n_blocks + 1), bool)
        length = draw(np.tile(ahead[-1], (count, 1)))
        marks[:, -1] = marks[np.arange(count), self.n_blocks - length - 1] = True
        for first, scores in self._pieces("drawing clocks", forwards=False):
            for b in range(first + len(scores) - 1, first - 1, -1):
                if len(here := np.flatnonzero(marks[:, b])):
                    most = min(self.band, b)
                    length[here] = draw(
                        ahead[b, :most] + scores[b - first, :most][:, length[here]].T
                    )
                    marks[here, b - length[here] - 1] = True
        return marks
