"""The hazard ratio of an infected neighbour, among vertices of one degree."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...core.effect import REFERENCE, UNKNOWN, Curves, Effect
from ...core.lazy import Deferred, cached_property
from ...core.numbering import labels
from ...core.types import Array
from ..likelihood.partial import PartialLikelihood
from ..problem import Pool, Problem
from ..thresholds import CLEARLY_MORE, HANDFUL, RECENT, SHARES_OF_LEVEL, SIGNIFICANT
from .cox import Cox
from .spells import Spells, spells_of

_MOST_BANDS = 7
#: Counts of neighbours are told apart one by one at first, and then in ever wider bands.
_COUNTS = np.unique([*range(7), *(base * 2**k for base in (2, 3) for k in range(30))])


class Association:
    """Cox's model of some cascades, which have one tick, with a baseline for each degree.

    A hub has more infected neighbours by chance, and in real data it also tends to come first.
    """

    def __init__(self, problems: Sequence[Problem]) -> None:
        self._problems = problems

    @cached_property
    def _pool(self) -> Pool:
        return Pool([problem.sample.by_degree() for problem in self._problems])

    @cached_property
    def _tick(self) -> float:
        return self._problems[0].tick

    @cached_property
    def _fits(self) -> list[Cox]:
        """On the count of earlier neighbours, on that of the recent ones, and on having any."""
        spells = self._spells(np.array([1, self._window + 1]))
        recent, old = spells.covariates.T[:, :, None]
        covariates = recent + old, recent.copy(), np.sign(recent + old)
        return [Cox(spells._replace(covariates=own)) for own in covariates]

    @cached_property
    def _window(self) -> float:
        """The ticks in which a cascade usually gains the share `RECENT` of its cases."""
        spans = []
        for problem in self._pool.problems:
            ticks = problem.cascade.per_event(problem.ticks)
            ahead = math.ceil(RECENT * len(ticks))
            spans.append((ticks[ahead:] - ticks[:-ahead])[:: round(1 / problem.share)])
        every = np.sort(np.concatenate(spans))
        return max(1.0, round(every[len(every) // 2])) if len(every) else 1.0

    def _spells(self, edges: Array, positions: Array | None = None) -> Spells:
        """Count the neighbours in the bands of lag that open at these `edges`.

        The observations are at these `positions`, which by default are their ticks.
        """
        pool = self._pool
        times = pool.ticks if positions is None else positions
        return spells_of(
            pool.table, times, pool.is_predicted, pool.first.arcs.in_degrees, edges - 0.5
        )

    def gain_at_lags_of(self, model: PartialLikelihood) -> float:
        """Return what the log-likelihood gains from the neighbours at a model's likelier lags."""
        likelier = np.flatnonzero(model.heights >= model.heights.max() / 2)
        edges = model.opens[[likelier[0], min(likelier[-1] + 1, len(model.opens) - 1)]].clip(0.5)
        spells = self._spells(edges + 0.5, model.positions)
        fit = Cox(spells._replace(covariates=np.log1p(spells.covariates[:, :1])))
        return fit.gain if fit.peak.x[0] > 1 else 0.0

    def _tests(self) -> Iterator[tuple[Cox, float]]:
        """Yield each of the fits, with its p-value after a weighted Bonferroni correction."""
        for fit, weight in zip(self._fits, SHARES_OF_LEVEL, strict=True):
            yield fit, min(1.0, fit.p_value / weight)

    @property
    def is_significant(self) -> bool:
        """Whether an infected neighbour is shown to raise the hazard."""
        return any(p < SIGNIFICANT and fit.peak.x[0] > 1 for fit, p in self._tests())

    @property
    def lacks_power(self) -> bool:
        """Whether a neighbour might well double the hazard, for all that the data show."""
        return self._fits[0].ratio().high > CLEARLY_MORE

    @cached_property
    def effect(self) -> Effect:
        return Effect(
            self._fits[0].ratio(),
            self._fits[1].ratio(),
            self._fits[2].ratio(),
            self._window * self._tick,
            min(p for _, p in self._tests()),
            int(np.count_nonzero(self._pool.is_predicted)),
            Deferred(self._curves),
        )

    def _curves(self) -> Curves:
        """Leave out any band that the data say nothing of."""
        return Curves(
            *(rows[~np.isnan(rows[:, -3])] for rows in (self._by_lag(), self._by_count()))
        )

    def _edges_of_lags(self) -> Array:
        """Choose powers of 2 in the unit of the times that span the cases' lags, in whole ticks."""
        table, ticks = self._pool.table, self._pool.ticks[labels(self._pool.table.bounds)]
        cases = np.flatnonzero(np.diff(table.ptr[: table.n_ranks + 1]))
        if not len(cases):
            return np.ones(1)
        latest, earliest = (
            table.senders[rows] for rows in (table.ptr[cases + 1] - 1, table.ptr[cases])
        )
        low = math.log2(np.quantile(ticks[cases] - ticks[latest], 0.2) * self._tick)
        high = math.log2(np.quantile(ticks[cases] - ticks[earliest], 0.95) * self._tick)
        step = max(1, math.ceil((high - low) / (_MOST_BANDS - 1)))
        powers = np.arange(math.floor(low) + 1, math.floor(high) + 2, step)
        edges = np.rint(2.0**powers / self._tick)
        return np.unique(np.append(1, edges[edges < self._pool.longest].clip(1)))

    def _by_lag(self) -> Array:
        edges = self._edges_of_lags()
        fit = Cox(self._spells(edges))
        ratios = [fit.ratio(band) for band in range(len(edges))]
        lags = np.append(edges * self._tick, np.inf)
        return np.column_stack((lags[:-1], lags[1:], ratios))

    def _by_count(self) -> Array:
        """The reference is the fewest neighbours that any case had; the last band has a handful."""
        spells = self._fits[0].spells
        bands = _COUNTS.searchsorted(spells.covariates[:, 0], "right") - 1
        cases = np.bincount(bands, spells.cases_by_pattern, 1)
        reference = int(np.argmax(cases > 0))
        enough = int(np.count_nonzero(cases[::-1].cumsum() >= HANDFUL / 2)) - 1
        bands = bands.clip(max=max(enough, reference + 1))
        others = np.setdiff1d(bands, [reference])
        fit = Cox(spells._replace(covariates=(bands[:, None] == others).astype(np.float64)))
        rows = [(_COUNTS[band], *fit.ratio(k)) for k, band in enumerate(others)]
        compared = REFERENCE if fit.is_informative.any() else UNKNOWN
        return np.array(sorted([*rows, (_COUNTS[reference], *compared)]), np.float64)
