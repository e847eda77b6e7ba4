"""With no graph: find the time scale and the arcs together, each from the other."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from ...core.arcs import Arcs
from ...core.errors import InputError
from ...core.numbering import labels
from ...core.types import Array
from ...models.families import USUAL_FAMILY
from ..hazard.lags import Delay, FamilyDelay
from ..problem import Problem
from . import candidates, scales
from .candidates import Known
from .learn import LIKELY, Learned, Learner
from .scales import Placed

#: Makes a network from the tails and the heads of its arcs.
Builder = Callable[[Array, Array], Arcs]
_BROAD, _RUNG = 0.7, 2.0  # the spread of the delays that are tried first, and their ratio
_ROUGH_ROUNDS = 12
_NONE_KNOWN = Known()
FIRST_P = 0.3


def likely(arcs: Arcs, learned: Learned) -> Known:
    assert learned.p_arc is not None
    kept = np.flatnonzero(learned.p_arc > LIKELY)
    return Known(labels(arcs.indptr)[kept].astype(np.int32), arcs.indices[kept], learned.p[kept])


def on_candidates(placed: Placed, build: Builder, known: Known = _NONE_KNOWN) -> Placed:
    """Put the cascades on a network of the pairs that could be arcs on their time scale."""
    tails, heads = candidates.find(placed.cascades, placed.scale.lags, known)
    if not len(tails):
        raise InputError(
            "events: no case follows another within the reach of the delay, so nothing shows who "
            "infects whom"
        )
    return placed.on(build(tails, heads))


def first_arcs(
    problems: Sequence[Problem], delay: Delay | None, learner: Learner, build: Builder
) -> Known:
    """Learn roughly under a known `delay`, or else under the likeliest of some broad ones."""
    learner = learner._replace(most_rounds=_ROUGH_ROUNDS)

    def under(delay: Delay, known: Known = _NONE_KNOWN) -> tuple[float, Known]:
        scale, cascades = on_candidates(scales.on_delay(problems, delay), build, known)
        learned, score = learner.scored(cascades, scale.lags)
        return score, likely(cascades[0].problem.arcs, learned)

    @cache
    def at(median: float, spread: float) -> tuple[float, Known]:
        return under(FamilyDelay(USUAL_FAMILY, median, spread))

    if delay is not None:
        return under(delay, under(delay)[1])[1]
    # A delay lies between the first gap of a cascade and its whole length.
    spans = np.array([p.ticks[[1, -1]] for p in problems if p.cascade.n_observations > 1])
    start = float(np.exp(np.median(np.log(spans), axis=0) @ [2 / 3, 1 / 3]))
    median = _climbed(
        lambda own: at(own, _BROAD)[0], start, spans.min() / _RUNG, spans.max() * _RUNG
    )
    spread = _climbed(lambda own: at(median, own)[0], _BROAD, _BROAD / _RUNG, _BROAD * _RUNG)
    return under(FamilyDelay(USUAL_FAMILY, median, spread), at(median, spread)[1])[1]


def _climbed(score: Callable[[float], float], start: float, low: float, high: float) -> float:
    """Double or halve the `start` for as long as the score rises, within some bounds."""
    factor = _RUNG if score(start * _RUNG) > score(start) else 1 / _RUNG
    while low <= start * factor <= high and score(start * factor) > score(start):
        start *= factor
    return start
