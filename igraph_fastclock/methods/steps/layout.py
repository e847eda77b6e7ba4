"""A cascade cut into blocks at candidate boundaries, and what that alone decides.

A table of steps has the step of blocks [b, c) at ``[b, c - b - 1]``, for up to `band` blocks.
"""

from __future__ import annotations

from functools import reduce

import numpy as np

from ...core import cores
from ...core.lazy import cached_property
from ...core.numbering import labels
from ...core.types import Array
from .kernels import blocks, step_terms
from .timeline import Timeline

_NO_WEIGHTS = np.empty(0)


class Regrouped:
    """The entries of `kernels.blocks`, with the weight that stays inside each step.

    Attributes
    ----------
    ptr : (n_blocks + 1,) array
        The first entry that leaves each block, and the end.
    heads, counts, totals : (n_entries,) arrays
        As in `blocks.Merged`.
    total : float
        The weight of all arcs between blocks.
    inside : (n_blocks, band) array
        A table of steps: the part of `total` whose two ends both lie in the step.
    """

    def __init__(self, layout: Layout, weights: Array | None) -> None:
        """Give `weights`, of shape (n_rows,), unless each arc of the table counts as 1."""
        timeline, band, block = layout.timeline, layout.band, labels(layout.starts)
        arcs, parts = (timeline.table.ptr, timeline.table.senders), timeline.parts_of_cases

        def count(k: int) -> Array:
            own = np.zeros(layout.n_blocks, np.int64)
            blocks.count_entries(*arcs, timeline.cases[parts[k]], block, own)
            return own

        sizes = np.array(cores.in_parts(count, len(parts)))
        self.ptr = np.append(0, sizes.sum(axis=0).cumsum())
        free = self.ptr[:-1] + sizes.cumsum(axis=0) - sizes
        self.heads, self.counts = np.zeros((2, self.ptr[-1]), np.int32)
        self.totals = np.zeros(0 if weights is None else self.ptr[-1])
        out = blocks.Merged(self.heads, self.counts, self.totals)
        weighed = _NO_WEIGHTS if weights is None else weights

        def fill(k: int) -> Array:
            own, cases = np.zeros((layout.n_blocks, band + 1)), timeline.cases[parts[k]]
            places = free[k].copy()  # or two cores would write to one line of the cache
            blocks.fill_entries(*arcs, cases, parts[k].start, weighed, block, places, out, own)
            return own

        between = reduce(np.add, cores.in_parts(fill, len(parts)))
        self.possible_counts = np.arange(self.counts.max(initial=0) + 1.0)
        self.total = float(between.sum())
        self.inside = between.cumsum(axis=1)[layout.ends - 1, np.arange(band)].cumsum(axis=1)


class Layout:
    """The blocks between `candidates`, and the steps of up to `band` blocks that they allow.

    `starts` and `counted`, of shape (n_blocks + 1,), have the ranks and the cases before each
    candidate. `ends` and `n_cases` are tables of steps, with the block that follows each and its
    number of cases.
    """

    def __init__(self, timeline: Timeline, candidates: Array, band: int) -> None:
        self.timeline, self.candidates, self.band = timeline, candidates, band
        self.n_blocks = len(candidates) - 1
        self.starts = timeline.bounds[candidates]
        self.counted = np.searchsorted(timeline.cases, self.starts.astype(np.int32))
        firsts = np.arange(self.n_blocks)[:, None]
        self.ends = np.minimum(firsts + np.arange(1, band + 1), self.n_blocks)
        self.n_cases = self._over_steps(self.counted)
        self._to_times: Array | None = None

    @classmethod
    def of(cls, timeline: Timeline, candidates: Array, band: int) -> Layout:
        """Reuse the last layout if it is the same, as when a fit tries many models."""
        last: Layout | None = timeline.memo.get("layout")
        if last is None or last.band != band or last.candidates.tobytes() != candidates.tobytes():
            last = timeline.memo["layout"] = cls(timeline, candidates, band)
        return last

    def _over_steps(self, at_boundaries: Array) -> Array:
        """Turn running totals `at_boundaries`, of shape (n_blocks + 1,), into a table of steps."""
        return np.asarray(at_boundaries[self.ends] - at_boundaries[:-1, None])

    @cached_property
    def unweighted(self) -> Regrouped:
        return Regrouped(self, None)

    @cached_property
    def _of_one_cascade(self) -> tuple[Array, Array, Array]:
        timeline = self.timeline
        rank_sums = np.append(0.0, np.cumsum(timeline.cases))[self.counted]
        return (
            len(timeline.cases) - self.counted[self.ends],
            timeline.log_factorials[self.n_cases],
            self._over_steps(rank_sums) - self.n_cases * self.starts[:-1, None],
        )

    def counts(self, at_risk: Array) -> step_terms.Counts:
        """Count by step. `at_risk` has each cascade's censored vertices that truly escaped."""
        timeline = self.timeline
        if timeline.groups is None:
            waiting, orders, pairs = self._of_one_cascade
            return step_terms.Counts(self.n_cases, waiting + at_risk[0], orders, pairs)
        is_case, sizes = np.zeros(timeline.size, bool), timeline.group_sizes
        is_case[timeline.cases] = True
        groups = timeline.group_of_rank
        several = step_terms.of_several(
            self.starts, groups, is_case, sizes + at_risk, sizes, self.band
        )
        return step_terms.Counts(self.n_cases, *several)

    def order_to_times(self, ticks: Array) -> Array:
        """Return equation (21) as a table of steps. A timeline has only one set of `ticks`."""
        if self._to_times is None:
            self._to_times = _order_to_times(self.timeline, self.candidates, self.band, ticks)
        return self._to_times


def _order_to_times(timeline: Timeline, candidates: Array, band: int, ticks: Array) -> Array:
    where = timeline.bounds, timeline.cases, timeline.opening, timeline.log_factorials
    return step_terms.order_to_times(candidates, band, ticks, *where)


def order_to_times(timeline: Timeline, cuts: Array, ticks: Array) -> float:
    """Sum equation (21) over the steps of one clock."""
    return float(_order_to_times(timeline, cuts, 1, ticks).sum())
