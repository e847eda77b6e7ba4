"""What pooled clocks lead to: the arcs' probabilities, and how they fare on new cascades."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.arcs import Arcs
from ...core.cascade import Cascade
from ...core.errors import InputError
from ...core.estimate import Estimate
from ...core.findings import Finding
from ...core.kinds import KindsGiven
from ...models import DelayCascade, IndependentCascade
from ..problem import Pool, Problem
from . import rules, scales
from .learn import Learned, learn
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

    def learn(self, placed: Placed) -> Learned:
        return learn(placed.cascades, placed.scale.lags, self.p_edge, self.model.p_reported)


class Study(NamedTuple):
    setting: Setting
    scale: Scale
    learned: Learned


def _cross_validated(placed: Placed, problems: Sequence[Problem], setting: Setting) -> float:
    """Sum the gain on each half of the cascades of what the other half teaches."""
    total = 0.0
    for half in (0, 1):
        learned = setting.learn(placed._replace(cascades=placed.cascades[half::2]))
        rule = rules.ByArcs(placed.scale, learned)
        total += rules.gains_of(rule, Pool(problems[1 - half :: 2])).totals.sum()
    return total


def study(arcs: Arcs, clocks: Sequence[Estimate], setting: Setting) -> Study:
    """Choose a time scale from the pooled `clocks`, and learn each arc's probability on it."""
    problems = [setting.problem(arcs, clock.cascade) for clock in clocks]
    if all(problem.cascade.n_observations == 1 for problem in problems):
        raise InputError(
            "events: no cascade has more than one time, so nothing shows who infects whom"
        )
    placed = scales.on_clocks(problems, clocks)
    if Finding.DELAY_UNDETERMINED in clocks[0].findings and len(problems) > 1:
        # A time scale that the data do not fix has to earn its place against having none.
        rivals = placed, scales.on_order_alone(problems)
        placed = max(rivals, key=lambda rival: _cross_validated(rival, problems, setting))
    return Study(setting, placed.scale, setting.learn(placed))
