"""The last step of an ongoing cascade, of which only the first infections have been seen.

This is equation (14), whose x is the share of that step that has passed. Where infections go
unreported, a vertex's chance is that of being infected and getting a time, having had none so far.
The vertices not yet seen are gathered in narrow classes of chance. In each routine `seen` is the
equation's k, and `counts` and `chances`, of shape (n_classes,), are the size and the chance of each
class.
"""

import math
from typing import NamedTuple

import numpy as np

from ....core.jit import helper, kernel
from ....core.types import Array
from ....models.rule import CheckedRule
from ...hazard.terms.reporting import censored
from ...numerics import ROUNDING
from ...spread.kernels import chance, log_survival

#: Classes are this many per unit of the square root of a hazard. The last takes a sure infection.
_PER_ROOT, _CLASSES, _PAST_CLASSES = 10, 64, 32
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)  # on each side of the integrand's peak
_NEGLIGIBLE_DROP = 14.0  # in its logarithm, which leaves out a millionth
_HALVINGS = 45  # of [0, 1], which is near the precision of a float


class Escapes(NamedTuple):
    """The rows that lead to censored receivers, in order of sender."""

    ptr: Array  # (n_ranks + 1,) each sender's first, and the end
    receivers: Array  # (n_escapes,) numbered from 0 among the censored
    weights: Array  # (n_escapes,) what each adds to the exposure
    chances: Array  # (n_escapes,) 1 - exp(-weight)
    counts: Array  # (n_censored,) the vertices that each receiver stands for


@helper
def _log_integrand(x: float, seen: int, counts: Array, chances: Array) -> float:
    """Return the log of the integrand at `x`, for these `counts` and `chances`."""
    value = (seen - 1) * math.log(x) if seen > 1 else 0.0
    for i in range(len(counts)):
        value += counts[i] * math.log1p(-x * chances[i])
    return value


@helper
def _peak(power: int, counts: Array, chances: Array, roughly: bool) -> tuple[float, float]:
    """Bisect for the peak of x ** power times the product, for these `counts` and `chances`.

    Also returns minus the slope of the product's logarithm there.
    """
    low, high, x, pull = 0.0, 1.0, 0.0, 0.0
    for _ in range(_HALVINGS):
        x, pull = (low + high) / 2, 0.0
        for i in range(len(counts)):
            pull += counts[i] * chances[i] / (1 - x * chances[i])
        low, high = (x, high) if power / x > pull else (low, x)
        if roughly and (high - low) * (pull + (power + 1) / x) < 0.5:
            return x, pull
    return (x if roughly else high), pull


@kernel
def likeliest_share(seen: int, counts: Array, chances: Array) -> float:
    """Find where x times the integrand peaks, for these `counts` and `chances`."""
    return _peak(seen, counts, chances, False)[0]


@kernel
def log_integral(seen: int, counts: Array, chances: Array) -> float:
    """Return the log of equation (14) for these `counts` and `chances`.

    The integrand is log-concave. So find its peak, and use Gauss's rule on each side as far as it
    matters.
    """
    if not seen:  # the step holds only imported cases, so none of it need have passed
        return 0.0
    peak, pull = _peak(seen - 1, counts, chances, True)
    top = _log_integrand(peak, seen, counts, chances)
    ends = [0.0, 1.0]
    slope = abs((seen - 1) / peak - pull) + ROUNDING  # steep only if the peak is at an end
    for side in range(2):
        # Start at three deviations of a gamma density, and widen until the rest is negligible.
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
    place = _PER_ROOT * math.sqrt(hazard) if hazard > 0 else 0.0
    return math.ceil(min(place - ROUNDING, _CLASSES - 1.0))


