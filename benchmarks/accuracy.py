"""How near each method comes to the true clock.

python benchmarks/accuracy.py [steps] [distinct] [overlapping] [real]
"""

import warnings

import numpy as np
import polars as pl
from common import header, row, run
from settings import SETTINGS, Setting, cascades, erdos_renyi, outbreaks

import igraph_fastclock as fc

CASCADES = 20
SURE = 0.9


def sure_boundaries(clock, truth):
    """For each boundary given 90% or more, bar the sources', whether it is a true one."""
    ours, true = np.cumsum(clock.sizes)[1:-1], np.cumsum(truth.sizes)
    return np.isin(ours[clock.confidence[1:] >= SURE], true).tolist()


def step_table(settings, with_delay):
    names = ["no clock", "FastClock", "DP", "likelihood", "likelihood, fitted"]
    header(
        "setting", *names, *["delay"] * with_delay, "estimate_clock", "error of p_edge", "warned"
    )
    right = []
    for name, setting in settings.items():
        results, errors, warned = [], [], 0
        for network, times, truth in cascades(setting, CASCADES):
            given = [
                f(network, times, model=setting.model)
                for f in (fc.fastclock, fc.dp_clock, fc.likelihood_clock)
            ]
            fitted, chosen = fc.likelihood_clock(network, times), fc.estimate_clock(network, times)
            delay = [fc.delay_clock(network, times)] if with_delay else []
            results.append(
                [fc.distortion(c, truth) for c in (times, *given, fitted, *delay, chosen)]
            )
            errors.append(abs(fitted.model.p_edge / setting.p_edge - 1))
            right += sure_boundaries(fitted, truth)
            warned += bool(chosen.warnings)
        row(name, *np.mean(results, axis=0), f"{np.median(errors):.1%}", warned, digits=".4f")
    print(
        f"\nOf {len(right):,} boundaries given {SURE:.0%} or more, {np.mean(right):.1%} were right."
    )


def steps():
    step_table(SETTINGS, with_delay=True)


def distinct():
    settings = {name: setting._replace(stretch=None) for name, setting in SETTINGS.items()}
    step_table(settings | {"ER, n=500": Setting(lambda: erdos_renyi(500), 0.1, None)}, False)


def overlapping():
    header(
        "setting",
        "delay's shape",
        "no clock",
        "likelihood",
        "delay",
        "estimate_clock",
        "floor",
        "warned",
    )
    for name, setting in SETTINGS.items():
        for shape in (9, 100):
            results, warned = [], 0
            for network, days, truth in outbreaks(setting, CASCADES // 2, shape):
                methods = (fc.likelihood_clock, fc.delay_clock, fc.estimate_clock)
                clocks = [method(network, days) for method in methods]
                errors = [fc.distortion(clock, truth) for clock in (days, *clocks)]
                results.append([*errors, fc.distortion_floor(days, truth)])
                warned += bool(clocks[-1].warnings)
            row(name, shape, *np.mean(results, axis=0), warned, digits=".4f")


def real():
    header(
        "outbreak",
        "cases",
        "no clock",
        "likelihood",
        "delay",
        "estimate_clock",
        "floor",
        "chosen",
        "median delay",
    )
    gaps = []
    for data in map(fc.datasets.load, ("hagelloch", "outbreak_trees")):
        graph = data.graph
        for name, size in (
            data.events.group_by("cascade").len().filter(pl.col("len") >= 20).sort("cascade").rows()
        ):
            graph.attach_cascade(data.events, name)
            times = graph.vs["time"]
            truth = [
                None if t is None else g for t, g in zip(times, graph.vs["generation"], strict=True)
            ]
            clocks = graph.likelihood_clock(), graph.delay_clock(), graph.estimate_clock()
            errors = [fc.distortion(clock, truth) for clock in (times, *clocks)]
            floor, delay = fc.distortion_floor(times, truth), clocks[1].model.delay.median()
            row(name, size, *errors, floor, clocks[2].method, f"{delay:.1f} days", digits=".3f")
            gaps += [errors[-1] - floor] * (data.name == "outbreak_trees")
    print(
        f"\nOn the {len(gaps)} trees, estimate_clock averages {np.mean(gaps):.4f} above the floor."
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", fc.ModelFitWarning)
    run({table.__name__: table for table in (steps, distinct, overlapping, real)})
