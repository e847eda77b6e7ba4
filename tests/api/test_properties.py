"""What holds for every estimator, on any input."""

import datetime as dt

import igraph as ig
import numpy as np
import pandas as pd
import polars as pl
import pytest
import zoo
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import igraph_fastclock as fc

pytestmark = zoo.arbitrary_data
HALF = fc.IndependentCascade(0.5)


@zoo.each_estimator
@given(cascade=zoo.cascades(20, 15), mode=zoo.modes, random=st.randoms(use_true_random=False))
def test_labels_do_not_matter_and_order_is_kept(estimator, cascade, mode, random):
    graph, times = cascade
    clock = estimator(graph, times, mode=mode)
    by_time = sorted((t, s) for t, s in zip(times, clock.steps, strict=True) if t is not None)
    assert set(np.diff([step for _, step in by_time])) <= {0, 1}
    assert len(set(by_time)) == len({t for t, _ in by_time})
    assert [s < 0 for s in clock.steps] == [t is None for t in times]
    graph.vs["time"], graph.vs["before"] = times, clock.steps.tolist()
    moved = graph.permute_vertices(random.sample(range(len(times)), len(times)))
    assert estimator(moved, mode=mode).steps.tolist() == moved.vs["before"]


@pytest.mark.parametrize("estimator", zoo.ESTIMATORS[:3])
@given(cascade=zoo.cascades(20, 15), data=st.data())
def test_an_increasing_map_of_the_times_changes_no_step(estimator, cascade, data):
    graph, times = cascade
    model = data.draw(st.none() | zoo.models(graph))
    expected = estimator(graph, times, model=model).steps.tolist()
    for increasing in (
        lambda t: t**3 / 7 - 1e3,
        lambda t: 1_700_000_000_000_000_000 + t,
        lambda t: 2**62 // 8 * (t - 7),
        lambda t: 1e-300 * t,
        lambda t: dt.date(1500, 1, 1) + dt.timedelta(t**4),
        lambda t: np.datetime64("2020-01-01", "ns") + np.timedelta64(t, "ns"),
    ):
        mapped = [None if t is None else increasing(t) for t in times]
        assert estimator(graph, mapped, model=model).steps.tolist() == expected


@zoo.each_estimator
@pytest.mark.parametrize(
    "model", [None, *(fc.IndependentCascade(p, e) for p in (0, 1) for e in (0, 1))], ids=repr
)
@pytest.mark.parametrize(
    ("graph", "times"),
    [
        (ig.Graph(1), [3]),
        (ig.Graph.Ring(4), [None, 2.5, None, None]),
        (ig.Graph.Ring(4), [7, 7, 7, 7]),
        (ig.Graph(4), [0, 1, 2, 3]),
        (ig.Graph.Ring(4), [-9, -4, -1, -4]),
        (ig.Graph.Ring(4), [-(2**63) + 1, 0, 2**63 - 1, 1]),
        (ig.Graph.Ring(4), [0, 1e-12, 1e12, 1.0]),
    ],
)
def test_corner_cases_give_a_valid_clock(estimator, model, graph, times):
    clock = estimator(graph, times, model=model, store=None)
    assert clock.sizes.min() >= 1
    assert clock.sizes.sum() == sum(t is not None for t in times)
    assert clock.ends[-1] == max(t for t in times if t is not None)
    assert clock.log_likelihood is None or np.isfinite(clock.log_likelihood)
    assert clock.confidence is None or ((clock.confidence > 0) & (clock.confidence <= 1)).all()
    assert "step" in clock.describe()


@pytest.mark.parametrize(
    "times",
    [
        (0, 1, None, 5),
        np.array([0, 1, np.nan, 5], dtype=np.float32),
        np.ma.masked_equal([0, 1, -9, 5], -9),
        [np.int8(0), 1.0, float("nan"), np.float64(5)],
        pl.Series([0, 1, None, 5]),
        pd.Series([0, 1, None, 5], dtype="Int64"),
        pd.Series(pd.to_datetime(["2020-01-01", "2020-01-02", None, "2020-01-06"], utc=True)),
        np.array(["2020-01", "2020-02", "NaT", "2020-06"], dtype="M8[M]"),
        {"d": 5, 0: 0, "b": 1, 2: None},
    ],
    ids=lambda times: type(times).__name__,
)
def test_every_way_to_give_times(times):
    graph = ig.Graph.Formula("a - b, c, b - d")
    assert graph.fastclock(times, model=fc.IndependentCascade(0.1)).steps.tolist() == [0, 1, -1, 2]


