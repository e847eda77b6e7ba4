"""The table of exposures: who could have infected whom, in one cascade or in many."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.arcs import Arcs
from ...core.jit import kernel_once_it_pays
from ...core.numbering import joined_starts, labels
from ...core.rows import Rows
from ...core.types import Array
from . import collecting
from .collecting import Strata

EXACT_LAGS = 256  # shorter lags have a bin each, and longer ones this many per factor of e


class Exposures(NamedTuple):
    """A row for each arc from a case to a vertex that was still at risk.

    The *receivers* are the ranks of all cascades, and after them the *censored* vertices, which
    were not seen infected. Those that met the same arcs are one receiver, with a count. Receiver v
    has the rows from ``ptr[v]`` up to ``ptr[v + 1]``, in ascending order of sender.
    """

    ptr: Array  # (n_receivers + 1,)
    senders: Array  # (n_rows,) ranks
    arcs: Array  # (n_rows,) numbers in the network
    vertices: Array  # (n_receivers,) for censored ones, any one of them
    #: (n_receivers,) the vertices whose fate each stands for: 1 for a case, and 0 for a source.
    counts: Array
    bounds: Array  # (n_observations + 1,) the first rank of each observation, and the end
    observation_ptr: Array  # (n_cascades + 1,) each cascade's first observation, and the end
    censored_ptr: Array  # (n_cascades + 1,) each cascade's first censored receiver, and the end
    n_backwards: int  # the ranks with an arc to an earlier observation

    @classmethod
    def of(
        cls,
        network: Arcs,
        vertices: Array,
        bounds: Array,
        is_given: Array,
        population: Population,
        any_order: bool = False,
    ) -> Exposures:
        """Collect the arcs of one cascade.

        Parameters
        ----------
        is_given : (n_ranks,) array of bool
            The ranks that infect others, but need no cause themselves.
        any_order : bool
            Whether to keep the arcs to cases of the same or an earlier observation too.
        """
        strata, share = population.strata, population.share
        rank = np.zeros(network.n_vertices, np.int32)
        rank[vertices] = np.arange(1, len(vertices) + 1, dtype=np.int32)
        rank[vertices[is_given]] *= -1
        indptr, indices, is_case = network.indptr, network.indices, ~is_given
        is_kept = kept = None
        if share < 1:
            sample = network.remembered("sample", str(share), partial(_sample, network, share))
            is_kept, indptr, indices, kept = sample
            is_case &= is_kept[vertices]
            if len(strata.of_arcs):
                strata = strata._replace(of_arcs=strata.of_arcs[kept])
        ptr, senders, arcs, reached, counts, n_backwards = collecting.by_receiver(
            indptr, indices, vertices, bounds, rank, strata, any_order
        )
        others, n_others = population.others(vertices, reached, counts, is_kept)
        n_receivers = len(vertices) + len(reached) + len(others)
        return cls(
            np.concatenate((ptr, ptr[-1:].repeat(len(others)))),
            senders,
            arcs if kept is None else kept[arcs],
            np.concatenate((vertices, reached, others)),
            np.concatenate((is_case, counts, n_others), dtype=np.float64),
            bounds,
            np.array([0, len(bounds) - 1]),
            np.array([len(vertices), n_receivers]),
            n_backwards,
        )

    @classmethod
    def stacked(cls, parts: Sequence[Exposures]) -> Exposures:
        """Join the tables of several cascades."""
        if len(parts) == 1:
            return parts[0]
        shifts = np.cumsum([0, *(part.n_ranks for part in parts)], dtype=np.int32)
        runs = [(k, 0, part.n_ranks) for k, part in enumerate(parts)]
        runs += [(k, part.n_ranks, len(part.counts)) for k, part in enumerate(parts)]
        rows = [(k, slice(parts[k].ptr[first], parts[k].ptr[stop])) for k, first, stop in runs]
        return cls(
            joined_starts(parts[k].ptr[first : stop + 1] for k, first, stop in runs),
            np.concatenate([parts[k].senders[own] + shifts[k] for k, own in rows]),
            np.concatenate([parts[k].arcs[own] for k, own in rows]),
            np.concatenate([parts[k].vertices[first:stop] for k, first, stop in runs]),
            np.concatenate([parts[k].counts[first:stop] for k, first, stop in runs]),
            joined_starts(part.bounds for part in parts),
            joined_starts(part.observation_ptr for part in parts),
            joined_starts(part.censored_ptr for part in parts) + shifts[-1],
            sum(part.n_backwards for part in parts),
        )

    @property
    def n_ranks(self) -> int:
        return int(self.bounds[-1])

    @property
    def n_observations(self) -> int:
        return len(self.bounds) - 1

    @property
    def cases(self) -> Array:
        """The ranks whose infection is to be explained."""
        return np.flatnonzero(self.counts[: self.n_ranks]).astype(np.int32)

    @property
    def n_censored(self) -> float:
        return float(self.counts[self.n_ranks :].sum())

    @property
    def to_ranks(self) -> slice:
        """The rows whose receiver was infected."""
        return slice(0, int(self.ptr[self.n_ranks]))

    @property
    def n_senders(self) -> Array:
        """For each case, the arcs that reached it before its infection."""
        cases = self.cases
        return np.asarray(self.ptr[cases + 1] - self.ptr[cases])

    @property
    def receivers(self) -> Array:
        """The receiver of each row."""
        return labels(self.ptr)

    @property
    def cascades(self) -> Array:
        """The cascade of each receiver."""
        return np.append(labels(self.bounds[self.observation_ptr]), labels(self.censored_ptr))

    def escapes(self) -> Array:
        """Count, for each rank, its arcs to censored vertices."""
        tail = self.ptr[self.n_ranks :]
        counts = self.counts[self.n_ranks :].repeat(np.diff(tail))
        return np.bincount(self.senders[tail[0] :], counts, self.n_ranks)


class Population(NamedTuple):
    """The vertices that were at risk."""

    n_vertices: int  # of the network
    bystanders: Array  # (n_bystanders,) those that were not
    strata: Strata
    #: Below 1, only this random share of them counts. Every rank can still infect those.
    share: float = 1.0

    def others(
        self, vertices: Array, reached: Array, counts: Array, is_kept: Array | None
    ) -> tuple[Array, Array]:
        """Return one of each stratum of the censored vertices that no arc reaches, and its count.

        Parameters
        ----------
        reached, counts : (n_classes,) arrays
            One of each class of those that some arc reaches, and its size.
        is_kept : (n_vertices,) array of bool, or None
            The vertices in the sample, if there is one.
        """
        _, strata, sizes, members = self.strata

        def tally(some: Array, amounts: Array | None = None) -> Array:
            """Count `some` vertices by stratum, or add up their `amounts`."""
            if not len(strata):
                return np.array([len(some) if amounts is None else amounts.sum()])
            return np.bincount(strata[some], amounts, len(sizes))

        if is_kept is None:
            numbers = sizes if len(strata) else self.n_vertices
            numbers = numbers - tally(vertices) - tally(self.bystanders)
        else:
            is_censored = is_kept.copy()
            is_censored[vertices] = is_censored[self.bystanders] = False
            numbers = tally(np.flatnonzero(is_censored))
        numbers = numbers - tally(reached, counts)
        if not len(strata):
            return np.zeros(1, np.int32), numbers
        listed = np.append(0, np.flatnonzero(numbers[1:]) + 1)  # a cascade has at least one
        return members[listed], numbers[listed]


def _sample(network: Arcs, share: float) -> tuple[Array, Array, Array, Array]:
    """Draw a `share` of the vertices, the same each time, and keep the arcs that lead to them.

    Returns
    -------
    is_kept : (n_vertices,) array of bool
        The vertices drawn.
    indptr, indices : (n_vertices + 1,) and (n_kept,) arrays
        The rows of the arcs kept.
    kept : (n_kept,) array
        Their numbers in the network.
    """
    is_kept = np.random.default_rng(0).random(network.n_vertices, np.float32) < share
    indptr, kept = collecting.into(network.indptr, network.indices, is_kept)
    indptr, indices, _ = Rows(indptr, network.indices[kept]).sealed()
    return is_kept, indptr, indices, kept


class Times(NamedTuple):
    """A table's cascades on a time scale: in ticks, or in the steps of some clocks."""

    positions: Array  # (n_observations,)
    starts: Array  # (n_cascades,) the position after which the outside could infect
    ends: Array  # (n_cascades,) the position from which it no longer could
    #: Whether arcs could still transmit at that end. If not, all have had their time.
    ongoing: bool

    def of_receivers(self, table: Exposures) -> Array:
        """Return when each receiver left the risk set: by infection, or by censoring."""
        ends = self.ends if self.ongoing else self.ends + np.inf
        places = np.concatenate((table.bounds, table.censored_ptr[1:]))
        return np.concatenate((self.positions, ends)).repeat(places[1:] - places[:-1])


