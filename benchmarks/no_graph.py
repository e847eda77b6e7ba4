"""Influence with no graph: which arcs are found, and who is next.

python benchmarks/no_graph.py [snap simulated growth predictions real]

Precision is at the true number of arcs. `snap` needs SNAP's examples, in FASTCLOCK_DATA/formats.
"""

import os
import random
import time
import tracemalloc
import warnings
from pathlib import Path

import igraph as ig
import numpy as np
import polars as pl
from common import header, row, run

import igraph_fastclock as fc
from igraph_fastclock.api import learning
from igraph_fastclock.api.methods import Request
from igraph_fastclock.api.network import of_arcs
from igraph_fastclock.methods.influence import inferring, scales
from igraph_fastclock.methods.influence.learn import Learner
from igraph_fastclock.methods.problem import Problem
from igraph_fastclock.report import influence_tables

GRAPHS = {
    "random": lambda n: ig.Graph.Erdos_Renyi(n, m=4 * n, directed=True),
    "power law": lambda n: ig.Graph.Barabasi(n, 2).as_directed("mutual"),
    "small world": lambda n: ig.Graph.Watts_Strogatz(1, n, 2, 0.2).as_directed("mutual"),
}
SPREADS = {
    "steps": (fc.IndependentCascade("truth"), {"stretch": 4}),
    "delays": (fc.DelayCascade("truth", (10, 5)), {}),
    "steps, 30% unreported": (fc.IndependentCascade("truth", p_reported=0.7), {"stretch": 4}),
    "delays, 30% unreported": (fc.DelayCascade("truth", (10, 5), p_reported=0.7), {}),
}


def world(family, n=1000, seed=0):
    random.seed(seed)
    graph = GRAPHS[family](n)
    graph.es["truth"] = np.random.default_rng(seed).uniform(0.1, 0.5, graph.ecount())
    return graph


def events_of(graph, spread, n_events, seed=0, **more):
    (model, options), network = SPREADS[spread], fc.Network(graph)
    rng, parts = np.random.default_rng(seed), []
    while sum(map(len, parts)) < n_events:
        source = rng.integers(graph.vcount())
        clock = fc.simulate_cascade(network, model, source, rng=rng, **options, **more)
        part = clock.to_polars("vertex").select("vertex", "time")
        parts.append(part.with_columns(cascade=pl.lit(f"{seed}-{len(parts)}")))
    return pl.concat(parts)


def _marked(table, graph):
    names = (
        graph.vs["name"] if "name" in graph.vs.attributes() else list(map(str, graph.vs.indices))
    )
    true = {(names[u], names[v]) for u, v in graph.get_edgelist()}
    return table.with_columns(
        true=pl.Series([r in true for r in table.select("source", "target").rows()])
    )


def precision(table, graph, by):
    return (
        _marked(table.sort(by, descending=True).head(graph.ecount()), graph)["true"].sum()
        / graph.ecount()
    )


def _on_raw_times(events):
    found = learning.without_edges(events, None, Request("auto"))
    problems = [Problem(found.arcs, own, is_itemised=True) for own in found.sound.values()]
    n = found.arcs.n_vertices
    scale, cascades = inferring.on_candidates(
        scales.on_raw_times(problems), lambda *ends: of_arcs(n, *ends, None)._arcs
    )
    learned = Learner(inferring.FIRST_P, are_candidates=True).learn(cascades, scale.lags)
    pairs = influence_tables.by_pair(cascades[0].problem.arcs, learned)
    return influence_tables.named(pairs, pl.Series(found.graph.vs["name"]))


def _by_following(events):
    """The share of a sender's cascades in which the receiver came later."""
    names, ids = np.unique(events["vertex"].to_numpy(), return_inverse=True)
    counts = np.zeros((len(names),) * 2)
    for part in events.with_columns(id=ids).partition_by("cascade"):
        own, times = part["id"].to_numpy(), part["time"].to_numpy()
        counts[np.ix_(own, own)] += times[:, None] < times
    tails, heads = np.nonzero(counts)
    shares = counts[tails, heads] / (np.bincount(ids)[tails] + 1)
    return pl.DataFrame({"source": names[tails], "target": names[heads], "p_arc": shares})


