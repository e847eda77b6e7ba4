"""A step model whose arcs do not act independently, such as the linear threshold, as hazards."""

from __future__ import annotations

import math

import numpy as np

from ...core.arcs import Arcs
from ...core.jit import kernel_once_it_pays
from ...core.numbering import run_starts
from ...core.types import Array
from ...models.rule import IMPOSSIBLE, CheckedRule, weights_along
from ..spread.kernels import chance
from .residuals import Exposed


@kernel_once_it_pays(lambda runs, receivers, weights, survival: 3 * len(weights))
def _hazards(runs: Array, receivers: Array, weights: Array, survival: Array) -> Array:
    """Share the hazard of equation (10) among the rows that reach one receiver in one step.

    Parameters
    ----------
    runs : (n_runs + 1,) array
        The first of each run of such rows, and the end.
    receivers, weights : (n_rows,) arrays
        The receiver of each row, and what it adds to the exposure.
    survival : array
        G, as in a `Rule`.
    """
    hazards, borne = np.zeros(len(weights)), 0.0
    for run in range(len(runs) - 1):
        first, added = runs[run], 0.0
        borne *= first > 0 and receivers[first] == receivers[first - 1]
        for row in range(first, runs[run + 1]):
            added += weights[row]
        total = -math.log(max(1 - chance(borne, added, True, survival), IMPOSSIBLE))
        for row in range(first, runs[run + 1]):
            hazards[row] = total * weights[row] / added if added else 0.0
        borne += added
    return hazards


def under(data: Exposed, rule: CheckedRule, network: Arcs) -> Exposed:
    """Give each row the hazard that it has under a `rule`, after the rows before it."""
    table = data.table
    runs = run_starts(table.receivers, data.exits[table.senders])
    hazards = _hazards(
        runs, table.receivers, weights_along(rule, network, table.arcs), rule.survival
    )
    return data._replace(chances=np.array([-math.expm1(-1)]), multipliers=hazards)
