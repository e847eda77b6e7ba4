"""What every term has, and where its parameters stand in the vector `x`."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from ....core.types import Array

#: The hazard from outside, b, 1 - p_reported, and the lag kernel's two parameters. From EDGES on
#: follow -log(1 - p_edge) for each kind of edge, any k, and the ratios of any factors.
OUTSIDE, UNRECORDED, MISSED, MEDIAN, SPREAD, EDGES = range(6)
AT, BEFORE = range(2)  # the two halves of the table of hazards
MOST_HAZARD = 25.0  # at which `probability` gives exactly 1


class Parameter(NamedTuple):
    """Where a fit may look for one parameter. The first four fields are those of `newton.Space`."""

    low: float
    high: float
    scale: float = math.nan  # by default, the value that accounts for one case
    reach: float = 1.0
    start: float = math.nan  # by default, a guess from the counts

    @classmethod
    def rate(cls, given: float | None, most: float = MOST_HAZARD) -> Parameter:
        """Free from zero up, unless it is `given`."""
        return cls(0.0, most) if given is None else cls(given, given)


class Fitted(NamedTuple):
    """What a term needs to know of a fit, to report on it."""

    x: Array  # (n_parameters,)
    #: Gives the 95% interval of the parameter at some place, which takes several more fits.
    interval: Callable[[int], tuple[float, float]]
    tries: Array  # (n_kinds,) the arcs of each kind that had time to transmit


class Term(Protocol):
    def parameters(self) -> list[Parameter]: ...

    def fields(self, fit: Fitted, first: int) -> dict[str, Any]:
        """Return its fields of the public model. Its parameters begin at ``fit.x[first]``."""


def probability(hazard: float) -> float:
    """Return 1 - exp(-hazard), as exactly 0 or 1 where the fit is at its bound."""
    chance = -math.expm1(-hazard)
    return 0.0 if chance < 1e-12 else 1.0 if chance > 1 - 1e-10 else chance
