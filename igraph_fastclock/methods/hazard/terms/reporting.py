"""Unreported cases. A censored vertex either escaped infection, or was infected and missed."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ....core.jit import helper
from ....core.lazy import Deferred
from ....core.types import Array
from ...numerics import MOST_EXPONENT
from ...thresholds import MOST_MISSED
from .base import MISSED, Fitted, Parameter


class Reporting(NamedTuple):
    missed: float | None = None  # 1 - p_reported, unless it is to be fitted

    def parameters(self) -> list[Parameter]:
        return [Parameter.rate(self.missed, MOST_MISSED)]

    def fields(self, fit: Fitted, first: int) -> dict[str, Any]:
        if self.missed is not None:
            return {}
        interval = Deferred(partial(_interval, fit))
        return {"p_reported": 1 - float(fit.x[MISSED]), "p_reported_interval": interval}


def _interval(fit: Fitted) -> tuple[float, float]:
    """Return that of `p_reported`, widened to hold an estimate that was set to 1."""
    fewest, most = fit.interval(MISSED)
    return 1 - most, 1 - min(fewest, float(fit.x[MISSED]))


@helper
def censored(hazard: Array | float, missed: float) -> tuple[Any, Any]:
    """Compute equation (5) for vertices that were not seen infected, under a cumulative `hazard`.

    Returns
    -------
    terms, escaped : like `hazard`
        The log-likelihood of each, and the chance that it is still at risk of being seen: that
        it escaped, and would be reported. Over `p_reported`, that is the chance that it escaped.
    """
    if missed == 0:
        return -hazard, 1 + 0 * hazard
    escapes = (1 - missed) * np.exp(-np.minimum(hazard, MOST_EXPONENT))
    return np.log(missed + escapes), escapes / (missed + escapes)
