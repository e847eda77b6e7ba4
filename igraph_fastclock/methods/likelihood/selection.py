"""Model selection: `p_reported` and `r_unrecorded` are kept only where they beat a penalty."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..hazard.terms.base import MISSED, UNRECORDED
from . import newton
from .newton import Maximiser, Peak


def penalty(n_cases: float) -> float:
    """Equation (6): BIC's penalty for one parameter, and 1 more for small cascades."""
    return 1 + math.log(n_cases + 1) / 2


def beyond_doubt(n_cases: float) -> float:
    """A lead so large that no polishing of the other fit would overturn it.

    This only saves work. Polishing gains less per case the more cases there are.
    """
    return 20 + min(0.15 * n_cases, 300 + 0.01 * n_cases)


class Selected(NamedTuple):
    """The simplest adequate model, and the penalty for its optional parameters."""

    peak: Peak  # of the model kept
    full: Peak  # with both parameters free
    penalty: float

    @property
    def score(self) -> float:
        return self.peak.value - self.penalty

    def interval(self, maximiser: Maximiser, k: int) -> tuple[float, float]:
        """Return the 95% profile interval of parameter k; for MISSED, in the full model."""
        return newton.interval(maximiser, self.full if k == MISSED else self.peak, k)


def simplest(maximiser: Maximiser, full: Peak, n_cases: float) -> Selected:
    """Choose among three nested models, by their penalised log-likelihoods.

    Missed cases imply unrecorded routes, so `p_reported` is dropped first and `r_unrecorded`
    second.
    """
    optional = [k for k in (MISSED, UNRECORDED) if full.space.is_free(k)]
    best, peak = Selected(full, full, len(optional) * penalty(n_cases)), full
    for dropped, k in enumerate(optional, 1):
        space = peak.space.holding(k, 0.0)
        peak = maximiser(peak.x, space, newton.EXACTLY) if peak.x[k] else peak._replace(space=space)
        simpler = Selected(peak, full, (len(optional) - dropped) * penalty(n_cases))
        best = simpler if simpler.score >= best.score else best
    return best
