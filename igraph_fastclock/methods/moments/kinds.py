"""Each arc's chance of transmitting, and the few kinds by which arcs are counted."""

from __future__ import annotations

import numpy as np

from ...core.types import Array
from ..hazard.terms.base import EDGES
from ..hazard.terms.transmission import Transmission
from ..numerics import ALMOST_SURE, midpoints

_MOST_LEVELS = 32  # an escape takes the nearest; arcs between cases keep their own chances


class ArcKinds:
    """The kinds that are fitted, or for chances that are `known`, some levels of those."""

    def __init__(self, transmission: Transmission) -> None:
        self._codes: Array | None = None
        network, given, self.levels = transmission.network, transmission.known, None
        self._known = known = given(np.arange(network.n_arcs)) if callable(given) else given
        if known is None:
            self.count, kinds = transmission.n_kinds, transmission.kinds
            self._codes = None if kinds is None else network.kinds(kinds).codes
            return
        self.levels = np.unique(known)
        if len(self.levels) > _MOST_LEVELS:
            self.levels = np.quantile(known, midpoints(_MOST_LEVELS))
        if isinstance(known, np.ndarray):
            self._codes = np.searchsorted((self.levels[1:] + self.levels[:-1]) / 2, known)
        self.count = len(self.levels)

    def of(self, arcs: Array) -> Array:
        """Return the kind of each of these `arcs` of the network."""
        return (
            np.zeros(len(arcs), np.uint8)
            if self._codes is None
            else self._codes[arcs].astype(np.uint8)
        )

    def by_kind(self, x: Array) -> Array:
        """Return the chance that an arc of each kind transmits."""
        chances = -np.expm1(-x[EDGES : EDGES + self.count]) if self.levels is None else self.levels
        return np.asarray(np.minimum(chances, ALMOST_SURE))

    def chances(self, arcs: Array, x: Array) -> Array:
        """Return the chance that each of these `arcs` transmits; 0 for -1, which means none."""
        if isinstance(self._known, np.ndarray):
            return np.asarray(np.minimum(self._known[arcs], ALMOST_SURE, dtype=float) * (arcs >= 0))
        chances = self.by_kind(x)
        return np.asarray(
            (chances[0] if self._codes is None else chances[self.of(arcs)]) * (arcs >= 0)
        )
