"""Fit an independent cascade model, by turns with the clocks of one or more cascades."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import kernels
from .._types import Array
from ..models import IndependentCascade
from ..models.independent import uniform_rule
from . import search
from .candidates import MOST_ROUNDS
from .problem import Exposure
from .scoring import Scoring

_STARTS = (0.003, 0.02, 0.1, 0.4)
_TRIAL_ROUNDS = 2


class Tally(NamedTuple):
    """All that the likelihood of (p_edge, p_external) needs to know of some clocks."""

    by_tries: Array  # infections, by how many arcs reached them from the step before
    failures: float  # tries that infected nobody
    escapes: float  # times that a vertex went a step without outside infection

    @classmethod
    def of(cls, exposure: Exposure, cuts: Array, unseen_steps: int = 0) -> Tally:
        """Leave out the outcome of the last `unseen_steps` steps, the final empty one included."""
        starts = exposure.bounds[cuts]
        step = kernels.exposure.labels(starts)
        spent = starts[max(0, len(starts) - 1 - unseen_steps)]
        ends = np.append(starts[2:], exposure.size)[: max(0, len(starts) - 1 - unseen_steps)]
        stop = ends[-1] if len(ends) else starts[1]
        by_tries, early = kernels.fit.tally(exposure.ptr, exposure.parents, step, stop)
        by_tries[0] -= exposure.n_sources
        failures = early + exposure.escape_ptr[spent]
        return cls(by_tries, float(failures), float((exposure.population - ends).sum()))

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

    def model(self) -> IndependentCascade:
        fit = kernels.fit
        ends = [fit.interval_end(*self.tally, *self[:2], end) for end in (fit.LEAST, fit.MOST)]
        p_edge, p_external, low, high = (_probability(x) for x in (self.edge, self.outside, *ends))
        return IndependentCascade(p_edge, p_external, p_edge_interval=(low, high))


def _probability(pressure: float) -> float:
    probability = -math.expm1(-pressure)
    return 0.0 if probability < 1e-12 else 1.0 if probability > 1 - 1e-10 else probability


def _estimate(exposures: Sequence[Exposure], clocks: Sequence[Array], ongoing: bool) -> _Estimate:
    def best(unseen_steps: int) -> _Estimate:
        parts = [Tally.of(*pair, unseen_steps) for pair in zip(exposures, clocks, strict=True)]
        tally = Tally.total(parts)
        return _Estimate(*kernels.fit.maximise(*tally), tally)

    if not ongoing:
        return best(0)
    # An open step can only grow, so it counts only where it already asks for more.
    closed, so_far = best(2), best(1)
    chosen = closed if closed.edge > so_far.edge else so_far
    return chosen._replace(outside=max(closed.outside, so_far.outside))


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
                edge, outside, tally = _estimate(self.exposures, trial.clocks, self.ongoing)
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
