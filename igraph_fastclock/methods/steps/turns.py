"""Find the clocks and the model of some cascades together, by turns and from several starts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.types import Array
from ...models.independent import hazard_of
from ..candidates import MOST_ROUNDS
from ..hazard.model import Hazard
from ..hazard.terms.base import EDGES, MEDIAN, UNRECORDED
from ..likelihood.selection import beyond_doubt
from ..thresholds import NEAR_TIE, SHARE_OF_TIMES
from . import search
from .fit import StepFit
from .layout import order_to_times
from .scoring import Scoring
from .timeline import Timelines

_STARTS = (0.003, 0.02, 0.1, 0.4)  # of p_edge, which suit mean degrees from 1,000 down to 4
_TRIAL_ROUNDS = 2  # after which it is clear which starts are worth seeing through
_NEGLIGIBLE_PER_CASCADE = 0.02  # in log-likelihood


def times_may_decide(loss_in_order: float, gain_in_times: float, incomplete: bool) -> bool:
    """Say whether a clock with likelier times may replace the one with the likeliest order."""
    return loss_in_order <= NEAR_TIE + incomplete * SHARE_OF_TIMES * max(gain_in_times, 0)


class _Trial(NamedTuple):
    """A clock for each cascade, as one turn of the search left them."""

    clocks: list[Array]
    x: Array | None = None  # the parameters under which they were found
    score: float = -np.inf  # of their order, less the penalty for those parameters
    settled: bool = False

    @property
    def key(self) -> bytes:
        return b"".join(cuts.tobytes() for cuts in self.clocks)


def _of_order(trial: _Trial) -> float:
    return trial.score


class _Alternation:
    """Find the best clocks under a model and the best model for those clocks, by turns.

    Many starts lead to the same clocks, so fits and moves are remembered by a trial's key.
    """

    def __init__(self, data: Timelines, ticks: Sequence[Array] | None) -> None:
        self.data, self.ticks, timelines = data, ticks, data.each
        self.exact = [
            own.n_observations - own.opening <= search.FEW_OBSERVATIONS for own in timelines
        ]
        self.forced = _Trial([timeline.forced_cuts for timeline in timelines])
        # Among many cascades some boundary always moves, long after the parameters have stopped.
        self._negligible = _NEGLIGIBLE_PER_CASCADE * (len(timelines) - 1)
        self._to_times: dict[bytes, float] = {}
        self._fits: dict[bytes, StepFit] = {}
        self._moves: dict[tuple[bytes, bool], _Trial] = {}

    def fit_of(self, trial: _Trial) -> StepFit:
        if trial.key not in self._fits:
            self._fits[trial.key] = StepFit(self.data, trial.clocks, self.data.ongoing, trial.x)
        return self._fits[trial.key]

    def to_times(self, clocks: Sequence[Array]) -> float:
        """Sum equation (21) over the cascades, whose cuts are `clocks`."""
        assert self.ticks is not None
        if (key := _Trial(list(clocks)).key) not in self._to_times:
            self._to_times[key] = sum(map(order_to_times, self.data.each, clocks, self.ticks))
        return self._to_times[key]

    def search(self, x: Array, near: _Trial | None, timed: bool = False) -> _Trial:
        """Search once under the parameters `x`: around the clocks `near`, or else coarsely."""
        clocks, score, hazard = [], 0.0, Hazard(self.data.terms, x)
        for i, timeline in enumerate(self.data.each):
            scoring, cuts = Scoring.under(timeline, hazard, self.data.ongoing), None
            if near is None:
                scoring = scoring.with_p_external(search.first_p_external(timeline))
            else:
                cuts = near.clocks[i]
            ticks = self.ticks[i] if self.ticks and timed else None
            scoring = scoring._replace(near=cuts, ticks=ticks)
            found = search.one_pass(scoring, self.exact[i], cuts)
            clocks.append(found.cuts)
            score += found.score
        return _Trial(clocks, x, score - self.to_times(clocks) if timed else score)

    def start(self, p_edge: float, unrecorded_share: float) -> _Trial:
        """Search under a guess, in which unrecorded routes carry this share of what the arcs do."""
        timelines, terms = self.data.each, self.data.terms
        x, table = np.nan_to_num(terms.parameters()[-1]), self.data.pool.table
        arcs = table.to_ranks.stop + table.counts @ np.diff(table.ptr)  # those between cases twice
        at_risk = sum(own.size * (own.population + 1) / own.n_groups for own in timelines)
        x[EDGES : EDGES + terms.transmission.n_kinds] = hazard_of(p_edge)
        x[UNRECORDED] = unrecorded_share * x[EDGES] * (arcs + len(timelines)) / at_risk
        return self.search(x, None)

    def _move(self, trial: _Trial, timed: bool) -> _Trial:
        """Take one turn: fit the model to a trial's clocks, and search again under it."""
        fit = self.fit_of(trial)
        moved = self.search(fit.x, trial, timed)
        score = moved.score - fit.selected.penalty
        return moved._replace(score=score, settled=moved.key == trial.key)

    def advance(self, trial: _Trial, timed: bool, rounds: int = MOST_ROUNDS) -> _Trial:
        """Take turns until the clocks stay as they are, or the `rounds` are used up.

        If `timed`, the search scores the times and not only their order.
        """
        for _ in range(rounds):
            if (key := (trial.key, timed)) not in self._moves:
                self._moves[key] = self._move(trial, timed)
            trial, before = self._moves[key], trial
            if trial.settled or abs(trial.score - before.score) < self._negligible:
                break
        return trial

    def of_times(self, trial: _Trial) -> float:
        """Return a trial's score with the times counted too."""
        return trial.score + self.to_times(trial.clocks)

    def is_complete(self, trial: _Trial) -> bool:
        """Say whether arcs alone explain every case."""
        return not self.fit_of(trial).x[:MEDIAN].any()

    def best_two(self, starts: Sequence[_Trial], timed: bool) -> list[_Trial]:
        rounds = MOST_ROUNDS if self.exact == [True] else _TRIAL_ROUNDS
        tried = {(t := self.advance(start, timed, rounds)).key: t for start in starts}
        return sorted(tried.values(), key=self.of_times if timed else _of_order)[-2:]

    def leaders(self, starts: Sequence[_Trial]) -> list[_Trial]:
        """Try each start briefly, and see the best two through."""
        return [self.advance(trial, timed=False) for trial in self.best_two(starts, timed=False)]


