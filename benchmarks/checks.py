"""Whether the tests, the checks of fit and the intervals keep their promises.

python benchmarks/checks.py [effect rewired misfits households ongoing generations real]
"""

import random
import warnings
from itertools import islice

import igraph as ig
import numpy as np
import polars as pl
from common import header, row, run
from damage import DAMAGES, KINDS, damaged
from settings import SETTINGS, outbreaks, seeded_graph, transmission

import igraph_fastclock as fc

SPARSE = ("sparse ER, uneven clock", "Barabasi-Albert", "Watts-Strogatz", "grid")


def share(flags):
    return f"{np.mean(flags):.0%}"


def shuffled_within_degree(graph, times, rng):
    degrees = np.array(graph.degree())
    by_degree, shuffled = np.argsort(degrees, kind="stable"), np.empty(len(times))
    shuffled[by_degree] = times[np.lexsort((rng.random(len(times)), degrees))]
    return shuffled


def effect(count=100):
    header("graph", "first 100 cases", "the same, 30% unreported", "shuffled within degree")
    for name, setting in SETTINGS.items():
        if name.startswith("SBM,"):
            continue
        graph, rng, p_values = seeded_graph(setting, 0), np.random.default_rng(0), []
        for network, days, _ in outbreaks(setting, count, shape=4, least=150):
            thinned = np.where(rng.random(len(days)) < 0.3, np.nan, days)
            first = [np.where(t <= np.sort(t)[100], t, np.nan) for t in (days, thinned)]
            tried = *first, shuffled_within_degree(graph, days, rng)
            p_values.append([fc.exposure_effect(network, times).p_value for times in tried])
        row(name, *map(share, np.transpose(p_values) < 0.05))


def rewired():
    header("Stack Exchange, 60 largest cascades", "test rejects", "said to be explained")
    data = fc.datasets.load("stackexchange_christianity")
    sizes = data.events["cascade"].value_counts().sort("count", "cascade")
    events = data.events.filter(pl.col("cascade").is_in(sizes["cascade"].tail(60).to_list()))
    for seed in (None, 1, 2, 3):
        graph = data.graph.copy()
        if seed is not None:
            random.seed(seed)
            graph.rewire(10 * graph.ecount())
        tests = [fc.exposure_effect(graph, part) for part in events.partition_by("cascade")]
        clocks = fc.estimate_clocks(graph, events, pool=False)
        row(
            "the real graph" if seed is None else "rewired",
            sum(test.p_value < 0.05 for test in tests),
            sum(clock.verdict != "unexplained" for clock in clocks.values()),
        )


def needing_two(graph, rng):
    """Each vertex with two infected neighbours adopts with probability 0.7 in each step."""
    adjacency, steps = graph.get_adjacency_sparse(), np.full(graph.vcount(), np.nan)
    steps[graph.neighborhood(0, 1 if graph.degree(0) > 7 else 2)] = 0
    for step in range(1, 200):
        is_ready = np.isnan(steps) & (adjacency @ ~np.isnan(steps) >= 2)
        steps[is_ready & (rng.random(len(steps)) < 0.7)] = step
    return 5 * steps + rng.integers(0, 5, len(steps))


def is_accused(clock):
    return any("does not fit" in warning for warning in clock.warnings)


def misfits(count=10):
    header("truth", "cascades", "a check fails", "any warning")

    def report(name, clocks):
        flags = [(is_accused(clock), bool(clock.warnings)) for clock in clocks]
        row(name, len(flags), *map(share, np.transpose(flags)))

    for kind in KINDS[::2]:
        for damage in ("complete", "30% of both"):
            cases = [
                case
                for setting in SETTINGS.values()
                for case in damaged(kind, setting, DAMAGES[damage], count, 0)
            ]
            report(f"{kind}, {damage}", (fc.estimate_clock(*case[:2]) for case in cases))
    for name in ("sparse ER, uneven clock", "Barabasi-Albert", "Watts-Strogatz"):
        graphs = (seeded_graph(SETTINGS[name], seed) for seed in range(50 * count))
        tried = ((g, needing_two(g, np.random.default_rng(g.ecount()))) for g in graphs)
        large = islice(((g, t) for g, t in tried if np.isfinite(t).sum() > 200), 2 * count)
        report(f"two neighbours needed, {name}", (fc.estimate_clock(*case) for case in large))


