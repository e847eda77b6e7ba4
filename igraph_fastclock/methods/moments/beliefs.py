"""What is believed of the hidden moments under given parameters, and the evidence that implies.

This is the E step. It hands the `Likelihood` the expected counts of a record in
which every moment, and the fate of every arc, were known.
"""

from __future__ import annotations

import copy
from typing import NamedTuple

import numpy as np

from ...core.numbering import gathered, labels
from ...core.types import Array
from ..hazard.lags import LagKernel, Slices
from ..hazard.terms.base import MISSED, OUTSIDE, UNRECORDED
from ..hazard.terms.reporting import censored
from ..numerics import NEARLY_ZERO
from . import kernels, twins
from .censored import Censored
from .grid import Grid
from .kernels import AT_RISK, ESCAPED, INFECTED, TINY, Lags, Sides
from .kinds import ArcKinds
from .links import Links

DAMPING = 0.3  # the share of an old message that is kept, or messages on short loops would swing
_MANY_NEIGHBOURS = 30  # per case; with fewer, twins would save less than it costs to look for them


class Expected(NamedTuple):
    """The expected counts of one sweep."""

    arcs: Array  # (n_kinds, 2, reach + 1) the `tally` of `kernels.sweep`
    struck: Array  # (n_moments,) the cases that the outside or an unrecorded route reached
    escaped: Array  # (n_moments,) the susceptibility of the cases at risk that it did not reach
    change: float  # in the beliefs, summed over the links


def slices_of(grid: Grid) -> Slices:
    """Return the lags from 1 moment up to the reach, as slices in ticks."""
    return Slices.around(np.arange(1.0, grid.reach + 1)).over(grid.per_tick)


