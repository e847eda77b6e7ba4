"""The cost model of the search: a step model's terms over one timeline's arcs."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core import cores
from ...core.arcs import Arcs
from ...core.types import Array
from ...models.independent import uniform_rule
from ...models.rule import IMPOSSIBLE, CheckedRule, is_uniform, weights_along
from ..hazard.model import Hazard, multipliers
from ..hazard.terms.base import EDGES
from ..hazard.terms.factors import Factor
from ..numerics import ROUNDING
from .kernels import open_step, scores, step_terms
from .lattice import Lattice
from .layout import Layout, Regrouped
from .timeline import Timeline

_NO_TERMS = np.empty((0, 0))


class Scoring(NamedTuple):
    """Equation (12) for each clock, or with ``failures=False`` the DP baseline's proxy for it."""

    timeline: Timeline
    rule: CheckedRule
    weights: Array | None = None  # (n_rows,) what each adds to the exposure, unless `rule.unit`
    failures: bool = True
    ongoing: bool = False
    free_first_step: bool = False  # whether steps 0 and 1 may have outside rates of their own
    ticks: Array | None = None  # given to score the times too, and not only their order
    near: Array | None = None  # the cuts of a clock with about the right number of steps

    @classmethod
    def under(cls, timeline: Timeline, hazard: Hazard, ongoing: bool) -> Scoring:
        """Score clocks under a hazard that was fitted."""
        rule = uniform_rule(
            hazard.x[EDGES], -math.expm1(-hazard.outside), hazard.p_reported, hazard.unrecorded
        )
        weights = hazard.weights(timeline.table)
        return cls(timeline, rule, weights, True, ongoing, timeline.groups is None)

    @classmethod
    def given(
        cls, timeline: Timeline, rule: CheckedRule, network: Arcs, factors: tuple[Factor, ...] = ()
    ) -> Scoring:
        """Score clocks under the rule of a model that was given, times any held `factors`."""
        table, weights = timeline.table, None
        if factors or not is_uniform(rule):
            by_factors = multipliers(factors, table)
            weights = weights_along(rule, network, table.arcs)
            weights = weights if by_factors is None else weights * by_factors
        return cls(timeline, rule, weights)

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
        return self._replace(rule=self.rule._replace(p_external=max(self.p_external, least)))

    def _along_arcs(self) -> Array:
        """Return the cumulative hazard that each censored receiver met along arcs."""
        timeline, table, rule = self.timeline, self.timeline.table, self.rule
        if self.weights is None:
            return rule.unit * timeline.arcs_to_censored
        totals = np.append(0, self.weights[table.to_ranks.stop :].cumsum())
        hazards = np.diff(totals[table.ptr[timeline.size :] - table.to_ranks.stop])
        if not rule.tabulated:
            return np.asarray(hazards)
        escapes = np.interp(hazards, np.linspace(0, 1, len(rule.survival)), rule.survival)
        return np.asarray(-np.log(np.where(escapes > 1e-11, escapes, IMPOSSIBLE)))

    def _censored(self) -> tuple[float, Array, float]:
        """Return what the censored vertices add, as a line in the number of steps.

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
        timeline, outside = self.timeline, self._outside
        first, last = timeline.step_spans(timeline.forced_cuts if self.near is None else self.near)
        constant, at_risk = step_terms.of_censored(
            self._along_arcs(),
            timeline.table.counts[timeline.size :],
            timeline.group_of_censored,
            timeline.group_sizes,
            last - first,
            self._rates,
        )
        if not self.ongoing:
            return constant, at_risk, 0.0
        so_far = outside * max(0, last[0] - 1)
        return so_far * at_risk[0], at_risk, so_far

    @property
    def _rates(self) -> step_terms.Rates:
        timeline, rule = self.timeline, self.rule
        return step_terms.Rates(
            self._outside,
            rule.unrecorded,
            rule.p_reported,
            max(1.0, timeline.population),
            float(timeline.bounds[timeline.opening]),
            math.log(timeline.n_vertices),
        )

    def gain_of_free_first_step(self, unreached: int) -> float:
        """Return what step 1 gains if its cases that no source reaches have a rate of their own."""
        return step_terms.gain_of_free_first_step(unreached, self._rates)

    def lattice(self, candidates: Array, band: int) -> Lattice:
        """Set up the search over these `candidates`, for steps of up to `band` blocks."""
        timeline, rule, p_external = self.timeline, self.rule, self.p_external
        layout = Layout.of(timeline, candidates, band)
        if self.weights is None:
            arcs = layout.unweighted
            codes, added = arcs.counts, rule.unit * arcs.possible_counts
        else:
            arcs = Regrouped(layout, self.weights)
            codes, added = np.arange(len(arcs.totals), dtype=np.int32), arcs.totals
        entries = scores.Entries(layout.starts, layout.counted, arcs.ptr, arcs.heads, codes, added)
        constant, at_risk, so_far = self._censored() if self.failures else (0.0, _NO_TERMS, 0.0)

        def fill(first: int, out: Array) -> None:
            if rule.tabulated:
                scores.tabulated(entries, rule.survival, p_external, self.failures, first, out)
            else:
                groups = timeline.group_of_rank, timeline.group_of_case, timeline.n_groups
                # An entry is visited once for each boundary that it spans: a quarter of a band.
                count = cores.parts_for(len(arcs.heads) * band * len(out) / layout.n_blocks / 4)
                given = entries, *groups, p_external, rule.unrecorded, self.failures, first, out
                cores.in_parts(partial(scores.independent, *given, count), count)
            if self.ongoing:
                self._add_open_steps(layout, so_far, first, out)

        if not self.failures:
            terms = np.zeros(layout.ends.shape)
            terms[0, 1:] = -np.inf
            return Lattice(terms, 0.0, fill)
        # Every try at a case is charged as a failure; those made inside a step were never made.
        unit = 0.0 if rule.tabulated else rule.unit if self.weights is None else 1.0
        constant *= not self.ongoing or layout.n_blocks > 1
        constant -= unit * arcs.total + rule.unrecorded * timeline.n_pairs
        terms = step_terms.of_steps(
            layout.counts(at_risk),
            entries,
            arcs.inside,
            unit,
            self._rates,
            self.ongoing,
            self.free_first_step,
            timeline.opening_is_inferred,
        )
        if self.ticks is not None:
            terms += layout.order_to_times(self.ticks)
        return Lattice(terms, constant + len(timeline.cases) * math.log(rule.p_reported), fill)

    def _add_open_steps(self, layout: Layout, so_far: float, first: int, out: Array) -> None:
        """Add equation (14) to the moves in `out`, from boundary `first` on, that reach the end."""
        timeline, n_blocks = self.timeline, layout.n_blocks
        ptr, rows, receivers = timeline.escapes
        weights = np.full(len(rows), self.rule.unit) if self.weights is None else self.weights[rows]
        counts = timeline.table.counts[timeline.size :]
        escapes = open_step.Escapes(ptr, receivers, weights, -np.expm1(-weights), counts)
        rule = self.rule._replace(p_external=self.p_external)
        for b in range(max(first, n_blocks - layout.band), first + len(out)):
            terms = np.zeros(min(layout.band, b))
            open_step.last_step_terms(
                layout.starts, layout.counted, escapes, rule, so_far, b, terms
            )
            out[b - first, : len(terms), n_blocks - b - 1] += terms

    def of_clock(self, cuts: Array) -> float:
        """Return the score of one clock."""
        return self._replace(near=cuts).lattice(cuts, 1).best()[1]
