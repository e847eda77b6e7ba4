"""What `estimate_clock` says with nothing given, however finely the times were recorded.

python benchmarks/verdicts.py [real families bursts shuffled steps delays lists immune r cost]
"""

import time
import warnings
from collections import Counter
from functools import partial

import igraph as ig
import numpy as np
import polars as pl
from common import header, row, run, seconds
from damage import DAMAGES, KINDS, damaged
from lists import SIMULATED
from scipy import sparse
from scipy.sparse import csgraph
from settings import SETTINGS, Setting, cascades, outbreaks, seeded_graph

import igraph_fastclock as fc
from igraph_fastclock.methods.deciding import choosing, contest

CASCADES = 20
RESOLUTIONS = {
    "higgs": (None, "1h", "1d"),
    "covid_counties": (None, "3d", "1w"),
    "hagelloch": (None, "3d", "1w"),
    "serengeti_rabies": (None, "3d", "1w"),
    "mers_korea": (None, "3d", "1w"),
    "medical_innovation": (None, 2, 3),
    "us_policies": (None, 2, 5),
    "stackexchange_christianity": (None,),
}
SMALL_WORLD = Setting(lambda: ig.Graph.Watts_Strogatz(1, 2000, 4, 0.1), 0.35)


def tally(clocks):
    """Such as "steps 19, overlapping 1"."""
    counts = Counter(clock.verdict for clock in clocks).most_common()
    return ", ".join(f"{verdict} {count}" for verdict, count in counts)


def outbreak(graph, rng, p_edge=0.35, mean=6.0, starts=(0, 0, 0), immune=0.0, least=100):
    """Exact times under gamma delays, NaN for those who escaped. Each start comes from outside."""
    n, ends = graph.vcount(), np.array(graph.get_edgelist())
    tails, heads = np.vstack((ends, ends[:, ::-1])).T
    while True:
        live = (rng.random(len(tails)) < p_edge) & (rng.random(n) >= immune)[heads]
        arcs = (
            np.append(tails[live], [n] * len(starts)),
            np.append(heads[live], rng.choice(n, len(starts), replace=False)),
        )
        lags = np.append(rng.gamma(4, mean / 4, live.sum()), np.add(starts, 1e-9))
        times = csgraph.dijkstra(sparse.csr_array((lags, arcs), (n + 1, n + 1)), indices=n)[:n]
        if np.isfinite(times).sum() >= least:
            return np.where(np.isfinite(times), times, np.nan)


def pooled(graph, every_times):
    events = pl.concat(
        pl.DataFrame({"cascade": i, "vertex": range(len(times)), "time": times}).drop_nans()
        for i, times in enumerate(every_times)
    )
    return fc.estimate_clocks(graph, events, pool=True)[0]


def real():
    header("data set", "resolution", "verdict", "gain", "delay", "warning")
    for name, resolutions in RESOLUTIONS.items():
        data = fc.datasets.load(name)
        for resolution in resolutions:
            clocks = data.graph.estimate_clocks(data.events, resolution=resolution, pool=True)
            clock, delay = next(iter(clocks.values())), clocks.summary()["median_delay"][0]
            said = "; ".join(warning.split(":")[0] for warning in clock.warnings)
            row(
                name,
                str(resolution or "as recorded"),
                clock.verdict,
                clock.graph_gain,
                delay or "",
                said,
            )


