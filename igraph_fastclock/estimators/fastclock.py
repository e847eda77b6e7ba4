"""FastClock: each step takes about as many infections as the model expects."""

import numpy as np

from .. import kernels
from .._types import Array
from ..models.base import Rule, Scratch
from .problem import Problem


def _run(problem: Problem, rule: Rule, given_cuts: Array) -> tuple[Array, Array, int]:
    cascade, (indptr, indices, _) = problem.cascade, problem.network._rows
    work = Scratch.of(cascade.n_vertices)
    return kernels.spread.fastclock(
        indptr, indices, rule, cascade.vertices, cascade.bounds, given_cuts, work
    )


def fastclock_cuts(problem: Problem, rule: Rule) -> tuple[Array, Array, int]:
    """The cuts, each step's expected size, and how many vertices no earlier step reached."""
    return _run(problem, rule, np.array([0, problem.opening]))


def expected_sizes(problem: Problem, rule: Rule, cuts: Array) -> Array:
    """The size that the model expects of each step of any clock, given the steps before."""
    return _run(problem, rule, cuts)[1]
