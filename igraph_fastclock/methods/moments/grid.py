"""The moments at which each case may have been infected.

The cascades lie one after another on one line of moments, further apart than any delay reaches.
A *state* is a case at one of its moments.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.numbering import gathered, labels
from ...core.types import Array
from ..numerics import NEARLY_ZERO
from ..problem import Problem

MOST_REACH = 128  # in moments; of a delay with a longer tail, that part is lost
_MOST_CELLS = 50_000_000  # a state takes some ten times the room of a cell of `earlier`


class TooManyMoments(InputError):
    """The tables by moment would not fit in memory."""


class States(NamedTuple):
    """Case v has the states from ``ptr[v]`` to ``ptr[v + 1]``, at moments from ``first[v]`` on."""

    first: Array  # (n_cases,)
    ptr: Array  # (n_cases + 1,)

    @property
    def counts(self) -> Array:
        return np.diff(self.ptr)

    def totals(self, values: Array) -> Array:
        """Sum (n_states,) `values` by case."""
        return np.asarray(np.add.reduceat(values, self.ptr[:-1]))


class Grid(NamedTuple):
    """All states of some cascades, and what the incidence curve alone says of them."""

    per_tick: float  # moments; a whole number, or less than 1 for times that are finer than needed
    reach: int  # the longest delay, in moments
    states: States
    case_of_state: Array  # (n_states,)
    moment_of_state: Array  # (n_states,)
    moment_ptr: Array  # (n_cascades + 1,) each one's first moment; its last `reach` are empty
    origins: Array  # (n_cascades,) the moment at which each one's first tick opens
    rough: Array  # (n_states,) the chance of each, judged from the epidemic curve
    incidence: Array  # (n_moments,) likewise; undated cases are spread like the dated
    sources: Array  # (n_moments,) the chance that a vertex is a source and is infected then
    is_known_source: Array  # (n_cases,)
    earlier: Array  # (n_moments, reach) the other cases expected 1, 2, ... moments earlier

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
        """Lay out the states. `n_sources` is how many sources each cascade is expected to have."""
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

    first: Array  # (n_cases,) the first moment of each
    counts: Array  # (n_cases,) its number of moments
    weights: Array  # (n_cases,) its weight in the incidence
    origin: int
    curve: Array  # (n_moments,) a smooth line through the incidence
    sources: Array  # (n_moments,) as in `Grid`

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
    """Compute `Grid.earlier`, without the share of a case itself, which could not infect itself.

    Parameters
    ----------
    moments, rough, weights : (n_states,) arrays
        The moment of each state, its rough chance, and its part of the incidence.
    incidence : (n_moments,) array
        The sum of those parts.
    """
    earlier = np.zeros((len(incidence), reach), np.float32)
    place = (moments - states.first.repeat(states.counts)) * (weights > 0)
    for lag in range(1, reach + 1):
        earlier[lag:, lag - 1] = incidence[:-lag]
        if len(own := np.flatnonzero(place >= lag)):
            by_itself = np.bincount(moments[own], weights[own] * rough[own - lag], len(incidence))
            earlier[:, lag - 1] -= by_itself / (incidence + NEARLY_ZERO)
    return np.asarray(earlier.clip(0))
