"""The independent cascade model."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.arcs import Arcs
from ..core.errors import check_probability
from ..core.types import PerEdge
from .base import check_per_edge, per_arc
from .rule import CheckedRule, Rule, StepModel


@dataclass(frozen=True, eq=False, repr=False)
class IndependentCascade(StepModel):
    """Each newly infected vertex gets one try at each neighbour, in the next step.

    Parameters
    ----------
    p_edge : float, str or sequence of float
        The chance that a try succeeds: a number, an edge attribute's name, or a value per edge.
    p_external : float
        Each vertex's chance, per step, of being infected from outside the graph.
    p_edge_interval : tuple of float, optional
        Set on a fitted model: a 95% likelihood interval for ``p_edge``, given the clock.

    Examples
    --------
    >>> fc.IndependentCascade(0.1, p_external=1e-7)
    IndependentCascade(p_edge=0.1, p_external=1e-07)
    """

    p_edge: PerEdge
    p_external: float = 0.0
    p_edge_interval: tuple[float, float] | None = field(default=None, kw_only=True, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "p_edge", check_per_edge("p_edge", self.p_edge))
        object.__setattr__(self, "p_external", check_probability("p_external", self.p_external))

    def rule(self, network: Arcs) -> Rule:
        if isinstance(self.p_edge, float):
            return Rule(unit=float(pressure(self.p_edge)), p_external=self.p_external)
        weights = pressure(per_arc(network, "p_edge", self.p_edge))
        return Rule(weights=weights, p_external=self.p_external)


def pressure(p_edge: Any) -> Any:
    """Independent tries multiply, so their logarithms add. A sure one stays finite."""
    return -np.log1p(-np.minimum(p_edge, 1 - 1e-15))


def uniform_rule(p_edge: float, p_external: float) -> CheckedRule:
    """For a search that tries many values, all known to be valid."""
    unit, none = float(pressure(p_edge)), np.empty(0)
    return CheckedRule(unit, False, none, False, none, False, none, float(p_external))
