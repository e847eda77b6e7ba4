import itertools
import multiprocessing
import os
import random
import signal
import threading
import time
from contextlib import closing

import igraph as ig
import numpy as np
import oracles
import polars as pl
import pytest
import zoo
from distributed import Client, LocalCluster, WorkerPlugin

import igraph_fastclock as fc
from igraph_fastclock.api import helpers
from igraph_fastclock.api.methods import METHODS
from igraph_fastclock.core import progress
from igraph_fastclock.methods.problem import Problem, few_of


def many(graph, model, count, stretch=3):
    network = fc.Network(graph)
    truths = {
        f"c{i}": fc.simulate_cascade(network, model, [i], stretch=stretch, rng=i)
        for i in range(count)
    }
    return fc.Clocks(truths).to_polars("vertex").select("cascade", "vertex", "time"), truths


def interrupt():
    if hasattr(signal, "pthread_kill"):
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    else:
        signal.raise_signal(signal.SIGINT)


def replace_auto(monkeypatch, run):
    monkeypatch.setitem(METHODS, "auto", METHODS["auto"]._replace(run=run))


LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
}


@pytest.fixture(scope="module")
def cascades():
    graph, model = zoo.family_graph("sparse")
    return graph, *many(graph, model, 12)


@pytest.mark.parametrize(
    ("method", "alone"),
    list(zip(["fastclock", "dp", "likelihood", "delay", "auto"], zoo.ESTIMATORS, strict=True)),
)
def test_equals_one_by_one_on_any_number_of_threads(cascades, method, alone):
    graph, events, truths = cascades
    one, two = (graph.estimate_clocks(events, method=method, workers=n) for n in (1, 2))
    assert list(two) == list(truths)
    assert one.to_polars().equals(two.to_polars())
    assert graph.vs.attributes() == []
    for name, clock in two.items():
        times = {int(v): t for _, v, t in events.filter(cascade=name).rows()}
        single = alone(graph, times, store=None)
        assert (single, single.model) == (clock, clock.model)


def test_a_bad_cascade_loses_no_other(cascades, monkeypatch, capsys):
    graph, events, truths = cascades
    real = METHODS["auto"].run

    def failing(problem, model):
        if problem.cascade.vertices[0] == 3:
            raise MemoryError("too big")
        return real(problem, model)

    replace_auto(monkeypatch, failing)
    bad = pl.DataFrame({"cascade": ["stranger", "empty"], "vertex": ["x", "1"], "time": [1, None]})
    with pytest.warns(fc.CascadeWarning, match="3 of 14"):
        clocks = graph.estimate_clocks(pl.concat([events, bad]), progress=True)
    assert set(clocks) == set(truths) - {"c3"}
    errors = dict(clocks.summary().drop_nulls("error").select("cascade", "error").rows())
    assert errors == clocks.errors
    assert (
        "'x'" in errors["stranger"],
        "nobody" in errors["empty"],
        "too big" in errors["c3"],
    ) == (True,) * 3
    assert "12/12" in capsys.readouterr().err


def test_ctrl_c_stops_running_and_waiting_cascades(cascades, monkeypatch):
    graph, events, _ = cascades
    started, stopped = [], threading.Event()

    def endless(problem, model):
        started.append(problem)
        try:
            time.sleep(0.2)
            interrupt()
            for _ in range(6000):
                progress.checkpoint("waiting")
                time.sleep(0.01)
        except KeyboardInterrupt:
            stopped.set()
            raise

    replace_auto(monkeypatch, endless)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            graph.estimate_clocks(events, workers=1)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert stopped.wait(50)
    assert len(started) == 1


def test_pooling_fits_what_short_cascades_cannot():
    graph, _ = zoo.family_graph("sparse")
    events, truths = many(graph, fc.IndependentCascade(0.1), 300, stretch=4)
    pooled, apart = (
        graph.estimate_clocks(events, method="likelihood", pool=flag) for flag in (True, False)
    )
    assert pooled.model.p_edge == pytest.approx(0.1, rel=0.08)
    assert (apart.summary()["p_edge"] - 0.1).abs().median() > 0.02
    assert np.mean([fc.distortion(pooled[name], truth) for name, truth in truths.items()]) < 0.01
    assert set(graph.estimate_clocks(events, pool=True).summary()["method"]) == {"likelihood"}


