"""Expectation and maximisation by turns: a sweep of belief propagation, then a step of the fit."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core import progress
from ...core.types import Array
from ..hazard.model import Terms
from ..hazard.terms.base import MEDIAN
from ..likelihood import newton
from ..likelihood.full import Likelihood
from .beliefs import Beliefs, Expected
from .expectation import evidence_of

#: In plain steps; and the factors by which a stride grows, and by which its limit recovers.
_LONGEST_STRIDE, _LENGTHENING, _RECOVERY = 8, 1.5, 1.15
_TOLERANCE = 0.005  # a relative change in a parameter, which is far below the grid's own error
_FLAT = 0.02  # in log-likelihood. Steps that gain less only wander along a ridge.


class Round(NamedTuple):
    expected: Expected
    likelihood: Likelihood  # of the expected counts
    peak: newton.Peak  # of that
    is_settled: bool


def rounds(beliefs: Beliefs, terms: Terms, x: Array, held: dict[int, float]) -> Iterator[Round]:
    """Yield rounds without end, starting from the parameters `x`.

    Plain steps crawl where much is hidden. So a parameter that keeps going one way takes ever
    longer strides, up to a limit that is halved whenever it turns back, and recovers slowly.

    Parameters
    ----------
    held : dict
        The parameters that stay fixed, by their places in `x`.
    """
    strides, limits, before = np.ones(len(x)), np.full(len(x), _LONGEST_STRIDE), np.zeros(len(x))
    while True:
        progress.checkpoint("summing over hidden moments")
        expected = beliefs.renewed(x, terms.shape.kernel_at(x))
        evidence = evidence_of(beliefs, expected)
        likelihood = Likelihood(terms, evidence)
        space = likelihood.space
        for place, value in held.items():
            space = space.holding(place, value)
        peak = likelihood.maximise(x, space, _FLAT / 20)
        is_flat = peak.value - likelihood(x)[0] < _FLAT
        floor = space.scale + 1e-12  # a rate this small accounts for one case
        step = np.log((peak.x + floor) / (x + floor))
        limits = np.where(
            step * before < 0,
            np.maximum(limits / 2, 1),
            np.minimum(_RECOVERY * limits, _LONGEST_STRIDE),
        )
        strides, before = (
            np.where(step * before > 0, np.minimum(_LENGTHENING * strides, limits), 1),
            step,
        )
        move = np.clip(
            strides * step, np.minimum(step, -space.reach), np.maximum(step, space.reach)
        )
        # A stride must not take a rate to zero, from where it could not return.
        x = np.clip(
            np.maximum((x + floor) * np.exp(move) - floor, peak.x / 4), space.low, space.high
        )
        # The first parameters matter by the share of the cases that they account for.
        move[:MEDIAN] *= np.minimum(x[:MEDIAN] / floor[:MEDIAN] / max(1, evidence.n_cases), 1)
        unrest = max(np.abs(move).max() * (not is_flat), expected.change / max(1, beliefs.n_sides))
        yield Round(expected, likelihood, peak, unrest < _TOLERANCE)
