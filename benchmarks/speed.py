"""Speed and memory, as ratios within one run.

python benchmarks/speed.py [calls] [growth] [coarse] [start] [many] [pooled] [per_edge] [contacts]
[optimisers] [shapes] [real]

With FASTCLOCK_BASELINE set to a checkout of release 1, `start`, `many` and `pooled` compare
with that.
"""

import os
import random
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import igraph as ig
import numpy as np
import polars as pl
from common import (
    header,
    in_fresh_process,
    peak_gigabytes,
    reset_peak,
    row,
    run,
    seconds,
    target,
    targets,
)
from scipy import sparse
from settings import SETTINGS, cascades, times_of

import igraph_fastclock as fc

COLUMNS = ["cascade", "vertex", "time"]
MODEL = fc.IndependentCascade(0.2)
HERE, BASELINE = str(Path(__file__).parents[1]), os.environ.get("FASTCLOCK_BASELINE")


def matrix_of(n, edges, rng):
    """A random graph of mean degree 2 * edges / n, as a symmetric matrix."""
    ends = rng.integers(n, size=(2, edges), dtype=np.int32)
    half = sparse.coo_array((np.ones(edges, bool), tuple(ends)), shape=(n, n)).tocsr()
    return half + half.T


def _prepared(family, n):
    """A Graph of mean degree 20 with a cascade in vs["time"]."""
    random.seed(1)
    graph = ig.Graph.Barabasi(n, 10) if family == "power law" else ig.Graph.Erdos_Renyi(n, m=10 * n)
    stretch = None if family == "distinct times" else 4
    truth = fc.simulate_cascade(graph, MODEL, range(5000, 5005), stretch=stretch, rng=1, store=None)
    graph.vs["time"] = [
        None if np.isnan(t) else t if stretch is None else int(t) for t in times_of(truth).tolist()
    ]
    return graph


def _typed_calls(graph):
    return {
        "`g.fastclock(model=m)`": partial(graph.fastclock, model=MODEL),
        "`g.fastclock()`": graph.fastclock,
        "`g.estimate_clock()`": graph.estimate_clock,
    }


def calls():
    """As multiples of igraph's bfs, on 1e6 vertices and 1e7 edges."""
    from igraph_fastclock.core import cores  # which release 1, the baseline of others, lacks

    targets()
    limits = {"ER": (0.75, 1.5, 3), "distinct times": (2.25, 6, 7), "power law": (2.25, 6, 15)}
    for family, allowed in limits.items():
        graph = _prepared(family, 10**6)
        bfs = seconds(partial(graph.bfs, 0))
        if family == "ER":
            times = np.array(graph.vs["time"], float)
            took = seconds(partial(fc.fastclock, fc.Network(graph), times, model=MODEL), 5)
            target("`fc.fastclock(network, times, model=m)`", took / bfs, 0.1, note=f"{took:.3f} s")
        for (name, call), limit in zip(_typed_calls(graph).items(), allowed, strict=True):
            took = seconds(call, 3 if family == "ER" else 2)
            target(f"{name}, {family}", took / bfs, limit, note=f"{took:.2f} s / {bfs:.2f} s")
        with cores.at_most(1):
            alone = seconds(graph.estimate_clock, 2)
        name = f"the same, gain from {cores.available()} cores"
        target(name, alone / took, 1.4, at_least=True, note=f"{alone:.2f} s / {took:.2f} s")


def memory_child():
    """What the Graph holds, and the most that the calls add to it."""
    warm_up()
    for call in _typed_calls(_prepared("ER", 10**5)).values():
        call()
    graph = _prepared("ER", 10**6)
    held = 8 * (4 * graph.ecount() + 4 * graph.vcount()) / 1e9  # six vectors, and two attributes
    before = reset_peak()
    for call in _typed_calls(graph).values():
        call()
    print(held, peak_gigabytes() - before)


