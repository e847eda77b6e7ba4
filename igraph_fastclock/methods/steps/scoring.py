"""The cost model of the search: a step model's terms over one cascade's arcs."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ...core.types import Array
from ...models.rule import IMPOSSIBLE, CheckedRule, is_uniform
from ..exposure import by_block, labels
from ..problem import Exposure
from .kernels import open_step, programme, step_terms
from .kernels.programme import Blocks

_NOTHING = np.empty(0)


def escapes_and_orders(exposure: Exposure, starts: Array, band: int) -> tuple[Array, Array]:
    if exposure.groups is None:
        return step_terms.of_one_cascade(starts, exposure.population, band)
    return step_terms.of_several(starts, exposure.groups, exposure.population, band)


class Scoring:
    """The likelihood of each clock, or with ``failures=False`` the DP baseline's proxy."""

    def __init__(
        self, exposure: Exposure, rule: CheckedRule, *, failures: bool = True, ongoing: bool = False
    ) -> None:
        self.exposure, self.rule, self.failures, self.ongoing = exposure, rule, failures, ongoing
        self.p_external = min(rule.p_external or IMPOSSIBLE, 1 - IMPOSSIBLE)

    def _pressures(self, arcs: Array) -> Array:
        rule = self.rule
        added = rule.unit * (rule.weights[arcs] if rule.weighted else np.ones(len(arcs)))
        if rule.divided:
            added /= rule.divisors[self.exposure.network.indices[arcs]]
        return added

    @cached_property
    def _weights(self) -> Array:
        return _NOTHING if is_uniform(self.rule) else self._pressures(self.exposure.arcs)

    @cached_property
    def _escapes(self) -> tuple[Array, Array, int]:
        """For arcs to the uninfected: their heads, renumbered; their pressure; how many heads."""
        arcs = self.exposure.escape_arcs
        heads, numbers = np.unique(self.exposure.network.indices[arcs], return_inverse=True)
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
        return outside + programme.total_log_survival(
            borne, self.rule.tabulated, self.rule.survival
        )

    def blocks(self, candidates: Array, band: int, p_external: float) -> Blocks:
        exposure, rule, uniform = self.exposure, self.rule, is_uniform(self.rule)
        starts, n_blocks = exposure.bounds[candidates], len(candidates) - 1
        block = labels(starts)
        arcs = by_block(exposure.ptr, exposure.parents, not uniform, self._weights, block, n_blocks)
        counted = starts
        if exposure.groups is not None:
            counted = np.concatenate(([0], np.cumsum(exposure.groups >= 0)))[starts]
        own_terms, last_step_terms = np.zeros((n_blocks, band)), np.empty((0, 0))
        if self.failures:
            escapes, orders = escapes_and_orders(exposure, starts, band)
            own_terms = escapes * math.log1p(-p_external) - orders
        if self.ongoing:
            others = exposure.population - exposure.size
            last_step_terms = open_step.last_step_terms(
                starts,
                exposure.escape_ptr,
                *self._escapes,
                others,
                rule.tabulated,
                rule.survival,
                p_external,
                band,
            )
        return Blocks(
            starts,
            block,
            counted,
            *arcs,
            rule.unit if uniform else 1.0,
            rule.tabulated,
            rule.survival,
            p_external,
            uniform,
            self._gain_by_count(p_external) if uniform else _NOTHING,
            self.failures,
            own_terms,
            self.ongoing,
            last_step_terms,
        )

    def _gain_by_count(self, p_external: float) -> Array:
        pressures = self.rule.unit * np.arange(np.diff(self.exposure.ptr).max() + 1)
        gains = np.log(p_external - (1 - p_external) * np.expm1(-pressures)) - math.log(p_external)
        return np.asarray(gains + pressures if self.failures else gains)
