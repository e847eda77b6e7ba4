"""Run a step model from its sources."""

import numpy as np

from ...core.arcs import Arcs
from ...core.numbering import labels
from ...core.types import Array
from ...models.contacts import ContactModel, routes_through_missed
from ...models.rule import StepModel, rule_on
from . import kernels


def run(
    arcs: Arcs, model: StepModel, sources: Array, max_steps: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Simulate from the `sources`. Return the vertices reported, ascending, and their steps."""
    everyone = np.arange(arcs.n_vertices)
    rule, reported = rule_on(arcs, model, everyone), np.ones(arcs.n_vertices, bool)
    if isinstance(model, ContactModel) and model.p_reported < 1:
        reported = rng.random(arcs.n_vertices) < model.p_reported
        reported[sources] = True
        # Here the missed cases spread for themselves, which accounts for part of r_unrecorded.
        rest = max(0.0, model.r_unrecorded - routes_through_missed(arcs, model, everyone))
        rule = rule._replace(unrecorded=rest / arcs.n_vertices)
    work = kernels.Scratch.of(arcs.n_vertices)
    infected, bounds = kernels.simulate(
        arcs.indptr, arcs.indices, rule, sources, reported, max_steps, rng, work
    )
    order = np.argsort(infected)
    order = order[reported[infected[order]]]
    return infected[order], labels(bounds)[order].astype(np.int64)
