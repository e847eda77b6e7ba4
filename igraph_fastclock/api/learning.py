"""From cascades to their pooled clocks and each arc's probability, with a graph or without."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import igraph as ig
import numpy as np

from ..clock import Clocks
from ..core import ids
from ..core.arcs import Arcs
from ..core.errors import CascadeWarning, InputError
from ..core.findings import MISFITS, VOIDS
from ..core.numbering import labels
from ..core.progress import showing_passes
from ..core.team import ALONE, Team
from ..core.types import Array
from ..graphs import building
from ..io.opening import Source
from ..io.values.bins import Resolution
from ..methods.hazard.lags import KnownDelay
from ..methods.influence import inferring
from ..methods.influence.candidates import Known
from ..methods.influence.learn import Learner
from ..methods.influence.scales import Placed
from ..methods.influence.study import Setting, Study, check_times, study
from ..methods.problem import on_one_grid
from ..models import DelayCascade, IndependentCascade
from . import batch, network, sequences
from .cascades import Cascades, read_cascades
from .cluster import ClusterTeam
from .events import as_events
from .methods import Request
from .network import Network
from .vertices import vertex_names

_TURNS = 2  # between the arcs and their clocks


class Job(NamedTuple):
    request: Request
    threads: int
    progress: bool | None
    client: Any

    @property
    def team(self) -> Team:
        return ALONE if self.client is None else ClusterTeam(self.client)


def _pooled_clocks(found: Cascades, job: Job) -> Clocks:
    with warnings.catch_warnings():
        if not found.sound:  # the error below says so
            warnings.simplefilter("ignore", CascadeWarning)
        for finding in MISFITS.values():  # of a model in which all arcs are alike
            warnings.filterwarnings("ignore", f".*{VOIDS[finding].because}")
        clocks = batch.clocks_of(
            found, job.request, job.threads, job.progress, pool=True, client=job.client
        )
    if not clocks:
        name, reason = next(iter(clocks.errors.items()))
        raise InputError(f"no cascade can be learned from; the first, {name!r}: {reason}")
    return clocks


def _studied(
    found: Cascades, job: Job, choose: Callable[[Placed], Placed] | None
) -> tuple[Arcs, Clocks, Study]:
    clocks, request = _pooled_clocks(found, job), job.request
    assert isinstance(clocks.model, IndependentCascade | DelayCascade)
    setting = Setting(clocks.model, request.n_sources, request.ongoing, request.kinds)
    with showing_passes():
        estimates = [clock._estimate.without(MISFITS.values()) for clock in clocks.values()]
        arcs, result = study(found.arcs, estimates, setting, job.team, choose)
    return arcs, clocks, result


def on_a_graph(found: Cascades, job: Job) -> tuple[Network, Clocks, Study]:
    if not found.arcs.n_arcs:
        raise InputError(
            "graph has no edges, so there is no arc to learn a probability for; give None in its "
            "place to infer the arcs"
        )
    return found.network, *_studied(found, job, None)[1:]


def without_edges(events: Source, resolution: Resolution, request: Request) -> Cascades:
    """Read the cascades onto a graph of everyone who is in one."""
    if (named := sequences.by_name(events)) is not None:
        members = {vertex for own in named.values() for seen in own for vertex in seen}
        if all(isinstance(vertex, int | np.integer) for vertex in members):
            graph = ig.Graph(max(members, default=0) + 1)
            return read_cascades(graph, events, "out", resolution, "error", request)
        names = ids.from_values(members)
    else:
        events, resolution = as_events(ig.Graph(), events, resolution), None
        names = events["vertex"]
    nobody = np.empty(0, int)
    graph = building.build_graph(names.unique().sort(), nobody, nobody, True)
    return read_cascades(graph, events, "out", resolution, "error", request)


def _on_arcs(found: Cascades, known: Known) -> Cascades:
    assert isinstance(found.graph, ig.Graph)
    graph = found.graph.as_directed()
    graph.add_edges(np.column_stack(known[:2]))
    snapshot = Network(graph)
    return found._replace(graph=graph, network=snapshot, arcs=snapshot._arcs)


def with_no_graph(found: Cascades, job: Job) -> tuple[Network, Clocks, Study]:
    """The network holds the candidates, and the clocks are on those that are likely arcs."""
    request, names, n = job.request, vertex_names(found.network), found.arcs.n_vertices

    def build(tails: Array, heads: Array) -> Arcs:
        return network.of_arcs(n, tails, heads, None)._arcs

    check_times(found.sound.values())
    problems = on_one_grid([request.problem(found.arcs, own) for own in found.sound.values()])
    problems = [replace(own, is_itemised=True) for own in problems]
    is_known = hasattr(request.delay, "ppf")
    delay = KnownDelay.of(request.delay, problems[0].tick) if is_known else None
    learner = Learner(inferring.FIRST_P, are_candidates=True, team=job.team)
    with showing_passes():
        known = inferring.first_arcs(problems, delay, learner, build)
    for turn in reversed(range(_TURNS)):
        with warnings.catch_warnings():
            if turn:
                warnings.simplefilter("ignore", UserWarning)
            choose = partial(inferring.on_candidates, build=build, known=known)
            arcs, clocks, result = _studied(_on_arcs(found, known), job, choose)
        known = inferring.likely(arcs, result.learned)
    return network.of_arcs(n, labels(arcs.indptr), arcs.indices, names), clocks, result