def growth():
    targets()
    small, large = (_typed_calls(_prepared("ER", n)) for n in (10**5, 10**6))
    for name in small:
        target(f"{name}, 1e7 edges / 1e6", seconds(large[name], 2) / seconds(small[name]), 13)
    held, added = in_fresh_process(__file__, "memory_child")
    note = f"{added:.2f} GB / {held:.2f} GB"
    target("peak memory that they add / the Graph's own", added / held, 2, note=note)


def _delay_cascade(n, tick):
    """About n cases on 10 n edges, with delays of mean 10."""
    random.seed(1)
    graph = ig.Graph.Erdos_Renyi(int(1.08 * n), m=10 * n)
    graph.simulate_cascade(fc.DelayCascade(0.15, (10, 2.5)), range(3), tick=tick, rng=1)
    return partial(graph.delay_clock, store=None)


def coarse_child():
    _delay_cascade(1000, 20)()
    for n in (10**4, 10**5):
        call = _delay_cascade(n, 20)
        before = reset_peak()
        print(seconds(call, 1), peak_gigabytes() - before)


def coarse():
    targets()
    small, small_memory, large, large_memory = in_fresh_process(__file__, "coarse_child")
    fine = seconds(_delay_cascade(10**5, 1), 2)
    note = f"{large:.1f} s / {fine:.2f} s"
    target("1e5 cases, two generations per tick / by the day", large / fine, 15, note=note)
    target("time, 1e5 cases / 1e4", large / small, 15)
    note = f"{large_memory:.2f} GB"
    target("memory, 1e5 cases / 1e4", large_memory / small_memory, 12, note=note)


