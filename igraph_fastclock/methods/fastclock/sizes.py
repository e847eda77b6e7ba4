"""The step sizes that a model expects: along FastClock's own cuts, or along any others."""

import math

import numpy as np

from ...core.numbering import renumbered
from ...core.types import Array
from ...models.rule import CheckedRule
from ..hazard.terms.reporting import censored
from ..numerics import ALMOST_SURE
from ..problem import Problem
from ..spread.kernels import Scratch
from .kernels import Reporting, cut_by_expected_size

_ALL_REPORTED = np.empty(0)


def _reporting(problem: Problem, rule: CheckedRule, n_steps: int) -> Reporting:
    """Work out each vertex's chance of getting a time, in a cascade of `n_steps`.

    One that has no time would have been reported if it escaped, and not if it was missed.
    """
    cascade, arcs = problem.cascade, problem.arcs
    if rule.p_reported == 1:
        return Reporting(False, 1.0, _ALL_REPORTED, float(problem.n_vertices))
    theirs = arcs.leaving(cascade.vertices)
    weights = rule.weights[theirs] if rule.weighted else None
    reached, heads = renumbered(arcs.indices[theirs])
    hazards = rule.unit * np.bincount(heads, weights, len(reached) + 1)  # the last is unreached
    hazards += rule.unrecorded * cascade.size - n_steps * math.log1p(
        -min(rule.p_external, ALMOST_SURE)
    )
    chances, excess = censored(hazards, 1 - rule.p_reported)[1], np.zeros(cascade.n_vertices)
    usual = float(chances[-1])
    excess[reached], excess[cascade.vertices] = chances[:-1] - usual, 1 - usual
    total = usual * problem.n_vertices + excess[np.union1d(reached, cascade.vertices)].sum()
    return Reporting(True, usual, excess, float(total))


def _run(
    problem: Problem, rule: CheckedRule, given_cuts: Array, n_steps: int
) -> tuple[Array, Array, int]:
    """Call `cut_by_expected_size` with these `given_cuts`."""
    cascade, arcs = problem.cascade, problem.arcs
    return cut_by_expected_size(
        arcs.indptr,
        arcs.indices,
        rule,
        _reporting(problem, rule, n_steps),
        cascade.vertices,
        cascade.bounds,
        given_cuts,
        Scratch.of(cascade.n_vertices),
    )


def fastclock_cuts(problem: Problem, rule: CheckedRule) -> tuple[Array, Array, int]:
    """Return the cuts, each step's expected size, and how many vertices no earlier step reached."""
    found = _run(problem, rule, np.array([0, problem.opening]), 0)
    if rule.p_reported < 1 and rule.p_external:  # the weights depend on the number of steps
        return _run(problem, rule, np.array([0, problem.opening]), len(found[0]) - 1)
    return found


def expected_sizes(problem: Problem, rule: CheckedRule, cuts: Array) -> Array:
    """Return the mu of equation (11) for each step of any clock, given the steps before it."""
    return _run(problem, rule, cuts, len(cuts) - 1)[1]
