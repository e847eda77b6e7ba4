"""What every estimator is given."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import kernels
from .._types import Array
from ..cascade import Cascade
from ..errors import InputError, check_count
from ..network import Network


@dataclass(frozen=True)
class Exposure:
    """Who could have infected whom, by rank.

    Rank v has arcs from the earlier ranks ``parents[ptr[v]:ptr[v + 1]]``, ascending, which are
    the network's arcs ``arcs[...]``. Rank u's arcs to vertices never infected are
    ``escape_arcs[escape_ptr[u]:escape_ptr[u + 1]]``.
    """

    network: Network
    population: int
    bounds: Array
    opening: int  # observations in step 0
    ptr: Array
    parents: Array
    arcs: Array
    escape_ptr: Array
    escape_arcs: Array
    explained_backwards: int = 0
    groups: Array | None = None  # for several cascades: see kernels.steps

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

    def escapes_and_orders(self, starts: Array, band: int) -> tuple[Array, Array]:
        groups = np.empty(0, np.int64) if self.groups is None else self.groups
        return kernels.steps.escapes_and_orders(starts, groups, self.population, band)

    @cached_property
    def n_orphans(self) -> int:
        """Vertices with no earlier neighbour, sources included."""
        return int((self.ptr[1:] == self.ptr[:-1]).sum())

    @cached_property
    def forced_cuts(self) -> Array:
        return kernels.exposure.forced_cuts(self.ptr, self.parents, self.bounds, self.opening)


@dataclass(frozen=True)
class Problem:
    """One cascade on a network."""

    network: Network
    cascade: Cascade
    n_sources: int | None = None
    ongoing: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.ongoing, bool | np.bool_):
            raise InputError(f"ongoing must be True or False, not {self.ongoing!r}")
        size = len(self.cascade.vertices)
        if self.n_sources is not None and check_count("n_sources", self.n_sources) > size:
            raise InputError(f"n_sources is {self.n_sources}, but only {size} are infected")

    @cached_property
    def opening(self) -> int:
        """The number of observations in step 0."""
        cascade = self.cascade
        if self.n_sources is not None:
            return int(np.searchsorted(cascade.bounds, self.n_sources))
        indptr, indices, _ = self.network._rows
        seen = np.zeros(cascade.n_vertices, np.uint8)
        return kernels.spread.opening_run(indptr, indices, cascade.vertices, cascade.bounds, seen)

    @cached_property
    def exposure(self) -> Exposure:
        cascade, (indptr, indices, _) = self.cascade, self.network._rows
        rank = np.zeros(cascade.n_vertices, np.int32)
        arcs = kernels.exposure.collect(
            indptr, indices, cascade.vertices, cascade.bounds, cascade.bounds[self.opening], rank
        )
        return Exposure(self.network, cascade.n_vertices, cascade.bounds, self.opening, *arcs)
