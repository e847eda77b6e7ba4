"""FastClock: each step takes about as many infections as the model expects."""

from ...core.estimate import Estimate
from ...models.rule import StepModel
from .. import diagnose
from ..descent import infectors
from ..problem import Problem
from .sizes import fastclock_cuts


def fastclock(problem: Problem, model: StepModel) -> Estimate:
    """Cut the cascade by equation (11) under a `model`."""
    rule = problem.rule(model)
    cuts, expected, unreached = fastclock_cuts(problem, rule)
    return Estimate(
        problem.cascade,
        cuts,
        "fastclock",
        model,
        expected=expected,
        infectors=infectors.of_steps(problem, rule, cuts),
    ).doubted(diagnose.structure([problem]) if diagnose.worth_a_look(problem, unreached) else ())
