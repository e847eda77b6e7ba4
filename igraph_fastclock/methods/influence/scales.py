"""Time scales on which to learn: that of the pooled clocks, and those of the simple rules."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from ...core.cascade import Cascade
from ...core.estimate import Estimate
from ...core.findings import Finding
from ...core.lineage import depths
from ...core.numbering import labels, run_starts
from ...core.types import Array
from ...models import IndependentCascade
from ..delay.lags import FamilyDelay, delay_of
from ..delay.pressure import best_at_who_fell
from ..problem import Problem
from ..steps.candidate import Steps
from .timing import ONE_STEP, Lags, Timed

_SLICES = 200  # of lags, which makes each a few percent wide
_NEARLY_ALL = 0.999  # the share of the delays that the table of lags must cover


class Scale(Protocol):
    @property
    def lags(self) -> Lags: ...

    def place(self, problem: Problem) -> tuple[Array, float]:
        """Return the position of each observation, and the nats that those give away."""


def with_first_as_sources(problem: Problem) -> Problem:
    """Take only the first observation as sources, since here a case needs no earlier neighbour."""
    return replace(problem, n_sources=problem.n_sources or int(problem.cascade.bounds[1]))


@dataclass(frozen=True)
class InSteps:
    """`lengths[k]` counts the steps of k observations in the cascades that were learned from."""

    model: IndependentCascade
    lengths: Array
    lags = ONE_STEP

    def place(self, problem: Problem) -> tuple[Array, float]:
        """Find a new cascade's steps, and the cost of stating their lengths.

        They are found by looking ahead at who fell, so that cost is owed. One imagined step, with
        the chance 1 / (k (k + 1)) of each length k, allows for any length.
        """
        cuts = Steps([replace(problem, kinds=None)], self.model, None).clocks[0]
        k = np.diff(cuts)[:-1]
        seen = np.append(self.lengths, 0)[np.minimum(k, len(self.lengths))]
        chances = (seen + 1 / (k * (k + 1.0))) / (self.lengths.sum() + 1)
        return labels(cuts).astype(np.float64), float(-np.log(chances).sum())


@dataclass(frozen=True)
class InTicks:
    median: float  # of the delay
    lags: Lags

    def place(self, problem: Problem) -> tuple[Array, float]:
        return problem.ticks, 0.0


@dataclass(frozen=True)
class InObservations:
    lags: Lags

    def place(self, problem: Problem) -> tuple[Array, float]:
        return np.arange(problem.cascade.n_observations, dtype=np.float64), 0.0


def _in_steps(problem: Problem, clock: Estimate) -> Timed:
    """Place a cascade by its clock. An ongoing one loses its last step, which is not complete."""
    cuts = clock.cuts[:-1] if problem.ongoing and clock.n_steps > 1 else clock.cuts
    cascade = problem.cascade.until(cuts[-1])
    timed = replace(problem, cascade=cascade, n_sources=int(cascade.bounds[cuts[1]]))
    return Timed(timed, labels(cuts).astype(np.float64))


def _in_likeliest_order(problem: Problem, clock: Estimate) -> Timed:
    """Split each tick into the generations that the likeliest infectors make within it."""
    assert clock.infectors is not None
    cascade, (parents, _) = problem.cascade, clock.infectors.get().likeliest()
    seen_in = labels(cascade.bounds)
    depth = depths(np.where(seen_in[parents] == seen_in, parents, -1))
    order = np.lexsort((depth, seen_in))
    bounds = run_starts(seen_in, depth[order])
    split = Cascade(cascade.n_vertices, cascade.vertices[order], bounds, np.arange(len(bounds) - 1))
    timed = with_first_as_sources(replace(problem, cascade=split))
    return Timed(timed, problem.ticks[seen_in[bounds[:-1]]])


class Placed(NamedTuple):
    scale: Scale
    cascades: list[Timed]


def on_raw_times(problems: Sequence[Problem]) -> Placed:
    """Take each distinct time as a step."""
    return _in_observations(problems, ONE_STEP)


def on_order_alone(problems: Sequence[Problem]) -> Placed:
    """Give an arc the same hazard at every observation after its tail's, without end."""
    longest = max(problem.cascade.n_observations for problem in problems) + 1
    opens = np.unique(np.rint(np.geomspace(1, longest + 1, _SLICES))) - 0.5
    middles = (opens[:-1] + opens[1:]) / 2
    over = np.concatenate(([0], (middles - 1) / longest, [1 - 1 / longest, 1]))
    now = np.concatenate(([0], np.full(len(opens), 1 / longest), [0]))
    lags = Lags(np.concatenate(([0], opens, [np.inf])), over, now)
    return _in_observations([problem.as_ongoing() for problem in problems], lags)


def _in_observations(problems: Sequence[Problem], lags: Lags) -> Placed:
    scale = InObservations(lags)
    return Placed(scale, [Timed(with_first_as_sources(p), scale.place(p)[0]) for p in problems])


def on_clocks(problems: Sequence[Problem], clocks: Sequence[Estimate]) -> Placed:
    """Place the cascades by the model and the clocks that they have as a pool."""
    pairs, model = zip(problems, clocks, strict=True), clocks[0].model
    if isinstance(model, IndependentCascade):
        lengths = np.bincount(np.concatenate([np.diff(clock.cuts)[:-1] for clock in clocks]))
        return Placed(InSteps(model, lengths), [_in_steps(*pair) for pair in pairs])
    delay, split = delay_of(model, problems[0].tick), clocks[0].verdict == "coarse"
    if split:
        timed = [_in_likeliest_order(*pair) for pair in pairs]
    else:
        timed = [Timed(with_first_as_sources(problem), problem.ticks) for problem in problems]
    if Finding.DELAY_UNDETERMINED in clocks[0].findings and isinstance(delay, FamilyDelay):
        if not split:
            delay = best_at_who_fell(problems, delay, model.p_edge)
        # Without a delay, nothing says that an arc which is silent at the end has failed.
        timed = [Timed(problem.as_ongoing(), positions) for problem, positions in timed]
    longest = max(problem.ticks[-1] for problem in problems) + 1
    longest = max(longest, float(delay.quantiles(np.array([_NEARLY_ALL]))[0]))
    return Placed(InTicks(delay.median, Lags.of(delay, longest, split)), timed)
