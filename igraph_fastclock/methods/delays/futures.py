"""Sampled futures of an ongoing cascade under the delay model. Time is in ticks."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cache
from typing import cast

import numpy as np

from ...core import progress
from ...core.types import Array
from ..hazard.model import Hazard
from ..numerics import midpoints
from ..problem import Problem
from ..spread import onwards

_QUANTILES = midpoints(2000)  # delays are drawn from a table of these


def waits(
    problem: Problem, ages: Array, hazards: Sequence[Hazard], wanted: int, rng: np.random.Generator
) -> Array:
    """Simulate under each of some hazards the wait until `wanted` more have a time, or infinity.

    `ages` has, by rank, the ticks since each infection.
    """
    cascade, arcs, found = problem.cascade, problem.arcs, []
    quantiles = cache(lambda delay: delay.quantiles(_QUANTILES))
    every_arc = np.arange(0 if hazards[0].terms.transmission.is_uniform else arcs.n_arcs)
    for hazard in hazards:
        progress.checkpoint("simulating futures")
        law = onwards.DelayLaw(
            len(every_arc) > 0,
            hazard.chances(every_arc),
            quantiles(cast(Hashable, hazard.kernel)),
            hazard.outside,
            hazard.unrecorded,
            hazard.p_reported,
        )
        where = arcs.indptr, arcs.indices, cascade.vertices, problem.bystanders
        found.append(onwards.delays_onwards(*where, ages, law, wanted, rng))
    return np.asarray(np.array(found) + 0.5)
