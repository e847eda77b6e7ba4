"""The serial interval of a record that stops while cases still come: equation (27).

Its latest cases have had time to show only their short lags. Time is in ticks.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.types import Array
from ...models.families.gamma import GAMMA
from ..hazard.lags import FamilyDelay, Slices, tiling
from ..hazard.terms.shape import BROADEST, SHARPEST, prior
from ..likelihood import newton
from ..likelihood.risks import Derivatives
from ..numerics import NEARLY_ZERO, ROUNDING
from ..thresholds import STRAY_LAGS, USUAL_SPREAD

_DRAWS = 200  # of the delay's parameters
_FURTHEST = 30  # in records, beyond which no pair is looked for


class ToCome(NamedTuple):
    """The pairs of infector and infected that have not been seen yet."""

    lags: Array  # (n_slices,)
    pairs: Array  # (n_slices,) expected
    drawn: Array  # (n_draws, n_slices) the same, for draws of the parameters


class _Record(NamedTuple):
    slices: Slices
    seen: Array  # (n_slices,) the pairs at each lag
    had_time: Array  # (n_slices,) the share of the cases that could have shown it

    def chances(self, x: Array) -> Array:
        """Return the (n_slices, 3) chance of each lag, with its slopes, for the parameters `x`."""
        return FamilyDelay(GAMMA, *x.tolist()).chances(self.slices)[1]

    def objective(self, x: Array) -> Derivatives:
        """Compute equation (27) at `x`, with the usual prior on the spread."""
        visible, n_pairs = self.chances(x) * self.had_time[:, None], self.seen.sum()
        total = visible.sum(axis=0) + ROUNDING
        shares = visible[:, 0] / total[0]
        slopes = (visible[:, 1:] - shares[:, None] * total[1:]) / total[0]
        stray = self.slices.widths * (self.had_time + ROUNDING)
        shares = shares + STRAY_LAGS * stray / stray.sum() + NEARLY_ZERO
        log_prior, slope, bend = prior(x[1])
        return (
            float(self.seen @ np.log(shares)) + log_prior,
            self.seen / shares @ slopes + [0, slope],
            n_pairs * slopes.T / shares @ slopes + np.diag([0, bend]),
        )

    def to_come(self, x: Array) -> Array:
        """Return the pairs expected at each lag but not yet seen, for the parameters `x`."""
        chances = self.chances(x)[:, 0]
        return np.asarray(
            self.seen.sum() * chances * (1 - self.had_time) / (chances @ self.had_time + ROUNDING)
        )


def to_come(lags: Array, pairs: Array, ages: Array) -> ToCome:
    """Fit a gamma delay to the pairs seen.

    A growing record shows little but the short lags. A log-normal would read a long tail into them.

    Parameters
    ----------
    lags, pairs : (n_lags,) arrays
        The lags seen, and the number of pairs at each.
    ages : (n_cases,) array
        The time from each case to the end of its record.
    """
    longest = float(ages.max()) + 1
    slices = Slices(*(ends[:-2] for ends in tiling(_FURTHEST * longest)))
    middles = (slices.opens.clip(0.5) + slices.closes) / 2
    seen = np.bincount(slices.opens.searchsorted(lags.clip(0), "right") - 1, pairs, len(middles))
    # A lag of at most a case's age could be seen, so this sums each case's part of a slice.
    spans = np.sort(ages) + 0.5
    totals = np.append(0, spans.cumsum())
    within = [
        totals[(n := spans.searchsorted(ends))] + ends * (len(spans) - n)
        for ends in (slices.opens.clip(0.5), slices.closes)
    ]
    record = _Record(
        slices, seen, ((within[1] - within[0]) / slices.widths / len(spans)).clip(0, 1)
    )
    start = np.array([max(1.0, seen @ middles / seen.sum()), USUAL_SPREAD])
    space = newton.Space(
        np.array([0.3, SHARPEST]), np.array([3 * longest, BROADEST]), 0 * start, start * 0 + 0.3
    )
    peak = newton.maximise(record.objective, start, space)
    drawn = newton.draws(peak, _DRAWS, np.random.default_rng(0))
    return ToCome(middles, record.to_come(peak.x), np.array([record.to_come(x) for x in drawn]))
