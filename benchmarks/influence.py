"""How well each arc's probability is learned.

python benchmarks/influence.py [arcs] [seeds] [real]

An error is the mean distance from the true probability, over the arcs that were tried.
"""

import itertools
import random
import warnings
from typing import NamedTuple

import igraph as ig
import numpy as np
import polars as pl
from common import header, row, run
from scipy import sparse
from scipy.sparse import csgraph

import igraph_fastclock as fc

GRAPHS = {
    "random": lambda: ig.Graph.Erdos_Renyi(300, m=900),
    "power law": lambda: ig.Graph.Barabasi(300, 3),
    "small world": lambda: ig.Graph.Watts_Strogatz(1, 300, 3, 0.1),
}


def _by_ends(graph, rng):
    sender, receiver = rng.normal(0, 0.6, (2, graph.vcount()))
    tails, heads = np.transpose(graph.get_edgelist())
    return 1 / (1 + np.exp(1 - sender[tails] - receiver[heads] - rng.normal(0, 0.4, len(tails))))


TRUTHS = {
    "uniform": lambda graph, rng: rng.uniform(0.02, 0.58, graph.ecount()),
    "by sender and receiver": _by_ends,
    "weak or strong": lambda graph, rng: rng.choice([0.1, 0.7], graph.ecount(), p=[0.7, 0.3]),
}


class Setting(NamedTuple):
    cascades: int
    delays: bool = False
    p_reported: float = 1.0
    tick: float = 1.0
    strength: float = 1.0  # a factor on every probability


SETTINGS = {
    "steps, 200 cascades": Setting(200),
    "steps, 20 cascades": Setting(20),
    "steps, 200 cascades, 30% unreported": Setting(200, p_reported=0.7),
    "steps, 20 cascades, 30% unreported": Setting(20, p_reported=0.7),
    "delays, 200 cascades": Setting(200, True),
    "delays, 20 cascades": Setting(20, True),
    "delays, 200 cascades, 30% unreported": Setting(200, True, 0.7),
    "delays, 20 cascades, 30% unreported": Setting(20, True, 0.7),
    "delays, 20 cascades, two generations per tick": Setting(20, True, tick=20),
}


def simulated(family, truth, setting, seed):
    """A directed graph with ``es["truth"]``, and events that have their true ``step`` too."""
    random.seed(seed)
    graph, rng = GRAPHS[family]().as_directed("mutual"), np.random.default_rng(seed)
    graph.es["truth"] = TRUTHS[truth](graph, rng) * setting.strength
    if setting.delays:
        model = fc.DelayCascade("truth", (10, 5), p_reported=setting.p_reported)
        options = {"tick": setting.tick}
    else:
        model, options = (
            fc.IndependentCascade("truth", p_reported=setting.p_reported),
            {"stretch": 4},
        )
    network, parts = fc.Network(graph), []
    for k in range(setting.cascades):
        sources = rng.choice(graph.vcount(), 2, replace=False)
        clock = fc.simulate_cascade(network, model, sources, rng=rng, **options)
        parts.append(clock.to_polars("vertex").with_columns(cascade=k))
    return graph, pl.concat(parts)


def unshrunk_em(graph, steps):
    """The EM of Saito et al. (2008). `steps` has a vector per cascade, with -1 for no time."""
    tails, heads = np.transpose(graph.get_edgelist())
    steps, n = np.array(steps), graph.vcount()
    fell, lags = steps[:, tails] >= 0, steps[:, heads] - steps[:, tails]
    cascades, arcs = np.nonzero(fell & (lags == 1))
    tries = (fell & ((lags >= 1) | (steps[:, heads] < 0))).sum(axis=0)
    p, cases = np.full(len(tails), 0.3), cascades * n + heads[arcs]
    for _ in range(100):
        falls = -np.expm1(np.bincount(cases, np.log1p(-p[arcs].clip(max=1 - 1e-12))))
        p = np.bincount(arcs, p[arcs] / falls[cases], len(p)) / tries.clip(1)
    return p


def _unshrunk(graph, influence):
    """Under delays: the infectors' probabilities, summed by arc, over the tries."""
    clocks, table = influence.clocks, influence.to_polars()
    if isinstance(clocks.model, fc.IndependentCascade):
        return unshrunk_em(graph, [clock.steps for clock in clocks.values()])
    sums = (
        clocks.infectors().group_by(source="infector", target="vertex").agg(pl.sum("probability"))
    )
    table = table.join(sums, ["source", "target"], "left", maintain_order="left").fill_null(0)
    return _by_edge(graph, table, table["probability"] / table["tries"].clip(1))


def _by_edge(graph, table, values):
    ids = graph.get_eids(table.select(pl.col("source", "target").cast(int)).rows())
    return values.to_numpy()[np.argsort(ids)]


