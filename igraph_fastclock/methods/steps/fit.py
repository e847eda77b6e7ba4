"""Fit an independent cascade model, by turns with the clocks of one or more cascades."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from ...core.lazy import cached_property
from ...core.types import Array
from ...models import IndependentCascade
from ...models.independent import pressure, uniform_rule
from ..candidates import MOST_ROUNDS
from ..exposure import Exposure
from ..fitting import parameters, selection
from ..fitting.risks import EDGES, MISSED, OUTSIDE, UNRECORDED
from ..fitting.selection import beyond_doubt
from . import search
from .layout import order_to_times
from .likelihood import Likelihood
from .scoring import Scoring
from .tally import ECHOES, Tally, tally

_NEAR_TIE, _SHARE_OF_TIMES = 10.0, 0.25
_STARTS = (0.003, 0.02, 0.1, 0.4)
_TRIAL_ROUNDS = 2
_BEYOND_LUCK = 10.0
_NEGLIGIBLE_PER_CASCADE = 0.02
#: While "lenient" a fit has every parameter, and room for one outside infection, which a better
#: clock may need. Then it is "strict". When "timed" it is strict, and scores the times too.
Stage = Literal["lenient", "strict", "timed"]


def times_may_decide(loss_in_order: float, gain_in_times: float, incomplete: bool) -> bool:
    """Whether a clock that makes the times likelier may replace the one with the likeliest order.

    It may in a near tie. On incomplete data the order can also mislead by more, since the number of
    missed cases varies from step to step, so there a far greater gain outweighs it.
    """
    return loss_in_order <= _NEAR_TIE + incomplete * _SHARE_OF_TIMES * max(gain_in_times, 0)


def scoring_at(exposure: Exposure, x: Array, ongoing: bool) -> Scoring:
    rule = uniform_rule(x[EDGES], -np.expm1(-x[OUTSIDE]))
    return Scoring(
        exposure,
        rule._replace(p_reported=1 - float(x[MISSED]), unrecorded=float(x[UNRECORDED])),
        ongoing=ongoing,
        by_kind=x[EDGES:] if len(x) > EDGES + 1 else None,
        free_first_step=exposure.groups is None,
    )


def is_beyond_luck(exposure: Exposure, cuts: Array) -> bool:
    """Whether cases in a random order would hardly all have a neighbour in the step before.

    That allows for having chosen the cuts to make it so.
    """
    sizes, arcs = np.diff(exposure.bounds[cuts]), len(exposure.parents)
    cases = np.diff(np.searchsorted(exposure.cases, exposure.bounds[cuts]))[1:]
    reached = -np.expm1(-2 * arcs / max(1, len(exposure.cases)) * sizes[:-1] / exposure.size)
    freedom = len(cases) * math.log(exposure.n_observations)
    return bool(arcs and cases @ np.log(reached) + freedom < -_BEYOND_LUCK)


class StepFit:
    """The likeliest model if these clocks, found under the parameters `near`, are the true ones."""

    def __init__(
        self,
        exposures: Sequence[Exposure],
        clocks: Sequence[Array],
        ongoing: bool,
        near: Array | None = None,
    ) -> None:
        self.exposures, self.clocks, self.ongoing = exposures, clocks, ongoing
        tallies = [tally(*pair, ongoing) for pair in zip(exposures, clocks, strict=True)]
        self._free = [
            self._has_free_first_step(*pair, near) for pair in zip(exposures, tallies, strict=True)
        ]
        self.likelihood = Likelihood(tallies, self._free)

    def _has_free_first_step(self, exposure: Exposure, counted: Tally, near: Array | None) -> bool:
        if near is None or not counted.unreached_first:
            return False
        scoring = scoring_at(exposure, near, self.ongoing)
        gain = scoring.gain_of_free_first_step(np.array(counted.unreached_first))
        return scoring.free_first_step and bool(gain > 0)

    @property
    def x(self) -> Array:
        return self.likelihood.selected.peak.x

    @property
    def paid(self) -> float:
        """The price of the parameters for incomplete data that it keeps."""
        return self.likelihood.selected.paid

    @cached_property
    def gain_of_echoes(self) -> float:
        """What these clocks gain if a neighbour of a few steps back makes infection likelier.

        A route through a missed case or edge often ends next to where it began. The delay model
        can take that for a long delay, so a fair comparison must let the steps explain it too.
        """
        if not self.paid:
            return 0.0
        pairs = zip(self.exposures, self.clocks, strict=True)
        echoing = Likelihood([tally(*pair, self.ongoing, ECHOES) for pair in pairs], self._free)
        hazards = echoing.full.x[EDGES:]
        if hazards[-len(ECHOES) :].sum() > hazards[: -len(ECHOES)].max():
            return 0.0  # then they are no echo, and the steps are not what the arcs take
        gain = echoing.full.value - self.likelihood.full.value
        return max(0.0, gain - len(ECHOES) * selection.price(echoing.n_cases))

    @cached_property
    def model(self) -> IndependentCascade:
        likelihood, exposure = self.likelihood, self.exposures[0]
        tries = likelihood.exposed[EDGES:]
        return IndependentCascade(
            p_external=parameters.probability(self.x[OUTSIDE]),
            **parameters.edge_fields(likelihood.objective, likelihood.selected, exposure, tries),
            **parameters.gap_fields(likelihood.objective, likelihood.selected, exposure),
        )


class _Trial(NamedTuple):
    clocks: list[Array]
    x: Array | None = None  # the parameters under which they were found
    score: float = -np.inf  # of their order, less the price of those parameters
    settled: bool = False

    @property
    def key(self) -> bytes:
        return b"".join(cuts.tobytes() for cuts in self.clocks)


def _of_order(trial: _Trial) -> float:
    return trial.score


class _Alternation:
    def __init__(
        self, exposures: Sequence[Exposure], ongoing: bool, ticks: Sequence[Array] | None
    ) -> None:
        self.exposures, self.ongoing, self.ticks = exposures, ongoing, ticks
        self.exact = [e.n_observations - e.opening <= search.FEW_OBSERVATIONS for e in exposures]
        self.forced = _Trial([exposure.forced_cuts for exposure in exposures])
        # Among many cascades some boundary always moves, long after the parameters have stopped.
        self._negligible = _NEGLIGIBLE_PER_CASCADE * (len(exposures) - 1)
        self._to_times: dict[bytes, float] = {}
        self._fits: dict[bytes, StepFit] = {}
        self._moves: dict[tuple[bytes, Stage], _Trial] = {}

    def fit_of(self, trial: _Trial) -> StepFit:
        if trial.key not in self._fits:
            self._fits[trial.key] = StepFit(self.exposures, trial.clocks, self.ongoing, trial.x)
        return self._fits[trial.key]

    def to_times(self, clocks: Sequence[Array]) -> float:
        assert self.ticks is not None
        if (key := _Trial(list(clocks)).key) not in self._to_times:
            self._to_times[key] = sum(map(order_to_times, self.exposures, clocks, self.ticks))
        return self._to_times[key]

    def search(self, x: Array, near: _Trial | None, timed: bool = False) -> _Trial:
        clocks, score = [], 0.0
        for i, exposure in enumerate(self.exposures):
            scoring, cuts = scoring_at(exposure, x, self.ongoing), near.clocks[i] if near else None
            if near is None:
                scoring = scoring.with_p_external(search.first_p_external(exposure))
            scoring = replace(
                scoring, near=cuts, ticks=self.ticks[i] if self.ticks and timed else None
            )
            found = search.one_pass(scoring, self.exact[i], cuts)
            clocks.append(found.cuts)
            score += found.score
        return _Trial(clocks, x, score - self.to_times(clocks) if timed else score)

    def start(self, p_edge: float, unrecorded_share: float) -> _Trial:
        """With unrecorded routes that carry this share of what the graph's arcs do."""
        exposures, x = self.exposures, np.zeros(EDGES + 1)
        arcs = sum(len(e.parents) * 2 + len(e.escape_arcs) for e in exposures)
        at_risk = sum(e.size * (e.population + 1) / e.n_groups for e in exposures)
        x[EDGES] = pressure(p_edge)
        x[UNRECORDED] = unrecorded_share * x[EDGES] * (arcs + len(exposures)) / at_risk
        return self.search(x, None)

    def _move(self, trial: _Trial, stage: Stage) -> _Trial:
        fit = self.fit_of(trial)
        if stage == "lenient":
            x, paid = fit.likelihood.full.x.copy(), 0.0
            x[OUTSIDE] = max(x[OUTSIDE], 0.5 / (fit.likelihood.exposed[OUTSIDE] + 50))
        else:
            x, paid = fit.x, fit.paid
        moved = self.search(x, trial, stage == "timed")
        return moved._replace(score=moved.score - paid, settled=moved.key == trial.key)

    def advance(self, trial: _Trial, stage: Stage, rounds: int = MOST_ROUNDS) -> _Trial:
        for _ in range(rounds):
            if (trial.key, stage) not in self._moves:
                self._moves[trial.key, stage] = self._move(trial, stage)
            trial, before = self._moves[trial.key, stage], trial
            if trial.settled or abs(trial.score - before.score) < self._negligible:
                break
        return trial

    def of_times(self, trial: _Trial) -> float:
        return trial.score + self.to_times(trial.clocks)

    def leaves_no_doubt(self, trial: _Trial) -> bool:
        """Whether arcs alone explain every case, in steps in which they could easily not have."""
        if not trial.settled or self.fit_of(trial).x[:EDGES].any():
            return False
        return all(map(is_beyond_luck, self.exposures, trial.clocks))

    def best_two(self, starts: Sequence[_Trial], stage: Stage) -> list[_Trial]:
        rounds = MOST_ROUNDS if self.exact == [True] else _TRIAL_ROUNDS
        tried = {(t := self.advance(start, stage, rounds)).key: t for start in starts}
        return sorted(tried.values(), key=self.of_times if stage == "timed" else _of_order)[-2:]

    def leaders(self, starts: Sequence[_Trial]) -> list[_Trial]:
        """Try each start briefly, and see the best two through."""
        best = self.best_two(starts, "lenient")
        return [self.advance(self.advance(trial, "lenient"), "strict") for trial in best]


