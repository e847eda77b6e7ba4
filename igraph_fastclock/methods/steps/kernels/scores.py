"""What the cases of a step add to equation (12), given the step before.

Candidate boundaries split the ranks into blocks, and block 0 is step 0. Each kernel fills
``scores[b - first, b - a - 1, c - b - 1]`` for the step of blocks [b, c) after the step [a, b).
Moving a back by a block costs only that block's entries.
"""

import math
from typing import NamedTuple

import numpy as np

from ....core.jit import helper, kernel, lean_helper
from ....core.types import Array
from ...spread.kernels import chance, log_survival

_SMALLEST_PRODUCT = 1e-200  # below which a running product is moved into its logarithm
_RUN = 8  # chances are at least IMPOSSIBLE, so this many more keep a product in range


class Entries(NamedTuple):
    """The entries of `blocks`, under one model."""

    starts: Array  # (n_blocks + 1,) the ranks before each block
    counted: Array  # (n_blocks + 1,) the cases before each block
    ptr: Array  # (n_blocks + 1,) the first entry that leaves each block
    heads: Array  # (n_entries,) the case that each leads to
    codes: Array  # (n_entries,) its place in `weights`
    weights: Array  # (n_codes,) what it adds to the exposure of that case


@lean_helper
def _with_routes(
    infected: Array,
    cases: tuple[int, int],
    group_of_case: Array,
    route_chance: Array,
    route_hazard: Array,
) -> tuple[float, float]:
    """Over a range of `cases`, the sums of log pi of equation (3) and of the routes' hazard.

    Parameters
    ----------
    infected, group_of_case : (n_cases,) arrays
        Each case's pi without the unrecorded routes, and its cascade.
    route_chance, route_hazard : (n_groups,) arrays
        The chance of infection by an unrecorded route in each cascade, and its hazard.
    """
    (start, stop), logs, product, hazard = cases, 0.0, 1.0, 0.0
    if len(route_chance) == 1:  # in runs, so that no product waits for the one before
        by_route, n_runs = route_chance[0], (stop - start) // _RUN
        for first in range(start, start + _RUN * n_runs, _RUN):
            of_run = 1.0
            for place in range(_RUN):
                of_run *= by_route + (1 - by_route) * infected[np.uint64(first + place)]
            product *= of_run
            if product < _SMALLEST_PRODUCT:
                logs, product = logs + math.log(product), 1.0
        start, hazard = start + _RUN * n_runs, _RUN * n_runs * route_hazard[0]
    for case in range(start, stop):
        group = np.uint32(group_of_case[case])
        product *= route_chance[group] + (1 - route_chance[group]) * infected[case]
        hazard += route_hazard[group]
        if product < _SMALLEST_PRODUCT:
            logs, product = logs + math.log(product), 1.0
    return logs + math.log(product), hazard


