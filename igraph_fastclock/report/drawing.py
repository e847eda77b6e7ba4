"""The graph, coloured by step."""

from __future__ import annotations

import random
import threading
from typing import Any

import igraph as ig
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize, to_hex
from matplotlib.ticker import MaxNLocator

from ..core.errors import InputError
from ..core.estimate import Estimate
from ..core.types import Array

MOST_VERTICES = 3000
MOST_EDGES = 20_000
_MOST_FOR_KAMADA_KAWAI = 1000
_RANDOM_LOCK = threading.Lock()
_NEVER = "#d0d4d9"


def graph_for(clock: Estimate, graph: ig.Graph | None) -> ig.Graph:
    if not isinstance(graph, ig.Graph) or graph.vcount() != clock.cascade.n_vertices:
        raise InputError(
            f"drawing needs the clock's igraph.Graph of {clock.cascade.n_vertices:,} vertices; "
            "use clock.plot(kind='graph', graph=g)"
        )
    return graph


def _scale(last_step: int) -> ScalarMappable:
    return ScalarMappable(
        Normalize(-0.5, last_step + 0.5), colormaps["viridis"].resampled(min(last_step + 1, 256))
    )


def _colours(steps: Array) -> list[str]:
    shades = _scale(int(steps.max())).to_rgba(np.arange(steps.max() + 1))
    palette = [*map(to_hex, shades), _NEVER]  # -1 picks the last
    return [palette[step] for step in steps]


def _shown(clock: Estimate, graph: ig.Graph) -> tuple[ig.Graph, Array, str]:
    """The whole graph if it is small, and else its earliest infections."""
    if graph.vcount() <= MOST_VERTICES:
        return graph, clock.step_of_vertex, ""
    vertices = np.sort(clock.cascade.vertices[:MOST_VERTICES])
    note = f"the first {len(vertices):,} of {clock.sizes.sum():,} infections"
    return graph.induced_subgraph(vertices.tolist()), clock.step_of_vertex[vertices], note


def _layout(graph: ig.Graph) -> Array:
    if graph.vcount() <= _MOST_FOR_KAMADA_KAWAI and graph.is_connected():
        return np.array(graph.layout_kamada_kawai().coords)
    # igraph draws from Python's `random`, even when given a start, and its state is the user's.
    start = np.random.default_rng(0).uniform(-1, 1, (graph.vcount(), 2)) * graph.vcount() ** 0.5
    with _RANDOM_LOCK:
        state = random.getstate()
        try:
            random.seed(0)
            layout = graph.layout_fruchterman_reingold(niter=200, seed=start.tolist(), grid=False)
        finally:
            random.setstate(state)
    return np.array(layout.coords)


def on_axes(graph: ig.Graph, clock: Estimate, ax: Axes) -> Axes:
    part, steps, note = _shown(clock, graph)
    edges = np.array(part.get_edgelist(), dtype=int).reshape(-1, 2)
    if len(edges) > MOST_EDGES:
        note = f"{note}; " * bool(note) + f"{MOST_EDGES:,} of {len(edges):,} edges"
        edges = np.random.default_rng(0).permutation(edges)[:MOST_EDGES]
    places = _layout(ig.Graph(len(steps), edges.tolist()))
    faintness = float(np.clip(8 / (1 + len(edges)) ** 0.5, 0.04, 0.6))
    ax.add_collection(
        LineCollection(
            list(places[edges]), colors="#59636e", linewidths=0.5, alpha=faintness, rasterized=True
        )
    )
    order = np.argsort(np.where(steps < 0, -np.inf, -steps))  # the earliest on top
    size = float(np.clip(6000 / len(steps), 5, 90))
    ax.scatter(
        places[order, 0],
        places[order, 1],
        s=size,
        c=np.array(_colours(steps))[order],
        linewidths=0,
        zorder=2,
        rasterized=True,
    )
    bar = ax.figure.colorbar(_scale(int(steps.max())), ax=ax, label="step", shrink=0.7)
    bar.locator = MaxNLocator(8, integer=True, min_n_ticks=1)
    ax.set_title(note, fontsize="small")
    ax.set_aspect("equal", "datalim")
    ax.set_axis_off()
    return ax


def for_igraph(
    clock: Estimate, graph: ig.Graph | None, backend: str, context: Any, *args: Any, **options: Any
) -> Any:
    """Draw as igraph draws a clustering, so that all of its options apply."""
    graph = graph_for(clock, graph)
    defaults = {
        "vertex_color": _colours(clock.step_of_vertex),
        "vertex_size": float(np.clip(130 / graph.vcount() ** 0.5, 3, 25)),
    }
    return graph.__plot__(
        backend,
        context,
        *args,
        **(defaults | {"edge_color": _NEVER, "edge_width": 0.5, "vertex_frame_width": 0} | options),
    )
