"""Cases that are interchangeable, as those of one group and one tick are.

Twins have the same neighbours, each other included, and so the same messages. One link then stands
for all those between two sets of twins (Kersting, Ahmadi and Natarajan, 2009), and a sweep over a
group costs the square of its ticks and not of its members.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.ids import scrambled
from ...core.numbering import combined
from ...core.types import Array

_LEAST_SAVING = 2  # in cases per set of twins, below which the links are swept as they are


class Twins(NamedTuple):
    """The sides that are swept, in pairs as in `Links`, and what each stands for."""

    of_cases: Array  # (n_cases,) the twin that stands for each
    of_sides: Array  # (n_sides,) the swept side that stands for each
    swept: Array  # (n_swept,) one of the sides that each stands for
    copies: Array  # (n_swept,) how many such sides each of its heads has
    n_links: Array  # (n_swept,) how many such links there are in all


def _tags(first: Array, second: Array) -> Array:
    """Hash each pair of a `first` and a `second` number, so that a sum identifies a set."""
    return np.asarray(scrambled(scrambled(first.astype(np.uint64)) + second.astype(np.uint64)))


def find(
    heads: Array, kinds: Array, traits: Sequence[Array], escapes: tuple[Array, Array, Array]
) -> Twins | None:
    """Return the twins, or None if there are too few to be worth it.

    Parameters
    ----------
    heads, kinds : (n_sides,) arrays
        As in `Links`, and a number for each side's chance of transmitting.
    traits : sequence of (n_cases,) arrays
        Whole numbers in which twins must agree, of which the first tells their moments.
    escapes : three (n_rows,) arrays
        For each arc to a censored vertex its sender, its receiver and a number for its chance.
    """
    n_cases, tails = len(traits[0]), heads.reshape(-1, 2)[:, ::-1].ravel()
    both_ways = combined([kinds, kinds.reshape(-1, 2)[:, ::-1].ravel()])[0] + 1
    # A case counts among its own neighbours, by a link like one that it has within its tick.
    to_itself, is_within = np.zeros(n_cases, np.int64), traits[0][heads] == traits[0][tails]
    to_itself[heads[is_within]] = both_ways[is_within]
    sums, by_escapes = _tags(np.arange(n_cases), to_itself), np.zeros(n_cases, np.uint64)
    np.add.at(sums, heads, _tags(tails, both_ways))
    np.add.at(by_escapes, escapes[0], _tags(*escapes[1:]))
    sets, firsts = combined([sums, by_escapes, to_itself, *traits])
    if _LEAST_SAVING * len(firsts) > n_cases:
        return None
    # Each link is turned so that its first side leads to the lower set.
    turned = np.arange(0, len(heads), 2) + (sets[heads[::2]] > sets[heads[1::2]])
    classes, examples = combined([sets[heads[turned]], sets[tails[turned]], both_ways[turned]])
    of_sides = np.empty(len(heads), np.int64)
    of_sides[turned], of_sides[turned ^ 1] = 2 * classes, 2 * classes + 1
    swept = np.column_stack((turned[examples], turned[examples] ^ 1)).ravel()
    n_links = np.bincount(classes).repeat(2).astype(np.float64)
    return Twins(
        firsts[sets], of_sides, swept, n_links / np.bincount(sets)[sets[heads[swept]]], n_links
    )
