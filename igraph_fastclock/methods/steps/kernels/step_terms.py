"""What a step scores whoever infected it. The tables of steps are those of `layout`."""

import math
from typing import NamedTuple

import numpy as np

from ....core.jit import helper, kernel, kernel_once_it_pays
from ....core.types import Array
from ...hazard.terms.reporting import censored
from ...thresholds import CROWDED, MOST_LATE_SOURCES
from .scores import Entries


class Rates(NamedTuple):
    """The parts of a model that do not depend on the arcs, and the cascade that they apply to."""

    outside: float  # the hazard per step
    unrecorded: float
    p_reported: float
    population: float  # the vertices at risk
    n_sources: float
    penalty: float  # for a rate of its own: the log of the number of vertices


class Counts(NamedTuple):
    """What the terms of equation (12) need besides the arcs. Each is a table of steps."""

    cases: Array
    escaped: Array  # those who go through the step uninfected
    orders: Array  # the log of the number of orders in which its cases could have been seen
    pairs: Array  # of one of its cases and an earlier rank of the step


@kernel_once_it_pays(lambda hazards, *rest: 5 * len(hazards))
def of_censored(
    hazards: Array, counts: Array, groups: Array, sizes: Array, steps: Array, rates: Rates
) -> tuple[float, Array]:
    """Sum equation (5), and give back the outside hazard of the steps, which the search adds.

    Parameters
    ----------
    hazards, counts, groups : (n_censored,) arrays
        Each censored receiver's cumulative hazard along arcs, its vertices, and its cascade.
    sizes, steps : (n_groups,) arrays
        Each cascade's ranks, and its steps after the first.

    Returns
    -------
    constant, at_risk : float and (n_groups,) array
        That sum, and how many of each cascade's censored vertices are expected to have escaped.
    """
    constant, at_risk = 0.0, np.zeros(len(sizes))
    for v in range(len(hazards)):
        group = groups[v]
        others = rates.unrecorded * sizes[group] + rates.outside * (steps[group] + 1)
        term, escaped = censored(hazards[v] + others, 1 - rates.p_reported)
        constant += counts[v] * (term + escaped * rates.outside * steps[group])
        at_risk[group] += counts[v] * escaped
    return constant, at_risk


@helper
def gain_of_free_first_step(unreached: int, rates: Rates) -> float:
    """Return what step 1 gains, less the penalty, if its `unreached` cases have a Poisson rate."""
    hazard = rates.outside + rates.unrecorded * rates.n_sources
    expected = -math.expm1(-hazard) * rates.p_reported * rates.population
    count = max(unreached, expected)
    return max(count * math.log(count / expected) - count + expected - rates.penalty, 0.0)


@kernel_once_it_pays(lambda counts, *rest: 3 * counts.cases.size)
def of_steps(
    counts: Counts,
    entries: Entries,
    inside: Array,
    unit: float,
    rates: Rates,
    ongoing: bool,
    free_first_step: bool,
    opening_is_inferred: bool,
) -> Array:
    """Compute what each step scores whatever came before it, as a table of steps.

    With a `free_first_step`, step 0 may run on past an opening that was inferred, as if the first
    case had been missed. The further sources then have a Poisson rate of their own.

    Parameters
    ----------
    inside : (n_blocks, band) array
        The weight of the arcs inside each step, which times `unit` is given back.
    """
    n_blocks, band = inside.shape
    terms, reached = np.zeros((n_blocks, band)), 0
    for b in range(n_blocks):
        for j in range(band):
            end, cases = min(b + j + 1, n_blocks), counts.cases[b, j]
            term = -rates.outside * counts.escaped[b, j] - counts.orders[b, j]
            if b == 1 and free_first_step:
                while reached < entries.ptr[1] and entries.heads[reached] < entries.counted[end]:
                    reached += 1
                term += gain_of_free_first_step(cases - reached, rates)
            if ongoing and end == n_blocks:
                term = 0.0
            if b == 0:
                may_run_on = free_first_step and opening_is_inferred and j < n_blocks - 1
                term = 0.0 if j == 0 else -np.inf
                if may_run_on and 0 < cases <= MOST_LATE_SOURCES * rates.n_sources:
                    rate = cases / (rates.p_reported * rates.population)
                    term = cases * (math.log(rate) - 1) - rates.penalty - counts.orders[b, j]
                elif may_run_on and cases == 0:
                    term = 0.0
            terms[b, j] = term + unit * inside[b, j] + rates.unrecorded * counts.pairs[b, j]
    return terms


