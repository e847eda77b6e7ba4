"""Data with cases and contacts missing."""

import datetime as dt
import math

import igraph as ig
import numpy as np
import oracles
import polars as pl
import pytest
import zoo
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

import igraph_fastclock as fc
from igraph_fastclock.methods.steps import search
from igraph_fastclock.methods.steps.fit import StepFit
from igraph_fastclock.methods.steps.scoring import Scoring
from igraph_fastclock.methods.steps.timeline import Timeline, Timelines


@given(zoo.cascades(), st.sampled_from([1, 0.5]), st.sampled_from([0.2, 3]), st.data())
def test_scores_and_search_equal_brute_force(cascade, p_reported, r_unrecorded, data):
    graph, times = cascade
    p_edge, p_external = (
        data.draw(st.sampled_from([0.3, "w"])),
        data.draw(st.sampled_from([0, 0.05])),
    )
    model = fc.IndependentCascade(
        p_edge, p_external, p_reported=p_reported, r_unrecorded=r_unrecorded
    )
    links, seen = oracles.arcs(graph, model), oracles.observations(times)
    problem = zoo.problem(graph, times).under(model)
    scoring, scores = Scoring.given(Timeline.of(problem), problem.rule(model), problem.arcs), []
    for steps in oracles.all_clocks(seen, oracles.opening(links, seen)):
        cuts = np.searchsorted(problem.cascade.bounds, np.cumsum([0, *map(len, steps)]))
        scores.append(oracles.incomplete_log_likelihood(len(times), links, model, steps))
        assert scoring.of_clock(cuts) == pytest.approx(scores[-1], abs=1e-3)
    assert scoring.of_clock(search.best_clock(scoring, True).cuts) == pytest.approx(
        max(scores), abs=0.02
    )


def test_the_fit_maximises_the_oracles_likelihood():
    graph = ig.Graph.Lattice([7, 7])
    graph.simulate_cascade(fc.IndependentCascade(0.7, p_reported=0.7), [0], rng=3)
    steps, problem = oracles.observations(graph.vs["time"]), zoo.problem(graph, "time")
    x = StepFit(Timelines([problem], False), [np.arange(len(steps) + 1)], False).full.x

    def cost(p_external, r, p_reported, p_edge):
        model = fc.IndependentCascade(p_edge, p_external, p_reported=p_reported, r_unrecorded=r)
        return -oracles.incomplete_log_likelihood(49, oracles.arcs(graph, model), model, steps)

    best = optimize.minimize(
        lambda y: cost(*special.expit(y) * [1, 9, 1, 1]), [-4, -2, 1, 0], tol=1e-4
    )
    assert cost(-math.expm1(-x[0]), 49 * x[1], 1 - x[2], -math.expm1(-x[5])) <= best.fun + 1e-3


@zoo.each_family
@pytest.mark.parametrize("lose", [zoo.without_cases, zoo.without_edges])
@pytest.mark.parametrize("share", [0.1, 0.3])
def test_separate_steps_are_found(family, lose, share):
    graph, model, truth = zoo.simulated(family)
    clock = lose(graph, share).estimate_clock()
    assert zoo.error_among_the_timed(clock, truth.steps) <= 0.015
    if lose is zoo.without_cases and family in ("dense", "sparse", "directed", "small world"):
        assert clock.model.p_reported == pytest.approx(1 - share, abs=0.05)
        assert clock.model.p_edge == pytest.approx(
            model.p_edge, rel=0.3 if family == "dense" else 0.15
        )
        low, high = clock.model.p_reported_interval
        assert low < clock.model.p_reported < high < low + 0.15


@zoo.each_family
def test_complete_data_get_no_further_parameters(family):
    model = zoo.simulated(family)[0].estimate_clock().model
    assert (model.p_reported, model.r_unrecorded) == (1, 0)


