"""A cascade's arcs, regrouped for a search."""

import numpy as np

from ....core.jit import kernel_once_it_pays
from ....core.types import Array


@kernel_once_it_pays(lambda ptr, parents, *rest: 3 * (len(ptr) + len(parents)))
def by_block(
    ptr: Array,
    parents: Array,
    cases: Array,
    weighted: bool,
    weights: Array,
    block: Array,
    between: Array,
) -> tuple[Array, Array, Array, Array]:
    """Merge the arcs from one block to one case in a later block into an *entry*.

    Block k's entries are ``block_ptr[k]:block_ptr[k + 1]``. For each, ``heads`` has the case's
    position in `cases`, ascending, ``counts`` the number of arcs, and if `weighted`, ``totals``
    their weight. That weight, or else number, is also added to ``between[head's block, blocks
    back]``, whose last column takes all from further back.
    """
    n_blocks, width = between.shape
    block_ptr = np.zeros(n_blocks + 1, np.int64)
    for v in cases:
        previous = -1
        for arc in range(ptr[v], ptr[v + 1]):
            source = block[parents[arc]]
            block_ptr[source + 1] += (source != previous) & (source != block[v])
            previous = source
    free = np.zeros(n_blocks, np.int64)
    for source in range(n_blocks):
        free[source] = block_ptr[source]
        block_ptr[source + 1] += block_ptr[source]
    size = block_ptr[n_blocks]
    heads, counts = np.zeros(size, np.int32), np.zeros(size, np.int32)
    totals = np.zeros(size if weighted else 0)
    for case in range(len(cases)):
        v, previous = cases[case], -1
        for arc in range(ptr[v], ptr[v + 1]):
            source = block[parents[arc]]
            back = block[v] - source
            if back == 0:
                break
            free[source] += source != previous
            entry, previous = free[source] - 1, source
            heads[entry] = case
            counts[entry] += 1
            if weighted:
                totals[entry] += weights[arc]
            between[block[v], back if back < width else width - 1] += (
                weights[arc] if weighted else 1
            )
    return block_ptr, heads, counts, totals


@kernel_once_it_pays(lambda ptr, parents, *rest: 2 * (len(ptr) + len(parents)))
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
    """Count by kind each case's arcs from `gap` steps before, and all those from earlier still."""
    for case in range(len(cases)):
        v = cases[case]
        for arc in range(ptr[v], ptr[v + 1]):
            back = step[v] - step[parents[arc]]
            tries[case, kinds[arc]] += back == gap
            early[kinds[arc]] += back > gap
