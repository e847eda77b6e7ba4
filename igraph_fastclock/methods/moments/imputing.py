"""Covariates and superspreading under hidden moments, by multiple imputation (Rubin, 1987).

They are fitted to a few draws of all the moments, each as if it had been seen.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.checks import Checks
from ...core.effect import Ratio
from ...core.types import Array
from ..delays.fit import DelayFit
from ..hazard.model import Hazard
from ..likelihood.full import Ratios
from ..numerics import Z_95
from . import sampling
from .beliefs import Beliefs

_DRAWS = 4  # more would narrow an interval by a few per cent at most


class Imputed(NamedTuple):
    hazard: Hazard  # for its factors and its k
    frailties: Array | None  # (n_cases,) the mean z of each, numbered as in `Links`
    ratios: Ratios
    checks: Checks  # of one draw


def combined(ratios: Sequence[Ratio]) -> Ratio:
    """Average the logarithms, and add the variance between the draws to that within them."""
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(np.array(ratios))
        if not np.isfinite(logs[:, 0]).all():
            return sorted(ratios)[len(ratios) // 2]
    centres, between = logs[:, 0], Z_95**2 * (1 + 1 / len(logs)) * logs[:, 0].var(ddof=1)
    widths = np.sqrt(((logs[:, 1:] - centres[:, None]) ** 2).mean(axis=0) + between)
    return Ratio(*np.exp(centres.mean() + np.array([0, -widths[0], widths[1]])).tolist())


def combined_ratios(every: Sequence[Ratios]) -> Ratios:
    return every[0]._replace(
        of_factors=list(map(combined, zip(*(own.of_factors for own in every), strict=True))),
        k=combined([own.k for own in every]),
    )


def _by_case(fit: DelayFit, cases: list[Array]) -> Array:
    """Return the z of a fit to one draw, in the order of each cascade's `cases`."""
    assert fit.frailties is not None
    ends = np.cumsum(list(map(len, cases)))[:-1]
    parts = zip(fit.problems, np.split(fit.frailties[1], ends), cases, strict=True)
    return np.concatenate([p.cascade.per_vertex(means, 1.0)[own] for p, means, own in parts])


def imputed(hidden: DelayFit, beliefs: Beliefs) -> Imputed:
    """Fit to draws from the `beliefs` of a fit with `hidden` moments."""
    moment, fits = hidden.tick / beliefs.grid.per_tick, []
    for seed in range(_DRAWS):
        drawn = [
            replace(
                p, cascade=replace(p.cascade, times=p.cascade.times * moment), given_tick=moment
            )
            for p in sampling.drawn(hidden.problems, beliefs, seed)
        ]
        fits.append(DelayFit(drawn, hidden.given, hidden.asked, None, hidden.is_closed).refined())
    ratios, first = combined_ratios([fit.ratios() for fit in fits]), fits[0]
    frailties = None
    if first.frailties is not None:
        cases = [problem.cases for problem in hidden.problems]
        frailties = np.mean([_by_case(fit, cases) for fit in fits], axis=0)
    x = np.prod([fit.x for fit in fits], axis=0) ** (1 / _DRAWS)
    return Imputed(Hazard(first.terms, x), frailties, ratios, first.checks())