@kernel
def independent(
    entries: Entries,
    group_of_rank: Array,
    group_of_case: Array,
    n_groups: int,
    p_external: float,
    unrecorded: float,
    with_failures: bool,
    first: int,
    scores: Array,
    n_parts: int,
    part: int,
) -> None:
    """Score steps under the independent cascade model, whose pi is equation (3).

    A step gets the sum of log pi over its cases. ``infected[case]`` is pi without the unrecorded
    routes. Chances are multiplied and logarithms taken late, since those cost the most.

    Parameters
    ----------
    group_of_rank, group_of_case : (n_ranks,) and (n_cases,) arrays
        The cascade of each, among `n_groups`.
    with_failures : bool
        Whether to add each case's hazard from the step before. The caller charges every try as a
        failure, and this pays back those that were not.
    scores : (n_boundaries, band, band) array
        Is filled for the boundaries from `first` on.
    n_parts, part : int
        This call takes every `n_parts`-th of those boundaries, from number `part`.
    """
    starts, counted, ptr, heads, codes, weights = entries
    chances = np.zeros(len(weights))
    for k in range(len(weights)):
        chances[k] = -math.expm1(-weights[k])
    n_blocks, band = len(starts) - 1, scores.shape[1]
    infected, logs, borne = np.zeros(len(group_of_case)), np.zeros(band), np.zeros(band)
    route_hazard, route_chance = np.zeros(n_groups), np.zeros(n_groups)
    for b in range(first + part, first + len(scores), n_parts):
        n_next = band if b + band < n_blocks else n_blocks - b
        for case in range(counted[b], counted[b + n_next]):
            infected[case] = p_external
        for j in range(n_next):
            logs[j], borne[j] = (counted[b + j + 1] - counted[b + j]) * math.log(p_external), 0.0
        for group in range(n_groups):
            route_hazard[group] = 0.0
        for i in range(band if band < b else b):
            a = b - 1 - i
            if unrecorded > 0:
                if n_groups == 1:
                    route_hazard[0] = unrecorded * (starts[b] - starts[a])
                else:
                    for rank in range(starts[a], starts[a + 1]):
                        route_hazard[group_of_rank[rank]] += unrecorded
                for group in range(n_groups):
                    route_chance[group] = -math.expm1(-route_hazard[group])
            entry, high, end = ptr[a], ptr[a + 1], ptr[a + 1]
            while entry < high:  # bisect for the first entry into block b or later
                middle = (entry + high) // 2
                if heads[middle] < counted[b]:
                    entry = middle + 1
                else:
                    high = middle
            total = 0.0
            for j in range(n_next):
                ratio, added, stop = 1.0, 0.0, counted[b + j + 1]
                while entry < end and heads[entry] < stop:
                    head, code = np.uint32(heads[entry]), np.uint32(codes[entry])
                    before = infected[head]
                    infected[head] = now = before + (1 - before) * chances[code]
                    ratio *= before / now
                    added += weights[code]
                    if ratio < _SMALLEST_PRODUCT:
                        logs[j], ratio = logs[j] - math.log(ratio), 1.0
                    entry += 1
                borne[j] += added
                total += borne[j] * with_failures
                if unrecorded == 0:
                    logs[j] -= math.log(ratio) if ratio < 1 else 0.0
                    total += logs[j]
                else:
                    cases = counted[b + j], stop
                    log_chance, hazard = _with_routes(
                        infected, cases, group_of_case, route_chance, route_hazard
                    )
                    total += log_chance + hazard * with_failures
                scores[b - first, i, j] = total


@helper
def _term(borne: float, recent: float, table: Array, p_external: float, failures: bool) -> float:
    """Return a case's log pi by equation (10), with G as a `table`.

    With `failures`, the log of its chance of having escaped until then is added.
    """
    value = math.log(p_external + (1 - p_external) * chance(borne - recent, recent, True, table))
    return value + log_survival(borne - recent, True, table) if failures else value


@kernel
def tabulated(
    entries: Entries,
    table: Array,
    p_external: float,
    with_failures: bool,
    first: int,
    scores: Array,
) -> None:
    """Score steps under any other model, as the sum of `_term` over their cases.

    ``borne[case]`` is the exposure from all blocks before b, ``recent[case]`` the part of it from
    [a, b), and ``terms[case]`` the term that they give.

    Parameters
    ----------
    table : (n_points,) array
        G of equation (10), at even exposures from 0 to 1.
    scores : (n_boundaries, band, band) array
        Is filled for the boundaries from `first` on.
    """
    starts, counted, ptr, heads, codes, weights = entries
    n_blocks, band, size = len(starts) - 1, scores.shape[1], counted[-1]
    borne, recent, terms, sums = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(band)
    done = 0
    for b in range(first, first + len(scores)):
        for entry in range(done, ptr[b]):
            borne[heads[entry]] += weights[codes[entry]]
        done, n_next = ptr[b], min(band, n_blocks - b)
        for j in range(n_next):
            sums[j] = 0.0
            for case in range(counted[b + j], counted[b + j + 1]):
                recent[case] = 0.0
                terms[case] = _term(borne[case], 0.0, table, p_external, with_failures)
                sums[j] += terms[case]
        for i in range(min(band, b)):
            entry, end, total = ptr[b - 1 - i], ptr[b - i], 0.0
            entry += np.searchsorted(heads[entry:end], counted[b])
            for j in range(n_next):
                while entry < end and heads[entry] < counted[b + j + 1]:
                    case = heads[entry]
                    recent[case] += weights[codes[entry]]
                    term = _term(borne[case], recent[case], table, p_external, with_failures)
                    sums[j] += term - terms[case]
                    terms[case] = term
                    entry += 1
                total += sums[j]
                scores[b - first, i, j] = total
