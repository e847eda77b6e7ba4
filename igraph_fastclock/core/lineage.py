"""Who infected whom, by rank."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .numbering import gathered, labels
from .types import Array


def _regrouped(ptr: Array, order: Array) -> tuple[Array, Array]:
    """The pointers of rows taken in a new order, and where each of their entries was."""
    lengths = np.diff(ptr)[order]
    return np.append(0, np.cumsum(lengths)), gathered(ptr[order], lengths)


def _new_ranks(order: Array) -> Array:
    return np.append(np.argsort(order), -1).astype(np.int32)  # so that -1 stays -1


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
        contacts, chances = self.likeliest_contacts()
        return np.where(chances > self.unlinked, contacts, -1), np.fmax(chances, self.unlinked)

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
