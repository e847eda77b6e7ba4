"""When an arc can act: after a step, or after a delay."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.types import Array
from ..delay.lags import Delay, Slices, chances_from_anywhere
from ..problem import Problem


class Timed(NamedTuple):
    """A cascade on a time scale. Its sources are those of `problem`."""

    problem: Problem
    positions: Array  # (n_observations,) the step or the tick of each


class Lags(NamedTuple):
    """How long a transmission takes. Slice s holds the lags from ``opens[s]`` up to the next.

    At a lag in slice s, the share ``over[s]`` of all transmissions has arrived already, and the
    share ``now[s]`` arrives in that very step or tick. The last slice is for an infinite lag.
    """

    opens: Array  # (n_slices,)
    over: Array  # (n_slices,) B of equation (21)
    now: Array  # (n_slices,) W of equation (21)

    @classmethod
    def of(cls, delay: Delay, longest: float, split: bool) -> Lags:
        """Tabulate a delay up to `longest` ticks. If ticks are `split`, it can end in its own."""
        slices = Slices.tiling(longest)
        if split:
            slices = Slices(np.insert(slices.opens, 1, 0.5), np.append(0.5, slices.closes))
            whole = Slices(np.append(-0.5, slices.opens[1:]), slices.closes)
            below, within = chances_from_anywhere(delay, whole)
        else:
            below, within = (table[:, 0] for table in delay.chances(slices))
        now = within / slices.widths.clip(1)
        over = below + (within - now) / 2  # half-way through a slice of several ticks
        if split:  # it is known which of the two came first, which is so for half of all pairs
            now[0] = min(1.0, 2 * now[0])
        return cls(np.append(slices.opens, np.inf), np.append(over, 1.0), np.append(now, 0.0))

    def slices_of(self, lags: Array) -> Array:
        """Return the slice that holds each of the `lags`."""
        return np.asarray(np.searchsorted(self.opens, lags, "right") - 1, np.int16)


#: An arc acts in the step after its tail's, and in no other.
ONE_STEP = Lags(np.array([0, 0.5, 1.5, np.inf]), np.array([0, 0, 1.0, 1]), np.array([0, 1.0, 0, 0]))
