"""Covariates as factors on the hazard: equation (28)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass

import numpy as np

from ....core import drivers
from ....core.effect import REFERENCE, UNKNOWN, Ratio
from ....core.numbering import renumbered
from ....core.types import Array
from .factors import Factor, Role

ROLES: dict[drivers.Role, Role] = {
    "susceptibility": "receiver",
    "infectivity": "sender",
    "contact": "contact",
}
_BINS = 256  # of a number, both by its range and by its quantiles; each has its own mean
_SHORT = 0.05  # the quantile of the distances that is their unit in a fit


@dataclass(frozen=True, eq=False)
class Covariate(Factor):
    _: KW_ONLY
    argument: drivers.Role
    term: str
    #: The levels of a category, with its reference first. A number has none.
    names: tuple[str, ...] = ()
    unit: float = 1.0  # the change in a number that its fitted ratio is for

    @classmethod
    def category(
        cls, argument: drivers.Role, term: str, names: tuple[str, ...], codes: Array
    ) -> Covariate:
        """Give a ratio to each of the `names` but the first. `codes` has each item's level."""
        values = np.eye(len(names))[:, 1:]
        return cls(ROLES[argument], codes, values, argument=argument, term=term, names=names)

    @classmethod
    def number(cls, argument: drivers.Role, term: str, values: Array) -> Covariate:
        """Make the log hazard linear in `values`, about their mean or for a distance about 0."""
        centre, unit = values.mean(), float(values.std())
        if drivers.is_distance(argument, term) and values.min() >= 0:
            centre, unit = 0.0, float(np.quantile(values[values > 0], _SHORT))
        edges = np.unique(values)
        if len(edges) > 2 * _BINS:
            shares = np.arange(_BINS) / _BINS
            edges = np.union1d(np.quantile(values, shares), edges[0] + shares * np.ptp(edges))
        levels = renumbered(edges.searchsorted(values, "right"))[1]
        means = np.bincount(levels, values - centre) / np.bincount(levels) / unit
        return cls(ROLES[argument], levels, means[:, None], argument=argument, term=term, unit=unit)

    def by_level(self, fitted: list[Ratio]) -> Iterator[tuple[str | None, Ratio]]:
        """Name its `fitted` ratios. That of a number becomes one per unit."""
        if self.names:
            yield from zip(self.names, [REFERENCE, *fitted], strict=True)
        elif fitted[0] is UNKNOWN:
            yield None, UNKNOWN
        else:
            with np.errstate(over="ignore"):
                yield None, Ratio(*(np.array(fitted[0]) ** (1 / self.unit)).tolist())
