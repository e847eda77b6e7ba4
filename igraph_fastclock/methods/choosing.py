"""One decision for a cascade, a pool, a shared clock and a forecast: which model, and what verdict.

`contest` says which model wins, and `judging` what it shows.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..core import progress
from ..core.estimate import Estimate
from ..core.findings import Finding
from ..core.types import Distribution
from ..models import DelayCascade, IndependentCascade, Model, StepModel
from ..models.contacts import ContactModel
from ..models.families import USUAL_FAMILY
from ..models.families.base import DelayFamily
from . import splitting
from .contest import Fit, both_fits, winner_of
from .delay import clock as delay_method
from .delay.fit import DelayFit
from .delay.moments import clock as moment_method
from .delay.moments.fit import MomentFit
from .judging import Judgement, judged, spared
from .problem import Problem
from .steps import clocks as step_method
from .steps import search
from .steps.candidate import Steps
from .tracing import deciding, overlay
from .tracing.lags import TracedDelay, against_the_dates

_COARSE = "the times are fitted better if one case can infect another within one recorded time"


class Pooled(NamedTuple):
    """The model that was fitted to many cascades, from which each then gets its own clock."""

    model: Model
    split: bool = False


class Decision(NamedTuple):
    """The model that was kept for some cascades, and the verdict on it."""

    problems: Sequence[Problem]  # with the sources that the fit takes
    fit: Fit
    judgement: Judgement
    traced: TracedDelay | None = None  # if the fit took its delay from the traced links


def decide(
    problems: Sequence[Problem],
    model: Model | None,
    *,
    method: str = "auto",
    exact: bool | None = None,
    delay: Distribution | None = None,
) -> Decision:
    """Fit one model to all the cascades, or take the one given, and judge what it shows.

    Parameters
    ----------
    problems : sequence of Problem
        Cascades on one network. Only a single one may have traced links.
    model : Model or None
        Whatever it leaves open is fitted.
    method : str
        "likelihood" for steps, "delay" for delays, or "auto" for the better of the two.
    exact : bool or None
        Whether to try every clock. None does so where that is quick.
    delay : distribution, DelayFamily or None
        A known delay, or the family in which to fit one.
    """
    for problem in problems:
        search.check_exact(problem, exact)
    decision = _by_the_times(problems, model, method, exact, delay)
    if problems[0].tracing.is_empty:
        return decision
    if method != "likelihood" and isinstance(model, IndependentCascade | None):
        decision = _held_to_the_links(problems[0], decision, model, delay)
    problem, judgement = problems[0], decision.judgement
    doubts = deciding.despite_the_graph(problem, judgement.doubts)
    is_lifted = judgement.verdict == "unexplained" and not set(judgement.doubts) <= set(doubts)
    if is_lifted and isinstance(fit := decision.fit, DelayFit):
        judgement = judgement._replace(verdict="coarse" if fit.split else "overlapping")
    doubts += against_the_dates(problem, judgement.verdict == "coarse")
    return decision._replace(judgement=judgement._replace(doubts=doubts))


def _held_to_the_links(
    problem: Problem, decision: Decision, model: IndependentCascade | None, delay: Distribution
) -> Decision:
    """Keep the `decision` if the traced links bear it out, or decide again with their delay."""
    if not isinstance(delay, DelayFamily | None):
        return decision
    fit, traced = decision.fit, TracedDelay(problem, delay or USUAL_FAMILY)
    if isinstance(fit, Steps):
        is_refuted = not deciding.follow_the_steps(problem, fit.solutions[0].found.cuts)
    else:
        is_refuted = traced.can_be_fitted and traced.contradicts(fit.delay)
    is_open = traced.can_be_fitted and deciding.leave_the_delay_open(decision.judgement.doubts)
    if not (is_refuted or is_open):
        return decision
    reason = "the traced links do not run from one step to the next"
    if traced.can_be_fitted:
        reason = f"the delay is taken from {len(traced.lags):,} traced links"
        delay = DelayCascade(0.0, traced.fitted).delay
    again = _by_the_times([problem], model, "delay", None, delay)
    return again._replace(
        judgement=again.judgement._replace(reason=reason),
        traced=traced if traced.can_be_fitted else None,
    )


def _by_the_times(
    problems: Sequence[Problem],
    model: Model | None,
    method: str,
    exact: bool | None,
    delay: Distribution | None,
) -> Decision:
    """Decide as `decide` does, but without the traced links."""
    reason = None
    if method == "auto":
        method, reason = _settled_beforehand(problems, model, delay)
    fit: Fit
    rival: Fit | None = None
    if method == "likelihood":
        assert isinstance(model, StepModel | None)
        fit = Steps(problems, model, exact)
    elif method == "delay":
        assert isinstance(model, ContactModel | None)
        fit = DelayFit([problem.sample for problem in problems], model, delay)
    else:
        assert isinstance(model, IndependentCascade | None)
        fit, rival, reason = winner_of(*both_fits(problems, model, exact))
    delays, steps = (rival, fit) if isinstance(fit, Steps) else (fit, None)
    if isinstance(delays, DelayFit) and (
        split := splitting.split_if_coarse(problems, delays, steps)
    ):
        fit, rival = split, steps or rival
        reason = _COARSE if split.fits_delay else reason
    elif isinstance(fit, DelayFit):
        problems, fit = delay_method.with_true_sources(problems, fit)
        if any(len(problem.undated) for problem in problems):
            fit = MomentFit(fit, problems, split=False)
    progress.checkpoint("checking the fit")
    judgement = judged(problems, fit, rival, reason)
    if any(doubt.finding is Finding.DELAY_ALONE for doubt in judgement.doubts) and model is None:
        assert isinstance(fit, DelayFit)
        problems, fit = _by_the_delay_alone(problems, fit)
    return Decision(problems, fit, judgement)


def _by_the_delay_alone(
    problems: Sequence[Problem], fit: DelayFit
) -> tuple[Sequence[Problem], DelayFit]:
    """Refit with no infections from outside, for a graph that explains nothing.

    A steady rate from outside looks like R = 1, and only a graph could tell the two apart.
    """
    closed = DelayFit([problem.sample for problem in problems], None, fit.asked, is_closed=True)
    problems, closed = delay_method.with_true_sources(problems, closed)
    return problems, MomentFit(closed, problems, fit.split) if isinstance(
        fit, MomentFit
    ) else closed


def _settled_beforehand(
    problems: Sequence[Problem], model: Model | None, delay: Distribution | None
) -> tuple[str, str | None]:
    """Return the method and the reason, where what the user gave leaves no choice; else "auto"."""
    if not isinstance(model, ContactModel | None):
        return "likelihood", "the model given runs in steps"
    if isinstance(model, DelayCascade):
        return "delay", "the model given is a delay model"
    if delay is not None:
        return "delay", "a delay was given" if hasattr(delay, "cdf") else "delays were asked for"
    has_lags = any(problem.cascade.n_observations > 1 for problem in problems)
    if model is None and has_lags and not problems[0].arcs.n_edges:
        return "delay", "the graph has no edges, so only the delay can say who infected whom"
    return "auto", None


def _delay_clock_of(problem: Problem, fit: DelayFit) -> Estimate:
    if isinstance(fit, MomentFit):
        return moment_method.clock_of(problem, fit)
    return delay_method.delay_clock_of(problem, fit)


def clock_of(decision: Decision) -> Estimate:
    """Return the clock of a decision on one cascade, with any traced links laid over it."""
    (problem,), fit, _, traced = decision
    estimate = _inferred_clock_of(decision)
    if problem.tracing.is_empty:
        return estimate
    if traced is not None:
        model = replace(estimate.model, delay=traced.fitted, delay_interval=traced.median_interval)
        estimate = replace(estimate, model=model)
    if isinstance(fit, Steps):
        return overlay.applied(estimate, problem, None, split=False)
    return overlay.applied(estimate, problem, fit.delay, fit.split)


def _inferred_clock_of(decision: Decision) -> Estimate:
    (problem,), fit, judgement, _ = decision
    if isinstance(fit, DelayFit):
        return judgement.on(_delay_clock_of(problem, fit))
    steps = step_method.likelihood_clock_of(problem, fit.solutions[0])
    if not len(problem.undated):
        return judgement.on(steps)
    assert isinstance(fit.given, IndependentCascade | None)
    refit = moment_method.fit_on_steps(problem, steps, fit.given)
    others = tuple(d for d in judgement.doubts if d.finding is not Finding.EXPOSED_SPARED)
    judgement = judgement._replace(doubts=others + spared(refit))
    return judgement.on(moment_method.steps_with_undated(steps, refit))


def clock(
    problem: Problem,
    model: Model | None,
    *,
    method: str,
    exact: bool | None = None,
    delay: Distribution | None = None,
) -> Estimate:
    """Decide on one cascade and return its clock. The arguments are those of `decide`."""
    return clock_of(decide([problem], model, method=method, exact=exact, delay=delay))


def clock_in_pool(problem: Problem, pooled: Pooled, exact: bool | None) -> Estimate:
    """Return one cascade's clock under its pool's model. The caller adds the pool's verdict."""
    model = pooled.model
    if not isinstance(model, DelayCascade):
        return step_method.likelihood_clock_of(problem, Steps([problem], model, exact).solutions[0])
    whole = DelayFit([problem.sample], model, None)
    if pooled.split:
        return _delay_clock_of(problem, MomentFit(whole, [problem], split=True))
    (problem,), fit = delay_method.with_true_sources([problem], whole)
    return _delay_clock_of(problem, fit)
