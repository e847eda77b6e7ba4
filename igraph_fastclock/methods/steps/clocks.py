"""The DP baseline and the likelihood clock of one cascade."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.estimate import Estimate
from ...core.types import Array
from ...models import StepModel
from ...models.rule import rule_on
from .. import diagnose
from ..fastclock.sizes import expected_sizes
from ..problem import Exposure, Problem
from . import fit as step_fit
from . import search
from .kernels import programme
from .scoring import Scoring


class Solution(NamedTuple):
    model: StepModel
    scoring: Scoring
    found: search.Found


def given_or_fitted(problem: Problem, model: StepModel | None) -> StepModel:
    return model or step_fit.fit([problem.exposure], ongoing=False)[0]


def best_proxy(exposure: Exposure, model: StepModel | None, exact: bool | None) -> Solution:
    search.use_exact(exposure, exact)
    used = model or step_fit.fit([exposure], ongoing=False)[0]
    scoring = Scoring(exposure, rule_on(exposure.network, used), failures=False)
    return Solution(used, scoring, search.best_clock(scoring, exact))


def dp(problem: Problem, model: StepModel | None, exact: bool | None = None) -> Estimate:
    used, scoring, found = best_proxy(problem.exposure, model, exact)
    return Estimate(
        problem.cascade,
        found.cuts,
        "dp",
        used,
        exact=found.exact,
        warnings=diagnose.structure(problem),
        expected=expected_sizes(problem, scoring.rule, found.cuts),
    )


def likeliest(
    exposure: Exposure, model: StepModel | None, ongoing: bool, exact: bool | None
) -> Solution:
    search.use_exact(exposure, exact)  # refuse before the fit, not after it

    def solve(used: StepModel, start: Array | None) -> Solution:
        scoring = Scoring(exposure, rule_on(exposure.network, used), ongoing=ongoing)
        return Solution(used, scoring, search.best_clock(scoring, exact, start))

    if model is not None:
        return solve(model, None)
    fitted, (cuts,) = step_fit.fit([exposure], ongoing)
    solution = solve(fitted, cuts)
    if not np.array_equal(solution.found.cuts, cuts):
        cuts = solution.found.cuts
        solution = solve(step_fit.model_for(exposure, cuts, ongoing), cuts)
    return solution


def unexplained(exposure: Exposure, cuts: Array) -> tuple[str, ...]:
    by_tries = step_fit.Tally.of(exposure, cuts).by_tries
    return diagnose.outside(by_tries[0], by_tries.sum())


def _order_doubts(problem: Problem, scoring: Scoring, cuts: Array) -> tuple[str, ...]:
    def score(dealt: Problem) -> float:
        rescoring = Scoring(dealt.exposure, scoring.rule, ongoing=dealt.ongoing)
        # Room for one outside infection keeps a few unlucky ones from deciding the test.
        p_external = max(scoring.p_external, 1 / (dealt.cascade.n_vertices * len(cuts)))
        value = programme.forwards(rescoring.blocks(cuts, 1, p_external), False)[0]
        return float(value[-1, 0]) + rescoring.closing_term()

    return diagnose.order(problem, score)


def likelihood_clock_of(problem: Problem, solution: Solution) -> Estimate:
    used, scoring, found = solution
    doubts = diagnose.structure(problem) or unexplained(problem.exposure, found.cuts)
    return Estimate(
        problem.cascade,
        found.cuts,
        "likelihood",
        used,
        log_likelihood=float(found.score),
        confidence=search.confidence(scoring, found),
        exact=found.exact,
        warnings=doubts or _order_doubts(problem, scoring, found.cuts),
        expected=expected_sizes(problem, scoring.rule, found.cuts),
    )


def likelihood(problem: Problem, model: StepModel | None, exact: bool | None = None) -> Estimate:
    return likelihood_clock_of(problem, likeliest(problem.exposure, model, problem.ongoing, exact))
