"""The likelihood of who was infected and when, as a function of the hazard's parameters.

Steps, delays and hidden moments all fit through this. They differ only in their evidence and in
their lag kernel.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np

from ...core.effect import UNKNOWN, Ratio
from ...core.jit import helper, kernel
from ...core.types import Array
from ...models.families import lognormal
from ..hazard.lags import LagKernel
from ..hazard.model import Terms
from ..hazard.terms import factors, outside, shape, transmission
from ..hazard.terms.base import AT, EDGES, MEDIAN, MISSED, OUTSIDE, SPREAD, UNRECORDED, Fitted
from ..numerics import NEARLY_ZERO
from . import newton, risks, starts
from .evidence import Evidence
from .newton import Peak, Space
from .risks import Derivatives
from .selection import Selected

_NO_CHANCES = np.empty((0, 3)), np.empty((0, 3))
_NO_SLOPES = cast(int, np.int64(0))  # numba would compile a kernel once more for a literal


class Shares(NamedTuple):
    """The number of cases, and how many a fit puts down to each cause other than an arc."""

    cases: float
    outside: float
    unrecorded: float


class Ratios(NamedTuple):
    """With their intervals. Those that were not fitted are `UNKNOWN`."""

    of_factors: list[Ratio]  # in the order of their parameters
    k: Ratio
    by_links: bool = False  # whether k is that of the traced offspring


class _Objective(NamedTuple):
    """What the kernels below need. They work out a log-normal delay's chances for themselves."""

    evidence: Evidence
    #: (n_slices, 3) the lag kernel's chances; if it `is_linear`, where its parameters are 0.
    below: Array
    within: Array
    is_linear: bool
    is_lognormal: bool


@helper
def _chances(objective: _Objective, x: Array) -> tuple[Array, Array]:
    """Return the lag kernel's chances at `x`."""
    if objective.is_lognormal:
        opens, closes = objective.evidence.slices
        return lognormal.chances(opens, closes, x[MEDIAN], x[SPREAD])
    below, within = objective.below.copy(), objective.within.copy()
    for s in range(len(below) * objective.is_linear):
        below[s, 0] += x[MEDIAN] * below[s, 1] + x[SPREAD] * below[s, 2]
        within[s, 0] += x[MEDIAN] * within[s, 1] + x[SPREAD] * within[s, 2]
    return below, within


@kernel
def _table(objective: _Objective, x: Array) -> Array:
    """Compute the table of hazards at `x`, by equation (1)."""
    evidence, (below, within) = objective.evidence, _chances(objective, x)
    table = np.zeros((2, evidence.risks.survived.shape[1], len(x) + 1))
    transmission.add_classes(table, x, evidence.classes, below, within)
    outside.add_backgrounds(table, x, evidence.backgrounds, below, within)
    factors.multiply(table, x, evidence.exponents)
    return table


@kernel
def _evaluate(objective: _Objective, x: Array, size: int) -> Derivatives:
    """Compute the log-posterior with its derivatives; or with a `size` of 0, the likelihood."""
    evidence = objective.evidence
    value, slopes, curvature = risks.log_likelihood(
        evidence.risks, _table(objective, x), x[MISSED], size
    )
    reported = 1 - x[MISSED]  # a case is reported once, however many causes struck it
    value -= evidence.n_spare * math.log(reported)
    slopes[MISSED] += evidence.n_spare / reported
    curvature[MISSED, MISSED] -= evidence.n_spare / reported**2
    if size and not objective.is_linear:
        log_prior, slope, bend = shape.prior(x[SPREAD])
        value += log_prior
        slopes[SPREAD] += slope
        curvature[SPREAD, SPREAD] += bend
    return value, slopes, curvature


@helper
def _with_derivatives(objective: _Objective, x: Array) -> Derivatives:
    return _evaluate(objective, x, len(x))


@kernel
def _climb(
    objective: _Objective, x: Array, space: Space, tolerance: float
) -> tuple[Array, float, Array]:
    return newton.climb(_with_derivatives, objective, x, space, tolerance)


@kernel
def _best_guess(objective: _Objective, exposed: Array, space: Space, shapes: Array) -> Array:
    """Guess the other parameters for each of some kernels, and return the likeliest guess.

    Parameters
    ----------
    exposed : (2, n_columns) array
        From `starts.bounded`.
    shapes : (n_guesses, n_parameters) array
        Each has the kernel's parameters, and any others that need no guess.
    """
    best: Array = shapes[0]
    top = -np.inf
    for shape_alone in shapes:
        x = shape_alone.copy()
        below, within = _chances(objective, x)
        starts.fill_in(x, objective.evidence, exposed, below, within, space)
        value = _evaluate(objective, x, _NO_SLOPES)[0] if len(shapes) > 1 else 0.0
        if value > top:
            best, top = x, value
    return best