class Best(NamedTuple):
    fit: StepFit
    by_times: bool = False  # whether the times chose a clock that the order alone would not have


def _best_order(turns: _Alternation) -> tuple[_Trial, bool]:
    """And whether its arcs leave anything unexplained, in which case more starts were tried."""
    trials = turns.leaders([turns.forced, *(turns.start(p_edge, 0.0) for p_edge in _STARTS)])
    incomplete = bool(turns.fit_of(max(trials, key=_of_order)).x[:EDGES].any())
    if incomplete:
        trials += turns.leaders([turns.start(p_edge, 1.0) for p_edge in _STARTS])
    return max(trials, key=_of_order), incomplete


def by_order(exposures: Sequence[Exposure], ongoing: bool) -> Best:
    """The model that makes the cascades' orders likeliest together, and their cuts under it."""
    turns = _Alternation(exposures, ongoing, None)
    best, _ = _best_order(turns)
    return Best(turns.fit_of(best))


def carried_over(
    best: Best, exposures: Sequence[Exposure], ticks: Sequence[Array] | None
) -> tuple[Best, float]:
    """From the fit to a few cascades, that to them all; and its score, with any `ticks`."""
    turns = _Alternation(exposures, best.fit.ongoing, ticks)
    stage: Stage = "timed" if best.by_times else "strict"
    trial = turns.advance(turns.search(best.fit.x, None, best.by_times), stage)
    fit = turns.fit_of(trial)
    score = trial.score if ticks is None else turns.of_times(trial) + fit.gain_of_echoes
    return Best(fit, best.by_times), score