def _row(name, graph, events):
    start = time.perf_counter()
    influence = fc.estimate_influence(None, events)
    seconds, table = time.perf_counter() - start, _marked(influence.to_polars(), graph)
    rivals = (
        precision(own, graph, "p_arc")
        for own in (table, _on_raw_times(events), _by_following(events))
    )
    bins = table.group_by((pl.col("p_arc") * 5).floor().clip(0, 4).alias("bin")).agg(
        pl.len(), off=pl.col("true").mean() - pl.col("p_arc").mean()
    )
    off = bins.filter(pl.col("len") >= 100)["off"].abs().max()
    count = table["p_arc"].sum() / graph.ecount()
    row(name, influence.clocks.verdict, *rivals, off or "", count, seconds, digits=".2f")


COLUMNS = (
    "verdict",
    "precision",
    "on raw times",
    "by who follows whom",
    "p_arc off by, in the worst fifth",
    "arcs expected over the true",
    "seconds",
)


def snap():
    header("example", *COLUMNS)
    folder = Path(os.environ["FASTCLOCK_DATA"], "formats")
    for name in ("netinf", "infopath"):
        graph = fc.read_graph(folder / f"{name}-network.txt")
        _row(name, graph.simplify(), fc.read_events(folder / f"{name}-cascades.txt"))


def simulated():
    header("1,000 vertices, 30,000 events", *COLUMNS)
    for spread in SPREADS:
        for family in GRAPHS:
            graph = world(family)
            _row(f"{spread}, {family}", graph, events_of(graph, spread, 30_000))


def growth():
    header("events", "vertices", "seconds", "peak memory (MB)")
    fc.estimate_influence(None, events_of(world("random", 50), "delays", 1000))  # which compiles
    for n, n_events in ((1000, 10_000), (1000, 100_000), (10_000, 100_000)):
        events = events_of(world("random", n), "delays", n_events, max_steps=12)
        tracemalloc.start()
        start = time.perf_counter()
        fc.estimate_influence(None, events, workers=1)
        row(
            len(events), n, time.perf_counter() - start, tracemalloc.get_traced_memory()[1] // 10**6
        )
        tracemalloc.stop()


def predictions():
    """Each new cascade is stopped at a random observation."""
    edges = [0.003, 0.01, 0.03, 0.1, 0.3, 0.6]
    header("claimed; came true", *(f"from {edge}" for edge in edges), "hits at 10", "popularity's")
    for spread in SPREADS:
        for has_graph in (True, False):
            graph, rng = world("random", 300), np.random.default_rng(0)
            known, new = (events_of(graph, spread, *own) for own in ((20_000, 0), (60_000, 1)))
            influence = fc.estimate_influence(graph if has_graph else None, known)
            new = new.with_columns(seen=pl.col("time").rank("dense").over("cascade"))
            stops = new.select("cascade", stop="seen").unique(maintain_order=True)
            stops = stops.filter(pl.col("stop") > 1).sample(3000, seed=rng.integers(99))
            cut = (
                stops.with_row_index("name")
                .join(new, "cascade")
                .with_columns(cascade=pl.col("name").cast(str))
            )
            came = cut.filter(pl.col("seen") == pl.col("stop")).select(
                "cascade", "vertex", came=1 / pl.len().over("cascade")
            )
            so_far = cut.filter(pl.col("seen") < pl.col("stop")).select("cascade", "vertex", "time")
            found = influence.predict(so_far).join(came, ["cascade", "vertex"], "left").fill_null(0)
            bins = np.digitize(found["probability"], edges)
            means = (
                found.filter(bins == k + 1).select("probability", "came").mean().row(0)
                for k in range(len(edges))
            )
            hits = influence.score(new.select("cascade", "vertex", "time").head(5000))["hits_10"]
            cells = (f"{claimed:.3f}; {true:.3f}" if claimed else "" for claimed, true in means)
            row(spread + ", no graph" * (not has_graph), *cells, hits[0], hits[1], digits=".2f")


def real():
    """Every third cascade is held out."""
    header("data", "graph", "rule", "gain", "hits at 10", "at 100")
    for name in ("stackexchange_christianity", "us_policies"):
        data = fc.datasets.load(name)
        names = data.events["cascade"].unique(maintain_order=True)
        held_out = pl.col("cascade").is_in(names[2::3].to_list())
        for graph in (data.graph, None):
            influence = fc.estimate_influence(graph, data.events.filter(~held_out))
            score = influence.score(data.events.filter(held_out))
            for figures in score.select("rule", "gain", "hits_10", "hits_100").rows():
                row(name, "given" if graph else "inferred", *figures, digits=".3f")


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    run({table.__name__: table for table in (snap, simulated, growth, predictions, real)})