def test_offsets_are_converted_to_utc():
    east, west = (dt.timezone(dt.timedelta(hours=h)) for h in (5, -5))
    times = [dt.datetime(2020, 1, 1, 9, tzinfo=west), dt.datetime(2020, 1, 1, 12, tzinfo=east)]
    clock = ig.Graph.Full(2).fastclock(times, model=HALF)
    assert clock.steps.tolist() == [1, 0]
    assert clock.ends.tolist() == [dt.datetime(2020, 1, 1, hour, tzinfo=dt.UTC) for hour in (7, 14)]


def test_step_zero_is_the_shortest_run_with_enough_sources():
    graph = ig.Graph.Full(5)
    assert [
        graph.fastclock([0, 1, 1, 2, 3], model=HALF, n_sources=n).sizes[0] for n in (1, 2, 3, 4)
    ] == [1, 3, 3, 4]


@zoo.each_estimator
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": "onset"}, "no vertex attribute 'onset'.*'time'"),
        ({"time": [0, 1]}, "time has length 2.*3 vertices"),
        ({"time": [0, 1, np.inf]}, "infinite"),
        ({"time": [0, 1, dt.date.today()]}, "mixes numbers with dates"),
        ({"time": [None, dt.datetime.now(), dt.datetime.now(dt.UTC)]}, "UTC offset"),
        ({"time": [None, None, np.nan]}, "no infection"),
        ({"time": ["0", "1", "2"]}, "must hold numbers"),
        ({"time": [True, False, True]}, "must hold numbers"),
        ({"time": [2**70, 2**70 + 1, 0]}, "too large"),
        ({"time": np.zeros((3, 1))}, "one value per vertex"),
        ({"time": 3}, "time must be"),
        ({"time": {7: 0, -1: 1}}, "2 vertices that are not"),
        ({"mode": "both"}, "mode must be"),
        ({"n_sources": 0}, "n_sources"),
        ({"n_sources": 4}, "n_sources"),
        ({"n_sources": 1.5}, "n_sources"),
        ({"model": 0.1}, "model must be"),
        ({"model": fc.IndependentCascade("p")}, "no edge attribute 'p'.*'big'"),
        ({"model": fc.IndependentCascade("big")}, r"\[0, 1\].*edge 1"),
        ({"model": fc.IndependentCascade("text")}, "number per edge"),
        ({"model": fc.IndependentCascade([0.1])}, "1 values.*3 edges"),
        ({"store": "time"}, "store="),
        ({"store": 3}, "store must be"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(estimator, arguments, message):
    graph = ig.Graph.Ring(3)
    graph.vs["time"], graph.es["big"], graph.es["text"] = [0, 1, 2], [0.5, 2, 0.5], list("abc")
    with pytest.raises(fc.InputError, match=message):
        estimator(graph, **arguments)
    assert (graph.attributes(), graph.vs.attributes()) == ([], ["time"])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: fc.IndependentCascade(1.1), "p_edge"),
        (lambda: fc.IndependentCascade(float("nan")), "p_edge"),
        (lambda: fc.IndependentCascade(None), "p_edge"),
        (lambda: fc.IndependentCascade([0.1, None]), "p_edge"),
        (lambda: fc.IndependentCascade(0.1, -1), "p_external"),
        (lambda: fc.LinearThreshold(stats.norm()), r"\[0, 1\]"),
        (lambda: fc.LinearThreshold(stats.beta), "frozen"),
        (lambda: fc.LinearThreshold(weights=[-1]), "weights"),
        (lambda: fc.DelayCascade(0.1, 11), "frozen"),
        (lambda: fc.DelayCascade(0.1, stats.norm(-1)), "positive median"),
        (lambda: fc.fastclock("graph", [0]), "graph must be"),
    ],
)
def test_bad_models(build, message):
    with pytest.raises(fc.InputError, match=message):
        build()


def test_models_are_frozen_values():
    values = [0.1, 0.2]
    model = fc.IndependentCascade(values)
    values[0] = 0.9
    assert {model} == {fc.IndependentCascade(np.array([0.1, 0.2]))}
    assert model != fc.IndependentCascade(values)
    with pytest.raises(AttributeError):
        model.p_external = 1
