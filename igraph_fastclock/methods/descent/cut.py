"""The steps of the delay clock, given each vertex's distribution over generations."""

import math

import numpy as np

from ...core import progress
from ...core.jit import kernel_once_it_pays
from ...core.lineage import Ancestry
from ...core.numbering import labels, renumbered
from ...core.types import Array
from .. import candidates as choose
from ..thresholds import WORTH_A_STEP_PER_GENERATION
from .mixtures import UNFELT

MOST_EXACT_OBSERVATIONS = 3000  # the work is quadratic
_BUDGET, _NARROWEST_BAND = 4e6, 16  # the steps that a larger search may score, and its least band
_GRID = 700  # of each spacing, so that the first search is still within that budget
_MOST_CELLS = 3 * 10**6  # of the table of generations by candidates


@kernel_once_it_pays(
    lambda _, ptr, chances, starts, band: len(chances) + 3 * len(starts) * min(band, len(starts))
)
def _best_cut(first: Array, ptr: Array, chances: Array, starts: Array, band: int) -> Array:
    """Maximise equation (15) over the cuts between blocks, by dynamic programming.

    Up to a constant, a step scores the squared norm of its summed distributions, less half its
    squared size. Each block's sum is first kept sparsely, in `generation` and `mass`.

    Parameters
    ----------
    first, ptr, chances : arrays
        The `Distributions` of the ranks.
    starts : (n_blocks + 1,) array
        The first rank of each block, and the end.
    band : int
        The most blocks in a step.

    Returns
    -------
    (n_steps + 1,) array
        The first block of each step, and the end.
    """
    n_blocks = len(starts) - 1
    deepest = 0
    for v in range(len(first)):
        deepest = max(deepest, first[v] + ptr[v + 1] - ptr[v])
    summed = np.zeros(deepest + 1)
    room = ptr[starts[-1]] - ptr[starts[0]]
    block_ptr = np.zeros(n_blocks + 1, np.int64)
    generation = np.empty(room, np.int32)
    mass = np.empty(room)
    for block in range(n_blocks):
        used = block_ptr[block]
        for v in range(starts[block], starts[block + 1]):
            for k in range(ptr[v + 1] - ptr[v]):
                if chances[ptr[v] + k] > 0 and summed[first[v] + k] == 0:
                    generation[used] = first[v] + k
                    used += 1
                summed[first[v] + k] += chances[ptr[v] + k]
        for entry in range(block_ptr[block], used):
            mass[entry], summed[generation[entry]] = summed[generation[entry]], 0.0
        block_ptr[block + 1] = used
    best, came_from = np.full(n_blocks + 1, -math.inf), np.zeros(n_blocks + 1, np.int64)
    best[0] = 0.0
    for start in range(n_blocks):
        norm, stop = 0.0, min(n_blocks, start + band)
        for end in range(start + 1, stop + 1):
            for entry in range(block_ptr[end - 1], block_ptr[end]):
                norm += mass[entry] * (2 * summed[generation[entry]] + mass[entry])
                summed[generation[entry]] += mass[entry]
            score = best[start] + norm - (starts[end] - starts[start]) ** 2 / 2
            if score > best[end] + 10 * UNFELT:  # rounding must not choose between equal cuts
                best[end], came_from[end] = score, start
        for entry in range(block_ptr[start], block_ptr[stop]):
            summed[generation[entry]] = 0.0
    path, place = np.empty(n_blocks + 1, np.int64), n_blocks
    path[place] = n_blocks
    while path[place] > 0:
        path[place - 1] = came_from[path[place]]
        place -= 1
    return path[place:].copy()


def best_cuts(
    first: Array,
    ptr: Array,
    chances: Array,
    bounds: Array,
    opening: int,
    most_exact: int = MOST_EXACT_OBSERVATIONS,
) -> tuple[Array, bool]:
    """Find the cuts that maximise equation (15), and say whether the search was exact.

    Parameters
    ----------
    first, ptr, chances : arrays
        Each rank's distribution over generations, as in `mixtures.Distributions`.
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
        path = _best_cut(first, ptr, chances, bounds[free], band)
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
    """Return equation (15) over the number of pairs, for steps that begin at the ranks `starts`.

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
