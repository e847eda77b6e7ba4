"""The delay model's table of hazards, for `fitting.risks`.

A *slice* is a range of lags. For each, ``below`` is the chance that a delay ends before it, and
``within`` the chance that it ends in it. Column 0 of each holds the value, and columns 1 and 2 its
slopes in the delay's median and spread, which are the last two parameters.
"""

import math

import numpy as np

from ....core.jit import kernel, kernel_once_it_pays
from ....core.types import Array
from ...fitting.risks import EDGES, MISSED, OUTSIDE, UNRECORDED


@kernel
def hazards(
    x: Array,
    below: Array,
    within: Array,
    parameters: Array,
    known_chances: Array,
    earlier: Array,
    durations: Array,
) -> Array:
    """Compute the table of hazards, by equation (10).

    Parameters
    ----------
    below, within : (n_classes + n_route_slices, 3) arrays
        See the top of this file.
    parameters, known_chances, earlier, durations : arrays
        As in `evidence.Evidence`.

    Returns
    -------
    (2 * n_classes + n_backgrounds, 1 + n_parameters) array
        For each class of arcs, h = -log(1 - p * within / (1 - p * below)). Then for each again, H =
        -log(1 - p * below). Then each background. The later columns are the slopes in `x`.
    """
    n_classes, size = len(parameters), len(x)
    table = np.zeros((2 * n_classes + len(durations), size + 1))
    for c in range(n_classes):
        p = known_chances[c] if parameters[c] < 0 else -math.expm1(-x[parameters[c]])
        standing, mass = 1 - p * below[c, 0], p * within[c, 0]
        table[c, 0], table[n_classes + c, 0] = -math.log1p(-mass / standing), -math.log(standing)
        for k in range(1 if parameters[c] < 0 else 0, 3):
            column, factor = (size - 2 + k, p) if k else (1 + parameters[c], 1 - p)
            before = factor * below[c, k] / standing
            table[n_classes + c, column] = before
            table[c, column] = (factor * within[c, k] + mass * before) / (standing - mass)
    for row in range(len(durations)):
        total = by_median = by_spread = 0.0
        for i in range(earlier.shape[1]):
            total += earlier[row, i] * within[n_classes + i, 0]
            by_median += earlier[row, i] * within[n_classes + i, 1]
            by_spread += earlier[row, i] * within[n_classes + i, 2]
        c = 2 * n_classes + row
        table[c, 0] = x[OUTSIDE] * durations[row] + x[UNRECORDED] * total
        table[c, 1 + OUTSIDE], table[c, 1 + UNRECORDED] = durations[row], total
        table[c, size - 1], table[c, size] = x[UNRECORDED] * by_median, x[UNRECORDED] * by_spread
    return table


@kernel_once_it_pays(lambda x, below, *rest: 2 * len(below))
def fill_in_roughly(
    x: Array,
    below: Array,
    within: Array,
    tries: Array,
    escapes: Array,
    n_cases: int,
    n_orphans: int,
    n_untimed: int,
    scale: Array,
) -> None:
    """Fill in a start for all of `x` but the delay. The fit does not depend on its details.

    `p_edge` is infections over tries. The two other rates share the orphans and a tenth of the
    other cases, and a fifth is the first guess at the odds of being missed.

    Parameters
    ----------
    below, within : (n_slices, 3) arrays
        See the top of this file.
    tries, escapes : (n_classes,) arrays
        As in `evidence.Evidence`.
    scale : (n_parameters,) array
        For each rate, the value that causes one case.
    """
    explained, on_untimed, on_cases, escaped, p_edge = n_cases - n_orphans, 0.0, 0.0, 0.0, 0.0
    for c in range(len(tries)):
        had_time = below[c, 0] + within[c, 0] / 2
        on_untimed += had_time * escapes[c]
        on_cases += had_time * (tries[c] - escapes[c])
    for _ in range(4):  # under heavy pressure, a vertex without a time was missed and not spared
        p_edge = min(0.9, (explained + 1) / (on_cases + escaped * on_untimed + 2))
        escaped = 1 / (1 + 0.2 * math.exp(min(30.0, p_edge * on_untimed / (n_untimed + 1))))
    missed = (1 - escaped) * n_untimed
    x[MISSED] = missed / (missed + n_cases + 1)
    for k in range(EDGES, len(x) - 2):
        x[k] = -math.log1p(-p_edge)
    for k in (OUTSIDE, UNRECORDED):
        x[k] = (n_orphans + 0.1 * explained + 0.1) / 2 * scale[k]
