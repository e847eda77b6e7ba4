"""Sampled futures of an ongoing cascade under the delay model. Time is in ticks."""

from __future__ import annotations

import numpy as np

from ...core import progress
from ...core.types import Array
from ..delay.fit import DelayFit
from ..delay.moments.descent import mean_ticks
from ..delay.moments.fit import MomentFit
from ..fitting import newton
from ..fitting.risks import MISSED, OUTSIDE, UNRECORDED
from ..numerics import midpoints
from ..problem import Problem
from . import kernels

_QUANTILES = midpoints(2000)  # delays are drawn from a table of these


def waits(
    problem: Problem, fit: DelayFit, wanted: int, count: int, rng: np.random.Generator
) -> Array:
    """Simulate `count` waits until `wanted` more have a time, or infinity where they never do.

    Each future has its own parameters, drawn around the fit.
    """
    cascade, arcs, found = problem.cascade, problem.arcs, []
    ages = cascade.per_event(problem.ticks[-1] - problem.ticks + 0.5)
    if isinstance(fit, MomentFit):
        ages = problem.ticks[-1] + 1 - mean_ticks(fit.beliefs)
    known = fit.likelihood.known and fit.likelihood.known.quantiles(_QUANTILES)
    for x in newton.draws(fit.selected.peak, count, rng):
        progress.checkpoint("simulating futures")
        chances = fit.chances_at(x)
        law = kernels.DelayLaw(
            not isinstance(chances, float),
            np.atleast_1d(chances),
            fit.likelihood.delay_at(x).quantiles(_QUANTILES) if known is None else known,
            x[OUTSIDE],
            x[UNRECORDED],
            1 - x[MISSED],
        )
        found.append(
            kernels.delays_onwards(
                arcs.indptr,
                arcs.indices,
                cascade.vertices,
                problem.bystanders,
                ages,
                law,
                wanted,
                rng,
            )
        )
    return np.asarray(np.array(found) + 0.5)
