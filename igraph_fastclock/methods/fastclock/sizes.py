"""The step sizes that a model expects: along FastClock's own cuts, or along any others."""

import numpy as np

from ...core.types import Array
from ...models.rule import CheckedRule
from ..problem import Problem
from ..spread.kernels import Scratch
from .kernels import cut_by_expected_size


def _run(problem: Problem, rule: CheckedRule, given_cuts: Array) -> tuple[Array, Array, int]:
    cascade, arcs = problem.cascade, problem.arcs
    work = Scratch.of(cascade.n_vertices)
    return cut_by_expected_size(
        arcs.indptr, arcs.indices, rule, cascade.vertices, cascade.bounds, given_cuts, work
    )


def fastclock_cuts(problem: Problem, rule: CheckedRule) -> tuple[Array, Array, int]:
    """The cuts, each step's expected size, and how many vertices no earlier step reached."""
    return _run(problem, rule, np.array([0, problem.opening]))


def expected_sizes(problem: Problem, rule: CheckedRule, cuts: Array) -> Array:
    """The size that the model expects of each step of any clock, given the steps before."""
    return _run(problem, rule, cuts)[1]
