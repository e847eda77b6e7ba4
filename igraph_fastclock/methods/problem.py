"""What every estimator is given."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..core import timeline
from ..core.arcs import Arcs
from ..core.cascade import Cascade
from ..core.errors import InputError, check_count
from ..core.estimate import Estimate
from ..core.kinds import KindsGiven
from ..core.lazy import cached_property
from ..core.numbering import labels
from ..core.tracing import Origin, Tracing
from ..core.types import Array
from ..models.rule import CheckedRule, StepModel, rule_on
from . import collecting
from .exposure import Exposure
from .numerics import ROUNDING, midpoints

SAMPLED_CASES = 20_000  # which fix a parameter to within about 1%
_CASES_IN_A_FEW, _FEWEST_CASCADES = 1000, 16  # which fix p_edge to within about 5%
_AN_HOUR_IN_A_DAY = 0.05  # by which daylight saving moves a time off its grid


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
    ignores_bystanders: bool = False  # as a fit does; a model that was given applies to all
    #: (n_undated,) cases that have no time. Only `delay.moments` counts them as cases.
    undated: Array = field(default_factory=lambda: np.empty(0, np.int32))
    tracing: Tracing = field(default_factory=Tracing)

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

    @property
    def n_known_sources(self) -> int:
        """The number of first ranks that `n_sources` declares, if it ends with an observation."""
        is_whole = (
            self.n_sources is not None and self.n_sources == self.cascade.bounds[self.opening]
        )
        return int(self.cascade.bounds[self.opening]) if is_whole else 0

    @cached_property
    def cases(self) -> Array:
        """The vertices of the ranks, and then the undated ones."""
        return (
            np.append(self.cascade.vertices, self.undated)
            if len(self.undated)
            else self.cascade.vertices
        )

    @cached_property
    def origins(self) -> Array:
        """The `Origin` of each of `cases`."""
        if self.tracing.is_empty:
            return np.zeros(len(self.cases), np.int8)
        return np.asarray(self.tracing.origins(self.cascade.n_vertices)[self.cases])

    @property
    def is_given(self) -> Array:
        """For each of `cases`, whether it needs no cause: a known source, or an imported case."""
        is_first = np.arange(len(self.cases)) < self.n_known_sources
        return np.asarray(is_first | (self.origins == Origin.IMPORTED))

    @cached_property
    def bystanders(self) -> Array:
        """The vertices with no edge and no time, if they are taken as never having been at risk."""
        if not self.ignores_bystanders or not len(self.arcs.isolated):
            return np.empty(0, np.int64)
        return np.setdiff1d(self.arcs.isolated, self.cases, assume_unique=True)

    @property
    def n_vertices(self) -> int:
        """The number of vertices, without the bystanders."""
        return self.cascade.n_vertices - len(self.bystanders)

    @cached_property
    def exposure(self) -> Exposure:
        inferred = self.n_sources is None
        found = Exposure.of(
            self.arcs, self.cascade, self.opening, inferred, self.kinds, self.share, self.bystanders
        )
        if not len(self.tracing.imported):
            return found
        return found.taking_as_given(self.origins[: self.cascade.size] == Origin.IMPORTED)

    @cached_property
    def ties(self) -> Array:
        """By rank, the arcs that come from its own observation, which `exposure` leaves out."""
        arcs, cascade = self.arcs, self.cascade
        return collecting.ties(
            arcs.indptr, arcs.indices, cascade.vertices, labels(cascade.bounds), cascade.n_vertices
        )

    @cached_property
    def _thinned(self) -> Problem:
        thinned = replace(self, share=SAMPLED_CASES / self.cascade.size)
        thinned.__dict__["opening"] = self.opening
        return thinned

    @property
    def sample(self) -> Problem:
        """Enough of a large cascade to fit a model. Every case can still infect those in it."""
        return self._thinned if self.share == 1 and self.cascade.size > 2 * SAMPLED_CASES else self

    @property
    def tick(self) -> float:
        return self.given_tick or self.cascade.tick

    @cached_property
    def ticks(self) -> Array:
        """Each observation's time since the first, in ticks."""
        ticks = self.cascade.elapsed / self.tick
        whole = np.rint(ticks)
        return whole if np.abs(ticks - whole).max() < _AN_HOUR_IN_A_DAY else ticks

    def as_ongoing(self) -> Problem:
        going = replace(self, ongoing=True)
        going.__dict__.update(opening=self.opening, exposure=self.exposure)
        return going

    def rule(self, model: StepModel) -> CheckedRule:
        return rule_on(self.arcs, model, self.cascade.vertices, self.n_vertices)

    def on_grid(self) -> Problem:
        """Merge the observations that share a tick, for the methods that use durations."""
        timeline.check_durations(self.cascade.times)
        cascade = self.cascade.on_grid(self.given_tick)
        if cascade is self.cascade:
            return self
        return replace(self, cascade=cascade, given_tick=self.tick)

    def off_grid(self, estimate: Estimate) -> Estimate:
        """Carry an estimate that was made `on_grid` back to this cascade's own observations."""
        cascade = self.cascade
        if (
            estimate.undated is not None
        ):  # they stand first in their tick, and so join its first time
            bounds = np.append(0, np.flatnonzero(~estimate.undated)[cascade.bounds[1:] - 1] + 1)
            cascade = replace(cascade, vertices=estimate.cascade.vertices, bounds=bounds)
        cuts = np.searchsorted(cascade.bounds, estimate.cascade.bounds[estimate.cuts])
        return replace(estimate, cascade=cascade, cuts=cuts)


def on_one_grid(problems: Sequence[Problem]) -> list[Problem]:
    """Apply `Problem.on_grid` with one tick for all, which their times together show best."""
    tick = problems[0].given_tick
    if tick is None:
        cascades = [problem.cascade for problem in problems]
        times, places = np.unique(np.concatenate([c.times for c in cascades]), return_inverse=True)
        timeline.check_durations(times)
        tick = timeline.tick(
            times, np.bincount(places, np.concatenate([c.sizes for c in cascades]))
        )[0]
    return [replace(problem, given_tick=tick).on_grid() for problem in problems]


def few_of(problems: Sequence[Problem]) -> Sequence[Problem]:
    """Choose enough cascades of a large pool for a rough fit, evenly from the order of size."""
    cases = np.array([problem.cascade.size - problem.cascade.bounds[1] for problem in problems])
    by_size, count = np.argsort(cases, kind="stable"), _FEWEST_CASCADES
    while 2 * count <= len(problems):
        chosen = by_size[(midpoints(count) * len(problems) + ROUNDING).astype(int)]
        if cases[chosen].sum() >= _CASES_IN_A_FEW:
            return [problems[k] for k in chosen]
        count += count // 4  # gently, so as not to take many more than are needed
    return problems
