"""Who infected whom, by rank."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .numbering import gathered, labels, run_starts
from .types import Array


def _regrouped(ptr: Array, order: Array) -> tuple[Array, Array]:
    """The pointers of rows taken in a new order, and where each of their entries was."""
    lengths = np.diff(ptr)[order]
    return np.append(0, np.cumsum(lengths)), gathered(ptr[order], lengths)


def _new_ranks(order: Array) -> Array:
    return np.append(np.argsort(order), -1).astype(np.int32)  # so that -1 stays -1


def depths(parents: Array) -> Array:
    """Each rank's distance from its root, by jumping ever further up."""
    depth, above = (parents >= 0).astype(np.int64), parents.copy()
    while len(below := np.flatnonzero(above >= 0)):
        depth[below], above[below] = depth[below] + depth[above[below]], above[above[below]]
    return depth


def roots(parents: Array) -> Array:
    """Each rank's furthest ancestor, or itself."""
    above = np.where(parents < 0, np.arange(len(parents)), parents)
    while not np.array_equal(higher := above[above], above):
        above = higher
    return above


def circles(parents: Array) -> tuple[Array, Array]:
    """The ranks that are their own ancestors, and a number for the circle that each is in."""
    ranks = np.arange(len(parents))
    if (parents < ranks).all():
        return ranks[:0], ranks[:0]
    from scipy.sparse import csgraph, csr_array

    children = np.flatnonzero(parents >= 0)
    arcs = csr_array(
        (np.ones(len(children)), (children.astype(np.int32), parents[children])), (len(ranks),) * 2
    )
    groups = csgraph.connected_components(arcs, connection="strong")[1]
    members = np.flatnonzero(np.bincount(groups)[groups] > 1)
    return members, groups[members]


class Infectors(NamedTuple):
    """Rank v was infected by ``candidates[ptr[v]:ptr[v + 1]]`` with those ``chances``.

    The likeliest comes first. ``unlinked[v]`` is the chance that it was no recorded contact.
    """

    ptr: Array
    candidates: Array
    chances: Array
    unlinked: Array
    offspring: Array  # expected, along unrecorded routes too
    route_lags: Array  # the lags of those routes, in the unit of `Cascade.elapsed`
    route_cases: Array  # and the cases expected at each
    #: Where moments are hidden the times do not give the lags of neighbours, so these do likewise.
    hidden_lags: Array = np.empty(0)
    hidden_pairs: Array = np.empty(0)

    @property
    def heads(self) -> Array:
        """The rank that each candidate is for."""
        return labels(self.ptr)

    def likeliest_contacts(self) -> tuple[Array, Array]:
        """Each rank's likeliest earlier neighbour and its chance, or -1 and NaN if it has none."""
        first = np.where(self.ptr[1:] > self.ptr[:-1], self.ptr[:-1], -1)
        contacts = np.append(self.candidates, np.int32(-1))
        chances = np.append(self.chances, np.float32("nan"))
        return contacts[first], chances[first]

    def likeliest(self) -> tuple[Array, Array]:
        """Each rank's infector, or -1 where no recorded contact is likelier; and its chance."""
        return self.forest(self.unlinked)

    def forest(self, floor: Array) -> tuple[Array, Array]:
        """Each rank's likeliest contact and its chance; or -1 and its `floor`, if none beats that.

        Cases with hidden moments can each be the next one's likeliest infector, in a circle. The
        one of those who loses least by it then takes its next best.
        """
        found = self
        while True:
            contacts, chances = found.likeliest_contacts()
            parents, chances = np.where(chances > floor, contacts, -1), np.fmax(chances, floor)
            members, groups = circles(parents)
            if not len(members):
                return parents, chances
            others = found._without_likeliest(members)
            losses = chances[members] - np.fmax(others.likeliest_contacts()[1], floor)[members]
            order = np.lexsort((losses, groups))
            found = found._without_likeliest(members[order][run_starts(groups[order])[:-1]])

    def _without_likeliest(self, ranks: Array) -> Infectors:
        """With the first candidate of each of these moved to its end, at no chance."""
        lengths, chances, candidates = (
            np.diff(self.ptr)[ranks],
            self.chances.copy(),
            self.candidates.copy(),
        )
        chances[self.ptr[ranks]] = 0
        entries = gathered(self.ptr[ranks], lengths)
        ordered = entries[np.lexsort((-chances[entries], np.arange(len(ranks)).repeat(lengths)))]
        chances[entries], candidates[entries] = chances[ordered], candidates[ordered]
        return self._replace(candidates=candidates, chances=chances)

    def reordered(self, order: Array) -> Infectors:
        """With rank ``order[i]`` as the new rank i."""
        ptr, entries = _regrouped(self.ptr, order)
        return self._replace(
            ptr=ptr,
            candidates=_new_ranks(order)[self.candidates[entries]],
            chances=self.chances[entries],
            unlinked=self.unlinked[order],
            offspring=self.offspring[order],
        )


class Ancestry(NamedTuple):
    """What the delay clock believes of each rank.

    Rank v has the chances ``chances[ptr[v]:ptr[v + 1]]`` for the generations from ``first[v]`` on.
    """

    parents: Array  # the likeliest one's rank, or -1 for none
    parent_chances: Array
    first: Array
    ptr: Array
    chances: Array

    def entries(self) -> tuple[Array, Array]:
        """The rank and the generation that each of `chances` is for."""
        rank = labels(self.ptr)
        return rank, self.first[rank] + np.arange(len(self.chances)) - self.ptr[rank]

    def likeliest(self) -> Array:
        """Each rank's generation; the earlier one, in a tie."""
        rank, generation = self.entries()
        is_top = self.chances == np.maximum.reduceat(self.chances, self.ptr[:-1])[rank]
        return np.minimum.reduceat(np.where(is_top, generation, len(rank)), self.ptr[:-1])

    def share_in(self, steps: Array) -> float:
        """The expected share of the ranks whose generation is their step."""
        rank, generation = self.entries()
        return float(self.chances[generation == steps[rank]].sum(dtype=float) / len(steps))

    def reordered(self, order: Array) -> Ancestry:
        """With rank ``order[i]`` as the new rank i."""
        ptr, entries = _regrouped(self.ptr, order)
        return Ancestry(
            _new_ranks(order)[self.parents[order]],
            self.parent_chances[order],
            self.first[order],
            ptr,
            self.chances[entries],
        )
