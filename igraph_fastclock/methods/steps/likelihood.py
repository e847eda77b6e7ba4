"""The likelihood of the independent cascade model's parameters, given some clocks."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...core.lazy import cached_property
from ...core.types import Array
from ..fitting import newton, risks, selection
from ..fitting.parameters import MOST_PRESSURE, Shares
from ..fitting.risks import EDGES, FELL, MISSED, OUTSIDE, UNRECORDED, UNTIMED, Risks
from .kernels import open_step
from .tally import OpenStep, Tally


class Likelihood:
    """Over the vector of `fitting.risks`, and up to a constant.

    Where `free_first_steps` says so, the cases of step 1 that no source reaches have a rate of
    their own, and tell nothing of these parameters.
    """

    def __init__(self, tallies: Sequence[Tally], free_first_steps: Sequence[bool]) -> None:
        weights = [tally.weights.astype(np.float64) for tally in tallies]
        self._set_aside = float(sum(tally.late_sources for tally in tallies))
        for tally, own, is_free in zip(tallies, weights, free_first_steps, strict=True):
            if is_free:
                self._set_aside, own[tally.first_row] = self._set_aside + own[tally.first_row], 0
        self._rows = np.concatenate([tally.rows for tally in tallies])
        fates = np.concatenate([tally.fates for tally in tallies])
        self._risks = Risks.dense(self._rows, np.concatenate(weights), fates)
        self._open_steps = [tally.open_step for tally in tallies if tally.open_step is not None]
        size = self._rows.shape[1]
        self._table = np.eye(size, size + 1, 1)  # each parameter is a hazard itself
        self._fell = self._risks.weights * (fates == FELL)
        self.n_cases = float(self._fell.sum())
        #: What multiplies each parameter, summed over all vertices.
        self.exposed = self._risks.weights @ self._rows + sum(
            step.counts @ step.present / 2 for step in self._open_steps
        )

    def __call__(self, x: Array) -> tuple[float, Array, Array]:
        self._table[:, 0] = x
        value, slopes, curvature = risks.log_likelihood(self._risks, self._table, x[MISSED])
        for step in self._open_steps:
            value += _add_open_step(step, x, slopes, curvature)
        return value, slopes, curvature

    def _start(self) -> tuple[Array, newton.Space]:
        """Each case is shared out among whatever reached it, and each rate is cases over tries."""
        rows, weights, fates = self._rows, self._risks.weights, self._risks.fates
        n_untimed = weights @ (fates == UNTIMED)
        reached = rows[:, EDGES:].sum(axis=1)
        caused = self._fell / np.maximum(reached, 1) @ rows
        caused[OUTSIDE] = caused[UNRECORDED] = self._fell @ (reached == 0) / 2
        scale = 1 / (self.exposed + 1)
        x, high = caused * scale, np.where(self.exposed > 0, MOST_PRESSURE, 0.0)
        scale[MISSED], high[MISSED] = 1 / (self.n_cases + 1), selection.MOST_MISSED
        x[MISSED] = min(0.5 * n_untimed / (n_untimed + self.n_cases + 1), 0.2)
        never_failed = (self.exposed == self._fell @ rows) & (caused > 0)
        never_failed[:EDGES] = False
        return np.where(never_failed, high, x), newton.Space(0 * x, high, scale, np.ones(len(x)))

    @cached_property
    def full(self) -> newton.Peak:
        return newton.maximise(self, *self._start())

    @cached_property
    def selected(self) -> selection.Selected:
        return selection.simplest(self, self.full, self.n_cases)

    def shares(self, x: Array) -> Shares:
        caused = self._fell / (self._rows @ x + 1e-300) @ self._rows * x
        return Shares(
            self.n_cases + self._set_aside, caused[OUTSIDE], caused[UNRECORDED] + self._set_aside
        )


def _add_open_step(step: OpenStep, x: Array, slopes: Array, curvature: Array) -> float:
    """The term of `kernels.open_step`, with the integral replaced by its peak.

    That is k log s + sum of log(1 - s * q) at the best share s, where q is the chance `standing`
    of not having been missed so far, times the chance `falls` of falling now.
    """
    past, spared = step.past @ x, np.exp(-(step.present @ x))
    terms, standing = risks.log_untimed(past, 1 - x[MISSED])
    falls = np.minimum(1 - spared, 1 - 1e-12)
    chances = standing * falls
    share = open_step.likeliest_share(step.seen, step.counts, chances)
    rises = (standing * spared)[:, None] * step.present
    rises -= (chances * (1 - standing))[:, None] * step.past
    rises[:, MISSED] = -chances / (1 - x[MISSED]) * np.exp(np.minimum(-terms, 200))
    unseen = 1 - share * chances
    pulls = step.counts * share / unseen
    slopes -= pulls @ rises
    curvature += rises.T * (pulls * share / unseen) @ rises
    curvature -= step.present.T * (pulls * standing * spared) @ step.present
    if share < 1:  # it moves with the parameters, which flattens the peak
        coupling = step.counts / unseen**2 @ rises
        firmness = step.seen / share**2 + step.counts @ (chances / unseen) ** 2
        curvature -= np.outer(coupling, coupling) / firmness
    return float(step.seen * math.log(share) + step.counts @ np.log(unseen))
