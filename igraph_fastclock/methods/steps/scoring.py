"""The cost model of the search: a step model's terms over one cascade's arcs."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial

import numpy as np

from ...core import cores
from ...core.lazy import cached_property
from ...core.types import Array
from ...models.rule import IMPOSSIBLE, CheckedRule, is_uniform, pressures_along
from ..exposure import Exposure
from ..fitting.risks import log_untimed
from ..numerics import ROUNDING
from ..thresholds import MOST_LATE_SOURCES
from .kernels import open_step, scores
from .lattice import Lattice
from .layout import Layout, Regrouped
from .tally import steps_exposed


@dataclass(frozen=True)
class Scoring:
    """Equation (3) for each clock, or with ``failures=False`` the DP baseline's proxy for it."""

    exposure: Exposure
    rule: CheckedRule
    _: KW_ONLY
    failures: bool = True
    ongoing: bool = False
    by_kind: Array | None = None  # (n_kinds,) pressures, in place of the rule's
    free_first_step: bool = False  # whether steps 0 and 1 may have outside rates of their own
    ticks: Array | None = None  # given to score the times too, and not only their order
    near: Array | None = None  # the cuts of a clock with about the right number of steps

    @property
    def p_external(self) -> float:
        return min(self.rule.p_external or IMPOSSIBLE, 1 - IMPOSSIBLE)

    @property
    def _outside(self) -> float:
        return -math.log1p(-self.p_external)

    @property
    def depends_on_near(self) -> bool:
        """Whether the scores rest on the number of steps that `near` has."""
        return self.failures and self.rule.p_reported < 1 and self._outside > ROUNDING

    def with_p_external(self, least: float) -> Scoring:
        """Return this scoring with an outside chance of at least `least`."""
        return replace(self, rule=self.rule._replace(p_external=max(self.p_external, least)))

    @property
    def is_uniform(self) -> bool:
        return self.by_kind is None and is_uniform(self.rule)

    def pressures(self, arcs: Array) -> Array:
        """Return the pressure of each of these `arcs` of the network."""
        if self.by_kind is not None:
            return np.asarray(self.by_kind[self.exposure.kinds_of(arcs)])
        return pressures_along(self.rule, self.exposure.network, arcs)

    @cached_property
    def _weights(self) -> Array:
        return self.pressures(self.exposure.arcs)

    @cached_property
    def _escape_weights(self) -> Array:
        return self.pressures(self.exposure.escape_arcs)

    def _borne_by_untimed(self) -> tuple[Array, Array, Array]:
        """Return the hazard from arcs, the cascade and the size of each class of the untimed."""
        exposure, rule = self.exposure, self.rule
        if self.is_uniform or self.by_kind is not None:
            tries, groups, counts = exposure.untimed
            hazards = (
                rule.unit * tries.sum(axis=1) if self.by_kind is None else tries @ self.by_kind
            )
            return hazards, groups, counts
        hazards = np.bincount(exposure.reached.of_escape, self._escape_weights)
        if rule.tabulated:
            standing = np.interp(hazards, np.linspace(0, 1, len(rule.survival)), rule.survival)
            hazards = -np.log(np.where(standing > 1e-11, standing, IMPOSSIBLE))
        return (
            np.append(hazards, np.zeros(exposure.n_groups)),
            np.append(exposure.reached.groups, np.arange(exposure.n_groups)),
            np.append(np.ones(len(hazards)), exposure.n_unreached),
        )

    @cached_property
    def _untimed(self) -> tuple[float, Array, float]:
        """What the vertices without a time add by equation (7), as a line in the number of steps.

        The line touches the true curve at the clock `near`, and is exact if all cases are reported.

        Returns
        -------
        constant : float
            The line's value at no steps.
        at_risk : (n_groups,) array
            How many of them escaped, and so go through each step uninfected.
        so_far : float
            In an ongoing cascade, the outside hazard that each had met before the last step.
        """
        exposure, rule = self.exposure, self.rule
        steps = steps_exposed(exposure, exposure.forced_cuts if self.near is None else self.near)
        hazards, groups, counts = self._borne_by_untimed()
        hazards = hazards + (rule.unrecorded * exposure.group_sizes + self._outside * steps)[groups]
        terms, escaped = log_untimed(hazards, rule.p_reported)
        at_risk = np.bincount(groups, counts * escaped)
        if self.ongoing:
            so_far = self._outside * max(0, steps[0] - 2)
            return so_far * at_risk[0], at_risk, so_far
        return float(counts @ terms + self._outside * (steps - 1) @ at_risk), at_risk, 0.0

    def lattice(self, candidates: Array, band: int) -> Lattice:
        """Set up the search over these `candidates`, for steps of up to `band` blocks."""
        exposure = self.exposure
        rule = self.rule
        layout = Layout.of(self.exposure, candidates, band)
        if self.is_uniform:
            arcs = layout.unweighted
            codes, pressures = arcs.counts, rule.unit * np.arange(arcs.most_arcs + 1)
        else:
            arcs = Regrouped(layout, self._weights)
            codes, pressures = np.arange(len(arcs.totals), dtype=np.int32), arcs.totals
        where = layout.starts, layout.counted, arcs.ptr, arcs.heads
        entries = scores.Entries(*where, codes, pressures, -np.expm1(-pressures))

        def fill(first: int, out: Array) -> None:
            if rule.tabulated:
                scores.tabulated(entries, rule.survival, self.p_external, self.failures, first, out)
            else:
                groups = exposure.group_of_rank, exposure.group_of_case, exposure.n_groups
                hazards = self.p_external, rule.unrecorded
                # An entry is visited once for each boundary that it spans: a quarter of a band or
                # so.
                count = cores.parts_for(len(arcs.heads) * band * len(out) / layout.n_blocks / 4)
                given = entries, *groups, *hazards, self.failures, first, out, count
                cores.in_parts(partial(scores.independent, *given), count)
            if self.ongoing:
                self._add_open_steps(layout, first, out)

        if not self.failures:
            terms = np.zeros(layout.ends.shape)
            terms[0, 1:] = -np.inf
            return Lattice(terms, 0.0, fill)
        return Lattice(*self._step_terms(layout, arcs), fill)

    def _step_terms(self, layout: Layout, arcs: Regrouped) -> tuple[Array, float]:
        """Return the `step_terms` and the `constant` of a `Lattice`."""
        exposure, rule, (constant, at_risk, _) = self.exposure, self.rule, self._untimed
        escapes, orders, pairs = layout.counts(at_risk)
        terms = -self._outside * escapes - orders
        if self.free_first_step and layout.n_blocks > 1:
            reached = np.searchsorted(arcs.heads[: arcs.ptr[1]], layout.counted[layout.ends[1]])
            terms[1] += self.gain_of_free_first_step(layout.n_cases[1] - reached)
        if self.ongoing:
            terms[layout.ends == layout.n_blocks] = 0.0
            constant *= layout.n_blocks > 1
        terms[0] = self._late_sources(layout) - orders[0]
        # Every try at a case is charged as a failure; those made inside a step were never made.
        if not rule.tabulated:
            unit = rule.unit if self.is_uniform else 1.0
            terms += unit * arcs.inside
            constant -= unit * arcs.total
        if rule.unrecorded:
            terms += rule.unrecorded * pairs
            constant -= rule.unrecorded * exposure.n_pairs
        if self.ticks is not None:
            terms += layout.order_to_times(self.ticks)
        return terms, constant + len(exposure.cases) * math.log(rule.p_reported)

    def _late_sources(self, layout: Layout) -> Array:
        """Score step 0 for each length, from one block up to the band.

        It may run on past the opening, as if the first case had been missed. The further sources
        then have a Poisson rate of their own, at a price of log n.
        """
        exposure, count = self.exposure, layout.n_cases[0]
        if not (self.free_first_step and exposure.opening_is_inferred):
            return np.where(np.arange(layout.band) == 0, 0.0, -np.inf)
        rate = np.maximum(count, 1) / (self.rule.p_reported * max(1, exposure.population))
        terms = count * (np.log(rate) - 1) - (count > 0) * math.log(exposure.n_vertices)
        terms[count > MOST_LATE_SOURCES * exposure.bounds[exposure.opening]] = -np.inf
        terms[max(1, layout.n_blocks - 1) :] = -np.inf
        return np.asarray(terms)

    def gain_of_free_first_step(self, unreached: Array) -> Array:
        """Return what step 1 gains if its cases that no source reaches have their own Poisson rate.

        `unreached` counts those cases, for any number of possible steps 1. The price of log n is
        taken off.
        """
        exposure, rule = self.exposure, self.rule
        hazard = self._outside + rule.unrecorded * exposure.bounds[exposure.opening]
        expected = -math.expm1(-hazard) * rule.p_reported * max(1, exposure.population)
        count = np.maximum(unreached, expected)
        gain = count * np.log(count / expected) - count + expected
        return np.asarray(np.maximum(gain - math.log(exposure.n_vertices), 0))

    def _add_open_steps(self, layout: Layout, first: int, out: Array) -> None:
        """Add equation (5) to the moves in `out`, from boundary `first` on, that reach the end."""
        exposure, n_blocks = self.exposure, layout.n_blocks
        escape_chances = -np.expm1(-self._escape_weights)
        for b in range(max(first, n_blocks - layout.band), first + len(out)):
            terms = np.zeros(min(layout.band, b))
            open_step.last_step_terms(
                layout.starts,
                layout.counted,
                exposure.escape_ptr,
                exposure.reached.of_escape,
                self._escape_weights,
                escape_chances,
                len(exposure.reached.groups),
                exposure.n_untimed[0],
                self.rule._replace(p_external=self.p_external),
                self._untimed[2],
                b,
                terms,
            )
            out[b - first, : len(terms), n_blocks - b - 1] += terms

    def of_clock(self, cuts: Array) -> float:
        """Return the score of one clock."""
        return replace(self, near=cuts).lattice(cuts, 1).best()[1]
