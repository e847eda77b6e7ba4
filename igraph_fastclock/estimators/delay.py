"""The delay clock, for cascades whose generations overlap in time."""

from __future__ import annotations

import math

import numpy as np

from .. import kernels
from .._types import Distribution
from ..clock import Ancestry, Clock
from ..errors import InputError, InputTypeError
from ..models import DelayCascade, IndependentCascade, Model
from ..models.delay import RATE, check_delay
from . import cut, delay_fit, diagnose
from .delay_fit import DelayFit, Lags, Likelihood
from .fastclock import expected_sizes
from .problem import Problem

_QUANTILES = np.linspace(0.002, 0.998, 17)


def check_options(model: object, delay: Distribution | None) -> None:
    if delay is not None:
        check_delay(delay)
    if isinstance(model, DelayCascade) and delay is not None:
        raise InputError("give either delay or a DelayCascade as model, not both")
    if not isinstance(model, DelayCascade | IndependentCascade | None):
        raise InputTypeError(
            "model must be a DelayCascade, an IndependentCascade (to fix p_edge) or None for "
            f"the delay clock, not {model!r}"
        )


def fitted(problem: Problem, model: Model | None, delay: Distribution | None) -> DelayFit:
    check_options(model, delay)
    if isinstance(model, DelayCascade):
        return delay_fit.as_given(problem, model)
    return delay_fit.fit([problem], getattr(model, "p_edge", None), delay)


def delay_clock_of(problem: Problem, fit: DelayFit) -> Clock:
    cascade, exposure, model = problem.cascade, problem.exposure, fit.model()
    value, _, hazards = fit.likelihood.evaluate(fit.x)
    first, ptr, chances, parents, parent_chances = kernels.generations.push_forwards(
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
    return Clock(
        cascade,
        cuts,
        "delay",
        model,
        log_likelihood=value - cases * math.log(fit.likelihood.tick),
        exact=exact,
        warnings=_doubts(problem, fit, cases),
        _expected=expected_sizes(
            problem, IndependentCascade(model.p_edge).rule(problem.network), cuts
        ),
        _ancestry=Ancestry(parents, parent_chances, first, ptr, chances),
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


def delay(problem: Problem, model: Model | None, delay: Distribution | None = None) -> Clock:
    return delay_clock_of(problem, fitted(problem, model, delay))