class Likelihood:
    """Equations (4) and (5) summed over some evidence, with a weak prior on a fitted delay."""

    #: Whether its table is so large that an interval should spare the profile where it can.
    is_costly = False

    def __init__(self, terms: Terms, evidence: Evidence) -> None:
        self.terms, self.evidence, family = terms, evidence, terms.shape.family
        low, high, scale, reach, self._start = terms.parameters()
        self._exposed = starts.bounded(evidence, low, high, scale, terms.transmission.n_kinds)
        self.space = Space(low, high, scale, reach)
        chances = _NO_CHANCES
        if family is None:
            chances = terms.shape.kernel_at(np.zeros(EDGES)).chances(evidence.slices)
        self._objective = _Objective(evidence, *chances, family is None, family is not None)
        #: Whether a fit can run without Python, which any other family of delays needs.
        self._is_compiled = family is None or family is lognormal.LOGNORMAL

    def _at(self, x: Array) -> _Objective:
        if self._is_compiled:
            return self._objective
        chances = self.terms.shape.kernel_at(x).chances(self.evidence.slices)
        return _Objective(self.evidence, *chances, is_linear=False, is_lognormal=False)

    def __call__(self, x: Array) -> Derivatives:
        return _evaluate(self._at(x), x, len(x))

    def value(self, x: Array) -> float:
        """Return the log-likelihood alone, without the prior."""
        return _evaluate(self._at(x), x, 0)[0]

    def table(self, x: Array) -> Array:
        """Return the table of hazards."""
        return _table(self._at(x), x)

    def maximise(self, start: Array, space: Space, tolerance: float = newton.EXACTLY) -> Peak:
        """Find the peak that is nearest to `start`."""
        if not self._is_compiled:
            return newton.maximise(self, start, space, tolerance)
        return Peak(*_climb(self._objective, start, space, tolerance), space)

    def guess(self, medians: Sequence[float] | None = None, spread: float = 0.0) -> Array:
        """Return a start. For a fitted delay, it is the best with this spread and these `medians`.

        Any family of delays is guessed at as if it were log-normal.
        """
        shapes = self._start[None].repeat(1 if medians is None else len(medians), axis=0)
        if medians is not None:
            shapes[:, MEDIAN], shapes[:, SPREAD] = medians, spread
        return _best_guess(self._objective, self._exposed, self.space, shapes)

    @property
    def arcs_by_class(self) -> Array:
        return np.asarray(self._exposed.sum(axis=0)[: len(self.evidence.classes.bins)])

    def tries(self, lag_kernel: LagKernel) -> Array:
        """Count, by kind, the arcs that had time to transmit."""
        (below, within), classes = lag_kernel.chances(self.evidence.slices), self.evidence.classes
        had_time = self.arcs_by_class * (below[:, 0] + within[:, 0] / 2)[classes.bins]
        kinds, size = np.maximum(classes.places - EDGES, 0), self.terms.transmission.n_kinds
        return np.asarray(np.abs(np.bincount(kinds, had_time * classes.scales, size)))

    def shares(self, x: Array) -> Shares:
        """Share the cases among their causes, by equation (7)."""
        groups = self.evidence.risks
        hazards = risks.hazards_of(groups, self.table(x), AT)[: groups.n_infected]
        caused = groups.counts[: groups.n_infected] / (hazards[:, 0] + NEARLY_ZERO) @ hazards[:, 1:]
        return Shares(self.evidence.n_cases, *(x[k] * caused[k] for k in (OUTSIDE, UNRECORDED)))

    def measured(self, selected: Selected) -> Selected:
        """Prepare a final fit for its intervals."""
        if not (self.is_costly or self.terms.fits_factors):
            return selected
        return selected._replace(peak=newton.with_errors(self, selected.peak))

    def ratios(self, selected: Selected) -> Ratios:
        """Return the ratios of the factors and any k, as far as they were fitted."""
        peak, place = selected.peak, self.terms.place_of_k

        def at(k: int | None) -> Ratio:
            is_fitted = k is not None and peak.space.is_free(k)
            return newton.ratio(self.maximise, peak, cast(int, k)) if is_fitted else UNKNOWN

        first = len(peak.x) - sum(factor.n_ratios for factor in self.terms.factors)
        return Ratios(list(map(at, range(first, len(peak.x)))), at(place))

    def fields(self, selected: Selected) -> dict[str, Any]:
        """Return what was fitted, as arguments for a public model. The intervals wait."""
        x = selected.peak.x
        tries = self.tries(self.terms.shape.kernel_at(x))
        return self.terms.fields(Fitted(x, partial(selected.interval, self.maximise), tries))
