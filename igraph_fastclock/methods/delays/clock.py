"""From a delay model to the infectors, then the generations, and then the steps."""

from __future__ import annotations

from typing import cast

import numpy as np

from ...core.estimate import Estimate
from ...core.lazy import Deferred
from ...core.types import Array
from ...models import DelayCascade
from ..descent import cut, generations, infectors
from ..fastclock.sizes import expected_sizes
from ..hazard.lags import Delay, ended_by
from ..hazard.model import Hazard
from ..problem import Problem


def _matured(problem: Problem, delay: Delay) -> Array:
    """Return F of equation (20) by rank: the share of its delays that ended within the record."""
    ended = ended_by(delay, problem.ticks[-1] - problem.ticks)
    return problem.cascade.per_event(ended.astype(np.float32))


def under(
    problem: Problem,
    hazard: Hazard,
    model: DelayCascade,
    log_likelihood: float,
    frailties: Array | None,
) -> Estimate:
    """Return the clock of one cascade under a hazard, whose public form is the `model`.

    `frailties` is as in `infectors.under`.
    """
    cascade, delay = problem.cascade, cast(Delay, hazard.kernel)
    found = infectors.under(problem, problem.ticks, hazard, problem.tick, frailties)
    as_source = (np.arange(cascade.size) < cascade.bounds[problem.opening]).astype(np.float64)
    ancestry = generations.counted(found, as_source, cascade.bounds, problem.ticks, delay)
    cuts, exact = cut.preferred(ancestry, cascade.bounds, problem.opening)
    return Estimate(
        cascade,
        cuts,
        "delay",
        model,
        log_likelihood=log_likelihood,
        exact=exact,
        expected=expected_sizes(problem, hazard.rule()._replace(p_external=0.0), cuts),
        ancestry=ancestry,
        infectors=Deferred.of(found),
        matured=_matured(problem, delay) if problem.ongoing else None,
    )
