"""The hazard that no arc accounts for: a steady rate, and unrecorded routes. See equation (3)."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ....core.jit import helper, summing
from ....core.types import Array
from ...numerics import ROUNDING
from ..lags import Lags, per_tick
from .base import (
    AT,
    BEFORE,
    MEDIAN,
    MISSED,
    OUTSIDE,
    SPREAD,
    UNRECORDED,
    Fitted,
    Parameter,
    probability,
)


class Outside(NamedTuple):
    """Its two parameters are fitted where they are None."""

    n_vertices: int  # over which the unrecorded routes are spread
    tick: float | None  # or None under steps
    rate: float | None = None  # per step or tick
    unrecorded: float | None = None  # b

    def parameters(self) -> list[Parameter]:
        return [Parameter.rate(self.rate), Parameter.rate(self.unrecorded)]

    def fields(self, fit: Fitted, first: int) -> dict[str, Any]:
        rate, fields = float(fit.x[OUTSIDE]), {}
        if self.unrecorded is None:
            # Beside a `p_reported` below 1, an exact zero would mean "not given".
            least = ROUNDING if fit.x[MISSED] else 0.0
            fields["r_unrecorded"] = max(float(fit.x[UNRECORDED]) * self.n_vertices, least)
        if self.tick is None:
            return fields | {"p_external": probability(rate)}
        return fields | {"external_rate": rate / self.tick}


class Backgrounds(NamedTuple):
    """The columns of the table for this term. Each is for one moment of one cascade."""

    moments: Array  # (n_backgrounds,)
    waited: Array  # (n_moments,) the steps or ticks of exposure to the outside before it
    length: float  # of a moment, in those
    earlier: Array  # (n_moments, n_route_slices) the cases in each slice of lags before it
    widths: Array  # (n_route_slices,) the moments in each of those slices

    def hazards(self, x: Array, lags: Lags) -> tuple[Array, Array]:
        """Return by moment what `add_backgrounds` does without its slopes: at it, and before it."""
        return (
            x[OUTSIDE] * self.length + x[UNRECORDED] * (self.earlier @ lags.now),
            x[OUTSIDE] * self.waited + x[UNRECORDED] * (self.earlier @ lags.over),
        )


@helper
def add_backgrounds(
    table: Array, x: Array, backgrounds: Backgrounds, below: Array, within: Array
) -> None:
    """Fill the last columns of the `table` of hazards by equation (3).

    `below` and `within` are the lag kernel's chances, whose last rows are for the routes' slices.
    """
    moments, waited, length, earlier, widths = backgrounds
    first, first_slice = table.shape[1] - len(moments), len(below) - len(widths)
    shares = np.zeros((2, 3, len(widths)))  # `Lags.now` and `Lags.over`, each with its slopes
    for s in range(len(widths)):
        for k in range(3):
            over, now = per_tick(below[first_slice + s, k], within[first_slice + s, k], widths[s])
            shares[AT, k, s], shares[BEFORE, k, s] = now, over
    for column in range(first, table.shape[1]):
        moment = moments[column - first]
        for half in range(2):
            routes, by_median, by_spread = _routes(earlier, moment, shares, half)
            time = length if half == AT else waited[moment]
            table[half, column, 0] = x[OUTSIDE] * time + x[UNRECORDED] * routes
            table[half, column, 1 + OUTSIDE], table[half, column, 1 + UNRECORDED] = time, routes
            table[half, column, 1 + MEDIAN] = x[UNRECORDED] * by_median
            table[half, column, 1 + SPREAD] = x[UNRECORDED] * by_spread


@summing
def _routes(earlier: Array, moment: int, shares: Array, half: int) -> tuple[float, float, float]:
    """Weigh the cases `earlier` than a moment by one half of the `shares`, and by their slopes."""
    routes = by_median = by_spread = 0.0
    for s in range(earlier.shape[1]):
        routes += earlier[moment, s] * shares[half, 0, s]
        by_median += earlier[moment, s] * shares[half, 1, s]
        by_spread += earlier[moment, s] * shares[half, 2, s]
    return routes, by_median, by_spread
