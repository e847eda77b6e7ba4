"""The last step of an ongoing cascade, of which only the first infections have been seen.

Let a share x of that step have passed. The chance that k given infections came first, in their
order, is the product of their own chances times the integral over x in [0, 1] of
``x**(k - 1) / (k - 1)!`` and of ``1 - x * chance`` for everyone else. Where infections go
unreported, that chance is of falling and getting a time, having had none so far. Those others are
gathered in narrow classes of chance, each kept as a count and the sums of the chances and of their
squares.
"""

import math

import numpy as np

from ....core.jit import helper, kernel
from ....core.types import Array
from ....models.rule import CheckedRule
from ...spread.kernels import chance, log_survival

_CLASSES, _PAST_CLASSES = 64, 32
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_NEGLIGIBLE_DROP = 14.0


@helper
def _log_integrand(x: float, seen: int, counts: Array, chances: Array) -> float:
    value = (seen - 1) * math.log(x) if seen > 1 else 0.0
    for i in range(len(counts)):
        value += counts[i] * math.log1p(-x * chances[i])
    return value


@kernel
def likeliest_share(seen: int, counts: Array, chances: Array) -> float:
    """The x at which x times the integrand peaks."""
    low, high = 0.0, 1.0
    for _ in range(45):
        x, pull = (low + high) / 2, 0.0
        for i in range(len(counts)):
            pull += counts[i] * chances[i] / (1 - x * chances[i])
        low, high = (x, high) if seen / x > pull else (low, x)
    return high


@kernel
def log_integral(seen: int, counts: Array, chances: Array) -> float:
    """The integrand is log-concave: find its peak, then integrate as far as it matters."""
    if not seen:  # the step holds only imported cases, so none of it need have passed
        return 0.0
    low, high, peak, pull = 0.0, 1.0, 0.0, 0.0
    for _ in range(40):
        peak, pull = (low + high) / 2, 0.0
        for i in range(len(counts)):
            pull += counts[i] * chances[i] / (1 - peak * chances[i])
        low, high = (peak, high) if (seen - 1) / peak > pull else (low, peak)
        if (high - low) * (pull + seen / peak) < 0.5:
            break
    top = _log_integrand(peak, seen, counts, chances)
    ends = [0.0, 1.0]
    slope = abs((seen - 1) / peak - pull) + 1e-9  # steep only if the peak is at an end
    for side in range(2):
        reach = min(3 * math.sqrt(seen) / (pull + seen / peak), _NEGLIGIBLE_DROP / slope)
        reach *= 2 * side - 1
        while 0 < peak + reach < 1:
            if _log_integrand(peak + reach, seen, counts, chances) < top - _NEGLIGIBLE_DROP:
                ends[side] = peak + reach
                break
            reach *= 1.5
    total = 0.0
    for start, stop in ((ends[0], peak), (peak, ends[1])):
        for node in range(len(_NODES)):
            x = start + (stop - start) * (_NODES[node] + 1) / 2
            height = math.exp(_log_integrand(x, seen, counts, chances) - top)
            total += _WEIGHTS[node] * (stop - start) / 2 * height
    return top + math.log(total) - math.lgamma(seen)


@helper
def _class_of(hazard: float) -> int:
    return int(10 * math.sqrt(hazard) + 0.999) if 0 < hazard < 39 else (_CLASSES - 1) * (hazard > 0)


