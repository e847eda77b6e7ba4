"""A cascade's arcs, regrouped for a search.

An *entry* merges the arcs from one block to one case in a later block. In each kernel `ptr` and
`parents` are those of `Exposure`, and `cases` is any run of its cases.
"""

from typing import NamedTuple

from ....core.jit import kernel_once_it_pays
from ....core.types import Array


class Merged(NamedTuple):
    """The entries, ordered by the block that they leave and then by their case."""

    heads: Array  # (n_entries,) the position of its case in `Exposure.cases`
    counts: Array  # (n_entries,) its arcs
    totals: Array  # (n_entries,) their weight; empty if arcs have none


def _turns(ptr: Array, parents: Array, *_: object) -> int:
    """Reckon a kernel's turns by all of `ptr` and `parents`, as small jobs have one part."""
    return 2 * (len(ptr) + len(parents))


@kernel_once_it_pays(_turns)
def count_entries(ptr: Array, parents: Array, cases: Array, block: Array, sizes: Array) -> None:
    """Count the entries that lead to `cases`.

    Parameters
    ----------
    ptr, parents, cases : arrays
        See the top of this file.
    block : (n_ranks,) array
        The block of each rank.
    sizes : (n_blocks,) array
        Gets the number of entries that leave each block.
    """
    for v in cases:
        previous = -1
        for arc in range(ptr[v], ptr[v + 1]):
            source = block[parents[arc]]
            sizes[source] += (source != previous) & (source != block[v])
            previous = source


@kernel_once_it_pays(_turns)
def fill_entries(
    ptr: Array,
    parents: Array,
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
    ptr, parents, cases : arrays
        See the top of this file. `cases` starts at position `first_case`.
    weights : (n_parents,) array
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
            source = block[parents[arc]]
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


@kernel_once_it_pays(_turns)
def count_tries(
    ptr: Array,
    parents: Array,
    kinds: Array,
    cases: Array,
    step: Array,
    gap: int,
    tries: Array,
    early: Array,
) -> None:
    """Count the arcs that reached each case from `gap` steps before its own, and from earlier.

    Parameters
    ----------
    ptr, parents, cases : arrays
        See the top of this file.
    kinds : (n_parents,) array
        The kind of each arc.
    step : (n_ranks,) array
        The step of each rank.
    tries : (n_cases, n_kinds) array
        Gets each case's arcs from exactly `gap` steps before.
    early : (n_kinds,) array
        Gets all the arcs from more steps before than that.
    """
    for case in range(len(cases)):
        v = cases[case]
        for arc in range(ptr[v], ptr[v + 1]):
            back = step[v] - step[parents[arc]]
            tries[case, kinds[arc]] += back == gap
            early[kinds[arc]] += back > gap
