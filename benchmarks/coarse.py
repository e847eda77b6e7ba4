"""Generations and infectors where times hide them: in a tick that holds several, or with no date.

These are tables of accuracy.py.
"""

import igraph as ig
import numpy as np
import polars as pl
from common import header, row
from lists import from_trees, traced
from scipy import stats
from settings import SETTINGS, seeded_graph

import igraph_fastclock as fc

DELAY = stats.gamma(16, scale=10 / 16)
DENSE = [name for name in SETTINGS if name.startswith(("ER", "SBM"))]
SPARSE = [name for name in SETTINGS if name not in DENSE]


def simulated(setting, seed, tick, missing=0.0):
    """A graph that lacks that share of its edges, and has the times; and the true `ancestry`."""
    graph, rng = seeded_graph(setting, seed), np.random.default_rng(seed)
    model = fc.DelayCascade(setting.p_edge, DELAY)
    while (
        truth := graph.simulate_cascade(model, setting.source, tick=tick, rng=rng)
    ).sizes.sum() < 200:
        pass
    graph.delete_edges(np.flatnonzero(rng.random(graph.ecount()) < missing))
    return graph, truth.ancestry()


def breadth_first(graph, source):
    """The simple rule, told the true source: depth and parent along arcs that do not go back."""
    times, ends = np.array(graph.vs["time"], float), np.array(graph.get_edgelist())
    arcs = np.vstack((ends, ends[:, ::-1]))
    forwards = ig.Graph(len(times), arcs[times[arcs[:, 0]] <= times[arcs[:, 1]]], directed=True)
    depths, parents = np.array(forwards.distances(source)[0]), forwards.bfs(source)[2]
    return pl.DataFrame({"index": range(len(times)), "depth": depths, "by_rule": parents})


def scores(graph, truth, source):
    clock = graph.estimate_clock(store=None)
    cases = clock.ancestry().join(truth, on="index", suffix="_true")
    cases = cases.join(breadth_first(graph, source), on="index")
    true_generation, true_parent = cases["generation_true"], cases["parent_true"]
    return {
        "coarse": clock.verdict == "coarse",
        "warned": bool(clock.warnings),
        "generation right": (cases["generation"] == true_generation).mean(),
        "claimed": cases["generation_probabilities"].list.max().mean(),
        "by the rule": (cases["depth"] == true_generation).mean(),
        "generations off by": abs(cases["generation"].max() - true_generation.max()),
        "of": true_generation.max() + 1,
        "infector right": cases["contact"].eq_missing(true_parent).mean(),
        "claimed ": cases["contact_probability"].fill_null(0).mean(),
        "by the rule ": cases["by_rule"].cast(pl.String).eq_missing(true_parent).mean(),
        "delay off by": abs(clock.model.delay.median() / DELAY.median() - 1)
        if clock.method == "delay"
        else None,
    }


def table(families, cascades, shares_missing):
    for missing in shares_missing:
        for per_tick in (2, 1, 3):
            every = []
            for name in families:
                setting = SETTINGS[name]
                beds = (
                    simulated(setting, seed, 10 * per_tick, missing) for seed in range(cascades)
                )
                every.append(pl.DataFrame([scores(*bed, setting.source) for bed in beds]).mean())
                if name == families[0]:
                    header(
                        f"{per_tick} per tick, {missing:.0%} of edges missing", *every[0].columns
                    )
                row(name, *every[-1].cast(pl.Float64).fill_null(np.nan).row(0), digits=".2f")
            means = pl.concat(every, how="vertical_relaxed").mean().cast(pl.Float64)
            row("mean", *means.fill_null(np.nan).row(0), digits=".2f")


def coarse():
    table(SPARSE, 10, (0, 0.3))


def coarse_dense():
    """These cascades are over in two to four ticks, and each fit takes up to minutes."""
    table(DENSE, 1, (0,))


def coarse_fine():
    header("ticks per delay", "cascades", "called coarse")
    for ticks in (10, 5, 3):
        beds = [simulated(s, seed, 10 / ticks) for s in SETTINGS.values() for seed in range(3)]
        row(ticks, len(beds), sum(graph.estimate_clock().verdict == "coarse" for graph, _ in beds))


def _found(case, days, **options):
    """The share of traced infectors that are our likeliest contact."""
    cases = fc.estimate_clock(case.graph, days, store=None, **options).ancestry()
    number = dict(cases.select("vertex", "index").rows())
    contacts = np.array([number.get(name, -1) for name in cases["contact"]])
    true = case.infectors[cases["index"]]
    return (contacts == true)[true >= 0].mean()


def _latest(case, bins):
    """The simple rule: any of the neighbours in the latest bin up to the case's own."""
    right = []
    for v in np.flatnonzero((case.infectors >= 0) & np.isfinite(bins)):
        near = np.array([u for u in case.graph.neighbors(v) if bins[u] <= bins[v]], int)
        right.append(
            (near == case.infectors[v])[bins[near] == bins[near].max()].mean() if len(near) else 0
        )
    return np.mean(right)


def coarse_real():
    header(
        "infectors right, delay given",
        "by day",
        "bins of one delay",
        "the latest",
        "of two",
        "the latest",
    )
    beds = {name: [case] for name, case in traced().items()}
    for name, cases in (beds | {"outbreak trees": [case for _, case in from_trees()]}).items():
        found = []
        for case in cases:
            lags = case.lags[case.lags > 0]
            delay = lags.mean(), lags.std()
            found.append([_found(case, case.days, delay=delay)])
            for width in np.ceil(np.median(lags) * np.array([1, 2])):
                bins = (case.days - np.nanmin(case.days)) // width * width
                found[-1] += _found(case, bins, delay=delay, tick=width), _latest(case, bins)
        row(name, *np.mean(found, axis=0), digits=".2f")


def undated():
    header(
        "20% of cases undated",
        "infectors right: all dated",
        "undated=",
        "left out",
        "generations right: all dated",
        "undated=",
        "left out",
        "p_reported: undated=",
        "left out",
    )
    for name in SPARSE:
        found = []
        for seed in range(3):
            graph, truth = simulated(SETTINGS[name], seed, 1)
            days = np.array(graph.vs["time"], float)
            is_undated = np.isfinite(days) & (np.random.default_rng(seed).random(len(days)) < 0.2)
            partial = np.where(is_undated, np.nan, days)
            clocks = [
                graph.estimate_clock(days),
                graph.estimate_clock(partial, undated=is_undated),
                graph.estimate_clock(partial),
            ]
            joined = [truth.join(clock.ancestry(), on="index", how="left") for clock in clocks]
            found.append(
                [cases["parent"].eq_missing(cases["contact_right"]).mean() for cases in joined]
                + [
                    cases["generation"].eq_missing(cases["generation_right"]).mean()
                    for cases in joined
                ]
                + [clock.model.p_reported for clock in clocks[1:]]
            )
        row(name, *np.mean(found, axis=0), digits=".2f")
