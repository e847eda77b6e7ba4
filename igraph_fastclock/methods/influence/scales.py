"""Time scales on which to learn: that of the pooled clocks, and those of the simple rules."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from ...core.cascade import Cascade
from ...core.estimate import Estimate
from ...core.findings import Finding
from ...core.numbering import labels
from ...core.types import Array
from ...models import IndependentCascade
from ..delays.rivals import Rivals
from ..descent.generations import in_order_of_descent
from ..hazard.lags import (
    NEXT_STEP,
    Delay,
    FamilyDelay,
    Flat,
    Lags,
    Slices,
    chances_from_anywhere,
    delay_of,
    per_tick,
)
from ..problem import Pool, Problem
from ..steps.candidate import Steps
from .tries import Timed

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
    lags = NEXT_STEP

    def place(self, problem: Problem) -> tuple[Array, float]:
        """Find a new cascade's steps, and the cost of stating their lengths.

        They are found by looking ahead at who was infected, so that cost is owed. One imagined
        step, with the chance 1 / (k (k + 1)) of each length k, allows for any length.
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
    order, bounds, ticks = in_order_of_descent(cascade.per_event(problem.ticks), parents)
    split = Cascade(cascade.n_vertices, cascade.vertices[order], bounds, np.arange(len(ticks)))
    return Timed(with_first_as_sources(replace(problem, cascade=split)), ticks)


def _tabulated(delay: Delay, longest: float, split: bool) -> Lags:
    """Tabulate a delay up to `longest` ticks. If ticks are `split`, it can end in its own."""
    slices = delay.slices(longest)
    if not split:
        return Lags.of(delay, slices)
    slices = Slices.between(np.append(0.5, slices.opens[1:-1]))
    whole = Slices(np.append(-0.5, slices.opens[1:]), slices.closes)
    over, now = per_tick(*chances_from_anywhere(delay, whole), slices.widths)
    now[0] = min(1.0, 2 * now[0])  # it is known which came first, as for half of all such pairs
    return Lags(slices.opens, over, now)


class Placed(NamedTuple):
    scale: Scale
    cascades: list[Timed]


def on_raw_times(problems: Sequence[Problem]) -> Placed:
    """Take each distinct time as a step."""
    return _in_observations(problems, NEXT_STEP)


def on_order_alone(problems: Sequence[Problem]) -> Placed:
    """Give an arc the same hazard at every observation after its tail's, without end."""
    longest = max(problem.cascade.n_observations for problem in problems) + 1
    opens, over, now = Lags.of(Flat(longest), Flat(longest).slices(longest))
    # A new cascade may be longer than any of these.
    over[:-1], now[:-1] = over[:-1].clip(max=1 - 1 / longest), 1 / longest
    lags = Lags(opens, over, now)
    return _in_observations([replace(problem, ongoing=True) for problem in problems], lags)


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
            delay = Rivals(delay, Pool(problems), model.p_edge).best()
        # Without a delay, nothing says that an arc which is silent at the end has failed.
        timed = [Timed(replace(problem, ongoing=True), positions) for problem, positions in timed]
    longest = max(problem.ticks[-1] for problem in problems) + 1
    longest = max(longest, float(delay.quantiles(np.array([_NEARLY_ALL]))[0]))
    return Placed(InTicks(delay.median, _tabulated(delay, longest, split)), timed)
