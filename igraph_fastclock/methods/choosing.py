"""One decision for a cascade, a pool, a shared clock and a forecast: which model, and what verdict.

"Choosing between the two" in docs/methods.md gives the rule.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..core import progress
from ..core.estimate import Estimate
from ..core.findings import Doubt, Doubts, Finding, Verdict
from ..core.types import Distribution
from ..models import DelayCascade, IndependentCascade, Model, StepModel
from ..models.contacts import ContactModel
from ..models.families import USUAL_FAMILY
from ..models.families.base import DelayFamily
from . import diagnose, splitting
from .delay import clock as delay_method
from .delay import doubts as delay_doubts
from .delay.fit import DelayFit
from .delay.moments import clock as moment_method
from .delay.moments.fit import MomentFit
from .delay.pressure import FAR
from .fitting.selection import beyond_doubt
from .gain.score import Gain
from .infectors import missed_cases_show
from .problem import Problem, few_of
from .steps import clocks as step_method
from .steps import search
from .steps.candidate import Steps
from .tracing import deciding, overlay
from .tracing.lags import TracedDelay, against_the_dates

Fit = Steps | DelayFit
#: In nats per case. Cases with an unrecorded infector in common give a short delay up to this much.
_NEXT_TO_NOTHING = 0.05
#: In multiples of log n: that of a change point in Zhang and Siegmund's (2007) modified BIC.
_PRICE_OF_A_CHANGE = 1.5
_COARSE = "the times are fitted better if one case can infect another within one recorded time"


class Judgement(NamedTuple):
    """What holds for every cascade that was decided on together."""

    reason: str | None
    verdict: Verdict | None
    graph_gain: float | None
    doubts: Doubts

    def on(self, estimate: Estimate) -> Estimate:
        judged = replace(
            estimate, reason=self.reason, verdict=self.verdict, graph_gain=self.graph_gain
        )
        return judged.doubted(self.doubts)


class Pooled(NamedTuple):
    """What was fitted to many cascades, for each to be given its clock by."""

    model: Model
    split: bool = False


class Decision(NamedTuple):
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

    `method` is "likelihood" for steps, "delay" for delays, or "auto" for the better of the two.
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
    """The `decision`, if the traced links bear it out; or else one for the delay that they show."""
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
        fit, rival, reason = _contest(*_both_fits(problems, model, exact))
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
    judgement = _judged(problems, fit, rival, reason)
    if any(doubt.finding is Finding.DELAY_ALONE for doubt in judgement.doubts) and model is None:
        assert isinstance(fit, DelayFit)
        problems, fit = _by_the_delay_alone(problems, fit)
    return Decision(problems, fit, judgement)


def _by_the_delay_alone(
    problems: Sequence[Problem], fit: DelayFit
) -> tuple[Sequence[Problem], DelayFit]:
    """A steady rate from outside looks like R = 1, and without a graph nothing tells them apart."""
    closed = DelayFit([problem.sample for problem in problems], None, fit.asked, is_closed=True)
    problems, closed = delay_method.with_true_sources(problems, closed)
    return problems, MomentFit(closed, problems, fit.split) if isinstance(
        fit, MomentFit
    ) else closed


def _settled_beforehand(
    problems: Sequence[Problem], model: Model | None, delay: Distribution | None
) -> tuple[str, str | None]:
    """The method and the reason, where what the user gave leaves no choice."""
    if not isinstance(model, ContactModel | None):
        return "likelihood", "the model given runs in steps"
    if isinstance(model, DelayCascade):
        return "delay", "the model given is a delay model"
    if delay is not None:
        return "delay", "a delay was given" if hasattr(delay, "cdf") else "delays were asked for"
    has_lags = any(problem.cascade.n_observations > 1 for problem in problems)
    if model is None and has_lags and not problems[0].arcs.n_edges:
        return "delay", "without edges only the delay can say who infected whom"
    return "auto", None


def _both_fits(
    problems: Sequence[Problem], model: IndependentCascade | None, exact: bool | None
) -> tuple[Steps, DelayFit]:
    """Those of a large pool start from the fits to a few of its cascades."""
    few = few_of(problems)
    near_steps, near_delays = (None, None) if few is problems else _both_fits(few, model, exact)
    compared = [step_method.for_fitting(problem) for problem in problems]
    delays = DelayFit(compared, model, None, near_delays)
    return Steps(problems, model, exact, delays.rough_score, near_steps), delays


def _contest(steps: Steps, delays: DelayFit) -> tuple[Fit, Fit, str]:
    """The winner, the loser and why. Steps must lead on the times, and not trail on who fell."""
    lead = steps.lead
    if lead <= beyond_doubt(delays.n_cases) / 4:  # near enough for the final fit to matter
        lead += delays.rough_score - delays.score
    whole = abs(lead) / steps.sampled_share
    margin = f"(by about {float(f'{whole:.2g}'):,.10g} in log-likelihood)"
    # Missing cases stretch some lags to two ticks, which a delay takes credit for on the times.
    if lead < 0 and steps.are_ticks and steps.gain.total + lead > delays.gain.total:
        return steps, delays, "steps of one tick each say better who was infected when"
    if lead < 0:
        return (
            delays,
            steps,
            f"overlapping delays fit the times better than separate steps {margin}",
        )
    if _only_follow_the_curve(steps, delays, lead):
        reason = (
            "separate steps would only follow the rise and fall of the curve, and not who was "
            "infected when"
        )
        return delays, steps, reason
    return steps, delays, f"separate steps fit the times better than delays do {margin}"


def _only_follow_the_curve(steps: Steps, delays: DelayFit, lead: float) -> bool:
    """Whether steps that `lead` on the times owe that to the curve, and not to the graph.

    Only the cases off the graph leave a boundary free to follow the curve. Their number therefore
    limits both the lead that the curve can give and the price that the boundaries pay.
    """
    off_graph, log_n = steps.shares.outside + steps.shares.unrecorded, delays.price
    if lead > off_graph * log_n:
        return False
    shown = max(0, steps.gain.total - min(off_graph, steps.price))
    # Steps of one tick each have no free boundary, but against a far longer delay are a choice.
    # A delay shorter than a tick makes the same steps, so against that they owe nothing.
    median = delays.delay.median
    changes = 0 if steps.are_ticks and median < 1 else max(steps.price, median > FAR)
    if lead < min(off_graph, _PRICE_OF_A_CHANGE * changes * log_n):
        # The times settle nothing, so steps must win on who fell: against the fitted delay, and
        # against any other too if they have little to show.
        rivals = delays.gains() if shown < off_graph else [delays.gain]
        if any(gain.total > shown - log_n for gain in rivals):
            return True
    to_beat = shown + log_n + _NEXT_TO_NOTHING * steps.gain.n_cases
    return any(gain.total > to_beat for gain in delays.gains())


def _evidence(fit: Fit) -> Iterator[tuple[Gain, float]]:
    """Each way in which a fit could show that the graph matters, and its price."""
    if isinstance(fit, Steps):
        yield fit.gain, fit.price + math.log(fit.gain.n_cases + 1)
        return
    for gain in fit.gains():
        yield gain, fit.price


def _is_explained(problems: Sequence[Problem], fit: Fit, rival: Fit | None) -> bool:
    """Whether the graph says who fell when better than it would with the times shuffled."""
    fits = [fit] if rival is None else [fit, rival]
    if any(gain.of_order.total > price for each in fits for gain, price in _evidence(each)):
        return True
    # That test has no power on a few cases, or on a star. There it is enough that the edges account
    # for most cases, and that believing so does no worse than a random draw.
    cases, outside, unrecorded = fit.shares
    late = sum(map(diagnose.late_sources, problems))
    off_graph = (outside + unrecorded + late) / max(1, cases + late)
    return off_graph <= 0.5 and fit.gain.of_order.at(off_graph) > -1


def _graph_doubts(problems: Sequence[Problem], fit: Fit, rival: Fit | None) -> Doubts:
    if reversed_edges := diagnose.direction(problems):
        return reversed_edges
    arcs, n = problems[0].arcs, problems[0].n_vertices
    if not arcs.n_edges and isinstance(fit, DelayFit):
        return ()  # there is nothing to ask, and `delay_doubts` says what follows
    if arcs.n_arcs >= n * (n - 1):
        return ()  # where all are in contact, an edge and any other cause look alike
    if _is_explained(problems, fit, rival):
        return ()
    finding = "it says who was infected when no better than it would with the times shuffled"
    return (diagnose.unexplained(finding, isinstance(fit, DelayFit) and not fit.fits_delay),)


def _judged(
    problems: Sequence[Problem], fit: Fit, rival: Fit | None, reason: str | None
) -> Judgement:
    asks_for_delay = rival is not None or (isinstance(fit, DelayFit) and fit.fits_delay)
    if asks_for_delay and splitting.is_all_at_once(problems):
        return Judgement(None, "coarse", None, splitting.ALL_AT_ONCE)
    has_edges, doubts = bool(problems[0].arcs.n_edges), _graph_doubts(problems, fit, rival)
    verdict: Verdict | None
    if doubts:
        verdict = "unexplained"
    elif isinstance(fit, Steps):
        doubts, verdict = fit.unfinished(), None if rival is None else "steps"
    else:
        doubts = (*delay_doubts.undetermined(fit), *delay_doubts.unfinished(fit))
        verdict = "coarse" if fit.split else "overlapping"
        verdict = verdict if has_edges or not fit.fits_delay else "unexplained"
    return Judgement(
        reason, verdict, fit.gain.per_case if has_edges else None, doubts + _spared(fit)
    )


def _spared(fit: Fit) -> Doubts:
    """Unreported cases infect others, who then lack a cause. The immune leave no such trace."""
    if fit.given is not None or fit.p_reported == 1:
        return ()
    cases, outside, unrecorded = fit.shares
    shown = missed_cases_show((outside + unrecorded) / max(1, cases), fit.p_reported)
    return (Doubt(Finding.EXPOSED_SPARED),) * (not shown)


def _delay_clock_of(problem: Problem, fit: DelayFit) -> Estimate:
    if isinstance(fit, MomentFit):
        return moment_method.clock_of(problem, fit)
    return delay_method.delay_clock_of(problem, fit)


def clock_of(decision: Decision) -> Estimate:
    """The clock of a decision on one cascade."""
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
    judgement = judgement._replace(doubts=others + _spared(refit))
    return judgement.on(moment_method.steps_with_undated(steps, refit))


def clock(
    problem: Problem,
    model: Model | None,
    *,
    method: str,
    exact: bool | None = None,
    delay: Distribution | None = None,
) -> Estimate:
    return clock_of(decide([problem], model, method=method, exact=exact, delay=delay))


def clock_in_pool(problem: Problem, pooled: Pooled, exact: bool | None) -> Estimate:
    """One cascade's clock under the model of its pool, whose judgement it is yet to get."""
    model = pooled.model
    if not isinstance(model, DelayCascade):
        return step_method.likelihood_clock_of(problem, Steps([problem], model, exact).solutions[0])
    whole = DelayFit([problem.sample], model, None)
    if pooled.split:
        return _delay_clock_of(problem, MomentFit(whole, [problem], split=True))
    (problem,), fit = delay_method.with_true_sources([problem], whole)
    return _delay_clock_of(problem, fit)
