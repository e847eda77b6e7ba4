"""Graphs, times and models for tests."""

import functools
import heapq
import random
from pathlib import Path

import igraph as ig
import numpy as np
import polars as pl
import pytest
from hypothesis import strategies as st
from scipy import stats

import igraph_fastclock as fc
from igraph_fastclock.api import inputs
from igraph_fastclock.methods.problem import Problem

arbitrary_data = pytest.mark.filterwarnings(
    "ignore::igraph_fastclock.ModelFitWarning", "ignore:(mode='in'|p_external=) has no effect"
)
ESTIMATORS = [fc.fastclock, fc.dp_clock, fc.likelihood_clock, fc.delay_clock, fc.estimate_clock]
each_estimator = pytest.mark.parametrize("estimator", ESTIMATORS, ids=lambda f: f.__name__)
modes = st.sampled_from(["out", "in", "all"])

_FAMILIES = {
    "dense": (lambda: ig.Graph.Erdos_Renyi(1500, 0.09), 0.1),
    "sparse": (lambda: ig.Graph.Erdos_Renyi(1500, m=6000), 0.25),
    "directed": (lambda: ig.Graph.Erdos_Renyi(1500, m=12000, directed=True), 0.3),
    "blocks": (lambda: ig.Graph.SBM([[0.2, 0.01], [0.01, 0.2]], [35, 900]), 0.2),
    "hubs": (lambda: ig.Graph.Barabasi(1500, 3), 0.25),
    "small world": (lambda: ig.Graph.Watts_Strogatz(1, 1500, 4, 0.05), 0.35),
    "grid": (lambda: ig.Graph.Lattice([35, 35], circular=False), 0.6),
}
each_family = pytest.mark.parametrize("family", _FAMILIES)


NAMES, TIMES, STEPS = list("abcdefg"), [0, 1, 2, 5, 6, 6, 9], [0, 1, 1, 2, 2, 2, 2]


def named_tree():
    """Seven vertices, on which TIMES fall into STEPS."""
    graph = ig.Graph.Tree(7, 2)
    graph.vs["name"] = NAMES
    return graph


def problem(graph, times, ongoing=False, **options):
    cascade = inputs.cascade_of(graph, times)
    return Problem(
        inputs.arcs_of(graph, "out", cascade.vertices), cascade, None, ongoing, **options
    )


def family_graph(family, seed=1):
    random.seed(seed)
    build, p_edge = _FAMILIES[family]
    return build(), fc.IndependentCascade(p_edge)


def large_graph():
    """Of mean degree 10, and so large that R stays at ten times `p_edge` for a long while."""
    random.seed(4)
    return ig.Graph.Erdos_Renyi(30_000, m=150_000)


def simulated(family, stretch=3, seed=1, model=None):
    """A graph that holds a cascade of 200 or more, its model, and its true clock."""
    graph, usual = family_graph(family, seed)
    rng = np.random.default_rng(seed)
    while True:
        truth = graph.simulate_cascade(model or usual, [0], stretch=stretch, rng=rng)
        if truth.sizes.sum() >= 200:
            return graph, model or usual, truth


