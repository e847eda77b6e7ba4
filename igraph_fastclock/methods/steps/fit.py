"""Fit an independent cascade model, by turns with the clocks of one or more cascades."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.types import Array
from ...models import IndependentCascade
from ...models.independent import uniform_rule
from ..candidates import MOST_ROUNDS
from ..exposure import labels
from ..problem import Exposure
from . import search
from .kernels import fit as fitting
from .kernels import open_step
from .scoring import Scoring, escapes_and_orders

_STARTS = (0.003, 0.02, 0.1, 0.4)
_TRIAL_ROUNDS = 2


class Tally(NamedTuple):
    """All that the likelihood of (p_edge, p_external) needs to know of some clocks."""

    by_tries: Array  # infections, by how many arcs reached them from the step before
    failures: float  # tries that infected nobody
    escapes: float  # times that a vertex went a step without outside infection

    @classmethod
    def of(cls, exposure: Exposure, cuts: Array, unseen_steps: int = 0) -> Tally:
        """Leave out the last `unseen_steps` steps, of which the closing empty one is the first."""
        starts = exposure.bounds[cuts]
        step = labels(starts)
        seen = max(0, len(starts) - 1 - unseen_steps)  # steps after the sources
        by_tries, early = fitting.tally(
            exposure.ptr, exposure.parents, step, starts[min(seen + 1, len(starts) - 1)]
        )
        by_tries[0] -= exposure.n_sources
        closing = exposure.population - exposure.size
        escapes = np.append(escapes_and_orders(exposure, starts, 1)[0][1:, 0], closing)[:seen]
        return cls(by_tries, float(early + exposure.escape_ptr[starts[seen]]), float(escapes.sum()))

    @classmethod
    def total(cls, parts: Sequence[Tally]) -> Tally:
        by_tries = np.zeros(max(len(part.by_tries) for part in parts))
        for part in parts:
            by_tries[: len(part.by_tries)] += part.by_tries
        return cls(by_tries, sum(p.failures for p in parts), sum(p.escapes for p in parts))

    @property
    def unexplained(self) -> float:
        """The share of infections with no neighbour in the step before."""
        return float(self.by_tries[0] / max(1, self.by_tries.sum()))


class _Estimate(NamedTuple):
    edge: float
    outside: float
    tally: Tally
    open_steps: _OpenSteps | None = None

    def model(self) -> IndependentCascade:
        limits = (fitting.LEAST, fitting.MOST)
        if self.open_steps is None:
            ends = [
                fitting.interval_end(*self.tally, self.edge, self.outside, end) for end in limits
            ]
        else:
            ends = [self.open_steps.interval_end(self.edge, self.outside, end) for end in limits]
        p_edge, p_external, low, high = (_probability(x) for x in (self.edge, self.outside, *ends))
        return IndependentCascade(p_edge, p_external, p_edge_interval=(low, high))


class _OpenSteps:
    """The likelihood of (edge, outside) for ongoing cascades; see `open_step`."""

    def __init__(self, pairs: Sequence[tuple[Exposure, Array]], tally: Tally) -> None:
        self.tally, self.unseen = tally, []
        for exposure, cuts in (pair for pair in pairs if len(pair[1]) > 2):
            start, stop, end = exposure.bounds[cuts[-3:]]
            arcs = exposure.escape_arcs[exposure.escape_ptr[start] : exposure.escape_ptr[stop]]
            tries = np.unique(exposure.network.indices[arcs], return_counts=True)[1]
            counts = np.bincount(tries, minlength=1).astype(np.float64)
            counts[0] = exposure.population - exposure.size - len(tries)
            self.unseen.append((end - stop, counts[counts > 0], np.flatnonzero(counts)))

    def cost(self, edge: float, outside: float) -> float:
        value = fitting.log_likelihood(*self.tally, edge, outside)
        for seen, counts, tries in self.unseen:
            chances = np.minimum(-np.expm1(-outside - edge * tries), 1 - 1e-15)
            value += open_step.log_integral(seen, counts, chances)
        return -value

    def best(self, edge: float) -> tuple[float, float]:
        """From an `edge` that is too low, as taking open steps for complete makes it."""
        floor, outside = edge / 3, (self.tally.by_tries[0] + 1e-9) / (self.tally.escapes + 1)
        for _ in range(2):
            edge = _lowest(partial(self.cost, outside=outside), floor)
            outside = _lowest(partial(self.cost, edge), fitting.LEAST)
        return edge, outside

    def interval_end(self, edge: float, outside: float, limit: float) -> float:
        from scipy.optimize import brentq

        level = self.cost(edge, outside) + fitting.DROP_FOR_95_PERCENT
        if self.cost(limit, outside) <= level:
            return limit
        ends = math.log(edge), math.log(limit)
        return math.exp(brentq(lambda x: self.cost(math.exp(x), outside) - level, *ends))


def _lowest(cost: Callable[[float], float], least: float) -> float:
    from scipy.optimize import minimize_scalar

    grid = np.geomspace(least, fitting.MOST, 16)
    i = int(np.argmin([cost(value) for value in grid]))
    around = math.log(grid[max(i - 1, 0)]), math.log(grid[min(i + 1, len(grid) - 1)])
    return math.exp(minimize_scalar(lambda x: cost(math.exp(x)), bounds=around, method="bounded").x)


def _probability(pressure: float) -> float:
    probability = -math.expm1(-pressure)
    return 0.0 if probability < 1e-12 else 1.0 if probability > 1 - 1e-10 else probability


def _estimate(exposures: Sequence[Exposure], clocks: Sequence[Array], ongoing: bool) -> _Estimate:
    pairs = list(zip(exposures, clocks, strict=True))

    def tally(unseen_steps: int) -> Tally:
        return Tally.total([Tally.of(*pair, unseen_steps) for pair in pairs])

    so_far = tally(int(ongoing))
    edge, outside = fitting.maximise(*so_far)
    if not ongoing:
        return _Estimate(edge, outside, so_far)
    open_steps = _OpenSteps(pairs, tally(2)._replace(by_tries=so_far.by_tries))
    return _Estimate(*open_steps.best(edge), so_far, open_steps)


def model_for(exposure: Exposure, cuts: Array, ongoing: bool) -> IndependentCascade:
    """The likeliest model if these cuts are the true ones."""
    return _estimate([exposure], [cuts], ongoing).model()


class _Trial(NamedTuple):
    clocks: list[Array]
    score: float = -math.inf
    settled: bool = False

    @property
    def key(self) -> bytes:
        return b"".join(cuts.tobytes() for cuts in self.clocks)


class _Alternation:
    def __init__(self, exposures: Sequence[Exposure], ongoing: bool) -> None:
        self.exposures, self.ongoing = exposures, ongoing
        self.exact = [e.n_observations - e.opening <= search.FEW_OBSERVATIONS for e in exposures]
        self._seen: dict[tuple[bytes, bool], _Trial] = {}

    def _search(self, p_edge: float, p_external: float | None, near: _Trial | None) -> _Trial:
        found = []
        for i, exposure in enumerate(self.exposures):
            rule = uniform_rule(p_edge, p_external or search.first_p_external(exposure))
            scoring = Scoring(exposure, rule, ongoing=self.ongoing)
            found.append(search.one_pass(scoring, self.exact[i], near.clocks[i] if near else None))
        return _Trial([f.cuts for f in found], sum(f.score for f in found))

    def start(self, p_edge: float) -> _Trial:
        return self._search(p_edge, None, None)

    def advance(self, trial: _Trial, rounds: int, lenient: bool) -> _Trial:
        """While `lenient`, keep room for one outside infection, which a better clock may need."""
        for _ in range(rounds):
            key = trial.key, lenient
            if key not in self._seen:
                edge, outside, tally, _ = _estimate(self.exposures, trial.clocks, self.ongoing)
                outside = max(outside, 0.5 / (tally.escapes + 50) if lenient else 0)
                moved = self._search(-math.expm1(-edge), -math.expm1(-outside), trial)
                self._seen[key] = moved._replace(settled=moved.key == trial.key)
            trial = self._seen[key]
            if trial.settled:
                break
        return trial


def fit(exposures: Sequence[Exposure], ongoing: bool) -> tuple[IndependentCascade, list[Array]]:
    """The model that makes the cascades likeliest together, and their cuts under it."""
    turns = _Alternation(exposures, ongoing)
    trials = [_Trial([e.forced_cuts for e in exposures]), *map(turns.start, _STARTS)]
    rounds = MOST_ROUNDS if all(turns.exact) else _TRIAL_ROUNDS
    trials = [turns.advance(trial, rounds, lenient=True) for trial in trials]
    leaders = sorted({t.key: t for t in trials}.values(), key=lambda trial: -trial.score)[:2]
    finished = [
        turns.advance(turns.advance(trial, MOST_ROUNDS, lenient=True), MOST_ROUNDS, lenient=False)
        for trial in leaders
    ]
    clocks = max(finished, key=lambda trial: trial.score).clocks
    return _estimate(exposures, clocks, ongoing).model(), clocks
