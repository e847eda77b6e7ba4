"""The three estimators that assume a step model: FastClock, the DP and the likelihood clock."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..clock import Clock
from ..errors import InputTypeError
from ..models import Model, StepModel
from . import diagnose, search, step_fit
from .fastclock import expected_sizes, fastclock_cuts
from .problem import Exposure, Problem
from .scoring import Scoring


class Solution(NamedTuple):
    model: StepModel
    scoring: Scoring
    found: search.Found


def check_step_model(model: object) -> StepModel | None:
    if model is not None and not isinstance(model, StepModel):
        raise InputTypeError(
            f"model must be an IndependentCascade, a LinearThreshold or None, not {model!r}"
        )
    return model


def _given_or_fitted(exposure: Exposure, model: Model | None) -> StepModel:
    return check_step_model(model) or step_fit.fit([exposure], ongoing=False)[0]


def fastclock(problem: Problem, model: Model | None) -> Clock:
    used = check_step_model(model) or _given_or_fitted(problem.exposure, None)
    cuts, expected, unreached = fastclock_cuts(problem, problem.network._rule(used))
    doubts = diagnose.structure(problem) if diagnose.worth_a_look(problem, unreached) else ()
    return Clock(problem.cascade, cuts, "fastclock", used, warnings=doubts, _expected=expected)


def best_proxy(exposure: Exposure, model: Model | None, exact: bool | None) -> Solution:
    search.use_exact(exposure, exact)
    used = _given_or_fitted(exposure, model)
    scoring = Scoring(exposure, exposure.network._rule(used), failures=False)
    return Solution(used, scoring, search.best_clock(scoring, exact))


def dp(problem: Problem, model: Model | None, exact: bool | None = None) -> Clock:
    used, scoring, found = best_proxy(problem.exposure, model, exact)
    return Clock(
        problem.cascade,
        found.cuts,
        "dp",
        used,
        exact=found.exact,
        warnings=diagnose.structure(problem),
        _expected=expected_sizes(problem, scoring.rule, found.cuts),
    )


def likeliest(
    exposure: Exposure, model: Model | None, ongoing: bool, exact: bool | None
) -> Solution:
    search.use_exact(exposure, exact)  # refuse before the fit, not after it

    def solve(used: StepModel, start: np.ndarray | None) -> Solution:
        scoring = Scoring(exposure, exposure.network._rule(used), ongoing=ongoing)
        return Solution(used, scoring, search.best_clock(scoring, exact, start))

    if given := check_step_model(model):
        return solve(given, None)
    fitted, (cuts,) = step_fit.fit([exposure], ongoing)
    solution = solve(fitted, cuts)
    if not np.array_equal(solution.found.cuts, cuts):
        cuts = solution.found.cuts
        solution = solve(step_fit.model_for(exposure, cuts, ongoing), cuts)
    return solution


def likelihood_clock_of(problem: Problem, solution: Solution) -> Clock:
    used, scoring, found = solution
    doubts = diagnose.structure(problem) or diagnose.unexplained(problem.exposure, found.cuts)
    return Clock(
        problem.cascade,
        found.cuts,
        "likelihood",
        used,
        log_likelihood=float(found.score),
        confidence=search.confidence(scoring, found),
        exact=found.exact,
        warnings=doubts or diagnose.step_order(problem, scoring, found.cuts),
        _expected=expected_sizes(problem, scoring.rule, found.cuts),
    )


def likelihood(problem: Problem, model: Model | None, exact: bool | None = None) -> Clock:
    return likelihood_clock_of(problem, likeliest(problem.exposure, model, problem.ongoing, exact))