class Best(NamedTuple):
    fit: StepFit
    by_times: bool = False  # whether the times chose a clock that the order alone would not have


def _best_order(alternation: _Alternation) -> tuple[_Trial, bool]:
    """Return the trial with the likeliest order, and whether the data seem incomplete.

    They do if the arcs leave anything unexplained, and then starts with unrecorded routes are tried
    too.
    """
    trials = alternation.leaders(
        [alternation.forced, *(alternation.start(p_edge, 0.0) for p_edge in _STARTS)]
    )
    incomplete = not alternation.is_complete(max(trials, key=_of_order))
    if incomplete:
        trials += alternation.leaders([alternation.start(p_edge, 1.0) for p_edge in _STARTS])
    return max(trials, key=_of_order), incomplete


def by_order(data: Timelines) -> Best:
    """Find the model that makes the cascades' orders likeliest, and their cuts under it."""
    alternation = _Alternation(data, None)
    best, _ = _best_order(alternation)
    return Best(alternation.fit_of(best))


def carried_over(best: Best, data: Timelines, ticks: Sequence[Array] | None) -> tuple[Best, float]:
    """Extend the fit to a few cascades to all of them, and return it with its score.

    That score counts the times if `ticks` are given.
    """
    alternation = _Alternation(data, ticks)
    trial = alternation.advance(alternation.search(best.fit.x, None, best.by_times), best.by_times)
    fit = alternation.fit_of(trial)
    score = trial.score if ticks is None else alternation.of_times(trial) + fit.gain_of_echoes
    return Best(fit, best.by_times), score


def against(rival: float, data: Timelines, ticks: Sequence[Array]) -> tuple[Best, float]:
    """Fit as `by_order` does, but let the times decide too; and return the lead over a rival.

    Clocks that follow the times are tried first. They end the search if the times and the order
    agree on one that explains every case, or if they are hopelessly behind.

    Parameters
    ----------
    rival : float
        The delay model's penalised log-likelihood.
    ticks : sequence of (n_observations,) arrays
        The times of each cascade.
    """
    alternation = _Alternation(data, ticks)

    def result(trial: _Trial, by_times: bool) -> tuple[Best, float]:
        fit = alternation.fit_of(trial)
        return Best(fit, by_times), alternation.of_times(trial) + fit.gain_of_echoes - rival

    starts = alternation.forced, _Trial(list(map(search.by_incidence, data.each, ticks)))
    leaders = alternation.best_two(starts, timed=True)
    timed = alternation.advance(leaders[-1], True, _TRIAL_ROUNDS)
    if timed.settled and alternation.is_complete(timed):
        is_best = alternation.advance(leaders[0], timed=True).score <= timed.score
        if is_best and alternation.advance(timed, False, 1).settled:
            return result(timed, False)
    if result(timed, True)[1] < -beyond_doubt(sum(len(own.cases) for own in data.each)):
        return result(timed, True)
    best, incomplete = _best_order(alternation)
    chosen = best
    for trial in (alternation.advance(start, timed=True) for start in (best, timed)):
        gain = alternation.of_times(trial) - alternation.of_times(best)
        if times_may_decide(best.score - trial.score, gain, incomplete):
            chosen = max(chosen, trial, key=alternation.of_times)
    return result(chosen, chosen.key != best.key)
