"""What a step model hands to the kernels, and the argument handling that models share."""

from __future__ import annotations

import dataclasses
import numbers
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._types import Array, Distribution, PerEdge
from ..errors import InputError, InputTypeError, check_probability

if TYPE_CHECKING:
    from ..network import Network

#: Stands in for a probability of zero, so that one impossible event leaves clocks comparable.
IMPOSSIBLE = 1e-12


class Rule(NamedTuple):
    """A step model on one network: infected vertices put pressure on their out-neighbours.

    An arc adds ``unit * weights[arc] / divisors[head]``, where an empty array counts as ones.
    A vertex resists total pressure ``x`` with the chance that ``survival`` tabulates evenly
    over [0, 1], or with ``exp(-x)`` if it is empty.
    """

    unit: float = 1.0
    weights: Array = np.empty(0)
    divisors: Array = np.empty(0, np.int32)
    survival: Array = np.empty(0)
    p_external: float = 0.0


def is_uniform(rule: Rule) -> bool:
    """Whether all that matters to a vertex is how many arcs reached it in the last step."""
    return not (len(rule.weights) or len(rule.divisors) or len(rule.survival))


class Scratch(NamedTuple):
    """The work arrays of `kernels.spread.frontier`. Pages left untouched cost nothing."""

    state: Array  # untouched, reached or infected
    hits: Array  # unweighted arcs from the current step, in a byte so as to stay in cache
    fresh: Array  # weighted ones, and what overflows hits
    borne: Array  # pressure from earlier steps
    targets: Array
    chances: Array

    @classmethod
    def of(cls, n: int) -> Scratch:
        counts = np.zeros(n, np.uint8), np.zeros(n, np.uint8), np.zeros(n), np.zeros(n)
        return cls(*counts, np.empty(n + 1, np.int32), np.empty(n + 1))


class Parameters:
    """Equality and a short repr for dataclasses that may hold arrays and distributions."""

    def _fields(self) -> list[dataclasses.Field[Any]]:
        return list(dataclasses.fields(self))  # type: ignore[arg-type]

    def _key(self) -> tuple[Any, ...]:
        values = [getattr(self, field.name) for field in self._fields() if field.compare]
        return tuple(v.tobytes() if isinstance(v, np.ndarray) else _identity(v) for v in values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        values = {field.name: getattr(self, field.name) for field in self._fields()}
        shown = [f"{name}={_brief(value)}" for name, value in values.items() if value is not None]
        return f"{type(self).__name__}({', '.join(shown)})"


class StepModel(Parameters, ABC):
    """A cascade model that runs in discrete steps."""

    @abstractmethod
    def rule(self, network: Network) -> Rule:
        """The model as the kernels see it. For use by the package and by new models."""


def describe(distribution: Distribution) -> tuple[str, list[float], dict[str, float]] | None:
    """The name and arguments of a frozen distribution that SciPy itself provides."""
    from scipy import stats

    family = getattr(distribution, "dist", None)
    name = getattr(family, "name", "")
    if family is None or type(getattr(stats, name, None)) is not type(family):
        return None
    keywords = {key: float(value) for key, value in sorted(distribution.kwds.items())}
    return name, [float(value) for value in distribution.args], keywords


def _identity(value: Any) -> Any:
    if hasattr(value, "cdf") and (described := describe(value)):
        return repr(described)
    return value


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"<{len(value):,} values>"
    if isinstance(value, tuple):
        return f"({', '.join(map(_brief, value))})"
    if hasattr(value, "cdf") and (described := describe(value)):
        name, arguments, keywords = described
        parts = [*map(_brief, arguments), *(f"{k}={_brief(v)}" for k, v in keywords.items())]
        return f"{name}({', '.join(parts)})"
    return f"{value:.4g}" if isinstance(value, float) else repr(value)


def check_distribution(name: str, value: Distribution, example: str) -> None:
    complete = all(hasattr(value, method) for method in ("cdf", "ppf", "support"))
    if not complete or getattr(value, "shapes", None):
        raise InputTypeError(
            f"{name} must be a frozen scipy.stats distribution such as {example}, not {value!r}"
        )
    if np.isnan(value.support()).any():
        raise InputError(f"{name} is a distribution with invalid parameters")


def check_per_edge(name: str, value: PerEdge) -> float | str | Array:
    """A number in [0, 1], an attribute's name, or a private copy of a value per edge."""
    if isinstance(value, str):
        return value
    if isinstance(value, numbers.Number) or value is None:
        return check_probability(name, value)
    try:
        values = np.array(value, dtype=np.float64)
    except (TypeError, ValueError):
        values = np.empty((0, 0))
    if values.ndim != 1:
        raise InputTypeError(
            f"{name} must be a number, an edge attribute's name or one number per edge"
        )
    _check_range(name, values)
    values.flags.writeable = False
    return values


def per_arc(network: Network, name: str, value: PerEdge) -> Array:
    """A value per edge, or an attribute's, laid out along the network's arcs."""
    if isinstance(value, str):
        values = network._edge_column(value, name)
        _check_range(f"{name}={value!r}", values)
    else:
        values = np.asarray(value)
    if len(values) != network._n_edges:
        raise InputError(
            f"{name} has {len(values):,} values, but the graph has {network._n_edges:,} edges"
        )
    return np.asarray(values[network._edge_ids(name)])


def _check_range(name: str, values: Array) -> None:
    if len(bad := np.flatnonzero(~((values >= 0) & (values <= 1)))):
        raise InputError(
            f"{name} must be in [0, 1] on every edge; edge {bad[0]} has {values[bad[0]]}"
        )
