"""The delay clock, and the choice between it and the likelihood clock."""

import datetime as dt
import random

import igraph as ig
import numpy as np
import oracles
import polars as pl
import pytest
import zoo
from scipy import optimize, stats

import igraph_fastclock as fc
from igraph_fastclock.methods.delays.fit import DelayFit


def fit_of(graph, ongoing=False):
    return DelayFit([zoo.problem(graph, "time", ongoing)], None, None)


@zoo.arbitrary_data
@pytest.mark.parametrize("ongoing", [False, True])
@pytest.mark.parametrize("gaps", [(1, 0), (1, 0.8), (0.6, 0.3)], ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_likelihood_equals_the_continuous_formula(ongoing, gaps, seed):
    random.seed(seed)
    graph, rng = ig.Graph.Erdos_Renyi(30, 0.2, directed=True), np.random.default_rng(seed)
    times = [0.0] + [None if rng.random() < 0.3 else rng.uniform(1, 30) for _ in range(29)]
    model = fc.DelayCascade(
        0.4, stats.lognorm(0.7, scale=6), 0.01, tick=1e-5, p_reported=gaps[0], r_unrecorded=gaps[1]
    )
    clock = graph.delay_clock(times, model=model, ongoing=ongoing, n_sources=1)
    assert clock.log_likelihood == pytest.approx(
        oracles.delay_log_likelihood(graph, times, model, ongoing), abs=0.05
    )


@pytest.mark.parametrize("tick", [1.0, None])
@pytest.mark.parametrize("ongoing", [False, True])
def test_gradient_equals_finite_differences(tick, ongoing):
    fit = fit_of(zoo.outbreak("sparse", tick=tick)[0], ongoing)
    likelihood, per_day = fit.likelihood, fit.pool.longest / 150
    x = np.array([1e-4 / per_day, 1e-4, 0.2, 9 * per_day, 0.3, 0.3])
    numeric = [(likelihood(x + h)[0] - likelihood(x - h)[0]) / 2e-5 for h in 1e-5 * np.diag(x)]
    assert likelihood(x)[1] * x == pytest.approx(numeric, rel=1e-4, abs=1e-3)


@zoo.each_family
@pytest.mark.parametrize("lost", [0, 0.3])
def test_scipy_cannot_improve_on_the_fit(family, lost):
    fit = fit_of(zoo.without_cases(zoo.outbreak(family, shape=9)[0], lost))
    x, value, _, space = fit.peaks[0][:4]
    unit = x + space.scale

    def cost(point):
        found, slopes, _ = fit.likelihood(point * unit)
        return -found, -slopes * unit

    bounds = optimize.Bounds(space.low / unit, space.high / unit)
    better = optimize.minimize(cost, 1.1 * x / unit, jac=True, method="L-BFGS-B", bounds=bounds)
    assert value >= -better.fun - 0.01


@zoo.each_family
def test_overlapping_generations(family):
    graph, model = zoo.outbreak(family, shape=25)
    clock, truth = graph.estimate_clock(), graph.vs["generation"]
    assert clock.method == "delay"
    assert clock.reason.startswith("overlapping delays fit")
    assert fc.distortion(clock, truth) <= fc.distortion_floor(clock, truth) + 0.02
    assert clock.model.delay.median() == pytest.approx(10, rel=0.1)
    if family not in ("dense", "blocks"):  # there the quickest of many tries hides the rest
        assert clock.model.p_edge == pytest.approx(model.p_edge, rel=0.1)


@zoo.each_family
@pytest.mark.parametrize(
    "stretch", [2, [1, 7, 2, 9] * 100, None], ids=["2", "uneven", "continuous"]
)
def test_separate_steps(family, stretch):
    graph, _, truth = zoo.simulated(family, stretch)
    clock = graph.estimate_clock()
    assert clock.method == "likelihood"
    assert fc.distortion(clock, truth) <= 0.02


def test_ancestry_finds_the_parents():
    graph, _ = zoo.outbreak("hubs")
    table = graph.delay_clock().ancestry()
    found = table.slice(1).with_columns(
        true=pl.Series(graph.vs[table["index"][1:].to_list()]["parent"]).cast(pl.String)
    )
    right = (found["parent"] == found["true"]).mean()
    assert right > 0.8
    assert right == pytest.approx(found["parent_probability"].mean(), abs=0.05)
    assert table["generation_probabilities"].list.sum().to_numpy() == pytest.approx(1, abs=1e-5)
    assert table["parent"][0] is None
    assert (
        table["generation"] == pl.Series(graph.vs[table["index"].to_list()]["generation"])
    ).mean() > 0.9


def test_the_delay_is_in_the_users_unit():
    graph, _ = zoo.outbreak("sparse")
    plain = graph.delay_clock()
    for convert, scale in (
        (lambda t: t * 24 + 7, 24),
        (lambda t: t / 10, 0.1),
        (lambda t: dt.date(2020, 1, 1) + dt.timedelta(t), 1),
        (lambda t: dt.datetime(2020, 1, 1) + dt.timedelta(hours=t), 1 / 24),
    ):
        clock = graph.delay_clock([None if t is None else convert(t) for t in graph.vs["time"]])
        assert clock.model.delay.median() == pytest.approx(
            plain.model.delay.median() * scale, rel=1e-3
        )
        assert fc.distortion(clock, plain) == 0


def test_known_parts_of_the_model_are_kept():
    graph, model = zoo.outbreak("sparse")
    serial, free = stats.gamma(60, scale=1 / 6), graph.delay_clock()
    clock = graph.delay_clock(delay=serial)
    assert clock.model.delay is serial
    assert fc.distortion(clock, free) < 0.02
    per_edge = graph.delay_clock(model=fc.IndependentCascade([model.p_edge] * graph.ecount()))
    assert per_edge.log_likelihood == pytest.approx(graph.delay_clock(model=model).log_likelihood)
    again = graph.estimate_clock(model=free.model)
    assert again == free
    assert again.log_likelihood == pytest.approx(free.log_likelihood)


def test_many_distinct_times_cut_as_well_as_the_exact_search(monkeypatch):
    from igraph_fastclock.methods.descent import cut

    graph, _ = zoo.outbreak("sparse", tick=None, shape=200)
    exact = graph.delay_clock()
    monkeypatch.setattr(cut.best_cuts, "__defaults__", (10,))
    quick = graph.delay_clock()
    assert (exact.exact, quick.exact) == (True, False)
    assert fc.distortion(exact, quick) < 0.002


@pytest.mark.parametrize("family", ["dense", "sparse", "hubs", "small world", "grid"])
@pytest.mark.parametrize("fault", ["shuffled", "unrelated"])
@pytest.mark.parametrize("estimator", zoo.ESTIMATORS[2:])
def test_warns_when_the_graph_explains_nothing(family, fault, estimator):
    graph, _, _ = zoo.simulated(family)
    times, rng = np.array(graph.vs["time"], dtype=float), np.random.default_rng(2)
    chosen = np.flatnonzero(np.isfinite(times)) if fault == "shuffled" else np.arange(len(times))
    times[chosen] = rng.permutation(times[chosen])
    with pytest.warns(fc.ModelFitWarning, match="does not explain") as caught:
        clock = estimator(graph, times)
    assert clock.warnings
    assert caught[0].filename == __file__


@zoo.each_estimator
@pytest.mark.parametrize("shape", ["tree", "random"])
def test_warns_of_reversed_edges(estimator, shape):
    if shape == "tree":
        graph = ig.Graph.Tree(121, 3, mode="out")
        graph.simulate_cascade(fc.IndependentCascade(1), [0], stretch=3, rng=1)
    else:
        graph, _, _ = zoo.simulated("directed")
    graph.reverse_edges()
    with pytest.warns(fc.ModelFitWarning, match="wrong way.*mode='in'"):
        estimator(graph)
    assert not estimator(graph, mode="in").warnings


@pytest.mark.filterwarnings("ignore:the data do not determine the delay")
@pytest.mark.parametrize(
    "graph", [ig.Graph.Star(200), ig.Graph.Full(100)], ids=["star", "complete"]
)
def test_the_graph_is_not_blamed_where_order_says_little(graph):
    for seed in range(10):
        graph.simulate_cascade(fc.IndependentCascade(0.4), [0], stretch=3, rng=seed)
        assert not any("does not explain" in doubt for doubt in graph.estimate_clock().warnings)


def test_hagelloch(hagelloch):
    truth, clock = hagelloch.vs["generation"], hagelloch.estimate_clock()
    assert np.bincount(truth).tolist() == [4, 8, 50, 102, 22, 2]
    assert fc.distortion_floor(clock, truth) == pytest.approx(0.144, abs=5e-4)
    assert fc.distortion(clock, truth) <= 0.19
    assert 10 <= clock.model.delay.median() <= 13
    fast = hagelloch.fastclock(model=fc.IndependentCascade(0.1))
    assert fc.distortion(fast, truth) == pytest.approx(0.32, abs=0.01)


@zoo.arbitrary_data
def test_outbreak_trees_come_near_the_floor(data_folder):
    data = fc.datasets.load("outbreak_trees")
    generations, gaps = np.array(data.graph.vs["generation"]), []
    clocks = data.graph.estimate_clocks(data.events)
    for clock in (clock for clock in clocks.values() if clock.sizes.sum() >= 20):
        truth = np.where(clock.steps < 0, -1, generations)
        gaps.append(fc.distortion(clock, truth) - fc.distortion_floor(clock, truth))
    assert len(gaps) >= 10
    assert np.mean(gaps) <= 0.015
    assert np.bincount(generations[clocks["kor.2015.mers.1.00"].steps >= 0]).tolist() == [
        1,
        28,
        124,
        33,
    ]