def test_pooling_delays():
    parts = []
    for seed in range(3):
        graph, _ = zoo.outbreak("grid", seed)
        parts.append(
            pl.DataFrame(
                {"cascade": seed, "vertex": range(graph.vcount()), "time": graph.vs["time"]}
            )
        )
    clocks = graph.estimate_clocks(pl.concat(parts), pool=True)
    assert clocks.model.delay.median() == pytest.approx(10, rel=0.03)
    assert clocks.model.p_edge == pytest.approx(0.6, rel=0.04)
    assert clocks[1].model is clocks.model


@zoo.arbitrary_data
@pytest.mark.parametrize(
    ("method", "score"), [("likelihood", oracles.log_likelihood), ("dp", oracles.proxy)]
)
@pytest.mark.parametrize("seed", range(5))
def test_a_shared_clock_maximises_the_summed_score(method, score, seed):
    graph, model, rng = (
        ig.Graph.Star(7) | ig.Graph.Ring(7),
        fc.IndependentCascade(0.4, 0.02),
        np.random.default_rng(seed),
    )
    tables = [[0, 1, *rng.integers(1, 7, 4).tolist(), None] for _ in range(3)]
    events = pl.concat(
        pl.DataFrame({"cascade": i, "vertex": range(7), "time": t}) for i, t in enumerate(tables)
    )
    moments, links = sorted(set(events["time"].drop_nulls())), oracles.arcs(graph, model)

    def total(ends):
        spans = list(itertools.pairwise([-1, *ends]))
        return sum(
            score(
                7,
                links,
                model,
                [{v for v, t in enumerate(times[:6]) if a < t <= b} for a, b in spans],
            )
            for times in tables
        )

    inner = moments[1:-1]
    best = max(
        total([0, *c, moments[-1]])
        for k in range(len(inner) + 1)
        for c in itertools.combinations(inner, k)
    )
    clocks = graph.estimate_clocks(events, method=method, model=model, shared=True)
    assert total(clocks.shared["end"].to_list()) == pytest.approx(best)


def test_a_shared_clock_takes_cascades_that_start_late():
    graph, model = zoo.family_graph("sparse")
    events, _ = many(graph, model, 30)
    events = events.with_columns(
        pl.col("time") + 3 * (pl.col("cascade").str.slice(1).cast(pl.Int64) % 4)
    )
    clocks = graph.estimate_clocks(events, shared=True)
    table = clocks.to_polars("vertex")
    assert fc.distortion(table["shared_step"], table["time"] // 3) < 1e-3
    assert clocks.model.p_edge == pytest.approx(model.p_edge, rel=0.05)


def test_a_shared_clock_exposes_each_cascade_only_while_it_lasts():
    graph, _ = zoo.family_graph("grid")
    model = fc.IndependentCascade(0.5, 2e-4)
    events, _ = many(graph, model, 4)
    apart = events.with_columns(pl.col("time") + 10_000 * pl.col("cascade").rank("dense"))
    shared, pooled = (
        graph.estimate_clocks(apart, method="likelihood", **{flag: True})
        for flag in ("shared", "pool")
    )
    assert shared.model.p_external == pytest.approx(pooled.model.p_external, rel=0.2)
    assert shared.model.p_external > 0


class DieOnce(WorkerPlugin):
    """Ends one worker's process when it has finished its third task."""

    def __init__(self, marker):
        self.marker, self.finished = marker, 0

    def transition(self, key, start, finish, **_):
        self.finished += (start, finish) == ("executing", "memory")
        if self.finished == 3 and not self.marker.exists():
            self.marker.touch()
            os._exit(1)


def test_a_cluster_gives_identical_results_even_if_a_worker_dies(cascades, tmp_path, monkeypatch):
    graph, events, _ = cascades
    expected, sent = graph.estimate_clocks(events), []
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster,
        Client(cluster) as client,
    ):
        submit = client.submit

        def counting(function, *arguments, **keywords):
            sent.extend(a for a in arguments if hasattr(getattr(a, "value", a), "network"))
            return submit(function, *arguments, **keywords)

        monkeypatch.setattr(client, "submit", counting)
        assert graph.estimate_clocks(events, client=client).summary().equals(expected.summary())
        assert len(sent) == 1
        client.register_plugin(DieOnce(tmp_path / "died"))
        assert graph.estimate_clocks(events, client=client).to_polars().equals(expected.to_polars())
        assert (tmp_path / "died").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "best"}, "method"),
        ({"workers": 0}, "workers"),
        ({"client": "tcp://x"}, "client"),
        ({"model": fc.IndependentCascade("p")}, "'p'"),
        ({"model": fc.LinearThreshold(), "method": "delay"}, "model"),
        ({"model": fc.LinearThreshold(), "pool": True}, "pool"),
        ({"shared": True, "method": "delay"}, "shared"),
        ({"ongoing": True, "method": "dp"}, "ongoing"),
    ],
)
def test_what_would_fail_every_cascade_is_refused_once(cascades, options, message):
    with pytest.raises(fc.InputError, match=message):
        cascades[0].estimate_clocks(cascades[1], **options)


