"""What a fit needs to know of a family of delay distributions."""

from collections.abc import Callable
from typing import NamedTuple

from ...core.types import Array

THIN = 1e-4  # a range of lags this narrow, for its lag, is lost in a difference of CDFs
#: A SciPy distribution's name, its shape parameters and its keywords.
ScipyCall = tuple[str, list[float], dict[str, float]]


class DelayFamily(NamedTuple):
    """Distributions with a `median` and a `spread`, which is about the sd over the mean.

    Every family takes these two, so that all have the same starts, bounds and prior.
    """

    name: str
    #: From (opens, closes, median, spread), the chances ``below`` and ``within`` each range of
    #: lags. Both are [range, 3]: the value, and its slopes in the median and in the spread.
    chances: Callable[[Array, Array, float, float], tuple[Array, Array]]
    #: From (shares, median, spread).
    quantiles: Callable[[Array, float, float], Array]
    #: From (median, spread).
    in_scipy: Callable[[float, float], ScipyCall]
