"""The instantaneous R of Cori and others (2013): equation (31)."""

from __future__ import annotations

import numpy as np

from ..core.estimate import Estimate
from ..core.findings import Figure
from ..core.tracing import Origin
from ..core.types import Array
from ..methods.hazard.lags import Slices, chances_from_anywhere, delay_of, ended_by
from ..models import DelayCascade

_PRIOR_SHAPE, _PRIOR_RATE = 1.0, 0.2  # of a gamma with a mean and an sd of 5, as in EpiEstim
_LEAST_INFECTIOUSNESS = 0.5  # in cases; with less, R would be more prior than data
_TAIL = np.array([1 - 1e-7])  # of the delay, beyond which a case no longer counts


def _under_delays(clock: Estimate, model: DelayCascade, starts: Array, stops: Array) -> Array:
    """Sum the infectiousness in each window, which runs from one of `starts` up to its `stops`."""
    cascade = clock.cascade
    tick = model.tick or cascade.tick
    delay, ticks = delay_of(model, tick), np.floor(cascade.elapsed / tick + 1e-6)
    reach = delay.quantiles(_TAIL)[0] + 1

    def ended(ages: Array) -> Array:
        if clock.verdict != "coarse":
            return ended_by(delay, ages.clip(0))
        return chances_from_anywhere(delay, Slices(ages + 0.5, ages + 1.5))[0] * (ages >= 0)

    totals = []
    for first, stop in np.ceil(np.column_stack((starts, stops)) / tick - 1e-6).clip(
        max=ticks[-1] + 1
    ):
        near = slice(*ticks.searchsorted([first - reach, stop]))
        shares = ended(stop - 1 - ticks[near]) - ended(first - 1 - ticks[near])
        totals.append(shares @ cascade.sizes[near])
    return np.array(totals)


def figures(clock: Estimate, firsts: Array, starts: Array, stops: Array, tail: float) -> Array:
    """Return R and the ends of its interval, as a (3, n_windows) array.

    Window i opens at the rank ``firsts[i]``, and runs from ``starts[i]`` up to ``stops[i]`` in the
    unit of `Cascade.elapsed`.
    """
    from scipy.special import gammaincinv

    if clock.why_void(Figure.R):
        return np.full((3, len(firsts)), np.nan)
    if isinstance(clock.model, DelayCascade):
        is_local = np.arange(clock.cascade.size) >= clock.cascade.bounds[1]
        is_local |= (clock.verdict == "coarse") & (clock.generations > 0)
        infectiousness = _under_delays(clock, clock.model, starts, stops)
    else:  # each case has its share of the step before its own, unless that is still open
        sizes, is_local = clock.sizes, clock.step_of_event > 0
        by_step = np.append(0, sizes[:-1] / sizes[1:])
        by_step[-1] *= 1 if clock.matured is None else np.nan
        infectiousness = np.add.reduceat(by_step[clock.step_of_event], firsts)
    shapes = _PRIOR_SHAPE + np.add.reduceat(
        is_local & ~clock.has_origin(Origin.IMPORTED), firsts, dtype=float
    )
    rates = _PRIOR_RATE + np.where(infectiousness >= _LEAST_INFECTIOUSNESS, infectiousness, np.nan)
    return np.array([shapes, gammaincinv(shapes, tail), gammaincinv(shapes, 1 - tail)]) / rates
