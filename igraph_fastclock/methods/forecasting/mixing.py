"""The model's forecast and the plain one, each weighted by how it did on the cascade's own past."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.types import Array
from ..deciding.choosing import decide
from ..delays.doubts import is_at_peak
from ..fit import Fit
from ..problem import Problem
from ..thresholds import LEAST_BLUR, LEAST_ESCAPED, NEAR_ITS_PEAK, SHARES_KNOWN, WORST_ODDS
from .plain import Guess

_FUTURES_PER_TRIAL, _PLAIN_QUANTILES = 40, 400  # a density needs few futures, an interval more


class Forecast(NamedTuple):
    """The wait in ticks if the cascade doubles, as weighted samples."""

    waits: Array
    weights: Array
    p_dies_out: float

    def quantiles(self, shares: list[float]) -> Array:
        return np.asarray(
            np.quantile(self.waits, shares, weights=self.weights, method="inverted_cdf")
        )


def lacks_future(problem: Problem) -> bool:
    """Say whether a graph that is too small for a doubling lacks those who are yet to be infected.

    A population slows down in the last third of its record, and a list of the cases so far need
    not. Vertices without edges may be future cases whose contacts are not known yet.
    """
    size = problem.cascade.size
    if size == problem.n_vertices or 2 * size <= problem.cascade.n_vertices:
        return True
    is_used_up = size > (1 - LEAST_ESCAPED) * problem.n_vertices
    return is_used_up and is_at_peak(problem, problem.ticks[-1] / 3, NEAR_ITS_PEAK)


def simulated(fit: Fit, wanted: int, count: int, rng: np.random.Generator) -> Array:
    """Simulate `count` waits until `wanted` more have a time; infinite where they never do."""
    (problem,) = fit.problems
    if problem.cascade.size + wanted > problem.n_vertices:
        return np.full(count, np.inf)
    return fit.waits(wanted, count, rng)


def _density(waits: Array, log_wait: float, blur: float) -> float:
    """Estimate the density of the log of the `waits` at `log_wait`, with a normal kernel.

    That is wider by `blur`, the error of the outcome. Futures that die count against the density.
    """
    logs = np.log(waits[waits < np.inf].clip(0.5))
    if not len(logs):
        return 0.0
    width = math.hypot(logs.std() / 2, blur, LEAST_BLUR)
    heights = np.exp(-(((logs - log_wait) / width) ** 2) / 2) / (width * math.sqrt(2 * math.pi))
    return float(heights.sum() / len(waits))


def _refitted(fit: Fit, earlier: Problem, exact: bool | None) -> Fit:
    """Fit the `earlier` part of a cascade. Delays that won stay, as their forecast is on trial."""
    method = "auto" if fit.delay is None else "delay"
    return decide([earlier], None, method=method, exact=exact, delay=fit.asked).fit


def earned_weight(fit: Fit, exact: bool | None, rng: np.random.Generator) -> float:
    """Compute the model's weight by equation (24).

    The cascade is stopped earlier and fitted again, and what has since come is forecast.
    """
    (problem,) = fit.problems
    cascade, odds = problem.cascade, 1.0
    ticks = cascade.per_event(problem.ticks)
    stops = np.searchsorted(cascade.bounds, np.multiply(SHARES_KNOWN, cascade.size), "right") - 1
    for stop in np.unique(stops[stops > problem.opening]):
        earlier = replace(problem, cascade=cascade.until(stop), given_tick=problem.tick)
        known = earlier.cascade.size
        wanted = min(known, cascade.size - known)
        wait = ticks[known + wanted - 1] - ticks[known - 1]
        outcome = math.log(wait), 0.5 / wait  # known to half a tick
        waits = simulated(_refitted(fit, earlier, exact), wanted, _FUTURES_PER_TRIAL, rng)
        ratio = _density(waits, *outcome) / Guess.of(earlier, wanted).density(*outcome)
        odds *= WORST_ODDS + (1 - WORST_ODDS) * ratio
    return odds / (1 + odds)


def mixed(problem: Problem, waits: Array, model_weight: float) -> Forecast:
    """Mix the model's `waits` with those of the plain guess.

    The plain guess takes doubling for an even bet, or for the model's bet if that is better.
    """
    doubling = waits[waits < np.inf]
    dies = 1 - len(doubling) / len(waits)
    plain = Guess.of(problem, problem.cascade.size).waits(_PLAIN_QUANTILES * (model_weight < 1))
    weights = model_weight / len(waits), (1 - model_weight) / _PLAIN_QUANTILES
    return Forecast(
        np.append(doubling, plain),
        np.repeat(weights, (len(doubling), len(plain))),
        model_weight * dies + (1 - model_weight) * min(dies, 0.5),
    )
