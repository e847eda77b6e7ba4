"""What every estimator is given."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arcs import Arcs
from ..core.cascade import Cascade
from ..core.errors import InputError, check_count
from ..core.types import Array
from . import exposure as kernels


@dataclass(frozen=True)
class Exposure:
    """Who could have infected whom, by rank.

    Rank v has arcs from the earlier ranks ``parents[ptr[v]:ptr[v + 1]]``, ascending, which are
    the network's arcs ``arcs[...]``. Rank u's arcs to vertices never infected are
    ``escape_arcs[escape_ptr[u]:escape_ptr[u + 1]]``.
    """

    network: Arcs
    population: int
    bounds: Array
    opening: int  # observations in step 0
    ptr: Array
    parents: Array
    arcs: Array
    escape_ptr: Array
    escape_arcs: Array
    explained_backwards: int = 0
    groups: Array | None = None  # of several cascades: each rank's own, or ~its own for a source

    @property
    def size(self) -> int:
        return len(self.ptr) - 1

    @property
    def n_observations(self) -> int:
        return len(self.bounds) - 1

    @property
    def n_sources(self) -> int:
        if self.groups is None:
            return int(self.bounds[self.opening])
        return int((self.groups < 0).sum())

    @cached_property
    def n_orphans(self) -> int:
        """Vertices with no earlier neighbour, sources included."""
        return int((self.ptr[1:] == self.ptr[:-1]).sum())

    @cached_property
    def forced_cuts(self) -> Array:
        return kernels.forced_cuts(self.ptr, self.parents, self.bounds, self.opening)


@dataclass(frozen=True)
class Problem:
    """One cascade on a network."""

    arcs: Arcs
    cascade: Cascade
    n_sources: int | None = None
    ongoing: bool = False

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
        indptr, indices = self.arcs.indptr, self.arcs.indices
        seen = np.zeros(cascade.n_vertices, np.uint8)
        return kernels.opening_run(indptr, indices, cascade.vertices, cascade.bounds, seen)

    @cached_property
    def exposure(self) -> Exposure:
        cascade, indptr, indices = self.cascade, self.arcs.indptr, self.arcs.indices
        rank = np.zeros(cascade.n_vertices, np.int32)
        arcs = kernels.collect(
            indptr, indices, cascade.vertices, cascade.bounds, cascade.bounds[self.opening], rank
        )
        return Exposure(self.arcs, cascade.n_vertices, cascade.bounds, self.opening, *arcs)