def outbreak(family, seed=1, shape=60, tick=1.0):
    """Gamma delays of mean 10, seen every `tick`; generations are in vs["generation"]."""
    (graph, model), rng = family_graph(family, seed), np.random.default_rng(seed)
    found = {}
    while len(found) < 200:
        found, due = {}, [(0.0, 0, 0, None)]
        while due:
            time, u, generation, parent = heapq.heappop(due)
            if u not in found:
                found[u] = (time // tick * tick if tick else time), generation, parent
                for v in graph.neighbors(u, "out"):
                    if rng.random() < model.p_edge:
                        heapq.heappush(
                            due, (time + rng.gamma(shape, 10 / shape), v, generation + 1, u)
                        )
    for i, name in enumerate(("time", "generation", "parent")):
        graph.vs[name] = [found[v][i] if v in found else None for v in range(graph.vcount())]
    return graph, model


def spread(graph, seed, p_edge=0.35, mean=6.0, starts=(0, 0, 0), immune=0.0):
    """Exact times under gamma delays, NaN for those who escaped. Each start comes from outside."""
    rng, times = np.random.default_rng(seed), np.full(graph.vcount(), np.nan)
    is_immune = rng.random(len(times)) < immune
    due = sorted(zip(starts, rng.choice(len(times), len(starts), replace=False), strict=True))
    while due:
        time, u = heapq.heappop(due)
        if np.isnan(times[u]):
            times[u] = time
            for v in graph.neighbors(u, "out"):
                if rng.random() < p_edge and not is_immune[v]:
                    heapq.heappush(due, (time + rng.gamma(4, mean / 4), v))
    return times


def driven(graph, seed, ratio, p_edge=0.25, n_starts=10, in_steps=False):
    """Times and infectors, where `ratio(u, v, edge)` multiplies the hazard along each arc."""
    rng, times, infectors = np.random.default_rng(seed), np.full(graph.vcount(), np.nan), {}
    lags = stats.gamma(4, scale=1.5).ppf(np.linspace(0, 0.9999, 1001))
    ends, due = graph.get_edgelist(), [(0.0, v, -1) for v in range(n_starts)]
    while due:
        time, u, infector = heapq.heappop(due)
        if not np.isnan(times[u]):
            continue
        times[u], infectors[u] = time, infector
        for edge in graph.incident(u, "out"):
            v = sum(ends[edge]) - u
            # The arc has not transmitted with the chance (1 - p F) ** ratio.
            share = (1 - rng.random() ** (1 / max(ratio(u, v, edge), 1e-12))) / p_edge
            if share < 1:
                heapq.heappush(due, (time + (1 if in_steps else lags[round(share * 1000)]), v, u))
    return times, {v: u for v, u in infectors.items() if u >= 0}


def as_events(every_times):
    return pl.concat(
        pl.DataFrame(
            {"cascade": i, "vertex": range(len(t)), "time": np.array(t, float)}
        ).drop_nans()
        for i, t in enumerate(every_times)
    )


@functools.cache
def _cascades_on_a_grid():
    graph, rng = ig.Graph.Lattice([6, 6]), np.random.default_rng(1)
    texts = {"follows": "from,to\n" + "".join(f"{u},{v}\n" for u, v in graph.get_edgelist())}
    for name, count in (("cascades", 40), ("later_cascades", 10)):
        truths = {
            f"{name} {k}": graph.simulate_cascade(
                fc.IndependentCascade(0.5), k % 36, stretch=3, rng=rng
            )
            for k in range(count)
        }
        events = fc.Clocks(truths).to_polars("vertex").select("cascade", "vertex", "time")
        texts[name] = events.write_csv()
    return texts


def write_cascades_on_a_grid():
    """The files that the README's example of influence reads."""
    for name, text in _cascades_on_a_grid().items():
        Path(f"{name}.csv").write_text(text)


def without_cases(graph, share, seed=0):
    """Forget the times of this share of the vertices, but never that of the source."""
    lost = np.flatnonzero(np.random.default_rng(seed).random(graph.vcount()) < share)
    graph.vs[lost[lost > 0].tolist()]["time"] = None
    return graph


def without_edges(graph, share, seed=0):
    graph.delete_edges(np.flatnonzero(np.random.default_rng(seed).random(graph.ecount()) < share))
    return graph


def error_among_the_timed(clock, truth):
    return fc.distortion(
        clock, [t if s >= 0 else None for s, t in zip(clock.steps, truth, strict=True)]
    )


@st.composite
def cascades(draw, most_vertices=9, most_times=7):
    """Any small graph (directed or not, with loops and parallel edges), and any times on it."""
    n = draw(st.integers(1, most_vertices))
    vertex = st.integers(0, n - 1)
    edges = draw(
        st.lists(
            st.tuples(vertex, vertex), min_size=draw(st.sampled_from([0, n, 2 * n])), max_size=4 * n
        )
    )
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    times = [None if rng.random() < 0.2 else int(rng.integers(most_times)) for _ in range(n)]
    times[draw(vertex)] = 0
    graph = ig.Graph(n, edges, directed=draw(st.booleans()))
    graph.es["w"] = rng.uniform(0.02, 0.95, len(edges)).tolist()
    return graph, times


@st.composite
def models(draw, graph, extremes=True):
    p_edge = draw(st.sampled_from([0.07, 0.4, 0.9, "w", graph.es["w"]] + [0.0, 1.0] * extremes))
    if draw(st.integers(0, 2)):
        return fc.IndependentCascade(p_edge, draw(st.sampled_from([1e-6, 0.05] + [0.0] * extremes)))
    weights = draw(
        st.sampled_from([None, 0.02, [w / 20 for w in graph.es["w"]]] + ["w"] * extremes)
    )
    return fc.LinearThreshold(draw(st.sampled_from([None, stats.beta(1, 2)])), weights)
