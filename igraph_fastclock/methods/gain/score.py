"""The gain of equation (19) over a random draw, for one cascade or many."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.lazy import cached_property
from ...core.numbering import joined_starts, labels
from ...core.types import Array
from ..numerics import ROUNDING
from ..problem import Problem
from . import kernels
from .kernels import Draws, Profile

_LEAST_W = 1e-9  # which keeps a case under no pressure from being impossible
_TOLERANCE, _MOST_ITERATIONS = 0.01, 40  # in nats, which is far below any price; and a cap


class Pressure(NamedTuple):
    """What a model says that the infected of one cascade exert on their neighbours."""

    problem: Problem
    profile: Profile
    weigh: Callable[[Array], Array] | None = (
        None  # gives the weights of some arcs of the network, if arcs differ
    )
    in_own_tick: float = 0.0  # what an arc exerts at a lag of 0
    outside: tuple[Array, Array] | None = (
        None  # a further pressure: an (n_vertices,) factor times an (n_observations,) one
    )


def _weights(pressure: Pressure, among_cases: bool) -> tuple[Array, Array, float]:
    """Return the `weights` and `outgoing` of `kernels.pressures`, and their unit."""
    exposure, weigh = pressure.problem.exposure, pressure.weigh
    to_cases, escaping = np.ones(len(exposure.arcs)), np.diff(exposure.escape_ptr)
    mean = 1.0
    if weigh is not None:
        to_cases, escapes = weigh(exposure.arcs), weigh(exposure.escape_arcs)
        mean = (to_cases.sum() + escapes.sum()) / max(1, len(to_cases) + len(escapes)) or 1.0
        to_cases = to_cases / mean
        escaping = np.bincount(labels(exposure.escape_ptr), escapes / mean, exposure.size)
    by_rank = np.bincount(exposure.parents, to_cases, exposure.size) + escaping * (not among_cases)
    return to_cases, np.add.reduceat(by_rank.astype(np.float64), exposure.bounds[:-1]), mean


def _cases(problem: Problem) -> Array:
    """Return the ranks that are to be predicted.

    They include sources that were inferred from their lack of a neighbour, which count against the
    graph.
    """
    exposure = problem.exposure
    if problem.n_sources is None and problem.share == 1:
        later = np.arange(exposure.bounds[1], exposure.size)
        return later[~problem.is_given[later]] if len(problem.tracing.imported) else later
    return exposure.cases


def _draws(pressure: Pressure, among_cases: bool) -> Draws:
    """Gather who fell and who did not at each observation, with the pressures on them."""
    problem, exposure = pressure.problem, pressure.problem.exposure
    weights, outgoing, unit = _weights(pressure, among_cases)
    own, totals = kernels.pressures(
        exposure.ptr, exposure.parents, weights, outgoing, exposure.bounds, pressure.profile
    )
    cases, count = _cases(problem), exposure.n_observations
    seen_in, own = labels(exposure.bounds)[cases], own[cases]
    if pressure.in_own_tick:
        ties = problem.ties[cases]
        own += pressure.in_own_tick * ties
        totals += pressure.in_own_tick * (outgoing + np.bincount(seen_in, ties, count))
    if pressure.outside is not None:
        proneness, levels = pressure.outside
        of_cases = proneness[problem.cascade.vertices[cases]]
        untimed = (proneness.sum() - proneness[problem.cascade.vertices].sum()) * (not among_cases)
        later = np.cumsum(np.bincount(seen_in, of_cases, count)[::-1])[::-1]
        own += of_cases * levels[seen_in] / unit
        totals += (later + untimed) * levels / unit
    fell, on_fallen = np.bincount(seen_in, minlength=count), np.bincount(seen_in, own, count)
    at_risk = np.cumsum(fell[::-1])[::-1] + exposure.n_untimed[0] * (not among_cases)
    on_spared = np.maximum(totals - on_fallen, 0)
    means = (on_fallen + on_spared) / np.maximum(at_risk, 1)
    # Where nobody falls, or everybody, or none is under pressure, every w is equally likely.
    telling = (fell > 0) & (fell < at_risk) & (means > ROUNDING * means.max())
    kept = telling[seen_in]
    return Draws(
        np.append(0, np.cumsum(fell[telling])),
        own[kept] / means[seen_in[kept]],
        (at_risk - fell)[telling].astype(np.float64),
        on_spared[telling] / means[telling],
    )


def _joined(parts: Sequence[Draws]) -> Draws:
    if len(parts) == 1:
        return parts[0]
    ptr = joined_starts(part.ptr for part in parts)
    return Draws(ptr, *map(np.concatenate, list(zip(*parts, strict=True))[1:]))


@dataclass(frozen=True)
class Gain:
    """How much better some pressures say who fell than a draw among those at risk, in nats.

    With `among_cases`, only those who fell in the end count as at risk, so that what is judged is
    the order alone.
    """

    pressures: Sequence[Pressure]
    among_cases: bool = False

    @cached_property
    def _parts(self) -> list[Draws]:
        return [_draws(pressure, self.among_cases) for pressure in self.pressures]

    @cached_property
    def _draws(self) -> Draws:
        return _joined(self._parts)

    @cached_property
    def _by_chance(self) -> tuple[float, float, float]:
        return kernels.log_likelihood(self._draws, 1.0)

    def at(self, w: float) -> float:
        """Return the gain if the share `w` of the risk falls on all alike."""
        return kernels.log_likelihood(self._draws, max(w, _LEAST_W))[0] - self._by_chance[0]

    @cached_property
    def _peak(self) -> tuple[float, float]:
        """The best log-likelihood and its w, by Newton's method in a shrinking bracket."""
        low, high, w = _LEAST_W, 1.0, 1.0
        value, slope, bend = self._by_chance
        best = value, w
        for _ in range(_MOST_ITERATIONS):
            low, high = (w, high) if slope > 0 else (low, w)
            if abs(slope) * (high - low) < _TOLERANCE or slope**2 < _TOLERANCE * bend:
                break
            w += slope / bend if bend > 0 else np.inf
            if not low < w < high:  # complete data have their peak at 0, so hurry there
                w = high / 20 if low == _LEAST_W and high < 1 else (low + high) / 2
            value, slope, bend = kernels.log_likelihood(self._draws, w)
            best = max(best, (value, w))
        return best

    @property
    def total(self) -> float:
        return float(self._peak[0] - self._by_chance[0])

    def by_cascade(self) -> Array:
        """Return what each cascade adds to the total."""
        at_best, by_chance = (
            np.array([kernels.log_likelihood(part, w)[0] for part in self._parts])
            for w in (self._peak[1], 1.0)
        )
        return np.asarray(at_best - by_chance)

    @cached_property
    def cases_by_cascade(self) -> list[int]:
        return [len(_cases(pressure.problem)) for pressure in self.pressures]

    @property
    def n_cases(self) -> int:
        return sum(self.cases_by_cascade)

    @property
    def per_case(self) -> float:
        return self.total / max(1, self.n_cases)

    @cached_property
    def of_order(self) -> Gain:
        """The same gain among the cases alone."""
        everyone_fell = not any(p.problem.exposure.n_untimed[0] for p in self.pressures)
        return self if everyone_fell else Gain(self.pressures, among_cases=True)
