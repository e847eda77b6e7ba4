"""What the search over clocks runs on: the observations of one cascade, or of several together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core import cores
from ...core.lazy import cached_property
from ...core.numbering import labels
from ...core.types import Array
from ..hazard.exposures import Exposures, Times
from ..hazard.lags import ONE_STEP
from ..hazard.terms.shape import KnownShape
from ..problem import Pool, Problem
from .kernels import blocks


@dataclass(eq=False)
class Timeline:
    """A table of exposures whose ranks are in one order of time, with what a search reuses."""

    table: Exposures
    n_vertices: int  # of the network, less any bystanders
    opening: int  # observations in step 0
    opening_is_inferred: bool = False
    groups: Array | None = None  # (n_receivers,) the cascade of each, if several share it
    memo: dict[str, Any] = field(default_factory=dict, repr=False, init=False)

    def __post_init__(self) -> None:
        table = self.table
        self.bounds, self.size, self.cases = table.bounds, table.n_ranks, table.cases
        self.n_observations = table.n_observations
        self.n_groups = 1 if self.groups is None else int(self.groups.max()) + 1
        groups = np.zeros(len(table.counts), np.int32) if self.groups is None else self.groups
        self.group_of_rank, self.group_of_censored = groups[: self.size], groups[self.size :]
        self.group_of_case = groups[self.cases]
        self.n_censored = table.n_censored
        #: The number of vertices that were at risk.
        self.population = len(self.cases) + self.n_censored

    @classmethod
    def of(cls, problem: Problem) -> Timeline:
        return cls(problem.table, problem.n_vertices, problem.opening, problem.n_sources is None)

    @cached_property
    def parts_of_cases(self) -> list[slice]:
        """Runs of `cases` with about as many arcs each, for the cores to share."""
        ptr = self.table.ptr
        return cores.even_slices(ptr[self.cases + 1] - ptr[self.cases])

    @cached_property
    def first_senders(self) -> Array:
        """For each case, its earliest neighbour's rank; or its own, if it has no earlier one."""
        return blocks.first_senders(self.table.ptr, self.table.senders, self.cases)

    @cached_property
    def forced_cuts(self) -> Array:
        return blocks.forced_cuts(self.cases, self.first_senders, self.bounds, self.opening)

    @cached_property
    def group_sizes(self) -> Array:
        return np.bincount(self.group_of_rank).astype(np.float64)

    @cached_property
    def n_pairs(self) -> float:
        """The number of pairs of a case and an earlier rank of its cascade."""
        if self.groups is None:
            return float(self.cases.sum(dtype=np.int64))
        sizes = self.group_sizes
        sources = sizes - np.bincount(self.group_of_case, minlength=self.n_groups)
        return float((sizes * (sizes - 1) - sources * (sources - 1)).sum() / 2)

    @cached_property
    def log_factorials(self) -> Array:
        """log k!, for each k from 0 to the number of cases."""
        return np.append(0, np.log(np.arange(1, len(self.cases) + 1)).cumsum())

    @cached_property
    def arcs_to_censored(self) -> Array:
        """For each censored receiver, the number of its rows."""
        ptr = self.table.ptr[self.size :]
        return np.asarray(ptr[1:] - ptr[:-1], np.float64)

    @cached_property
    def escapes(self) -> tuple[Array, Array, Array]:
        """The rows to the censored by sender: a `ptr` over the ranks, the rows, their receivers."""
        first = self.table.to_ranks.stop
        senders = self.table.senders[first:]
        order = np.argsort(senders, kind="stable")
        ptr = np.searchsorted(senders[order], np.arange(self.size + 1))
        return ptr, first + order, labels(self.table.ptr[self.size :])[order]

    def step_spans(self, cuts: Array) -> tuple[Array, Array]:
        """Return, by cascade, the step after which the outside can infect, and its last step.

        The former is its first step, or the one before if it spread inside that.
        """
        if self.groups is None:
            return np.zeros(1), np.array([len(cuts) - 2.0])
        step = labels(self.bounds[cuts]).astype(np.float64)
        first, last = np.full(self.n_groups, np.inf), np.zeros(self.n_groups)
        np.minimum.at(first, self.group_of_rank, step)
        np.minimum.at(first, self.group_of_case, step[self.cases] - 1)
        np.maximum.at(last, self.group_of_rank, step)
        return first, last


class Timelines:
    """A pool of cascades, each on a timeline of its own, and the terms of its step model."""

    def __init__(self, problems: Sequence[Problem], ongoing: bool) -> None:
        self.pool, self.ongoing = Pool(problems), ongoing
        self.terms = problems[0].terms(KnownShape(ONE_STEP), None)

    @cached_property
    def each(self) -> list[Timeline]:
        return [Timeline.of(problem) for problem in self.pool.problems]

    def steps(self, clocks: Sequence[Array]) -> Array:
        """Return the step of each of the pool's observations, from the cuts of each timeline."""
        return np.concatenate([labels(cuts) for cuts in clocks], dtype=np.float64)

    def in_steps(self, clocks: Sequence[Array], ongoing: bool) -> tuple[Exposures, Times]:
        """Return the pool with an observation for each step, and on the scale of steps.

        A finished cascade ends with an empty step.
        """
        table, steps = self.pool.table, self.steps(clocks)
        is_first = np.ones(len(steps) + 1, bool)
        is_first[1:-1] = steps[1:] != steps[:-1]
        is_first[table.observation_ptr] = True
        kept = np.flatnonzero(is_first)
        merged = table._replace(
            bounds=table.bounds[kept], observation_ptr=kept.searchsorted(table.observation_ptr)
        )
        spans = map(Timeline.step_spans, self.each, clocks)
        firsts, lasts = map(np.concatenate, zip(*spans, strict=True))
        return merged, Times(steps[kept[:-1]], firsts, lasts + 2 * (not ongoing), ongoing)
