"""From each cause's hazard at the moment of infection to the chance that it was the one."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ...core.jit import kernel_once_it_pays
from ...core.lazy import Deferred
from ...core.lineage import Infectors
from ...core.numbering import labels, run_starts
from ...core.tracing import Origin
from ...core.types import Array
from ...models.rule import CheckedRule
from ..hazard import earlier
from ..hazard.exposures import Exposures, binned_lags
from ..hazard.lags import LagKernel, Lags, Slices, hazards_at
from ..hazard.model import Hazard
from ..hazard.terms.base import MOST_HAZARD
from ..hazard.windows import Windows
from ..numerics import NEARLY_ZERO
from ..problem import SAMPLED_CASES, Problem
from ..thresholds import CLEAR_SHORTFALL, EVEN_DEGREES, MOST_NEIGHBOURS, UNLIKELY

GRAINS_PER_DELAY = 32  # the incidence one delay ago changes little within such a part of it
_LEAST_HAZARD = 1e-30  # which single precision still holds
_THIN = 1e-4  # a neighbour with less than this share of the likeliest one's hazard is not listed
_MOST_STEPS_OFF = 3  # the hazard of an arc that is further off would underflow in single precision


@kernel_once_it_pays(lambda ptr, senders, *rest: 2 * (len(ptr) + len(senders)))
def _share_out(
    ptr: Array, senders: Array, hazards: Array, others: Array
) -> tuple[Array, Array, Array, Array]:
    """Compute equation (7), and return the first four fields of `Infectors` with room to spare.

    Parameters
    ----------
    ptr, senders : (n_ranks + 1,) and (n_rows,) arrays
        The earlier neighbours of each rank, as in `Exposures`.
    hazards : (n_rows,) array
        The hazard of each arc. Those of parallel arcs are merged in place.
    others : (n_ranks,) array
        Each rank's hazard from all other causes, which must be above zero.
    """
    size, used = len(others), 0
    kept_ptr, unlinked = np.zeros(size + 1, np.int64), np.zeros(size, np.float32)
    candidates, chances = np.zeros(len(senders), np.int32), np.zeros(len(senders), np.float32)
    for v in range(size):
        top, first, total = ptr[v], used, others[v]
        for arc in range(ptr[v], ptr[v + 1]):
            if arc > ptr[v] and senders[arc] == senders[arc - 1]:
                hazards[arc], hazards[arc - 1] = hazards[arc] + hazards[arc - 1], 0.0
            top = arc if hazards[arc] > hazards[top] else top
        used += ptr[v] < ptr[v + 1]
        for arc in range(ptr[v], ptr[v + 1]):
            if arc == top or hazards[arc] > _THIN * np.float64(hazards[top]):
                place = first if arc == top else used
                candidates[place], chances[place] = senders[arc], hazards[arc]
                total += hazards[arc]
                used += arc != top
        for place in range(first, used):
            chances[place] /= total
        kept_ptr[v + 1], unlinked[v] = used, others[v] / total
    return kept_ptr, candidates, chances, unlinked


def share_among(ptr: Array, senders: Array, hazards: Array, others: Array) -> Infectors:
    """Return the infectors by equation (7), with no credit yet for unrecorded routes.

    Parameters
    ----------
    ptr, senders : (n_ranks + 1,) and (n_rows,) arrays
        The earlier neighbours of each rank, as in `Exposures`.
    hazards : (n_rows,) array
        The hazard of each arc. The array is used up.
    others : (n_ranks,) array
        Each rank's hazard from all other causes.
    """
    ptr, candidates, chances, unlinked = _share_out(
        ptr, senders, hazards.astype(np.float32, copy=False), others + NEARLY_ZERO
    )
    candidates, chances = candidates[: ptr[-1]].copy(), chances[: ptr[-1]].copy()
    offspring = np.bincount(candidates, chances, len(others)).astype(np.float32)
    return Infectors(ptr, candidates, chances, unlinked, offspring, np.empty(0), np.empty(0))


def _along_arcs(table: Exposures, positions: Array, hazard: Hazard, in_steps: bool) -> Array:
    """Return the hazard of each row to a rank, at its receiver's infection.

    `positions` has the time of each observation. A clock may be wrong, so `in_steps` an arc that
    does not span one step keeps a little of its hazard.
    """
    rows, times = table.to_ranks, positions.repeat(np.diff(table.bounds))
    bins, lags = binned_lags(table.ptr[: table.n_ranks + 1], table.senders, times, np.inf)
    below, within = (shares[:, 0].copy() for shares in hazard.kernel.chances(Slices.around(lags)))
    if in_steps:
        below, within = 0 * below, UNLIKELY ** np.abs(lags - 1).clip(max=_MOST_STEPS_OFF)
    hazards = hazards_at(hazard.chances(table.arcs[rows]), below, within, bins)
    if (factors := hazard.multipliers(table)) is not None:
        hazards *= factors[rows]
    return hazards


class Routes:
    """The unrecorded routes of one cascade. Observations within a grain of time count as one."""

    def __init__(self, positions: Array, bounds: Array, kernel: LagKernel) -> None:
        """`positions` has the time of each observation."""
        starts = run_starts(np.floor(positions * (GRAINS_PER_DELAY / kernel.median)))
        self.firsts, self._positions = bounds[starts], positions[starts[:-1]]
        self.sizes = np.diff(self.firsts).astype(np.float64)
        self.slices = kernel.slices(float(positions[-1]) + 1)
        self._lags = Lags.of(kernel, self.slices)

    def forwards(self) -> Array:
        """Sum, at each moment, the earlier cases, each weighted by the chance of its lag."""
        return earlier.convolved(self._positions, self.sizes, self.sizes, self._lags)[0]

    def backwards(self, claims: Array) -> tuple[Array, Array]:
        """Hand the cases that came by a route back to the earlier ones that `forwards` summed.

        `claims` has those cases at each moment, per unit of that sum. Returns the offspring that
        each case of a moment gets, and the cases in each slice of lags.
        """
        reversed_ = -self._positions[::-1], claims[::-1].copy(), self.sizes[::-1].copy()
        credits, by_slice = earlier.convolved(*reversed_, self._lags)
        return credits[::-1].clip(0), by_slice[:-2]

    @property
    def lags(self) -> Array:
        """The middle of each slice that `backwards` returns."""
        opens, closes = self.slices
        return np.asarray((np.maximum(opens, 0.5) + closes)[:-2] / 2)


def under(
    problem: Problem,
    positions: Array,
    hazard: Hazard,
    tick: float | None,
    frailties: Array | None = None,
) -> Infectors:
    """Return the infectors by equation (7).

    Parameters
    ----------
    positions : (n_observations,) array
        The time of each observation: in ticks of this length, or with no `tick` in steps.
    frailties : (n_rows,) array or None
        Under superspreading, the factor on each row of the problem's table.
    """
    table, size = problem.table, problem.cascade.size
    ptr, senders = table.ptr[: size + 1], table.senders[table.to_ranks]
    hazards, others = _along_arcs(table, positions, hazard, tick is None), np.zeros(size)
    if frailties is not None:
        hazards *= frailties[table.to_ranks]
    if problem.contacts is not None:
        windows = Windows.of(table, [problem.contacts], problem.tick)
        covered = windows.at_infection(table, positions) * windows.strength
        rows = np.flatnonzero(covered)  # those who were not in contact are no candidates
        ptr, senders, hazards = rows.searchsorted(ptr), senders[rows], (hazards * covered)[rows]
    routes = Routes(positions, table.bounds, hazard.kernel) if hazard.unrecorded else None
    if routes is not None:
        others += hazard.unrecorded * routes.forwards()[labels(routes.firsts)]
    background = others + hazard.outside
    others = background * hazard.susceptibility(table.vertices[:size])
    is_incomplete = hazard.p_reported < 1
    totals = others + np.bincount(labels(ptr), hazards, size) if is_incomplete else others
    found = share_among(ptr, senders, hazards, others)
    if routes is not None:
        # A case whose origin is known came by no route.
        is_inferred = (problem.origins[:size] == Origin.INFERRED) & (table.counts[:size] > 0)
        claims = found.unlinked * is_inferred * hazard.unrecorded / (background + NEARLY_ZERO)
        credits, by_slice = routes.backwards(np.add.reduceat(claims, routes.firsts[:-1]))
        offspring = found.offspring + credits[labels(routes.firsts)].astype(np.float32)
        found = found._replace(offspring=offspring)
        if tick is not None:
            found = found._replace(route_lags=routes.lags * tick, route_cases=by_slice)
    return with_missed_neighbours(found, problem, totals, hazard.p_reported)


def missed_cases_show(unlinked: float, p_reported: float) -> bool:
    """Say whether a share `unlinked` of cases with no recorded cause is a sign of unreported ones.

    Infectors go unreported like anyone else, which would leave ``1 - p_reported`` of the cases
    without one. Among triangles, half of those have a known neighbour as well. Half of the other
    half is asked for.
    """
    return unlinked > (1 - p_reported) / 4


def with_missed_neighbours(
    found: Infectors, problem: Problem, hazards: Array, p_reported: float
) -> Infectors:
    """Allow that a censored neighbour was the infector.

    The models spread what missed cases do over the whole graph, but where there are triangles it
    reaches those whom a known case has also reached. So each censored neighbour adds one
    more hazard to equation (7). It is the one at which ``1 - p_reported`` of the cases have no
    recorded infector.

    Parameters
    ----------
    found : Infectors
        Those among the neighbours that have a time.
    hazards : (n_ranks,) array
        The total hazard of each rank at its infection.
    """
    if p_reported == 1:
        return found
    table = problem.table
    cases, size = table.cases, table.n_ranks
    wanted, sampled = 1 - p_reported, cases[:: 1 + len(cases) // SAMPLED_CASES]
    share = float(found.unlinked[sampled].mean()) if len(cases) else 1.0
    if share > wanted - CLEAR_SHORTFALL or not missed_cases_show(share, p_reported):
        return found
    escapes, senders = table.escapes(), table.senders[table.to_ranks]
    degrees = np.diff(table.ptr[: size + 1]) + escapes + np.bincount(senders, minlength=size)
    # Hubs bias p_reported, and with very many neighbours nothing is local.
    if degrees.std() > EVEN_DEGREES * degrees.mean() or degrees.mean() > MOST_NEIGHBOURS:
        return found
    suspects = 1 if problem.arcs.one_way else escapes
    odds, unlinked = suspects / (hazards + _LEAST_HAZARD), found.unlinked[sampled]

    def excess(log_hazard: float) -> float:
        linked = (1 - unlinked) / (1 + math.exp(log_hazard) * odds[sampled])
        return float(1 - linked.mean() - wanted)

    low, high = math.log(_LEAST_HAZARD) * 2, math.log(MOST_HAZARD)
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


def _given_steps(problem: Problem, rule: CheckedRule, cuts: Array) -> Infectors:
    hazard = Hazard.of_rule(problem.arcs, rule, problem.factors)
    return under(problem, labels(cuts).astype(np.float64), hazard, None)


def of_steps(problem: Problem, rule: CheckedRule, cuts: Array) -> Deferred[Infectors]:
    """Find the infectors under a step model and a clock, but only once they are asked for.

    That can take longer than finding the clock did. Until then the table of exposures is let go.
    """
    bare = replace(problem, n_sources=int(problem.cascade.bounds[cuts[1]]), is_itemised=False)
    return Deferred(partial(_given_steps, bare, rule, cuts))