@pytest.mark.parametrize("family", ["dense", "sparse", "small world"])
@pytest.mark.parametrize("step", [0, 1])
def test_a_whole_early_step_unreported(family, step):
    graph, _, truth = zoo.simulated(family)
    graph.vs[np.flatnonzero(truth.steps == step).tolist()]["time"] = None
    assert zoo.error_among_the_timed(graph.estimate_clock(), truth.steps) <= 0.015


@pytest.mark.parametrize("family", ["sparse", "directed", "hubs"])
def test_overlapping_generations(family):
    found = []
    for seed in range(5):
        graph = zoo.without_cases(zoo.outbreak(family, seed, shape=25)[0], 0.3, seed)
        clock = graph.estimate_clock()
        truth, model = np.where(clock.steps < 0, None, graph.vs["generation"]), clock.model
        excess = fc.distortion(clock, truth) - fc.distortion_floor(clock, truth)
        found.append((excess, model.delay.median(), model.p_reported))
        assert model.delay_interval[0] < model.delay.median() < model.delay_interval[1]
    assert (np.abs(np.mean(found, axis=0) - (0, 9.87, 0.7)) < (0.01, 0.5, 0.1)).all()


def test_the_simulator_reports_some_cases_and_spreads_through_all():
    path = ig.Graph.Ring(4000, circular=False)
    truth = path.simulate_cascade(fc.IndependentCascade(1, p_reported=0.7), [0], rng=1)
    assert truth.sizes.sum() == pytest.approx(2800, rel=0.04)
    assert all(time in (None, v) for v, time in enumerate(path.vs["time"]))


def test_the_simulator_takes_unrecorded_routes():
    model = fc.IndependentCascade(0, r_unrecorded=2)
    truth = ig.Graph(20_000).simulate_cascade(model, range(500), rng=1)
    assert truth.sizes[1] == pytest.approx(19_500 * (1 - math.exp(-2 * 500 / 20_000)), rel=0.1)


@pytest.mark.parametrize("option", ["pool", "shared"])
def test_many_cascades(option):
    graph, usual = zoo.family_graph("sparse")
    model = fc.IndependentCascade(usual.p_edge, p_reported=0.7)
    truths = [
        graph.simulate_cascade(model, range(9), stretch=3, rng=i, store=None) for i in range(4)
    ]
    events = pl.concat(
        t.to_polars("vertex").select("vertex", "time", cascade=pl.lit(i))
        for i, t in enumerate(truths)
    )
    clocks = graph.estimate_clocks(events, **{option: True})
    assert clocks.model.p_reported == pytest.approx(0.7, abs=0.05)
    assert max(fc.distortion(clocks[i], truth) for i, truth in enumerate(truths)) < 0.01


def until_half(graph):
    times = np.array(graph.vs["time"], float)
    return np.where(times <= np.nanquantile(times, 0.3), times, np.nan)


@pytest.mark.parametrize("make", [zoo.simulated, zoo.outbreak])
def test_an_unfinished_cascade_names_its_remedy(make):
    graph = make("sparse")[0]
    with pytest.warns(fc.ModelFitWarning, match="ongoing=True"):
        graph.estimate_clock(until_half(graph))
    clock = graph.estimate_clock(until_half(zoo.without_cases(graph, 0.3)), ongoing=True)
    assert clock.model.p_edge * clock.model.p_reported == pytest.approx(0.25 * 0.7, rel=0.2)
    assert clock.model.r_unrecorded > 0


@zoo.arbitrary_data
@pytest.mark.parametrize(
    "kind", [fc.IndependentCascade, lambda p, **gaps: fc.DelayCascade(p, stats.gamma(9), **gaps)]
)
def test_forecasts_take_both_parameters(kind):
    path, times = ig.Graph.Ring(300, directed=True, circular=False), {v: 9 * v for v in range(6)}

    def dies(**gaps):
        return path.predict_doubling_time(times, model=kind(1.0, **gaps), rng=1).p_dies_out

    assert dies() == 0
    assert dies(p_reported=0.8, r_unrecorded=1e-9) == pytest.approx(1 - 0.8**6, abs=0.08)
    assert dies(p_reported=0.8, r_unrecorded=3) < 0.05


