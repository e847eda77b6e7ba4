"""Clocks and cascades as attributes, through saving and loading."""

import datetime as dt
import json

import igraph as ig
import numpy as np
import polars as pl
import pytest
import zoo
from scipy import stats

import igraph_fastclock as fc

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # igraph, on what a format drops
formats = pytest.mark.parametrize("format", ["graphml", "gml", "pickle"])
KINDS = {
    "int": lambda t: t,
    "float": lambda t: 1 + t * 2e-16 + t / 3e15,
    "epoch ns": lambda t: 1_700_000_000_000_000_000 + t,
    "date": lambda t: dt.date(1861, 10, 30) + dt.timedelta(t),
    "datetime": lambda t: dt.datetime(2020, 1, 1, tzinfo=dt.UTC) + dt.timedelta(microseconds=t),
    "datetime ns": lambda t: np.datetime64("2020-01-01", "ns") + t,
}


def saved(graph, folder, format):
    path = str(folder / f"graph.{format}")
    graph.write(path, format)
    return ig.Graph.Read(path, format)


def tree():
    graph = ig.Graph.Tree(40, 3)
    return graph, graph.simulate_cascade(fc.IndependentCascade(0.9), [0], stretch=3, rng=2)


def assert_same(restored, clock):
    assert restored == clock
    assert restored.to_polars().equals(clock.to_polars())
    for name in ("method", "model", "log_likelihood", "exact", "reason", "warnings"):
        assert getattr(restored, name) == getattr(clock, name)


@formats
@pytest.mark.parametrize("kind", KINDS)
def test_clock_and_estimates_survive(tmp_path, format, kind):
    graph, _ = tree()
    graph.vs["first_seen"] = [None if t is None else KINDS[kind](t) for t in graph.vs["time"]]
    clock = graph.estimate_clock("first_seen", store="my_step")
    for _ in range(2):
        graph = saved(graph, tmp_path, format)
        assert_same(fc.Clock.from_graph(graph, "my_step"), clock)
        assert_same(graph.estimate_clock("first_seen", store="my_step"), clock)


@formats
def test_every_kind_of_model_and_the_truth_survive(tmp_path, format):
    graph, truth = tree()
    clocks = {
        "true_step": truth,
        "a": graph.fastclock(model=fc.IndependentCascade([0.5] * 39, 0.01), store="a"),
        "b": graph.dp_clock(model=fc.LinearThreshold(stats.beta(2, b=3)), store="b"),
        "c": graph.delay_clock(store="c"),
    }
    loaded = saved(graph, tmp_path, format)
    for store, clock in clocks.items():
        assert_same(fc.Clock.from_graph(loaded, store), clock)
    assert fc.Clock.from_graph(loaded, "c").ancestry().equals(clocks["c"].ancestry())
    loaded.simulate_cascade(fc.IndependentCascade(1), [1])
    assert set(loaded.vs.attributes()) - {"id"} == {"time", "true_step"}


@formats
def test_attached_dates_survive_without_a_clock(tmp_path, format):
    graph, days = ig.Graph.Formula("a - b - c"), [dt.date(2020, 1, d) for d in (1, 5)]
    graph.attach_cascade(pl.DataFrame({"vertex": ["c", "b"], "time": days}))
    loaded = saved(graph, tmp_path, format)
    assert loaded.likelihood_clock().ends.tolist() == days


def test_dropped_dates_are_not_given_to_other_vertices(tmp_path):
    graph = ig.Graph.Formula("a - b - c")
    graph.attach_cascade(pl.DataFrame({"vertex": ["c"], "time": [dt.date(2020, 1, 1)]}))
    with pytest.raises(fc.InputError, match="has changed"):
        saved(graph, tmp_path, "graphml").permute_vertices([2, 1, 0]).fastclock()


def test_a_later_format_is_refused():
    graph, _ = tree()
    graph["fastclock"] = json.dumps(json.loads(graph["fastclock"]) | {"version": 2})
    with pytest.raises(fc.InputError, match="upgrade"):
        fc.Clock.from_graph(graph, "true_step")


@pytest.mark.parametrize("earlier_clock", [False, True])
@pytest.mark.parametrize("mine", [["mine"] * 40, list(range(40))])
def test_other_peoples_attributes_are_never_overwritten(earlier_clock, mine):
    graph, _ = tree()
    if earlier_clock:
        graph.fastclock()
    graph.vs["step"] = mine
    with pytest.raises(ValueError, match="store="):
        graph.fastclock()
    graph.simulate_cascade(fc.IndependentCascade(1), [0])
    assert graph.vs["step"] == mine


def test_other_peoples_times_and_record_are_kept():
    graph = ig.Graph.Ring(3)
    graph.vs["time"] = [0, 1, 1]
    graph.fastclock()
    with pytest.raises(ValueError, match="store="):
        graph.simulate_cascade(fc.IndependentCascade(1), [0])
    graph["fastclock"] = "my notes"
    with pytest.raises(ValueError, match="store=None"):
        graph.fastclock(store="other")
    assert len(graph.fastclock(store=None)) == 2
    assert graph["fastclock"] == "my notes"


def test_the_clock_follows_moved_vertices_or_says_that_it_cannot():
    graph, truth = tree()
    moved = graph.permute_vertices(list(range(39, -1, -1)))
    assert fc.Clock.from_graph(moved, "true_step").steps.tolist() == truth.steps[::-1].tolist()
    graph.fastclock()
    graph.delete_vertices(int(truth.steps.argmax()))
    with pytest.raises(fc.InputError, match="changed"):
        fc.Clock.from_graph(graph)
    assert graph.fastclock().sizes.sum() == truth.sizes.sum() - 1


def test_edited_times_are_used():
    graph, _ = tree()
    graph.fastclock()
    graph.vs["time"] = [None if t is None else t + 0.5 for t in graph.vs["time"]]
    assert graph.fastclock().ends[0] % 1 == 0.5


@zoo.arbitrary_data
@formats
def test_a_large_record_survives(tmp_path, format):
    graph = ig.Graph.Star(100_000)
    clock = graph.fastclock(
        np.random.default_rng(1).random(100_000), model=fc.IndependentCascade(0.5)
    )
    assert fc.Clock.from_graph(saved(graph, tmp_path, format)) == clock