def against(
    rival: float, exposures: Sequence[Exposure], ongoing: bool, ticks: Sequence[Array]
) -> tuple[Best, float]:
    """Like `by_order`, but the observations' `ticks` may decide; and the lead over a `rival` score.

    Clocks that follow the times are tried first. They end the search if the times and the order
    agree on one that leaves no doubt, or if they are hopelessly behind.
    """
    turns = _Alternation(exposures, ongoing, ticks)

    def result(trial: _Trial, by_times: bool) -> tuple[Best, float]:
        fit = turns.fit_of(trial)
        return Best(fit, by_times), turns.of_times(trial) + fit.gain_of_echoes - rival

    starts = turns.forced, _Trial(list(map(search.by_incidence, exposures, ticks)))
    leaders = turns.best_two(starts, "timed")
    timed = turns.advance(leaders[-1], "timed", _TRIAL_ROUNDS)
    if turns.leaves_no_doubt(timed):
        is_best = turns.advance(leaders[0], "timed").score <= timed.score
        if is_best and turns.advance(timed, "strict", 1).settled:
            return result(timed, False)
    if result(timed, True)[1] < -beyond_doubt(sum(len(e.cases) for e in exposures)):
        return result(timed, True)
    best, incomplete = _best_order(turns)
    chosen = best
    for trial in (turns.advance(start, "timed") for start in (best, timed)):
        gain = turns.of_times(trial) - turns.of_times(best)
        if times_may_decide(best.score - trial.score, gain, incomplete):
            chosen = max(chosen, trial, key=turns.of_times)
    return result(chosen, chosen.key != best.key)
