"""The prior of an arc's log odds: the sum of its kind's, its sender's and its receiver's effects.

All are normal, and are found by expectation propagation (Minka 2001): each arc tells each of its
effects what its tries showed, less what the other effects account for.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.types import Array

_DAMPING = 0.5  # arcs compete for the same cases, so with full steps they all overshoot at once


class Normal(NamedTuple):
    mean: Array
    variance: Array


def refitted_variance(variance: float, slopes: Array, bends: Array) -> float:
    """A step of MacKay's (1992) fixed point for the variance of some effects.

    `slopes` and `bends` are the first and minus the second derivative of the log evidence in each
    effect's prior mean. One imagined effect of size 1 keeps a few tries from settling on zero.
    """
    squares, freedom = variance**2 * float(slopes @ slopes), variance * float(bends.sum())
    return float(np.clip((squares + 1) / (max(freedom, 0) + 1), variance / 2, variance * 2))


class Effect:
    """One effect per level, such as per sender. `of_arcs` has each arc's level.

    With `traits`, one per level, the effects scatter around a line in those, and both the line and
    the variance are fitted. Only the arcs that were `tried` have anything to tell.
    """

    def __init__(
        self,
        of_arcs: Array,
        tried: Array,
        centres: Array,
        variance: float,
        traits: Array | None = None,
    ) -> None:
        self.of_arcs, self.levels, self.traits = of_arcs, of_arcs[tried], traits
        self.centres, self.variance = centres, variance
        self._precisions, self._shifts = np.zeros((2, len(tried)))  # each arc's message

    def _summed(self) -> tuple[Array, Array]:
        count = len(self.centres)
        precisions = np.bincount(self.levels, self._precisions, count)
        return precisions, np.bincount(self.levels, self._shifts, count)

    @property
    def posterior(self) -> Normal:
        """By level."""
        precisions, shifts = self._summed()
        variance = 1 / (precisions + 1 / self.variance)
        return Normal((shifts + self.centres / self.variance) * variance, variance)

    @property
    def cavity(self) -> Normal:
        """By arc: its level's effect, going by the other arcs."""
        mean, variance = (by_level[self.levels] for by_level in self.posterior)
        left = 1 / (1 / variance - self._precisions)
        return Normal((mean / variance - self._shifts) * left, left)

    def hear(self, cavity: Normal, slopes: Array, bends: Array) -> None:
        """Take in the derivatives of each arc's log evidence in its prior mean."""
        scale = 1 / (1 - bends * cavity.variance)
        self._precisions, self._shifts = scale * bends, scale * (slopes + bends * cavity.mean)
        if self.traits is not None:
            self._refit(self.traits)

    def _refit(self, traits: Array) -> None:
        precisions, shifts = self._summed()
        scale = 1 / (1 + precisions * self.variance)
        bends = precisions * scale
        # Weighted least squares, with a standard normal prior on the line's slope.
        self.centres = traits * (traits @ (shifts * scale)) / (bends @ traits**2 + 1)
        slopes = shifts * scale - bends * self.centres
        self.variance = refitted_variance(self.variance, slopes, bends)


class Prior:
    """`variance` is that of the part of the log odds that no effect accounts for."""

    def __init__(self, effects: list[Effect]) -> None:
        self.effects, self.variance = effects, 1.0
        self._likelihoods: Array | None = None  # [precision or shift, arc]

    def _of(self, parts: list[Normal]) -> Normal:
        means, variances = zip(*parts, strict=True)
        return Normal(np.sum(means, axis=0), np.sum(variances, axis=0) + self.variance)

    @property
    def of_tried(self) -> Normal:
        """For each arc that was tried, without what its own tries showed."""
        return self._of([effect.cavity for effect in self.effects])

    @property
    def of_all(self) -> Normal:
        """For each arc of the network. It is the posterior of one that was never tried."""
        return self._of([Normal(*(part[e.of_arcs] for part in e.posterior)) for e in self.effects])

    def update(self, prior: Normal, posterior: Normal) -> None:
        """From each arc's `posterior` under its `prior`, by way of a normal likelihood for it."""
        precisions = np.maximum(1 / posterior.variance - 1 / prior.variance, 0)
        shifts = posterior.mean * (precisions + 1 / prior.variance) - prior.mean / prior.variance
        found = np.array([precisions, shifts])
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
        self.variance = refitted_variance(self.variance, slopes, bends)
