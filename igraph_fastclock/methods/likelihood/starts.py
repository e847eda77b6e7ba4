"""Where a fit starts, and the scale of each parameter. Its result depends on neither."""

from __future__ import annotations

import math

import numpy as np

from ...core.jit import helper, kernel_once_it_pays
from ...core.types import Array
from ..hazard.terms.base import AT, BEFORE, EDGES, MISSED, OUTSIDE, UNRECORDED
from ..numerics import NEARLY_ZERO
from .evidence import Evidence
from .newton import Space

CASES, CENSORED = range(2)


@kernel_once_it_pays(
    lambda evidence, *rest: len(evidence.risks.columns) + evidence.backgrounds.earlier.size
)
def bounded(evidence: Evidence, low: Array, high: Array, scale: Array, n_kinds: int) -> Array:
    """Complete the bounds of the rates, and hold at zero any that nobody was exposed to.

    Parameters
    ----------
    low, high, scale : (n_parameters,) arrays
        As in `Space`. A rate's scale becomes the value that would cause one case.

    Returns
    -------
    (2, n_columns) array
        How often the cases met each column of the table of hazards, and how often the censored did.
    """
    risks, classes, backgrounds = evidence.risks, evidence.classes, evidence.backgrounds
    n_columns = len(risks.survived[BEFORE])
    exposed, totals = np.zeros((2, n_columns)), np.zeros(EDGES + n_kinds)
    for column in range(n_columns):
        exposed[CASES, column] = risks.survived[BEFORE, column]
    for group in range(risks.n_infected, len(risks.counts)):
        for entry in range(risks.ptr[group], risks.ptr[group + 1]):
            exposed[CENSORED, risks.columns[entry]] += risks.counts[group] * risks.amounts[entry]
    for column in range(n_columns):
        count = exposed[CASES, column] + exposed[CENSORED, column]
        if column >= len(classes.places):
            moment = backgrounds.moments[column - len(classes.places)]
            totals[OUTSIDE] += count * backgrounds.waited[moment]
            totals[OUTSIDE] += exposed[CASES, column] * backgrounds.length
            totals[OUTSIDE] += risks.survived[AT, column] * backgrounds.length
            # A hazard at one moment is spread over the slices, where a cumulative one is in each.
            count += risks.survived[AT, column] / max(1, len(backgrounds.widths) - 1)
            for cases in backgrounds.earlier[moment]:
                totals[UNRECORDED] += count * np.float64(cases)
        elif classes.places[column] >= 0:
            totals[classes.places[column]] += abs(count) * classes.scales[column]
    for entry in range(risks.ptr[risks.n_infected]):  # a dated arc may never have been escaped
        met = risks.columns[entry]
        if met < len(classes.places) and classes.places[met] >= 0:
            totals[classes.places[met]] += NEARLY_ZERO
    totals[MISSED] = evidence.n_cases
    for k in range(len(totals)):
        if math.isnan(scale[k]):
            scale[k] = 1 / (totals[k] + 1)
            high[k] = high[k] if totals[k] or k == MISSED else low[k]
    return exposed


@helper
def fill_in(
    x: Array, evidence: Evidence, exposed: Array, below: Array, within: Array, space: Space
) -> None:
    """Guess the rates in `x`, and move it into the `space`.

    `p_edge` is infections over tries. The two other rates share the cases that no arc reached and a
    tenth of the others, and a fifth is the first guess at the odds of being missed.

    Parameters
    ----------
    exposed : (2, n_columns) array
        From `bounded`.
    below, within : (n_slices, 3) arrays
        The lag kernel's chances.
    """
    risks, classes = evidence.risks, evidence.classes
    n_unreached = n_censored = on_cases = on_censored = escaped = p_edge = 0.0
    for group in range(len(risks.counts)):
        if group >= risks.n_infected:
            n_censored += risks.counts[group]
        elif risks.ptr[group + 1] - risks.ptr[group] == 1:  # its background alone
            n_unreached += risks.counts[group]
    failed, tried = np.zeros(len(x) + 1), np.zeros(len(x) + 1)
    for c in range(len(classes.bins)):
        own, scale = classes.bins[c], classes.scales[c]
        over, now = below[own, 0] * scale, within[own, 0] * scale
        on_cases += (over + now / 2) * exposed[CASES, c]
        on_censored += (over + now / 2) * exposed[CENSORED, c]
        failed[classes.places[c]] += over * exposed[CASES, c] + (over + now) * exposed[CENSORED, c]
        tried[classes.places[c]] += now * exposed[CASES, c]
    reached = evidence.n_cases - n_unreached
    for _ in range(4):  # under a heavy hazard, a censored vertex was missed and did not escape
        p_edge = min(0.9, (reached + 1) / (on_cases + escaped * on_censored + 2))
        escaped = 1 / (1 + 0.2 * math.exp(min(30.0, p_edge * on_censored / (n_censored + 1))))
    missed = (1 - escaped) * n_censored
    for k in range(len(x)):
        if k == MISSED:
            x[k] = missed / (missed + evidence.n_cases + 1)
        elif k < MISSED:
            x[k] = (n_unreached + 0.1 * reached + 0.1) / 2 * space.scale[k]
        elif math.isnan(x[k]):  # a kind of edge; one that never failed is sure, and one untried 0
            x[k] = -math.log1p(-p_edge) if failed[k] else space.high[k] * (tried[k] > 0)
        x[k] = min(max(x[k], space.low[k]), space.high[k])