def copies(count):
    names = np.repeat(range(count), 7)
    return pl.DataFrame({"cascade": names, "vertex": zoo.NAMES * count, "time": zoo.TIMES * count})


def cluster_in_this_process():
    return LocalCluster(
        processes=False, protocol="tcp://", n_workers=1, threads_per_worker=1, **LOOPBACK
    )


def test_ctrl_c_stops_a_clusters_running_and_waiting_cascades(monkeypatch):
    started, stopped = [], threading.Event()

    def endless(problem, model):
        started.append(problem)
        time.sleep(0.5)
        interrupt()
        try:
            for _ in range(3000):
                progress.checkpoint("waiting")
                time.sleep(0.01)
        except KeyboardInterrupt:
            stopped.set()
            raise

    replace_auto(monkeypatch, endless)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with cluster_in_this_process() as cluster, Client(cluster) as client:
            with pytest.raises(KeyboardInterrupt):
                zoo.named_tree().estimate_clocks(copies(160), client=client)
            assert client.submit(abs, -1).result() == 1
    finally:
        signal.signal(signal.SIGINT, previous)
    assert (stopped.is_set(), len(started)) == (True, 1)


def test_a_closed_cluster_loses_no_finished_cascade(monkeypatch):
    started, real, cluster = [], METHODS["auto"].run, cluster_in_this_process()
    zoo.named_tree().estimate_clock(zoo.TIMES)  # compiles

    def slow(problem, model):
        started.append(problem)
        time.sleep(0.3)
        if len(started) == 6:
            threading.Thread(target=cluster.close).start()
        return real(problem, model)

    replace_auto(monkeypatch, slow)
    with pytest.warns(fc.CascadeWarning, match="cluster"):
        clocks = zoo.named_tree().estimate_clocks(copies(200), client=Client(cluster, timeout=2))
    assert len(clocks) >= 5
    assert len(clocks) + len(clocks.errors) == 200


@zoo.arbitrary_data
@pytest.mark.parametrize("dtype", [pl.Datetime("ns"), pl.Duration("ns")])
def test_tables_keep_nanoseconds(dtype):
    times = pl.Series([1000 * t for t in zoo.TIMES] + zoo.TIMES).cast(dtype)
    events = copies(2).with_columns(time=times)
    for shared in (False, True):
        table = zoo.named_tree().estimate_clocks(events, shared=shared).to_polars("vertex")
        assert table["time"].equals(times)


