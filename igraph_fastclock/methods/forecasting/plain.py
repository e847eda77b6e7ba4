"""The forecast that needs no model: growth goes on much as it has. Time is in ticks."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...core.types import Array
from ..problem import Problem

#: How much longer a doubling takes than the one before: 1 for exponential growth and 2 for linear,
#: and real outbreaks lie between.
_SLOWING = 1.5
_SPREAD, _DEGREES_OF_FREEDOM = 0.7, 5  # four times either way, nine times in ten


class Guess(NamedTuple):
    """The logarithm of the wait has Student's distribution about `centre`."""

    centre: float

    @classmethod
    def of(cls, problem: Problem, wanted: int) -> Guess:
        """From the rates of growth over the last half, and the last quarter, of the cases."""
        ticks = problem.cascade.per_event(problem.ticks)
        size, counts = len(ticks), np.maximum(len(ticks) * np.array([2, 3]) // 4, 1)
        rates = np.log(size / counts) / np.maximum(ticks[-1] - ticks[counts - 1], 1)
        steady = math.log(math.log1p(wanted / size)) - float(np.log(rates).mean())
        return cls(steady + math.log(_SLOWING) * wanted / size)

    def density(self, log_wait: float, blur: float) -> float:
        from scipy import stats

        return float(
            stats.t.pdf(log_wait, _DEGREES_OF_FREEDOM, self.centre, math.hypot(_SPREAD, blur))
        )

    def waits(self, count: int) -> Array:
        """Evenly spaced quantiles."""
        from scipy import stats

        shares = (np.arange(count) + 0.5) / count
        return np.asarray(np.exp(stats.t.ppf(shares, _DEGREES_OF_FREEDOM, self.centre, _SPREAD)))
