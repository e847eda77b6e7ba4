"""Contacts with dates: infectors, the delay and the rate, beside the same graph without its dates.

python benchmarks/dated.py [simulated speed]
"""

import time
import warnings

import igraph as ig
import numpy as np
import polars as pl
from common import header, row, run
from drivers import share_right, unreported
from scipy import stats

import igraph_fastclock as fc

DELAY = stats.gamma(4)  # a mean of 4 days, and an sd of 2
DATES = {"start": "start", "end": "end"}
N_DAYS, N_SOURCES = 120, 8


def meetings(rng, n=1500, degree=30, each=6):
    """Acquaintances meet on a few single days."""
    pairs = rng.integers(0, n, (n * degree // 2, 2))
    pairs = pairs[pairs[:, 0] != pairs[:, 1]].repeat(each, axis=0)
    days = rng.integers(0, N_DAYS, len(pairs)).tolist()
    return ig.Graph(n, pairs, edge_attrs={"start": days, "end": days})


def wards(rng, n=3000, n_wards=12, stay=7):
    """Each patient has a stay, and half are then moved to another ward."""
    admitted, moves = rng.integers(-stay, N_DAYS, n), np.flatnonzero(rng.random(n) < 0.5)
    left = admitted + rng.geometric(1 / stay, n)
    stays = pl.DataFrame(
        {
            "id": np.append(np.arange(n), moves),
            "ward": rng.integers(0, n_wards, n + len(moves)),
            "in": np.append(admitted, left[moves]),
            "out": np.append(left, left[moves] + rng.geometric(1 / stay, len(moves))),
        }
    )
    return fc.contact_graph(stays, vertex="id", groups="ward", start="in", end="out")


def outbreak(graph, rng, p_edge):
    """Day by day. Return each vertex's day, its infector, and the likeliest one under the truth."""
    tails, heads = np.vstack((ends := np.array(graph.get_edgelist()), ends[:, ::-1])).T
    opens, closes = (np.tile(graph.es[name], 2) for name in DATES)
    by_lag = -np.log1p(-p_edge) * np.diff(DELAY.cdf(np.r_[-1, 0, np.arange(N_DAYS) + 1.5]))
    days, (infectors, likeliest) = np.full(graph.vcount(), np.nan), np.full((2, graph.vcount()), -1)
    days[rng.choice(np.unique(tails[(opens <= 2) & (closes >= 2)]), N_SOURCES, False)] = 0
    for day in range(1, N_DAYS):
        live = (opens <= day) & (day <= closes) & (days[tails] < day) & np.isnan(days[heads])
        senders, receivers = tails[live], heads[live]
        hazards = by_lag[day - days[senders].astype(int)]
        waits = rng.exponential(size=len(hazards)) / np.maximum(hazards, 1e-300)
        for winners, keys in ((infectors, -waits), (likeliest, hazards)):
            order = np.argsort(keys)
            order = order[np.isin(receivers[order], receivers[waits < 1])]
            winners[receivers[order]] = senders[order]
        days[receivers[waits < 1]] = day
    return days, infectors, likeliest


def _figures(clock, infectors, p_edge):
    rate = np.log1p(-min(clock.model.p_edge, 1 - 1e-12)) / np.log1p(-p_edge)
    return share_right(clock, infectors), clock.model.delay.mean() / DELAY.mean(), rate


def simulated(count=12):
    figures = "infectors right", "mean delay over the true one", "rate over the true one"
    header("contacts", "cases", "right by the truth", *figures, *(f"undated: {f}" for f in figures))
    settings = {
        "single days": (meetings, 0.65),
        "single days, denser": (lambda rng: meetings(rng, 800, 100, 2), 0.7),
        "ward stays": (wards, 0.12),
        "ward stays, larger wards": (lambda rng: wards(rng, n_wards=4), 0.04),
    }
    forms = {"": lambda days, seed: days, ", 30% unreported": unreported}
    forms[", by the week"] = lambda days, seed: days // 7 * 7
    for name, (make, p_edge) in settings.items():
        for how, form in forms.items():
            if how and "," in name:
                continue
            found = []
            for seed in range(count // (3 if "week" in how else 1)):
                graph = make(rng := np.random.default_rng(seed))
                days, infectors, likeliest = outbreak(graph, rng, p_edge)
                if np.isfinite(days).sum() < 100:
                    continue
                days = form(days, seed)
                bare = ig.Graph(graph.vcount(), graph.get_edgelist()).simplify()
                ours = graph.delay_clock(days, **DATES, ongoing=True)
                plain = bare.delay_clock(days, ongoing=True)
                best = np.mean(likeliest == infectors, where=infectors >= 0)
                both = [*_figures(ours, infectors, p_edge), *_figures(plain, infectors, p_edge)]
                found.append((np.isfinite(days).sum(), best if not how else np.nan, *both))
            size, *means = np.mean(found, axis=0)
            row(name + how, int(size), *means, digits=".2f")


def speed():
    header("spells", "cases", "undated (s)", "dated, over that", "joining the stays (s)")
    rng = np.random.default_rng(0)
    start = time.perf_counter()
    graph = wards(rng, 30_500, 110)
    joining = time.perf_counter() - start
    days = outbreak(graph, rng, 0.16)[0]
    bare, seconds = ig.Graph(graph.vcount(), graph.get_edgelist()), np.full(2, np.inf)
    for _ in range(3):
        for k, (own, options) in enumerate(((bare, {}), (graph, DATES))):
            start = time.perf_counter()
            own.estimate_clock(days, ongoing=True, **options)
            seconds[k] = min(seconds[k], time.perf_counter() - start)
    row(graph.ecount(), int(np.isfinite(days).sum()), seconds[0], seconds[1] / seconds[0], joining)


if __name__ == "__main__":
    warnings.simplefilter("ignore", fc.ModelFitWarning)
    run({table.__name__: table for table in (simulated, speed)})
