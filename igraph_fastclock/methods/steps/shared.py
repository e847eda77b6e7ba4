"""One clock for several cascades on a common timeline."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...core.estimate import Estimate
from ...core.numbering import gathered, labels, run_starts
from ...core.types import Array
from ...models.rule import rule_on
from ..hazard.exposures import Exposures
from ..problem import Problem
from . import clocks as steps
from . import search, turns
from .scoring import Scoring
from .timeline import Timeline, Timelines


class OneTimeline(Timelines):
    """A pool whose cascades are searched as one, on copies of the graph."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        super().__init__(problems, ongoing=False)
        table, own = self.pool.table, self.pool.joined(lambda problem: problem.cascade.times)
        #: The distinct times of all cascades, and the place among them of each observation.
        self.moments, self._places = np.unique(own, return_inverse=True)
        place_of_rank = self._places[labels(table.bounds)]
        by_time = np.argsort(place_of_rank, kind="stable")
        order = np.append(by_time, np.arange(table.n_ranks, len(table.counts)))
        lengths = np.diff(table.ptr)[order]
        rows = gathered(table.ptr[order], lengths)
        merged = Exposures(
            np.append(0, lengths.cumsum()),
            np.argsort(by_time).astype(np.int32)[table.senders[rows]],
            table.arcs[rows],
            table.vertices[order],
            table.counts[order],
            run_starts(place_of_rank[by_time]),
            np.array([0, len(self.moments)]),
            table.censored_ptr[[0, -1]],
            table.n_backwards,
        )
        first_case = np.append(merged.cases, table.n_ranks)[0]
        opening = max(1, int(np.searchsorted(merged.bounds, first_case, "right")) - 1)
        groups = table.cascades[order]
        self.each = [Timeline(merged, self.pool.first.n_vertices, opening, groups=groups)]

    def steps(self, clocks: Sequence[Array]) -> Array:
        return np.asarray(super().steps(clocks)[self._places])


class Shared(NamedTuple):
    """One cut of a common timeline, and the clock that it gives each cascade."""

    clocks: list[Estimate]
    timeline: Array  # (n_observations,) the distinct times of all cascades
    bounds: Array
    cuts: Array
    confidence: Array | None  # (n_steps - 1,) the posterior probability of each boundary


def shared_clock(
    problems: Sequence[Problem], method: str, model: Any, exact: bool | None
) -> Shared:
    """Find the one cut of the common timeline that maximises the sum of the cascades' scores."""
    data, network = OneTimeline(problems), problems[0].arcs
    (timeline,), infected = data.each, data.pool.joined(lambda problem: problem.cascade.vertices)
    search.check_exact(timeline.n_observations - timeline.opening, exact)
    if method == "dp":
        model = model or turns.by_order(data).fit.model
    if model is None:
        solution = steps.settled(data, turns.by_order(data), exact, None)
    else:
        rule = rule_on(network, model, infected, timeline.n_vertices)
        scoring = Scoring.given(timeline, rule, network)._replace(failures=method != "dp")
        solution = steps.under_model(scoring, model, exact)
    found, clocks = solution.found, []
    for problem in problems:
        inner = np.searchsorted(problem.cascade.times, data.moments[found.cuts[1:-1]])
        cuts = np.union1d([0, problem.cascade.n_observations], inner)
        clock = steps.in_steps(problem, cuts, method, solution.model)
        clocks.append(replace(clock, exact=found.exact))
    confidence = None if method == "dp" else found.confidence()
    return Shared(clocks, data.moments, timeline.bounds, found.cuts, confidence)
