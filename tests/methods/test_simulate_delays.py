"""`simulate_cascade` with a DelayCascade or a tick, against the tests' own simulator."""

import igraph as ig
import numpy as np
import polars as pl
import pytest
import zoo
from scipy import stats

import igraph_fastclock as fc

MODEL = fc.DelayCascade(0.35, (6, 3))


def test_it_agrees_with_a_queue_of_events():
    graph = ig.Graph.Full(8)
    network, rng = fc.Network(graph), np.random.default_rng(1)
    ours = [
        fc.simulate_cascade(network, MODEL, 0, rng=rng).to_polars("vertex")["time"]
        for _ in range(400)
    ]
    theirs = [zoo.spread(graph, seed, starts=(0,)) for seed in range(400)]
    assert stats.ks_2samp([t.max() for t in ours], np.nanmax(theirs, axis=1)).pvalue > 0.01
    assert np.mean([len(t) for t in ours]) == pytest.approx(
        np.isfinite(theirs).sum() / 400, abs=0.4
    )


@pytest.mark.parametrize(
    ("model", "tick"), [(MODEL, None), (MODEL, 14), (fc.IndependentCascade(0.35), 3)]
)
def test_the_clock_holds_the_true_tree(model, tick):
    graph = zoo.family_graph("sparse")[0]
    truth = graph.simulate_cascade(model, [0, 1], tick=tick, rng=1)
    cases = truth.ancestry()
    pairs = cases.join(cases, left_on="parent", right_on="vertex")
    assert len(pairs) == len(cases) - 2 > 500
    assert (pairs["generation"] == pairs["generation_right"] + 1).all()
    assert all(graph.are_adjacent(*pair) for pair in pairs.select("index", "index_right").rows())
    assert (pairs["time"] >= pairs["time_right"]).all()
    assert (pairs["time"] == pairs["time_right"]).any() == (tick is not None)
    assert set(truth.infectors()["probability"]) == {1}
    assert fc.Clock.from_graph(graph, "true_step").ancestry().equals(cases)


def test_a_tick_rounds_the_same_history_down():
    graph = zoo.family_graph("sparse")[0]
    exact, weekly, own = (
        graph.simulate_cascade(model, 0, tick=tick, rng=1).ancestry().sort("index")
        for model, tick in (
            (MODEL, None),
            (MODEL, 7),
            (fc.DelayCascade(0.35, (6, 3), tick=7), None),
        )
    )
    assert weekly["time"].to_list() == (exact["time"] // 7 * 7).to_list() == own["time"].to_list()
    assert weekly["parent"].equals(exact["parent"])
    steps = graph.simulate_cascade(fc.IndependentCascade(0.35), 0, tick=2, rng=1).ancestry()
    assert steps["time"].to_list() == (steps["generation"] // 2 * 2).to_list()


@zoo.arbitrary_data
def test_every_part_of_the_model_is_simulated():
    graph = zoo.large_graph()
    model = fc.DelayCascade(0.12, (6, 3), 2e-4, p_reported=0.7, r_unrecorded=0.7)
    truth = graph.simulate_cascade(model, range(10), tick=1, rng=1)
    fitted = graph.delay_clock().model
    assert (fitted.p_edge, fitted.p_reported, fitted.r_unrecorded) == pytest.approx(
        (0.12, 0.7, 0.7), rel=0.25
    )
    assert truth.ancestry().filter(pl.col("generation") == 0)["time"].max() > 50


def test_the_outside_keeps_no_cascade_alive_and_max_steps_stops_one():
    alone = ig.Graph(50).simulate_cascade(fc.DelayCascade(0.5, (1, 1), 0.1), 0, rng=1)
    assert alone.sizes.sum() == 1
    path = ig.Graph.Ring(9, circular=False)
    assert path.simulate_cascade(fc.DelayCascade(1, (1, 1)), 0, max_steps=3, rng=1).sizes.sum() == 4


def test_parallel_edges_race():
    pair = fc.Network(ig.Graph([(0, 1)] * 4))
    model = fc.DelayCascade(1, stats.expon())
    lags = [fc.simulate_cascade(pair, model, 0, rng=seed).ends[-1] for seed in range(200)]
    assert np.mean(lags) == pytest.approx(0.25, abs=0.05)


@pytest.mark.parametrize(
    "options", [{"tick": 0}, {"tick": "1d"}, {"stretch": 2}, {"stretch": None}]
)
def test_options_that_do_not_fit_are_refused(options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        zoo.named_tree().simulate_cascade(MODEL, 0, **options)
