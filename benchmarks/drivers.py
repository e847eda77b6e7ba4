"""Covariates, distance and superspreading: whether they are recovered, and what they add.

python benchmarks/drivers.py [ratios dispersion hagelloch serengeti half_traced speed]
"""

import random
import time
import warnings

import igraph as ig
import numpy as np
import polars as pl
from common import header, row, run
from lists import from_trees, traced
from settings import transmission

import igraph_fastclock as fc

LOG_RATIOS = np.array([-0.7, 0.7, 1.1])
COVARIATES = {"susceptibility": "vaccinated", "infectivity": "child", "contact": "at_home"}
MEDIAN_DELAY = 6.43  # of a gamma with a mean of 7 and an sd of 3.5


def population(n=2000, degree=8):
    random.seed(1)
    return ig.Graph.Erdos_Renyi(n, m=n * degree // 2)


def outbreak(graph, seed, logs=LOG_RATIOS, k=None, p_edge=0.2):
    """Exact times and infectors. The covariates are left on the graph."""
    rng, n = np.random.default_rng([seed, 1]), graph.vcount()
    vaccinated, child = rng.random((2, n)) < 0.4
    at_home = rng.random(graph.ecount()) < 0.3
    graph.vs["vaccinated"], graph.vs["child"] = vaccinated.tolist(), child.tolist()
    graph.es["at_home"] = at_home.tolist()
    frailties = np.ones(n) if k is None else rng.gamma(k, 1 / k, n)

    def factor(tails, heads, edges):
        return frailties[tails] * np.exp(logs @ [vaccinated[heads], child[tails], at_home[edges]])

    return transmission(graph, rng, p_edge, 7, starts=range(10), factor=factor)


def unreported(times, seed, share=0.3):
    return np.where(np.random.default_rng([seed, 2]).random(len(times)) < share, np.nan, times)


def share_right(clock, infectors):
    found = clock.ancestry().select("index", pl.col("contact").cast(int).fill_null(-2)).to_numpy()
    true = infectors[found[:, 0]]
    return np.mean(found[:, 1] == true, where=true >= 0)


def ratios(count=30):
    header("data", *(f"log ratio, truly {own}" for own in LOG_RATIOS), "covered", "crude, of -0.7")
    graph = population()
    forms = {
        "by the day": lambda t, seed: (np.ceil(t), {}),
        "30% unreported": lambda t, seed: (unreported(np.ceil(t), seed), {}),
        "the first 600 cases": lambda t, seed: (
            np.where(np.ceil(t) <= np.ceil(np.sort(t)[600]), np.ceil(t), np.nan),
            {"ongoing": True},
        ),
        "by the week": lambda t, seed: (np.floor(t / 7), {}),
    }
    for name, form in forms.items():
        found, crude = [], []
        for seed in range(count):
            times, options = form(outbreak(graph, seed)[0], seed)
            effects = graph.estimate_clock(times, **COVARIATES, **options).effects()
            found.append(np.log(effects.filter(level="True").select("ratio", "low", "high")))
            is_case, vaccinated = np.isfinite(times), np.array(graph.vs["vaccinated"])
            crude.append(np.log(is_case[vaccinated].mean() / is_case[~vaccinated].mean()))
        logs, low, high = np.transpose(found)
        covered = (low.T <= LOG_RATIOS) & (high.T >= LOG_RATIOS)
        row(name, *logs.mean(axis=1), f"{covered.mean():.0%}", np.mean(crude), digits=".2f")


def dispersion(count=25):
    columns = "median k", "covered", "called superspreading", "infectors right: without", "with"
    header("truth", *columns, "median delay over the true one: without", "with")
    graph = population()
    for k, share in ((0.2, 0), (0.2, 0.3), (1, 0), (None, 0), (None, 0.3)):
        found = []
        for seed in range(count):
            times, infectors = outbreak(graph, seed, 0 * LOG_RATIOS, k, p_edge=0.3)
            if np.isfinite(times).sum() < 200:
                continue
            days = unreported(np.ceil(times), seed, share)
            plain, ours = (graph.estimate_clock(days, superspreading=it) for it in (False, True))
            fitted, low, high = ours.dispersion or (np.nan,) * 3
            is_called = "There is superspreading" in ours.describe()
            right = [share_right(clock, infectors) for clock in (plain, ours)]
            delays = [clock.model.delay.median() / MEDIAN_DELAY for clock in (plain, ours)]
            found.append((fitted, low <= (k or np.inf) <= high, is_called, *right, *delays))
        means = np.mean(found, axis=0)
        name = f"k = {k or 'infinite'}, {share:.0%} unreported"
        shares = (f"{own:.0%}" for own in means[1:3])
        row(name, np.nanmedian(np.array(found)[:, 0]), *shares, *means[3:], digits=".2f")


def hagelloch():
    header("the hazard in a household, against", "ratio", "low", "high", "by twinSIR's rates")
    data = fc.datasets.load("hagelloch")
    graph = data.graph
    graph.attach_cascade(data.events)
    classes = [graph.vs[edge.source]["school_class"] for edge in graph.es]
    places = np.where(np.array(graph.es["kind"]) == "house", 0, classes)
    for against, theirs in ((1, 0.0269 / 0.0239), (2, 0.0269 / 0.0029)):
        contact = {"house": places == 0, "other class": places == 3 - against}
        effects = graph.estimate_clock(contact={n: 1.0 * v for n, v in contact.items()}).effects()
        row(f"class {against}", *effects.select("ratio", "low", "high").row(0), theirs)


def serengeti():
    header("contacts", "traced biters found", "scale (m)", "seconds")
    data = fc.datasets.load("serengeti_rabies")
    cases = pl.DataFrame({name: data.graph.vs[name] for name in ("name", "x", "y")})
    links = pl.DataFrame({"vertex": cases["name"], "true": data.graph.vs["infector"]})
    links = links.filter(pl.col("true").is_in(cases["name"].to_list()))
    for within in (500, 2000, 10_000, None):
        graph = fc.contact_graph(cases, vertex="name", near=["x", "y"], within=within)
        graph.attach_cascade(data.events)
        start = time.perf_counter()
        clock = graph.estimate_clock(contact=None if within else "distance")
        seconds, found = time.perf_counter() - start, links.join(clock.ancestry(), "vertex")
        scale = "" if within else -1 / np.log(clock.effects()["ratio"][0])
        right = (found["contact"] == found["true"]).fill_null(False).mean()
        row(f"all alike within {within} m" if within else "a kernel", right, scale, seconds)


def half_traced():
    header("other links found, with half given", "all alike", "with superspreading")
    beds = {name: [case] * 5 for name, case in traced().items()}
    beds["outbreak trees, by cluster"] = [case for _, case in from_trees()]
    for name, cases in beds.items():
        rng, found = np.random.default_rng(1), []
        for case in cases:
            links = np.flatnonzero((case.infectors >= 0) & np.isfinite(case.days))
            links = rng.permutation(links[np.isfinite(case.days[case.infectors[links]])])
            given, others = np.array_split(links, 2)
            known = dict(zip(given.tolist(), case.infectors[given].tolist(), strict=True))
            truth = np.where(np.isin(np.arange(len(case.days)), others), case.infectors, -1)
            graph = ig.Graph(case.graph.vcount(), case.graph.get_edgelist())
            clocks = [
                graph.estimate_clock(case.days, infector=known, superspreading=it)
                for it in (False, True)
            ]
            found.append([share_right(clock, truth) for clock in clocks])
        row(name, *np.mean(found, axis=0), digits=".2f")


def speed():
    header("cases", "plain fit (s)", "five covariates, over that", "and superspreading")
    graph, rng = population(16_000), np.random.default_rng(0)
    days = np.ceil(outbreak(graph, 1, k=0.5)[0])
    graph.vs["age"] = rng.integers(0, 90, graph.vcount()).tolist()
    graph.vs["sex"] = rng.choice(["f", "m"], graph.vcount()).tolist()
    five = COVARIATES | {"susceptibility": ["vaccinated", "age", "sex"]}
    seconds = np.full(3, np.inf)
    for _ in range(3):
        for k, options in enumerate(({}, five, five | {"superspreading": True})):
            start = time.perf_counter()
            graph.estimate_clock(days, **options)
            seconds[k] = min(seconds[k], time.perf_counter() - start)
    row(int(np.isfinite(days).sum()), seconds[0], *seconds[1:] / seconds[0])


if __name__ == "__main__":
    warnings.simplefilter("ignore", fc.ModelFitWarning)
    tables = ratios, dispersion, hagelloch, serengeti, half_traced, speed
    run({table.__name__: table for table in tables})
