import datetime as dt

import igraph as ig
import numpy as np
import pytest
import zoo

import igraph_fastclock as fc


def halted(graph, m):
    """The times of about the first m infections, and when their number doubled."""
    times = np.array(graph.vs["time"], dtype=float)
    ordered = np.sort(times)
    seen = times <= ordered[m - 1]
    return np.where(seen, times, np.nan), ordered[2 * seen.sum() - 1]


@zoo.arbitrary_data
@pytest.mark.parametrize("kind", ["steps", "delays"])
def test_intervals_cover_and_medians_are_near(kind):
    covered, errors = [], []
    for seed in range(24):
        family = ("sparse", "small world", "grid", "hubs")[seed % 4]
        graph = (
            zoo.simulated(family, None, seed)[0]
            if kind == "steps"
            else zoo.outbreak(family, seed, 9, None)[0]
        )
        times, truth = halted(graph, 50 + seed)
        forecast, now = (
            graph.predict_doubling_time(times, rng=seed, n_futures=100),
            np.nanmax(times),
        )
        covered.append(now < forecast.low <= truth <= forecast.high)
        errors.append(abs(forecast.median - truth) / (truth - now))
    assert np.mean(covered) >= 0.77
    assert np.median(errors) < 0.3


def test_the_chance_of_dying_out_on_a_path():
    # Three more sure steps are needed, and each edge transmits with probability 0.8.
    graph, model = ig.Graph.Ring(30, directed=True, circular=False), fc.IndependentCascade(0.8)
    forecast = graph.predict_doubling_time({0: 0, 1: 1, 2: 2}, model=model, rng=1, n_futures=2000)
    assert forecast.p_dies_out == pytest.approx(1 - 0.8**3, abs=0.04)
    assert forecast.low <= 5 <= forecast.high


def test_dates_seeds_and_levels():
    graph, _ = zoo.outbreak("sparse")
    days, truth = halted(graph, 100)
    start = dt.date(2020, 1, 1)
    dates = [None if np.isnan(day) else start + dt.timedelta(day) for day in days]
    wide, again, narrow = (
        graph.predict_doubling_time(dates, level=level, rng=1) for level in (0.99, 0.99, 0.2)
    )
    assert wide == again
    assert wide.low < narrow.low <= narrow.median <= narrow.high < wide.high
    assert wide.low <= start + dt.timedelta(truth) <= wide.high
    assert "step" not in graph.vs.attributes()


def test_a_cascade_past_half_the_graph_cannot_double():
    forecast = ig.Graph.Ring(5).predict_doubling_time([0, 1, 2, None, None])
    assert (forecast.median, forecast.p_dies_out) == (None, 1)


@pytest.mark.parametrize(
    ("options", "message"), [({"level": 90}, "level"), ({"time": {0: 1}}, "only sources")]
)
def test_refusals(options, message):
    with pytest.raises(fc.InputError, match=message):
        ig.Graph.Ring(9).predict_doubling_time(**{"time": {0: 1, 1: 2}, **options})


@zoo.arbitrary_data
def test_the_model_earns_its_weight_from_the_past():
    graph, _ = zoo.outbreak("sparse", tick=None)
    times, _ = halted(graph, 300)
    assert graph.predict_doubling_time(times, rng=1, n_futures=50).model_weight > 0.9
    ever_slower = np.exp(times / 15)
    assert graph.predict_doubling_time(ever_slower, rng=1, n_futures=50).model_weight < 0.5


@zoo.arbitrary_data
@pytest.mark.parametrize("graph", [ig.Graph(64), ig.Graph.Full(16) * 4], ids=["bare", "groups"])
def test_a_list_of_cases_does_not_run_out_of_people(graph):
    days = np.random.default_rng(1).permutation(np.ceil(10 * np.log2(np.arange(1, 65))))
    forecast = graph.predict_doubling_time(days, rng=1)
    assert (forecast.model_weight, forecast.p_dies_out) == (0, 0.5)
    assert 60 < forecast.low < 70 <= forecast.median < 80 < forecast.high


@zoo.arbitrary_data
def test_intervals_hold_on_a_real_outbreak(hagelloch):
    days = [(day - dt.date(1861, 10, 30)).days for day in hagelloch.vs["time"]]
    hagelloch.vs["time"], covered = days, []
    for m in range(12, 90, 8):
        times, truth = halted(hagelloch, m)
        forecast = hagelloch.predict_doubling_time(times, rng=m, n_futures=100)
        covered.append(forecast.low <= truth <= forecast.high)
    assert np.mean(covered) >= 0.78
