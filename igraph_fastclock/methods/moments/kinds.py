"""Each row's chance of transmitting, and the few kinds by which rows are counted.

Messages need an arc to transmit with some chance, after the delay. So a factor m on its hazard is
taken to turn its chance p into 1 - (1 - p) ** m, and to leave its delay as it is.
"""

from __future__ import annotations

import numpy as np

from ...core.types import Array
from ..hazard.terms.base import EDGES
from ..hazard.terms.transmission import Transmission
from ..numerics import ALMOST_SURE, NEARLY_ZERO

_MOST_LEVELS = 32  # of known chances, or of factors
_MOST_KINDS = 256  # which a byte can number
_FAINT = 1e-4  # of the greatest value; smaller ones share a level


def _in_levels(values: Array, most: int) -> tuple[Array, Array]:
    """Round `values` to at `most` levels, evenly in their logarithm, and give their codes."""
    levels, codes = np.unique(values, return_inverse=True)
    if len(levels) > most:
        logs = np.log(values.clip(_FAINT * levels[-1]))
        places = (logs - logs.min()) / (np.ptp(logs) + NEARLY_ZERO) * (most - 1)
        codes = np.unique(places.round(), return_inverse=True)[1]
        levels = np.bincount(codes, values) / np.bincount(codes)
    return (levels if len(levels) else np.ones(1)), codes


class ArcKinds:
    """A kind is a fitted kind of edge with a level of the factors, or a level of known chances."""

    def __init__(self, transmission: Transmission, arcs: Array, multipliers: Array | None) -> None:
        """`arcs` and `multipliers` have each row's arc in the network, and any factor on it."""
        self._known: Array | None = None
        self.levels: Array | None = None
        if transmission.known is not None:
            known = transmission.chances(arcs, np.empty(0))
            self._known = known if multipliers is None else 1 - (1 - known) ** multipliers
            self.levels, codes = _in_levels(self._known, _MOST_LEVELS)
            self.places, self.factors = np.full(len(self.levels), -1), np.ones(len(self.levels))
        else:
            n_fitted, codes, factors = transmission.n_kinds, transmission.kinds_of(arcs), np.ones(1)
            if multipliers is not None:
                factors, levels = _in_levels(
                    multipliers, min(_MOST_LEVELS, _MOST_KINDS // n_fitted)
                )
                codes = codes * len(factors) + levels
            #: By kind, where its parameter stands in x, or -1; and the factor on its hazard.
            self.places = EDGES + np.arange(n_fitted).repeat(len(factors))
            self.factors = np.tile(factors, n_fitted)
        self.count = len(self.places)
        self._codes = codes.astype(np.uint8) if self.count > 1 else None

    def of(self, rows: Array) -> Array:
        """Return the kind of each of these `rows`."""
        return np.zeros(len(rows), np.uint8) if self._codes is None else self._codes[rows]

    def numbered(self, n_rows: int) -> Array:
        """Give the rows that always have one chance a number in common."""
        if self._known is None or self._codes is None:
            return self.of(np.arange(n_rows)).astype(np.int64)
        return np.asarray(np.unique(self._known, return_inverse=True)[1])

    def by_kind(self, x: Array) -> Array:
        """Return the chance that an arc of each kind transmits."""
        chances = -np.expm1(-x[self.places] * self.factors) if self.levels is None else self.levels
        return np.asarray(np.minimum(chances, ALMOST_SURE))

    def chances(self, rows: Array, x: Array) -> Array:
        """Return the chance that each of these `rows` transmits; 0 for -1, which means none."""
        if self._codes is None:
            return np.asarray(self.by_kind(x)[0] * (rows >= 0))
        known = self._known  # arcs between cases keep their own, and escapes take a level's
        chances = self.by_kind(x)[self._codes[rows]] if known is None else known[rows]
        return np.asarray(np.minimum(chances, ALMOST_SURE, dtype=float) * (rows >= 0))
