"""Who infected whom: how often we are right, and whether the probabilities can be believed.

python benchmarks/infectors.py [real] [half_traced] [calibration]
"""

import warnings

import igraph as ig
import numpy as np
import polars as pl
from common import header, row, run
from lists import SIMULATED, from_trees, traced
from scipy import sparse, stats
from scipy.sparse import csgraph
from settings import SETTINGS, seeded_graph

import igraph_fastclock as fc

FAMILIES = (
    "ER, the paper's default",
    "sparse ER, uneven clock",
    "Barabasi-Albert",
    "Watts-Strogatz",
    "grid",
)


def by_number(clock):
    """`Clock.infectors` with vertex ids, and -1 for no recorded contact."""
    names, numbers = clock.to_polars("vertex").select("vertex", "index")
    ids = pl.col("vertex", "infector").replace_strict(names, numbers, default=-1)
    return clock.infectors().with_columns(ids)


def shares_right(case, **options):
    """Among the traced cases: our likeliest neighbour, the latest earlier one, and the earliest."""
    lags = case.lags[case.lags > 0]
    delay = stats.gamma(lags.mean() ** 2 / lags.var(), scale=lags.var() / lags.mean())
    table = by_number(fc.estimate_clock(case.graph, case.days, delay=delay, store=None, **options))
    ours = dict(table.filter(pl.col("infector") >= 0).unique("vertex", keep="first")[:, :2].rows())
    right = []
    for v in np.flatnonzero((case.infectors >= 0) & np.isfinite(case.days)):
        earlier = np.array([u for u in case.graph.neighbors(v) if case.days[u] < case.days[v]], int)
        days, is_true = case.days[earlier], earlier == case.infectors[v]
        plain = [is_true[days == pick(days)].mean() if len(days) else 0 for pick in (max, min)]
        right.append([ours.get(v) == case.infectors[v], *plain])
    return np.mean(right, axis=0)


def real():
    header("with the traced delay given", "likeliest neighbour", "latest", "earliest")
    outbreaks, rng = traced(), np.random.default_rng(1)
    for name, case in outbreaks.items():
        row(name, *shares_right(case), digits=".2f")
    row("hagelloch, with kinds", *shares_right(outbreaks["hagelloch"], kinds="kind"), digits=".2f")
    beds = {"outbreak trees, by cluster": [case for _, case in from_trees()]}
    beds["simulated lists"] = [kind.draw(rng) for kind in SIMULATED.values() for _ in range(5)]
    for name, cases in beds.items():
        row(name, *np.mean([shares_right(case) for case in cases], axis=0), digits=".2f")


def _with_half_traced(case, rng):
    """The share of the other links found without and with a random half; and both delays."""
    links = np.flatnonzero((case.infectors >= 0) & np.isfinite(case.days))
    links = rng.permutation(links[np.isfinite(case.days[case.infectors[links]])])
    given, others = np.array_split(links, 2)
    found = []
    for known in (None, dict(zip(given.tolist(), case.infectors[given].tolist(), strict=True))):
        graph = ig.Graph(case.graph.vcount(), case.graph.get_edgelist())
        clock = graph.estimate_clock(case.days, infector=known)
        contacts = dict(clock.ancestry().select("index", pl.col("contact").cast(int)).rows())
        assert all(contacts[v] == u for v, u in (known or {}).items())
        right = np.mean([contacts[v] == case.infectors[v] for v in others])
        delay = getattr(clock.model, "delay", None)
        found += [right, np.nan if delay is None else delay.median() / np.median(case.lags)]
    return found


def half_traced():
    """Means over five random halves, or over the lists. Nothing else is given."""
    header("", "other links found, none given", "half given", "delay / traced, none given", "half")
    rng = np.random.default_rng(1)
    beds = {name: [case] * 5 for name, case in traced().items()}
    beds["simulated lists"] = [kind.draw(rng) for kind in SIMULATED.values() for _ in range(3)]
    for name, cases in beds.items():
        found = np.nanmean([_with_half_traced(case, rng) for case in cases], axis=0)
        row(name, *found[[0, 2, 1, 3]], digits=".2f")


def outbreak(arcs, n, setting, in_steps, rng):
    """Times, and true infectors. In steps, a random one of the successful tries is the infector."""
    while True:
        live = arcs[rng.random(len(arcs)) < setting.p_edge]
        delays = rng.gamma(9, 10 / 9, len(live))
        tails = live[:, 0]
        graph = sparse.csr_array((1 + 0 * delays if in_steps else delays, tuple(live.T)), (n, n))
        times, parents = csgraph.dijkstra(graph, indices=setting.source, return_predecessors=True)
        if in_steps:
            won = rng.permutation(live[times[tails] + 1 == times[live[:, 1]]])
            parents[won[:, 1]], times = won[:, 0], 3 * (times + rng.random(n))
        if np.isfinite(times).sum() >= 200:
            return np.where(np.isfinite(times), np.floor(times), np.nan), parents


def calibration():
    """The largest gap between stated chance and frequency, over deciles with 200 rows or more."""
    header(
        "setting",
        *(f"{kind}, {lost} missed" for kind in ("steps", "delays") for lost in ("none", "30%")),
    )
    for name in FAMILIES:
        graph, rng, gaps = seeded_graph(SETTINGS[name], 1), np.random.default_rng(1), []
        edges, n = np.array(graph.get_edgelist()), graph.vcount()
        for in_steps, lost in ((True, 0), (True, 0.3), (False, 0), (False, 0.3)):
            rows = []
            for _ in range(8):
                times, parents = outbreak(
                    np.vstack((edges, edges[:, ::-1])), n, SETTINGS[name], in_steps, rng
                )
                times[(rng.random(n) < lost) & (parents >= 0)] = np.nan
                seen = np.where((parents >= 0) & np.isfinite(times[parents.clip(0)]), parents, -1)
                table = by_number(graph.estimate_clock(times, store=None))
                rows.append(
                    table.with_columns(true=seen[table["vertex"]] == table["infector"].to_numpy())
                )
            deciles = pl.concat(rows).group_by(pl.col("probability").clip(0, 0.99) // 0.1)
            found = deciles.agg(pl.len(), gap=(pl.col("true") - pl.col("probability")).mean().abs())
            gaps.append(found.filter(pl.col("len") >= 200)["gap"].max())
        row(name.split(",")[0], *gaps, digits=".3f")


if __name__ == "__main__":
    warnings.simplefilter("ignore", fc.ModelFitWarning)
    run({"real": real, "half_traced": half_traced, "calibration": calibration})
