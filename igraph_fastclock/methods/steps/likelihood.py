"""The likelihood of the independent cascade model's parameters, given some clocks."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...core.jit import kernel_once_it_pays
from ...core.lazy import cached_property
from ...core.types import Array
from ..fitting import newton, risks, selection
from ..fitting.parameters import MOST_PRESSURE, Shares
from ..fitting.risks import (
    EDGES,
    FELL,
    MISSED,
    OUTSIDE,
    UNRECORDED,
    UNTIMED,
    Derivatives,
    Linear,
    Risks,
)
from ..fitting.selection import MOST_MISSED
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
        self._open_steps = [
            tally.open_step for tally in tallies if tally.open_step and tally.open_step.seen
        ]
        self._fell = self._risks.weights * (fates == FELL)
        self.n_cases = float(self._fell.sum())
        #: What multiplies each parameter, summed over all vertices.
        self.exposed = self._risks.weights @ self._rows + sum(
            step.counts @ step.present / 2 for step in self._open_steps
        )

    @property
    def objective(self) -> newton.Objective:
        if self._open_steps:
            return self._with_open_steps
        return Linear(self._risks)

    def _with_open_steps(self, x: Array) -> Derivatives:
        value, slopes, curvature = Linear(self._risks)(x)
        for step in self._open_steps:
            value += _add_open_step(step, x, slopes, curvature)
        return value, slopes, curvature

    def _start(self) -> tuple[Array, newton.Space]:
        x, high, scale = _rough_rates(self._rows, self._risks, self.exposed)
        return x, newton.Space(np.zeros(len(x)), high, scale, np.ones(len(x)))

    @cached_property
    def full(self) -> newton.Peak:
        return newton.maximise(self.objective, *self._start())

    @cached_property
    def selected(self) -> selection.Selected:
        return selection.simplest(self.objective, self.full, self.n_cases)

    def shares(self, x: Array) -> Shares:
        caused = self._fell / (self._rows @ x + 1e-300) @ self._rows * x
        return Shares(
            self.n_cases + self._set_aside, caused[OUTSIDE], caused[UNRECORDED] + self._set_aside
        )


@kernel_once_it_pays(lambda rows, *rest: 2 * rows.size)
def _rough_rates(rows: Array, risks: Risks, exposed: Array) -> tuple[Array, Array, Array]:
    """A start for each parameter, its upper bound, and its scale.

    Each case is shared out among whatever reached it, and each rate is then cases over tries.
    ``on_cases`` is the part of `exposed` that met a case in its own step.
    """
    size, n_cases, n_untimed = len(exposed), 0.0, 0.0
    caused, on_cases = np.zeros(size), np.zeros(size)
    for row in range(len(rows)):
        weight, reached = risks.weights[row], 0.0
        n_untimed += weight * (risks.fates[row] == UNTIMED)
        if risks.fates[row] == FELL:
            n_cases += weight
            for k in range(EDGES, size):
                reached += rows[row, k]
            for k in range(EDGES, size):
                caused[k] += weight * rows[row, k] / max(reached, 1.0)
                on_cases[k] += weight * rows[row, k]
            caused[OUTSIDE] += weight * (reached == 0) / 2
    caused[UNRECORDED] = caused[OUTSIDE]
    x, high, scale = np.zeros(size), np.zeros(size), np.zeros(size)
    for k in range(size):
        scale[k], high[k] = 1 / (exposed[k] + 1), MOST_PRESSURE * (exposed[k] > 0)
        never_failed = k >= EDGES and exposed[k] == on_cases[k] and caused[k] > 0
        x[k] = high[k] if never_failed else caused[k] * scale[k]
    scale[MISSED], high[MISSED] = 1 / (n_cases + 1), MOST_MISSED
    x[MISSED] = min(0.5 * n_untimed / (n_untimed + n_cases + 1), 0.2)
    return x, high, scale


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