@kernel_once_it_pays(lambda candidates, band, *rest: 4 * len(candidates) * (band + 3))
def order_to_times(
    candidates: Array,
    band: int,
    ticks: Array,
    bounds: Array,
    cases: Array,
    opening: int,
    log_factorials: Array,
) -> Array:
    """Compute equation (21) for every step, as an (n_blocks, band) table.

    By candidate, `firsts` is the next observation whose time is to be explained, `edges` the tick
    half-way to it from the one before, and `counted` the cases before it.

    Parameters
    ----------
    candidates : (n_blocks + 1,) array
        The observations at which a step may start, and the end.
    ticks : (n_observations,) array
        The time of each observation, in ticks.
    bounds, cases, opening, log_factorials : arrays and an int
        As in `Timeline`.
    """
    n_blocks, size = len(candidates) - 1, len(candidates)
    firsts, counted, edges = np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(size)
    for b in range(size):
        first = firsts[b] = max(candidates[b], opening)
        after = ticks[first] if first < len(ticks) else ticks[-1] + 1
        edges[b], low, high = (ticks[first - 1] + after) / 2, 0, len(cases)
        while low < high:
            middle = (low + high) // 2
            if cases[middle] < bounds[candidates[b]]:
                low = middle + 1
            else:
                high = middle
        counted[b] = low
    terms = np.zeros((n_blocks, band))
    for b in range(n_blocks):
        for j in range(band):
            c = min(b + j + 1, n_blocks)
            n, length = counted[c] - counted[b], firsts[c] - firsts[b]
            width = max(edges[c] - edges[b], 1.0)
            if bounds[firsts[c]] - bounds[firsts[b]] >= CROWDED * length:
                width = min(max(length, 1.0), width)
            # Each width was read off the data; a boundary could have been anywhere in its step.
            terms[b, j] = log_factorials[n] - n * math.log(width) - math.log(min(n + 1.0, width))
    return terms


@kernel
def of_several(
    starts: Array, groups: Array, is_case: Array, at_risk: Array, sizes: Array, band: int
) -> tuple[Array, Array, Array]:
    """Compute the last three `Counts` for several cascades on one timeline.

    Each is exposed only while it lasts, and is ordered on its own.

    By cascade, `earlier` counts the ranks before the step, `members` those in it, and `cases` its
    non-sources.

    Parameters
    ----------
    starts : (n_blocks + 1,) array
        The ranks before each block.
    groups, is_case : (n_ranks,) arrays
        The cascade of each rank, and whether it is a case.
    at_risk, sizes : (n_groups,) arrays
        The vertices that could have been given a time, and those that were.
    """
    n_blocks, count = len(starts) - 1, len(sizes)
    shape = n_blocks, band
    escapes, orders, pairs = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    earlier, members, cases = np.zeros(count), np.zeros(count), np.zeros(count)
    exposed = 0.0
    for b in range(1, n_blocks):
        for g in groups[starts[b - 1] : starts[b]]:
            exposed += at_risk[g] - 1 if earlier[g] == 0 else -1
            earlier[g] += 1
            exposed -= at_risk[g] - sizes[g] if earlier[g] == sizes[g] else 0
        stop, left, order, paired = min(n_blocks, b + band), exposed, 0.0, 0.0
        for c in range(b + 1, stop + 1):
            for rank in range(starts[c - 1], starts[c]):
                g = groups[rank]
                members[g] += 1
                if earlier[g] or cases[g]:
                    left -= 1
                elif is_case[rank]:  # it began, and spread, inside this step
                    left += at_risk[g] - members[g]
                if is_case[rank]:
                    cases[g] += 1
                    order += math.log(cases[g])
                    paired += members[g] - 1
            escapes[b, c - b - 1], orders[b, c - b - 1], pairs[b, c - b - 1] = left, order, paired
        for g in groups[starts[b] : starts[stop]]:
            members[g] = cases[g] = 0
    return escapes, orders, pairs
