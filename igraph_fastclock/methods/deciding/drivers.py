"""What the data can show of covariates and superspreading, and what a fit found of them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.drivers import Coefficient, Dispersion, Drivers, is_distance
from ...core.findings import Doubt, Doubts, Finding
from ...core.numbering import renumbered
from ...core.types import Array
from ...core.words import listed, number
from ..fit import Fit
from ..hazard.terms.covariates import Covariate
from ..problem import Pool, Problem
from ..thresholds import KERNEL_AT_EDGE, MISPLACED

_NO_ESCAPE = (
    "the data do not bound the susceptibility, since nearly every vertex is a case and so nobody "
    "is seen to escape. Add those who were exposed but not infected"
)
_NO_DISPERSION = (
    "the data do not determine the dispersion k, for which they must show who escaped infection or "
    "who infected whom. Add those who were exposed, or traced links as infector="
)


def estimable(problems: Sequence[Problem]) -> Sequence[Problem]:
    """Hold the ratios of susceptibility at 1 in a list of cases, which cannot show them."""
    factors = problems[0].factors
    if all(factor.role != "receiver" for factor in factors) or not Pool(problems).is_list:
        return problems
    factors = tuple(f.held_at(np.ones(f.n_ratios)) if f.role == "receiver" else f for f in factors)
    return [replace(problem, factors=factors) for problem in problems]


def _cases_by_level(covariate: Covariate, pool: Pool) -> Array:
    """Count the cases of each level; for a contact, those with an earlier neighbour by it."""
    size = max(1, len(covariate.names))
    if covariate.role != "contact":
        levels = covariate.levels[pool.joined(lambda problem: problem.cases)] * (size > 1)
        return np.bincount(levels, minlength=size)
    table = pool.table
    levels = covariate.levels[table.arcs[table.to_ranks]] * (size > 1)
    pairs = renumbered(table.receivers[table.to_ranks] * np.int64(size) + levels)[0]
    return np.bincount(pairs % size, minlength=size)


def of(fit: Fit) -> Drivers | None:
    """Return None if neither was asked for."""
    first = fit.problems[0]
    if not first.factors and first.superspreading is None:
        return None
    pool, (ratios, k, by_links), coefficients = Pool(fit.problems), fit.ratios(), []
    for factor in first.factors:
        own, ratios = ratios[: factor.n_ratios], ratios[factor.n_ratios :]
        if isinstance(factor, Covariate):
            rows = zip(factor.by_level(own), _cases_by_level(factor, pool).tolist(), strict=True)
            coefficients += [
                Coefficient(factor.argument, factor.term, level, *ratio, cases)
                for (level, ratio), cases in rows
            ]
    return Drivers(tuple(coefficients), None if math.isnan(k.ratio) else Dispersion(*k), by_links)


def _too_short(fit: Fit) -> list[str]:
    """Warn if the hazard is still high at the longest edge, and many cases have no cause."""
    cases, outside, unrecorded = fit.shares
    for own in fit.hazard.factors:
        if not (isinstance(own, Covariate) and is_distance(own.argument, own.term)) or own.names:
            continue
        assert own.ratios is not None
        longest = float(own.values.max())
        is_cut_off = 1 > own.ratios[0] ** longest > KERNEL_AT_EDGE
        if is_cut_off and outside + unrecorded > MISPLACED * cases:
            return [
                f"the hazard is still high at the longest edge, of {number(longest * own.unit)}, "
                "so that edges seem to be missing beyond it. Join the cases with a greater within="
            ]
    return []


def doubts(found: Drivers | None, fit: Fit) -> Doubts:
    """Warn of what was asked for, and is not bounded."""
    if found is None:
        return ()
    problems = fit.problems
    open_ended = [own for own in found.coefficients if own.low == 0 or own.high == math.inf]
    warnings = _too_short(fit)
    if Pool(problems).is_list and any(own.role == "susceptibility" for own in open_ended):
        warnings.append(_NO_ESCAPE)
        open_ended = [own for own in open_ended if own.role != "susceptibility"]
    if open_ended:
        names = [
            f"{own.term}{'' if own.level is None else f' = {own.level}'} ({own.role})"
            for own in open_ended
        ]
        shown = names[:4] + [f"{len(names) - 4} more"] * (len(names) > 4)
        warnings.append(
            f"the data do not bound the hazard ratio of {listed(shown)}. That happens where a "
            "level has no case or no escape, or says the same as another term; merge levels or "
            "drop a term"
        )
    if problems[0].superspreading is not None and found.dispersion is None:
        warnings.append(_NO_DISPERSION)
    return tuple(Doubt(Finding.UNBOUNDED, warning) for warning in warnings)
