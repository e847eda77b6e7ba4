"""Line lists as epidemiologists have them: cases only, joined by cluster, town or distance."""

import heapq
from typing import NamedTuple

import igraph as ig
import numpy as np
import polars as pl
from scipy.spatial import KDTree

import igraph_fastclock as fc


class LineList(NamedTuple):
    graph: ig.Graph
    days: np.ndarray
    infectors: np.ndarray  # -1 where none was traced

    @property
    def lags(self):
        traced = np.flatnonzero(self.infectors >= 0)
        lags = self.days[traced] - self.days[self.infectors[traced]]
        return lags[np.isfinite(lags)]


def cliques(groups):
    groups = np.asarray(groups)
    return ig.Graph(len(groups), np.argwhere(np.triu(groups[:, None] == groups, 1)).tolist())


def within(places, distance):
    return ig.Graph(
        len(places), KDTree(places).query_pairs(distance, output_type="ndarray").tolist()
    )


class Outbreak(NamedTuple):
    """A branching process that is brought under control. Delays are gamma, with a mean of 10."""

    importations: int = 1
    leaving: float = 0.1  # the chance that a case starts a cluster of its own
    burst: int = 0  # cases infected together by an unlisted source
    join: str = "cluster"
    r: float = 1.8

    def cases(self, rng):
        """(day, infector, cluster, x, y) for each."""
        shape, dispersion = rng.choice([2, 4, 9]), rng.choice([0.3, 1, 5])
        control, reported = rng.uniform(20, 60), rng.choice([1, 0.7])
        starts = [0, *rng.uniform(0, control + 20, self.importations - 1)]
        due = [(t, -1, i, *rng.uniform(0, 40, 2)) for i, t in enumerate(starts)]
        due += [(rng.gamma(shape, 10 / shape), -1, 0, *due[0][3:]) for _ in range(self.burst)]
        heapq.heapify(due)
        listed, clusters = [], len(starts)
        while due and len(listed) <= 800:
            time, _, cluster, x, y = case = heapq.heappop(due)
            name = len(listed) if rng.random() < reported else -1
            listed += [case] * (name >= 0)
            r = self.r if time < control else 0.4
            for _ in range(rng.poisson(rng.gamma(dispersion, r / dispersion))):
                leaves = rng.random() < self.leaving
                clusters += leaves
                place = rng.normal((x, y), 6 if leaves else 0.7)
                child = time + rng.gamma(shape, 10 / shape), name, clusters if leaves else cluster
                heapq.heappush(due, (*child, *place))
        return np.array(listed).reshape(-1, 5)

    def draw(self, rng):
        while not 50 <= len(cases := self.cases(rng)) <= 800:
            pass
        days, infectors, clusters, *places = cases.T
        graph = cliques(clusters) if self.join == "cluster" else within(np.transpose(places), 2)
        return LineList(graph, np.floor(days), infectors.astype(int))


SIMULATED = {
    "one town": Outbreak(leaving=0),
    "towns": Outbreak(),
    "small clusters": Outbreak(leaving=0.4),
    "many importations": Outbreak(importations=40, r=0.8),
    "a burst": Outbreak(burst=60, r=0.4),
    "a burst among importations": Outbreak(importations=20, burst=40, r=0.6),
    "by distance": Outbreak(importations=3, join="distance"),
}


def _loaded(name):
    data = fc.datasets.load(name)
    graph, day = data.graph, dict(data.events.select("vertex", pl.col("time").to_physical()).rows())
    index = {name: i for i, name in enumerate(graph.vs["name"])}
    days = np.array([day.get(name, np.nan) for name in index], float)
    return LineList(graph, days, np.array([index.get(u, -1) for u in graph.vs["infector"]]))


def traced():
    """The data sets with traced infectors."""
    return {name: _loaded(name) for name in ("hagelloch", "serengeti_rabies", "mers_korea")}


def from_trees(least=25):
    """Real transmission trees, known only by cluster: three or more who share an infector."""
    data = fc.datasets.load("outbreak_trees")
    for (name,), events in data.events.partition_by("cascade", as_dict=True).items():
        if len(events) >= least:
            tree = data.graph.induced_subgraph(events["vertex"].to_list())
            day = dict(events.select("vertex", pl.col("time").to_physical()).rows())
            infectors, clusters = np.full(tree.vcount(), -1), np.arange(tree.vcount())
            for v in tree.topological_sorting():
                for u in tree.predecessors(v)[:1]:
                    infectors[v], clusters[v] = u, -1 - u if tree.outdegree(u) > 2 else clusters[u]
            spreaders = np.flatnonzero(np.array(tree.outdegree()) > 2)
            graph = cliques(clusters)
            graph.add_edges((u, v) for u in spreaders for v in tree.successors(u))
            days = np.array([day[case] for case in tree.vs["name"]], float)
            yield name, LineList(graph.simplify(), days, infectors)
