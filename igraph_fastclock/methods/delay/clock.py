"""The delay clock, for cascades whose generations overlap in time."""

from __future__ import annotations

import math

import numpy as np

from ...core.estimate import Ancestry, Estimate
from ...core.types import Distribution
from ...models import DelayCascade, IndependentCascade, Model
from ...models.rule import rule_on
from .. import diagnose
from ..fastclock.sizes import expected_sizes
from ..problem import Problem
from . import cut
from . import fit as delay_fit
from .fit import DelayFit, Lags, Likelihood
from .kernels import generations
from .kernels.likelihood import RATE

_QUANTILES = np.linspace(0.002, 0.998, 17)


def fitted(problem: Problem, model: Model | None, delay: Distribution | None) -> DelayFit:
    if isinstance(model, DelayCascade):
        return delay_fit.as_given(problem, model)
    return delay_fit.fit([problem], getattr(model, "p_edge", None), delay)


def delay_clock_of(problem: Problem, fit: DelayFit) -> Estimate:
    cascade, exposure, model = problem.cascade, problem.exposure, fit.model()
    value, _, hazards = fit.likelihood.evaluate(fit.x)
    first, ptr, chances, parents, parent_chances = generations.push_forwards(
        exposure.ptr,
        exposure.parents,
        fit.likelihood.lags.bins,
        hazards,
        math.exp(fit.x[RATE]),
        cascade.bounds,
        exposure.n_sources,
        cascade.elapsed,
        np.maximum(model.delay.ppf(_QUANTILES), 0).astype(np.float64),
    )
    cuts, exact = cut.best_cuts(first, ptr, chances, cascade.bounds, problem.opening)
    cases = exposure.size - exposure.n_sources
    return Estimate(
        cascade,
        cuts,
        "delay",
        model,
        log_likelihood=value - cases * math.log(fit.likelihood.tick),
        exact=exact,
        warnings=_doubts(problem, fit, cases),
        expected=expected_sizes(
            problem, rule_on(problem.arcs, IndependentCascade(model.p_edge)), cuts
        ),
        ancestry=Ancestry(parents, parent_chances, first, ptr, chances),
    )


def _doubts(problem: Problem, fit: DelayFit, cases: int) -> tuple[str, ...]:
    def score(dealt: Problem) -> float:
        tick, x = fit.likelihood.tick, fit.x.copy()
        likelihood = Likelihood(Lags.of(dealt, tick, fit.p_edge), tick, fit.likelihood.delay)
        # Room for one outside infection keeps a few unlucky ones from deciding the test.
        x[RATE] = max(x[RATE], -math.log(likelihood.lags.at_risk + cases))
        return likelihood.evaluate(x)[0]

    doubts = diagnose.structure(problem) or diagnose.outside(fit.from_outside, cases)
    return doubts or diagnose.order(problem, score)


def delay(problem: Problem, model: Model | None, delay: Distribution | None = None) -> Estimate:
    return delay_clock_of(problem, fitted(problem, model, delay))
