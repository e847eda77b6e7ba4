"""A factor of its own on each case's infectiousness, with a gamma prior: equation (29)."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ....core.types import Array
from .base import Fitted, Parameter

LEAST_K, MOST_K = 0.01, 100.0  # at the latter, cases differ by 10% and count as alike
_LEAST_FACTOR = 2**-9  # smaller ones infect as good as nobody, and share one node
_TAIL = 1e-7  # of the prior, beyond the nodes
_NUDGE = 1e-5  # in log k, for a derivative


class Superspreading(NamedTuple):
    """Its one parameter is the prior's shape k, which is fitted if this is None."""

    k: float | None = None

    def parameters(self) -> list[Parameter]:
        if self.k is None:
            return [Parameter(LEAST_K, MOST_K, 0.0, start=1.0)]
        return [Parameter(self.k, self.k, 0.0, start=self.k)]

    def fields(self, fit: Fitted, first: int) -> dict[str, Any]:
        return {}


class Nodes(NamedTuple):
    """The prior, for the trapezoid rule in log z. The arrays are (n_nodes,)."""

    factors: Array
    logs: Array  # of their weights
    slopes: Array  # of those in k
    #: The nodes per doubling of z. Over so many, a chance of escaping is squared.
    per_octave: int

    @classmethod
    def of(cls, k: float) -> Nodes:
        from scipy.special import gammainc, gammainccinv, gammaincinv

        per_octave = max(2, math.ceil(math.sqrt(k)))  # which keeps them within 0.7 sd of log z
        ends = max(gammaincinv(k, _TAIL) / k, _LEAST_FACTOR), gammainccinv(k + 1, _TAIL) / k
        first, last = np.rint(np.log2(np.array(ends)) * per_octave)
        factors, width = 2 ** (np.arange(first, last + 1) / per_octave), math.log(2) / per_octave

        def logs_at(shape: float) -> Array:
            weights = width * np.exp(
                shape * (np.log(shape * factors) - factors) - math.lgamma(shape)
            )
            weights[0] = gammainc(shape, shape * factors[0] * math.exp(width / 2))
            return np.asarray(np.log(weights / weights.sum()))

        logs = logs_at(k)
        return cls(factors, logs, (logs_at(k * (1 + _NUDGE)) - logs) / (k * _NUDGE), per_octave)
