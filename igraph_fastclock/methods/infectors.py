"""From each arc's hazard at the moment of infection to the chance that it was the one."""

import math
from functools import partial

import numpy as np

from ..core.arcs import Arcs
from ..core.cascade import Cascade
from ..core.jit import kernel_once_it_pays
from ..core.lazy import Deferred
from ..core.lineage import Infectors
from ..core.numbering import labels
from ..core.types import Array
from ..models.independent import pressure
from ..models.rule import CheckedRule, pressures_along
from .exposure import Exposure
from .problem import Problem

_MOST_SAMPLED, _CLEAR_SHORTFALL = 20_000, 0.04
_EVEN_DEGREES, _MOST_NEIGHBOURS = 0.6, 30
_THIN = 1e-4  # of the likeliest neighbour's hazard
#: A clock may be wrong, so an arc that spans other than one step still beats having no cause.
_OFF_STEP = 1e-5 ** np.arange(4)


@kernel_once_it_pays(lambda ptr, parents, *rest: 2 * (len(ptr) + len(parents)))
def _share_out(
    ptr: Array, parents: Array, hazards: Array, others: Array
) -> tuple[Array, Array, Array, Array]:
    """The first four fields of `Infectors`, with room to spare. Merges parallel arcs in place."""
    size, used = len(others), 0
    kept_ptr, unlinked = np.zeros(size + 1, np.int64), np.zeros(size, np.float32)
    candidates, chances = np.zeros(len(parents), np.int32), np.zeros(len(parents), np.float32)
    for v in range(size):
        top, first, total = ptr[v], used, others[v]
        for arc in range(ptr[v], ptr[v + 1]):
            if arc > ptr[v] and parents[arc] == parents[arc - 1]:
                hazards[arc], hazards[arc - 1] = hazards[arc] + hazards[arc - 1], 0.0
            top = arc if hazards[arc] > hazards[top] else top
        used += ptr[v] < ptr[v + 1]
        for arc in range(ptr[v], ptr[v + 1]):
            if arc == top or hazards[arc] > _THIN * np.float64(hazards[top]):
                place = first if arc == top else used
                candidates[place], chances[place] = parents[arc], hazards[arc]
                total += hazards[arc]
                used += arc != top
        for place in range(first, used):
            chances[place] /= total
        kept_ptr[v + 1], unlinked[v] = used, others[v] / total
    return kept_ptr, candidates, chances, unlinked


def share_among(ptr: Array, parents: Array, hazards: Array, others: Array) -> Infectors:
    """The infectors, with no credit yet for unrecorded routes.

    `ptr` and `parents` are as in `Exposure`. `hazards` is per arc, and is used up. `others` is each
    rank's, from all but its arcs.
    """
    ptr, candidates, chances, unlinked = _share_out(
        ptr, parents, hazards.astype(np.float32, copy=False), others + 1e-300
    )
    candidates, chances = candidates[: ptr[-1]].copy(), chances[: ptr[-1]].copy()
    offspring = np.bincount(candidates, chances, len(others)).astype(np.float32)
    return Infectors(ptr, candidates, chances, unlinked, offspring, np.empty(0), np.empty(0))


def share_out(exposure: Exposure, hazards: Array, others: Array) -> tuple[Infectors, Array]:
    """`share_among` the earlier neighbours; and each rank's total hazard."""
    totals = others + np.bincount(labels(exposure.ptr), hazards, exposure.size)
    return share_among(exposure.ptr, exposure.parents, hazards, others), totals


def missed_cases_show(unlinked: float, p_reported: float) -> bool:
    """Whether this share of cases with no recorded cause is a sign of unreported ones.

    Infectors go unreported like anyone else, which would leave ``1 - p_reported`` of the cases so.
    Among triangles half of those have a known neighbour as well, so ask for half of the rest.
    """
    return unlinked > (1 - p_reported) / 4


def with_missed_neighbours(
    found: Infectors, exposure: Exposure, hazards: Array, p_reported: float
) -> Infectors:
    """Allow that a neighbour without a time was the infector; `hazards` is each rank's total.

    The models spread what missed cases do over the whole graph, but where there are triangles it
    falls on those whom a known case has also reached. Infectors go unreported like anyone else, so
    each such neighbour gets the one hazard at which that share of the cases have none recorded.
    """
    cases = exposure.cases
    wanted, sampled = 1 - p_reported, cases[:: 1 + len(cases) // _MOST_SAMPLED]
    share = float(found.unlinked[sampled].mean()) if len(cases) else 1.0
    if share > wanted - _CLEAR_SHORTFALL or not missed_cases_show(share, p_reported):
        return found
    degrees = (
        np.diff(exposure.ptr)
        + np.diff(exposure.escape_ptr)
        + np.bincount(exposure.parents, minlength=exposure.size)
    )
    # Hubs bias p_reported, and with very many neighbours nothing is local.
    if degrees.std() > _EVEN_DEGREES * degrees.mean() or degrees.mean() > _MOST_NEIGHBOURS:
        return found
    suspects = 1 if exposure.network.one_way else np.diff(exposure.escape_ptr)
    odds = suspects / (hazards + 1e-30)
    unlinked, low, high = found.unlinked[sampled], -30.0, 5.0
    for _ in range(25):
        middle = (low + high) / 2
        share = 1 - ((1 - unlinked) / (1 + math.exp(middle) * odds[sampled])).mean()
        low, high = (middle, high) if share < wanted else (low, middle)
    kept = (1 / (1 + math.exp(low) * odds)).astype(np.float32)
    return found._replace(
        chances=found.chances * kept[found.heads], unlinked=1 - (1 - found.unlinked) * kept
    )


def _given_steps(
    arcs: Arcs, cascade: Cascade, rule: CheckedRule, cuts: Array, is_inferred: Array | bool
) -> Infectors:
    starts = cascade.bounds[cuts]
    exposure = Problem(arcs, cascade, int(starts[1])).exposure
    step = labels(starts)
    sizes = np.diff(starts)
    steps_off = np.abs(step[labels(exposure.ptr)] - step[exposure.parents] - 1)
    hazards = pressures_along(rule, arcs, exposure.arcs) * _OFF_STEP[steps_off.clip(max=3)]
    routes = rule.unrecorded * np.append(0, sizes[:-1])
    others = routes + float(pressure(rule.p_external))
    found, totals = share_out(exposure, hazards, others[step])
    by_route = (
        np.add.reduceat(found.unlinked * is_inferred, starts[:-1]) * routes / (others + 1e-300)
    )
    credits = np.append(by_route[1:], 0) / sizes
    found = found._replace(offspring=found.offspring + credits[step].astype(np.float32))
    return with_missed_neighbours(found, exposure, totals, rule.p_reported)


def of_steps(
    arcs: Arcs, cascade: Cascade, rule: CheckedRule, cuts: Array, is_inferred: Array | bool = True
) -> Deferred[Infectors]:
    """Under a step model and a clock. It can take longer than the clock did, so it waits.

    Only a rank whose infector `is_inferred` can have come by an unrecorded route.
    """
    return Deferred(partial(_given_steps, arcs, cascade, rule, cuts, is_inferred))