def households(count=60, p_edge=0.25):
    header("150 households of five", "p_edge, truly 0.25", "furthest off", "interval covers")
    graph, found = ig.disjoint_union([ig.Graph.Full(5)] * 150), {"one file": [], "a pool": []}
    for seed in range(count):
        rng = np.random.default_rng(seed)
        times = transmission(graph, rng, p_edge, 4, starts=range(0, 750, 5))[0]
        days = np.round(times) + rng.integers(0, 200, 150).repeat(5)
        events = pl.DataFrame({"cascade": np.arange(750) // 5, "vertex": range(750), "time": days})
        found["one file"].append(graph.estimate_clock(days).model)
        found["a pool"].append(graph.estimate_clocks(events.drop_nans(), pool=True).model)
    for name, models in found.items():
        values = np.array([model.p_edge for model in models])
        covered = [m.p_edge_interval[0] <= p_edge <= m.p_edge_interval[1] for m in models]
        row(name, values.mean(), f"{abs(values / p_edge - 1).max():.0%}", share(covered))


def ongoing(count=30):
    header("cases", "links", "plain mean", "ours, truly 8", "covers", "warned without ongoing=")
    random.seed(1)
    graph = ig.Graph.Erdos_Renyi(20_000, m=100_000)
    for size in (150, 600):
        for is_traced in (True, False):
            found = []
            for seed in range(count):
                rng = np.random.default_rng(seed)
                times, parents = transmission(graph, rng, 0.4, 8, spread=0.7, starts=(0, 1, 2))
                days = np.ceil(times)
                days[days > np.sort(days)[size]] = np.nan
                cases = np.flatnonzero((parents >= 0) & np.isfinite(days))
                links = dict(zip(cases.tolist(), parents[cases].tolist(), strict=True))
                given = {"infector": links} if is_traced else {}
                interval = graph.estimate_clock(days, ongoing=True, **given).serial_interval
                said = " ".join(graph.estimate_clock(days, **given).warnings)
                plain = np.mean(days[cases] - days[parents[cases]])
                is_covered = interval.low <= 8 <= interval.high
                found.append((plain, interval.mean, is_covered, "ongoing=True" in said))
            plain, ours, covered, warned = np.transpose(found)
            traced = "traced" if is_traced else "inferred"
            row(size, traced, plain.mean(), ours.mean(), share(covered), share(warned))


def share_in_range(clock, truth):
    """The share of the true generations that lie within the central 95% of their distributions."""
    beliefs = "generations", "generation_probabilities"
    rows = clock.ancestry().select("index", *beliefs).explode(*beliefs)
    chance, true = pl.col(beliefs[1]), pl.Series(truth[rows["index"]])
    tails = (
        rows.with_columns(true=true)
        .group_by("index")
        .agg(
            chance.filter(pl.col("generations") < pl.col("true")).sum().alias("below"),
            chance.filter(pl.col("generations") > pl.col("true")).sum().alias("above"),
        )
    )
    return ((tails["below"] < 0.975) & (tails["above"] < 0.975)).mean()


def generations(count=10):
    damages = "complete", "30% of cases", "30% of edges"
    header("graph", *damages)
    for name in SPARSE:
        every = [damaged(KINDS[2], SETTINGS[name], DAMAGES[own], count, 0) for own in damages]
        covered = [
            [share_in_range(fc.estimate_clock(*case[:2]), case.truth) for case in cases]
            for cases in every
        ]
        row(name, *map(share, covered))


def real():
    header("data set", "hazard ratio per neighbour", "p", "verdict", "warnings")
    for name in fc.datasets.catalogue()["name"]:
        data = fc.datasets.load(name)
        found = fc.exposure_effect(data.graph, data.events)
        clock = next(iter(fc.estimate_clocks(data.graph, data.events, pool=True).values()))
        said = "; ".join(warning.split(".")[0].split(",")[0] for warning in clock.warnings)
        ratio = f"{found.ratio:.3g} ({found.low:.3g} to {found.high:.3g})"
        row(name, ratio, found.p_value, clock.verdict, said)


if __name__ == "__main__":
    warnings.simplefilter("ignore", fc.ModelFitWarning)
    tables = effect, rewired, misfits, households, ongoing, generations, real
    run({table.__name__: table for table in tables})
