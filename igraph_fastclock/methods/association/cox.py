"""Cox's proportional hazards on times with heavy ties: equation (25)."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ...core.effect import UNKNOWN, Ratio
from ...core.jit import helper, kernel
from ...core.lazy import cached_property
from ...core.types import Array
from ..likelihood import newton
from ..likelihood.risks import Derivatives
from ..numerics import MOST_EXPONENT, ROUNDING, Z_95
from .spells import Spells

_MOST_RATIO = 1e9  # a ratio may be as large as the population, where few are exposed
#: The trapezoid rule's nodes, in standard deviations. The integrand has a long left tail.
_NODES = np.arange(-11, 5) * 0.9
_WIDEST_WALD = 1.5  # with a greater standard error the likelihood is far from a parabola


@helper
def _infection(hazard: float) -> tuple[float, float, float]:
    """Return log(1 - exp(-hazard)), its slope in log hazard, and minus its second derivative."""
    hazard = min(hazard, MOST_EXPONENT)
    slope = hazard / math.expm1(hazard)
    return math.log(-math.expm1(-hazard)), slope, slope * (slope + hazard - 1)


@helper
def _tied_cases(relative: Array, counts: Array, excess: Array, out: Array) -> tuple[float, float]:
    """Compute equation (25) for one risk set, by quadrature over the log of the baseline hazard.

    Parameters
    ----------
    relative, counts : (n_entries,) arrays
        The hazard of each pattern among the cases, over the total on those who escaped; and the
        number of cases with it.
    excess : (n_entries, n_covariates) array
        Their covariates, less the weighted mean of those who escaped.
    out : (1 + n_covariates, n_covariates) array
        Gets the slopes added to its first row, and the cases' part of the curvature to the others.

    Returns
    -------
    value, pull : float
        The log-likelihood, and its slope if all the cases' log hazards rose together.
    """
    size, mode, bend = excess.shape[1], 1.0, 1.0
    for count in counts:
        mode += count
    for _ in range(50):
        slope, bend = 1 - mode, mode
        for i in range(len(counts)):
            _, rise, curve = _infection(relative[i] * mode)
            slope, bend = slope + counts[i] * rise, bend + counts[i] * curve
        mode *= math.exp(slope / bend)
        if slope * slope < ROUNDING * bend:
            break
    logs, pulls, top = np.zeros(len(_NODES)), np.zeros(len(_NODES)), -np.inf
    rises, curves = np.zeros((len(_NODES), size)), np.zeros((len(_NODES), len(counts)))
    for node in range(len(_NODES)):
        baseline = mode * math.exp(_NODES[node] / math.sqrt(bend))
        logs[node] = math.log(baseline) - baseline
        for i in range(len(counts)):
            term, rise, curves[node, i] = _infection(relative[i] * baseline)
            logs[node], pulls[node] = logs[node] + counts[i] * term, pulls[node] + counts[i] * rise
            for k in range(size):
                rises[node, k] += counts[i] * rise * excess[i, k]
        top = max(top, logs[node])
    total, pull, mean, bends = 0.0, 0.0, np.zeros(size), np.zeros(len(counts))
    for node in range(len(_NODES)):
        total += math.exp(logs[node] - top)
    for node in range(len(_NODES)):
        weight = math.exp(logs[node] - top) / total
        pull += weight * pulls[node]
        for i in range(len(counts)):
            bends[i] += weight * counts[i] * curves[node, i]
        for k in range(size):
            mean[k] += weight * rises[node, k]
            for j in range(size):
                out[1 + k, j] -= weight * rises[node, k] * rises[node, j]
    for k in range(size):
        out[0, k] += mean[k]
        for j in range(size):
            out[1 + k, j] += mean[k] * mean[j]
            for i in range(len(counts)):
                out[1 + k, j] += bends[i] * excess[i, k] * excess[i, j]
    return top + math.log(total * (_NODES[1] - _NODES[0]) / math.sqrt(bend)), pull


@kernel
def log_likelihood(spells: Spells, hazards: Array) -> tuple[float, Array]:
    """Sum equation (25) over the risk sets, given the (n_patterns,) relative `hazards`.

    Returns the value, and as one (1 + n_covariates, n_covariates) array its slopes in the log
    ratios and minus its second derivatives.
    """
    x, ptr = spells.covariates, spells.case_ptr
    n_sets, size = len(ptr) - 1, x.shape[1]
    escaped, means = np.zeros(n_sets), np.zeros((n_sets, size))
    for spell in range(len(spells.counts)):
        own = spells.patterns[spell]
        weight = spells.counts[spell] * hazards[own]
        for s in range(spells.starts[spell], spells.stops[spell]):
            escaped[s] += weight
            for k in range(size):
                means[s, k] += weight * x[own, k]
    value, out, per_hazard = 0.0, np.zeros((1 + size, size)), np.zeros(n_sets)
    relative, excess = np.zeros(ptr[-1]), np.zeros((ptr[-1], size))
    for s in range(n_sets):
        if escaped[s] == 0:
            continue
        first, stop = ptr[s], ptr[s + 1]
        for i in range(first, stop):
            relative[i] = hazards[spells.case_patterns[i]] / escaped[s]
            for k in range(size):
                excess[i, k] = x[spells.case_patterns[i], k] - means[s, k] / escaped[s]
        if stop == first + 1 and spells.case_counts[first] == 1:  # Cox's own term
            term, pull = -math.log1p(1 / relative[first]), 1 / (1 + relative[first])
            for k in range(size):
                out[0, k] += pull * excess[first, k]
                for j in range(size):
                    out[1 + k, j] += pull * (1 - pull) * excess[first, k] * excess[first, j]
        else:
            counts = spells.case_counts[first:stop]
            term, pull = _tied_cases(relative[first:stop], counts, excess[first:stop], out)
        value, per_hazard[s] = value + term, pull / escaped[s]
        for k in range(size):
            for j in range(size):
                out[1 + k, j] -= pull * (means[s, k] / escaped[s]) * (means[s, j] / escaped[s])
    for spell in range(len(spells.counts)):
        own, weight = spells.patterns[spell], 0.0
        for s in range(spells.starts[spell], spells.stops[spell]):
            weight += per_hazard[s]
        for k in range(size):
            for j in range(size):
                out[1 + k, j] += (
                    weight * spells.counts[spell] * hazards[own] * x[own, k] * x[own, j]
                )
    return value, out


class Cox:
    """The hazard ratio of each covariate of some `spells`."""

    def __init__(self, spells: Spells) -> None:
        self.spells, self._ones = spells, np.ones(spells.covariates.shape[1])
        self._null, _, curvature = self(self._ones)
        #: By covariate, whether it ever differs within a risk set that has both outcomes.
        self.is_informative = curvature.diagonal() > ROUNDING * (
            1 + spells.cases_by_pattern @ spells.covariates**2
        )

    def __call__(self, ratios: Array) -> Derivatives:
        """Return the log-likelihood at these `ratios`, with its derivatives in them."""
        logs = (self.spells.covariates @ np.log(ratios)).clip(-MOST_EXPONENT / 3, MOST_EXPONENT / 3)
        value, derivatives = log_likelihood(self.spells, np.exp(logs))
        return value, derivatives[0] / ratios, derivatives[1:] / ratios / ratios[:, None]

    @cached_property
    def peak(self) -> newton.Peak:
        most = np.where(self.is_informative, _MOST_RATIO, 1.0)
        space = newton.Space(1 / most, most, 0 * most, self._ones)
        return newton.maximise(self, self._ones, space)

    @property
    def gain(self) -> float:
        """In log-likelihood, over ratios of 1."""
        return max(self.peak.value - self._null, 0.0)

    @property
    def p_value(self) -> float:
        """That of the likelihood-ratio test of a single covariate."""
        return math.erfc(math.sqrt(self.gain))

    @cached_property
    def _errors(self) -> Array:
        """The standard errors of the log ratios."""
        x = self.peak.x
        information = self.peak.curvature * x * x[:, None] + ROUNDING * np.eye(len(x))
        return np.asarray(np.abs(np.linalg.inv(information).diagonal()) ** 0.5)

    def ratio(self, k: int = 0) -> Ratio:
        """Return a covariate's ratio with its 95% interval.

        That is from the profile likelihood. Among several covariates, where a profile takes dozens
        of fits, it is Wald's unless the ratio is very uncertain.
        """
        if not self.is_informative[k]:
            return UNKNOWN
        peak, ratio = self.peak, float(self.peak.x[k])
        if len(peak.x) > 1 and self._errors[k] < _WIDEST_WALD:
            factor = math.exp(Z_95 * self._errors[k])
            return Ratio(ratio, ratio / factor, ratio * factor)
        return newton.ratio(partial(newton.maximise, self), peak, k)
