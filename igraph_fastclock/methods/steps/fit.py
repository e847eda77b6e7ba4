"""Fit an independent cascade model to one or more cascades whose clocks are known."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.lazy import cached_property
from ...core.types import Array
from ...models import IndependentCascade
from ..checking import checks
from ..checking.residuals import Exposed
from ..hazard.model import Hazard, Terms
from ..hazard.terms.base import MEDIAN, SPREAD
from ..hazard.terms.shape import Echoes
from ..likelihood import evidence, selection
from ..likelihood.full import Likelihood, Shares
from ..likelihood.newton import Peak
from .ongoing import WithOpenSteps
from .scoring import Scoring
from .timeline import Timeline, Timelines


class StepFit:
    """The likeliest model if these clocks are the true ones."""

    def __init__(
        self, data: Timelines, clocks: Sequence[Array], ongoing: bool, near: Array | None = None
    ) -> None:
        """Count what the clocks say happened.

        Parameters
        ----------
        clocks : sequence of arrays
            The cuts of each timeline.
        near : (n_parameters,) array or None
            The parameters under which they were found. They say whether step 1 has a rate of its
            own.
        """
        self.data, self.clocks, self.ongoing = data, clocks, ongoing
        table, self._times = data.in_steps(clocks, ongoing)
        firsts = table.bounds[table.observation_ptr]
        pairs = zip(data.each, clocks, firsts, strict=False)
        apart = np.concatenate(
            [first + self._set_apart(own, cuts, near) for own, cuts, first in pairs]
        )
        if len(apart):
            table = table._replace(counts=table.counts.copy())
            table.counts[apart] = 0
        self._table, self._n_apart = table, len(apart)
        self.likelihood = self.likelihood_of(data.terms)

    def _set_apart(self, timeline: Timeline, cuts: Array, near: Array | None) -> Array:
        """Return the cases that have a rate of their own, and so say nothing of the parameters.

        They are those that the clock puts in step 0, and if it pays under the parameters `near`,
        those of step 1 that no source reaches.
        """
        if timeline.groups is not None or not len(timeline.cases):
            return timeline.cases[:0]
        starts = timeline.bounds[cuts[1:3]]
        first, stop = timeline.cases.searchsorted(starts)[[0, -1]]
        late, unreached = timeline.cases[:first], timeline.first_senders[first:stop] >= starts[0]
        if near is None or not unreached.any():
            return late
        scoring = Scoring.under(timeline, Hazard(self.data.terms, near), self.ongoing)
        if not scoring.gain_of_free_first_step(int(unreached.sum())):
            return late
        return np.append(late, timeline.cases[first:stop][unreached])

    def likelihood_of(self, terms: Terms) -> Likelihood:
        """Set up equation (12), up to a constant, for these clocks and any terms in steps."""
        kernel = terms.shape.kernel_at(np.zeros(SPREAD + 1))
        collected = evidence.collect(self._table, self._times, terms, kernel)
        if self.ongoing:
            return WithOpenSteps(terms, collected, self._table, self._times)
        return Likelihood(terms, collected)

    @cached_property
    def full(self) -> Peak:
        """The peak with every parameter free."""
        return self.likelihood.maximise(self.likelihood.guess(), self.likelihood.space)

    @cached_property
    def selected(self) -> selection.Selected:
        return selection.simplest(self.likelihood.maximise, self.full, self.n_cases)

    @property
    def n_cases(self) -> float:
        return self.likelihood.evidence.n_cases

    @property
    def x(self) -> Array:
        return self.selected.peak.x

    @property
    def hazard(self) -> Hazard:
        return Hazard(self.data.terms, self.x)

    def shares(self, hazard: Hazard) -> Shares:
        """Share the cases among their causes. Those set apart came by unrecorded routes."""
        is_own = hazard.terms is self.data.terms
        likelihood = self.likelihood if is_own else self.likelihood_of(hazard.terms)
        cases, outside, unrecorded = likelihood.shares(hazard.x)
        return Shares(cases + self._n_apart, outside, unrecorded + self._n_apart)

    def exposed(self, hazard: Hazard) -> Exposed:
        return checks.exposed(self._table, self._times, hazard)

    @cached_property
    def gain_of_echoes(self) -> float:
        """What these clocks gain if a neighbour of a few steps back makes infection likelier.

        A route through a missed case or edge often ends next to where it began. The delay model
        can take that for a long delay, so a fair comparison must let the steps explain it too.
        """
        if not self.selected.penalty:
            return 0.0
        echoing = self.likelihood_of(self.data.terms._replace(shape=Echoes()))
        peak = echoing.maximise(echoing.guess(), echoing.space)
        if peak.x[MEDIAN] + peak.x[SPREAD] > 0.45:
            return 0.0  # then they are no echo, and the steps are not what the arcs take
        return max(0.0, peak.value - self.full.value - 2 * selection.penalty(self.n_cases))

    @cached_property
    def final(self) -> selection.Selected:
        return self.likelihood.measured(self.selected)

    @cached_property
    def model(self) -> IndependentCascade:
        return IndependentCascade(**self.likelihood.fields(self.final))
