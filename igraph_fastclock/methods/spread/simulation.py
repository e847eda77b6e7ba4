"""Run a step model from its sources."""

import numpy as np

from ...core.arcs import Arcs
from ...core.types import Array
from ...models.rule import StepModel, rule_on
from . import kernels


def run(
    arcs: Arcs, model: StepModel, sources: Array, max_steps: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The infected vertices in ascending order, and the step of each."""
    work = kernels.Scratch.of(arcs.n_vertices)
    infected, bounds = kernels.simulate(
        arcs.indptr, arcs.indices, rule_on(arcs, model), sources, max_steps, rng, work
    )
    order = np.argsort(infected)
    return infected[order], np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))[order]
