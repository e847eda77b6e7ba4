"""The forecast that needs no model: growth goes on much as it has. Time is in ticks."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...core.types import Array
from ..numerics import midpoints
from ..problem import Problem
from ..thresholds import HEAVY_TAILS, PLAIN_SPREAD, SLOWING


class Guess(NamedTuple):
    """The logarithm of the wait has Student's distribution about `centre`."""

    centre: float

    @classmethod
    def of(cls, problem: Problem, wanted: int) -> Guess:
        """Guess from the rates of growth over the last half, and the last quarter, of the cases."""
        ticks = problem.cascade.per_event(problem.ticks)
        size, counts = len(ticks), np.maximum(len(ticks) * np.array([2, 3]) // 4, 1)
        rates = np.log(size / counts) / np.maximum(ticks[-1] - ticks[counts - 1], 1)
        steady = math.log(math.log1p(wanted / size)) - float(np.log(rates).mean())
        return cls(steady + math.log(SLOWING) * wanted / size)

    def density(self, log_wait: float, blur: float) -> float:
        """Return the density at `log_wait`, an outcome whose error is `blur`."""
        from scipy import stats

        return float(
            stats.t.pdf(log_wait, HEAVY_TAILS, self.centre, math.hypot(PLAIN_SPREAD, blur))
        )

    def waits(self, count: int) -> Array:
        """Return `count` evenly spaced quantiles of the wait."""
        from scipy import stats

        shares = midpoints(count)
        return np.asarray(np.exp(stats.t.ppf(shares, HEAVY_TAILS, self.centre, PLAIN_SPREAD)))
