"""What the independent cascade and the delay model share: tries along edges, seen in part."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.arcs import Arcs, arcs_of
from ..core.errors import InputError, InputTypeError, check_number, check_probability
from ..core.kinds import KindsGiven, Labels, plain_label
from ..core.lazy import Deferred
from ..core.types import Array, PerEdge
from .base import Parameters, check_per_edge, per_arc

Interval = tuple[float, float]


@dataclass(frozen=True, eq=False, repr=False)
class ContactModel(Parameters):
    """The fields and their checks. Each subclass documents them."""

    p_edge: PerEdge
    p_edge_interval: Interval | None = field(default=None, kw_only=True, compare=False)
    p_reported: float = field(default=1.0, kw_only=True)
    p_reported_interval: Interval | None = field(default=None, kw_only=True, compare=False)
    r_unrecorded: float = field(default=0.0, kw_only=True)
    p_by_kind: Mapping[Hashable, float] | None = field(default=None, kw_only=True)
    kinds: Any = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        self._set("p_edge", check_per_edge("p_edge", self.p_edge))
        self._set("p_reported", check_probability("p_reported", self.p_reported))
        if not self.p_reported:
            raise InputError("p_reported must be above 0, or no infection would have a time")
        self._set("r_unrecorded", check_number("r_unrecorded", self.r_unrecorded))
        if not 0 <= self.r_unrecorded < math.inf:
            raise InputError(f"r_unrecorded must be zero or more, not {self.r_unrecorded}")
        if (self.p_by_kind is None) != (self.kinds is None):
            raise InputError("p_by_kind and kinds go together: the chances, and each edge's kind")
        if self.p_by_kind is not None:
            self._check_kinds(self.p_by_kind)

    def _check_kinds(self, chances: Mapping[Hashable, float]) -> None:
        if not isinstance(chances, Mapping):
            raise InputTypeError(f"p_by_kind must map kinds to probabilities, not be {chances!r}")
        if not isinstance(self.p_edge, float):
            raise InputError("with p_by_kind, p_edge must be one number, for the kinds not in it")
        self._set(
            "p_by_kind",
            {plain_label(k): check_probability("p_by_kind", p) for k, p in chances.items()},
        )
        self._set("kinds", checked_kinds(self.kinds))

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)


class _OnDemand:
    """A field that may be given a `Deferred`, which is worked out when the field is read."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, model: object, owner: type | None = None) -> Any:
        value = None if model is None else model.__dict__.get(self._name)
        if isinstance(value, Deferred):
            value = model.__dict__[self._name] = value.get()
        return value

    def __set__(self, model: object, value: object) -> None:
        model.__dict__[self._name] = value


def on_demand(model: type, *fields: str) -> None:
    """Let a fit leave these fields for later. An interval takes more fits than its estimate did."""
    for name in fields:
        setattr(model, name, _OnDemand(name))


on_demand(ContactModel, "p_edge_interval", "p_reported_interval")


def checked_kinds(kinds: Any) -> KindsGiven:
    return kinds if isinstance(kinds, str | Labels) else Labels.of(kinds, "kinds")


def chances_along(network: Arcs, model: ContactModel) -> float | Array:
    """The chance that an arc transmits: one for all, or one for each."""
    arcs, p_edge, by_kind = arcs_of(network), model.p_edge, model.p_by_kind
    if by_kind is None and isinstance(p_edge, float):
        return p_edge

    def along_arcs() -> Array:
        if by_kind is None:
            return per_arc(arcs, "p_edge", p_edge)
        names, codes = arcs.kinds(model.kinds)
        return np.asarray(np.array([by_kind.get(name, p_edge) for name in names], float)[codes])

    return arcs.remembered("chances", model, along_arcs)


def routes_through_missed(arcs: Arcs, model: ContactModel, vertices: Array) -> float:
    """The `r_unrecorded` that unreported cases alone give rise to, if they are like `vertices`."""
    if model.p_reported == 1:
        return 0.0
    chances = chances_along(arcs, model)
    degrees = arcs.indptr[vertices + 1] - arcs.indptr[vertices]
    if not isinstance(chances, float):
        theirs = arcs.leaving(vertices)
        chances = float(chances[theirs].mean()) if len(theirs) else 0.0
    return float((1 / model.p_reported - 1) * chances * degrees.mean())


def unrecorded_hazard(arcs: Arcs, model: ContactModel, infected: Array, n_vertices: int) -> float:
    """b, the hazard that each case with a time puts on each of `n_vertices`.

    Missed cases spread too, so a model that has them but no `r_unrecorded` gets what they imply.
    """
    return (model.r_unrecorded or routes_through_missed(arcs, model, infected)) / n_vertices
