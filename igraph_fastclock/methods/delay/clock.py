"""The delay clock, for cascades whose generations overlap in time."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ...core.estimate import Estimate
from ...core.lazy import Deferred
from ...core.types import Distribution
from ...models.contacts import ContactModel
from ...models.independent import rule_of_chances
from ..fastclock.sizes import expected_sizes
from ..fitting.risks import MISSED, OUTSIDE, UNRECORDED
from ..infectors import with_missed_neighbours
from ..problem import Problem
from . import cut, descent, doubts
from .fit import DelayFit


def with_true_sources(problem: Problem, fit: DelayFit) -> tuple[Problem, DelayFit]:
    """Where routes are unrecorded, lacking an earlier neighbour does not make a case a source.

    Of the opening run, only those stay sources that came too soon to be the first one's offspring.
    """
    if problem.n_sources is not None or problem.opening == 1:
        return problem, fit
    if not fit.n_cases and fit.given is None and not problem.arcs.n_edges:
        first = replace(problem, n_sources=1)
        return first, DelayFit([first.sample], None, fit.distribution)
    soon = int(np.searchsorted(problem.ticks, fit.delay.median / 2))
    if not fit.x[UNRECORDED] or soon >= problem.opening:
        return problem, fit
    shortened = replace(problem, n_sources=int(problem.cascade.bounds[soon]))
    return shortened, DelayFit([shortened.sample], fit.given, fit.distribution)


def delay_clock_of(problem: Problem, fit: DelayFit) -> Estimate:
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
        warnings=doubts.of_fit(problem, fit),
        expected=expected_sizes(problem, rule, cuts),
        ancestry=ancestry,
        infectors=Deferred.of(
            with_missed_neighbours(infectors, problem.exposure, hazards, 1 - x[MISSED])
        ),
    )


def delay(
    problem: Problem, model: ContactModel | None, delay: Distribution | None = None
) -> Estimate:
    return delay_clock_of(*with_true_sources(problem, DelayFit([problem.sample], model, delay)))
