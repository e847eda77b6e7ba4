"""Where a model plainly fails its checks, and what would mend it."""

from __future__ import annotations

import numpy as np

from ...core.checks import By, Check, Checks
from ...core.findings import MISFITS, VOIDS, Doubt, Doubts
from ...core.words import number
from ..thresholds import HANDFUL, MISPLACED, PLAINLY


def fails(check: Check) -> bool:
    """Say whether a misfit is both significant and large."""
    least_p = check.p_values.min(initial=1) * len(check.p_values)
    return bool(
        least_p < PLAINLY and check.observed.sum() >= HANDFUL and check.misplaced >= MISPLACED
    )


def _evidence(check: Check) -> tuple[str, bool]:
    """Give the counts of the group that is furthest off, and whether cases lean to later groups."""
    excess = check.observed - check.expected
    worst = int(np.argmax(excess**2 / (check.observed + check.expected)))
    counts = f"expects {number(check.expected[worst])} and finds {check.observed[worst]:,.0f}"
    has_neighbour = check.starts > 0
    order = np.arange(len(excess))[has_neighbour]
    return counts, bool(len(order) and excess[has_neighbour] @ (order - order.mean()) > 0)


def _remedy(by: By, is_rising: bool, is_given: bool, delay_is_given: bool) -> str:
    if is_given:
        return "Leave out model= to have one fitted"
    if by is By.NEIGHBOURS and is_rising:
        return (
            "It may take several neighbours, as under model=fc.LinearThreshold(); or those with "
            "many neighbours may be more susceptible, which susceptibility= allows for"
        )
    if by is By.NEIGHBOURS:
        return (
            "Further neighbours add less than it assumes, as when contacts differ; kinds= or "
            "contact= allows for that"
        )
    if by is By.LAG and delay_is_given:
        return "Check the delay given and its unit, or leave out delay= to have one fitted"
    if by is By.LAG:
        return "Try delay='gamma', or give a known serial interval as delay="
    if by is By.SENDER:
        return (
            "Some infect far more of their contacts than others do, which is superspreading, and "
            "can bias the delay too. Give superspreading=True"
        )
    return (
        "Transmission seems to have changed, as after an intervention, so fit each period apart; "
        "or if the contacts come and go, give their dates as start= and end="
    )


def doubts(checks: Checks, is_given: bool, delay_is_given: bool) -> Doubts:
    """Warn of each check that `fails`, the worst first."""
    found = []
    for by in sorted(checks, key=lambda by: -checks[by].misplaced):
        if fails(checks[by]):
            counts, is_rising = _evidence(checks[by])
            warning = (
                f"{VOIDS[MISFITS[by]].because}. In the worst group of goodness_of_fit() it "
                f"{counts}. {_remedy(by, is_rising, is_given, delay_is_given)}"
            )
            found.append(Doubt(MISFITS[by], warning))
    return tuple(found)