def test_the_fit_is_stored_and_put_in_words(tmp_path):
    graph = zoo.without_cases(zoo.simulated("dense")[0], 0.3)
    clock = graph.estimate_clock()
    assert "bout 30% of infections went unreported" in clock.describe()
    graph.write_graphml(str(tmp_path / "g.graphml"))
    model = fc.Clock.from_graph(ig.Graph.Read(str(tmp_path / "g.graphml"))).model
    assert (model, model.p_reported_interval) == (clock.model, clock.model.p_reported_interval)


@pytest.mark.parametrize("field", [{"p_reported": 0}, {"p_reported": 2}, {"r_unrecorded": -1}])
def test_impossible_values_are_refused(field):
    with pytest.raises(fc.InputError, match=next(iter(field))):
        fc.IndependentCascade(0.1, **field)


@pytest.mark.parametrize("share", [0.006, 0.1])
def test_times_of_day_among_dates(hagelloch, share):
    plain, rng = hagelloch.estimate_clock(), np.random.default_rng(1)
    times = [dt.datetime.combine(day, dt.time()) for day in hagelloch.vs["time"]]
    for v in rng.permutation(188)[: int(share * 188)]:
        times[v] += dt.timedelta(minutes=int(rng.integers(1, 1440)))
    clock = hagelloch.estimate_clock(times)
    assert (clock.steps.tolist(), clock.model.tick) == (plain.steps.tolist(), 1)
    assert clock.model.delay.median() == pytest.approx(plain.model.delay.median())


@given(st.sampled_from([1, 7, 0.1, 1 / 3, 3600]), st.floats(0, 0.2), st.integers(0, 99))
def test_the_tick_is_the_grid_of_most_times(tick, odd, seed):
    rng = np.random.default_rng(seed)
    cells = rng.integers(60, size=150) + rng.random(150) * (rng.random(150) < odd)
    assert zoo.problem(ig.Graph(150), 5 + cells * tick).tick == pytest.approx(tick)


@zoo.arbitrary_data
@pytest.mark.parametrize("tick", [2, "2d", dt.timedelta(2)])
def test_a_tick_that_is_given(hagelloch, tick):
    clock = hagelloch.delay_clock(tick=tick)
    assert clock.model.tick == 2
    assert clock.log_likelihood != pytest.approx(hagelloch.delay_clock().log_likelihood, abs=0.1)


def test_a_list_without_edges_needs_only_the_delay():
    days, delay = [0, 9, 10, 11, 19, 20, 20, 21, 22], stats.gamma(40, scale=0.25)
    assert ig.Graph(9).estimate_clock(days, delay=delay).sizes.tolist() == [1, 3, 5]
    with pytest.warns(fc.ModelFitWarning, match="delay="):
        ig.Graph(9).estimate_clock(days)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("burst", [False, True])
def test_clusters_that_hide_the_delay_draw_a_warning(seed, burst):
    rng = np.random.default_rng(seed)
    days = np.floor(rng.gamma(4, 3, 90) if burst else rng.uniform(0, 60, 90))
    with pytest.warns(fc.ModelFitWarning) as caught:
        (ig.Graph.Full(30) * 3).estimate_clock(days)
    assert any("delay=" in str(warning.message) for warning in caught)


def test_serengeti(data_folder):
    data = fc.datasets.load("serengeti_rabies")
    data.graph.attach_cascade(data.events)
    with pytest.warns(fc.ModelFitWarning, match="superspreading"):
        clock = data.graph.estimate_clock()
    assert 18 / 1.5 < clock.model.delay.median() < 18 * 1.5
    assert "transmission probability per edge" not in clock.describe()
