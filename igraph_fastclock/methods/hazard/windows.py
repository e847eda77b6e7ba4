"""When each row of a table of exposures can act, if contacts have dates: equation (32).

Time is in ticks, and tick t runs from t up to t + 1.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.contacts import DatedContacts
from ...core.numbering import labels
from ...core.types import Array
from ..numerics import ROUNDING, midpoints
from .exposures import Exposures

_INCUBATIONS = 16  # quantiles, over which a cumulative hazard is averaged
_TAIL = 1e-9  # of the incubation period, beyond which a contact causes no onset


class Changes(NamedTuple):
    """From ``positions[i]`` on, c of the row ``rows[i]`` is greater by ``amounts[i]``."""

    rows: Array
    positions: Array
    amounts: Array


class Windows(NamedTuple):
    """With no rows, it stands for contacts that always exist."""

    opens: Array = np.empty(0)  # (n_rows,)
    closes: Array = np.empty(0)  # (n_rows,)
    shifts: Array = np.zeros(1)  # equally likely incubation periods
    shape: float = 0.0  # of their gamma distribution, or 0 if the times are those of infection
    scale: float = 0.0
    strength: float = 1.0  # the factor on the hazard, which is 1 / kappa

    @classmethod
    def of(cls, table: Exposures, contacts: Sequence[DatedContacts], tick: float) -> Windows:
        """`contacts` has those of each cascade."""
        from scipy.special import gammaincinv

        opens, closes = np.empty((2, len(table.arcs)))
        firsts = table.bounds[table.observation_ptr]
        for cascade, own in enumerate(contacts):
            for receivers in (firsts, table.censored_ptr):
                rows = slice(*table.ptr[receivers[cascade : cascade + 2]])
                opens[rows], closes[rows] = own.in_ticks(table.arcs[rows], tick)
        windows = cls(opens, closes, strength=1 / contacts[0].persistence)
        if contacts[0].dating.incubation is None:
            return windows
        shape, scale = contacts[0].dating.gamma
        scale /= tick
        shifts = scale * gammaincinv(shape, midpoints(_INCUBATIONS))
        return windows._replace(shifts=shifts, shape=shape, scale=scale)

    def only(self, rows: Array | slice) -> Windows:
        """Keep some `rows`."""
        return self._replace(opens=self.opens[rows], closes=self.closes[rows])

    def _past(self, lags: Array) -> Array:
        """Return the mean of max(lag - incubation, 0), for each of these `lags`."""
        from scipy.special import gammainc

        lags = lags.clip(0)
        if not self.shape:
            return lags
        ended = (gammainc(self.shape + more, lags / self.scale) for more in range(2))
        return np.asarray(lags * next(ended) - self.shape * self.scale * next(ended))

    def covered(self, ticks: Array) -> Array:
        """Return the mean of each row's c over its own one of the (n_rows,) `ticks`."""
        from scipy.special import gammainccinv

        longest = self.scale * gammainccinv(self.shape, _TAIL) if self.shape else 0.0
        found = np.zeros(len(ticks))
        live = np.flatnonzero((self.opens < ticks + 1) & (self.closes > ticks - longest))
        for sign, ends in ((1, self.opens), (-1, self.closes)):
            lags = (ticks[live] - ends[live]).clip(-1, longest)
            found[live] += sign * (self._past(lags + 1) - self._past(lags))
        return found.clip(0, 1)

    def changes(self, starts: Array, stops: Array) -> Iterator[Changes]:
        """Yield parts of c, cut off before each row's entry in `starts` and after `stops`."""
        may_act = (self.closes + self.shifts[-1] > starts) & (self.opens + self.shifts[0] < stops)
        live = np.flatnonzero(may_act)
        for shift in self.shifts:
            opens = np.maximum(self.opens[live] + shift, starts[live])
            closes = np.minimum(self.closes[live] + shift, stops[live])
            acts = opens < closes
            amounts = np.repeat([1, -1], np.count_nonzero(acts)) / len(self.shifts)
            yield Changes(np.tile(live[acts], 2), np.append(opens[acts], closes[acts]), amounts)

    def at_infection(self, table: Exposures, positions: Array) -> Array:
        """Return c for each row to a rank, at its infection. `positions` is by observation."""
        ticks = positions[labels(table.bounds)][labels(table.ptr[: table.n_ranks + 1])]
        return self.only(table.to_ranks).covered(ticks)


class Standing(NamedTuple):
    """How each row's c changes from one observation to the next, while its receiver is at risk."""

    changes: Any  # a sparse (n_rows, n_observations) matrix
    at_infection: Array  # (n_rows to ranks,)
    at_sender: Array  # (n_rows,) c in the tick of the sender's own infection

    @classmethod
    def of(cls, table: Exposures, positions: Array, windows: Windows) -> Standing:
        """`positions` has the tick of each observation."""
        from scipy.sparse import csr_array

        shape, cascades = (len(table.senders), len(positions)), table.cascades[table.receivers]
        lasts, ticks = positions[table.observation_ptr[1:] - 1], positions[labels(table.bounds)]
        exits = np.append(ticks, lasts[labels(table.censored_ptr)])[table.receivers]
        span = lasts.max() + 3  # which puts the cascades one after another
        keys = positions + span * labels(table.observation_ptr)
        total: Any = csr_array(shape)
        for rows, places, amounts in windows.changes(ticks[table.senders] + 1, exits + 1):
            whole = np.floor(places)
            for tick, share in ((whole, 1 - places + whole), (whole + 1, places - whole)):
                kept = np.flatnonzero((tick <= lasts[cascades[rows]]) & (share > 0))
                seen_in = keys.searchsorted(tick[kept] + span * cascades[rows[kept]] - ROUNDING)
                total += csr_array(((amounts * share)[kept], (rows[kept], seen_in)), shape)
        at_sender = windows.covered(ticks[table.senders])
        return cls(total, windows.at_infection(table, positions), at_sender)
