"""Fit the delay model to one or more cascades, or take the parts of it that are given."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...core.lazy import cached_property
from ...core.types import Array, Distribution
from ...models import DelayCascade
from ...models.contacts import ContactModel, chances_along, unrecorded_hazard
from ...models.delay import FittedDelay
from ...models.families import USUAL_FAMILY
from ...models.families.base import DelayFamily
from ...models.rule import IMPOSSIBLE
from ..fitting import newton, parameters, selection
from ..fitting.risks import EDGES, MISSED, OUTSIDE, UNRECORDED
from ..gain.score import Gain
from ..numerics import DROP_FOR_95_PERCENT
from ..problem import Problem
from ..thresholds import USUAL_SPREAD
from . import evidence
from .lags import Delay, FamilyDelay, KnownDelay, delay_of
from .likelihood import MEDIAN, SPREAD, Likelihood
from .pressure import Rivals, gain_of


class DelayFit:
    """The likeliest delay model of some cascades, which have one tick and one network.

    Here a tick is one moment, which leaves nothing hidden and the likelihood in closed form.
    """

    split = False

    def __init__(
        self,
        problems: Sequence[Problem],
        given: ContactModel | None,
        delay: Distribution | None,
        near: DelayFit | None = None,
        is_closed: bool = False,
    ) -> None:
        """Find the peaks roughly. They are polished only when a figure is asked for.

        Parameters
        ----------
        given : ContactModel or None
            A DelayCascade leaves nothing to fit. An IndependentCascade leaves the delay and the
            rate from outside.
        delay : distribution, DelayFamily or None
            A known delay, or the family in which to fit one.
        near : DelayFit or None
            A fit to much the same data, which spares the search for where the peaks lie.
        is_closed : bool
            Whether to put every case down to an earlier one, as Wallinga and Teunis do.
        """
        self.problems, self.given, self.tick = problems, given, problems[0].tick
        self.is_closed = is_closed or not problems[0].arcs.n_edges
        self.samples = problems  # on which who fell is judged
        self.asked = given.delay if isinstance(given, DelayCascade) else delay
        self.family = self.asked if isinstance(self.asked, DelayFamily) else USUAL_FAMILY
        self.distribution = None if self.asked is self.family else self.asked
        self.likelihood = self.likelihood_of(problems)
        if isinstance(given, DelayCascade):
            space = self.likelihood.space()
            rate = given.external_rate * self.tick or IMPOSSIBLE * space.scale[OUTSIDE]
            space = space.holding(OUTSIDE, rate)
            self._rough = [newton.maximise(self.likelihood, space.low, space)]
        else:
            self._rough = self.likelihood.rough_peaks(near.summits if near else None)

    def likelihood_of(self, problems: Sequence[Problem]) -> Likelihood:
        """Set up the likelihood of any cascades, with the same parameters held as in this fit."""
        first, given, held = problems[0], self.given, {}
        known = None if given is None else chances_along(first.arcs, given)
        if given is not None:
            held[MISSED] = 1 - given.p_reported
            held[UNRECORDED] = unrecorded_hazard(
                first.arcs, given, first.cascade.vertices, first.n_vertices
            )
        elif self.is_closed:
            held[MISSED], held[OUTSIDE] = 0.0, IMPOSSIBLE / (first.ticks[-1] + 1)
        delay: Delay | DelayFamily = self.family
        if not self.fits_delay:
            delay = (
                delay_of(given, self.tick)
                if isinstance(given, DelayCascade)
                else KnownDelay(self.distribution, self.tick)
            )
        collected = evidence.collect(problems, known, with_routes=held.get(UNRECORDED) != 0)
        return Likelihood(collected, first.exposure.n_kinds, delay, held)

    @property
    def n_cases(self) -> int:
        return self.likelihood.evidence.n_cases

    @cached_property
    def peaks(self) -> list[newton.Peak]:
        """The peaks that could be the highest, polished, with the highest first."""
        least = self._rough[0].value - selection.beyond_doubt(self.n_cases)
        near = [peak for peak in self._rough if peak.value >= least]
        peaks = [newton.maximise(self.likelihood, peak.x, peak.space) for peak in near]
        return sorted(peaks, key=lambda peak: -peak.value)

    @property
    def summits(self) -> list[Array]:
        """Where the `peaks` are, with those that coincide given once."""
        distinct = {np.log(peak.x[MEDIAN:]).round(1).tobytes(): peak.x for peak in self.peaks[::-1]}
        return list(distinct.values())

    @cached_property
    def selected(self) -> selection.Selected:
        return selection.simplest(self.likelihood, self.peaks[0], self.n_cases)

    @property
    def x(self) -> Array:
        return self.selected.peak.x

    @property
    def delay(self) -> Delay:
        return self.likelihood.delay_at(self.x)

    def chances_at(self, x: Array) -> float | Array:
        """Return the chance that an arc transmits: one for all, or an (n_arcs,) array."""
        arcs, kinds = self.problems[0].arcs, self.problems[0].kinds
        if self.given is not None:
            return chances_along(arcs, self.given)
        by_kind = -np.expm1(-x[EDGES:MEDIAN])
        return float(by_kind[0]) if kinds is None else np.asarray(by_kind[arcs.kinds(kinds).codes])

    @property
    def fits_delay(self) -> bool:
        return self.distribution is None

    @property
    def p_reported(self) -> float:
        return 1 - float(self.x[MISSED])

    @cached_property
    def shares(self) -> parameters.Shares:
        return self.likelihood.shares(self.x)

    @property
    def price(self) -> float:
        """BIC's price of a delay's two parameters."""
        return math.log(self.n_cases + 1)

    @cached_property
    def gain(self) -> Gain:
        return gain_of(self.samples, self.delay, self.chances_at(self.x))

    @cached_property
    def rivals(self) -> Rivals:
        spread = max(float(self.x[SPREAD]), USUAL_SPREAD)
        centre = FamilyDelay(self.family, self.delay.median, spread)
        return Rivals(self.samples, centre, self.chances_at(self.x))

    def gains(self) -> Iterator[Gain]:
        """Yield its own gain, and then those of a search for the delay that best says who fell."""
        yield self.gain
        if self.fits_delay:
            yield from self.rivals.search()

    @cached_property
    def log_likelihood(self) -> float:
        """The log-likelihood of the ticks of the vertices sampled, without the prior."""
        return self.likelihood.value(self.x)

    @property
    def rough_score(self) -> float:
        """An approximation to `score`, from the highest peak before it is polished."""
        return self._rough[0].value - self.price

    @property
    def score(self) -> float:
        """The log-likelihood, less the prices of the delay and of any incomplete data."""
        return self.log_likelihood - self.price - self.selected.paid

    @cached_property
    def median_interval(self) -> tuple[float, float]:
        """The 95% profile interval in ticks. Another peak that is nearly as high widens it."""
        drop = DROP_FOR_95_PERCENT
        ends = list(newton.interval(self.likelihood, self.selected.peak, MEDIAN, drop))
        top = self.peaks[0]
        for peak in self.peaks:
            left = drop - (top.value - peak.value)
            if left > 0 and not min(ends) <= peak.x[MEDIAN] <= max(ends):
                ends += newton.interval(self.likelihood, peak, MEDIAN, left)
        return float(min(ends)), float(max(ends))

    @cached_property
    def model(self) -> DelayCascade:
        if isinstance(self.given, DelayCascade):
            return self.given
        fields: dict[str, Any] = {"delay": self.distribution}
        if self.given is None:
            fitted = self.likelihood, self.selected, self.problems[0].exposure
            fields |= parameters.edge_fields(*fitted, self.likelihood.tries(self.x))
            fields |= parameters.gap_fields(*fitted)
        else:
            shared = "p_edge", "p_reported", "r_unrecorded", "p_by_kind", "kinds"
            fields |= {name: getattr(self.given, name) for name in shared}
        if self.distribution is None:
            median, spread = float(self.x[MEDIAN]) * self.tick, float(self.x[SPREAD])
            fields["delay"] = FittedDelay(median, spread, self.family.name)
            fields["delay_interval"] = tuple(end * self.tick for end in self.median_interval)
        return DelayCascade(
            external_rate=float(self.x[OUTSIDE]) / self.tick, tick=self.tick, **fields
        )
