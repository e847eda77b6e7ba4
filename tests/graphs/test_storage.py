"""Clocks and cascades as attributes, through saving and loading."""

import datetime as dt
import json
from pathlib import Path

import igraph as ig
import numpy as np
import polars as pl
import pytest
import zoo
from hypothesis import given
from hypothesis import strategies as st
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
    "timedelta": lambda t: dt.timedelta(days=t - 3, microseconds=1),
    "timedelta ns": lambda t: np.timedelta64(t - 3, "ns"),
    "datetime ns": lambda t: np.datetime64("2020-01-01", "ns") + np.timedelta64(t, "ns"),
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


def test_a_later_format_is_refused():
    graph, _ = tree()
    graph["fastclock"] = json.dumps(json.loads(graph["fastclock"]) | {"version": 99})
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


@pytest.mark.parametrize("format", [None, "graphml"])
def test_edited_times_are_used(tmp_path, format):
    graph, _ = tree()
    before = graph.fastclock()
    graph = saved(graph, tmp_path, format) if format else graph
    graph.vs["time"] = [None if t is None else t + 0.5 for t in graph.vs["time"]]
    assert graph.fastclock().ends.tolist() == (before.ends + 0.5).tolist()


DAYS = [dt.date(2020, 1, 1 + t) for t in zoo.TIMES]
naming = pytest.mark.parametrize("named", [True, False], ids=["named", "unnamed"])


def small(named, times=None):
    graph = zoo.named_tree() if named else ig.Graph.Tree(7, 2)
    graph.vs["who"] = zoo.NAMES
    if times:
        graph.vs["time"] = times
    return graph


@formats
@pytest.mark.parametrize("ours", [True, False])
@pytest.mark.parametrize("corrected", [None, dt.date(2020, 2, 2)])
def test_a_corrected_date_survives_saving(tmp_path, format, ours, corrected):
    graph = small(True, None if ours else DAYS)
    if ours:
        graph.attach_cascade(pl.DataFrame({"vertex": zoo.NAMES, "time": DAYS}))
    graph.likelihood_clock()
    graph.vs[6]["time"] = corrected
    loaded = saved(graph, tmp_path, format)
    assert graph.vs["time"] == [*DAYS[:6], corrected]
    with pytest.raises(fc.InputError, match="changed"):
        fc.Clock.from_graph(loaded)
    assert loaded.likelihood_clock().ends[-1] == (corrected or DAYS[5])


def test_deleted_dates_stay_deleted():
    graph = small(True, DAYS)
    graph.likelihood_clock()
    del graph.vs["time"]
    with pytest.raises(fc.InputError, match="no vertex attribute 'time'"):
        graph.likelihood_clock()


@formats
@pytest.mark.parametrize("moved_first", [True, False])
def test_dates_stay_with_their_vertices(tmp_path, format, moved_first):
    graph = ig.Graph.Ring(6)
    graph.vs["who"] = list("abcdef")
    graph.attach_cascade(pl.DataFrame({"vertex": [0], "time": DAYS[:1]}))
    graph = graph if moved_first else saved(graph, tmp_path, format)
    graph = graph.permute_vertices([5, 4, 3, 2, 1, 0])
    graph = saved(graph, tmp_path, format) if moved_first else graph
    assert graph.vs[list(graph.observation_sequence()[0])]["who"] == ["a"]


def test_dates_that_version_1_dropped_are_not_given_to_other_vertices():
    graph = ig.Graph.Read(str(Path(__file__).parents[1] / "stored" / "version-1.graphml"))
    with pytest.raises(fc.InputError, match="has changed"):
        graph.permute_vertices([0, 2, 1, 3, 4, 5, 6]).fastclock()


@naming
@pytest.mark.parametrize(
    "edited",
    [zoo.TIMES[::-1], [0, 2, 1, 5, 6, 6, 9], [0, 1, 2, 5, 6, 6, 10], [*zoo.TIMES[:6], None]],
)
def test_a_clock_does_not_come_back_over_edited_times(named, edited):
    graph = small(named, zoo.TIMES)
    graph.likelihood_clock()
    graph.vs["time"] = edited
    with pytest.raises(fc.InputError, match="changed"):
        fc.Clock.from_graph(graph)


@naming
@pytest.mark.parametrize("from_attribute", [True, False])
@pytest.mark.parametrize("mine", [[0, 1, 2, 1, 2, 2, 2], [0, 1, 1, 2, 2, 2, None]])
def test_steps_corrected_by_hand_are_kept(named, from_attribute, mine):
    graph, time = small(named, zoo.TIMES), "time" if from_attribute else zoo.TIMES
    graph.likelihood_clock(time)
    graph.vs["step"] = mine
    for call in (lambda: graph.likelihood_clock(time), lambda: fc.Clock.from_graph(graph)):
        with pytest.raises(fc.InputError, match="'step'"):
            call()
    assert graph.vs["step"] == mine


