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
from ..numerics import MOST_EXPONENT, NEARLY_ZERO
from ..thresholds import MOST_MISSED
from .kernels import open_step
from .tally import OpenStep, Tally


class Likelihood:
    """Equation (3) as a function of the parameters of `fitting.risks`, up to a constant.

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
        """The peak with every parameter free."""
        return newton.maximise(self.objective, *self._start())

    @cached_property
    def selected(self) -> selection.Selected:
        return selection.simplest(self.objective, self.full, self.n_cases)

    def shares(self, x: Array) -> Shares:
        """Share the cases among their causes, by equation (16)."""
        caused = self._fell / (self._rows @ x + NEARLY_ZERO) @ self._rows * x
        return Shares(
            self.n_cases + self._set_aside, caused[OUTSIDE], caused[UNRECORDED] + self._set_aside
        )


@kernel_once_it_pays(lambda rows, *rest: 2 * rows.size)
def _rough_rates(rows: Array, risks: Risks, exposed: Array) -> tuple[Array, Array, Array]:
    """Guess each rate as its cases over its tries, with each case shared among what reached it.

    Parameters
    ----------
    rows : (n_rows, n_parameters) array
        The rows of `risks`, as a dense matrix.
    exposed : (n_parameters,) array
        What multiplies each parameter, summed over all vertices. `on_cases` is the part of it that
        met a case in its own step.

    Returns
    -------
    x, high, scale : (n_parameters,) arrays
        The start, and the upper bound and the scale of `newton.Space`.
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
    # A start at 0 would stay there, and one far above it would explain the escapes away.
    x[MISSED] = min(0.5 * n_untimed / (n_untimed + n_cases + 1), 0.2)
    return x, high, scale


def _add_open_step(step: OpenStep, x: Array, slopes: Array, curvature: Array) -> float:
    """Return the log of equation (5), with the integral replaced by its peak.

    That is k log s + sum of log(1 - s * q) at the best share s. Here q is the chance `standing` of
    not having been missed so far, times the chance `falls` of falling now.

    Parameters
    ----------
    slopes, curvature : (n_parameters,) and (n_parameters, n_parameters) arrays
        The term's first derivatives at `x`, and minus its second, are added to these.
    """
    past, spared = step.past @ x, np.exp(-(step.present @ x))
    terms, standing = risks.log_untimed(past, 1 - x[MISSED])
    falls = np.minimum(1 - spared, 1 - 1e-12)
    chances = standing * falls
    share = open_step.likeliest_share(step.seen, step.counts, chances)
    rises = (standing * spared)[:, None] * step.present
    rises -= (chances * (1 - standing))[:, None] * step.past
    rarity = np.exp(np.minimum(-terms, MOST_EXPONENT / 3))  # its square must still be finite
    rises[:, MISSED] = -chances / (1 - x[MISSED]) * rarity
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
