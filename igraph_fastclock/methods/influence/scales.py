"""Time scales on which to learn: that of the pooled clocks, and those of the simple rules."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from ...core.arcs import Arcs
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
_STAGES = 12


class Outlook(NamedTuple):
    """One way in which the time after a cascade's last observation may pass, in stages."""

    log_weight: float  # its prior, times the likelihood of when the cases so far came
    #: (n_observations, n_stages + 1) the share of each one's transmissions that have arrived: by
    #: now, and by the end of each stage.
    arrived: Array
    waited: Array  # (n_stages + 1,) the time for which the outside has acted, likewise


class Scale(Protocol):
    @property
    def lags(self) -> Lags: ...

    def place(self, problem: Problem) -> tuple[Array, float]:
        """Return the position of each observation, and the nats that those give away."""

    def ahead(self, problem: Problem) -> list[Outlook]:
        """Say what may follow the observations of a cascade that is under way."""


def _after(positions: Array, waits: Array, lags: Lags) -> list[Outlook]:
    """Look ahead from the last of the `positions`, in stages that end after these `waits`."""
    times = positions[-1] + np.append(0, waits)
    # `over` is for the middle of a slice, and the last two slices have no middle.
    middles = (np.maximum(lags.opens[:-2], 0.5) + lags.opens[1:-1]) / 2
    shares = np.maximum.accumulate(lags.over + lags.now)[:-2].clip(max=1)
    is_split = int(middles[0] < 1)  # then its first slice is the rest of a case's own tick
    arrived = np.interp(
        times - positions[:, None],
        np.append(0, middles[is_split:]),
        np.append(0, shares[is_split:]),
    )
    return [Outlook(0.0, arrived, times - positions[0])]


def with_first_as_sources(problem: Problem) -> Problem:
    """Take only the first observation as sources, since here a case needs no earlier neighbour."""
    return replace(problem, n_sources=problem.n_sources or int(problem.cascade.bounds[1]))


@dataclass(frozen=True)
class InSteps:
    """`lengths[k]` counts the steps of k observations in the cascades that were learned from."""

    model: IndependentCascade
    lengths: Array
    arcs: Arcs | None = None  # those that the model was fitted on, if a cascade will have others
    lags = NEXT_STEP

    def place(self, problem: Problem) -> tuple[Array, float]:
        """Find a new cascade's steps, and the cost of stating their lengths.

        They are found by looking ahead at who was infected, so that cost is owed. One imagined
        step, with the chance 1 / (k (k + 1)) of each length k, allows for any length.
        """
        cuts = self._cuts(problem)
        return labels(cuts).astype(np.float64), float(
            -np.log(self._chances(np.diff(cuts)[:-1])).sum()
        )

    def _cuts(self, problem: Problem) -> Array:
        bare = replace(problem, arcs=self.arcs or problem.arcs, kinds=None)
        return Steps([bare], self.model, None).clocks[0]

    def _chances(self, k: Array) -> Array:
        """Return the chance that a step has `k` observations."""
        seen = np.append(self.lengths, 0)[np.minimum(k, len(self.lengths))]
        return np.asarray((seen + 1 / (k * (k + 1.0))) / (self.lengths.sum() + 1))

    def ahead(self, problem: Problem) -> list[Outlook]:
        """The last step may be over, or longer. Its rest is one stage, and the next step another.

        In a step of k observations, a case is equally likely to come at each.
        """
        cuts, bounds = self._cuts(problem), problem.cascade.bounds
        ages, so_far = len(cuts) - 2 - labels(cuts), cuts[-1] - cuts[-2]
        n_cases = (bounds[-1] - bounds[cuts[-2]]) * (len(cuts) > 2)
        longest = max(len(self.lengths), 2 * so_far) - so_far
        edges = so_far + np.unique(np.geomspace(1, longest + 1, _STAGES).astype(int)) - 1
        chances = np.add.reduceat(self._chances(np.arange(so_far, edges[-1] + 1)), edges - so_far)
        outlooks = []
        for chance, length in zip(
            chances, (edges + np.append(edges[1:] - 1, edges[-1])) / 2, strict=True
        ):
            passed = np.array([so_far / length, 1, 2])
            arrived = (ages[:, None] - 1 + passed).clip(0, 1)
            outlooks.append(
                Outlook(np.log(chance) - n_cases * np.log(length), arrived, ages[0] + passed)
            )
        return outlooks


@dataclass(frozen=True)
class InTicks:
    median: float  # of the delay
    lags: Lags

    def place(self, problem: Problem) -> tuple[Array, float]:
        return problem.ticks, 0.0

    def ahead(self, problem: Problem) -> list[Outlook]:
        longest = max(self.lags.reach(_NEARLY_ALL), self.median, 1)
        waits = np.geomspace(max(1, self.median / 64), longest, _STAGES)
        return _after(problem.ticks, np.unique(np.rint(waits)), self.lags)


@dataclass(frozen=True)
class InObservations:
    lags: Lags

    def place(self, problem: Problem) -> tuple[Array, float]:
        return np.arange(problem.cascade.n_observations, dtype=np.float64), 0.0

    def ahead(self, problem: Problem) -> list[Outlook]:
        positions = self.place(problem)[0]
        slices = self.lags.slices_of(len(positions) - positions)
        over, now = self.lags.over[slices], self.lags.now[slices]
        return [Outlook(0.0, np.column_stack((over, over + now)), np.array([0.0, 1.0]))]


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

    def on(self, arcs: Arcs) -> Placed:
        moved = [own._replace(problem=replace(own.problem, arcs=arcs)) for own in self.cascades]
        if isinstance(self.scale, InSteps):
            return Placed(replace(self.scale, arcs=self.cascades[0].problem.arcs), moved)
        return Placed(self.scale, moved)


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
    timed = [_in_likeliest_order(*pair) if split else _on_ticks(pair[0]) for pair in pairs]
    if Finding.DELAY_UNDETERMINED in clocks[0].findings and isinstance(delay, FamilyDelay):
        if not split:
            delay = Rivals(delay, Pool(problems), model.p_edge).best()
        # Without a delay, nothing says that an arc which is silent at the end has failed.
        timed = [Timed(replace(problem, ongoing=True), positions) for problem, positions in timed]
    return Placed(_in_ticks(problems, delay, split), timed)


def on_delay(problems: Sequence[Problem], delay: Delay) -> Placed:
    return Placed(_in_ticks(problems, delay, split=False), list(map(_on_ticks, problems)))


def _on_ticks(problem: Problem) -> Timed:
    return Timed(with_first_as_sources(problem), problem.ticks)


def _in_ticks(problems: Sequence[Problem], delay: Delay, split: bool) -> InTicks:
    longest = max(problem.ticks[-1] for problem in problems) + 1
    longest = max(longest, float(delay.quantiles(np.array([_NEARLY_ALL]))[0]))
    return InTicks(delay.median, _tabulated(delay, longest, split))
