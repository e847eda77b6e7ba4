"""Keeping `p_reported` and `r_unrecorded` only where they pay for themselves."""

from __future__ import annotations

import math
from typing import NamedTuple

from .newton import Objective, Peak, interval, maximise
from .risks import MISSED, UNRECORDED


def price(n_cases: float) -> float:
    """Equation (8): BIC's price of one parameter, and 1 more, which matters on small cascades."""
    return 1 + math.log(n_cases + 1) / 2


def beyond_doubt(n_cases: float) -> float:
    """A lead so large that no polishing of the other fit would overturn it.

    This only saves work. Polishing gains less per case the more cases there are.
    """
    return 20 + min(0.15 * n_cases, 300 + 0.01 * n_cases)


class Selected(NamedTuple):
    """The simplest adequate model, and the price that it paid for its optional parameters."""

    peak: Peak  # of the model kept
    full: Peak  # with both parameters free
    paid: float

    @property
    def score(self) -> float:
        return self.peak.value - self.paid

    def p_reported_interval(self, objective: Objective) -> tuple[float, float] | None:
        """Return the profile interval in the full model, widened to hold the estimate kept."""
        if not self.full.space.is_free(MISSED):
            return None
        fewest, most = interval(objective, self.full, MISSED)
        return float(1 - most), float(1 - min(fewest, self.peak.x[MISSED]))


def simplest(objective: Objective, full: Peak, n_cases: float) -> Selected:
    """Choose among three nested models, by their log-likelihoods less the prices.

    Missed cases imply unrecorded routes, so `p_reported` is dropped first and `r_unrecorded`
    second.
    """
    optional = [k for k in (MISSED, UNRECORDED) if full.space.is_free(k)]
    best, peak = Selected(full, full, len(optional) * price(n_cases)), full
    for dropped, k in enumerate(optional, 1):
        space = peak.space.holding(k, 0.0)
        peak = maximise(objective, peak.x, space) if peak.x[k] else peak._replace(space=space)
        simpler = Selected(peak, full, (len(optional) - dropped) * price(n_cases))
        best = simpler if simpler.score >= best.score else best
    return best