def groups():
    """Four groups of 700, with a delay of five days."""
    targets()
    graph = ig.disjoint_union([ig.Graph.Full(700)] * 4)
    sources = [700 * group + k for group in range(4) for k in range(3)]
    graph.simulate_cascade(fc.DelayCascade(1.8 / 699, (5, 2)), sources, rng=0, tick=1)
    days = np.array(graph.vs["time"], float)
    by_day, by_week = (
        seconds(partial(graph.estimate_clock, own, store=None), 3) for own in (days, days // 7)
    )
    note = f"{by_week:.2f} s / {by_day:.2f} s"
    target("2,000 cases in four groups, by the week / by the day", by_week / by_day, 10, note=note)


def _command(*words, **environment):
    options = {"check": True, "capture_output": True, "env": os.environ | environment}
    return partial(subprocess.run, [sys.executable, "-P", *words], **options)


def _with_empty_caches(words, checkout):
    with tempfile.TemporaryDirectory() as folder:
        caches = {"NUMBA_CACHE_DIR": folder, "PYTHONPATH": checkout}
        caches |= {"FASTCLOCK_CACHE": folder} if "FASTCLOCK_DATA" in os.environ else {}
        return seconds(_command("-m", "igraph_fastclock", *words, **caches), 1)


def start():
    targets()
    imports = seconds(_command("-c", "import igraph, numba, polars"), 5)
    for words in (["estimate", "--dataset", "hagelloch"], ["demo"]):
        name, first = f"`fastclock {' '.join(words)}`", _with_empty_caches(words, HERE)
        if BASELINE:
            before = _with_empty_caches(words, BASELINE)
            target(
                f"{name}, first run / release 1's",
                first / before,
                0.35,
                note=f"{first:.1f} s / {before:.1f} s",
            )
        else:
            row(
                f"{name}, first run / importing igraph, numba and polars",
                first / imports,
                "",
                "",
                f"{first:.1f} s",
            )
        later = seconds(_command("-m", "igraph_fastclock", *words), 5)
        target(
            f"{name}, later / those imports",
            later / imports,
            1.6,
            note=f"{later:.2f} s / {imports:.2f} s",
        )


def warm_up():
    network, times, _ = next(cascades(SETTINGS["grid"]._replace(stretch=None), 1))
    fc.estimate_clock(network, times), fc.delay_clock(network, times)


def _batch(n, count):
    network = fc.Network(matrix_of(n, 10 * n, np.random.default_rng(1)))
    truths = (
        fc.simulate_cascade(network, MODEL, [0, 1, 2], stretch=4, rng=i) for i in range(count)
    )
    events = pl.concat(
        truth.to_polars("vertex").select("time", vertex="index", cascade=i + pl.lit(0))
        for i, truth in enumerate(truths)
    )
    return partial(fc.estimate_clocks, network, events)


def small_child():
    print(seconds(partial(_batch(200, 400), workers=1), 2))


def pooled_child():
    data = fc.datasets.load("stackexchange_christianity")
    print(seconds(partial(fc.estimate_clocks, data.graph, data.events, pool=True), 2))


def _in_release_1(child):
    path = f"{BASELINE}{os.pathsep}{HERE}/benchmarks"
    return float(_command(__file__, child, PYTHONPATH=path)().stdout)


def pooled():
    targets()
    (took,) = in_fresh_process(__file__, "pooled_child")
    if BASELINE:
        before = _in_release_1("pooled_child")
        note = f"{took:.1f} s / {before:.1f} s"
        target("Stack Exchange, pooled / in release 1", took / before, 1, note=note)
    else:
        row("Stack Exchange, pooled, in seconds", took, "", "", "")


def many():
    targets()
    for n, count in ((20_000, 40), (200, 2000), (200, 400)):
        batch = _batch(n, count)
        alone, pair = (seconds(partial(batch, workers=workers), 2) for workers in (1, 2))
        name, note = f"{count} cascades on {n:,} vertices", f"{alone:.1f} s / {pair:.1f} s"
        target(f"{name}: gain from a second core", alone / pair, 1.7, at_least=True, note=note)
    if BASELINE:
        before = _in_release_1("small_child")
        target(f"{name}: one core's rate / release 1's", before / alone, 2, at_least=True)


def per_edge():
    """Small cascades with a probability per edge, in one corner of ever larger graphs."""
    targets()
    corner, took = ig.Graph.Lattice([14, 14]), {"delay": [], "likelihood": []}
    truths = (
        corner.simulate_cascade(fc.IndependentCascade(0.7), [0], stretch=4, rng=i)
        for i in range(300)
    )
    events = pl.concat(
        t.to_polars("vertex").select("vertex", "time", cascade=pl.lit(i))
        for i, t in enumerate(truths)
    )
    for n in (10**3, 3 * 10**5):
        graph = ig.Graph.Lattice([14, 14]) + ig.Graph.Erdos_Renyi(n, m=10 * n)
        graph.es["p"] = 0.7
        network = fc.Network(graph)
        for method, spans in took.items():
            options = {"method": method, "model": fc.IndependentCascade("p"), "workers": 1}
            spans.append(seconds(partial(fc.estimate_clocks, network, events, **options), 2))
    for method, (small, large) in took.items():
        target(f"{method} clocks, on 3e6 edges / on 1e4", large / small, 1.5)


def _scipys_peak(objective, start, space, tolerance=1e-5):
    """`Likelihood.maximise` by L-BFGS-B, on parameters scaled by their size at the start."""
    from scipy import optimize

    from igraph_fastclock.methods.likelihood.newton import Peak

    start = start.clip(space.low, space.high)
    unit = start + space.scale + 1e-12

    def loss(scaled):
        value, slopes, _ = objective(scaled * unit)
        return -value, -slopes * unit

    bounds = optimize.Bounds(space.low / unit, space.high / unit)
    options = {"ftol": tolerance / 100 / max(1, abs(objective(start)[0]))}
    found = optimize.minimize(loss, start / unit, jac=True, bounds=bounds, options=options)
    x = (found.x * unit).clip(space.low, space.high)
    value, _, curvature = objective(x)
    return Peak(x, value, curvature, space)


def optimisers():
    """What SciPy's optimiser would cost in place of ours."""
    from unittest import mock

    from igraph_fastclock.methods.likelihood.full import Likelihood

    work = {"steps": partial(_batch(200, 50), workers=1), "delays": _delay_cascade(1000, 1)}
    header("time over ours, with SciPy's", *work)
    ours = [seconds(call, 5) for call in work.values()]
    with mock.patch.object(Likelihood, "maximise", _scipys_peak):
        row("L-BFGS-B", *np.divide([seconds(call, 5) for call in work.values()], ours))


def _through_a_hub():
    star, rng = ig.Graph.Star(20_001), np.random.default_rng(1)
    leaves = rng.permutation(np.arange(1, 20_001))[:500].reshape(50, 10)
    rows = [(k, int(v), t) for k, own in enumerate(leaves) for t, v in enumerate([0, *own])]
    return partial(fc.estimate_clocks, star, pl.DataFrame(rows, COLUMNS, orient="row"), workers=1)


def shape_child():
    warm_up()
    n, rng = 200_000, np.random.default_rng(1)
    lags = rng.gamma(9, 1, n).round() + 1
    shapes = {
        "star": (ig.Graph.Star(n), np.append(0, lags[1:])),
        "path": (ig.Graph.Ring(n, circular=False), lags.cumsum()),
    }
    for graph, times in shapes.values():
        before = reset_peak()
        print(seconds(partial(graph.estimate_clock, times), 1), peak_gigabytes() - before)


def shapes():
    """Those that are extreme in breadth, or in depth."""
    targets()
    hub, usual = seconds(_through_a_hub()), seconds(partial(_batch(200, 50), workers=1))
    target("50 cascades through a hub / 50 of 195 events", hub / usual, 2, note=f"{hub:.2f} s")
    _, star, took, path = in_fresh_process(__file__, "shape_child")
    note = f"{path:.2f} GB / {star:.2f} GB, in {took:.1f} s"
    target("memory for 200,000 cases, path / star", path / star, 5, note=note)


def contacts():
    targets()
    rng, took = np.random.default_rng(1), []
    for n in (10**5, 10**6):
        x, y = rng.random((2, n)) * n**0.5
        cases = pl.DataFrame(
            {"id": range(n), "house": rng.integers(n // 3, size=n), "x": x, "y": y}
        )
        took.append(
            seconds(partial(fc.contact_graph, cases, groups="house", near=("x", "y"), within=1), 2)
        )
    target("`contact_graph`, 1e6 cases / 1e5", took[1] / took[0], 15, note=f"{took[1]:.1f} s")


def higgs_child():
    warm_up()
    data = fc.datasets.load("higgs")
    data.graph.attach_cascade(data.events)
    print(seconds(data.graph.estimate_clock, 1), peak_gigabytes())


def real():
    warm_up()
    took, peak = in_fresh_process(__file__, "higgs_child")
    data = fc.datasets.load("stackexchange_christianity")
    targets()
    target("seconds for `estimate_clock` on Higgs", took, 120)
    target("its peak memory, GB", peak, 4, note="loading included")
    for pool in (False, True):
        batch = partial(fc.estimate_clocks, data.graph, data.events, pool=pool)
        target(f"seconds for 589 Stack Exchange cascades, pool={pool}", seconds(batch, 1), 30)


if __name__ == "__main__":
    warnings.simplefilter("ignore", fc.ModelFitWarning)
    tables = (
        calls,
        growth,
        coarse,
        groups,
        start,
        many,
        pooled,
        per_edge,
        optimisers,
        shapes,
        contacts,
        real,
    )
    run(
        {
            t.__name__: t
            for t in (
                *tables,
                memory_child,
                coarse_child,
                small_child,
                shape_child,
                pooled_child,
                higgs_child,
            )
        },
        [t.__name__ for t in tables],
    )
