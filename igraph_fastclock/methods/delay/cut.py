"""The clock of least expected distortion, given each vertex's distribution over generations."""

import numpy as np

from ...core import progress
from ...core.types import Array
from .. import candidates as choose
from .kernels import generations

MOST_EXACT_OBSERVATIONS = 3000
_BUDGET = 4e6


def best_cuts(
    first: Array,
    ptr: Array,
    chances: Array,
    bounds: Array,
    opening: int,
    most_exact: int = MOST_EXACT_OBSERVATIONS,
) -> tuple[Array, bool]:
    """The cuts after the first `opening` observations, and whether the search was exact."""
    n = len(bounds) - 1

    def search(raw: Array, cuts: Array | None) -> Array:
        progress.checkpoint("cutting generations")
        candidates = choose.tidy(raw, opening, n)
        band = max(int(_BUDGET / len(candidates)), 16, n if n <= most_exact else 0)
        if cuts is not None:
            band = max(band, 2 * choose.widest_step(candidates, cuts))
        free = candidates[1:] if opening else candidates
        path = generations.best_cut(first, ptr, chances, bounds[free], band)
        return np.union1d([0], free[path])

    if opening == n:
        return np.array([0, n]), True
    if n <= most_exact:
        return search(np.arange(n), None), True
    deeper = np.flatnonzero(np.diff(np.maximum.accumulate(first))) + 1
    hints = np.searchsorted(bounds, deeper)
    cuts = search(np.concatenate((choose.grid(bounds, opening, 700), hints)), None)
    for _ in range(choose.MOST_ROUNDS):
        cuts, before = search(choose.around(cuts, hints), cuts), cuts
        if np.array_equal(cuts, before):
            break
    return cuts, False
