"""Separate steps as an account of one or more cascades: what `choosing.decide` asks of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.findings import Doubts
from ...core.lazy import cached_property
from ...core.numbering import labels
from ...core.types import Array
from ...models import StepModel
from .. import diagnose
from ..fitting.parameters import Shares
from ..fitting.risks import EDGES, FELL, UNRECORDED
from ..gain.kernels import Profile
from ..gain.score import Gain, Pressure
from ..problem import Problem, few_of
from ..thresholds import HANDFUL
from . import clocks as solving
from . import turns
from .fit import StepFit, scoring_at
from .scoring import Scoring
from .tally import tally

#: An arc acts in the step after its tail's, and in no other.
_OPENS, _HEIGHTS = np.array([0, 0.5, 1.5]), np.array([0.0, 1.0, 0.0])


class Steps:
    """A step model, given or fitted, and a clock for each cascade under it.

    With the score of a `rival`, the times count too, and `lead` is how far these steps are ahead.
    Without one only their order does. Scores are those of the samples, `compared`. A large
    pool's fit starts from that to a `few` of its cascades, and not from many guesses.
    """

    def __init__(
        self,
        problems: Sequence[Problem],
        given: StepModel | None,
        exact: bool | None,
        rival: float | None = None,
        few: Steps | None = None,
    ) -> None:
        self.problems, self.given, self._exact = problems, given, exact
        self.compared = [solving.for_fitting(problem) for problem in problems]
        self._ticks = [None if rival is None else problem.ticks for problem in problems]
        exposures, ongoing = [p.exposure for p in self.compared], problems[0].ongoing
        self.lead = 0.0
        self._best: turns.Best
        if given is None and rival is None and (some := few_of(problems)) is not problems:
            few = Steps(some, None, exact)
        ticks = [] if rival is None else [problem.ticks for problem in problems]
        if given is None and few is not None:
            self._best, score = turns.carried_over(few._best, exposures, ticks or None)
            self.lead = 0.0 if rival is None else score - rival
        elif given is None and rival is None:
            self._best = turns.by_order(exposures, ongoing)
        elif given is None and rival is not None:
            self._best, self.lead = turns.against(rival, exposures, ongoing, ticks)
        elif rival is not None:
            scored = zip(self._scorings, self._ticks, self.clocks, strict=True)
            self.lead = sum(replace(s, ticks=t).of_clock(cuts) for s, t, cuts in scored) - rival

    @cached_property
    def solutions(self) -> list[solving.Solution]:
        """The best clock of each whole cascade.

        A fitted model is refitted to each cascade, which makes sense only if there is just one.
        """
        pairs, model = zip(self.problems, self._ticks, strict=True), self.given
        if model is None:
            return [solving.settled(p.exposure, self._best, self._exact, t) for p, t in pairs]
        return [
            solving.under_model(p.exposure, model, p.rule(model), p.ongoing, self._exact, ticks)
            for p, ticks in pairs
        ]

    @property
    def model(self) -> StepModel:
        return self.given or self._best.fit.model

    @property
    def sampled_share(self) -> float:
        """The share of all cases that the scores count."""
        sizes = [problem.cascade.size for problem in self.compared]
        return float(np.average([problem.share for problem in self.compared], weights=sizes))

    @property
    def p_reported(self) -> float:
        return self._scorings[0].rule.p_reported

    @cached_property
    def clocks(self) -> Sequence[Array]:
        """The cuts of each cascade in `compared`."""
        if self.given is None:
            return self._best.fit.clocks
        return [solution.found.cuts for solution in self.solutions]

    @cached_property
    def _scorings(self) -> list[Scoring]:
        if self.given is None:
            x = self._best.fit.x
            return [scoring_at(p.exposure, x, p.ongoing) for p in self.compared]
        pairs = zip(self.solutions, self.compared, strict=True)
        return [replace(solution.scoring, exposure=p.exposure) for solution, p in pairs]

    @cached_property
    def gain(self) -> Gain:
        return Gain(
            [
                Pressure(
                    problem,
                    Profile(labels(cuts).astype(np.float64), _OPENS, _HEIGHTS),
                    None if scoring.is_uniform else scoring.pressures,
                )
                for problem, cuts, scoring in zip(
                    self.compared, self.clocks, self._scorings, strict=True
                )
            ]
        )

    @property
    def price(self) -> float:
        """Akaike's price of the clocks: 1 for each boundary that had another place to go."""
        return sum(min(len(cuts) - 2, int(cuts[-1]) + 1 - len(cuts)) for cuts in self.clocks)

    @cached_property
    def are_ticks(self) -> bool:
        """Whether most steps are one tick long, which leaves them no width to follow a curve by."""
        pairs = zip(self.compared, self.clocks, strict=True)
        widths = np.concatenate([np.diff(problem.ticks[cuts[1:] - 1]) for problem, cuts in pairs])
        return bool(len(widths) and np.median(widths) < 1.5)  # nearer to 1 than to 2

    @cached_property
    def shares(self) -> Shares:
        if self.given is None:
            return self._best.fit.likelihood.shares(self._best.fit.x)
        each = map(_shares_under_model, self._scorings, self.clocks)
        return Shares(*np.sum(list(each), axis=0))

    def unfinished(self) -> Doubts:
        """Warn if the cascades stop at their height, and fit clearly better as ongoing ones."""
        problems, exposures = self.compared, [problem.exposure for problem in self.compared]
        if problems[0].ongoing or self._scorings[0].rule.tabulated:
            return ()
        if not diagnose.holds_for_most(problems, list(map(_is_rising, problems, self.clocks))):
            return ()
        ended = self._best.fit if self.given is None else StepFit(exposures, self.clocks, False)
        going = StepFit(exposures, self.clocks, True, ended.x if self.given is None else None)
        gain = going.likelihood.selected.score - ended.likelihood.selected.score
        return diagnose.unfinished(gain, ended.likelihood.n_cases)


def _is_rising(problem: Problem, cuts: Array) -> bool:
    """Whether a cascade stops at its height, while some are still at risk."""
    sizes = np.diff(problem.cascade.bounds[cuts])
    at_height = sizes[-2:].max() == sizes.max() >= 2 * HANDFUL
    return bool(at_height and problem.exposure.n_untimed[0])


def _shares_under_model(scoring: Scoring, cuts: Array) -> Shares:
    """Share the cases that no arc reached between the outside and the unrecorded routes."""
    counted, rule = tally(scoring.exposure, cuts, ongoing=False), scoring.rule
    untried = counted.weights * (counted.fates == FELL) * ~counted.rows[:, EDGES:].any(axis=1)
    routes = rule.unrecorded * counted.rows[:, UNRECORDED]
    by_route = float(untried @ (routes / (routes + scoring.p_external)))
    return Shares(len(scoring.exposure.cases), float(untried.sum()) - by_route, by_route)
