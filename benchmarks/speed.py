"""Speed and memory, as ratios within one run.

python benchmarks/speed.py [one] [growth] [start] [estimate] [many] [real]
"""

import random
import subprocess
import sys
import warnings
from functools import partial

import igraph as ig
import numpy as np
import polars as pl
from common import header, in_fresh_process, peak_gigabytes, row, run, seconds, target, targets
from scipy import sparse
from settings import SETTINGS, cascades, times_of

import igraph_fastclock as fc

MODEL = fc.IndependentCascade(0.2)


def matrix_of(n, edges, rng):
    """A random graph of mean degree 2 * edges / n, as a symmetric matrix."""
    ends = rng.integers(n, size=(2, edges), dtype=np.int32)
    half = sparse.coo_array((np.ones(edges, bool), tuple(ends)), shape=(n, n)).tocsr()
    return half + half.T


def mat_vec(matrix):
    matrix, vector = matrix.astype(np.float64), np.ones(matrix.shape[0])
    return seconds(lambda: matrix @ vector, 5)


def whole_cascade(network, stretch=4, model=MODEL):
    truth = fc.simulate_cascade(network, model, range(5), stretch=stretch, rng=1)
    return times_of(truth)


def one():
    """One big cascade: 1e6 vertices, 1e7 edges."""
    random.seed(1)
    graph = ig.Graph.Erdos_Renyi(10**6, m=10**7)
    network = fc.Network(graph)
    times = whole_cascade(network)
    few = np.where(np.argsort(np.argsort(times)) < 200, times, np.nan)
    clock = partial(fc.fastclock, model=MODEL, store=None)
    ours, small = (seconds(partial(clock, network, t), 7) for t in (times, few))
    direct, small_direct = (seconds(partial(clock, graph, t)) for t in (times, few))
    ends = np.array(graph.get_edgelist(), dtype=np.int32).T
    half = sparse.coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(10**6,) * 2).tocsr()
    product, bfs, export = (
        mat_vec(half + half.T),
        seconds(lambda: graph.bfs(0)),
        seconds(graph.get_edgelist),
    )
    targets()
    target(
        "`fastclock` on a Network / one CSR mat-vec",
        ours / product,
        5,
        note=f"{ours:.3f} s / {product:.3f} s",
    )
    target("the same / igraph's `bfs`", ours / bfs, 0.25, note=f"`bfs` {bfs:.2f} s")
    target(
        "`fastclock` on the Graph / `get_edgelist()`",
        direct / export,
        1.25,
        note=f"{direct:.2f} s / {export:.2f} s",
    )
    target(
        "200 events / the whole cascade, on the Network",
        small / ours,
        0.02,
        note=f"{small * 1e3:.1f} ms; {small_direct * 1e3:.1f} ms on the Graph",
    )
    target("bytes per stored arc", network.nbytes / network.n_arcs, 5)
    fitting = seconds(partial(fc.fastclock, network, times), 1)
    print(f"\nWith no model given, fitting included: {fitting:.1f} s.")


def growth():
    header(
        "edges",
        "`fastclock`, ns per edge",
        "mat-vec, ns per edge",
        "growth / the mat-vec's (target ≤ 2)",
    )
    ratios = []
    for edges in (10**6, 10**7, 10**8):
        matrix = matrix_of(edges // 10, edges, np.random.default_rng(1))
        network = fc.Network(matrix)
        ours = seconds(partial(fc.fastclock, network, whole_cascade(network), model=MODEL), 4)
        product = mat_vec(matrix)
        ratios.append(ours / product)
        row(f"{edges:,}", ours / edges * 1e9, product / edges * 1e9, ratios[-1] / ratios[0])


def start():
    probe = (
        "import igraph, numpy, polars, time; t = time.perf_counter(); "
        "import igraph_fastclock; print(time.perf_counter() - t)"
    )
    demo = partial(
        subprocess.run,
        [sys.executable, "-m", "igraph_fastclock", "demo"],
        check=True,
        capture_output=True,
    )
    targets()
    target(
        "seconds that the import adds", min(in_fresh_process("-c", probe)[0] for _ in range(5)), 0.3
    )
    target("seconds for a second `fastclock demo`", seconds(demo), 3)


def warm_up():
    network, times, _ = next(cascades(SETTINGS["grid"]._replace(stretch=None), 1))
    fc.estimate_clock(network, times), fc.delay_clock(network, times)


def distinct_child():
    warm_up()
    network = fc.Network(matrix_of(103_000, 10**6, np.random.default_rng(1)))
    times = whole_cascade(network, None)
    print(
        seconds(lambda: fc.estimate_clock(network, times), 1),
        peak_gigabytes(),
        np.isfinite(times).sum(),
    )


def estimate():
    warm_up()
    default = SETTINGS["ER, the paper's default"]
    slowest = max(
        seconds(partial(fc.estimate_clock, *case[:2]), 1) for case in cascades(default, 10)
    )
    took, peak, events = in_fresh_process(__file__, "distinct_child")
    targets()
    target(
        "seconds for `estimate_clock`, the paper's default", slowest, 1, note="the slowest of 10"
    )
    target("seconds with 1e5 distinct times and 1e6 edges", took, 30, note=f"{events:,.0f} events")
    target("its peak memory, GB", peak, 2)


def many():
    header("cascades", "method", "one thread, s", "two threads, s", "speed-up (target ≥ 1.6)")
    for n, count, p_edge, methods in (
        (200_000, 40, 0.2, ["fastclock"]),
        (20_000, 40, 0.2, ["likelihood", "auto"]),
        (200, 400, 0.2, ["auto"]),
    ):
        network, model = (
            fc.Network(matrix_of(n, 10 * n, np.random.default_rng(1))),
            fc.IndependentCascade(p_edge),
        )
        truths = (
            fc.simulate_cascade(network, model, [0, 1, 2], stretch=4, rng=i) for i in range(count)
        )
        events = pl.concat(
            t.to_polars("vertex").select("time", vertex="index", cascade=i + pl.lit(0))
            for i, t in enumerate(truths)
        )
        for method in methods:
            batch = partial(
                fc.estimate_clocks,
                network,
                events,
                method=method,
                model=model if method == "fastclock" else None,
            )
            alone, pair = (seconds(partial(batch, workers=workers), 2) for workers in (1, 2))
            row(f"{count} of {len(events) // count:,} events", method, alone, pair, alone / pair)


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
    tables = (one, growth, start, estimate, many, real)
    run(
        {t.__name__: t for t in (*tables, distinct_child, higgs_child)},
        [t.__name__ for t in tables],
    )
