"""The moments at which each case may have fallen.

The cascades lie one after another on one line of moments, further apart than any delay reaches.
A *state* is a case at one of its moments.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....core.errors import InputError
from ....core.numbering import gathered, labels
from ....core.types import Array
from ...problem import Problem

MOST_REACH = 128  # in moments; of a delay with a longer tail, that part is lost
_MOST_CELLS = 50_000_000


class TooManyMoments(InputError):
    """The tables by moment would not fit in memory."""


class States(NamedTuple):
    """Case v has the states from ``ptr[v]`` to ``ptr[v + 1]``, at moments from ``first[v]`` on."""

    first: Array
    ptr: Array

    @property
    def counts(self) -> Array:
        return np.diff(self.ptr)

    def totals(self, values: Array) -> Array:
        """By case, the sum of a value per state."""
        return np.asarray(np.add.reduceat(values, self.ptr[:-1]))


class Grid(NamedTuple):
    per_tick: float  # moments; a whole number, or less than 1 for times that are finer than needed
    reach: int  # the longest delay, in moments
    states: States
    case_of_state: Array
    moment_of_state: Array
    moment_ptr: Array  # each cascade's first moment, and the end; its last `reach` are empty
    origins: Array  # the moment at which each cascade's first tick opens
    rough: Array  # by state, its chance judged from the incidence curve alone
    incidence: Array  # by moment, likewise; undated cases are spread like the dated
    sources: Array  # by moment, the chance that a vertex is a source and falls then
    is_known_source: Array  # by case
    #: [moment, lag - 1]: the other cases that are expected that much earlier.
    earlier: Array

    @property
    def n_moments(self) -> int:
        return int(self.moment_ptr[-1])

    @property
    def ends(self) -> Array:
        """Each cascade's last moment."""
        return np.asarray(self.moment_ptr[1:] - self.reach - 1)

    @classmethod
    def of(
        cls, problems: Sequence[Problem], per_tick: float, reach: int, n_sources: Sequence[int]
    ) -> Grid:
        """`n_sources` is how many each cascade is expected to have."""
        spans = np.array([(problem.ticks[-1] + 1) * per_tick + 2 * reach for problem in problems])
        if spans @ [10 * len(problem.undated) + reach for problem in problems] > _MOST_CELLS:
            raise TooManyMoments(
                f"undated=: the record spans {spans.sum():,.0f} moments, which is past the limit "
                "for so many undated cases; take a shorter part of it, or leave those cases out"
            )
        parts = [_Part.of(*pair, per_tick, reach) for pair in zip(problems, n_sources, strict=True)]
        moment_ptr = np.cumsum([0, *(len(part.sources) for part in parts)])
        first = np.concatenate([p.first + at for p, at in zip(parts, moment_ptr, strict=False)])
        counts = np.concatenate([part.counts for part in parts])
        states = States(first, np.append(0, np.cumsum(counts)))
        case_of_state, moments = labels(states.ptr), gathered(first, counts)
        rough = np.concatenate([part.curve for part in parts])[moments]
        rough /= states.totals(rough)[case_of_state]
        weights = np.concatenate([part.weights for part in parts])[case_of_state] * rough
        incidence = np.bincount(moments, weights, moment_ptr[-1])
        return cls(
            per_tick,
            reach,
            states,
            case_of_state,
            moments,
            moment_ptr,
            moment_ptr[:-1] + [part.origin for part in parts],
            rough,
            incidence,
            np.concatenate([part.sources for part in parts]),
            np.concatenate([problem.is_given for problem in problems]),
            _earlier(states, moments, rough, weights, incidence, reach),
        )


class _Part(NamedTuple):
    """One cascade, on moments of its own."""

    first: Array
    counts: Array
    weights: Array  # by case, in the incidence
    origin: int
    curve: Array  # by moment, a smooth line through the incidence
    sources: Array

    @classmethod
    def of(cls, problem: Problem, n_sources: int, per_tick: float, reach: int) -> _Part:
        cascade, width, n_undated = problem.cascade, math.ceil(per_tick), len(problem.undated)
        # An undated case may have begun the cascade, or come after all others.
        origin = reach // 2 if n_undated else 0
        opens = origin + np.rint(problem.ticks * per_tick).astype(np.int64)
        span = int(opens[-1]) + width + (0 if problem.ongoing else origin)
        first = np.append(cascade.per_event(opens), np.zeros(n_undated, np.int64))
        counts = np.repeat([width, span], [cascade.size, n_undated])
        # The half keeps the logarithm finite, in an empty tick and before the first.
        incidence = np.bincount((opens - origin) // width + 1, cascade.sizes) + 0.5
        incidence = np.append(incidence, [0.5] * (not problem.ongoing))
        middles = origin + (np.arange(len(incidence)) - 0.5) * width - 0.5
        moments = np.arange(span + reach)
        curve = np.exp(np.interp(moments, middles, np.log(incidence)))
        opening = int(opens[problem.opening - 1]) + width
        sources = (moments < opening) * n_sources / problem.n_vertices / opening
        weights = np.repeat([len(first) / cascade.size, 0], [cascade.size, n_undated])
        return cls(first, counts, weights, origin, curve, sources)


def _earlier(
    states: States, moments: Array, rough: Array, weights: Array, incidence: Array, reach: int
) -> Array:
    """`Grid.earlier`. It leaves out the share of a case itself, which could not infect itself."""
    earlier = np.zeros((len(incidence), reach), np.float32)
    place = (moments - states.first.repeat(states.counts)) * (weights > 0)
    for lag in range(1, reach + 1):
        earlier[lag:, lag - 1] = incidence[:-lag]
        if len(own := np.flatnonzero(place >= lag)):
            by_itself = np.bincount(moments[own], weights[own] * rough[own - lag], len(incidence))
            earlier[:, lag - 1] -= by_itself / (incidence + 1e-300)
    return np.asarray(earlier.clip(0))
