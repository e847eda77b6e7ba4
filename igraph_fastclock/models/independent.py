"""The independent cascade model."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .._types import PerEdge
from ..errors import check_probability
from .base import Rule, StepModel, check_per_edge, per_arc

if TYPE_CHECKING:
    from ..network import Network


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

    def rule(self, network: Network) -> Rule:
        if isinstance(self.p_edge, float):
            return uniform_rule(self.p_edge, self.p_external)
        weights = pressure(per_arc(network, "p_edge", self.p_edge))
        return Rule(weights=weights, p_external=self.p_external)


def pressure(p_edge: Any) -> Any:
    """Independent tries multiply, so their logarithms add. A sure one stays finite."""
    return -np.log1p(-np.minimum(p_edge, 1 - 1e-15))


def uniform_rule(p_edge: float, p_external: float) -> Rule:
    return Rule(unit=float(pressure(p_edge)), p_external=float(p_external))
