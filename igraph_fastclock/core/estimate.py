"""What the methods return, and what reports and storage take."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from .cascade import Cascade
from .lazy import Deferred, cached_property
from .lineage import Ancestry, Infectors
from .types import Array
from .words import PLAIN_WORDING, Wording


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

    @classmethod
    def unclocked(cls, cascade: Cascade, names: pl.Series | None = None) -> Estimate:
        """No clock at all: a step per observation."""
        return cls(cascade, np.arange(cascade.n_observations + 1), "none", names=names)

    def moved(self, n_vertices: int, vertices: Array) -> Estimate:
        """The same estimate, now that the vertex of each rank has a new id."""
        cascade = self.cascade
        if np.array_equal(vertices, cascade.vertices):
            return replace(self, cascade=replace(cascade, n_vertices=n_vertices))
        order = np.lexsort((vertices, cascade.per_event(np.arange(cascade.n_observations))))
        return replace(
            self,
            cascade=replace(cascade, n_vertices=n_vertices, vertices=vertices[order]),
            ancestry=self.ancestry and self.ancestry.reordered(order),
            infectors=self.infectors and Deferred.of(self.infectors.get().reordered(order)),
        )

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


class Batch(NamedTuple):
    """The estimates of many cascades, by name."""

    results: Mapping[str, Estimate | str]  # text is the reason why there is no estimate
    model: Any = None
    shared: pl.DataFrame | None = None

    @property
    def estimates(self) -> dict[str, Estimate]:
        return {name: got for name, got in self.results.items() if isinstance(got, Estimate)}

    @property
    def errors(self) -> dict[str, str]:
        return {name: got for name, got in self.results.items() if isinstance(got, str)}
