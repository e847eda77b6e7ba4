"""predict_doubling_time beside the plain guess: the last doubling again, give or take five times.

python benchmarks/forecast.py [simulated] [real] [lists]
"""

import warnings
from itertools import islice

import igraph as ig
import numpy as np
import polars as pl
from common import header, row, run
from settings import SETTINGS, cascades, outbreaks

import igraph_fastclock as fc

CASCADES = 40
FAMILIES = [
    "ER, the paper's default",
    "sparse ER, uneven clock",
    "Barabasi-Albert",
    "Watts-Strogatz",
    "grid",
]
OUTBREAKS = ("hagelloch", "mers_korea", "serengeti_rabies", "outbreak_trees")
MEASURES = ("90% interval covers", "interval score", "median error")
COLUMNS = ("forecasts", *MEASURES, "model's weight", *(f"plain: {name}" for name in MEASURES))


def measures(low, median, high, truth):
    """Gneiting and Raftery's interval score is taken on the logarithm of the wait."""
    outside = max(np.log(low / truth), 0) + max(np.log(truth / high), 0)
    return outside < 1e-9, np.log(high / low) + 20 * outside, abs(median / truth - 1)


def trial(network, times, rng):
    """Stop at a random point between a twentieth and a third of the cascade, and forecast.

    If `network` is a Graph, the forecast sees only the cases so far, and a few without a date.
    """
    ordered = np.sort(times[np.isfinite(times)])
    now = ordered[max(10, int(len(ordered) * rng.uniform(0.05, 0.33)))]
    seen = int((ordered <= now).sum())
    if 2 * seen > len(ordered):
        return None
    so_far, truth = np.where(times <= now, times, np.nan), ordered[2 * seen - 1] - now
    if isinstance(network, ig.Graph):
        listed = np.flatnonzero((times <= now) | (rng.random(len(times)) < seen / 10 / len(times)))
        network, so_far = network.induced_subgraph(listed), so_far[listed]
    try:
        forecast = fc.predict_doubling_time(network, so_far, rng=rng, n_futures=200)
    except fc.InputError:  # only sources so far
        return None
    ours = np.array([forecast.low, forecast.median, forecast.high], float) - now
    last = max(now - ordered[seen // 2 - 1], np.diff(np.unique(ordered)).min())
    plain = measures(last / 5, last, last * 5, truth)
    return *measures(*ours, truth), forecast.model_weight, *plain


def summarise(name, results):
    def three(covered, scores, errors):
        return f"{covered.mean():.0%}", scores.mean(), f"{np.median(errors):.0%}"

    columns = np.array(results, float).T
    row(name, len(results), *three(*columns[:3]), columns[3].mean(), *three(*columns[4:]))


def report(name, cases, seed=0):
    rng = np.random.default_rng(seed)
    results = [r for network, times in cases if (r := trial(network, times, rng))]
    summarise(name, results)
    return results


def simulated():
    header("setting", *COLUMNS)
    for name in FAMILIES:
        setting = SETTINGS[name]._replace(stretch=None)
        report(
            f"{name.split(',')[0]}, continuous times",
            (case[:2] for case in cascades(setting, CASCADES, 200)),
        )
    for name, stretch in (
        ("sparse ER, uneven clock", None),
        ("Watts-Strogatz", 4),
        ("Barabasi-Albert", 10),
    ):
        setting = SETTINGS[name]._replace(stretch=stretch) if stretch else SETTINGS[name]
        report(
            f"{name}{f', stretch {stretch}' if stretch else ''}",
            (case[:2] for case in cascades(setting, CASCADES, 200)),
        )
    for name in ("Barabasi-Albert", "Watts-Strogatz"):
        report(
            f"{name}, overlapping",
            (case[:2] for case in outbreaks(SETTINGS[name], CASCADES, least=200)),
        )


def real_cases(data, most=100):
    network, index = (
        fc.Network(data.graph),
        {name: i for i, name in enumerate(data.graph.vs["name"])},
    )
    parts = [part for part in data.events.partition_by("cascade") if len(part) >= 30][:most]
    for part in parts:
        times = np.full(network.n_vertices, np.nan)
        times[[index[name] for name in part["vertex"]]] = part.select(
            pl.col("time").to_physical()
        ).to_series()
        yield from [(network, times)] * max(1, 20 // len(parts))


def lists():
    header("the cases so far alone", *COLUMNS)
    results = []
    for name in OUTBREAKS:
        data = fc.datasets.load(name)
        results += report(name, ((data.graph, times) for _, times in real_cases(data)))
    summarise("those outbreaks together", results)


def real():
    header("data set", *COLUMNS)
    results = [r for name in OUTBREAKS for r in report(name, real_cases(fc.datasets.load(name)))]
    summarise("those outbreaks together", results)
    for name in fc.datasets.catalogue().filter(~pl.col("name").is_in(OUTBREAKS))["name"]:
        cases = real_cases(fc.datasets.load(name))
        report(name, islice(cases, 3 if name == "higgs" else None))


if __name__ == "__main__":
    warnings.simplefilter("ignore", fc.ModelFitWarning)
    run({"simulated": simulated, "real": real, "lists": lists})
