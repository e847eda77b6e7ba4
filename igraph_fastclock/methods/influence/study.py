"""What pooled clocks lead to: the arcs' probabilities, and how they fare on new cascades."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.arcs import Arcs
from ...core.cascade import Cascade
from ...core.errors import InputError
from ...core.estimate import Estimate
from ...core.findings import Finding
from ...core.kinds import KindsGiven
from ...core.team import Team
from ...models import DelayCascade, IndependentCascade
from ..problem import Pool, Problem
from . import rules, scales
from .learn import Learned, Learner
from .scales import Placed, Scale


class Setting(NamedTuple):
    """What holds for every cascade, be it learned from or held out."""

    model: IndependentCascade | DelayCascade  # the pooled one
    n_sources: int | None
    ongoing: bool
    kinds: KindsGiven | None

    @property
    def p_edge(self) -> float:
        return float(np.mean(self.model.p_edge))  # type: ignore[arg-type]

    def problem(self, arcs: Arcs, cascade: Cascade) -> Problem:
        problem = Problem(
            arcs, cascade, self.n_sources, self.ongoing, kinds=self.kinds, is_itemised=True
        )
        if isinstance(self.model, DelayCascade):
            return replace(problem, given_tick=self.model.tick).on_grid()
        return problem


class Study(NamedTuple):
    setting: Setting
    scale: Scale
    learned: Learned


def _cross_validated(placed: Placed, problems: Sequence[Problem], learner: Learner) -> float:
    """Sum the gain on each half of the cascades of what the other half teaches."""
    total = 0.0
    for half in (0, 1):
        learned = learner.learn(placed.cascades[half::2], placed.scale.lags)
        rule = rules.ByArcs(placed.scale, learned)
        arcs = placed.cascades[0].problem.arcs
        others = Pool([replace(problem, arcs=arcs) for problem in problems[1 - half :: 2]])
        total += rules.gains_of(rule, others).totals.sum()
    return total


def check_times(cascades: Iterable[Cascade]) -> None:
    if all(cascade.n_observations == 1 for cascade in cascades):
        raise InputError(
            "events: no cascade has more than one time, so nothing shows who infects whom"
        )


def study(
    arcs: Arcs,
    clocks: Sequence[Estimate],
    setting: Setting,
    team: Team,
    choose: Callable[[Placed], Placed] | None,
) -> tuple[Arcs, Study]:
    """Choose a time scale from the pooled `clocks`, and learn each arc's probability on it.

    With a way to `choose` candidates, the `arcs` are only a guess, and new ones are returned.
    """
    problems = [setting.problem(arcs, clock.cascade) for clock in clocks]
    check_times(problem.cascade for problem in problems)
    learner = Learner(setting.p_edge, setting.model.p_reported, choose is not None, team)
    rivals = [scales.on_clocks(problems, clocks)]
    if Finding.DELAY_UNDETERMINED in clocks[0].findings and len(problems) > 1:
        # A time scale that the data do not fix has to earn its place against having none.
        rivals.append(scales.on_order_alone(problems))
    if choose is not None:
        rivals = list(map(choose, rivals))
    scale, cascades = rivals[0]
    if len(rivals) > 1:
        scale, cascades = max(rivals, key=lambda rival: _cross_validated(rival, problems, learner))
    return cascades[0].problem.arcs, Study(setting, scale, learner.learn(cascades, scale.lags))
