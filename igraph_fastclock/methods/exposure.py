"""The arcs that leave a cascade's vertices, renumbered by rank."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..core import cores
from ..core.arcs import Arcs
from ..core.cascade import Cascade
from ..core.kinds import KindsGiven
from ..core.lazy import cached_property
from ..core.numbering import distinct_rows, labels, renumbered
from ..core.rows import Rows
from ..core.types import Array
from . import collecting


class Reached(NamedTuple):
    """The vertices without a time that some arc reaches, numbered from 0."""

    of_escape: Array  # (n_escapes,) the one that each escape leads to
    groups: Array  # (n_reached,) the cascade of each


class Untimed(NamedTuple):
    """All vertices without a time, in classes that no clock tells apart."""

    tries: Array  # (n_classes, n_kinds) the arcs that reach each member
    groups: Array  # (n_classes,) the cascade of each class
    counts: Array  # (n_classes,) its members


def _sample(arcs: Arcs, share: float) -> tuple[Array, Array, Array, Array]:
    """Draw a `share` of the vertices, the same each time, and keep the arcs that lead to them.

    Returns
    -------
    is_kept : (n_vertices,) array of bool
        The vertices drawn.
    indptr, indices : (n_vertices + 1,) and (n_kept,) arrays
        The rows of the arcs kept.
    kept : (n_kept,) array
        Their numbers in the network.
    """
    is_kept = np.random.default_rng(0).random(arcs.n_vertices, np.float32) < share
    indptr, kept = collecting.into(arcs.indptr, arcs.indices, is_kept)
    indptr, indices, _ = Rows(indptr, arcs.indices[kept]).sealed()
    return is_kept, indptr, indices, kept


@dataclass(frozen=True)
class Exposure:
    """Who could have infected whom, by rank.

    Rank v has arcs from the earlier ranks ``parents[ptr[v]:ptr[v + 1]]``, ascending, which are
    the network's arcs ``arcs[...]``. Rank u's escapes, its arcs to vertices without a time, are
    ``escape_arcs[escape_ptr[u]:escape_ptr[u + 1]]``.
    """

    network: Arcs
    n_vertices: int  # of the network, less any bystanders
    bounds: Array  # (n_observations + 1,)
    opening: int  # observations in step 0
    cases: Array  # (n_cases,) the ranks whose infection is to be explained
    n_untimed: Array  # (n_groups,) the vertices without a time
    kinds: KindsGiven | None
    ptr: Array  # (n_ranks + 1,)
    parents: Array  # (n_parents,)
    arcs: Array  # (n_parents,)
    escape_ptr: Array  # (n_ranks + 1,)
    escape_arcs: Array  # (n_escapes,)
    explained_backwards: int = 0  # the ranks with an arc to an earlier observation
    opening_is_inferred: bool = False
    groups: Array | None = None  # (n_ranks,) the cascade of each, if several share a timeline
    memo: dict[str, Any] = field(default_factory=dict, repr=False, init=False)

    @classmethod
    def of(
        cls,
        arcs: Arcs,
        cascade: Cascade,
        opening: int,
        inferred: bool,
        kinds: KindsGiven | None,
        share: float,
        bystanders: Array,
    ) -> Exposure:
        """Collect the arcs of one cascade.

        Parameters
        ----------
        opening, inferred : int, bool
            The number of observations in step 0, and whether it was inferred and not given.
        share : float
            Below 1, only this random share of the vertices is explained, and only the arcs to those
            are kept. Every rank can still infect them.
        bystanders : (n_bystanders,) array
            Vertices that do not count as being at risk.
        """
        bounds, rank = cascade.bounds, np.zeros(cascade.n_vertices, np.int32)
        rank[cascade.vertices] = np.arange(1, cascade.size + 1, dtype=np.int32)
        cases = np.arange(bounds[opening], cascade.size, dtype=np.int32)
        n_vertices = cascade.n_vertices - len(bystanders)
        n_untimed = n_vertices - cascade.size
        indptr, indices, kept = arcs.indptr, arcs.indices, None
        if share < 1:
            is_kept, indptr, indices, kept = arcs.remembered(
                "sample", str(share), partial(_sample, arcs, share)
            )
            cases = cases[is_kept[cascade.vertices[cases]]]
            n_untimed = int((is_kept & (rank == 0)).sum() - is_kept[bystanders].sum())
        ptr, parents, to_cases, escape_ptr, escapes, backwards = collecting.split(
            indptr, indices, cascade, opening, rank
        )
        if kept is not None:
            to_cases, escapes = kept[to_cases], kept[escapes]
        found = ptr, parents, to_cases, escape_ptr, escapes, backwards
        return cls(
            arcs, n_vertices, bounds, opening, cases, np.array([n_untimed]), kinds, *found, inferred
        )

    def taking_as_given(self, is_given: Array) -> Exposure:
        """Let the ranks marked in `is_given` still infect others, but need no cause themselves."""
        kept, lengths = ~is_given[labels(self.ptr)], np.diff(self.ptr) * ~is_given
        return replace(
            self,
            cases=self.cases[~is_given[self.cases]],
            ptr=np.append(0, np.cumsum(lengths)),
            parents=self.parents[kept],
            arcs=self.arcs[kept],
        )

    @property
    def size(self) -> int:
        return len(self.ptr) - 1

    @property
    def n_observations(self) -> int:
        return len(self.bounds) - 1

    @property
    def n_groups(self) -> int:
        return len(self.n_untimed)

    @cached_property
    def population(self) -> int:
        """The number of vertices that were at risk."""
        return len(self.cases) + int(self.n_untimed.sum())

    @cached_property
    def parts_of_cases(self) -> list[slice]:
        """Runs of `cases` with about as many arcs each, for the cores to share."""
        return cores.even_slices(np.append(self.ptr[self.cases], self.ptr[-1]))

    @cached_property
    def n_orphans(self) -> int:
        """The number of cases with no earlier neighbour."""
        return int((self.ptr[self.cases + 1] == self.ptr[self.cases]).sum())

    @cached_property
    def forced_cuts(self) -> Array:
        return collecting.forced_cuts(self.ptr, self.parents, self.bounds, self.opening)

    @cached_property
    def group_of_rank(self) -> Array:
        return np.zeros(self.size, np.int32) if self.groups is None else self.groups

    @cached_property
    def group_of_case(self) -> Array:
        return np.asarray(self.group_of_rank[self.cases])

    @cached_property
    def group_sizes(self) -> Array:
        return np.array([self.size]) if self.groups is None else np.bincount(self.groups)

    @cached_property
    def n_pairs(self) -> float:
        """The number of pairs of a case and an earlier rank of its cascade."""
        if self.groups is None:
            return float(self.cases.sum(dtype=np.int64))
        sizes = self.group_sizes
        sources = sizes - np.bincount(self.group_of_case, minlength=self.n_groups)
        return float((sizes * (sizes - 1) - sources * (sources - 1)).sum() / 2)

    @cached_property
    def log_factorials(self) -> Array:
        """log k!, for each k from 0 to the number of cases."""
        return np.append(0, np.cumsum(np.log(np.arange(1, len(self.cases) + 1))))

    @property
    def n_kinds(self) -> int:
        return 1 if self.kinds is None else max(1, len(self.network.kinds(self.kinds).names))

    def kinds_of(self, arcs: Array) -> Array:
        """Return the kind of each of these `arcs` of the network."""
        if self.kinds is None:
            return np.zeros(len(arcs), np.uint8)
        return np.asarray(self.network.kinds(self.kinds).codes[arcs])

    @cached_property
    def arc_kinds(self) -> Array:
        return self.kinds_of(self.arcs)

    @cached_property
    def reached(self) -> Reached:
        n, heads = self.network.n_vertices, self.network.indices[self.escape_arcs]
        if self.groups is not None:  # each cascade has a copy of the graph to itself
            heads = heads + np.int64(n) * np.repeat(self.groups, np.diff(self.escape_ptr))
        distinct, numbers = renumbered(heads)
        return Reached(numbers, distinct // n)

    def tries_on_reached(self, first: int, stop: int) -> Array:
        """Count the arcs from the ranks `first` up to `stop`, as an (n_reached, n_kinds) array."""
        escapes, n_kinds = slice(self.escape_ptr[first], self.escape_ptr[stop]), self.n_kinds
        cells = self.reached.of_escape[escapes] * n_kinds + self.kinds_of(self.escape_arcs[escapes])
        return np.bincount(cells, minlength=len(self.reached.groups) * n_kinds).reshape(-1, n_kinds)

    @cached_property
    def n_unreached(self) -> Array:
        """For each cascade, the number of vertices without a time that no arc reaches."""
        return self.n_untimed - np.bincount(self.reached.groups, minlength=self.n_groups)

    @cached_property
    def untimed(self) -> Untimed:
        rows = np.column_stack((self.tries_on_reached(0, self.size), self.reached.groups))
        rows, counts = distinct_rows(rows)
        return Untimed(
            np.vstack((rows[:, :-1], np.zeros((self.n_groups, self.n_kinds)))),
            np.append(rows[:, -1], np.arange(self.n_groups)),
            np.append(counts, self.n_unreached),
        )
