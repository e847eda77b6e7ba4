"""Reasons to distrust a likelihood clock."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.types import Array
from .. import case_lists, diagnose
from ..diagnose import Doubts
from ..fitting.parameters import Shares
from ..fitting.risks import EDGES, FELL, UNRECORDED
from ..problem import Problem
from .fit import StepFit, is_beyond_luck
from .scoring import Scoring
from .tally import tally

_MAY_FOLLOW_THE_CURVE = (
    "in a list of cases whose groups explain few infections, steps may only follow the epidemic "
    "curve; if the time between generations is known, give it as delay="
)


def shares(scoring: Scoring, cuts: Array, fit: StepFit | None) -> Shares:
    if fit is not None:
        return fit.likelihood.shares(fit.x)
    counted, rule = tally(scoring.exposure, cuts, ongoing=False), scoring.rule
    untried = counted.weights * (counted.fates == FELL) * ~counted.rows[:, EDGES:].any(axis=1)
    routes = rule.unrecorded * counted.rows[:, UNRECORDED]
    by_route = float(untried @ (routes / (routes + scoring.p_external)))
    return Shares(len(scoring.exposure.cases), float(untried.sum()) - by_route, by_route)


def _unfinished(problem: Problem, scoring: Scoring, cuts: Array, fit: StepFit | None) -> Doubts:
    exposure, sizes = problem.exposure, np.diff(problem.cascade.bounds[cuts])
    rising = sizes[-2:].max() == sizes.max() >= diagnose.FEWEST_TO_JUDGE_GROWTH
    if problem.ongoing or scoring.rule.tabulated or not (rising and exposure.n_untimed[0]):
        return ()
    near = None if fit is None else fit.x
    ended = (fit or StepFit([exposure], [cuts], False)).likelihood
    going = StepFit([exposure], [cuts], True, near).likelihood
    return diagnose.unfinished(going.selected.score - ended.selected.score, ended.n_cases)


def of_clock(problem: Problem, scoring: Scoring, cuts: Array, fit: StepFit | None) -> Doubts:
    # Room for one outside infection keeps a few unlucky ones from deciding the test.
    lenient = scoring.with_p_external(1 / (problem.cascade.n_vertices * len(cuts)))

    def score(dealt: Problem) -> float:
        exposure = replace(dealt.exposure, opening_is_inferred=problem.n_sources is None)
        return replace(lenient, exposure=exposure).of_clock(cuts)

    causes = shares(scoring, cuts, fit)
    is_plain = causes.outside + causes.unrecorded < 0.5 and is_beyond_luck(problem.exposure, cuts)
    of_graph = () if is_plain else diagnose.of_graph(problem, causes, score)
    if 2 * (causes.outside + causes.unrecorded) > causes.cases and case_lists.is_in_groups(problem):
        return (*of_graph, _MAY_FOLLOW_THE_CURVE)
    return of_graph or _unfinished(problem, scoring, cuts, fit)
