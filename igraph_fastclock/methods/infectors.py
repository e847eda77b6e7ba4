"""From each arc's hazard at the moment of infection to the chance that it was the one."""

import numpy as np

from ..core.jit import kernel
from ..core.lineage import Infectors
from ..core.types import Array
from .exposure import Exposure

_THIN = 1e-4  # of the likeliest neighbour's hazard


@kernel
def _share_out(
    ptr: Array, parents: Array, hazards: Array, others: Array
) -> tuple[Array, Array, Array, Array]:
    """The first four fields of `Infectors`, with room to spare. Merges parallel arcs in place."""
    size, used = len(others), 0
    kept_ptr, unlinked = np.zeros(size + 1, np.int64), np.zeros(size, np.float32)
    candidates, chances = np.zeros(len(parents), np.int32), np.zeros(len(parents), np.float32)
    for v in range(size):
        top, first, total = ptr[v], used, others[v]
        for arc in range(ptr[v], ptr[v + 1]):
            if arc > ptr[v] and parents[arc] == parents[arc - 1]:
                hazards[arc], hazards[arc - 1] = hazards[arc] + hazards[arc - 1], 0.0
            top = arc if hazards[arc] >= hazards[top] else top  # the latest, in a tie
        used += ptr[v] < ptr[v + 1]
        for arc in range(ptr[v], ptr[v + 1]):
            if arc == top or hazards[arc] > _THIN * hazards[top]:
                place = first if arc == top else used
                candidates[place], chances[place] = parents[arc], hazards[arc]
                total += hazards[arc]
                used += arc != top
        for place in range(first, used):
            chances[place] /= total
        kept_ptr[v + 1], unlinked[v] = used, others[v] / total
    return kept_ptr, candidates, chances, unlinked


def share_out(exposure: Exposure, hazards: Array, others: Array) -> Infectors:
    """`hazards` is per arc, and is used up. `others` is each rank's, from all but its arcs.

    The result credits no one with the infections along unrecorded routes.
    """
    ptr, candidates, chances, unlinked = _share_out(
        exposure.ptr, exposure.parents, hazards.astype(np.float32, copy=False), others + 1e-300
    )
    candidates, chances = candidates[: ptr[-1]].copy(), chances[: ptr[-1]].copy()
    offspring = np.bincount(candidates, chances, exposure.size).astype(np.float32)
    return Infectors(ptr, candidates, chances, unlinked, offspring, np.empty(0), np.empty(0))
