"""Who infected whom, in the stored form.

The table of infectors is stored whole, except where that would take longer than the clock did and
the steps, the model and the edges say it all. Then it is worked out again when it is read.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import igraph as ig
import numpy as np

from ..core.arcs import Arcs
from ..core.errors import InputError
from ..core.estimate import Estimate
from ..core.lazy import Deferred
from ..core.lineage import Infectors
from ..methods.deciding import reviewing
from ..methods.descent import infectors
from ..methods.problem import Problem
from ..models import IndependentCascade, LinearThreshold, StepModel
from ..models.rule import rule_on
from . import edges
from . import record as stored
from .record import Record

_MOST_STORED_ARCS = 200_000


def _needs_only_edges(model: StepModel) -> bool:
    if isinstance(model, IndependentCascade):
        return isinstance(model.p_edge, float) and model.kinds is None
    return isinstance(model, LinearThreshold) and isinstance(model.weights, float | None)


def _degrees(estimate: Estimate, arcs: Arcs) -> list[int]:
    """The arcs that leave each step. They stay the same when vertices move."""
    cascade = estimate.cascade
    degrees = np.diff(arcs.indptr)[cascade.vertices]
    return list(np.add.reduceat(degrees, cascade.bounds[estimate.cuts[:-1]]).tolist())


def entry_of(estimate: Estimate, arcs: Arcs, model_is_stored: bool) -> Record | None:
    if estimate.infectors is None:
        return None
    is_implied = all(
        part is None
        for part in (estimate.ancestry, estimate.undated, estimate.origins, estimate.drivers)
    )
    if is_implied and model_is_stored and _needs_only_edges(estimate.model):
        degrees = _degrees(estimate, arcs)
        if sum(degrees) > _MOST_STORED_ARCS:
            return {"mode": arcs.mode, "degrees": degrees}
    return stored.packed(estimate.infectors.get())


def as_stored(entry: Record | None) -> Deferred[Infectors] | None:
    if entry is None or "mode" in entry:
        return None
    return Deferred.of(Infectors(**stored.unpacked(entry)))


def from_edges(graph: ig.Graph, estimate: Estimate, entry: Record | None) -> Estimate:
    """With the infectors that were left out of the record, if the edges seem unchanged."""
    if entry is None or "mode" not in entry:
        return estimate
    cascade = estimate.cascade
    arcs = edges.arcs_of(graph, cascade.vertices, entry["mode"])
    if _degrees(estimate, arcs) != entry["degrees"]:
        return estimate
    rule = rule_on(
        arcs, estimate.model, cascade.vertices, cascade.n_vertices - estimate.n_bystanders
    )
    found = infectors.of_steps(Problem(arcs, cascade), rule, estimate.cuts)
    return replace(estimate, infectors=found, ties_shuffled=False)


def with_review(graph: ig.Graph, estimate: Estimate) -> Estimate:
    """Let a review that was still waiting when the clock was stored wait again."""
    if not isinstance(estimate.model, StepModel):
        return estimate
    cascade, model = estimate.cascade, estimate.model
    arcs = edges.arcs_of(graph, cascade.vertices, estimate.mode)
    problem = Problem(arcs, cascade, int(estimate.sizes[0])).under(model)
    try:
        problem.rule(model)  # which reads now all that it needs of the graph
    except InputError:  # the model's edges are gone
        return estimate
    return replace(estimate, pending=Deferred(partial(reviewing.of_given_steps, [problem], model)))
