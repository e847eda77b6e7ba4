"""FastClock: each step takes about as many infections as the model expects."""

from ...core.estimate import Estimate
from ...models.rule import StepModel
from .. import diagnose
from ..problem import Problem
from .sizes import fastclock_cuts


def fastclock(problem: Problem, model: StepModel) -> Estimate:
    cuts, expected, unreached = fastclock_cuts(problem, problem.rule(model))
    doubts = diagnose.structure(problem) if diagnose.worth_a_look(problem, unreached) else ()
    return Estimate(problem.cascade, cuts, "fastclock", model, warnings=doubts, expected=expected)