def _raw_steps(graph, events):
    for part in events.partition_by("cascade"):
        steps = np.full(graph.vcount(), -1)
        steps[part["index"]] = part["time"].rank("dense")
        yield steps


def _errors(graph, events, setting):
    influence = graph.estimate_influence(events.select("cascade", "vertex", "time"))
    table, truth = influence.to_polars(), np.array(graph.es["truth"])
    p, low, high, tries = (_by_edge(graph, table, table[c]) for c in ("p", "low", "high", "tries"))
    on_truth = np.nan
    if not setting.delays:
        true_steps = events.select("cascade", "vertex", time="step")
        graph.estimate_influence(true_steps, method="likelihood")
        on_truth = np.array(graph.es["p"])
    raw = unshrunk_em(graph, list(_raw_steps(graph, events)))
    rivals = p, on_truth, _unshrunk(graph, influence), influence.clocks.model.p_edge, raw
    errors = [np.abs(rival - truth)[tries > 0].mean() for rival in rivals]
    return *errors, ((low <= truth) & (truth <= high))[tries > 0].mean()


def arcs():
    """Means over three graph families and three kinds of truth."""
    names = "ours", "ours on the true steps", "unshrunk EM", "one p", "unshrunk EM on raw times"
    header("", *names, "ours ahead of both", "90% intervals cover")
    for name, setting in SETTINGS.items():
        cases = [(family, truth) for family in GRAPHS for truth in TRUTHS]
        found = np.array(
            [_errors(*simulated(*case, setting, seed), setting) for seed, case in enumerate(cases)]
        )
        *errors, covered = found.mean(axis=0)
        ahead = (found[:, 0] < found[:, 2:4].min(axis=1)).sum()
        spread = f"{covered:.0%} ({found[:, -1].min():.0%} to {found[:, -1].max():.0%})"
        cells = ["" if np.isnan(error) else error for error in errors]
        row(name, *cells, f"{ahead} of {len(cases)}", spread, digits=".3f")


def _reaching(graph, p, rng):
    """[draw, vertex]: whether it reaches a random vertex, along the arcs of a random cascade."""
    n, edges, found = graph.vcount(), np.array(graph.get_edgelist()), []
    for _ in range(1000):
        tails, heads = edges[rng.random(len(edges)) < p].T
        backwards = sparse.csr_array((np.ones(len(tails)), (heads, tails)), (n, n))
        found.append(np.isfinite(csgraph.dijkstra(backwards, indices=rng.integers(n, size=20))))
    return np.vstack(found)


def _greedy(reaching):
    chosen = []
    for _ in range(10):
        chosen.append(int(reaching.sum(axis=0).argmax()))
        reaching = reaching[~reaching[:, chosen[-1]]]
    return chosen


def seeds():
    """The true spread of 10 greedy seeds, as a share of that of seeds chosen on the truth."""
    header("", "ours", "its worst", "one p", "the highest degrees")
    for name, strength in itertools.product(
        ("steps, 200 cascades", "delays, 200 cascades"), (1, 0.5)
    ):
        found = []
        for seed, (family, truth) in enumerate((f, t) for f in GRAPHS for t in TRUTHS):
            graph, events = simulated(
                family, truth, SETTINGS[name]._replace(strength=strength), seed
            )
            influence = graph.estimate_influence(events.select("cascade", "vertex", "time"))
            chances = graph.es["truth"], graph.es["p"], influence.clocks.model.p_edge
            rng = np.random.default_rng(seed)
            chosen = [_greedy(_reaching(graph, np.array(p), rng)) for p in chances]
            chosen.append(np.argsort(graph.outdegree())[-10:].tolist())
            fresh = _reaching(graph, np.array(chances[0]), rng)
            spreads = [fresh[:, own].any(axis=1).mean() for own in chosen]
            found.append(np.array(spreads[1:]) / spreads[0])
        ours, uniform, degrees = np.transpose(found)
        name += ", probabilities halved" * (strength < 1)
        row(name, ours.mean(), ours.min(), uniform.mean(), degrees.mean(), digits=".1%")


def real():
    """Every third cascade is held out."""
    for name in ("stackexchange_christianity", "us_policies"):
        data = fc.datasets.load(name)
        held_out = pl.col("cascade").is_in(
            data.events["cascade"].unique(maintain_order=True)[2::3].to_list()
        )
        influence = data.graph.estimate_influence(data.events.filter(~held_out))
        header(name, "gain", "90% interval", "our lead", "90% interval")
        for rule, gain, low, high, *lead, _ in influence.score(data.events.filter(held_out)).rows():
            ahead = ("", "") if lead[0] is None else (lead[0], f"{lead[1]:.3f} to {lead[2]:.3f}")
            row(rule, gain, f"{low:.3f} to {high:.3f}", *ahead, digits=".3f")


if __name__ == "__main__":
    warnings.simplefilter("ignore", fc.ModelFitWarning)
    run({table.__name__: table for table in (arcs, seeds, real)})
