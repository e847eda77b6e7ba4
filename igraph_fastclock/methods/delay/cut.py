"""The steps of the delay clock, given each vertex's distribution over generations."""

import numpy as np

from ...core import progress
from ...core.lineage import Ancestry
from ...core.numbering import labels, renumbered
from ...core.types import Array
from .. import candidates as choose
from ..thresholds import WORTH_A_STEP_PER_GENERATION
from .kernels import generations

MOST_EXACT_OBSERVATIONS = 3000  # the work is quadratic
_BUDGET, _NARROWEST_BAND = 4e6, 16  # the steps that a larger search may score, and its least band
_GRID = 700  # of each spacing, so that the first search is still within that budget
_MOST_CELLS = 3 * 10**6  # of the table of generations by candidates


def best_cuts(
    first: Array,
    ptr: Array,
    chances: Array,
    bounds: Array,
    opening: int,
    most_exact: int = MOST_EXACT_OBSERVATIONS,
) -> tuple[Array, bool]:
    """Find the cuts that maximise equation (12), and say whether the search was exact.

    Parameters
    ----------
    first, ptr, chances : arrays
        Each rank's distribution over generations, as in `generations.Distributions`.
    opening : int
        The observations that are kept together as step 0, if any.
    most_exact : int
        With more observations than this, the search closes in from a coarse grid.
    """
    n = len(bounds) - 1

    def search(raw: Array, cuts: Array | None) -> Array:
        progress.checkpoint("cutting generations")
        candidates = choose.tidy(raw, opening, n)
        band = max(int(_BUDGET / len(candidates)), _NARROWEST_BAND, n if n <= most_exact else 0)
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
    cuts = search(np.concatenate((choose.grid(bounds, opening, _GRID), hints)), None)
    for _ in range(choose.MOST_ROUNDS):
        cuts, before = search(choose.around(cuts, hints), cuts), cuts
        if np.array_equal(cuts, before):
            break
    return cuts, False


def step_per_generation(ancestry: Ancestry, bounds: Array, candidates: Array) -> Array:
    """Among the candidates, the cuts that put the most cases in the step of their own generation.

    ``best[b]`` is the most that steps 0 to g can hold if step g ends at candidate b, and
    ``began[g][b]`` is where it then begins. Step 0 ends at the first candidate after 0.
    """
    (rank, generation), places = ancestry.entries(), np.arange(len(candidates), dtype=np.int32)
    order = np.argsort(generation, kind="stable")
    block, chances = labels(bounds[candidates])[rank[order]], ancestry.chances[order]
    starts = np.searchsorted(generation[order], np.arange(1, generation.max() + 2))
    best, began, totals = np.where(places == 1, 0.0, -np.inf), [places * 0], [-np.inf]
    for own in map(slice, starts[:-1], starts[1:]):
        held = np.bincount(block[own] + 1, chances[own], len(candidates)).cumsum()
        ahead = np.maximum.accumulate(best - held)
        began.append(np.append(0, np.maximum.accumulate(places * (best - held == ahead))[:-1]))
        best = np.append(-np.inf, ahead[:-1]) + held
        totals.append(best[-1])
    path = [places[-1]]
    for start in began[int(np.argmax(totals)) :: -1]:
        path.append(start[path[-1]])
    return np.asarray(candidates[path[::-1]])


def _agreement(ancestry: Ancestry, starts: Array) -> float:
    """Return equation (12) over the number of pairs, for steps that begin at the ranks `starts`.

    But for a constant, that is one less the expected distortion.
    """
    (rank, generation), size = ancestry.entries(), starts[-1]
    _, cells = renumbered(labels(starts)[rank] * (generation.max() + 1) + generation)
    score = (np.bincount(cells, ancestry.chances) ** 2).sum() - (np.diff(starts) ** 2).sum() / 2
    return float(score / (size * (size - 1) / 2))


def preferred(ancestry: Ancestry, bounds: Array, opening: int) -> tuple[Array, bool]:
    """Return a step per generation, unless `best_cuts` is clearly better; and if it was exact."""
    cuts, exact = best_cuts(*ancestry[2:], bounds, opening)
    n, most = len(bounds) - 1, _MOST_CELLS // (int(ancestry.first.max()) + 2)
    candidates = choose.tidy(np.arange(n) if n < most else cuts, opening, n)
    if opening == n or len(candidates) > most:
        return cuts, exact
    simple = step_per_generation(ancestry, bounds, candidates)
    loss = _agreement(ancestry, bounds[cuts]) - _agreement(ancestry, bounds[simple])
    return simple if loss <= WORTH_A_STEP_PER_GENERATION else cuts, exact
