"""Small jobs on arrays of integers."""

from collections.abc import Iterable, Sequence

import numpy as np

from .ids import scrambled
from .jit import helper, kernel_once_it_pays
from .types import Array

_scrambled = helper(scrambled)


def renumbered(keys: Array) -> tuple[Array, Array]:
    """The distinct keys, none negative, and each key's place among them."""
    if keys.max(initial=0) > 8 * len(keys) + 1000:
        return np.unique(keys, return_inverse=True)
    present = np.bincount(keys) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[keys]


@helper
def hashed(number: int | np.int64) -> np.uint64:
    """A 64-bit hash, such that different sets of numbers have different sums of hashes."""
    key: np.uint64 = _scrambled(np.uint64(number))
    return key


@kernel_once_it_pays(lambda keys: 5 * len(keys))
def numbered(keys: Array) -> tuple[Array, Array]:
    """Number hashes in order of first appearance: each one's number, and each number's first place.

    A hash table does this many times faster than ``np.unique`` sorts.
    """
    size = 2
    while size < 2 * len(keys):
        size *= 2
    slots, used = np.zeros(size, np.int32), 0  # each holds a number plus one
    numbers, firsts = np.zeros(len(keys), np.int32), np.zeros(len(keys), np.int64)
    for place in range(len(keys)):
        slot = np.int64(keys[place] & np.uint64(size - 1))
        while slots[slot] and keys[firsts[slots[slot] - 1]] != keys[place]:
            slot = (slot + 1) & (size - 1)
        if not slots[slot]:
            firsts[used], slots[slot] = place, used + 1
            used += 1
        numbers[place] = slots[slot] - 1
    return numbers, firsts[:used]


def combined(keys: Sequence[Array]) -> tuple[Array, Array]:
    """Number the combinations of several arrays of integers, as `numbered` does."""
    joined = np.zeros(len(keys[0]), np.uint64)
    for key in keys:
        joined = scrambled(joined + key.astype(np.uint64))
    return numbered(joined)


def run_starts(keys: Array, *more_keys: Array) -> Array:
    """Where each run of equal keys starts, and the end."""
    changes = np.ones(len(keys) + 1, bool)
    changes[1:-1] = keys[1:] != keys[:-1]
    for more in more_keys:
        changes[1:-1] |= more[1:] != more[:-1]
    return np.flatnonzero(changes)


def joined_starts(parts: Iterable[Array]) -> Array:
    """Where each run starts, and the end, once several arrays of runs are laid end to end."""
    return np.cumsum(np.concatenate([[0], *map(np.diff, parts)]))


def labels(starts: Array) -> Array:
    """For each position, the run between `starts` that holds it."""
    return np.repeat(np.arange(len(starts) - 1, dtype=np.int32), starts[1:] - starts[:-1])


def gathered(starts: Array, lengths: Array) -> Array:
    """The positions in runs with these starts and lengths, one run after another."""
    before = np.cumsum(lengths) - lengths
    return np.asarray(np.repeat(starts - before, lengths) + np.arange(lengths.sum()))
