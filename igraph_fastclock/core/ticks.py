"""The resolution at which times were recorded: the coarsest grid that most of them lie on.

Times are given as `offsets` from the first: sorted, distinct, and unsigned integers or floats.
``sizes`` counts the events at each. A grid's *cell* runs from one of its points up to the next.
"""

import math

import numpy as np

from .types import Array

_EXACT_FLOATS = 2**53
_PHASES = 1000  # a time is on a grid if it is within one part in this many of a point
_CHANCE_OF_A_FALSE_GRID = 1e-3
_BUSIEST, _COMMONEST = 200, 3
_MOST_PARTS = 32
_MOST_BLUR = 0.4  # of a day. Years to three decimals blur a gap by up to 0.365.
_NEIGHBOURS = 8  # over so many times, a grid of another spacing drifts out of step with the days


def infer(offsets: Array, sizes: Array, unit: float) -> tuple[float, bool]:
    """The tick, and whether some times lie off its grid. `unit` is a day, or one."""
    gaps = np.diff(offsets)
    if not len(gaps):
        return unit, False
    finest = tick = _finest(gaps, int(sizes.sum()))
    for candidate in _candidates(offsets, sizes, unit):
        if candidate > 1.5 * tick and _is_grid(offsets / candidate, sizes, tick / candidate):
            tick = candidate
    return tick, tick > finest


def whole_days(days: Array) -> Array | None:
    """The days that these offsets stand for, if they miss whole days by too little for chance.

    Midnights across a change of daylight saving do, and so do dates written as decimal years.
    """
    gaps = np.diff(days)
    if not len(gaps) or gaps.min() < 1 - _MOST_BLUR or days[-1] > _EXACT_FLOATS / _PHASES**2:
        return None
    whole = np.append(0, np.cumsum(np.rint(gaps)))
    errors = days - whole
    lags = range(1, min(_NEIGHBOURS, len(gaps)) + 1)
    blur = max(np.abs(errors[lag:] - errors[:-lag]).max() for lag in lags)
    if not 1 / _PHASES**2 < blur < _MOST_BLUR or (2 * blur) ** len(gaps) > _CHANCE_OF_A_FALSE_GRID:
        return None
    has_own_grid = (_common_divisor(gaps) or 0) > _MOST_BLUR
    return None if has_own_grid else whole.astype(np.uint64)


def cells(ticks: Array, sizes: Array, zero: float) -> tuple[Array, float]:
    """Each time's cell, and where cell 0 opens.

    The grid is the one that most events lie on, or else the one through `zero`.
    """
    phase, events = _commonest_phase(ticks, sizes)
    opens = phase if 2 * events > sizes.sum() else zero % 1
    return np.floor(ticks - opens + 1 / _PHASES), opens


def _finest(gaps: Array, n_events: int) -> float:
    """A tick that fits every time."""
    smallest = float(gaps.min())
    if n_events >= 2 * (len(gaps) + 1):  # so many ties mean that nobody looked in between
        return smallest
    whole = _whole(gaps)
    if len(whole) < len(gaps):
        return _common_divisor(gaps) or smallest / _MOST_PARTS
    return float(np.gcd.reduce(whole))


def _whole(gaps: Array) -> Array:
    if gaps.dtype.kind != "f":
        return gaps
    return np.asarray(gaps[(gaps == np.rint(gaps)) & (gaps < _EXACT_FLOATS)], np.uint64)


def _common_divisor(gaps: Array) -> float | None:
    """The largest fraction of the smallest gap that divides the others, if there is one."""
    smallest = float(gaps.min())
    multiples = np.outer(np.arange(1, _MOST_PARTS + 1), gaps[:1000] / smallest)
    divides = np.abs(multiples - np.rint(multiples)).max(axis=1) < 1e-6
    return smallest / (int(divides.argmax()) + 1) if divides.any() else None


def _candidates(offsets: Array, sizes: Array, unit: float) -> list[float]:
    """The unit, and what recurs among the gaps between the busiest times and their divisors."""
    busy = offsets[sizes >= sizes.mean()][:_BUSIEST]
    gaps = np.concatenate((np.diff(busy), np.diff(offsets[:_BUSIEST])))
    whole = _whole(gaps)
    spans = np.concatenate((gaps, np.gcd(whole[1:], whole[:-1]))).astype(np.float64)
    _, first, counts = np.unique(np.log(spans).round(4), return_index=True, return_counts=True)
    commonest = spans[first[np.argsort(-counts, kind="stable")[:_COMMONEST]]]
    return sorted({unit, *commonest.tolist()})


def _commonest_phase(ticks: Array, sizes: Array) -> tuple[float, float]:
    """Where in their cells the most events lie, and how many do."""
    phases = ticks % 1
    slots = np.rint(phases * _PHASES).astype(np.int64) % _PHASES
    events = np.bincount(slots, sizes)
    return float(phases[(slots == events.argmax()).argmax()]), float(events.max())


def _is_grid(ticks: Array, sizes: Array, chance: float) -> bool:
    """Whether the point holds most of a cell's events far more often than by `chance`.

    Cells are counted rather than events, or one crowded time would prove any grid through it.
    """
    phase, events = _commonest_phase(ticks, sizes)
    if 2 * events <= sizes.sum() or ticks[-1] > _EXACT_FLOATS / _PHASES**2:
        return False
    shifted = ticks - phase + 1 / _PHASES
    starts = np.flatnonzero(np.diff(np.floor(shifted), prepend=-np.inf))
    on_point = np.add.reduceat(sizes * (shifted % 1 < 2 / _PHASES), starts)
    # Two cells are spent on choosing the grid's phase and its spacing.
    held, total = (2 * on_point > np.add.reduceat(sizes, starts)).sum() - 2, len(starts) - 2
    chance = max(chance, 2 / _PHASES)
    if held < 1 or held / total < (1 + chance) / 2:
        return False
    share = min(held / total, 1 - 1e-12)
    surprise = share * math.log(share / chance) + (1 - share) * math.log((1 - share) / (1 - chance))
    return bool(math.exp(-total * surprise) < _CHANCE_OF_A_FALSE_GRID)  # Chernoff's bound
