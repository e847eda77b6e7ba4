"""From a fitted vector to the fields of a model."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from ...core.types import Array
from ..exposure import Exposure
from ..numerics import NEARLY_ZERO, ROUNDING
from .newton import Objective, interval
from .risks import EDGES, MISSED, UNRECORDED
from .selection import Selected

MOST_PRESSURE = 25.0  # at which `probability` gives exactly 1


class Shares(NamedTuple):
    """The number of cases, and how many a fit puts down to each cause other than an arc."""

    cases: float
    outside: float
    unrecorded: float


def probability(hazard: float) -> float:
    """Return 1 - exp(-hazard), as exactly 0 or 1 where the fit is at its bound."""
    chance = -math.expm1(-hazard)
    return 0.0 if chance < 1e-12 else 1.0 if chance > 1 - 1e-10 else chance


def edge_fields(
    objective: Objective, fit: Selected, exposure: Exposure, tries: Array
) -> dict[str, Any]:
    """Return `p_edge` with its interval; or with kinds, the chance of each kind and their mean.

    Parameters
    ----------
    tries : (n_kinds,) array
        The arcs of each kind that had time to transmit, which weight that mean.
    """
    chances = [probability(hazard) for hazard in fit.peak.x[EDGES : EDGES + len(tries)]]
    if exposure.kinds is None:
        ends = map(probability, interval(objective, fit.peak, EDGES)) if tries[0] else (0.0, 1.0)
        return {"p_edge": chances[0], "p_edge_interval": tuple(ends)}
    mean = min(1.0, float(tries @ chances / max(tries.sum(), NEARLY_ZERO)))
    names = exposure.network.kinds(exposure.kinds).names
    by_kind = {name: chances[k] if tries[k] else mean for k, name in enumerate(names)}
    return {"p_edge": mean, "p_by_kind": by_kind, "kinds": exposure.kinds}


def gap_fields(objective: Objective, fit: Selected, exposure: Exposure) -> dict[str, Any]:
    """Return `p_reported` with its interval, and `r_unrecorded`."""
    x = fit.peak.x
    # Beside a `p_reported` below 1, an exact zero would mean "not given".
    least = ROUNDING if x[MISSED] else 0.0
    return {
        "p_reported": 1 - float(x[MISSED]),
        "p_reported_interval": fit.p_reported_interval(objective),
        "r_unrecorded": max(float(x[UNRECORDED]) * exposure.n_vertices, least),
    }
