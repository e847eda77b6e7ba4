"""What a step scores whoever infected it.

For the step made of blocks [b, c), ``escapes[b, c - b - 1]`` counts the vertices that go through
it without outside infection, and ``orders[b, c - b - 1]`` is log |S|!, for the orders in which
its infections could have been seen.
"""

import math

import numpy as np

from ....core.jit import kernel
from ....core.types import Array


@kernel
def of_one_cascade(starts: Array, population: int, band: int) -> tuple[Array, Array]:
    n_blocks = len(starts) - 1
    escapes, orders = np.zeros((n_blocks, band)), np.zeros((n_blocks, band))
    for b in range(1, n_blocks):
        for c in range(b + 1, min(n_blocks, b + band) + 1):
            escapes[b, c - b - 1] = population - starts[c]
            orders[b, c - b - 1] = math.lgamma(starts[c] - starts[b] + 1)
    return escapes, orders


@kernel
def of_several(starts: Array, groups: Array, population: int, band: int) -> tuple[Array, Array]:
    """Cascades on one timeline: each is exposed only while it lasts, and ordered on its own.

    `groups` holds each rank's cascade, complemented (``~cascade``) for a source. By cascade,
    `earlier` counts the ranks before the step, `members` those in it, and `cases` its non-sources.
    """
    n_blocks = len(starts) - 1
    escapes, orders = np.zeros((n_blocks, band)), np.zeros((n_blocks, band))
    count = 0
    for group in groups:
        count = max(count, max(group, ~group) + 1)
    sizes, earlier = np.zeros(count, np.int64), np.zeros(count, np.int64)
    members, cases = np.zeros(count, np.int64), np.zeros(count, np.int64)
    for group in groups:
        sizes[max(group, ~group)] += 1
    each, exposed = population // count, 0
    for b in range(1, n_blocks):
        for group in groups[starts[b - 1] : starts[b]]:
            g = max(group, ~group)
            exposed += each - 1 if earlier[g] == 0 else -1
            earlier[g] += 1
            exposed -= each - sizes[g] if earlier[g] == sizes[g] else 0
        stop, left, order = min(n_blocks, b + band), exposed, 0.0
        for c in range(b + 1, stop + 1):
            for group in groups[starts[c - 1] : starts[c]]:
                g = max(group, ~group)
                members[g] += 1
                if earlier[g] or cases[g]:
                    left -= 1
                elif group >= 0:  # it began, and spread, inside this step
                    left += each - members[g]
                if group >= 0:
                    cases[g] += 1
                    order += math.log(cases[g])
            escapes[b, c - b - 1], orders[b, c - b - 1] = left, order
        for group in groups[starts[b] : starts[stop]]:
            members[max(group, ~group)] = cases[max(group, ~group)] = 0
    return escapes, orders
