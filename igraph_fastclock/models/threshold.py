"""The linear threshold model."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arcs import Arcs, arcs_of
from ..core.errors import InputError
from ..core.types import Array, Distribution, PerEdge
from .base import check_distribution, check_per_edge, per_arc
from .rule import Rule, StepModel

_TABLE_CELLS = 2**16


@dataclass(frozen=True, eq=False, repr=False)
class LinearThreshold(StepModel):
    """A vertex is infected once the weight of its infected neighbours reaches its random threshold.

    Parameters
    ----------
    thresholds : frozen scipy.stats distribution on [0, 1], optional
        Uniform by default. Its CDF is interpolated over 65,536 cells.
    weights : float, str or sequence of float, optional
        A number, an edge attribute's name, or a value per edge. By default, one over the
        in-degree of the vertex that the edge leads to.

    Examples
    --------
    >>> from scipy import stats
    >>> fc.LinearThreshold(stats.beta(2, 5))
    LinearThreshold(thresholds=beta(2, 5))
    """

    thresholds: Distribution | None = None
    weights: PerEdge | None = None

    def __post_init__(self) -> None:
        if self.weights is not None:
            object.__setattr__(self, "weights", check_per_edge("weights", self.weights))
        if self.thresholds is not None:
            check_distribution("thresholds", self.thresholds, "beta(2, 5)")
            low, high = self.thresholds.support()
            if low < -1e-12 or high > 1 + 1e-12:
                raise InputError(f"thresholds must lie in [0, 1], but range over [{low}, {high}]")

    @cached_property
    def _survival(self) -> Array:
        if self.thresholds is None:
            return np.array([1.0, 0.0])
        table: Array = 1 - np.asarray(
            self.thresholds.cdf(np.linspace(0, 1, _TABLE_CELLS + 1)), float
        )
        table[0] = 1  # even a threshold of zero waits for an infected neighbour
        return table

    def rule(self, network: Arcs) -> Rule:
        if self.weights is None:
            return Rule(divisors=arcs_of(network).edges.in_degrees(), survival=self._survival)
        if isinstance(self.weights, float):
            return Rule(unit=self.weights, survival=self._survival)
        return Rule(weights=per_arc(network, "weights", self.weights), survival=self._survival)
