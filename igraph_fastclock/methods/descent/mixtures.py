"""Distributions over generations, and how they are mixed.

A distribution is built up in `mix`, which has a place for every generation. `span`, of shape (2,),
is the range of it that is in use.
"""

from typing import NamedTuple, cast

import numpy as np

from ...core.jit import helper, lean_helper
from ...core.types import Array

NEGLIGIBLE = 1e-4  # the chance of a generation that is dropped from the end of a distribution
_WIDEST = 48  # generations in one distribution, which bounds the memory
UNFELT = 1e-7  # a weight that single precision would lose
#: numba would compile a helper once more for each literal that it is called with.
ZERO, ONE = cast("tuple[int, int]", np.arange(2))


class Distributions(NamedTuple):
    """One distribution over generations in each row.

    Row r has the chances ``chances[ptr[r]:ptr[r + 1]]`` of the generations from ``first[r]`` on.
    """

    first: Array  # (n_rows,)
    ptr: Array  # (n_rows + 1,)
    chances: Array


@helper
def room_for(count: int) -> Distributions:
    """Make room for `count` distributions. Pages that are never written cost no memory."""
    chances = np.empty(count * _WIDEST, np.float32)
    return Distributions(np.zeros(count, np.int32), np.zeros(count + 1, np.int64), chances)


@lean_helper
def add(
    mix: Array, span: Array, beliefs: Distributions, row: int, later: int, weight: float
) -> None:
    """Add a row of `beliefs` to `mix`, with a `weight` and `later` generations on; widen `span`."""
    low, start = beliefs.first[row] + later, beliefs.ptr[row]
    high = low + beliefs.ptr[row + 1] - start
    into, out_of = np.uint64(low), np.uint64(start)  # unsigned, so that several go at once
    for k in range(np.uint64(high - low)):
        mix[into + np.uint64(k)] += weight * np.float64(beliefs.chances[out_of + np.uint64(k)])
    span[0], span[1] = low if low < span[0] else span[0], high if high > span[1] else span[1]


@lean_helper
def take(mix: Array, span: Array, beliefs: Distributions, row: int) -> None:
    """Move `mix` to a row of `beliefs`, normalised and without its thin ends; and empty `span`."""
    low, high, total = span[0], span[1], 0.0
    for generation in range(low, high):
        mix[generation] = max(mix[generation], 0.0)  # a difference may round to less
        total += mix[generation]
    while high - low > 1:
        end = low if mix[low] < mix[high - 1] else high - 1
        if mix[end] > NEGLIGIBLE * total and high - low <= _WIDEST:
            break
        total, mix[end] = total - mix[end], 0.0
        low, high = (low + 1, high) if end == low else (low, high - 1)
    start = beliefs.ptr[row]
    for generation in range(low, high):
        beliefs.chances[start + generation - low], mix[generation] = mix[generation] / total, 0.0
    beliefs.first[row], beliefs.ptr[row + 1] = low, start + high - low
    span[0], span[1] = len(mix), 0