@helper
def _unseen(moments: Array, seen: int, past: float, present: float, p_reported: float) -> float:
    """Return the log of the chance that no other vertex has a time yet.

    Each class stands in the integral by the count and the chance that match its first two moments.

    Parameters
    ----------
    moments : (n_cells, 4) array
        As in `last_step_terms`.
    past, present : float
        What reached all vertices alike: the hazard before this step, and the chance of infection
        in it.
    """
    total, sums, squares = 0.0, np.zeros(_CLASSES), np.zeros(_CLASSES)
    for cell in range(len(moments)):
        count, hits = moments[cell, 0], moments[cell, 1]
        if count == 0:
            continue
        term, at_risk = censored(past + moments[cell, 3] / count, 1 - p_reported)
        total += count * term
        infected = at_risk * (count * present + (1 - present) * hits)
        square = count * present**2 + 2 * present * (1 - present) * hits
        square += (1 - present) ** 2 * moments[cell, 2]
        own = _class_of(-math.log1p(-infected / count) if infected < count else np.inf)
        sums[own], squares[own] = sums[own] + infected, squares[own] + at_risk**2 * square
    counts, chances, used = np.zeros(_CLASSES), np.zeros(_CLASSES), 0
    for c in range(_CLASSES):
        if sums[c] > ROUNDING:
            chances[used] = min(max(squares[c] / sums[c], 1e-12), 1 - 1e-15)
            counts[used] = sums[c] / chances[used]
            used += 1
    return total + log_integral(seen, counts[:used], chances[:used])


@kernel
def last_step_terms(
    starts: Array,
    counted: Array,
    escapes: Escapes,
    rule: CheckedRule,
    outside_so_far: float,
    b: int,
    terms: Array,
) -> None:
    """Score the censored vertices, if the open step is [b, end) and follows [a, b).

    For each that some arc reaches, `borne` is its exposure from before b, and `recent` that from
    [a, b). These give `hits`, its chance of infection along an arc now, and `pasts`, its hazard
    from arcs before. `moments` has a row for each pair of a past class and a present one. It holds
    a count, and the sums of `hits`, of their squares, and of `pasts`. `cells` has each vertex's
    row.

    Parameters
    ----------
    starts, counted : (n_blocks + 1,) arrays
        The ranks and the cases before each block.
    outside_so_far : float
        The hazard from outside before the open step.
    terms : (band,) array or shorter
        The score is added at ``b - a - 1``.
    """
    escape_ptr, receivers, weights, chances, counts = escapes
    n_reached = len(counts)
    borne, recent, cells = np.zeros(n_reached), np.zeros(n_reached), np.zeros(n_reached, np.int64)
    hits, pasts, table = np.zeros(n_reached), np.zeros(n_reached), rule.survival
    n_rows, unseen = _PAST_CLASSES if rule.p_reported < 1 else 1, 0.0
    moments = np.zeros((n_rows * _CLASSES, 4))
    for count in counts:
        moments[0, 0] += count
    for i in range(-1, len(terms)):  # first all the earlier arcs, as past ones
        a = b - 1 - i
        first, stop = (
            (escape_ptr[starts[a]], escape_ptr[starts[a + 1]])
            if i >= 0
            else (0, escape_ptr[starts[b]])
        )
        for arc in range(first, stop):
            v = receivers[arc]
            cell, hit, past, count = cells[v], hits[v], pasts[v], counts[v]
            moments[cell, 0] -= count
            moments[cell, 1] -= count * hit
            moments[cell, 2] -= count * hit * hit
            moments[cell, 3] -= count * past
            if i < 0:
                borne[v] += weights[arc]
            else:
                recent[v] += weights[arc]
                hit += (1 - hit) * chances[arc]
            past, present = borne[v] - recent[v], recent[v]
            if rule.tabulated:
                hit = chance(past, present, rule.tabulated, table)
                past, present = -log_survival(past, rule.tabulated, table), -np.log1p(-hit)
            row = _class_of(past) if n_rows > 1 else 0
            cell = (row if row < n_rows else n_rows - 1) * _CLASSES + _class_of(present)
            cells[v], hits[v], pasts[v] = cell, hit, past
            moments[cell, 0] += count
            moments[cell, 1] += count * hit
            moments[cell, 2] += count * hit * hit
            moments[cell, 3] += count * past
        if i < 0:
            continue
        if i == 0 or first < stop or rule.unrecorded > 0:
            past = outside_so_far + rule.unrecorded * starts[a]
            escape = (1 - rule.p_external) * math.exp(-rule.unrecorded * (starts[b] - starts[a]))
            unseen = _unseen(moments, counted[-1] - counted[b], past, 1 - escape, rule.p_reported)
        terms[i] += unseen
