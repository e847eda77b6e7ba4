"""What the methods return, and what reports and storage take."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from . import timeline
from .cascade import Cascade
from .checks import Checks
from .contacts import Dating
from .drivers import Drivers
from .effect import Effect
from .findings import VOIDS, Doubts, Figure, Finding, Verdict, named_in, why_void
from .lazy import Deferred, cached_property
from .lineage import Ancestry, Infectors
from .numbering import labels
from .tracing import Origin
from .types import Array, Mode
from .words import PLAIN_WORDING, Wording


class Review(NamedTuple):
    """How a model compares with the data, and all that there is to doubt of it."""

    doubts: Doubts
    checks: Checks


@dataclass(frozen=True, eq=False)
class Estimate:
    """A cascade cut into steps. `Clock` documents the fields that users see."""

    cascade: Cascade
    cuts: Array  # step s holds the observations from cuts[s] up to cuts[s + 1]
    method: str
    model: Any = None
    _: KW_ONLY
    log_likelihood: float | None = None
    confidence: Array | None = None
    exact: bool | None = None
    reason: str | None = None
    warnings: tuple[str, ...] = ()
    expected: Array | None = None  # each step's size, as the model expects it
    ancestry: Ancestry | None = None
    infectors: Deferred[Infectors] | None = None
    wording: Wording = PLAIN_WORDING
    names: pl.Series | None = None  # of the infected vertices, by rank
    #: True if the vertices of one observation may have changed places since it was estimated.
    ties_shuffled: bool = False
    verdict: Verdict | None = None
    graph_gain: float | None = None
    findings: tuple[str, ...] = ()  # values of `findings.Finding`
    #: If the cascade is ongoing: by rank, the share of a case's offspring that has had time to
    #: appear, or NaN where that is unknown.
    matured: Array | None = None
    n_bystanders: int = 0  # see `Problem.bystanders`
    #: By rank, whether a case has no time, and stands in `cascade` at its likeliest observation.
    undated: Array | None = None
    origins: Array | None = None  # by rank, a `tracing.Origin`, if any is known
    #: The cases that the model was fitted to, in a pool those of all cascades; 0 if it was given.
    n_fitted: int | None = None
    checks: Checks | None = None
    #: What can be said without the model, if a finding voids most of what rests on it.
    effect: Effect | None = None
    pending: Deferred[Review] | None = None  # see `reviewed`
    drivers: Drivers | None = None  # if any were asked for; in a pool, those of all cascades
    mode: Mode = "out"  # the way in which it spread along the edges
    dating: Dating | None = None  # if the contacts had dates

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({"findings": named_in(state["warnings"])} | state)

    def doubted(self, doubts: Doubts, **changes: Any) -> Estimate:
        """With these findings and their warnings, and any other `changes`."""
        warnings = tuple(doubt.warning for doubt in doubts if doubt.warning)
        findings = tuple(doubt.finding for doubt in doubts)
        return replace(self, findings=findings, warnings=warnings, **changes)

    @property
    def reviewed(self) -> Estimate:
        """With any review that has waited until a figure was asked for."""
        if self.pending is None:
            return self
        doubts, checks = self.pending.get()
        return self.doubted(doubts, checks=checks, pending=None)

    def without(self, findings: Collection[Finding]) -> Estimate:
        """Without some findings that void a figure, and without their warnings."""
        reasons = [VOIDS[finding].because for finding in findings]
        return replace(
            self,
            findings=tuple(own for own in self.findings if own not in findings),
            warnings=tuple(own for own in self.warnings if not any(r in own for r in reasons)),
        )

    def with_infectors(self, found: Infectors) -> Estimate:
        return replace(self, infectors=Deferred.of(found))

    def has_origin(self, *origins: Origin) -> Array:
        """By rank."""
        known = np.zeros(self.cascade.size, np.int8) if self.origins is None else self.origins
        return np.isin(known, origins)

    def why_void(self, figure: Figure) -> str | None:
        return why_void(self.findings, figure)

    @property
    def is_dated(self) -> bool:
        return timeline.has_unit(self.cascade.times)

    def duration(self, span: float) -> str:
        return self.wording.duration(float(span), self.is_dated)

    def between(self, shortest: float, longest: float) -> str:
        return self.wording.between(shortest, longest, self.is_dated)

    @classmethod
    def unclocked(cls, cascade: Cascade, names: pl.Series | None = None) -> Estimate:
        """No clock at all: a step per observation."""
        return cls(cascade, np.arange(cascade.n_observations + 1), "none", names=names)

    def reordered(self, order: Array) -> Estimate:
        """With rank ``order[i]`` as the new rank i."""
        return replace(
            self,
            cascade=replace(self.cascade, vertices=self.cascade.vertices[order]),
            ancestry=self.ancestry and self.ancestry.reordered(order),
            infectors=self.infectors and Deferred(partial(_reordered, self.infectors, order)),
            matured=None if self.matured is None else self.matured[order],
            undated=None if self.undated is None else self.undated[order],
            origins=None if self.origins is None else self.origins[order],
        )

    def moved(self, n_vertices: int, vertices: Array) -> Estimate:
        """The same estimate, now that the vertex of each rank has this id. Ties go by id."""
        cascade = replace(self.cascade, n_vertices=n_vertices, vertices=vertices)
        moved = replace(self, cascade=cascade)
        if self.undated is None and np.array_equal(vertices, self.cascade.vertices):
            return moved
        return moved.with_ties_by_id()

    def with_ties_by_id(self) -> Estimate:
        return self.reordered(np.lexsort((self.cascade.vertices, labels(self.cascade.bounds))))

    @property
    def dated(self) -> Cascade:
        """The cascade as it was recorded."""
        return self.cascade if self.undated is None else self.cascade.only(~self.undated)

    @property
    def n_steps(self) -> int:
        return len(self.cuts) - 1

    @property
    def sizes(self) -> Array:
        return np.diff(self.cascade.bounds[self.cuts])

    @property
    def step_of_event(self) -> Array:
        return np.repeat(np.arange(self.n_steps), self.sizes)

    @property
    def step_of_vertex(self) -> Array:
        return self.cascade.per_vertex(self.step_of_event, -1)

    @cached_property
    def generations(self) -> Array:
        """By rank. Under a step model they are the steps."""
        return self.step_of_event if self.ancestry is None else self.ancestry.likeliest()

    @property
    def n_generations(self) -> int:
        return int(self.generations.max()) + 1


def _reordered(infectors: Deferred[Infectors], order: Array) -> Infectors:
    return infectors.get().reordered(order)


class Batch(NamedTuple):
    """The estimates of many cascades, by name."""

    results: Mapping[str, Estimate | str]  # text is the reason why there is no estimate
    model: Any = None
    shared: pl.DataFrame | None = None

    @property
    def estimates(self) -> dict[str, Estimate]:
        return {name: got for name, got in self.results.items() if isinstance(got, Estimate)}

    @property
    def is_pooled(self) -> bool:
        """Whether all the cascades were fitted or judged together."""
        first = next((got for got in self.results.values() if isinstance(got, Estimate)), None)
        if first is None or self.model is None:
            return False
        return first.n_fitted != 0 or self.shared is not None

    @property
    def errors(self) -> dict[str, str]:
        return {name: got for name, got in self.results.items() if isinstance(got, str)}
