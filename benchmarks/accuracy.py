"""How near each method comes to the true clock.

python benchmarks/accuracy.py [headline] [steps] [distinct] [overlapping] [coverage] [lists] [real]
    [incomplete] [incomplete_distinct] [incomplete_overlapping]
    [coarse] [coarse_dense] [coarse_fine] [coarse_real] [undated]
"""

import warnings
from functools import partial

import numpy as np
import polars as pl
from coarse import coarse, coarse_dense, coarse_fine, coarse_real, undated
from common import header, row, run
from damage import DAMAGES, KINDS, TRUE_MEDIAN, damaged
from lists import SIMULATED, from_trees, traced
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


def binned(times):
    """Fixed-width bins from the first case, at whichever width does best against the truth."""
    span = np.nanmax(times) - np.nanmin(times)
    return [
        np.floor((times - np.nanmin(times)) / width) for width in span / np.geomspace(2, 200, 60)
    ]


def _scores(kind, setting, damage, seed):
    """For each cascade: the error with no clock, with the best bins, ours, and the floor."""
    for case in damaged(kind, setting, damage, CASCADES // 2, seed):
        clock, truth = fc.estimate_clock(case.network, case.times), case.truth
        none, ours = (fc.distortion(steps, truth) for steps in (case.times, clock))
        bins = min(fc.distortion(steps, truth) for steps in binned(case.times))
        yield none, bins, ours, fc.distortion_floor(case.times, truth), bool(clock.warnings)


def incomplete(kind):
    """Means over the graph families, and the family on which ours is furthest from the floor."""
    header(kind, "no clock", "best bins", "estimate_clock", "floor", "warned", "worst excess", "on")
    for name, damage in DAMAGES.items():
        scores = [list(_scores(kind, setting, damage, 1)) for setting in SETTINGS.values()]
        means = np.mean(scores, axis=1)
        excess, (*errors, warned) = means[:, 2] - means[:, 3], means.mean(axis=0)
        worst = excess.max(), list(SETTINGS)[excess.argmax()]
        row(name, *errors, f"{warned:.0%}", *worst, digits=".4f")


def headline():
    """The README's table."""
    header("distortion", "no clock", "best bins", "FastClock", "DP", "estimate_clock")
    default = SETTINGS["ER, the paper's default"]

    def errors(graph, times, truth):
        clocks = [
            f(graph, times, store=None) for f in (fc.fastclock, fc.dp_clock, fc.estimate_clock)
        ]
        bins = min(fc.distortion(steps, truth) for steps in binned(times))
        return fc.distortion(times, truth), bins, *(fc.distortion(c, truth) for c in clocks)

    for name, setting, damage in (
        ("the paper's default setting", default, "complete"),
        ("the same, 30% of cases unreported", default, "30% of cases"),
        ("uneven steps, 30% of edges missing", SETTINGS["sparse ER, uneven clock"], "30% of edges"),
    ):
        cases = damaged(KINDS[0], setting, DAMAGES[damage], CASCADES, 1)
        cases = cascades(setting, CASCADES) if damage == "complete" else cases
        row(name, *np.mean([errors(*case) for case in cases], axis=0), digits=".2f")
    graph, days, _ = traced()["hagelloch"]
    row(
        "measles in Hagelloch",
        *errors(graph, days - days.min(), graph.vs["generation"]),
        digits=".2f",
    )


def coverage():
    """The fitted parameters, with 30% of cases unreported."""
    for kind in ("separate steps", "overlapping generations"):
        header(kind, "p_reported", "its interval covers", "p_edge / true", "median delay / true")
        for name, setting in SETTINGS.items():
            cases = damaged(kind, setting, DAMAGES["30% of cases"], CASCADES, 2)
            models = [fc.estimate_clock(case.network, case.times).model for case in cases]
            ends = np.array([model.p_reported_interval for model in models])
            delays = [m.delay.median() / TRUE_MEDIAN for m in models if hasattr(m, "delay")]
            row(
                name,
                np.mean([model.p_reported for model in models]),
                f"{np.mean((ends[:, 0] <= 0.7) & (ends[:, 1] >= 0.7)):.0%}",
                np.mean([model.p_edge for model in models]) / setting.p_edge,
                np.mean(delays) if delays else "",
            )


def lists():
    """Line lists: is the delay within 2.5 times of the traced one, or else is there a warning?"""
    header("lists", "number", "delay / traced", "within 2.5 times", "warned", "neither")
    rng = np.random.default_rng(1)
    beds = {name: [kind.draw(rng) for _ in range(CASCADES)] for name, kind in SIMULATED.items()}
    beds["outbreak trees, by cluster"] = [case for _, case in from_trees()]
    for name, cases in (beds | {name: [case] for name, case in traced().items()}).items():
        clocks = [fc.delay_clock(case.graph, case.days, store=None) for case in cases]
        lags = [np.median(case.lags) if len(case.lags) else 10 for case in cases]
        ratios = np.array([clock.model.delay.median() for clock in clocks]) / lags
        near = np.abs(np.log(ratios)) <= np.log(2.5)
        warned = np.array(["delay=" in "".join(clock.warnings) for clock in clocks])
        row(
            name,
            len(cases),
            np.median(ratios),
            *(int(x.sum()) for x in (near, warned, ~near & ~warned)),
        )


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
    tables = headline, steps, distinct, overlapping, coverage, lists, real
    tables += coarse, coarse_dense, coarse_fine, coarse_real, undated
    names = "incomplete", "incomplete_distinct", "incomplete_overlapping"
    damaging = {name: partial(incomplete, kind) for name, kind in zip(names, KINDS, strict=True)}
    run({table.__name__: table for table in tables} | damaging)
