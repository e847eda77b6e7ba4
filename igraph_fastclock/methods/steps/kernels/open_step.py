"""The last step of an ongoing cascade, of which only the first infections have been seen.

Let a share x of that step have passed. The chance that k given infections came first, in their
order, is the product of their own chances times the integral over x in [0, 1] of
``x**(k - 1) / (k - 1)!`` and of ``1 - x * chance`` for everyone else. Those others are gathered in
narrow classes of chance, each kept as a count and the sums of the chances and of their squares.
"""

import math

import numpy as np

from ....core.jit import kernel
from ....core.types import Array
from ...spread.kernels import chance, log_survival

_CLASSES = 64
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_NEGLIGIBLE_DROP = 14.0


@kernel
def _log_integrand(x: float, seen: int, counts: Array, chances: Array) -> float:
    value = (seen - 1) * math.log(x) if seen > 1 else 0.0
    for i in range(len(counts)):
        value += counts[i] * math.log1p(-x * chances[i])
    return value


@kernel
def log_integral(seen: int, counts: Array, chances: Array) -> float:
    """The integrand is log-concave: find its peak, then integrate as far as it matters."""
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


@kernel
def last_step_terms(
    starts: Array,
    escape_ptr: Array,
    escape_heads: Array,
    escape_weights: Array,
    n_reached: int,
    n_uninfected: int,
    tabulated: bool,
    table: Array,
    p_external: float,
    band: int,
) -> Array:
    """What the vertices not seen so far add to the score of each possible open last step.

    The step [b, end) after [a, b) is at ``[n_blocks - b - 1, b - a - 1]``. By uninfected vertex
    that some arc reaches, `borne` is its pressure from before b, `recent` that from [a, b), and
    `falls` its pi. ``moments[c]`` holds class c's count, and its sums of pi and of pi squared.
    """
    n_blocks = len(starts) - 1
    terms = np.zeros((band, band))
    borne, recent, falls = np.zeros(n_reached), np.zeros(n_reached), np.zeros(n_reached)
    class_of, moments = np.zeros(n_reached, np.int64), np.zeros((_CLASSES, 3))
    counts, chances = np.empty(_CLASSES), np.empty(_CLASSES)
    resisted, done = 0.0, 0
    for b in range(max(1, n_blocks - band), n_blocks):
        for arc in range(done, escape_ptr[starts[b]]):
            v = escape_heads[arc]
            resisted -= log_survival(borne[v], tabulated, table)
            borne[v] += escape_weights[arc]
            resisted += log_survival(borne[v], tabulated, table)
        done, earlier = escape_ptr[starts[b]], resisted
        recent[:], falls[:], class_of[:], moments[:] = 0.0, p_external, 0, 0.0
        for power in range(3):
            moments[0, power] = n_uninfected * p_external**power
        for i in range(max(1, min(band, b - 1))):
            first, stop = escape_ptr[starts[b - 1 - i]], escape_ptr[starts[b - i]]
            for arc in range(first, stop):
                v = escape_heads[arc]
                before = borne[v] - recent[v]
                recent[v] += escape_weights[arc]
                if tabulated:
                    earlier += log_survival(borne[v] - recent[v], tabulated, table)
                    earlier -= log_survival(before, tabulated, table)
                    hit = chance(borne[v] - recent[v], recent[v], tabulated, table)
                    hazard = -math.log1p(-min(hit, 1 - 1e-15))
                else:
                    earlier += escape_weights[arc]
                    hit, hazard = -math.expm1(-recent[v]), recent[v]
                for sign in (-1, 1):  # out of its old class, into its new one
                    moments[class_of[v], 0] += sign
                    moments[class_of[v], 1] += sign * falls[v]
                    moments[class_of[v], 2] += sign * falls[v] ** 2
                    falls[v] = p_external + (1 - p_external) * hit
                    class_of[v] = min(_CLASSES - 1, 1 + int(10 * math.sqrt(hazard)))
            if i and first == stop:
                terms[n_blocks - b - 1, i] = terms[n_blocks - b - 1, i - 1]
                continue
            used = 0
            for c in range(_CLASSES):
                if moments[c, 0] and moments[c, 1] > 1e-9:
                    chances[used] = min(max(moments[c, 2] / moments[c, 1], 1e-12), 1 - 1e-15)
                    counts[used] = moments[c, 1] / chances[used]
                    used += 1
            unseen = log_integral(starts[n_blocks] - starts[b], counts[:used], chances[:used])
            terms[n_blocks - b - 1, i] = earlier + unseen
    return terms
