"""The argument handling that models share."""

from __future__ import annotations

import dataclasses
import numbers
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from ..core.arcs import Arcs, arcs_of
from ..core.errors import InputError, InputTypeError, check_probability
from ..core.kinds import Labels
from ..core.types import Array, Distribution, PerEdge

#: Private copies, which a fitted model can take over from a given one at no cost.
_CHECKED: WeakValueDictionary[int, Array] = WeakValueDictionary()


class Parameters:
    """Equality and a short repr for dataclasses that may hold arrays and distributions."""

    def _fields(self) -> list[dataclasses.Field[Any]]:
        """In the order of the constructor's arguments."""
        return sorted(dataclasses.fields(self), key=lambda field: bool(field.kw_only))  # type: ignore[arg-type]

    def _key(self) -> tuple[Any, ...]:
        values = [getattr(self, field.name) for field in self._fields() if field.compare]
        return tuple(v.tobytes() if isinstance(v, np.ndarray) else _identity(v) for v in values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        values = [(field, getattr(self, field.name)) for field in self._fields()]
        shown = [
            f"{field.name}={_brief(value)}"
            for field, value in values
            if value is not None and not (field.kw_only and value == field.default)
        ]
        return f"{type(self).__name__}({', '.join(shown)})"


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
    if isinstance(value, Labels):
        return value.names, value.codes.tobytes()
    if isinstance(value, dict):
        return frozenset(value.items())
    if hasattr(value, "cdf") and (described := describe(value)):
        return repr(described)
    return value


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"<{len(value):,} values>"
    if isinstance(value, Labels):
        return f"<{len(value.codes):,} labels>"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {_brief(p)}" for key, p in value.items()) + "}"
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
    if isinstance(value, np.ndarray) and _CHECKED.get(id(value)) is value:
        return value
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
    _CHECKED[id(values)] = values
    return values


def per_arc(network: Arcs, name: str, value: PerEdge) -> Array:
    """A value per edge, or an attribute's, laid out along the network's arcs."""
    network = arcs_of(network)
    if isinstance(value, str):
        values = network.edges.column(value, name)
        _check_range(f"{name}={value!r}", values)
    else:
        values = np.asarray(value)
    if len(values) != network.n_edges:
        raise InputError(
            f"{name} has {len(values):,} values, but the graph has {network.n_edges:,} edges"
        )
    return np.asarray(values[network.edges.edge_ids(name)])


def _check_range(name: str, values: Array) -> None:
    if len(bad := np.flatnonzero(~((values >= 0) & (values <= 1)))):
        raise InputError(
            f"{name} must be in [0, 1] on every edge; edge {bad[0]} has {values[bad[0]]}"
        )
