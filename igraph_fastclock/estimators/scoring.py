"""The cost model of the search: a step model's terms over one cascade's arcs."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .. import kernels
from .._types import Array
from ..models.base import IMPOSSIBLE, Rule, is_uniform
from .problem import Exposure

if TYPE_CHECKING:
    from ..kernels.search import Blocks

_NOTHING = np.empty(0)


class Scoring:
    """The likelihood of each clock, or with ``failures=False`` the DP baseline's proxy."""

    def __init__(
        self, exposure: Exposure, rule: Rule, *, failures: bool = True, ongoing: bool = False
    ) -> None:
        self.exposure, self.rule, self.failures, self.ongoing = exposure, rule, failures, ongoing
        self.p_external = min(rule.p_external or IMPOSSIBLE, 1 - IMPOSSIBLE)

    def _pressures(self, arcs: Array) -> Array:
        rule = self.rule
        added = rule.unit * (rule.weights[arcs] if len(rule.weights) else np.ones(len(arcs)))
        if len(rule.divisors):
            added /= rule.divisors[self.exposure.network._rows.indices[arcs]]
        return added

    @cached_property
    def _weights(self) -> Array:
        return _NOTHING if is_uniform(self.rule) else self._pressures(self.exposure.arcs)

    @cached_property
    def _escapes(self) -> tuple[Array, Array, int]:
        """For arcs to the uninfected: their heads, renumbered; their pressure; how many heads."""
        arcs = self.exposure.escape_arcs
        heads, numbers = np.unique(self.exposure.network._rows.indices[arcs], return_inverse=True)
        return numbers, self._pressures(arcs), len(heads)

    def closing_term(self) -> float:
        """The log chance that everyone else escaped. It is the same for every finished clock."""
        exposure = self.exposure
        if self.ongoing or not self.failures:
            return 0.0
        outside = (exposure.population - exposure.size) * math.log1p(-self.p_external)
        if is_uniform(self.rule):
            return outside - self.rule.unit * len(exposure.escape_arcs)
        heads, pressures, _ = self._escapes
        borne = np.bincount(heads, pressures).astype(np.float64)
        return outside + kernels.search.total_log_survival(borne, self.rule.survival)

    def blocks(self, candidates: Array, band: int, p_external: float) -> Blocks:
        exposure, rule, search = self.exposure, self.rule, kernels.search
        starts, n_blocks = exposure.bounds[candidates], len(candidates) - 1
        block = kernels.exposure.labels(starts)
        arcs = kernels.exposure.by_block(
            exposure.ptr, exposure.parents, self._weights, block, n_blocks
        )
        counted = starts
        if exposure.groups is not None:
            counted = np.concatenate(([0], np.cumsum(exposure.groups >= 0)))[starts]
        step_terms, last_step_terms = np.zeros((n_blocks, band)), np.empty((0, 0))
        if self.failures:
            escapes, orders = exposure.escapes_and_orders(starts, band)
            step_terms = escapes * math.log1p(-p_external) - orders
        if self.ongoing:
            others = exposure.population - exposure.size
            last_step_terms = kernels.open_step.last_step_terms(
                starts, exposure.escape_ptr, *self._escapes, others, rule.survival, p_external, band
            )
        uniform = is_uniform(rule)
        return search.Blocks(
            starts,
            block,
            counted,
            *arcs,
            rule.unit if uniform else 1.0,
            rule.survival,
            p_external,
            self._gain_by_count(p_external) if uniform else _NOTHING,
            self.failures,
            step_terms,
            last_step_terms,
        )

    def _gain_by_count(self, p_external: float) -> Array:
        pressures = self.rule.unit * np.arange(np.diff(self.exposure.ptr).max() + 1)
        gains = np.log(p_external - (1 - p_external) * np.expm1(-pressures)) - math.log(p_external)
        return np.asarray(gains + pressures if self.failures else gains)
