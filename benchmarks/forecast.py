"""predict_doubling_time beside the same forecast with no clock, and an exponential fit.

python benchmarks/forecast.py [simulated] [real]
"""

import warnings

import numpy as np
import polars as pl
from common import header, row, run
from settings import SETTINGS, cascades, outbreaks

import igraph_fastclock as fc
from igraph_fastclock.api.inputs import arcs_of, cascade_of
from igraph_fastclock.methods.forecasting import futures
from igraph_fastclock.methods.problem import Problem
from igraph_fastclock.methods.steps import fit as step_fit

CASCADES = 100
FAMILIES = [
    "ER, the paper's default",
    "sparse ER, uneven clock",
    "Barabasi-Albert",
    "Watts-Strogatz",
    "grid",
]
COLUMNS = (
    "forecasts",
    "90% interval covers",
    "error: ours",
    "no clock",
    "exponential",
    "no answer: ours",
    "no clock",
)


def without_clock(network, times, rng):
    """The same simulation, with every timestamp taken for a step."""
    problem = Problem(arcs_of(network, "out"), cascade_of(network, times), ongoing=True)
    cuts = np.append(0, np.arange(problem.opening, problem.cascade.n_observations + 1))
    model = step_fit.model_for(problem.exposure, cuts, ongoing=True)
    waits = np.array([futures.step_wait(problem, model, cuts, rng) for _ in range(50)])
    return np.median(waits[waits < np.inf]) if (waits < np.inf).any() else np.nan


def exponential(seen):
    """Fit a line to the log of the cumulative count, over its last two doublings."""
    times, counts = np.unique(seen, return_counts=True)
    total = np.cumsum(counts)
    recent = slice(min(np.searchsorted(total, total[-1] / 4), len(times) - 2), None)
    return np.log(2) / np.polyfit(times[recent] - times[-1], np.log(total[recent]), 1)[0]


def trial(network, times, rng):
    """Stop at a random point between a twentieth and a third of the cascade, and forecast."""
    ordered = np.sort(times[np.isfinite(times)])
    now = ordered[max(10, int(len(ordered) * rng.uniform(0.05, 0.33)))]
    seen = ordered[ordered <= now]
    if 2 * len(seen) > len(ordered):
        return None
    so_far, truth = np.where(times <= now, times, np.nan), ordered[2 * len(seen) - 1]
    try:
        forecast = fc.predict_doubling_time(network, so_far, rng=rng, n_futures=200)
    except fc.InputError:  # only sources so far
        return None
    answered = forecast.median is not None
    waits = [
        forecast.median - now if answered else np.nan,
        without_clock(network, so_far, rng),
        exponential(seen),
    ]
    covered = answered and forecast.low <= truth <= forecast.high
    return covered, *(abs(wait / (truth - now) - 1) for wait in waits)


def report(name, cases, seed=0):
    rng = np.random.default_rng(seed)
    results = np.array(
        [r for network, times in cases if (r := trial(network, times, rng))], dtype=float
    )
    errors = [
        f"{np.nanmedian(column):.0%}" if np.isfinite(column).any() else "-"
        for column in results.T[1:]
    ]
    unanswered = [int(np.isnan(column).sum()) for column in results.T[1:3]]
    row(name, len(results), f"{results[:, 0].mean():.0%}", *errors, *unanswered)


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
        yield from [(network, times)] * max(1, 5 // len(parts))


def real():
    header("data set", *COLUMNS)
    for name in fc.datasets.catalogue()["name"]:
        report(name, real_cases(fc.datasets.load(name)))


if __name__ == "__main__":
    warnings.simplefilter("ignore", fc.ModelFitWarning)
    run({"simulated": simulated, "real": real})
