"""Choose between the likelihood clock and the delay clock, as chances of the same ticks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..core.estimate import Estimate
from ..core.types import Distribution
from ..models import DelayCascade, IndependentCascade, Model
from . import case_lists
from .delay import clock as delay_method
from .delay.fit import DelayFit
from .fitting.risks import EDGES
from .fitting.selection import beyond_doubt, price
from .problem import Problem
from .steps import clocks as steps
from .steps import fit as step_fit
from .steps import search

_ACCIDENTAL_LEAD = 30.0
_LEAD_FROM_WIDTHS = 10.0  # per cascade, each of which has steps of widths all its own


class Decision(NamedTuple):
    problem: Problem  # with the sources that the fit takes
    fit: steps.Solution | DelayFit
    reason: str


def _reason(lead: float) -> str:
    """From how far separate steps lead in penalised log-likelihood."""
    margin = f"(by about {float(f'{abs(lead):.2g}'):,.10g} in log-likelihood)"
    if lead >= 0:
        return f"separate steps fit the times better than delays do {margin}"
    return f"overlapping delays fit the times better than separate steps {margin}"


def _polished(lead: float, delays: DelayFit) -> float:
    """A lead over the delay model's rough fit, as one over its final fit if that could matter."""
    return (
        lead
        if lead > beyond_doubt(delays.n_cases) / 4
        else lead + delays.rough_score - delays.score
    )


def _contest(problems: Sequence[Problem], delays: DelayFit) -> tuple[step_fit.Best, float]:
    exposures, ticks = [p.exposure for p in problems], [p.ticks for p in problems]
    best, lead = step_fit.against(delays.rough_score, exposures, problems[0].ongoing, ticks)
    return best, _polished(lead, delays)


def _lead_needed(problem: Problem, fit: step_fit.StepFit, delay: Distribution | None) -> float:
    """On a list of cases, steps often lead a little without being real; see `case_lists`."""
    if not case_lists.mostly_cases(problem):
        return 0.0
    leaves_gaps = bool(fit.x[:EDGES].any())
    if not case_lists.is_case_list(problem):
        return _ACCIDENTAL_LEAD if leaves_gaps and delay is not None else 0.0
    if delay is not None:
        return math.inf
    is_one_lump = len(fit.clocks[0]) <= 3 and problem.cascade.n_observations > case_lists.FEWEST
    return _ACCIDENTAL_LEAD if leaves_gaps or is_one_lump else price(fit.likelihood.n_cases)


def decide(
    problem: Problem, model: Model | None, exact: bool | None, delay: Distribution | None
) -> Decision:
    """The better of the two fits, and why."""
    search.check_exact(problem, exact)
    if not isinstance(model, IndependentCascade | DelayCascade | None):
        return Decision(
            problem, steps.likeliest(problem, model, exact), "the model given runs in steps"
        )

    def with_delays(delays: DelayFit, reason: str) -> Decision:
        return Decision(*delay_method.with_true_sources(problem, delays), reason)

    if isinstance(model, DelayCascade):
        return with_delays(
            DelayFit([problem.sample], model, None), "the model given is a delay model"
        )
    if model is None and not problem.arcs.n_edges and problem.cascade.n_observations > 1:
        reason = "without edges only the delay can say who infected whom"
        return with_delays(DelayFit([problem.sample], None, delay), reason)
    compared = steps.for_fitting(problem)
    delays = DelayFit([compared], model, delay)
    if model is None:
        best, lead = _contest([compared], delays)
        is_close = lead < _ACCIDENTAL_LEAD or delay is not None
        if is_close and 0 <= lead < _lead_needed(problem, best.fit, delay):
            return with_delays(delays, "in a list of cases alone, steps can fit well by accident")
        solution = (
            steps.settled(problem.exposure, best, exact, problem.ticks) if lead >= 0 else None
        )
    else:
        rule, ticks = problem.rule(model), problem.ticks
        solution = steps.under_model(problem.exposure, model, rule, problem.ongoing, exact, ticks)
        scoring = replace(solution.scoring, exposure=compared.exposure, ticks=ticks)
        lead = _polished(scoring.of_clock(solution.found.cuts) - delays.rough_score, delays)
    if solution is None or lead < 0:
        return with_delays(delays, _reason(lead / compared.share))
    return Decision(problem, solution, _reason(lead / compared.share))


def again(decision: Decision, exact: bool | None, problem: Problem) -> Decision:
    """For part of a cascade with a fitted model. Where delays won, they stay."""
    if not isinstance(decision.fit, DelayFit):
        return decide(problem, None, exact, None)
    delays = DelayFit([problem.sample], None, decision.fit.distribution)
    return Decision(*delay_method.with_true_sources(problem, delays), decision.reason)


def clock_of(decision: Decision) -> Estimate:
    problem, fit, reason = decision
    if isinstance(fit, DelayFit):
        return replace(delay_method.delay_clock_of(problem, fit), reason=reason)
    return replace(steps.likelihood_clock_of(problem, fit), reason=reason)


def auto(
    problem: Problem,
    model: Model | None,
    exact: bool | None = None,
    delay: Distribution | None = None,
) -> Estimate:
    return clock_of(decide(problem, model, exact, delay))


class Pooled(NamedTuple):
    method: str
    model: Model
    reason: str | None = None


def pooled(problems: Sequence[Problem], method: str, delay: Distribution | None) -> Pooled:
    """The model that makes all the cascades likeliest, and under "auto" the method too."""
    if method == "delay":
        return Pooled(method, DelayFit([p.sample for p in problems], None, delay).model)
    problems = [steps.for_fitting(problem) for problem in problems]
    if method != "auto":
        exposures = [problem.exposure for problem in problems]
        return Pooled(method, step_fit.by_order(exposures, problems[0].ongoing).fit.model)
    delays = DelayFit(problems, None, delay)
    best, lead = _contest(problems, delays)
    reason = f"over all cascades, {_reason(lead)}"
    cases, outside, unrecorded = best.fit.likelihood.shares(best.fit.x)
    if 2 * (outside + unrecorded) > cases and 0 <= lead < _LEAD_FROM_WIDTHS * len(problems):
        reason = "the edges explain few cases, so steps would only follow each cascade's curve"
        return Pooled("delay", delays.model, reason)
    if lead >= 0:
        return Pooled("likelihood", best.fit.model, reason)
    return Pooled("delay", delays.model, reason)