def families():
    """Separate steps twelve ticks long, and delays of twelve, in ever wider bins."""
    widths = (1, 2, 3, 6)
    header("family", "truth", *(f"bins of {width}" for width in widths))
    for name, setting in SETTINGS.items():
        graph, rng = seeded_graph(setting, 1), np.random.default_rng(1)
        beds = {
            "steps": [(g, t) for g, t, _ in cascades(setting._replace(stretch=12), 5, least=200)],
            "delays": [(graph, outbreak(graph, rng, setting.p_edge, 12)) for _ in range(5)],
        }
        for truth, cases in beds.items():
            clocks = [[fc.estimate_clock(g, t // w) for g, t in cases] for w in widths]
            row(name, truth, *map(tally, clocks))


def campaign(graph, rng):
    """A hundred cases from outside around one day of each week, which hardly spread."""
    starts = np.append(0, 7 * np.arange(1, 6).repeat(100) + rng.standard_normal(500))
    return np.ceil(outbreak(graph, rng, 0.05, 3, starts))


def heaped(graph, rng, mean, share):
    """This share of the cases is dated to the end of its week."""
    days = np.ceil(outbreak(graph, rng, mean=mean))
    return np.where(rng.random(len(days)) < share, np.ceil(days / 7) * 7, days)


def bursts():
    header("delay cascades with", "verdicts")
    graph, rng = seeded_graph(SMALL_WORLD, 1), np.random.default_rng(1)
    row("weekly campaigns", tally(graph.estimate_clock(campaign(graph, rng)) for _ in range(60)))
    for family in ("small world", "sparse ER, uneven clock"):
        graph = seeded_graph(SETTINGS.get(family, SMALL_WORLD), 1)
        for share in (0.3, 0.5, 0.9):
            every = [heaped(graph, rng, mean, share) for mean in (3, 4, 6, 9) for _ in range(5)]
            name = f"{share:.0%} heaped on one weekday, {family.split(',')[0]}"
            row(name, tally(map(graph.estimate_clock, every)))


def shuffled():
    header("times shuffled", "among all vertices", "among the cases", "in pools of five")
    for name, setting in SETTINGS.items():
        rng, cases = np.random.default_rng(1), list(cascades(setting, CASCADES, 200, graphs=1))
        network, among_cases = cases[0][0], [times.copy() for _, times, _ in cases]
        among_all = [rng.permutation(times) for times in among_cases]
        for times in among_cases:
            times[np.isfinite(times)] = rng.permutation(times[np.isfinite(times)])
        row(
            name,
            *(tally(fc.estimate_clock(network, t) for t in ts) for ts in (among_all, among_cases)),
            tally(pooled(network, among_all[first::4]) for first in range(4)),
        )


def steps():
    names = "complete", "30% of cases", "30% of edges", "30% of both", "60% of both"
    header("true steps, missing", *names)
    kinds = {"": (KINDS[0], {}), ", times distinct": (KINDS[1], {})}
    kinds[", a tick per step"] = KINDS[0], {"stretch": 1}
    for label, (kind, changes) in kinds.items():
        beds = (
            [
                c
                for s in SETTINGS.values()
                for c in damaged(kind, s._replace(**changes), DAMAGES[name], 5, 3)
            ]
            for name in names
        )
        row(
            f"all families{label}", *(tally(fc.estimate_clock(*c[:2]) for c in bed) for bed in beds)
        )


def delays():
    names = "complete", "30% of cases", "30% of edges", "30% of both"
    header("true delays, missing", "verdicts", "with a warning")
    for name in names:
        bed = (c for s in SETTINGS.values() for c in damaged(KINDS[2], s, DAMAGES[name], 3, 3))
        clocks = [fc.estimate_clock(*case[:2]) for case in bed]
        row(name, tally(clocks), sum(bool(clock.warnings) for clock in clocks))


def immune():
    header("30% of the vertices are", "cascades", "names both readings", "gives p_reported")
    graph, rng = seeded_graph(SMALL_WORLD, 1), np.random.default_rng(1)
    for name, share, lost in (("immune", 0.3, 0), ("unreported", 0, 0.3)):
        every = (np.ceil(outbreak(graph, rng, 0.6, immune=share)) for _ in range(CASCADES))
        every = (np.where(rng.random(len(days)) < lost, np.nan, days) for days in every)
        clocks = fc.Clocks({str(i): graph.estimate_clock(days) for i, days in enumerate(every)})
        both = sum("immune" in clock.describe() for clock in clocks.values())
        row(name, CASCADES, both, clocks.summary()["p_reported"].count())


def r():
    """Stopped while growing, on a graph so large that R stays at its mean degree times p_edge."""
    header("ongoing, true R", "missing", "windows", "mean R", "covered", "uncorrected, last window")
    graph = seeded_graph(Setting(lambda: ig.Graph.Erdos_Renyi(200_000, m=10**6), 0), 1)
    network, rng = fc.Network(graph), np.random.default_rng(1)
    for truth in (1.3, 1.8):
        for lost in (0, 0.3):
            tables, plain = [], []
            for _ in range(CASCADES):
                days = np.ceil(outbreak(graph, rng, truth / 10, starts=(0,) * 10, least=5000))
                days[(days > np.sort(days)[1500]) | (rng.random(len(days)) < lost)] = np.nan
                clock = fc.estimate_clock(network, days, ongoing=True)
                tables.append(clock.reproduction().drop_nulls())
                cases = clock.ancestry().filter(pl.col("time") >= tables[-1]["time"][-1])
                plain.append(cases["offspring"].head(tables[-1]["cases"][-1]).mean())
            table = pl.concat(tables)
            covered = ((table["low"] <= truth) & (table["high"] >= truth)).mean()
            mean = np.average(table["r"], weights=table["cases"])
            row(truth, f"{lost:.0%}", len(table), mean, f"{covered:.0%}", np.mean(plain))


def lists():
    """Lists of cases alone, whose generations overlap."""
    header("list of cases", "verdicts", "with no warning")
    rng = np.random.default_rng(1)
    for name, kind in SIMULATED.items():
        cases = [kind.draw(rng) for _ in range(CASCADES)]
        clocks = [fc.estimate_clock(case.graph, case.days) for case in cases]
        row(name, tally(clocks), tally(clock for clock in clocks if not clock.warnings))


def timed(function, spent):
    def wrapper(*arguments):
        started = time.perf_counter()
        result = function(*arguments)
        spent.append(time.perf_counter() - started)
        return result

    return wrapper


def cost():
    """The share of `estimate_clock` that goes on the second comparison and on the warnings."""
    spent = []
    for module, name in ((contest, "_only_follow_the_epidemic_curve"), (choosing, "judged")):
        setattr(module, name, timed(getattr(module, name), spent))
    header("setting", "estimate_clock, s", "of which the verdict")
    large = Setting(lambda: ig.Graph.Erdos_Renyi(300_000, m=1_500_000), 0.25, 3)
    beds = SETTINGS | {
        "300,000 vertices": large,
        "the same, times distinct": large._replace(stretch=None),
    }
    cases = {name: next(cascades(setting, 1, least=200)) for name, setting in beds.items()}
    for name in ("sparse ER, uneven clock", "300,000 vertices"):
        cases[f"{name}, delays"] = next(outbreaks(beds[name], 1, least=200))
    for name in ("sparse ER, uneven clock", "SBM", "300,000 vertices"):
        bed = damaged(KINDS[0], beds[name], DAMAGES["30% of both"], 1, 3)
        cases[f"{name}, 30% missing"] = next(bed)
    for name, (network, times, _) in cases.items():
        fc.estimate_clock(network, times)
        spent.clear()
        whole = sum(seconds(partial(fc.estimate_clock, network, times), 1) for _ in range(5))
        row(name, whole / 5, f"{sum(spent) / whole:.0%}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", fc.ModelFitWarning)
    tables = real, families, bursts, shuffled, steps, delays, lists, immune, r, cost
    run({table.__name__: table for table in tables})
