"""One decision for a cascade, a pool, a shared clock and a forecast: which model, and what verdict.

`contest` says which model wins, and `judging` what it shows.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...core import progress
from ...core.estimate import Estimate
from ...core.findings import Finding
from ...core.types import Distribution
from ...models import DelayCascade, IndependentCascade, Model, StepModel
from ...models.contacts import ContactModel
from ...models.families import USUAL_FAMILY
from ...models.families.base import DelayFamily
from .. import households
from ..delays.fit import DelayFit
from ..descent import traced as links
from ..fit import Fit
from ..hazard.terms.factors import Factor
from ..hazard.terms.superspreading import Superspreading
from ..likelihood.traced import TracedDelay
from ..moments.drawn import with_hidden_moments
from ..moments.steps import StepsRefitted
from ..problem import Problem
from ..steps.candidate import Steps
from ..steps.clocks import check_exact
from . import contest, drivers, reviewing, splitting, tracing
from .judging import Judgement, judged

_COARSE = "the times are fitted better if one case can infect another within one recorded time"


class Pooled(NamedTuple):
    """The model that was fitted to many cascades, from which each then gets its own clock."""

    model: Model
    factors: tuple[Factor, ...] = ()  # held at their ratios
    split: bool = False
    in_households: bool = False
    superspreading: Superspreading | None = None  # held at its k


class Decision(NamedTuple):
    """The model that was kept for some cascades, and the verdict on it."""

    fit: Fit
    judgement: Judgement
    traced: TracedDelay | None = None  # if the fit took its delay from the traced links

    @property
    def model(self) -> Model:
        model, traced = self.fit.model, self.traced
        if traced is None or not isinstance(model, DelayCascade):
            return model
        return replace(model, delay=traced.fitted, delay_interval=traced.median_interval)

    @property
    def pooled(self) -> Pooled:
        fit = self.fit
        is_split, in_households = fit.verdict == "coarse", fit.problems[0].in_households
        factors = fit.hazard.factors + fit.hazard.beyond_certainty
        return Pooled(self.model, factors, is_split, in_households, fit.hazard.superspreading)

    def reviewed(self) -> Decision:
        """Return it with the model checked against the data."""
        judgement = self.judgement
        doubts, checks = reviewing.review(self.fit, judgement.doubts, judgement.verdict is not None)
        if self.traced is not None:  # the links themselves give the delay
            doubts = tuple(own for own in doubts if own.finding is not Finding.MISFIT_BY_LAG)
        found = drivers.of(self.fit)
        doubts += drivers.doubts(found, self.fit)
        judgement = judgement._replace(doubts=doubts, checks=checks, drivers=found)
        return self._replace(judgement=judgement)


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
        Cascades on one network.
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
        check_exact(problem, exact)
    if method != "likelihood" or len(problems) > 1:
        problems = households.recognised(problems)
    problems = drivers.estimable(problems)
    decision = _by_the_times(problems, model, method, exact, delay)
    if all(problem.tracing.is_empty for problem in problems):
        return decision
    if method != "likelihood" and isinstance(model, IndependentCascade | None):
        decision = _held_to_the_links(problems, decision, model, delay)
    fit, judgement, _ = decision
    doubts = tracing.despite_the_graph(problems, judgement.doubts)
    is_lifted = judgement.verdict == "unexplained" and not set(judgement.doubts) <= set(doubts)
    if is_lifted and fit.delay is not None:
        judgement = judgement._replace(verdict=fit.verdict)
    doubts += tracing.against_the_dates(problems, judgement.verdict == "coarse")
    return decision._replace(judgement=judgement._replace(doubts=doubts))


def _held_to_the_links(
    problems: Sequence[Problem],
    decision: Decision,
    model: IndependentCascade | None,
    delay: Distribution,
) -> Decision:
    """Keep the `decision` if the traced links bear it out, or decide again with their delay."""
    if not isinstance(delay, DelayFamily | None):
        return decision
    traced = TracedDelay(problems, delay or USUAL_FAMILY)
    is_open = traced.can_be_fitted and tracing.leave_the_delay_open(decision.judgement.doubts)
    if not (is_open or decision.fit.is_refuted_by(traced)):
        return decision
    reason = "the traced links do not run from one step to the next"
    if traced.can_be_fitted:
        reason = f"the delay is taken from {len(traced.lags):,} traced links"
        delay = DelayCascade(0.0, traced.fitted).delay
    fit, judgement, _ = _by_the_times(problems, model, "delay", None, delay)
    return Decision(
        fit, judgement._replace(reason=reason), traced if traced.can_be_fitted else None
    )


def _completed_steps(steps: Steps) -> Fit:
    """Fit again with what the search over clocks leaves out.

    With all contacts alike, a traced link says nothing of a step model's parameters.
    """
    first = steps.problems[0]
    is_traced = steps.given is None and any(len(p.tracing.cases) for p in steps.problems)
    is_needed = (
        first.superspreading is not None
        or any(len(problem.undated) for problem in steps.problems)
        or (is_traced and (first.factors or first.kinds is not None))
    )
    return StepsRefitted(steps) if is_needed else steps


def _completed_delays(delays: DelayFit, split: bool = False) -> DelayFit:
    """Settle the sources, and fit again with any hidden moments, and case by case."""
    if split:
        return with_hidden_moments(delays, split=True).refined()
    delays, has_undated = delays.with_true_sources(), any(len(p.undated) for p in delays.problems)
    return (with_hidden_moments(delays, split=False) if has_undated else delays).refined()


def _by_the_times(
    problems: Sequence[Problem],
    model: Model | None,
    method: str,
    exact: bool | None,
    delay: Distribution | None,
) -> Decision:
    """Decide as `decide` does, but without the traced links."""
    reason, steps, steps_win = None, None, False
    if method == "auto":
        method, reason = _settled_beforehand(problems, model, delay)
    if method == "likelihood":
        assert isinstance(model, StepModel | None)
        return _judged(_completed_steps(Steps(problems, model, exact)), None, reason)
    if method == "delay":
        assert isinstance(model, ContactModel | None)
        delays = DelayFit(problems, model, delay)
    else:
        assert isinstance(model, IndependentCascade | None)
        steps, delays = contest.both_fits(problems, model, exact)
        steps_win, reason = contest.steps_win(steps, delays)
    if split := splitting.split_if_coarse(delays, steps if steps_win else None):
        decision = _judged(split.refined(), steps, _COARSE if split.fits_delay else reason)
    elif steps is not None and steps_win:
        return _judged(_completed_steps(steps), delays, reason)
    else:
        decision = _judged(_completed_delays(delays), steps, reason)
    if model is None and any(d.finding is Finding.DELAY_ALONE for d in decision.judgement.doubts):
        # A steady rate from outside looks like R = 1, and only a graph could tell the two apart.
        closed = DelayFit(decision.fit.problems, None, delay, is_closed=True).with_true_sources()
        return decision._replace(fit=_completed_delays(closed, split is not None))
    return decision


def _judged(fit: Fit, rival: Fit | None, reason: str | None) -> Decision:
    progress.checkpoint("checking the fit")
    return Decision(fit, judged(fit, rival, reason))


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
    if problems[0].contacts is not None:
        return "delay", "the contacts have dates"
    if problems[0].in_households:
        return "delay", "the households share no steps"
    has_lags = any(problem.cascade.n_observations > 1 for problem in problems)
    if model is None and has_lags and not problems[0].arcs.n_edges:
        return "delay", "the graph has no edges, so only the delay can say who infected whom"
    return "auto", None


def _clock_of(fit: Fit) -> Estimate:
    """Return the clock of a fit to one cascade, with any traced links laid over it."""
    (problem,), estimate = fit.problems, fit.clock()
    if problem.factors or problem.superspreading or problem.contacts:  # sizes take all to be alike
        estimate = replace(estimate, expected=None)
    if problem.tracing.is_empty:
        return estimate
    return links.applied(estimate, problem, fit.delay, fit.verdict == "coarse")


def clock_of(decision: Decision) -> Estimate:
    return decision.judgement.on(_clock_of(decision.fit), model=decision.model)


def clock(
    problem: Problem,
    model: Model | None,
    *,
    method: str,
    exact: bool | None = None,
    delay: Distribution | None = None,
) -> Estimate:
    """Decide on one cascade and return its clock. The arguments are those of `decide`."""
    return clock_of(decide([problem], model, method=method, exact=exact, delay=delay).reviewed())


def clock_in_pool(problem: Problem, pooled: Pooled, exact: bool | None) -> Estimate:
    """Return one cascade's clock under its pool's model. The caller adds the pool's verdict."""
    model, problem = (
        pooled.model,
        households.conditioned(problem) if pooled.in_households else problem,
    )
    held = replace(
        problem, kinds=None, factors=pooled.factors, superspreading=pooled.superspreading
    )
    problems = [held.under(model)]
    if isinstance(model, DelayCascade):
        return _clock_of(_completed_delays(DelayFit(problems, model, None), pooled.split))
    return _clock_of(_completed_steps(Steps(problems, model, exact)))
