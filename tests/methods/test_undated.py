"""Cases that are known to be cases, although they have no time."""

import datetime as dt
import pickle

import igraph as ig
import numpy as np
import polars as pl
import pytest
import zoo
from hypothesis import given, settings

import igraph_fastclock as fc


def forgetting(graph, share=0.2):
    """Mark this share of the cases as `undated`, and take their times away."""
    chosen = np.random.default_rng(1).random(graph.vcount()) < share
    chosen[0] = False  # the source, without whose time every step would be one less
    graph.vs["undated"] = [
        bool(c) and t is not None for c, t in zip(chosen, graph.vs["time"], strict=True)
    ]
    graph.vs.select(undated=True)["time"] = None
    return graph


@pytest.fixture
def chain():
    graph = ig.Graph.Ring(7, circular=False)
    graph.vs["name"] = zoo.NAMES
    graph.vs["time"] = [
        None if d is None else dt.date(2020, 1, d) for d in (1, 6, None, 17, 21, 27, None)
    ]
    graph.vs["case"] = [1, 1, 1, 1, 1, 1, None]
    return graph


def test_an_undated_case_is_an_infector(chain):
    clock = chain.estimate_clock(delay=(5, 1.5), undated="case")
    cases = clock.ancestry().sort("vertex")
    assert cases["parent"].to_list() == [None, *"abcde"]
    assert cases["time"].is_null().to_list() == [name == "c" for name in "abcdef"]
    assert clock.generations.tolist() == [0, 1, 2, 3, 4, 5, -1]
    assert clock.tree().vs.find("c")["time"] is None
    assert "1 has no time" in clock.describe()
    assert chain.vs["time"][2] is None


def test_true_means_all_without_a_time(chain):
    assert chain.estimate_clock(delay=(5, 1.5), undated=True).generations.tolist() == [*range(7)]


def test_an_undated_case_can_be_the_source():
    star = ig.Graph.Star(6)
    clock = star.delay_clock([None, 10, 11, 9, 10, 12], delay=(5, 1.5), undated=True)
    assert clock.generations.tolist() == [0, 1, 1, 1, 1, 1]


@pytest.mark.parametrize(
    ("tick", "verdict"), [(None, "overlapping"), (1, "overlapping"), (20, "coarse")]
)
def test_they_are_not_counted_as_unreported(tick, verdict):
    graph = forgetting(zoo.outbreak("sparse", shape=9, tick=tick)[0])
    without, clock = graph.estimate_clock(store=None), graph.estimate_clock(undated="undated")
    assert without.model.p_reported < 0.9
    assert (clock.verdict, clock.model.p_reported) == (verdict, 1)
    assert clock.model.p_edge == pytest.approx(0.25, abs=0.02)
    assert clock.model.delay.median() == pytest.approx(9.6, rel=0.1)
    found = dict(clock.ancestry().select("index", "contact").rows())
    children = [v for v in graph.vs if v["parent"] is not None and graph.vs[v["parent"]]["undated"]]
    assert np.mean([found[v.index] == str(v["parent"]) for v in children]) > (
        0.2 if verdict == "coarse" else 0.4
    )


@pytest.mark.parametrize("estimator", [fc.estimate_clock, fc.likelihood_clock])
def test_under_steps_each_joins_its_likeliest_step(estimator):
    graph, _, truth = zoo.simulated("grid")
    clock = estimator(forgetting(graph), undated="undated")
    is_undated = np.array(graph.vs["undated"])
    assert (clock.method, clock.model.p_reported) == ("likelihood", 1)
    assert clock.model.p_edge == pytest.approx(0.6, abs=0.04)
    errors = (clock.steps - truth.steps)[is_undated]  # a step with no dated case is not counted
    assert (errors == np.median((clock.steps - truth.steps)[truth.steps >= 0])).mean() > 0.75
    assert clock.reproduction()["cases"].sum() == truth.sizes.sum()


def test_they_survive_saving_and_moving(chain, tmp_path):
    clock = chain.estimate_clock(delay=(5, 1.5), undated=True)
    chain.write_graphml(str(tmp_path / "g.graphml"))
    moved = ig.Graph.Read(str(tmp_path / "g.graphml")).permute_vertices([3, 5, 0, 6, 1, 2, 4])
    for again in (fc.Clock.from_graph(moved), pickle.loads(pickle.dumps(clock))):
        ours, theirs = (c.ancestry().drop("index").sort("vertex") for c in (clock, again))
        assert ours.equals(theirs)
    fc.write_report(clock, tmp_path / "page.html")
    chain.vs[2]["time"] = dt.date(2020, 1, 11)
    with pytest.raises(fc.InputError, match="estimate it again"):
        fc.Clock.from_graph(chain)
    assert chain.estimate_clock(delay=(5, 1.5)).steps[6] == -1


@pytest.mark.parametrize(
    ("undated", "message"),
    [
        ("nope", "no vertex attribute"),
        ([True], "length 1"),
        ("name", "but holds 'a'"),
        (3, "value per vertex"),
        ({2}, "not a set"),
    ],
)
def test_bad_values_are_refused(chain, undated, message):
    with pytest.raises((ValueError, TypeError), match=message):
        chain.estimate_clock(undated=undated)


def test_it_says_so_when_it_cannot_act(chain):
    with pytest.warns(UserWarning, match="every case has a time"):
        zoo.named_tree().estimate_clock(zoo.TIMES, undated=True)
    with pytest.raises(fc.InputError, match="undated= needs"):
        chain.estimate_clock(model=fc.LinearThreshold(), undated=True)


@zoo.arbitrary_data
@pytest.mark.filterwarnings("ignore:undated= has no effect")
@pytest.mark.parametrize("estimator", [fc.estimate_clock, fc.delay_clock])
@settings(max_examples=40)
@given(zoo.cascades())
def test_the_tables_hold_for_any_cascade(estimator, cascade):
    graph, times = cascade
    clock = estimator(graph, times, undated=True)
    sums = clock.infectors().group_by("vertex").agg(pl.col("probability").sum())["probability"]
    assert sums.to_list() == pytest.approx([1] * graph.vcount())
    assert clock.to_polars("vertex").sort("index")["time"].to_list() == times
    assert clock.generations.max() < graph.vcount()
    assert clock.tree().is_dag() and clock.describe()
    assert fc.Clock.from_graph(graph).ancestry().equals(clock.ancestry())
