"""Steps as the delay model with a tick per step and a delay of one.

That is how they allow for undated cases, superspreading and traced links.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...core.cascade import Cascade
from ...core.checks import Checks
from ...core.estimate import Estimate
from ...core.findings import Doubts, Verdict
from ...core.lazy import Deferred, cached_property
from ...core.types import Array, Distribution
from ...models import IndependentCascade
from ..delays.fit import DelayFit
from ..descent import infectors
from ..likelihood.full import Ratios
from ..likelihood.partial import PartialLikelihood
from ..likelihood.traced import TracedDelay
from ..problem import Problem
from ..steps.candidate import Steps
from . import clock, descent
from .fit import MomentFit

_SHARED_FIELDS = (
    "p_edge",
    "p_edge_interval",
    "p_reported",
    "p_reported_interval",
    "r_unrecorded",
    "p_by_kind",
    "kinds",
)


def a_tick_per_step(problem: Problem, cuts: Array) -> Problem:
    cascade, steps = problem.cascade, np.arange(len(cuts) - 1)
    merged = Cascade(cascade.n_vertices, cascade.vertices, cascade.bounds[cuts], steps)
    return replace(problem, cascade=merged, given_tick=1)


def one_tick() -> Distribution:
    from scipy import stats

    return stats.uniform(0.9, 0.2)  # any width will do that stays inside that tick


class StepsRefitted:
    """The clocks of the dated cases, and a model that is fitted again to all. This is a `Fit`."""

    verdict: Verdict = "steps"
    asked = delay = None
    fits_delay = False

    def __init__(self, dated: Steps) -> None:
        assert isinstance(dated.given, IndependentCascade | None)
        self._dated, self.problems, self.given = dated, dated.problems, dated.given
        problems = list(map(a_tick_per_step, dated.problems, dated.final_clocks))
        fit = DelayFit(problems, dated.given, one_tick())
        has_undated = any(len(problem.undated) for problem in problems)
        self._all = (MomentFit(fit, split=False) if has_undated else fit).refined()
        self.hazard, self.shares, self.partial = self._all.hazard, self._all.shares, dated.partial

    @cached_property
    def model(self) -> IndependentCascade:
        fitted = self._all.model
        return self.given or IndependentCascade(
            p_external=-math.expm1(-fitted.external_rate),
            **{name: getattr(fitted, name) for name in _SHARED_FIELDS},
        )

    def evidence(self) -> Iterator[tuple[PartialLikelihood, float]]:
        return self._dated.evidence()

    def ratios(self) -> Ratios:
        return self._all.ratios()

    def checks(self) -> Checks:
        return (self._all if self.problems[0].superspreading else self._dated).checks()

    def doubts(self) -> Doubts:
        return self._dated.doubts()

    def is_refuted_by(self, traced: TracedDelay) -> bool:
        return self._dated.is_refuted_by(traced)

    def waits(self, wanted: int, count: int, rng: np.random.Generator) -> Array:
        return self._dated.waits(wanted, count, rng)

    def clock(self) -> Estimate:
        """Add each undated case to its likeliest step."""
        steps, fit, own = self._dated.clock(), self._all, np.empty(0, np.int64)
        (problem,) = fit.problems
        if isinstance(fit, MomentFit):
            likeliest = descent.likeliest_ticks(fit.beliefs)[problem.cascade.size :]
            own = clock.nearest_observations(problem, likeliest, 1.0)
            found = descent.descent_of(fit.beliefs, 1, problem.origins).infectors
        else:
            by_row = fit.frailties[0] if fit.frailties else None
            found = infectors.under(problem, problem.ticks, fit.hazard, None, by_row)
        nothing = np.empty(0)  # its lags are in steps, and the times of the dated pairs say more
        found = found._replace(
            route_lags=nothing, route_cases=nothing, hidden_lags=nothing, hidden_pairs=nothing
        )
        like = np.append(np.arange(steps.cascade.size), steps.cascade.bounds[steps.cuts[own]])
        estimate = replace(
            steps,
            model=self.model,
            expected=None,
            infectors=Deferred.of(found),
            matured=None if steps.matured is None else steps.matured[like],
        )
        middles = (steps.cuts[own] + steps.cuts[own + 1] - 1) // 2
        return clock.with_undated(estimate, problem.undated, middles)
