"""Traced links, imported cases and undated ones, as columns of a batch's events."""

import random

import igraph as ig
import numpy as np
import polars as pl
import pytest
import zoo

import igraph_fastclock as fc

pytestmark = zoo.arbitrary_data
DELAYS, STEPS = fc.DelayCascade(0.5, (10, 3)), fc.IndependentCascade(0.5)


def simulated(model, count=6):
    """Events with their true `parent`; `by` has it for every third."""
    random.seed(1)
    graph = ig.Graph.Erdos_Renyi(80, m=240)
    graph.vs["name"] = [f"v{v}" for v in range(80)]
    options = {"tick": 1 if model is DELAYS else 1 / 4, "store": None}
    parts = (
        graph.simulate_cascade(model, [k], rng=k, **options)
        .ancestry()
        .select("vertex", "time", "parent", cascade=pl.lit(f"c{k}"))
        for k in range(count)
    )
    events = pl.concat(parts).with_row_index("row")
    return graph, events.with_columns(by=pl.when(pl.col("row") % 3 == 0).then("parent"))


def without_some_dates(events):
    is_lost = (pl.col("row") % 7 == 5) & pl.col("parent").is_not_null()
    return events.with_columns(time=pl.when(~is_lost).then("time"), lost=is_lost)


@pytest.mark.parametrize("model", [DELAYS, STEPS], ids=["delays", "steps"])
def test_each_cascade_of_a_batch_gets_what_it_would_alone(model):
    graph, events = simulated(model, 3)
    events = without_some_dates(events).with_columns(
        abroad=(pl.col("row") % 11 == 4) & pl.col("by").is_null()
    )
    clocks = graph.estimate_clocks(events, infector="by", imported="abroad", undated="lost")
    for (name,), rows in events.partition_by("cascade", as_dict=True).items():
        abroad, lost = (set(rows.filter(column)["vertex"]) for column in ("abroad", "lost"))
        alone = graph.estimate_clock(
            dict(rows.select("vertex", "time").rows()),
            infector=dict(rows.select("vertex", "by").rows()),
            imported=[v in abroad for v in graph.vs["name"]],
            undated=[v in lost for v in graph.vs["name"]],
            store=None,
        )
        assert abroad and lost and clocks[name].ancestry().equals(alone.ancestry())
    assert clocks.verdict is None


@pytest.mark.parametrize("model", [DELAYS, STEPS], ids=["delays", "steps"])
def test_a_pool_keeps_its_links_and_its_undated_cases(model):
    graph, events = simulated(model)
    events = without_some_dates(events)
    clocks = graph.estimate_clocks(events, pool=True, infector="by", undated=True)
    assert clocks.verdict == ("overlapping" if model is DELAYS else "steps")
    assert clocks.summary()["events"].sum() == len(events)
    assert (clocks.model.p_edge, clocks.model.p_reported) == (pytest.approx(0.5, abs=0.06), 1)
    assert graph.estimate_clocks(events, pool=True).model.p_reported < 0.95
    sure = set(clocks.infectors().filter(probability=1).drop("probability").rows())
    assert set(events.drop_nulls("by").select("cascade", "vertex", "by").rows()) <= sure


def test_a_pool_takes_its_delay_from_the_links_of_all_cascades():
    graph, events = simulated(DELAYS, 12)
    nobody = ig.Graph(80, vertex_attrs={"name": graph.vs["name"]})
    few = events.with_columns(by=pl.when(pl.col("row") % 25 == 3).then("parent"))
    unknown = nobody.estimate_clocks(few, pool=True)
    assert all("do not determine the delay" in text for text in unknown.summary()["pool_warning"])
    clocks = nobody.estimate_clocks(few, pool=True, infector="by")
    assert f"from {few['by'].count()} traced links" in clocks["c0"].reason
    assert clocks.model.delay.median() == pytest.approx(9, rel=0.15)
    assert not clocks.summary()["pool_warning"].count()


def test_imported_cases_in_a_pool_need_no_unrecorded_route():
    graph, events = simulated(DELAYS)
    graph.add_vertices(["far", "further"])
    arrivals = events.unique("cascade").select("cascade", vertex=pl.lit("far"), time=30)
    events = pl.concat([events, arrivals], how="diagonal_relaxed")
    events = events.with_columns(origin=pl.col("vertex") == "far")
    plain, known = (graph.estimate_clocks(events, pool=True, imported=c) for c in (None, "origin"))
    assert known.model.r_unrecorded == 0 < plain.model.r_unrecorded
    assert known["c0"].ancestry().filter("imported")["vertex"].to_list() == ["far"]


def test_from_a_file_with_several_named_infectors(tmp_path):
    path = tmp_path / "cases.csv"
    path.write_text("cascade,id,onset,by\nx,0,0,\nx,1,9,0\nx,2,20,0;1\ny,2,0,\ny,0,11,2\n")
    in_lists = pl.read_csv(path).with_columns(pl.col("by").str.split(";"))
    for events in (path, in_lists):
        clocks = ig.Graph.Full(3).estimate_clocks(events, infector="by", delay=(10, 2))
        assert clocks["x"].ancestry()["parent"].to_list() == [None, "0", "1"]
        assert clocks["y"].ancestry()["traced"].to_list() == [False, True]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"infector": "from"}, "no column 'from'; the columns are .*'by'"),
        ({"imported": np.ones(80, bool)}, "imported must be the name of a column"),
        ({"imported": "parent"}, "must hold yes or no"),
        ({"infector": "by", "shared": True}, "use pool=True"),
        ({"infector": "by", "method": "dp"}, "does not apply"),
    ],
)
def test_refusals(options, message):
    graph, events = simulated(STEPS, 2)
    with pytest.raises(fc.InputError, match=message):
        graph.estimate_clocks(events, **options)


def test_sequences_have_no_columns():
    with pytest.raises(fc.InputError, match="must be a table"):
        ig.Graph.Ring(3).estimate_clocks([[{0}, {1}]], infector="by")


def test_an_option_that_marks_nothing_says_so():
    graph, events = simulated(STEPS, 2)
    with pytest.warns(UserWarning, match="undated= has no effect"):
        graph.estimate_clocks(events, undated=True)
