"""What a step model hands to the kernels."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from ..core.arcs import Arcs
from ..core.errors import InputError, InputTypeError, check_number, check_probability
from ..core.types import Array
from .base import Parameters
from .contacts import ContactModel, unrecorded_hazard

#: Stands in for a probability of zero, so that one impossible event leaves clocks comparable.
IMPOSSIBLE = 1e-12


class Rule(NamedTuple):
    """A step model on one network: infected vertices expose their out-neighbours.

    An arc adds ``unit * weights[arc] / divisors[head]``, where an empty array counts as ones.
    A vertex escapes a total exposure ``x`` with the chance that ``survival`` tabulates evenly
    over [0, 1], or with ``exp(-x)`` if it is empty.
    """

    unit: float = 1.0
    weights: Array = np.empty(0)
    divisors: Array = np.empty(0, np.int32)
    survival: Array = np.empty(0)
    p_external: float = 0.0


class StepModel(Parameters, ABC):
    """A cascade model that runs in discrete steps."""

    @abstractmethod
    def rule(self, network: Arcs) -> Rule:
        """The model as the kernels see it. For use by the package and by new models."""


class CheckedRule(NamedTuple):
    """A `Rule` that is safe to index without bounds checks, with its cases named."""

    unit: float
    weighted: bool  # whether `weights` has a value per arc
    weights: Array
    divided: bool  # whether `divisors` has a value per vertex
    divisors: Array
    tabulated: bool  # whether the chance of escaping is in `survival`, and not exp(-x)
    survival: Array
    p_external: float
    p_reported: float = 1.0
    unrecorded: float = 0.0  # b, the hazard on every vertex per case of the step before


def is_uniform(rule: CheckedRule) -> bool:
    """Whether all that matters to a vertex is how many arcs reached it in the last step."""
    return not (rule.weighted or rule.divided or rule.tabulated)


def weights_along(rule: CheckedRule, network: Arcs, arcs: Array) -> Array:
    """What each of some arcs adds to the exposure of its head."""
    added = rule.unit * (rule.weights[arcs] if rule.weighted else np.ones(len(arcs)))
    return np.asarray(added / rule.divisors[network.indices[arcs]] if rule.divided else added)


def rule_on(
    arcs: Arcs, model: StepModel, infected: Array, n_vertices: int | None = None
) -> CheckedRule:
    """The model on these arcs, for a cascade in which the vertices `infected` have a time.

    Unrecorded routes are spread over `n_vertices`, by default all.
    """
    rule = arcs.remembered(
        "rule", model, lambda: checked(model.rule(arcs), arcs, type(model).__name__)
    )
    if not isinstance(model, ContactModel):
        return rule
    unrecorded = unrecorded_hazard(arcs, model, infected, n_vertices or arcs.n_vertices)
    return rule._replace(p_reported=model.p_reported, unrecorded=unrecorded)


def checked(rule: Rule, arcs: Arcs, model_name: str) -> CheckedRule:
    where = f"{model_name}.rule"
    if not isinstance(rule, Rule):
        raise InputTypeError(f"{where} must return a Rule, not {type(rule).__name__}")
    unit = check_number(f"{where}: unit", rule.unit)
    if not 0 <= unit < math.inf:
        raise InputError(f"{where}: unit must be zero or more, and finite, not {unit}")
    weights = _amounts(f"{where}: weights", rule.weights, arcs.n_arcs, "arc")
    divisors = _amounts(f"{where}: divisors", rule.divisors, arcs.n_vertices, "vertex")
    if len(divisors) and not divisors.all() and not divisors[arcs.indices].all():
        raise InputError(f"{where}: divisors must be positive wherever an arc leads")
    survival = _amounts(f"{where}: survival", rule.survival)
    if len(survival) == 1 or (survival > 1).any() or (np.diff(survival) > 1e-12).any():
        raise InputError(f"{where}: survival must hold two or more chances, which never rise")
    return CheckedRule(
        unit,
        len(weights) > 0,
        weights,
        len(divisors) > 0,
        divisors,
        len(survival) > 0,
        survival,
        check_probability(f"{where}: p_external", rule.p_external),
    )


def _amounts(name: str, given: Any, length: int | None = None, per: str = "") -> Array:
    """Finite, non-negative floats, of the one array type that the kernels are compiled for."""
    try:
        values = np.require(given, np.float64, ["C", "W", "A"])
    except (TypeError, ValueError):
        raise InputTypeError(f"{name} must be an array of numbers") from None
    if values.ndim != 1:
        raise InputError(f"{name} must have one dimension, not the shape {values.shape}")
    if length is not None and len(values) not in (0, length):
        raise InputError(f"{name} has {len(values):,} values, but needs {length:,}: one per {per}")
    if len(values) and not 0 <= values.min() <= values.max() < math.inf:
        raise InputError(f"{name} must be zero or more, and finite")
    return values
