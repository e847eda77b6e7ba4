"""The delay clock, for cascades whose generations overlap in time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...core.estimate import Estimate
from ...core.lazy import Deferred
from ...models.independent import rule_of_chances
from ..fastclock.sizes import expected_sizes
from ..fitting.risks import MISSED, OUTSIDE, UNRECORDED
from ..infectors import with_missed_neighbours
from ..problem import Problem
from . import cut, descent
from .fit import DelayFit


def _with_true_sources(problem: Problem, fit: DelayFit) -> Problem:
    if problem.n_sources is not None or problem.opening == 1:
        return problem
    if not fit.n_cases and fit.given is None and not problem.arcs.n_edges:
        return replace(problem, n_sources=1)
    soon = int(np.searchsorted(problem.ticks, fit.delay.median / 2))
    if not fit.x[UNRECORDED] or soon >= problem.opening:
        return problem
    return replace(problem, n_sources=int(problem.cascade.bounds[soon]))


def with_true_sources(
    problems: Sequence[Problem], fit: DelayFit
) -> tuple[Sequence[Problem], DelayFit]:
    """Take as sources only the cases that came too soon to be the first one's offspring, and refit.

    Where routes are unrecorded, lacking an earlier neighbour does not make a case a source.
    """
    shortened = [_with_true_sources(problem, fit) for problem in problems]
    if all(new is old for new, old in zip(shortened, problems, strict=True)):
        return problems, fit
    near = fit if len(problems) > 1 else None  # a few sources change little in a pool
    return shortened, DelayFit(
        [p.sample for p in shortened], fit.given, fit.asked, near, fit.is_closed
    )


def delay_clock_of(problem: Problem, fit: DelayFit) -> Estimate:
    """Find the infectors under a fit, then the generations, and then the steps."""
    cascade, x = problem.cascade, fit.x
    law = descent.Law(fit.chances_at(x), fit.delay, float(x[OUTSIDE]), float(x[UNRECORDED]))
    infectors, hazards = descent.infectors(problem, law)
    ancestry = descent.ancestry(problem, law, infectors)
    cuts, exact = cut.preferred(ancestry, cascade.bounds, problem.opening)
    rule = problem.arcs.remembered("delay rule", law.chances, partial(rule_of_chances, law.chances))
    rule = rule._replace(p_reported=float(1 - x[MISSED]), unrecorded=law.unrecorded)
    return Estimate(
        cascade,
        cuts,
        "delay",
        fit.model,
        log_likelihood=(fit.log_likelihood - fit.n_cases * math.log(fit.tick))
        / fit.problems[0].share,
        exact=exact,
        expected=expected_sizes(problem, rule, cuts),
        ancestry=ancestry,
        infectors=Deferred.of(
            with_missed_neighbours(infectors, problem.exposure, hazards, 1 - x[MISSED])
        ),
        matured=descent.matured(problem, fit.delay) if problem.ongoing else None,
    )
