"""The likelihood of a step model's parameters while each cascade's last step is still open."""

from __future__ import annotations

import math

import numpy as np

from ...core.numbering import run_starts
from ...core.types import Array
from ..hazard.exposures import Exposures, Times
from ..hazard.model import Terms
from ..hazard.terms.base import AT, BEFORE, MISSED
from ..hazard.terms.reporting import censored
from ..likelihood import newton, risks
from ..likelihood.evidence import Evidence
from ..likelihood.full import Likelihood
from ..likelihood.risks import Derivatives
from ..numerics import MOST_EXPONENT
from .kernels import open_step


class WithOpenSteps(Likelihood):
    """The censored have also escaped the part of the open step that has passed: equation (14)."""

    def __init__(self, terms: Terms, evidence: Evidence, table: Exposures, times: Times) -> None:
        super().__init__(terms, evidence)
        cascades, n_cascades = table.cascades, len(times.ends)
        is_rank = np.arange(len(cascades)) < table.n_ranks
        is_open = is_rank & (times.of_receivers(table) == times.ends[cascades])
        seen = np.bincount(cascades, table.counts * is_open, n_cascades)
        has_censored = np.bincount(cascades, table.counts * ~is_rank, n_cascades) > 0
        # The censored groups of one cascade are together, and their backgrounds have one moment.
        groups, first = evidence.risks, evidence.risks.n_infected
        backgrounds = groups.columns[groups.ptr[first + 1 :] - 1] - len(evidence.classes.bins)
        starts = first + run_starts(evidence.backgrounds.moments[backgrounds])
        steps = zip(seen[has_censored], starts[:-1], starts[1:], strict=True)
        self._open_steps = [(int(count), slice(*own)) for count, *own in steps if count]

    def __call__(self, x: Array) -> Derivatives:
        (value, slopes, curvature), groups = super().__call__(x), self.evidence.risks
        table = self.table(x)
        past, present = (risks.hazards_of(groups, table, half) for half in (BEFORE, AT))
        for seen, own in self._open_steps:
            hazards = past[own], present[own]
            value += _add_open_step(
                seen, groups.counts[own], *hazards, x[MISSED], slopes, curvature
            )
        return value, slopes, curvature

    def maximise(
        self, start: Array, space: newton.Space, tolerance: float = newton.EXACTLY
    ) -> newton.Peak:
        """Climb from `start` in Python, since this objective is not compiled."""
        return newton.maximise(self, start, space, tolerance)


def _add_open_step(
    seen: int,
    counts: Array,
    past: Array,
    present: Array,
    missed: float,
    slopes: Array,
    curvature: Array,
) -> float:
    """Return the log of equation (14), with the integral replaced by its peak.

    That is k log s + sum of log(1 - s * q) at the best share s, for k cases `seen`. Here q is the
    chance `at_risk` of not having been missed so far, times the chance of being infected now.

    Parameters
    ----------
    counts : (n_groups,) array
        The censored vertices of each group.
    past, present : (n_groups, 1 + n_parameters) arrays
        Their hazards before the open step and in it, each followed by its slopes.
    slopes, curvature : (n_parameters,) and (n_parameters, n_parameters) arrays
        The term's first derivatives, and minus its second, are added to these.
    """
    (terms, at_risk), escapes = censored(past[:, 0], missed), np.exp(-present[:, 0])
    past, present = past[:, 1:], present[:, 1:]
    chances = at_risk * np.minimum(1 - escapes, 1 - 1e-12)
    share = open_step.likeliest_share(seen, counts, chances)
    rises = (at_risk * escapes)[:, None] * present - (chances * (1 - at_risk))[:, None] * past
    rarity = np.exp(np.minimum(-terms, MOST_EXPONENT / 3))  # its square must still be finite
    rises[:, MISSED] = -chances / (1 - missed) * rarity
    unseen = 1 - share * chances
    pulls = counts * share / unseen
    slopes -= pulls @ rises
    curvature += rises.T * (pulls * share / unseen) @ rises
    curvature -= present.T * (pulls * at_risk * escapes) @ present
    if share < 1:  # it moves with the parameters, which flattens the peak
        coupling = counts / unseen**2 @ rises
        firmness = seen / share**2 + counts @ (chances / unseen) ** 2
        curvature -= np.outer(coupling, coupling) / firmness
    return float(seen * math.log(share) + counts @ np.log(unseen))
