"""What every estimator is given."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core import timeline
from ..core.arcs import Arcs
from ..core.cascade import Cascade
from ..core.errors import InputError, check_count
from ..core.estimate import Estimate
from ..core.kinds import KindsGiven
from ..core.lazy import cached_property
from ..core.types import Array
from ..models.rule import CheckedRule, StepModel, rule_on
from . import collecting
from .exposure import Exposure

_SAMPLED_CASES = 20_000


@dataclass(frozen=True)
class Problem:
    """One cascade on a network."""

    arcs: Arcs
    cascade: Cascade
    n_sources: int | None = None
    ongoing: bool = False
    given_tick: float | None = None
    kinds: KindsGiven | None = None  # of edges, for a fit
    share: float = 1.0  # of the vertices whose infection or escape counts; see `sample`

    def __post_init__(self) -> None:
        size = len(self.cascade.vertices)
        if self.n_sources is not None and check_count("n_sources", self.n_sources) > size:
            raise InputError(f"n_sources is {self.n_sources}, but only {size} are infected")

    @cached_property
    def opening(self) -> int:
        """The number of observations in step 0."""
        cascade = self.cascade
        if self.n_sources is not None:
            return int(np.searchsorted(cascade.bounds, self.n_sources))
        return collecting.opening_run(self.arcs.indptr, self.arcs.indices, cascade)

    @cached_property
    def exposure(self) -> Exposure:
        return Exposure.of(
            self.arcs, self.cascade, self.opening, self.n_sources is None, self.kinds, self.share
        )

    @cached_property
    def _thinned(self) -> Problem:
        thinned = replace(self, share=_SAMPLED_CASES / self.cascade.size)
        thinned.__dict__["opening"] = self.opening
        return thinned

    @property
    def sample(self) -> Problem:
        """Enough of a large cascade to fit a model. Every case can still infect those in it."""
        return self._thinned if self.share == 1 and self.cascade.size > 2 * _SAMPLED_CASES else self

    @property
    def tick(self) -> float:
        return self.given_tick or self.cascade.tick

    @cached_property
    def ticks(self) -> Array:
        """Each observation's time since the first, in ticks."""
        return self.cascade.elapsed / self.tick

    def as_ongoing(self) -> Problem:
        going = replace(self, ongoing=True)
        going.__dict__.update(opening=self.opening, exposure=self.exposure)
        return going

    def rule(self, model: StepModel) -> CheckedRule:
        return rule_on(self.arcs, model, self.cascade.vertices)

    def on_grid(self) -> Problem:
        """For the methods that use durations: all that share a tick are one observation."""
        timeline.check_durations(self.cascade.times)
        cascade = self.cascade.on_grid(self.given_tick)
        if cascade is self.cascade:
            return self
        return replace(self, cascade=cascade, given_tick=self.tick)

    def off_grid(self, estimate: Estimate) -> Estimate:
        """An estimate of `on_grid`'s cascade, as one of this."""
        cuts = np.searchsorted(self.cascade.bounds, estimate.cascade.bounds[estimate.cuts])
        return replace(estimate, cascade=self.cascade, cuts=cuts)


def on_one_grid(problems: Sequence[Problem]) -> list[Problem]:
    """`Problem.on_grid` for cascades on one timeline, which together show its tick best."""
    tick = problems[0].given_tick
    if tick is None:
        cascades = [problem.cascade for problem in problems]
        times, places = np.unique(np.concatenate([c.times for c in cascades]), return_inverse=True)
        timeline.check_durations(times)
        tick = timeline.tick(
            times, np.bincount(places, np.concatenate([c.sizes for c in cascades]))
        )[0]
    return [replace(problem, given_tick=tick).on_grid() for problem in problems]