@naming
@pytest.mark.parametrize("from_attribute", [True, False])
@given(order=st.permutations(range(7)))
def test_everything_follows_permuted_vertices(named, from_attribute, order):
    times = [0, 1, 1, 2, 2, 2, 2.2]
    graph = small(named, times)
    clock = graph.delay_clock("time" if from_attribute else times)
    moved = graph.permute_vertices(order)
    back, who = fc.Clock.from_graph(moved), moved.vs["who"]
    assert back.to_polars("generation").equals(clock.to_polars("generation"))
    table = back.ancestry()
    assert table["time"].to_list() == moved.vs[table["index"].to_list()]["time"]
    called = dict(zip(table["vertex"], (who[v] for v in table["index"]), strict=True))
    parents = {called[v]: called.get(u) for v, u in table.select("vertex", "parent").rows()}
    assert parents == dict(zip(zoo.NAMES, [None, *"aabbcc"], strict=True))
    assert back == moved.delay_clock()


def test_parents_are_withheld_from_vertices_that_cannot_be_recognised():
    graph = ig.Graph(8, [(0, 7), *ig.Graph.Tree(7, 2).get_edgelist()])
    graph.vs["time"] = [0, 1, 1, 2, 2, 2, 2, None]
    clock = graph.delay_clock()
    graph.delete_vertices(7)
    assert fc.Clock.from_graph(graph).ancestry().equals(clock.ancestry())
    back = fc.Clock.from_graph(graph.permute_vertices([0, 2, 1, 3, 4, 5, 6]))
    assert back.sizes.tolist() == [1, 2, 4]
    with pytest.raises(fc.InputError, match="moved"):
        back.ancestry()


def test_attaching_removes_only_the_clocks_of_the_times_replaced():
    graph, events = small(True), pl.DataFrame({"vertex": ["a"], "time": [1]})
    graph.likelihood_clock(zoo.TIMES, store="keep")
    graph.attach_cascade(events, store="other")
    assert fc.Clock.from_graph(graph, "keep").steps.tolist() == zoo.STEPS
    graph.attach_cascade(events)
    assert "keep" not in graph.vs.attributes()


@zoo.arbitrary_data
@formats
def test_a_large_record_survives(tmp_path, format):
    graph = ig.Graph.Star(100_000)
    clock = graph.fastclock(
        np.random.default_rng(1).random(100_000), model=fc.IndependentCascade(0.5)
    )
    assert fc.Clock.from_graph(saved(graph, tmp_path, format)) == clock


@zoo.arbitrary_data
def test_a_zero_set_by_hand_is_not_taken_for_graph_tools_filler(tmp_path):
    graph, path = zoo.named_tree(), str(tmp_path / "g.graphml")
    graph.vs["time"] = [None, *zoo.TIMES[1:]]
    graph.likelihood_clock()
    graph.write_graphml(path)
    saved = ig.Graph.Read(path)
    saved.vs[0]["time"] = 0.0
    assert saved.likelihood_clock().steps.tolist() == zoo.STEPS


def test_where_nothing_tells_a_filler_from_a_zero_it_is_said(tmp_path):
    graph, path = zoo.named_tree(), str(tmp_path / "g.graphml")
    graph.attach_cascade([set(), {1}, {3, 4}])
    graph.write_graphml(path)
    saved = ig.Graph.Read(path)
    saved.vs["time"] = np.nan_to_num(saved.vs["time"]).tolist()
    with pytest.warns(fc.ReadWarning, match="graph-tool"):
        assert saved.likelihood_clock().sizes.tolist() == [1, 2]


@pytest.mark.parametrize(
    "delay", [stats.truncnorm(-2, np.inf, loc=4, scale=2), stats.gamma(np.int64(4), np.float32(0))]
)
def test_infinite_and_numpy_parameters_are_stored_as_strict_json(delay):
    graph = zoo.named_tree()
    clock = graph.delay_clock(zoo.TIMES, delay=delay)
    assert fc.Clock.from_graph(graph).model.delay.args == clock.model.delay.args
    json.loads(graph["fastclock"], parse_constant=pytest.fail)


@pytest.mark.parametrize("removed", ["", "g", "fg"])
@pytest.mark.parametrize("added", ["h", "hi"])
def test_vertices_can_come_and_go_between_estimates(removed, added):
    graph = zoo.named_tree()
    graph.vs["time"] = zoo.TIMES
    graph.likelihood_clock()
    graph.delete_vertices(list(removed))
    for name in added:
        graph.add_vertex(name, time=9)
        graph.add_edge("c", name)
    assert graph.likelihood_clock().steps[-1] == 2
