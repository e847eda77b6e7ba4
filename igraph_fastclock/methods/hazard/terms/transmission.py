"""The hazard along an arc: equation (2)."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ....core.arcs import Arcs
from ....core.jit import helper
from ....core.kinds import KindsGiven
from ....core.lazy import Deferred
from ....core.types import Array
from ...numerics import NEARLY_ZERO
from ..lags import hazard_at, survival
from .base import AT, BEFORE, EDGES, MEDIAN, MOST_HAZARD, Fitted, Parameter, probability

_LEAST_ESCAPE = math.exp(-MOST_HAZARD)  # a chance of 1 would make a single failure impossible


class Transmission(NamedTuple):
    """The chance that an arc ever transmits: fitted for each kind of edge, or known."""

    network: Arcs
    kinds: KindsGiven | None = None
    #: One chance for all arcs, or a function that gives those of some arcs of the network.
    known: float | Callable[[Array], Array] | None = None
    #: Kappa of equation (32). The parameters and the known chances are for a contact that lasts
    #: throughout, and `chances` gives the p that stands in that equation.
    persistence: float = 1.0

    @property
    def n_kinds(self) -> int:
        return 1 if self.kinds is None else max(1, len(self.network.kinds(self.kinds).names))

    @property
    def is_uniform(self) -> bool:
        return self.kinds is None and not callable(self.known)

    def parameters(self) -> list[Parameter]:
        given = None if self.known is None else 0.0
        return [Parameter.rate(given, MOST_HAZARD / self.persistence)] * self.n_kinds

    def kinds_of(self, arcs: Array) -> Array:
        """Return the kind of each of these `arcs` of the network."""
        if self.kinds is None:
            return np.zeros(len(arcs), np.int64)
        return np.asarray(self.network.kinds(self.kinds).codes[arcs], np.int64)

    def chances(self, arcs: Array, x: Array) -> Array:
        """Return the chance of each of these `arcs`, or a single one if all arcs share it."""
        if self.known is not None:
            known = self.known(arcs) if callable(self.known) else np.array([self.known])
            if self.persistence == 1:
                return known
            return np.asarray(1 - np.maximum(1 - known, _LEAST_ESCAPE) ** self.persistence)
        by_kind = -np.expm1(-x[EDGES : EDGES + self.n_kinds] * self.persistence)
        return np.asarray(by_kind if self.kinds is None else by_kind[self.kinds_of(arcs)])

    def keys(self, arcs: Array) -> Array | None:
        """Return integers that are equal for like `arcs`, or None if all are alike."""
        if callable(self.known):
            return np.asarray(self.known(arcs), np.float64).view(np.int64)
        return None if self.kinds is None else self.kinds_of(arcs)

    def classes(self, arcs: Array, bins: Array) -> Classes:
        """Describe classes of arcs, from one of the `arcs` of each and the `bins` of their lags."""
        scales = np.full(len(arcs), self.persistence)
        if self.known is None:
            return Classes(bins, EDGES + self.kinds_of(arcs), np.zeros(len(arcs)), scales)
        known = np.zeros(len(arcs)) + self.chances(arcs, np.empty(0))
        return Classes(bins, np.full(len(arcs), -1), known, scales)

    def fields(self, fit: Fitted, first: int) -> dict[str, Any]:
        """Return `p_edge` with its interval; or the chance of each kind, and their mean."""
        if self.known is not None:
            return {}
        tries = fit.tries
        chances = [probability(hazard) for hazard in fit.x[first : first + len(tries)]]
        if self.kinds is None:
            return {"p_edge": chances[0], "p_edge_interval": Deferred(partial(_interval, fit))}
        mean = min(1.0, float(tries @ chances / max(tries.sum(), NEARLY_ZERO)))
        names = self.network.kinds(self.kinds).names
        by_kind = {name: chances[k] if tries[k] else mean for k, name in enumerate(names)}
        return {"p_edge": mean, "p_by_kind": by_kind, "kinds": self.kinds}


def _interval(fit: Fitted) -> tuple[float, ...]:
    return tuple(map(probability, fit.interval(EDGES))) if fit.tries[0] else (0.0, 1.0)


class Classes(NamedTuple):
    """The columns of the table for this term. The arcs of one class are alike, and have one lag."""

    bins: Array  # (n_classes,) of that lag
    places: Array  # (n_classes,) where in x its parameter stands, or -1 if its chance is known
    known: Array  # (n_classes,) that chance
    scales: Array  # (n_classes,) the factor on that parameter


@helper
def add_classes(table: Array, x: Array, classes: Classes, below: Array, within: Array) -> None:
    """Fill the first columns of the `table` of hazards by equation (2).

    `below` and `within` are the lag kernel's chances, whose first rows are for the bins of lag.
    """
    for c in range(len(classes.bins)):
        own, place, scale = classes.bins[c], classes.places[c], classes.scales[c]
        p = classes.known[c] if place < 0 else -math.expm1(-x[place] * scale)
        escape = max(1 - p if place < 0 else math.exp(-x[place] * scale), _LEAST_ESCAPE)
        over, now = below[own, 0], within[own, 0]
        standing, after = survival(escape, over), survival(escape, over + now)
        table[AT, c, 0] = hazard_at(p, escape, over, now)
        table[BEFORE, c, 0] = hazard_at(p, escape, 0.0, over)
        for k in range(1 if place < 0 else 0, 3):
            column, factor = (MEDIAN + k, p) if k else (1 + place, escape * scale)
            before = factor * below[own, k] / standing
            table[BEFORE, c, column] = before
            table[AT, c, column] = (factor * within[own, k] + p * now * before) / after
