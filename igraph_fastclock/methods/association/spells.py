"""Survival data in counting-process form, with a vertex's infected neighbours as covariates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.jit import kernel_once_it_pays
from ...core.numbering import combined, hashed, labels, numbered, renumbered
from ...core.types import Array
from ..hazard.exposures import Exposures


class Spells(NamedTuple):
    """Who was infected and who escaped, in each risk set that holds a case.

    A risk set is one observation of one stratum, and those of a stratum are consecutive. A
    *pattern* is a row of `covariates`.
    """

    covariates: Array  # (n_patterns, n_covariates)
    #: (n_sets + 1,), (n_entries,) and (n_entries,): the patterns of each set's cases, and how many
    #: cases had each.
    case_ptr: Array
    case_patterns: Array
    case_counts: Array
    #: (n_spells,) each: `counts` vertices with one pattern escaped in the sets from `starts` up to
    #: `stops`.
    patterns: Array
    starts: Array
    stops: Array
    counts: Array

    @property
    def cases_by_pattern(self) -> Array:
        return np.bincount(self.case_patterns, self.case_counts, len(self.covariates))


@kernel_once_it_pays(lambda table, *rest: 20 * len(table.counts) + 10 * len(table.senders))
def _of_each(
    table: Exposures, times: Array, at_risk: Array, sets: Array, set_times: Array, edges: Array
) -> tuple[Array, Array, Array]:
    """Cut each receiver's time at risk into spells, in which its covariates stay the same.

    Parameters
    ----------
    times : (n_ranks,) array
        The time of each rank.
    at_risk : (n_receivers,) array
        The vertices at risk that each receiver stands for.
    sets : (2, n_receivers) array
        The first risk set of each, and the end of its sets. A case is infected in its last one.
    set_times : (n_sets,) array
        The time of each risk set.
    edges : (n_bands,) array
        The shortest lag of each band. The covariates count the senders in each.

    Returns
    -------
    spells : (n_spells, 4) array
        The receiver, its first set, the end of its sets, and whether it is a case's infection.
    covariates, keys : (n_spells, n_bands) and (n_spells,) arrays
        The covariates, and a hash of them.
    """
    ptr, senders, room = table.ptr, table.senders, 0
    for v in range(len(at_risk)):
        if at_risk[v]:
            room += min((ptr[v + 1] - ptr[v]) * len(edges), sets[1, v] - sets[0, v]) + 2
    spells, covariates = np.zeros((room, 4), np.int32), np.zeros((room, len(edges)), np.float32)
    keys, passed, used = np.zeros(room, np.uint64), np.zeros(len(edges) + 1, np.int64), 0
    for v in range(len(at_risk)):
        start, end = sets[0, v], sets[1, v] if at_risk[v] else 0
        last = end - (v < len(times))  # the end of those that it escaped in
        for band in range(len(passed)):
            passed[band] = ptr[v]
        while start < end:
            change = np.inf
            for band in range(len(edges) - 1, -1, -1):
                while passed[band] < ptr[v + 1]:
                    enters = times[senders[passed[band]]] + edges[band]
                    if enters > set_times[start]:
                        change = min(change, enters)
                        break
                    passed[band] += 1
                count = passed[band] - passed[band + 1]
                covariates[used, band] = count
                keys[used] += hashed(count * len(edges) + band)
            stop, high = start + 1, last
            while stop < high:
                middle = (stop + high) // 2
                stop, high = (middle + 1, high) if set_times[middle] < change else (stop, middle)
            spells[used, 0], spells[used, 1], spells[used, 2] = v, start, stop
            spells[used, 3] = start == last
            start, used = stop, used + 1
    return spells[:used], covariates[:used], keys[:used]


def _joined(patterns: Array, starts: Array, stops: Array, counts: Array) -> tuple[Array, ...]:
    """Add up the `counts` of spells that share `patterns`, between all `starts` and `stops`."""
    width = np.int64(stops.max(initial=0) + 1)
    ends, places = np.unique(np.append(starts, stops) + np.tile(patterns, 2) * width, False, True)
    standing = np.bincount(places, np.append(counts, -counts)).cumsum()
    kept = np.flatnonzero(standing > 0)
    return ends[kept] // width, ends[kept] % width, ends[kept + 1] % width, standing[kept]


def spells_of(
    table: Exposures, ticks: Array, is_predicted: Array, strata: Array, edges: Array
) -> Spells:
    """Lay out a table whose censored receivers each lie in one stratum.

    Parameters
    ----------
    is_predicted : (n_ranks,) array of bool
        The ranks that were at risk.
    strata : (n_vertices,) array
        Only vertices of one stratum, in one cascade, are compared.
    edges : (n_bands,) array
        The shortest lag of each band, in ticks. The first is above zero, and the last band is open.
    """
    at_risk = np.append(is_predicted, table.counts[table.n_ranks :])
    counted, seen_in = np.flatnonzero(at_risk), labels(table.bounds)
    groups = combined([table.cascades[counted], strata[table.vertices[counted]]])[0]
    firsts, cases = groups * np.int64(len(ticks)), counted[counted < table.n_ranks]
    exits = firsts + len(ticks) - 1
    exits[: len(cases)] = firsts[: len(cases)] + seen_in[cases]
    set_keys = renumbered(exits[: len(cases)])[0]
    sets = np.zeros((2, len(at_risk)), np.int64)
    sets[:, counted] = set_keys.searchsorted(firsts), set_keys.searchsorted(exits, "right")
    spells, covariates, keys = _of_each(
        table, ticks[seen_in], at_risk, sets, ticks[set_keys % len(ticks)], edges
    )
    patterns, examples = numbered(keys)
    is_case, width = spells[:, 3] > 0, np.int64(max(1, len(examples)))
    entries, sizes = np.unique(spells[is_case, 1] * width + patterns[is_case], return_counts=True)
    receivers, starts, stops, _ = spells[~is_case].T
    return Spells(
        covariates[examples].astype(np.float64),
        entries.searchsorted(np.arange(len(set_keys) + 1) * width),
        entries % width,
        sizes.astype(np.float64),
        *_joined(patterns[~is_case], starts, stops, at_risk[receivers]),
    )
