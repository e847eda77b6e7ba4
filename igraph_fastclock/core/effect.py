"""Hazard ratios, as plain data."""

import math
from typing import NamedTuple

import numpy as np

from .lazy import Deferred
from .types import Array


class Ratio(NamedTuple):
    """With its 95% interval. An end that the data do not bound is 0 or infinite."""

    ratio: float
    low: float
    high: float


UNKNOWN = Ratio(math.nan, 0.0, math.inf)
REFERENCE = Ratio(1.0, math.nan, math.nan)


class Curves(NamedTuple):
    by_lag: Array  # [band, its shortest lag, the end of its lags, and a Ratio]
    by_count: Array  # [band, its fewest neighbours, and a Ratio]


class Effect(NamedTuple):
    """The hazard ratio per infected neighbour, and the test of whether neighbours matter."""

    ever: Ratio  # per neighbour that was infected earlier
    lately: Ratio  # per neighbour that was infected within the `window`
    at_all: Ratio  # of having any earlier neighbour, against none
    window: float  # in the unit of `Cascade.elapsed`
    p_value: float
    n_cases: int
    curves: Deferred[Curves] | None = None

    @property
    def is_informative(self) -> bool:
        """Whether any case differed in its exposure from a like vertex that escaped."""
        return not (math.isnan(self.ever.ratio) and math.isnan(self.lately.ratio))


NO_EFFECT = Effect(
    UNKNOWN,
    UNKNOWN,
    UNKNOWN,
    math.nan,
    1.0,
    0,
    Deferred.of(Curves(np.empty((0, 5)), np.empty((0, 4)))),
)
