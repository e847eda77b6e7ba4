"""FastClock and the DP keep their own clocks, but their model is checked like any other."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from ...core import cores
from ...core.estimate import Estimate, Review
from ...core.findings import Finding
from ...core.lazy import Deferred
from ...models import StepModel
from .. import households
from ..problem import Problem
from ..steps.candidate import Steps
from . import judging, reviewing


def fitted_steps(problems: Sequence[Problem]) -> Steps:
    """Fit the model that the likelihood clock would."""
    return Steps(households.recognised(problems) if len(problems) > 1 else problems, None, None)


def review_of(steps: Steps) -> Review:
    """These methods cannot be told that a cascade is ongoing, so they are not asked to."""
    judgement = judging.judged(steps, None, None)
    doubts = tuple(doubt for doubt in judgement.doubts if doubt.finding is not Finding.UNFINISHED)
    if any(doubt.finding is Finding.UNEXPLAINED for doubt in doubts):
        # Where the graph is known to matter, it is the steps that failed.
        association = judgement.association
        if households.is_study(steps.problems) or (association and association.is_significant):
            doubts = (reviewing.NO_STEPS,)
    return reviewing.review(steps, doubts, was_contested=False)


def clock(
    method: Callable[..., Estimate], problem: Problem, model: StepModel | None, **options: bool
) -> Estimate:
    """Run a method under a model, given or fitted.

    A model is given for speed, so its review waits until a figure is asked for.
    """
    if model is not None:
        estimate = method(problem, model, **options)
        pending = Deferred(partial(reviewing.of_given_steps, [problem], model))
        return estimate if estimate.findings else replace(estimate, pending=pending)
    steps = fitted_steps([problem])
    review = Deferred(partial(review_of, steps))
    with cores.meanwhile(review.get, is_worth_it=problem.sample is not problem):
        estimate = method(problem, steps.fitted, **options)
    doubts, checks = review.get()
    # Many cases without an earlier neighbour tell against the graph, unless it is known to matter.
    if estimate.findings and reviewing.NO_STEPS not in doubts:
        return replace(estimate, checks=checks)
    return estimate.doubted(doubts, checks=checks)
