"""The simulated graphs and cascades that the benchmarks share."""

import random
from typing import NamedTuple

import igraph as ig
import numpy as np
from scipy import sparse, stats
from scipy.sparse import csgraph

import igraph_fastclock as fc


class Setting(NamedTuple):
    graph: object  # a function that draws one
    p_edge: float
    stretch: object = 2
    source: int = 0
    p_external: float = 1e-7

    @property
    def model(self):
        return fc.IndependentCascade(self.p_edge, self.p_external)


def erdos_renyi(n=3000, alpha=3):
    return ig.Graph.Erdos_Renyi(n, n ** (-1 / alpha))


def two_blocks(between=0.01, n=5000):
    """The paper's SBM. Vertex 0 is in the large block and the last vertex in the small one."""
    small = round(n**0.5)
    return ig.Graph.SBM([[0.2, between], [between, 0.2]], [n - small, small])


UNEVEN = "1 to 8 observations per step, drawn anew for each cascade"
SETTINGS = {
    "ER, the paper's default": Setting(erdos_renyi, 0.1),
    "SBM": Setting(two_blocks, 0.1),
    "SBM, source in the small block": Setting(two_blocks, 0.1, source=4999),
    "SBM, p_edge 0.7": Setting(two_blocks, 0.7),
    "sparse ER, uneven clock": Setting(lambda: ig.Graph.Erdos_Renyi(3000, m=12000), 0.25, UNEVEN),
    "Barabasi-Albert": Setting(lambda: ig.Graph.Barabasi(3000, 3), 0.25, 4, source=100),
    "Watts-Strogatz": Setting(lambda: ig.Graph.Watts_Strogatz(1, 3000, 4, 0.05), 0.35, 4),
    "grid": Setting(lambda: ig.Graph.Lattice([50, 50], circular=False), 0.6, 4, source=1275),
}


def seeded_graph(setting, seed):
    random.seed(seed)  # igraph draws from Python's generator
    return setting.graph()


def cascades(setting, count, least=50, seed=0, graphs=5):
    """Yield (network, times, true clock) for cascades of at least `least` vertices."""
    rng = np.random.default_rng(seed)
    for made in range(count):
        if made % -(-count // graphs) == 0:
            network = fc.Network(seeded_graph(setting, seed + made))
        for _ in range(2000):
            stretch = rng.integers(1, 9, 100) if setting.stretch == UNEVEN else setting.stretch
            truth = fc.simulate_cascade(
                network, setting.model, [setting.source], stretch=stretch, rng=rng
            )
            if truth.sizes.sum() >= least:
                yield network, times_of(truth), truth
                break


def times_of(clock):
    events, times = clock.to_polars("vertex"), np.full(len(clock.steps), np.nan)
    times[events["index"]] = events["time"]
    return times


def overlapping(arcs, n, setting, shape, rng):
    """An outbreak with gamma delays of mean 10, seen daily: each vertex's day and generation."""
    live = arcs[rng.random(len(arcs)) < setting.p_edge]
    delays = sparse.csr_array((rng.gamma(shape, 10 / shape, len(live)), tuple(live.T)), (n, n))
    times, parents = csgraph.dijkstra(delays, indices=setting.source, return_predecessors=True)
    generations = np.full(n, -1)
    for v in np.argsort(times)[: np.isfinite(times).sum()]:
        generations[v] = 0 if v == setting.source else generations[parents[v]] + 1
    return np.where(generations < 0, np.nan, np.floor(times)), generations


def outbreaks(setting, count, shape=9, least=50, seed=0):
    """Like `cascades`, with overlapping generations."""
    rng, graph = np.random.default_rng(seed), seeded_graph(setting, seed)
    network, edges = fc.Network(graph), np.array(graph.get_edgelist())
    arcs = np.concatenate((edges, edges[:, ::-1]))
    while count:
        days, generations = overlapping(arcs, graph.vcount(), setting, shape, rng)
        if (generations >= 0).sum() >= least:
            count -= 1
            yield network, days, generations


def transmission(graph, rng, p_edge, mean, spread=0.5, starts=(0,), factor=None):
    """Exact times under gamma delays, NaN for those who escaped; and the infectors, or -1.

    `factor(tails, heads, edges)` multiplies the hazard of each arc, at every lag.
    """
    n, ends = graph.vcount(), np.array(graph.get_edgelist())
    tails, heads = np.vstack((ends, ends[:, ::-1])).T
    ratios = 1 if factor is None else factor(tails, heads, np.tile(np.arange(len(ends)), 2))
    # An arc has not transmitted by the lag l with the chance (1 - p F(l)) ** ratio.
    passed = -np.expm1(np.log(rng.random(len(tails))) / np.maximum(ratios, 1e-300)) / p_edge
    live = passed < 1
    lags = stats.gamma(spread**-2, scale=mean * spread**2).ppf(passed[live])
    arcs = np.append(tails[live], [n] * len(starts)), np.append(heads[live], starts)
    delays = sparse.csr_array((np.append(lags, [1e-9] * len(starts)), arcs), (n + 1, n + 1))
    times, parents = (
        found[:n] for found in csgraph.dijkstra(delays, indices=n, return_predecessors=True)
    )
    is_root = (parents < 0) | (parents == n)
    return np.where(np.isfinite(times), times, np.nan), np.where(is_root, -1, parents)