@kernel_once_it_pays(lambda ptr, senders, *rest: len(ptr) + 3 * len(senders))
def binned_lags(ptr: Array, senders: Array, times: Array, horizon: float) -> tuple[Array, Array]:
    """Put the rows in bins of lag: a step or a tick wide, and for long lags 0.4% wide.

    Parameters
    ----------
    ptr, senders : arrays
        As in `Exposures`. `ptr` may stop after any receiver.
    times : (n_receivers,) array
        From `Times.of_receivers`.
    horizon : float
        The lag from which on all count as infinite.

    Returns
    -------
    bins : (n_rows,) array
        Each row's bin, among those that hold a row.
    lags : (n_bins,) array
        The mean lag of each, ascending.
    """
    longest = 1.0
    for time in times:
        longest = time if longest < time < np.inf else longest
    last = int(longest) + 2
    if longest > EXACT_LAGS:
        last = int(EXACT_LAGS * (1 + np.log(longest / EXACT_LAGS))) + 2
    bins, sums, sizes = np.empty(ptr[-1], np.int32), np.zeros(last + 1), np.zeros(last + 1)
    for v in range(len(ptr) - 1):
        for row in range(ptr[v], ptr[v + 1]):
            lag = times[v] - times[senders[row]]
            if lag >= horizon:
                lag, own = np.inf, last
            elif lag > EXACT_LAGS:
                own = int(EXACT_LAGS * (1 + np.log(lag / EXACT_LAGS)) + 0.5)
            else:
                own = int(lag + 0.5) + (0 < lag < 0.5)
            bins[row] = own
            sums[own] += lag
            sizes[own] += 1
    places, used = np.zeros(last + 1, np.int32), 0
    for own in range(last + 1):
        if sizes[own]:
            places[own], sums[used] = used, sums[own] / sizes[own]
            used += 1
    for row in range(len(bins)):
        bins[row] = places[bins[row]]
    return bins, sums[:used]
