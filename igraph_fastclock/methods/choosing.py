"""Choose between the likelihood clock and the delay clock, as densities over the same times."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.estimate import Estimate
from ..core.types import Array, Distribution
from ..models import DelayCascade, IndependentCascade, Model
from ..models.rule import rule_on
from .delay import clock as delay_method
from .delay import fit as delay_fit
from .delay.fit import DelayFit
from .problem import Problem
from .steps import clocks as steps
from .steps import fit as step_fit
from .steps import search
from .steps.fit import Tally
from .steps.scoring import Scoring

MOST_UNEXPLAINED = 0.1
_CROWDED = 4  # events per observation from which an empty tick means that nobody looked


class Choice(NamedTuple):
    method: str
    reason: str


def unexplained_limit(problems: Sequence[Problem], model: Model | None) -> float:
    """A tenth, plus the share that a given model itself expects from outside."""
    size = sum(problem.exposure.size for problem in problems)
    exposed = sum(p.exposure.population * len(p.exposure.forced_cuts) for p in problems)
    return MOST_UNEXPLAINED + 2 * getattr(model, "p_external", 0.0) * exposed / size


def ruled_out(problems: Sequence[Problem], limit: float) -> Choice | None:
    """Spare the search where no clock at all could explain enough."""
    exposures = [problem.exposure for problem in problems]
    cases = sum(e.size - e.n_sources for e in exposures)
    share = sum(e.n_orphans - e.n_sources for e in exposures) / max(1, cases)
    if share <= limit:
        return None
    return Choice(
        "delay",
        f"{share:.0%} of the infections have no earlier neighbour, too many for separate steps",
    )


def _log_density_of_times(problem: Problem, cuts: Array, tick: float) -> float:
    """Turn a score over orders into one over ticks: times are uniform within each step."""
    cascade = problem.cascade
    ticks, sizes, lengths = cascade.elapsed / tick, np.diff(cascade.bounds[cuts]), np.diff(cuts)
    edges = np.append((ticks[cuts[1:-1] - 1] + ticks[cuts[1:-1]]) / 2, ticks[-1] + 0.5)
    sizes, lengths, widths = sizes[1:], lengths[1:], np.maximum(np.diff(edges), 1)
    widths = np.where(sizes >= _CROWDED * lengths, np.minimum(lengths, widths), widths)
    orders = sum(math.lgamma(size + 1) for size in sizes.tolist())
    # Each width was read off the data; a boundary could have been anywhere in its step.
    price = np.log(np.minimum(sizes + 1, widths)).sum()
    return float(orders - (sizes * np.log(widths)).sum() - price)


def compare(
    problems: Sequence[Problem], founds: Sequence[search.Found], fit: DelayFit, limit: float
) -> Choice:
    pairs = list(zip(problems, founds, strict=True))
    share = Tally.total([Tally.of(p.exposure, found.cuts) for p, found in pairs]).unexplained
    if share > limit:
        return Choice(
            "delay",
            f"the best separate steps leave {share:.0%} of the infections without a neighbour "
            "in the step before",
        )
    tick, cases = fit.likelihood.tick, sum(p.exposure.size - p.exposure.n_sources for p in problems)
    if fit.from_outside > cases / 2:
        return Choice(
            "likelihood", "the delay model leaves most infections to causes outside the graph"
        )
    lead = sum(found.score + _log_density_of_times(p, found.cuts, tick) for p, found in pairs)
    lead -= fit.likelihood.evaluate(fit.x)[0] - math.log(cases + 1)  # BIC's price of a delay
    margin = f"(by {abs(lead):,.1f} in log-likelihood)"
    if lead >= 0:
        return Choice("likelihood", f"separate steps fit the times better than delays do {margin}")
    return Choice("delay", f"overlapping delays fit the times better than separate steps {margin}")


def decide(
    problem: Problem, model: Model | None, exact: bool | None, delay: Distribution | None
) -> tuple[steps.Solution | DelayFit, str]:
    """The better of the two fits, and why."""
    search.use_exact(problem.exposure, exact)
    if isinstance(model, DelayCascade):
        return delay_method.fitted(problem, model, delay), "the model given is a delay model"
    if not isinstance(model, IndependentCascade | None):
        solution = steps.likeliest(problem.exposure, model, problem.ongoing, exact)
        return solution, "the model given runs in steps"
    fit = delay_method.fitted(problem, model, delay)
    limit = unexplained_limit([problem], model)
    if choice := ruled_out([problem], limit):
        return fit, choice.reason
    solution = steps.likeliest(problem.exposure, model, problem.ongoing, exact)
    choice = compare([problem], [solution.found], fit, limit)
    return solution if choice.method == "likelihood" else fit, choice.reason


def clock_of(problem: Problem, fit: steps.Solution | DelayFit, reason: str) -> Estimate:
    if isinstance(fit, DelayFit):
        return replace(delay_method.delay_clock_of(problem, fit), reason=reason)
    return replace(steps.likelihood_clock_of(problem, fit), reason=reason)


def auto(
    problem: Problem,
    model: Model | None,
    exact: bool | None = None,
    delay: Distribution | None = None,
) -> Estimate:
    return clock_of(problem, *decide(problem, model, exact, delay))


class Pooled(NamedTuple):
    method: str
    model: Model
    reason: str | None = None


def pooled(problems: Sequence[Problem], method: str, delay: Distribution | None) -> Pooled:
    """The model that makes all the cascades likeliest, and under "auto" the method too."""
    exposures, ongoing = [problem.exposure for problem in problems], problems[0].ongoing
    if method not in ("auto", "delay"):
        return Pooled(method, step_fit.fit(exposures, ongoing)[0])
    delays = delay_fit.fit(problems, None, delay)
    if method == "delay":
        return Pooled(method, delays.model())
    choice = ruled_out(problems, MOST_UNEXPLAINED)
    if choice is None:
        model, clocks = step_fit.fit(exposures, ongoing)
        rule = rule_on(problems[0].arcs, model)
        founds = [
            search.best_clock(Scoring(exposure, rule, ongoing=ongoing), None, cuts)
            for exposure, cuts in zip(exposures, clocks, strict=True)
        ]
        choice = compare(problems, founds, delays, MOST_UNEXPLAINED)
        if choice.method == "likelihood":
            return Pooled(choice.method, model, f"over all cascades, {choice.reason}")
    return Pooled(choice.method, delays.model(), f"over all cascades, {choice.reason}")
