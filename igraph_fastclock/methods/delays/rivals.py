"""The partial likelihood under a delay, and under others like it. Time is in ticks."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ...core.types import Array
from ..hazard.lags import Delay, FamilyDelay, Lags, Slices, hazards_at, share_within_tick
from ..hazard.model import Hazard
from ..hazard.terms.shape import best_delay
from ..likelihood.partial import PartialLikelihood
from ..numerics import ALMOST_SURE, ROUNDING
from ..problem import Pool
from ..thresholds import FAR

_SLICES = 40  # of lags, evenly spaced in their logarithm between the two `_TAILS`
_TAILS = np.array([1e-4, 1 - 1e-4])
_SHARPEST_SOUGHT = 0.1  # those slices cannot show a smaller spread
_ROUGHLY = 0.05  # the gain is flat over a change this small in a delay's logarithm


@lru_cache(maxsize=1024)
def _slices(shortest: int, longest: int) -> Slices:
    return Slices.between(np.unique(np.rint(np.geomspace(shortest, longest + 1, _SLICES))) + 0.5)


class Rivals:
    """Delays like `centre`, with a median that is some rungs longer or shorter.

    The times can mislead a fit, as bursts and weekly rhythms do. The partial likelihood is not
    misled by those.
    """

    def __init__(
        self, centre: FamilyDelay, pool: Pool, p_edge: float, weights: Array | None = None
    ) -> None:
        """`p_edge` is the arcs' mean chance, and `weights` has one for each row if they differ."""
        self._centre, self._pool, self._weights = centre, pool, weights
        self._p_edge = np.array([min(max(p_edge, ROUNDING), ALMOST_SURE)])
        self._found: dict[tuple[float, bool], PartialLikelihood] = {}

    @classmethod
    def around(cls, centre: FamilyDelay, pool: Pool, hazard: Hazard) -> Rivals:
        chances = hazard.chances(pool.table.arcs)
        p_edge = float(chances.sum() / max(1, len(chances)))
        return cls(centre, pool, p_edge, hazard.weights(pool.table))

    def under(self, delay: Delay, within_ticks: bool = False) -> PartialLikelihood:
        """Set up equation (9) with the hazard of any delay.

        The fitted model moves a delay that ends in its own tick to the next. With `within_ticks` it
        stays, so that neighbours with one time count as a sign of each other.
        """
        pool = self._pool
        shortest, longest = (min(max(lag, 1), pool.longest) for lag in delay.quantiles(_TAILS))
        lags = Lags.of(delay, _slices(round(shortest), math.ceil(longest)))
        bins = np.arange(len(lags.now), dtype=np.int32)
        heights = hazards_at(self._p_edge, lags.over, lags.now, bins) / self._p_edge
        in_own_tick = 0.0
        if within_ticks and shortest == 1 and lags.now[0] > 0:
            in_own_tick = heights[0] * min(1.0, share_within_tick(delay) / lags.now[0])
            heights[0] -= in_own_tick
        return PartialLikelihood(pool, pool.ticks, lags.opens, heights, self._weights, in_own_tick)

    def at(self, rung: float, within_ticks: bool = False) -> PartialLikelihood:
        """Return that of the delay whose median is FAR ** `rung` times that of the centre."""
        if (rung, within_ticks) not in self._found:
            delay = self._centre._replace(median=self._centre.median * FAR**rung)
            self._found[rung, within_ticks] = self.under(delay, within_ticks)
        return self._found[rung, within_ticks]

    def search(self) -> Iterator[PartialLikelihood]:
        """Climb from rung to rung while the gain rises, then try half-way to the better side."""

        def gain(rung: float) -> float:
            return self.at(rung, within_ticks=True).gain

        yield self.at(0, within_ticks=True)
        rung, way = 0, 1 if gain(1) >= gain(-1) else -1
        while gain(rung + way) > gain(rung):
            rung += way
            yield self.at(rung, within_ticks=True)
            if not FAR**-2 < self._centre.median * FAR**rung < self._pool.longest - 1:
                return
        yield self.at(rung + (0.5 if gain(rung + 1) > gain(rung - 1) else -0.5), within_ticks=True)

    def best(self) -> FamilyDelay:
        """Find the delay with the greatest gain, in the family of the centre."""
        return best_delay(
            lambda delay: self.under(delay).gain,
            self._centre,
            medians=(1, self._pool.longest + 1),
            least_spread=_SHARPEST_SOUGHT,
            tolerance=_ROUGHLY,
        )
