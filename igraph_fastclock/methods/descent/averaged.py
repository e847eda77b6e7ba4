"""The infectors and the generations, averaged over several draws of the hidden moments."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.estimate import Estimate
from ...core.lazy import Deferred
from ...core.lineage import Ancestry, Infectors
from ...core.types import Array
from .infectors import share_among


def _by_lag(lags: list[Array], amounts: list[Array]) -> tuple[Array, Array]:
    """Average the `amounts` that each draw has at its own `lags`."""
    distinct, places = np.unique(np.concatenate(lags).round(9), return_inverse=True)
    return distinct, np.bincount(places, np.concatenate(amounts), len(distinct)) / len(lags)


def _infectors(every: list[Infectors], times: list[Array]) -> Infectors:
    """`times` has each draw's time for every case."""
    from scipy.sparse import csr_array

    shape = (len(every[0].unlinked),) * 2
    chances, heads, candidates = (
        np.concatenate(parts)
        for parts in zip(*((o.chances, o.heads, o.candidates) for o in every), strict=True)
    )
    total = csr_array((chances, (heads, candidates)), shape)
    total.sort_indices()
    unlinked = np.sum([own.unlinked for own in every], axis=0, dtype=float)
    mean = share_among(total.indptr.astype(np.int64), total.indices, total.data, unlinked)
    lags = [at[own.heads] - at[own.candidates] for own, at in zip(every, times, strict=True)]
    return Infectors(
        *mean[:4],
        np.mean([own.offspring for own in every], axis=0),
        *_by_lag([own.route_lags for own in every], [own.route_cases for own in every]),
        *_by_lag(lags, [own.chances for own in every]),
    )


def _ancestry(every: list[Ancestry], infectors: Infectors) -> Ancestry:
    first = np.min([own.first for own in every], axis=0)
    stops = np.max([own.first + np.diff(own.ptr) for own in every], axis=0)
    ptr = np.append(0, np.cumsum(stops - first))
    chances = np.zeros(ptr[-1], np.float32)
    for own in every:
        cases, generations = own.entries()
        chances[ptr[cases] + generations - first[cases]] += own.chances / len(every)
    return Ancestry(*infectors.likeliest(), first, ptr, chances)


def of(draws: Sequence[tuple[Estimate, Array]]) -> Estimate:
    """Average some clocks, each with the ranks that its cases have. The steps are left open."""
    clocks = [clock.reordered(ranks) for clock, ranks in draws]
    times = [clock.cascade.per_event(clock.cascade.elapsed)[ranks] for clock, ranks in draws]
    infectors = _infectors([own.infectors.get() for own in clocks if own.infectors], times)
    matured = [own.matured for own in clocks if own.matured is not None]
    return Estimate(
        clocks[0].cascade,
        clocks[0].cuts,
        "delay",
        ancestry=_ancestry([own.ancestry for own in clocks if own.ancestry], infectors),
        infectors=Deferred.of(infectors),
        matured=np.mean(matured, axis=0) if matured else None,
    )
