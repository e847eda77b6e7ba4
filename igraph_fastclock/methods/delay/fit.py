"""Fit the delay model to one or more cascades. Time is counted in ticks throughout."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core import progress, timeline
from ...core.types import Array, Distribution, PerEdge
from ...models import DelayCascade
from ...models.base import per_arc
from ...models.rule import IMPOSSIBLE
from ..problem import Problem
from .kernels import likelihood as kernels
from .kernels.likelihood import BINS_PER_E_FOLD, MU, P_EDGE, RATE, SIGMA, USUAL_LOG_SIGMA

_ALMOST_SURE = 1 - 1e-6
_SHARP_SIGMAS = (0.3, 0.12)


class Lags(NamedTuple):
    """Arcs grouped by the time between their ends; see `kernels.likelihood`."""

    ptr: Array
    bins: Array
    counts: Array
    opens: Array
    closes: Array
    n_sources: int
    at_risk: float
    p_edge: Array | None  # per lag, where the caller fixed it

    @classmethod
    def of(cls, problem: Problem, tick: float, p_edge: PerEdge | None) -> Lags:
        exposure, cascade = problem.exposure, problem.cascade
        ticks = cascade.per_event(cascade.elapsed / tick)
        bins, lags = kernels.bin_lags(exposure.ptr, exposure.parents, ticks)
        # An escaped arc has outlasted every delay, unless the cascade is still going.
        waits = cascade.elapsed[-1] / tick - cascade.elapsed / tick + 1
        waits, which = _coarse(waits) if problem.ongoing else (np.array([np.inf]), None)
        escapes = np.diff(exposure.escape_ptr[cascade.bounds])
        which = np.zeros(len(escapes), np.int64) if which is None else which
        n_lags, lags = len(lags), np.concatenate((lags, waits))
        counts = np.concatenate((np.bincount(bins, minlength=n_lags), np.bincount(which, escapes)))
        fixed = np.full(len(lags), p_edge) if isinstance(p_edge, float) else None
        if p_edge is not None and fixed is None:
            arcs = np.concatenate((exposure.arcs, exposure.escape_arcs))
            slots = np.concatenate((bins, n_lags + np.repeat(which, escapes)))
            values = per_arc(problem.arcs, "p_edge", p_edge)[arcs]
            pairs, slots, counts = np.unique(
                slots + 1j * values, return_inverse=True, return_counts=True
            )
            bins, fixed = slots[: len(bins)].astype(np.int32), pairs.imag
            lags = lags[pairs.real.astype(np.int64)]
        start = ticks[exposure.n_sources - 1]
        waited = np.maximum(ticks[exposure.n_sources :] - start - 1, 0).sum()
        return cls(
            exposure.ptr,
            bins,
            counts.astype(np.float64),
            np.where(lags < 1.5, 0, lags - 0.5),  # order within a tick is unknown
            lags + 0.5,
            exposure.n_sources,
            float(waited + (exposure.population - exposure.size) * (ticks[-1] - start)),
            None if fixed is None else np.minimum(fixed, _ALMOST_SURE),
        )

    @classmethod
    def joined(cls, parts: Sequence[Lags]) -> Lags:
        """Several cascades as one, with equal lags merged."""
        if len(parts) == 1:
            return parts[0]
        shifts = np.cumsum([0] + [len(part.counts) for part in parts])
        bins = np.concatenate([p.bins + shift for p, shift in zip(parts, shifts, strict=False)])
        fixed = [np.zeros(len(p.counts)) if p.p_edge is None else p.p_edge for p in parts]
        closes = np.concatenate([part.closes for part in parts])
        keys = np.column_stack((np.rint(np.log(closes) * BINS_PER_E_FOLD), np.concatenate(fixed)))
        _, kept, slots = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        slots = slots.ravel()  # numpy 2.0.0 gives it a second axis
        return cls(
            np.cumsum(np.concatenate([[0], *(np.diff(part.ptr) for part in parts)])),
            slots[bins].astype(np.int32),
            np.bincount(slots, np.concatenate([part.counts for part in parts])).astype(np.float64),
            np.concatenate([part.opens for part in parts])[kept],
            closes[kept],
            sum(part.n_sources for part in parts),
            sum(part.at_risk for part in parts),
            None if parts[0].p_edge is None else keys[kept, 1],
        )


def _coarse(waits: Array) -> tuple[Array, Array]:
    _, kept, which = np.unique(
        np.rint(np.log(waits) * BINS_PER_E_FOLD), return_index=True, return_inverse=True
    )
    return waits[kept], which


class Likelihood:
    """The log-likelihood over (logit p_edge, mu, log sigma, log rate), less any that are known."""

    def __init__(self, lags: Lags, tick: float, delay: Distribution | None) -> None:
        self.lags, self.tick, self.delay = lags, tick, delay
        table = (np.empty((0, 3)),) * 2 if delay is None else self._tabulate(delay)
        self.evidence = kernels.Evidence(
            *kernels.runs(lags.ptr, lags.bins),
            lags.counts,
            lags.opens,
            lags.closes,
            lags.n_sources,
            lags.at_risk,
            lags.p_edge is not None,
            np.empty(0) if lags.p_edge is None else lags.p_edge,
            delay is not None,
            *table,
        )
        known = [lags.p_edge is not None, delay is not None, delay is not None, False]
        self.free = ~np.array(known)

    def _tabulate(self, delay: Distribution) -> tuple[Array, Array]:
        opens, closes = self.lags.opens * self.tick, self.lags.closes * self.tick
        below, within = np.zeros((len(opens), 3)), np.zeros((len(opens), 3))
        below[:, 0] = np.where(opens > 0, delay.cdf(opens), 0)
        within[:, 0] = np.maximum(delay.cdf(closes) - below[:, 0], 0)
        if hasattr(delay, "pdf") and (thin := (self.lags.opens > 1e4) & (opens < np.inf)).any():
            within[thin, 0] = delay.pdf(opens[thin] + self.tick / 2) * self.tick
        return below, within

    def evaluate(self, x: Array) -> tuple[float, Array, Array]:
        """The value, its gradient, and each lag's hazard."""
        return kernels.log_likelihood(self.evidence, x)

    def _guess(self, mu: float, sigma: float) -> Array:
        """For one delay, rough values of the rest: infections over tries, and a lenient rate."""
        lags, evidence = self.lags, self.evidence
        cases, explained = len(lags.ptr) - 1 - lags.n_sources, (lags.ptr[1:] > lags.ptr[:-1]).sum()
        below, within = evidence.below, evidence.within
        if self.delay is None:
            below, within = kernels.lognormal_table(lags.opens, lags.closes, mu, sigma)
        tries = (lags.counts * (below[:, 0] + within[:, 0] / 2)).sum()
        p_edge = min(0.9, (explained + 1) / (tries + 2))
        rate = (1.2 * cases - explained + 0.1) / (lags.at_risk + cases + 1)
        return np.array([math.log(p_edge / (1 - p_edge)), mu, math.log(sigma), math.log(rate)])

    def _starts(self) -> list[Array]:
        """A broad delay and the best sharp ones, since each rhythm in the data makes a peak."""
        lags = self.lags
        if self.delay is not None or not len(lags.bins):
            return [self._guess(0.0, math.exp(USUAL_LOG_SIGMA))]
        seen = np.log(lags.closes[lags.bins[:: 1 + len(lags.bins) // 5000]] - 0.5)
        low, middle, high = np.quantile(seen, [0.02, 0.5, 0.98])
        starts = [self._guess(middle, 1.0)]
        for sigma in _SHARP_SIGMAS:
            progress.checkpoint("fitting delays")
            mus = np.linspace(low, high + sigma, min(20, 2 + int((high - low) / sigma)))
            starts.append(
                max((self._guess(mu, sigma) for mu in mus), key=lambda x: self.evaluate(x)[0])
            )
        return starts

    def maximise(self) -> Array:
        lags, results = self.lags, []
        longest = math.log(lags.closes[lags.closes < np.inf].max(initial=2))
        least_rate = math.log(1e-3 / (lags.at_risk + len(lags.ptr)))
        low = np.array([-25, -1, math.log(0.02), least_rate])
        high = np.array([13, longest + 1, math.log(5), 2])
        for start in self._starts():
            progress.checkpoint("fitting delays")
            x = start.clip(low, high)
            results.append((kernels.minimise(self.evidence, x, low, high), x))
        return np.asarray(min(results, key=lambda result: result[0])[1])

    def covariance(self, x: Array) -> Array:
        """The inverse curvature at the maximum; flat directions get a deviation of two."""
        cost, free, h = kernels.cost, np.outer(self.free, self.free), 1e-4
        slopes = np.array([cost(self.evidence, point)[1] for point in (x, *(x + h * np.eye(4)))])
        curvature = (slopes[1:] - slopes[0]) / h
        values, vectors = np.linalg.eigh((curvature + curvature.T) / 2 * free)
        return np.asarray(vectors / np.maximum(values, 0.25) @ vectors.T * free)


class DelayFit(NamedTuple):
    """A point of a `Likelihood`, with what the caller fixed."""

    likelihood: Likelihood
    x: Array
    p_edge: PerEdge | None
    given: DelayCascade | None = None

    @property
    def from_outside(self) -> float:
        hazards = self.likelihood.evaluate(self.x)[2]
        return kernels.from_outside(self.likelihood.evidence, hazards, math.exp(self.x[RATE]))

    def model(self) -> DelayCascade:
        if self.given is not None:
            return self.given
        from scipy import special, stats

        x, tick, p_edge, interval = self.x, self.likelihood.tick, self.p_edge, None
        if p_edge is None:
            p_edge = float(special.expit(x[P_EDGE]))
            interval = self._p_edge_interval(p_edge)
        delay = self.likelihood.delay or stats.lognorm(
            math.exp(x[SIGMA]), scale=math.exp(x[MU]) * tick
        )
        rate = math.exp(x[RATE]) / tick
        return DelayCascade(p_edge, delay, rate, tick=tick, p_edge_interval=interval)

    def _p_edge_interval(self, p: float) -> tuple[float, float]:
        """Wald's interval on the logit, widened to Wilson's where p is at an end of its range."""
        spread = 1.96 * math.sqrt(self.likelihood.covariance(self.x)[P_EDGE, P_EDGE])
        low, high = (1 / (1 + math.exp(-self.x[P_EDGE] + shift)) for shift in (spread, -spread))
        doubt = 3.84 / (self.likelihood.lags.counts.sum() + 3.84)
        return float(min(low, p * (1 - doubt))), float(max(high, p + (1 - p) * doubt))


def fit(
    problems: Sequence[Problem], p_edge: PerEdge | None = None, delay: Distribution | None = None
) -> DelayFit:
    for problem in problems:
        timeline.check_durations(problem.cascade.times)
    ticks = [p.cascade.tick for p in problems if p.cascade.n_observations > 1]
    tick = min(ticks, default=1.0)
    likelihood = Likelihood(Lags.joined([Lags.of(p, tick, p_edge) for p in problems]), tick, delay)
    return DelayFit(likelihood, likelihood.maximise(), p_edge)


def as_given(problem: Problem, model: DelayCascade) -> DelayFit:
    timeline.check_durations(problem.cascade.times)
    tick = min(model.tick or math.inf, problem.cascade.tick)
    likelihood = Likelihood(Lags.of(problem, tick, model.p_edge), tick, model.delay)
    rate = model.external_rate * tick or IMPOSSIBLE / (likelihood.lags.at_risk + 1)
    return DelayFit(likelihood, np.array([0, 0, 0, math.log(rate)]), model.p_edge, model)
