"""Equation (23), the prior of an arc's log odds: its kind's, sender's and receiver's effects.

All are normal, and are found by expectation propagation (Minka 2001). Each arc tells each of its
effects what its tries showed, less what the other effects account for.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.types import Array

_DAMPING = 0.5  # arcs compete for the same cases, so with full steps they all overshoot at once


class Normal(NamedTuple):
    """Independent normal distributions, one for each place in the two arrays."""

    mean: Array
    variance: Array


def refitted_variance(variance: float, slopes: Array, bends: Array) -> float:
    """Take one step of MacKay's (1992) fixed point for the variance of some effects.

    One imagined effect of size 1 keeps a few tries from settling on zero.

    Parameters
    ----------
    slopes, bends : (n_effects,) arrays
        The first and minus the second derivative of the log evidence in each effect's prior mean.
    """
    squares, freedom = variance**2 * float(slopes @ slopes), variance * float(bends.sum())
    return float(np.clip((squares + 1) / (max(freedom, 0) + 1), variance / 2, variance * 2))


class Effect:
    """One term of equation (23), with a value for each level, such as for each sender."""

    def __init__(
        self,
        of_arcs: Array,
        tried: Array,
        centres: Array,
        variance: float,
        traits: Array | None = None,
    ) -> None:
        """Start with no message from any arc.

        Parameters
        ----------
        of_arcs : (n_arcs,) array
            The level of each arc.
        tried : (n_tried,) array
            The arcs that were tried, which alone have anything to tell.
        centres, variance : (n_levels,) array, float
            The prior of the effects.
        traits : (n_levels,) array or None
            If given, the effects scatter around a line in these, and both the line and the variance
            are fitted.
        """
        self.of_arcs, self.levels, self.traits = of_arcs, of_arcs[tried], traits
        self.centres, self.variance = centres, variance
        self._precisions, self._shifts = np.zeros((2, len(tried)))  # each arc's message

    def _summed(self) -> tuple[Array, Array]:
        """Return the arcs' precisions and shifts, each summed by level."""
        count = len(self.centres)
        precisions = np.bincount(self.levels, self._precisions, count)
        return precisions, np.bincount(self.levels, self._shifts, count)

    @property
    def posterior(self) -> Normal:
        """The effect of each level."""
        precisions, shifts = self._summed()
        variance = 1 / (precisions + 1 / self.variance)
        return Normal((shifts + self.centres / self.variance) * variance, variance)

    @property
    def cavity(self) -> Normal:
        """For each arc that was tried, its level's effect, going by the other arcs."""
        mean, variance = (by_level[self.levels] for by_level in self.posterior)
        left = 1 / (1 / variance - self._precisions)
        return Normal((mean / variance - self._shifts) * left, left)

    def hear(self, cavity: Normal, slopes: Array, bends: Array) -> None:
        """Renew the arcs' messages.

        Parameters
        ----------
        slopes, bends : (n_tried,) arrays
            The first and minus the second derivative of each arc's log evidence in its prior mean.
        """
        scale = 1 / (1 - bends * cavity.variance)
        self._precisions, self._shifts = scale * bends, scale * (slopes + bends * cavity.mean)
        if self.traits is not None:
            self._refit(self.traits)

    def _refit(self, traits: Array) -> None:
        """Fit the line in the `traits`, and the variance around it."""
        precisions, shifts = self._summed()
        scale = 1 / (1 + precisions * self.variance)
        bends = precisions * scale
        # Weighted least squares, with a standard normal prior on the line's slope.
        self.centres = traits * (traits @ (shifts * scale)) / (bends @ traits**2 + 1)
        slopes = shifts * scale - bends * self.centres
        self.variance = refitted_variance(self.variance, slopes, bends)


class Prior:
    """The sum of the effects. `variance` is that of the part which none of them accounts for."""

    def __init__(self, effects: list[Effect]) -> None:
        self.effects, self.variance = effects, 1.0
        self._likelihoods: Array | None = None  # [precision or shift, arc]

    def _of(self, parts: list[Normal]) -> Normal:
        means, variances = zip(*parts, strict=True)
        return Normal(np.sum(means, axis=0), np.sum(variances, axis=0) + self.variance)

    @property
    def of_tried(self) -> Normal:
        """The prior of each arc that was tried, without what its own tries showed."""
        return self._of([effect.cavity for effect in self.effects])

    @property
    def of_all(self) -> Normal:
        """The prior of every arc of the network. For an untried one it is also the posterior."""
        return self._of([Normal(*(part[e.of_arcs] for part in e.posterior)) for e in self.effects])

    def narrow_to(self, most: float) -> None:
        """Keep each variance that is fitted from passing this one."""
        self.variance = min(self.variance, most)
        for effect in self.effects:
            if effect.traits is not None:
                effect.variance = min(effect.variance, most)

    def update(self, prior: Normal, posterior: Normal, shares: Array | float = 1.0) -> None:
        """Update the effects from each tried arc's `posterior` under its `prior`.

        The ratio of the two is taken as a normal likelihood. Each arc counts by its entry in
        `shares`, which is the chance that it exists.
        """
        precisions = np.maximum(1 / posterior.variance - 1 / prior.variance, 0)
        shifts = posterior.mean * (precisions + 1 / prior.variance) - prior.mean / prior.variance
        found = shares * np.array([precisions, shifts])
        if self._likelihoods is not None:
            found = _DAMPING * found + (1 - _DAMPING) * self._likelihoods
        self._likelihoods, (precisions, shifts) = found, found
        cavities = [effect.cavity for effect in self.effects]
        for k, effect in enumerate(self.effects):
            mean, total = self._of(cavities)
            scale = 1 / (1 + precisions * total)
            effect.hear(cavities[k], (shifts - precisions * mean) * scale, precisions * scale)
            cavities[k] = effect.cavity
        slopes = (posterior.mean - prior.mean) / prior.variance
        bends = (1 - posterior.variance / prior.variance) / prior.variance
        self.variance = refitted_variance(self.variance, slopes * shares**0.5, bends * shares)
