"""Contacts that exist only for a while. Times are in the unit of `Cascade.elapsed`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .arcs import Arcs
from .gamma import shape_and_scale
from .types import Array

_LEAST_PERSISTENCE = 1e-4  # below which it changes nothing but the scale of the numbers
_NUDGE = 1e-6  # of a tick, so that a time on the grid stays in its own tick


class Dating(NamedTuple):
    """How a clock was told of its contacts' dates. A name is None if values were given."""

    start: str | None
    end: str | None
    incubation: tuple[float, float] | None  # its mean and sd

    @property
    def gamma(self) -> tuple[float, float]:
        """The shape and the scale of the incubation period."""
        assert self.incubation is not None
        return shape_and_scale(*self.incubation)


class Periods(NamedTuple):
    """When each edge exists. The arrays are (n_edges,), and infinite where it is open-ended."""

    opens: Array
    closes: Array  # equal to `opens` for a contact on one tick
    unit: float  # 1 if these are whole days or whole numbers, and 0 if they are instants

    @property
    def first(self) -> float:
        """The earliest of all dates, or infinity if there is none."""
        return min(float(np.min(e, where=np.isfinite(e), initial=np.inf)) for e in self[:2])


@dataclass(frozen=True, eq=False)
class DatedContacts:
    opens: Array  # (n_arcs,) as in `Periods`
    closes: Array  # (n_arcs,)
    unit: float
    #: The share of the time for which a pair that ever meets is in contact: kappa of equation (32).
    persistence: float
    dating: Dating
    first: float = 0.0  # when a cascade's first tick opens
    #: A time at which one of its recorded ticks opens, and their length, once it is on finer ones.
    recorded: tuple[float, float] | None = None

    @classmethod
    def along(cls, arcs: Arcs, periods: Periods, dating: Dating) -> DatedContacts:
        edges = arcs.edges.edge_ids("start")
        opens, closes = periods.opens[edges], periods.closes[edges]
        return cls(
            opens, closes, periods.unit, _persistence(arcs, opens, closes, periods.first), dating
        )

    def moved(self, shift: float) -> DatedContacts:
        return replace(self, first=self.first + shift)

    def in_ticks(self, arcs: Array, tick: float) -> tuple[Array, Array]:
        """Return when some `arcs` open and close, in ticks of this length since the first."""
        opens, closes = self.opens[arcs], self.closes[arcs]
        if (is_instant := closes <= opens).any():
            zero, length = self.recorded or (self.first, tick)
            if length > self.unit:
                cells = np.floor((opens[is_instant] - zero) / length + _NUDGE)
                opens[is_instant] = zero + cells * length
            closes[is_instant] = opens[is_instant] + max(length, self.unit)
        return (opens - self.first) / tick, (closes - self.first) / tick


def _persistence(arcs: Arcs, opens: Array, closes: Array, first: float) -> float:
    from scipy.sparse import csr_array

    last = max(ends.max(where=np.isfinite(ends), initial=-np.inf) for ends in (opens, closes))
    if not first < last:
        return 1.0
    shares = (closes.clip(first, last) - opens.clip(first, last)) / (last - first)
    by_pair = csr_array((shares, arcs.indices.copy(), arcs.indptr.copy()), (arcs.n_vertices,) * 2)
    by_pair.sum_duplicates()
    return max(float(by_pair.data.clip(max=1).mean()), _LEAST_PERSISTENCE)
