"""Small jobs on arrays of integers."""

from collections.abc import Iterable

import numpy as np

from .ids import scrambled
from .types import Array

_MIXERS = scrambled(np.arange(1, 129, dtype=np.uint64)).view(np.int64)


def renumbered(keys: Array) -> tuple[Array, Array]:
    """The distinct keys, none negative, and each key's place among them."""
    if keys.max(initial=0) > 8 * len(keys) + 1000:
        return np.unique(keys, return_inverse=True)
    present = np.bincount(keys) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[keys]


def distinct_rows(rows: Array) -> tuple[Array, Array]:
    """A matrix without its repeated rows, and how often each came.

    Sorting a 64-bit hash of each row is many times quicker than ``np.unique(axis=0)``.
    """
    keys = rows @ _MIXERS[: rows.shape[1]]
    order = np.argsort(keys)
    starts = run_starts(keys[order])
    return rows[order[starts[:-1]]], starts[1:] - starts[:-1]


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
