"""From each arc's hazard at the moment of infection to the chance that it was the cause."""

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
from .fitting.parameters import MOST_PRESSURE
from .numerics import NEARLY_ZERO
from .problem import SAMPLED_CASES, Problem
from .thresholds import CLEAR_SHORTFALL, EVEN_DEGREES, MOST_NEIGHBOURS, UNLIKELY

_LEAST_HAZARD = 1e-30  # which single precision still holds
_THIN = 1e-4  # a neighbour with less than this share of the likeliest one's hazard is not listed
_MOST_STEPS_OFF = 3  # the hazard of an arc that is further off would underflow in single precision


@kernel_once_it_pays(lambda ptr, parents, *rest: 2 * (len(ptr) + len(parents)))
def _share_out(
    ptr: Array, parents: Array, hazards: Array, others: Array
) -> tuple[Array, Array, Array, Array]:
    """Compute equation (16), and return the first four fields of `Infectors` with room to spare.

    Parameters
    ----------
    ptr, parents : (n_ranks + 1,) and (n_parents,) arrays
        The earlier neighbours of each rank, as in `Exposure`.
    hazards : (n_parents,) array
        The hazard of each arc. Those of parallel arcs are merged in place.
    others : (n_ranks,) array
        Each rank's hazard from all other causes, which must be above zero.
    """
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
    """Return the infectors by equation (16), with no credit yet for unrecorded routes.

    Parameters
    ----------
    ptr, parents : (n_ranks + 1,) and (n_parents,) arrays
        The earlier neighbours of each rank, as in `Exposure`.
    hazards : (n_parents,) array
        The hazard of each arc. The array is used up.
    others : (n_ranks,) array
        Each rank's hazard from all other causes.
    """
    ptr, candidates, chances, unlinked = _share_out(
        ptr, parents, hazards.astype(np.float32, copy=False), others + NEARLY_ZERO
    )
    candidates, chances = candidates[: ptr[-1]].copy(), chances[: ptr[-1]].copy()
    offspring = np.bincount(candidates, chances, len(others)).astype(np.float32)
    return Infectors(ptr, candidates, chances, unlinked, offspring, np.empty(0), np.empty(0))


def share_out(exposure: Exposure, hazards: Array, others: Array) -> tuple[Infectors, Array]:
    """Return `share_among` for these `hazards` and `others`, and each rank's total hazard."""
    totals = others + np.bincount(labels(exposure.ptr), hazards, exposure.size)
    return share_among(exposure.ptr, exposure.parents, hazards, others), totals


def missed_cases_show(unlinked: float, p_reported: float) -> bool:
    """Say whether a share `unlinked` of cases with no recorded cause is a sign of unreported ones.

    Infectors go unreported like anyone else, which would leave ``1 - p_reported`` of the cases
    without one. Among triangles, half of those have a known neighbour as well. Half of the other
    half is asked for.
    """
    return unlinked > (1 - p_reported) / 4


def with_missed_neighbours(
    found: Infectors, exposure: Exposure, hazards: Array, p_reported: float
) -> Infectors:
    """Allow that a neighbour without a time was the infector.

    The models spread what missed cases do over the whole graph, but where there are triangles it
    falls on those whom a known case has also reached. So each neighbour without a time adds one
    more hazard to equation (16). It is the one at which ``1 - p_reported`` of the cases have no
    recorded infector.

    Parameters
    ----------
    found : Infectors
        Those among the neighbours that have a time.
    hazards : (n_ranks,) array
        The total hazard of each rank at its infection.
    """
    cases = exposure.cases
    wanted, sampled = 1 - p_reported, cases[:: 1 + len(cases) // SAMPLED_CASES]
    share = float(found.unlinked[sampled].mean()) if len(cases) else 1.0
    if share > wanted - CLEAR_SHORTFALL or not missed_cases_show(share, p_reported):
        return found
    degrees = (
        np.diff(exposure.ptr)
        + np.diff(exposure.escape_ptr)
        + np.bincount(exposure.parents, minlength=exposure.size)
    )
    # Hubs bias p_reported, and with very many neighbours nothing is local.
    if degrees.std() > EVEN_DEGREES * degrees.mean() or degrees.mean() > MOST_NEIGHBOURS:
        return found
    suspects = 1 if exposure.network.one_way else np.diff(exposure.escape_ptr)
    odds, unlinked = suspects / (hazards + _LEAST_HAZARD), found.unlinked[sampled]

    def excess(log_hazard: float) -> float:
        linked = (1 - unlinked) / (1 + math.exp(log_hazard) * odds[sampled])
        return float(1 - linked.mean() - wanted)

    low, high = math.log(_LEAST_HAZARD) * 2, math.log(MOST_PRESSURE)
    if excess(high) <= 0:
        log_hazard = high
    elif excess(low) >= 0:
        log_hazard = low
    else:
        from scipy import optimize

        log_hazard = optimize.brentq(excess, low, high, xtol=_THIN)
    kept = (1 / (1 + math.exp(log_hazard) * odds)).astype(np.float32)
    return found._replace(
        chances=found.chances * kept[found.heads], unlinked=1 - (1 - found.unlinked) * kept
    )


def _given_steps(
    arcs: Arcs, cascade: Cascade, rule: CheckedRule, cuts: Array, is_inferred: Array | bool
) -> Infectors:
    """Compute what `of_steps` promises, for the same `cuts` and `is_inferred`."""
    starts = cascade.bounds[cuts]
    exposure = Problem(arcs, cascade, int(starts[1])).exposure
    step = labels(starts)
    sizes = np.diff(starts)
    steps_off = np.abs(step[labels(exposure.ptr)] - step[exposure.parents] - 1)
    hazards = pressures_along(rule, arcs, exposure.arcs) * UNLIKELY ** steps_off.clip(
        max=_MOST_STEPS_OFF
    )
    routes = rule.unrecorded * np.append(0, sizes[:-1])
    others = routes + float(pressure(rule.p_external))
    found, totals = share_out(exposure, hazards, others[step])
    by_route = (
        np.add.reduceat(found.unlinked * is_inferred, starts[:-1]) * routes / (others + NEARLY_ZERO)
    )
    credits = np.append(by_route[1:], 0) / sizes
    found = found._replace(offspring=found.offspring + credits[step].astype(np.float32))
    return with_missed_neighbours(found, exposure, totals, rule.p_reported)


def of_steps(
    arcs: Arcs, cascade: Cascade, rule: CheckedRule, cuts: Array, is_inferred: Array | bool = True
) -> Deferred[Infectors]:
    """Find the infectors under a step model and a clock, but only once they are asked for.

    That can take longer than finding the clock did.

    Parameters
    ----------
    cuts : (n_steps + 1,) array
        The first observation of each step, and the end.
    is_inferred : (n_ranks,) array of bool, or True
        The ranks whose infector is not known. Only those can have come by an unrecorded route.
    """
    return Deferred(partial(_given_steps, arcs, cascade, rule, cuts, is_inferred))
