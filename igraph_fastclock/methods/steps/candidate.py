"""Separate steps as an account of one or more cascades."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...core.checks import Checks
from ...core.estimate import Estimate
from ...core.findings import Doubts, Verdict
from ...core.lazy import cached_property
from ...core.numbering import labels
from ...core.types import Array
from ...models import StepModel
from .. import diagnose
from ..checking import checks, tabulated
from ..hazard.lags import NEXT_STEP
from ..hazard.model import Hazard
from ..likelihood.full import Ratios, Shares
from ..likelihood.partial import PartialLikelihood
from ..likelihood.traced import TracedDelay
from ..problem import Problem, few_of
from ..thresholds import HANDFUL, LEAST_AGREEMENT
from . import clocks as solving
from . import futures, turns
from .fit import StepFit
from .scoring import Scoring
from .timeline import Timeline, Timelines


class Steps:
    """A step model, given or fitted, and a clock for each cascade under it. This is a `Fit`.

    With the score of a `rival`, the times count too, and `lead` is how far these steps are ahead.
    Without one only their order does. Scores are those of the samples, `compared`. A large
    pool's fit starts from that to a `few` of its cascades, and not from many guesses.
    """

    verdict: Verdict = "steps"
    asked = delay = None
    fits_delay = False

    def __init__(
        self,
        problems: Sequence[Problem],
        given: StepModel | None,
        exact: bool | None,
        rival: float | None = None,
        few: Steps | None = None,
    ) -> None:
        self.problems, self.given, self._exact = problems, given, exact
        samples = [solving.for_fitting(problem) for problem in problems]
        self.compared = data = Timelines(samples, problems[0].ongoing)
        self._ticks = [None if rival is None else problem.ticks for problem in problems]
        self.lead = 0.0
        self._best: turns.Best
        if given is None and rival is None and (some := few_of(problems)) is not problems:
            few = Steps(some, None, exact)
        ticks = [] if rival is None else [problem.ticks for problem in problems]
        if given is None and few is not None:
            self._best, score = turns.carried_over(few._best, data, ticks or None)
            self.lead = 0.0 if rival is None else score - rival
        elif given is None and rival is None:
            self._best = turns.by_order(data)
        elif given is None and rival is not None:
            self._best, self.lead = turns.against(rival, data, ticks)
        elif rival is not None:
            self.lead = sum(map(self._score_of, self.solutions, samples, data.each)) - rival

    def _scoring(self, problem: Problem, timeline: Timeline) -> Scoring:
        assert self.given is not None
        scoring = Scoring.given(timeline, problem.rule(self.given), problem.arcs, problem.factors)
        return scoring._replace(ongoing=problem.ongoing)

    def _score_of(self, solution: solving.Solution, sample: Problem, timeline: Timeline) -> float:
        """Score the times of a sample, under the model given and the whole cascade's clock."""
        is_free = solution.scoring.free_first_step
        scoring = self._scoring(sample, timeline)
        scoring = scoring._replace(ticks=sample.ticks, free_first_step=is_free)
        return scoring.of_clock(solution.found.cuts)

    @cached_property
    def solutions(self) -> list[solving.Solution]:
        """The best clock of each whole cascade. If the model is fitted, there must be only one."""
        data = self.compared
        if any(problem.share < 1 for problem in data.pool.problems):
            data = Timelines(self.problems, data.ongoing)
        if self.given is None:
            return [solving.settled(data, self._best, self._exact, self._ticks[0])]
        return [
            solving.under_model(self._scoring(problem, timeline), self.given, self._exact, ticks)
            for problem, timeline, ticks in zip(self.problems, data.each, self._ticks, strict=True)
        ]

    @cached_property
    def clocks(self) -> Sequence[Array]:
        """The cuts of each cascade in `compared`."""
        if self.given is None:
            return self._best.fit.clocks
        return [solution.found.cuts for solution in self.solutions]

    @property
    def final_clocks(self) -> Sequence[Array]:
        """Those cuts; but for a single cascade, the ones that are settled on all of it."""
        return self.clocks if len(self.problems) > 1 else [self.solutions[0].found.cuts]

    @cached_property
    def _fit(self) -> StepFit:
        """The fit to `clocks`."""
        if self.given is None:
            return self._best.fit
        return StepFit(self.compared, self.clocks, ongoing=False)

    @cached_property
    def hazard(self) -> Hazard:
        if self.given is None:
            return self._fit.hazard
        first, scoring = self.problems[0], self.solutions[0].scoring
        rule = scoring.rule._replace(p_external=scoring.p_external)
        return Hazard.of_rule(first.arcs, rule, first.factors)

    @property
    def model(self) -> StepModel:
        if self.given is None and len(self.problems) == 1:
            return self.solutions[0].model
        return self.given or self._fit.model

    @property
    def fitted(self) -> StepModel:
        """The model of the samples, which spares settling a large cascade's clock."""
        return self._fit.model

    @property
    def sampled_share(self) -> float:
        """The share of all cases that the scores count."""
        samples = self.compared.pool.problems
        sampled = sum(problem.share * problem.cascade.size for problem in samples)
        return sampled / sum(problem.cascade.size for problem in samples)

    @cached_property
    def partial(self) -> PartialLikelihood:
        pool, positions = self.compared.pool, self.compared.steps(self.clocks)
        weights = self.hazard.weights(pool.table)
        return PartialLikelihood(pool, positions, NEXT_STEP.opens, NEXT_STEP.now, weights)

    @property
    def penalty(self) -> float:
        """Akaike's penalty for the clocks: 1 for each boundary that had another place to go."""
        return sum(min(len(cuts) - 2, int(cuts[-1]) + 1 - len(cuts)) for cuts in self.clocks)

    def evidence(self) -> Iterator[tuple[PartialLikelihood, float]]:
        yield self.partial, self.penalty + math.log(self.partial.n_cases + 1)

    @cached_property
    def are_ticks(self) -> bool:
        """Whether most steps are one tick long, which leaves them no width to follow a burst by."""
        pairs = zip(self.problems, self.clocks, strict=True)
        widths = np.concatenate([np.diff(problem.ticks[cuts[1:] - 1]) for problem, cuts in pairs])
        widths.sort()
        middle = widths[(len(widths) - 1) // 2 : len(widths) // 2 + 1]
        return bool(len(widths) and middle.sum() < 1.5 * len(middle))  # nearer to 1 than to 2

    @cached_property
    def shares(self) -> Shares:
        return self._fit.shares(self.hazard)

    def ratios(self) -> Ratios:
        fit = (self.solutions[0].fit if len(self.problems) == 1 else None) or self._fit
        return fit.likelihood.ratios(fit.final)

    def checks(self) -> Checks:
        fit = self._fit
        if fit.ongoing != self.compared.ongoing:
            fit = StepFit(self.compared, self.clocks, self.compared.ongoing)
        data = fit.exposed(self.hazard)
        if self.given is not None and (rule := self.solutions[0].scoring.rule).tabulated:
            data = tabulated.under(data, rule, self.problems[0].arcs)
        return checks.checks_of(data, 1.0, 1.0)

    def doubts(self) -> Doubts:
        """Warn if the cascades stop at their height, and fit clearly better as ongoing ones."""
        data, is_given = self.compared, self.given is not None
        if data.ongoing or (is_given and self.solutions[0].scoring.rule.tabulated):
            return ()
        rising = list(map(_is_rising, data.each, self.clocks))
        if not diagnose.holds_for_most(self.problems, rising):
            return ()
        ended = self._fit
        going = StepFit(data, self.clocks, True, None if is_given else ended.x)
        return diagnose.unfinished(going.selected.score - ended.selected.score, ended.n_cases)

    def is_refuted_by(self, traced: TracedDelay) -> bool:
        """Say whether too many traced links do not run from one step to the next."""
        pairs = zip(self.problems, self.final_clocks, strict=True)
        earlier, later = np.hstack([p.at_both_ends(labels(cuts)) for p, cuts in pairs])
        return bool(np.sum(later - earlier == 1) < LEAST_AGREEMENT * len(later))

    def clock(self) -> Estimate:
        return solving.likelihood_clock_of(self.problems[0], self.solutions[0])

    def waits(self, wanted: int, count: int, rng: np.random.Generator) -> Array:
        return futures.waits(self.problems[0], self.solutions[0], wanted, count, rng)


def _is_rising(timeline: Timeline, cuts: Array) -> bool:
    """Whether a cascade stops at its height, while some are still at risk."""
    starts = timeline.bounds[cuts]
    sizes = starts[1:] - starts[:-1]
    return bool(timeline.n_censored and sizes[-2:].max() == sizes.max() >= 2 * HANDFUL)
