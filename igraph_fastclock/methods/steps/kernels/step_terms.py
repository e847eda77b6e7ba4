"""What a step scores whoever infected it, where several cascades share a timeline."""

import math

import numpy as np

from ....core.jit import kernel
from ....core.types import Array


@kernel
def of_several(
    starts: Array, groups: Array, is_case: Array, at_risk: Array, sizes: Array, band: int
) -> tuple[Array, Array, Array]:
    """`Layout.counts`, with each cascade exposed only while it lasts, and ordered on its own.

    `groups` holds each rank's cascade. By cascade, `at_risk` counts the vertices that could have
    been given a time, and `sizes` those that were; `earlier` counts the ranks before the step,
    `members` those in it, and `cases` its non-sources.
    """
    n_blocks, count = len(starts) - 1, len(sizes)
    shape = n_blocks, band
    escapes, orders, pairs = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    earlier, members, cases = np.zeros(count), np.zeros(count), np.zeros(count)
    exposed = 0.0
    for b in range(1, n_blocks):
        for g in groups[starts[b - 1] : starts[b]]:
            exposed += at_risk[g] - 1 if earlier[g] == 0 else -1
            earlier[g] += 1
            exposed -= at_risk[g] - sizes[g] if earlier[g] == sizes[g] else 0
        stop, left, order, paired = min(n_blocks, b + band), exposed, 0.0, 0.0
        for c in range(b + 1, stop + 1):
            for rank in range(starts[c - 1], starts[c]):
                g = groups[rank]
                members[g] += 1
                if earlier[g] or cases[g]:
                    left -= 1
                elif is_case[rank]:  # it began, and spread, inside this step
                    left += at_risk[g] - members[g]
                if is_case[rank]:
                    cases[g] += 1
                    order += math.log(cases[g])
                    paired += members[g] - 1
            escapes[b, c - b - 1], orders[b, c - b - 1], pairs[b, c - b - 1] = left, order, paired
        for g in groups[starts[b] : starts[stop]]:
            members[g] = cases[g] = 0
    return escapes, orders, pairs
