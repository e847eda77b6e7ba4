"""Equation (13): dynamic programming over clocks, for the likelihood clock and the DP baseline.

A state is the last step, the blocks [a, b), and is kept at ``[b, b - a - 1]``. Going on to the step
[b, c) adds ``scores[b - first, b - a - 1, c - b - 1] + step_terms[b, c - b - 1]``. A step spans at
most `band` blocks, and row 0 of `step_terms` scores step 0.
"""

import math

import numpy as np

from ....core.jit import kernel_once_it_pays
from ....core.types import Array
from ...numerics import ROUNDING

_NEGLIGIBLE = math.log(2**-53)  # a smaller ratio adds nothing in double precision


@kernel_once_it_pays(lambda _, scores, *rest: scores.size / 2)
def best(first: int, scores: Array, step_terms: Array, value: Array, came_from: Array) -> None:
    """Extend the best clocks by one step, from each of a run of boundaries.

    Parameters
    ----------
    scores, step_terms : (n_boundaries, band, band) and (n_blocks, band) arrays
        The moves from the boundary `first` on.
    value, came_from : (n_blocks + 1, band) arrays
        Get each state's best score, and the length less one of the step before it.
    """
    n_blocks, band = step_terms.shape
    for b in range(first, first + len(scores)):
        for i in range(band if band < b else b):
            for j in range(band if b + band < n_blocks else n_blocks - b):
                score = value[b, i] + scores[b - first, i, j] + step_terms[b, j]
                if score > value[b + j + 1, j] + ROUNDING:
                    value[b + j + 1, j], came_from[b + j + 1, j] = score, i


@kernel_once_it_pays(lambda value, came_from: len(value))
def traced_back(value: Array, came_from: Array) -> tuple[Array, float]:
    """From the `value` and `came_from` of `best`, find the best boundaries and their score."""
    path, place, score, length = np.zeros(len(value), np.int64), len(value) - 1, -math.inf, 0
    for final in value[-1]:
        score = final if final > score else score
    while value[-1, length] < score - ROUNDING:
        length += 1
    path[place] = place
    while path[place] > 0:
        end = path[place]
        path[place - 1], length = end - length - 1, came_from[end, length]
        place -= 1
    return path[place:], score


@kernel_once_it_pays(lambda _, scores, *rest: scores.size)
def add_up(first: int, scores: Array, step_terms: Array, value: Array, forwards: bool) -> None:
    """Do as `best` does with sums in place of maxima, `forwards` or backwards.

    Parameters
    ----------
    scores, step_terms : (n_boundaries, band, band) and (n_blocks, band) arrays
        The moves from the boundary `first` on.
    value : (n_blocks + 1, band) array
        Gets the log of the sum over all ways to reach each state, or else to finish from it.
    """
    n_blocks, band = step_terms.shape
    for turn in range(len(scores)):
        b = first + (turn if forwards else len(scores) - 1 - turn)
        for i in range(band if band < b else b):
            for j in range(band if b + band < n_blocks else n_blocks - b):
                known, (row, column) = value[b, i], (b + j + 1, j)
                if not forwards:
                    known, row, column = value[row, column], b, i
                high, low = known + scores[b - first, i, j] + step_terms[b, j], value[row, column]
                if high < low:
                    high, low = low, high
                if low - high > _NEGLIGIBLE:
                    high += math.log1p(math.exp(low - high))
                value[row, column] = high
