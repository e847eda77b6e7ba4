"""The two parameters of the lag kernel."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from ....core.jit import helper
from ....core.types import Array
from ....models.delay import FittedDelay
from ....models.families.base import DelayFamily
from ...thresholds import USUAL_SPREAD
from ..lags import FamilyDelay, LagKernel, OneStep
from .base import MEDIAN, SPREAD, Fitted, Parameter, Term

#: Bounds at which the likelihood has long stopped changing: of a spread, from a delay that hardly
#: varies to one that says next to nothing, and of a median in moments.
SHARPEST, BROADEST, _LEAST_MEDIAN = 0.02, 5.0, 0.35
_DELICATE = 0.3  # the `reach` of a delay's parameters, or a step would jump to another peak


class Shape(Term, Protocol):
    @property
    def family(self) -> DelayFamily | None:
        """That of a delay which is fitted. Any other kernel is linear in its parameters."""

    def kernel_at(self, x: Array) -> LagKernel: ...


class KnownShape(NamedTuple):
    kernel: LagKernel

    @property
    def family(self) -> None:
        return None

    def parameters(self) -> list[Parameter]:
        return [Parameter(0.0, 0.0, 0.0, start=0.0)] * 2

    def fields(self, fit: Fitted, first: int) -> dict[str, Any]:
        return {}

    def kernel_at(self, x: Array) -> LagKernel:
        return self.kernel


class Echoes:
    """The two small shares of `OneStep`."""

    family = None

    def parameters(self) -> list[Parameter]:
        return [Parameter(0.0, 0.49, scale=0.01, start=0.02)] * 2

    def fields(self, fit: Fitted, first: int) -> dict[str, Any]:
        return {}

    def kernel_at(self, x: Array) -> LagKernel:
        return OneStep(float(x[MEDIAN]), float(x[SPREAD]), has_echoes=True)


class DelayShape(NamedTuple):
    """The median and the spread of a delay in some family."""

    family: DelayFamily
    tick: float
    longest: float  # the record, in ticks
    moment: float = 1.0  # the finest span that lags are told apart by, in ticks

    def parameters(self) -> list[Parameter]:
        return [
            Parameter(_LEAST_MEDIAN * self.moment, self.longest, 0.0, _DELICATE, 1.0),
            Parameter(SHARPEST, BROADEST, 0.0, _DELICATE, USUAL_SPREAD),
        ]

    def fields(self, fit: Fitted, first: int) -> dict[str, Any]:
        median, spread = float(fit.x[MEDIAN]) * self.tick, float(fit.x[SPREAD])
        return {"delay": FittedDelay(median, spread, self.family.name)}

    def kernel_at(self, x: Array) -> FamilyDelay:
        return FamilyDelay(self.family, float(x[MEDIAN]), float(x[SPREAD]))


@helper
def prior(spread: float) -> tuple[float, float, float]:
    """Return the log prior of a delay's spread, its slope, and its expected curvature.

    It is standard normal in the logarithm, which keeps a few like lags from becoming a spike.
    """
    surprise = math.log(spread / USUAL_SPREAD)
    return -(surprise**2) / 2, -surprise / spread, spread**-2


def best_delay(
    score: Callable[[FamilyDelay], float],
    start: FamilyDelay,
    medians: tuple[float, float],
    least_spread: float,
    tolerance: float,
) -> FamilyDelay:
    """Maximise a `score` that has no derivatives, by Nelder and Mead's simplex.

    Parameters
    ----------
    start : FamilyDelay
        Where the search starts, and in which family.
    medians : (float, float)
        The least and the most that the median may be.
    tolerance : float
        In the logarithms of the two parameters.
    """
    from scipy import optimize

    def delay_at(logs: Array) -> FamilyDelay:
        return FamilyDelay(start.family, *np.exp(logs).tolist())

    def loss(logs: Array) -> float:
        return -score(delay_at(logs))

    low, high = np.log([medians, (least_spread, BROADEST)]).T
    first = np.log([start.median, start.spread]).clip(low, high)
    simplex = np.vstack((first, first + np.eye(2) / 2))
    options: Any = {"initial_simplex": simplex, "xatol": tolerance, "fatol": 1 / 2}
    found = optimize.minimize(
        loss,
        first,
        method="Nelder-Mead",
        bounds=optimize.Bounds(low, high),
        options=options,
    )
    return delay_at(found.x)