@helper
def _unseen(moments: Array, seen: int, past: float, present: float, p_reported: float) -> float:
    """The log chance that no other vertex has a time yet, given what reached all of them alike."""
    total, sums, squares = 0.0, np.zeros(_CLASSES), np.zeros(_CLASSES)
    for cell in range(len(moments)):
        count, hits = moments[cell, 0], moments[cell, 1]
        if count == 0:
            continue
        hazard, standing = past + moments[cell, 3] / count, 1.0
        if p_reported < 1:
            untimed = 1 - p_reported + p_reported * math.exp(-hazard)
            hazard, standing = -math.log(untimed), 1 - (1 - p_reported) / untimed
        total -= count * hazard
        falls = standing * (count * present + (1 - present) * hits)
        square = count * present**2 + 2 * present * (1 - present) * hits
        square += (1 - present) ** 2 * moments[cell, 2]
        own = _class_of(-math.log1p(-falls / count) if falls < count else np.inf)
        sums[own], squares[own] = sums[own] + falls, squares[own] + standing**2 * square
    counts, chances, used = np.zeros(_CLASSES), np.zeros(_CLASSES), 0
    for c in range(_CLASSES):
        if sums[c] > 1e-9:
            chances[used] = min(max(squares[c] / sums[c], 1e-12), 1 - 1e-15)
            counts[used] = sums[c] / chances[used]
            used += 1
    return total + log_integral(seen, counts[:used], chances[:used])


@kernel
def last_step_terms(
    starts: Array,
    counted: Array,
    escape_ptr: Array,
    escape_heads: Array,
    escape_pressures: Array,
    escape_chances: Array,
    n_reached: int,
    n_untimed: int,
    rule: CheckedRule,
    outside_so_far: float,
    b: int,
    terms: Array,
) -> None:
    """Add to ``terms[b - a - 1]`` what those without a time score if [b, end) follows [a, b).

    For each that some arc reaches, `borne` is its pressure from before b, and `recent` that from
    [a, b). These give `hits`, its chance of falling to an arc now, and `pasts`, its hazard from
    arcs before. ``moments[past class, present class]`` holds a count, and the sums of the first, of
    its square, and of the second; `cells` says where in that each vertex is.
    """
    borne, recent, cells = np.zeros(n_reached), np.zeros(n_reached), np.zeros(n_reached, np.int64)
    hits, pasts, table = np.zeros(n_reached), np.zeros(n_reached), rule.survival
    n_rows, unseen = _PAST_CLASSES if rule.p_reported < 1 else 1, 0.0
    moments = np.zeros((n_rows * _CLASSES, 4))
    moments[0, 0] = n_untimed
    for i in range(-1, len(terms)):  # first all the earlier arcs, as past ones
        a = b - 1 - i
        first, stop = (
            (escape_ptr[starts[a]], escape_ptr[starts[a + 1]])
            if i >= 0
            else (0, escape_ptr[starts[b]])
        )
        for arc in range(first, stop):
            v = escape_heads[arc]
            cell, hit, past = cells[v], hits[v], pasts[v]
            moments[cell, 0] -= 1
            moments[cell, 1] -= hit
            moments[cell, 2] -= hit * hit
            moments[cell, 3] -= past
            if i < 0:
                borne[v] += escape_pressures[arc]
            else:
                recent[v] += escape_pressures[arc]
                hit += (1 - hit) * escape_chances[arc]
            past, present = borne[v] - recent[v], recent[v]
            if rule.tabulated:
                hit = chance(past, present, rule.tabulated, table)
                past, present = -log_survival(past, rule.tabulated, table), -np.log1p(-hit)
            row = _class_of(past) if n_rows > 1 else 0
            cell = (row if row < n_rows else n_rows - 1) * _CLASSES + _class_of(present)
            cells[v], hits[v], pasts[v] = cell, hit, past
            moments[cell, 0] += 1
            moments[cell, 1] += hit
            moments[cell, 2] += hit * hit
            moments[cell, 3] += past
        if i < 0:
            continue
        if i == 0 or first < stop or rule.unrecorded > 0:
            past = outside_so_far + rule.unrecorded * starts[a]
            spared = (1 - rule.p_external) * math.exp(-rule.unrecorded * (starts[b] - starts[a]))
            unseen = _unseen(moments, counted[-1] - counted[b], past, 1 - spared, rule.p_reported)
        terms[i] += unseen
