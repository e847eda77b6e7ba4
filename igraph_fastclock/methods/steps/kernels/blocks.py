"""A cascade's arcs, regrouped for a search.

An *entry* merges the arcs from one block to one case in a later block. In each kernel `ptr` and
`senders` are those of `Exposures`, and `cases` is any run of its cases.
"""

from typing import NamedTuple

import numpy as np

from ....core.jit import kernel_once_it_pays
from ....core.types import Array


class Merged(NamedTuple):
    """The entries, ordered by the block that they leave and then by their case."""

    heads: Array  # (n_entries,) the position of its case in `Timeline.cases`
    counts: Array  # (n_entries,) its arcs
    totals: Array  # (n_entries,) their weight; empty if arcs have none


def _turns(ptr: Array, senders: Array, *_: object) -> int:
    """Reckon a kernel's turns by all of `ptr` and `senders`, as small jobs have one part."""
    return 2 * (len(ptr) + len(senders))


@kernel_once_it_pays(_turns)
def count_entries(ptr: Array, senders: Array, cases: Array, block: Array, sizes: Array) -> None:
    """Count the entries that lead to `cases`.

    Parameters
    ----------
    ptr, senders, cases : arrays
        See the top of this file.
    block : (n_ranks,) array
        The block of each rank.
    sizes : (n_blocks,) array
        Gets the number of entries that leave each block.
    """
    for v in cases:
        previous = -1
        for arc in range(ptr[v], ptr[v + 1]):
            source = block[senders[arc]]
            sizes[source] += (source != previous) & (source != block[v])
            previous = source


@kernel_once_it_pays(_turns)
def fill_entries(
    ptr: Array,
    senders: Array,
    cases: Array,
    first_case: int,
    weights: Array,
    block: Array,
    free: Array,
    out: Merged,
    between: Array,
) -> None:
    """Write the entries that `count_entries` counted.

    Parameters
    ----------
    ptr, senders, cases : arrays
        See the top of this file. `cases` starts at position `first_case`.
    weights : (n_rows,) array
        The weight of each arc. If it is empty, each counts as 1.
    block : (n_ranks,) array
        The block of each rank.
    free : (n_blocks,) array
        The place in `out` for the next entry that leaves each block.
    between : (n_blocks, band + 1) array
        Gets the weight of the arcs by their head's block, and by how many blocks back they start.
        The last column takes all from further back.
    """
    (heads, counts, totals), furthest = out, between.shape[1] - 1
    for case in range(len(cases)):
        v, previous = cases[case], -1
        for arc in range(ptr[v], ptr[v + 1]):
            source = block[senders[arc]]
            back = block[v] - source
            if back == 0:
                break
            free[source] += source != previous
            entry, previous, weight = free[source] - 1, source, 1.0
            heads[entry] = first_case + case
            counts[entry] += 1
            if len(weights):
                weight = weights[arc]
                totals[entry] += weight
            between[block[v], back if back < furthest else furthest] += weight


@kernel_once_it_pays(lambda ptr, senders, cases: len(cases))
def first_senders(ptr: Array, senders: Array, cases: Array) -> Array:
    """Find each case's earliest neighbour, or give its own rank if it has no earlier one.

    `ptr`, `senders` and `cases` are as at the top of this file.
    """
    found = cases.copy()
    for case in range(len(cases)):
        if ptr[cases[case]] < ptr[cases[case] + 1]:
            found[case] = senders[ptr[cases[case]]]
    return found


@kernel_once_it_pays(lambda cases, *rest: 2 * len(cases))
def forced_cuts(cases: Array, earliest: Array, bounds: Array, opening: int) -> Array:
    """Cut before each observation that only its own step could otherwise have infected.

    On sparse graphs these cuts lie just after the true boundaries, whatever the parameters.

    Parameters
    ----------
    cases, earliest : (n_cases,) arrays
        The ranks to be explained, and their `first_senders`.
    opening : int
        The number of observations in step 0.
    """
    cuts = np.empty(len(bounds) + 1, np.int64)
    cuts[0], cuts[1], count, observation = 0, opening, 2, 0
    for case in range(len(cases)):
        while bounds[observation + 1] <= cases[case]:
            observation += 1
        if bounds[cuts[count - 1]] <= earliest[case] < cases[case]:
            cuts[count] = observation
            count += 1
    if cuts[count - 1] < len(bounds) - 1:
        cuts[count] = len(bounds) - 1
        count += 1
    return cuts[:count].copy()
