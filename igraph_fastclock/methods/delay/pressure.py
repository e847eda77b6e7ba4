"""How well a delay says who fell, given when. Time is in ticks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...core.types import Array
from ..gain.kernels import Profile
from ..gain.score import Gain, Pressure
from ..numerics import ALMOST_SURE, ROUNDING, midpoints
from ..problem import Problem
from ..thresholds import FAR
from .lags import BROADEST, Delay, FamilyDelay, Slices, best_delay

_SLICES = 40  # of lags, evenly spaced in their logarithm between the first and last of `_SHARES`
_SHARPEST_SOUGHT = 0.1  # those slices cannot show a smaller spread
_ROUGHLY = 0.05  # the gain is flat over a change this small in a delay's logarithm
_SHARES = np.concatenate(([1e-4], midpoints(100), [1 - 1e-4]))


def _hazards(delay: Delay, p_edge: float, slices: Slices) -> Array:
    """Return h of equation (10) in each slice, per tick and per unit of `p_edge`."""
    below, within = (table[:, 0] for table in delay.chances(slices))
    return np.asarray(-np.log1p(-p_edge * within / (1 - p_edge * below)) / p_edge / slices.widths)


def gain_of(
    problems: Sequence[Problem], delay: Delay, chances: float | Array, within_ticks: bool = False
) -> Gain:
    """Set up equation (19) with the pressure of a delay.

    Parameters
    ----------
    chances : float or (n_arcs,) array
        The chance that an arc transmits.
    within_ticks : bool
        The fitted model moves a delay that ends in its own tick to the next. With this it stays, so
        that neighbours with one time count as a sign of each other.
    """
    longest = max(problem.ticks[-1] for problem in problems) + 1
    lags = delay.quantiles(_SHARES)
    shortest, longest = np.clip(lags[[0, -1]], 1, longest)
    edges = np.unique(np.rint(np.geomspace(shortest, longest + 1, _SLICES))) + 0.5
    slices = Slices(np.append(0, edges), np.append(edges, np.inf))
    heights = _hazards(delay, float(np.clip(np.mean(chances), ROUNDING, ALMOST_SURE)), slices)
    in_own_tick = 0.0
    if within_ticks and lags[1] < 1:
        # A delay d, begun anywhere in a tick, ends in that tick with the chance 1 - d.
        in_own_tick = heights[0] * float(np.mean(1 - lags[lags < 1.5].clip(max=1)))
        heights[0] -= in_own_tick
    weigh = None if isinstance(chances, float) else chances.__getitem__
    return Gain(
        [Pressure(p, Profile(p.ticks, slices.opens, heights), weigh, in_own_tick) for p in problems]
    )


class Rivals:
    """Delays like `centre`, with a median that is some rungs longer or shorter.

    The times can mislead a fit, as bursts and weekly rhythms do. Who fell is not misled by those.
    """

    def __init__(
        self, problems: Sequence[Problem], centre: FamilyDelay, chances: float | Array
    ) -> None:
        """`chances` is as in `gain_of`."""
        self._problems, self._centre, self._chances = problems, centre, chances
        self._gains: dict[tuple[float, bool], Gain] = {}

    def at(self, rung: float, within_ticks: bool = False) -> Gain:
        """Return the gain of the delay whose median is FAR ** `rung` times that of the centre."""
        if (rung, within_ticks) not in self._gains:
            delay = self._centre._replace(median=self._centre.median * FAR**rung)
            found = gain_of(self._problems, delay, self._chances, within_ticks)
            self._gains[rung, within_ticks] = found
        return self._gains[rung, within_ticks]

    def search(self) -> Iterator[Gain]:
        """Climb from rung to rung while the gain rises, then try half-way to the better side."""

        def total(rung: float) -> float:
            return self.at(rung, within_ticks=True).total

        yield self.at(0, within_ticks=True)
        span = max(problem.ticks[-1] for problem in self._problems)
        rung, way = 0, 1 if total(1) >= total(-1) else -1
        while total(rung + way) > total(rung):
            rung += way
            yield self.at(rung, within_ticks=True)
            if not FAR**-2 < self._centre.median * FAR**rung < span:
                return
        yield self.at(
            rung + (0.5 if total(rung + 1) > total(rung - 1) else -0.5), within_ticks=True
        )


def best_at_who_fell(problems: Sequence[Problem], start: FamilyDelay, p_edge: float) -> FamilyDelay:
    """Find the delay with the greatest gain, in the family of `start`."""
    longest = max(problem.ticks[-1] for problem in problems) + 2
    return best_delay(
        lambda delay: gain_of(problems, delay, p_edge).total,
        start,
        medians=(1, longest),
        spreads=(_SHARPEST_SOUGHT, BROADEST),
        tolerance=_ROUGHLY,
    )
