"""The independent cascade model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arcs import Arcs
from ..core.errors import check_probability
from .contacts import ContactModel, chances_along
from .rule import CheckedRule, Rule, StepModel

_NONE = np.empty(0)


@dataclass(frozen=True, eq=False, repr=False)
class IndependentCascade(ContactModel, StepModel):
    """Each newly infected vertex gets one try at each neighbour, in the next step.

    Parameters
    ----------
    p_edge : float, str or sequence of float
        The chance that a try succeeds: a number, an edge attribute's name, or a value per edge.
    p_external : float
        Each vertex's chance, per step, of being infected from outside the graph.
    p_reported : float
        The chance that an infection has a time.
    r_unrecorded : float
        The infections that one case with a time accounts for along routes that the data lack,
        were everyone susceptible: over missing edges, and from unreported cases. If it is 0 and
        `p_reported` is below 1, the latter are worked out from the graph.
    p_by_kind : mapping, optional
        The chance for each kind of edge. Kinds that it lacks get `p_edge`.
    kinds : str or sequence, optional
        With `p_by_kind`: an edge attribute's name, or a label per edge.
    p_edge_interval, p_reported_interval : tuple of float, optional
        Set on a fitted model: 95% likelihood intervals, given the clock.

    Examples
    --------
    >>> fc.IndependentCascade(0.1, p_external=1e-7)
    IndependentCascade(p_edge=0.1, p_external=1e-07)
    """

    p_external: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set("p_external", check_probability("p_external", self.p_external))

    def rule(self, network: Arcs) -> Rule:
        chances = chances_along(network, self)
        if isinstance(chances, float):
            return Rule(unit=float(hazard_of(chances)), p_external=self.p_external)
        return Rule(weights=hazard_of(chances), p_external=self.p_external)


def hazard_of(p_edge: Any) -> Any:
    """The cumulative hazard of a try with this chance. That of a sure one stays finite."""
    return -np.log1p(-np.minimum(p_edge, 1 - 1e-15))


def uniform_rule(
    unit: float, p_external: float, p_reported: float = 1.0, unrecorded: float = 0.0
) -> CheckedRule:
    """For a search that tries many values, all known to be valid."""
    return CheckedRule(
        float(unit), False, _NONE, False, _NONE, False, _NONE, p_external, p_reported, unrecorded
    )