@zoo.arbitrary_data
@pytest.mark.parametrize("model", [fc.LinearThreshold(), fc.IndependentCascade(0.3)], ids=repr)
def test_the_common_model_is_every_clocks_model(hagelloch, model):
    clocks = hagelloch.estimate_clocks(fc.datasets.load("hagelloch").events, model=model)
    (clock,) = clocks.values()
    assert (clock.model == model) == isinstance(model, fc.LinearThreshold)
    assert clocks.model == (model if clock.model == model else None)


def where_it_ran(shared, item):
    parent, helpers_die = shared
    if os.getpid() == parent:
        time.sleep(0.01)
    elif helpers_die:
        os._exit(1)
    return item * item, os.getpid()


def test_the_work_of_helpers_that_die_is_done_here(monkeypatch):
    monkeypatch.setattr(helpers, "SECONDS_WORTH_HELP", 0)
    done = helpers.with_helpers(where_it_ran, (os.getpid(), True), range(60), 2)
    assert sorted(done) == [(k, (k * k, os.getpid())) for k in range(60)]
    assert not multiprocessing.active_children()


def leaving_a_mark(folder, item):
    time.sleep(0.02)
    (folder / f"{item} {os.getpid()}").touch()
    return os.getpid()


def test_no_helpers_result_is_thrown_away_and_worked_out_again(monkeypatch, tmp_path):
    monkeypatch.setattr(helpers, "SECONDS_WORTH_HELP", 0)
    done = list(helpers.with_helpers(leaving_a_mark, tmp_path, range(50), 2))
    marks = sorted(path.name for path in tmp_path.iterdir())
    assert marks == sorted(f"{item} {pid}" for item, pid in done)
    assert len(marks) == 50 and sum(pid != os.getpid() for _, pid in done) >= 16
    assert not multiprocessing.active_children()


def test_a_short_job_starts_no_process():
    done = helpers.with_helpers(where_it_ran, (os.getpid(), False), range(40), 2)
    assert {pid for _, (_, pid) in done} == {os.getpid()}


def test_helpers_stop_with_the_job(monkeypatch):
    monkeypatch.setattr(helpers, "SECONDS_WORTH_HELP", 0)
    with closing(
        helpers.with_helpers(where_it_ran, (os.getpid(), False), range(999), 2)
    ) as results:
        assert len(list(itertools.islice(results, 12))) == 12
        assert multiprocessing.active_children()
    assert not multiprocessing.active_children()


@zoo.arbitrary_data
def test_many_small_cascades_give_the_same_in_other_processes(monkeypatch):
    graph = ig.Graph.Lattice([8, 8])
    events, _ = many(graph, fc.IndependentCascade(0.6), 40)
    alone, here, real = graph.estimate_clocks(events, workers=1), [], Problem.on_grid
    monkeypatch.setattr(helpers, "SECONDS_WORTH_HELP", 0)
    monkeypatch.setattr(Problem, "on_grid", lambda self: here.append(1) or real(self))
    together = graph.estimate_clocks(events, workers=2)
    assert 0 < len(here) < 40
    assert together.summary().equals(alone.summary())
    assert together.infectors().equals(alone.infectors())


@pytest.mark.parametrize(
    "model", [fc.IndependentCascade(0.4, p_reported=0.8), fc.DelayCascade(0.4, (10, 4), tick=1)]
)
def test_a_large_pool_that_starts_from_a_few_cascades_ends_where_it_would_have(monkeypatch, model):
    random.seed(1)
    graph = ig.Graph.Erdos_Renyi(150, m=500)
    events, _ = many(graph, model, 45, stretch=1 if isinstance(model, fc.DelayCascade) else 3)
    assert len(few_of([zoo.problem(graph, list(range(150)))] * 45)) == 16
    quick = graph.estimate_clocks(events, pool=True)
    monkeypatch.setattr("igraph_fastclock.methods.problem._FEWEST_CASCADES", 99)
    thorough = graph.estimate_clocks(events, pool=True)
    assert type(quick.model) is type(thorough.model) is type(model)
    for name in ("p_edge", "p_reported", "p_edge_interval"):
        assert getattr(quick.model, name) == pytest.approx(getattr(thorough.model, name), rel=0.01)