class Beliefs:
    """The messages on one grid, and equation (17) from them.

    Messages outlast a change of parameters, and so give each sweep a good start. `chances`, of
    shape (n_states,), has the belief in each state. `kernels` describes the messages and `totals`.
    """

    totals: Array

    def __init__(
        self, links: Links, grid: Grid, kinds: ArcKinds, susceptibility: Array, ongoing: bool
    ) -> None:
        """`susceptibility` has the factor on each receiver's background."""
        self._susceptibility = susceptibility[grid.case_of_state]
        self.links, self.grid, self.kinds = links, grid, kinds
        first, counts = (values[links.heads] for values in (grid.states.first, grid.states.counts))
        other = np.arange(len(first)) ^ 1
        beyond = first - (first + counts - 1)[other] > grid.reach
        #: By side. A link whose cases are out of each other's reach needs no messages.
        self.is_near = ~(beyond | beyond[other])
        self._rows = links.rows[self.is_near]
        self._outlasted = links.rows[beyond & (links.rows >= 0)]
        heads, self._near_rows = links.heads[self.is_near], self._rows
        self.n_sides, self._twins = len(heads), self._twins_among(heads, susceptibility, ongoing)
        self._swept = self._laid_out(heads, self._rows)
        if (found := self._twins) is not None:
            self._rows = self._rows[found.swept]
            swept = self._laid_out(
                found.of_cases[heads[found.swept]].astype(heads.dtype), self._rows
            )
            self._swept = swept._replace(copies=found.copies, n_links=found.n_links)
        self._sent = np.zeros((self._swept.ptr[-1], 2), np.float32)
        self._sent[:, ESCAPED] = 1
        # Until it has been heard from, any neighbour may be the infector.
        self._sent[:, kernels.STRIKES] = 0.01 * (self._rows >= 0).repeat(np.diff(self._swept.ptr))
        self.censored = Censored(links.table, grid, kinds, susceptibility, ongoing)
        self.chances = grid.rough  # by state
        #: The chances that the messages were sent under.
        self._by_kind = np.full(kinds.count, np.nan)

    def _laid_out(self, heads: Array, rows: Array) -> Sides:
        """Make room for the messages of the sides with these `heads` and `rows` of the table."""
        ptr = np.append(0, np.cumsum(self.grid.states.counts[heads]))
        return Sides(heads, ptr, self.kinds.of(rows), np.empty(0))

    def _twins_among(
        self, heads: Array, susceptibility: Array, ongoing: bool
    ) -> twins.Twins | None:
        """`heads` are those of the near sides, and `susceptibility` is by receiver."""
        table, states = self.links.table, self.grid.states
        if len(heads) < _MANY_NEIGHBOURS * table.n_ranks:
            return None
        numbers = self.kinds.numbered(len(table.senders))
        rows = np.arange(
            table.to_ranks.stop, len(table.senders) * ongoing
        )  # else they tell nothing
        escapes = table.senders[rows], table.receivers[rows], numbers[rows]
        levels = np.unique(susceptibility[: table.n_ranks], return_inverse=True)[1]
        traits = [states.first, states.counts, self.grid.is_known_source.astype(np.int64), levels]
        return twins.find(heads, np.append(numbers + 1, 0)[self._rows], traits, escapes)

    def copy(self) -> Beliefs:
        other = copy.copy(self)
        other._sent = self._sent.copy()
        return other

    def by_side(self) -> tuple[Sides, Array]:
        """Return every side within reach and its messages, with those of twins written out."""
        if self._twins is None:
            return self._swept, self._sent
        places, sides = (
            self._twins.of_sides,
            self._laid_out(self.links.heads[self.is_near], self._near_rows),
        )
        rows = gathered(self._swept.ptr[places], np.diff(sides.ptr))
        return sides._replace(chances=self._swept.chances[places]), self._sent[rows]

    def _share_with_twins(self) -> None:
        if self._twins is not None:
            states = self.grid.states
            self.totals = self.totals[gathered(states.ptr[self._twins.of_cases], states.counts)]

    def _assume(self, x: Array, delay: LagKernel) -> None:
        """Set everything that depends on the parameters, and gather the messages under it."""
        grid, moments = self.grid, self.grid.moment_of_state
        below, within = (table[:, 0] for table in delay.chances(slices_of(grid)))
        self.lags = Lags(np.append(0, within), np.append(1, (1 - below - within).clip(0)))
        if not np.array_equal(by_kind := self.kinds.by_kind(x), self._by_kind):
            self._swept = self._swept._replace(chances=self.kinds.chances(self._rows, x))
        growth, self._by_kind = (
            np.nan_to_num(by_kind / (self._by_kind + NEARLY_ZERO), nan=1),
            by_kind,
        )
        #: By moment, the hazards from outside and along unrecorded routes.
        self.outside, self.routes = (
            x[OUTSIDE] / grid.per_tick,
            x[UNRECORDED] * grid.earlier @ within,
        )
        background = self.outside + self.routes
        passed = np.cumsum(background) - background
        passed -= passed[grid.moment_ptr[:-1]][labels(grid.moment_ptr)]
        free = ~grid.is_known_source[grid.case_of_state]
        self._by_escapes = self.censored.log_prior(x, self.lags, self.chances)
        log_prior = self._by_escapes - passed[moments] * self._susceptibility * free
        #: By state, the hazard of both.
        self.backgrounds = background[moments] * self._susceptibility
        self._log_scales = np.maximum.reduceat(log_prior, grid.states.ptr[:-1])
        #: The `totals` before any message is taken in.
        self.priors = np.empty((len(moments), 2))
        self.priors[:, AT_RISK] = np.exp(log_prior - self._log_scales[grid.case_of_state]) + TINY
        infected = -np.expm1(-self.backgrounds - grid.sources[moments]) + TINY
        self.priors[:, INFECTED] = np.where(free, infected, 1 / np.ceil(grid.per_tick))
        self.totals = self.priors.copy()
        scales = kernels.gather(grid.states, self._swept, growth, self._sent, self.totals)
        self._log_scales += scales if self._twins is None else scales[self._twins.of_cases]
        self._share_with_twins()

    @property
    def share_of_routes(self) -> Array:
        """By moment, the unrecorded routes' share of the hazard that is not along arcs."""
        return np.asarray(self.routes / (self.routes + self.outside + NEARLY_ZERO))

    def _sweep(self, damping: float) -> tuple[Array, float, float]:
        """Renew the messages and `chances`. Return the tally, and what `kernels.sweep` does."""
        grid = self.grid
        tally = np.zeros((self.kinds.count, 2, grid.reach + 1))
        energy, change = kernels.sweep(
            grid.states,
            self._swept,
            self.lags,
            self._sent,
            self.totals,
            damping,
            tally,
            kernels.Scratch.of(grid.states.counts.max(), grid.reach),
        )
        self._share_with_twins()
        weights = self.totals[:, AT_RISK] * self.totals[:, INFECTED]
        self._norms = grid.states.totals(weights)
        self.chances = weights / self._norms[grid.case_of_state]
        return tally, energy, change

    def renewed(self, x: Array, delay: LagKernel, damping: float = DAMPING) -> Expected:
        """Sweep once under these parameters, and return the expected counts."""
        self._assume(x, delay)
        tally, _, change = self._sweep(damping)
        tally[:, 1, 0] += np.bincount(self.kinds.of(self._outlasted), minlength=self.kinds.count)
        grid, moments = self.grid, self.grid.moment_of_state
        chances = self.chances * ~grid.is_known_source[grid.case_of_state]
        reached = chances * (-np.expm1(-self.backgrounds) / self.totals[:, INFECTED]).clip(max=1)
        struck = np.bincount(moments, reached, grid.n_moments)
        infections, left = (
            np.bincount(moments, own * self._susceptibility, grid.n_moments)
            for own in (chances, reached)
        )
        to_come = np.append(np.cumsum(infections[::-1])[::-1], 0)
        at_risk = to_come[:-1] - to_come[grid.moment_ptr[1:]][labels(grid.moment_ptr)]
        return Expected(tally, struck, (at_risk - left).clip(0), change)

    def log_likelihood(self, x: Array, delay: LagKernel) -> float:
        """Compute equation (18). It is exact on a forest, once the messages have settled."""
        self._assume(x, delay)
        grid, (_, energy, _) = self.grid, self._sweep(1.0)
        of_cases = np.log(self._norms).sum() + self._log_scales.sum() + energy
        of_cases += np.log1p(-self.kinds.chances(self._outlasted, x)).sum()
        of_cases += (~grid.is_known_source).sum() * np.log1p(-x[MISSED])
        # The censored have terms of their own, in place of the prior that stood in for them.
        of_cases -= self.chances @ self._by_escapes
        hazards = self.censored.hazards(x, self.lags, self.chances)
        return float(of_cases + self.censored.counts @ censored(hazards, x[MISSED])[0])
