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
from ..problem import Problem
from . import kernels

_QUANTILES = (np.arange(2000) + 0.5) / 2000


def waits(
    problem: Problem, fit: DelayFit, wanted: int, count: int, rng: np.random.Generator
) -> Array:
    """Until `wanted` more have a time, or infinity; each with parameters drawn around the fit."""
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
