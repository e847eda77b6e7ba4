"""The terms of equation (1) together: without values for their parameters, and with them."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...core.arcs import Arcs
from ...core.types import Array
from ...models.independent import hazard_of, uniform_rule
from ...models.rule import CheckedRule, is_uniform, weights_along
from .exposures import Exposures
from .lags import ONE_STEP, LagKernel
from .terms.base import EDGES, MISSED, MOST_HAZARD, OUTSIDE, UNRECORDED, Fitted, Term
from .terms.factors import MOST_LOG_FACTOR, Factor, Pairs
from .terms.outside import Outside
from .terms.reporting import Reporting
from .terms.shape import KnownShape, Shape
from .terms.superspreading import Superspreading
from .terms.transmission import Transmission


class Terms(NamedTuple):
    """`each` has them in the order of their parameters."""

    outside: Outside
    reporting: Reporting
    shape: Shape
    transmission: Transmission
    factors: tuple[Factor, ...] = ()
    superspreading: Superspreading | None = None  # whose parameter comes before the factors'

    @property
    def each(self) -> tuple[Term, ...]:
        always = self.outside, self.reporting, self.shape, self.transmission
        return *always, *filter(None, [self.superspreading]), *self.factors

    @property
    def place_of_k(self) -> int | None:
        return None if self.superspreading is None else EDGES + self.transmission.n_kinds

    @property
    def fits_factors(self) -> bool:
        return any(factor.ratios is None for factor in self.factors)

    def parameters(self) -> Array:
        """Return the fields of every `Parameter`, as a (5, n_parameters) array."""
        every = [own for term in self.each for own in term.parameters()]
        return np.array(list(zip(*every, strict=True)), np.float64)

    def fields(self, fit: Fitted) -> dict[str, Any]:
        """Return what was fitted, as arguments for a public model."""
        fields: dict[str, Any] = {}
        first = 0
        for term in self.each:
            fields |= term.fields(fit, first)
            first += len(term.parameters())
        return fields


class Hazard(NamedTuple):
    """Equation (1), with a value for every parameter."""

    terms: Terms
    x: Array  # (n_parameters,)

    @classmethod
    def of_rule(cls, network: Arcs, rule: CheckedRule, factors: tuple[Factor, ...] = ()) -> Hazard:
        """Take a step model's weights for hazards, which under the independent cascade they are."""
        known = partial(_chances_under, rule, network)
        terms = Terms(
            Outside(0, None, float(hazard_of(rule.p_external)), rule.unrecorded),
            Reporting(1 - rule.p_reported),
            KnownShape(ONE_STEP),
            Transmission(
                network, None, float(-np.expm1(-rule.unit)) if is_uniform(rule) else known
            ),
            factors,
        )
        return cls(terms, terms.parameters()[0])

    @property
    def kernel(self) -> LagKernel:
        return self.terms.shape.kernel_at(self.x)

    @property
    def outside(self) -> float:
        return float(self.x[OUTSIDE])

    @property
    def unrecorded(self) -> float:
        return float(self.x[UNRECORDED])

    @property
    def p_reported(self) -> float:
        return 1 - float(self.x[MISSED])

    @property
    def factors(self) -> tuple[Factor, ...]:
        """The factors, held at their ratios."""
        held, first = [], len(self.x)
        for factor in reversed(self.terms.factors):
            held.append(factor.held_at(self.x[first - factor.n_ratios : first]))
            first -= factor.n_ratios
        return tuple(reversed(held))

    @property
    def superspreading(self) -> Superspreading | None:
        """That term, held at its k."""
        place = self.terms.place_of_k
        return None if place is None else Superspreading(float(self.x[place]))

    @property
    def beyond_certainty(self) -> tuple[Factor, ...]:
        """A held factor for the part of the arcs' hazard that a `p_edge` of 1 cannot express.

        Only contacts that are very brief, and yet infect, have any.
        """
        transmission = self.terms.transmission
        ratios = self.x[EDGES : EDGES + transmission.n_kinds] / MOST_HAZARD
        if ratios.max() <= 1:
            return ()
        kinds = transmission.kinds_of(np.arange(transmission.network.n_arcs))
        return (Factor("contact", kinds, np.eye(len(ratios)), ratios.clip(1)),)

    def chances(self, arcs: Array) -> Array:
        """Return the chance that each of these `arcs` transmits, or one if all arcs share it."""
        return self.terms.transmission.chances(arcs, self.x)

    def rule(self) -> CheckedRule:
        """Return it as a step model on the whole network, without its factors."""
        transmission, p_external = self.terms.transmission, -math.expm1(-self.outside)
        rule = uniform_rule(1.0, p_external, self.p_reported, self.unrecorded)
        if transmission.is_uniform:
            return rule._replace(unit=float(hazard_of(self.chances(np.empty(0))[0])))
        network = transmission.network
        if transmission.known is None:
            weights = hazard_of(self.chances(np.arange(network.n_arcs)))
        else:  # a batch has the same for every cascade
            weights = network.remembered(
                "known hazards",
                getattr(transmission.known, "__self__", transmission.known),
                lambda: hazard_of(self.chances(np.arange(network.n_arcs))),
            )
        return rule._replace(weighted=True, weights=weights)

    def multipliers(self, table: Exposures) -> Array | None:
        """Return s z c for each row of a table, or None if there is no factor."""
        return multipliers(self.factors, table)

    def susceptibility(self, vertices: Array) -> Array | float:
        """Return s for these `vertices`."""
        own = [_by_level(f)[f.levels[vertices]] for f in self.factors if f.role == "receiver"]
        return np.asarray(np.prod(own, axis=0)) if own else 1.0

    def weights(self, table: Exposures) -> Array | None:
        """Return each row's cumulative hazard over all lags, or None if all rows are alike."""
        if self.terms.transmission.is_uniform and not self.terms.factors:
            return None
        factors, hazards = self.multipliers(table), hazard_of(self.chances(table.arcs))
        return np.asarray(hazards * (np.ones(len(table.arcs)) if factors is None else factors))


def pairs_of(table: Exposures) -> Pairs:
    return Pairs(table.vertices[table.receivers], table.vertices[table.senders], table.arcs)


def multipliers(factors: tuple[Factor, ...], table: Exposures) -> Array | None:
    """Return the product of some held `factors` for each row of a table, or None with none."""
    if not factors:
        return None
    pairs = pairs_of(table)
    return np.asarray(np.prod([_by_level(f)[f.levels_of(pairs)] for f in factors], axis=0))


def _by_level(factor: Factor) -> Array:
    assert factor.ratios is not None
    return np.asarray(np.exp((factor.values @ np.log(factor.ratios)).clip(max=MOST_LOG_FACTOR)))


def _chances_under(rule: CheckedRule, network: Arcs, arcs: Array) -> Array:
    """Return the chance that each of these `arcs` would transmit, were its weight a hazard."""
    return np.asarray(-np.expm1(-weights_along(rule, network, arcs)))
