import datetime as dt

import igraph as ig
import polars as pl
import pytest

import igraph_fastclock as fc


def events(vertices, times, **more):
    return pl.DataFrame({"vertex": vertices, "time": times, **more})


@pytest.fixture
def graph():
    graph = ig.Graph.Ring(4)
    graph.vs["name"] = [7, "007", "a", " b"]
    return graph


def test_ids_match_across_spellings(graph):
    graph.attach_cascade(events(["7.0", "007", "b", "b"], [1, 2, 9, 3]))
    assert graph.vs["time"] == [1, 2, None, 3]


def test_vertex_ids_stand_in_for_names():
    graph = ig.Graph.Ring(3)
    graph.attach_cascade(events([2.0, 0.0], [1, 2]))
    assert graph.vs["time"] == [2, None, 1]
    with pytest.raises(fc.InputError, match="3 of 3 ids"):
        graph.attach_cascade(events(["3", "-1", "01"], [1, 2, 3]))


def test_unknown_ids(graph):
    table = events(["a", "x", "y"], [1, 2, 3])
    with pytest.raises(fc.InputError, match=r"2 of 3 ids.*'x', 'y'.*unknown="):
        graph.attach_cascade(table)
    assert graph.vs.attributes() == ["name"]
    graph.attach_cascade(table, unknown="drop")
    assert graph.vs["time"] == [None, None, 1, None]
    graph.attach_cascade(table, unknown="add")
    assert (graph.vs[4:]["name"], graph.vs["time"]) == (["x", "y"], [None, None, 1, None, 2, 3])


def test_a_second_cascade_leaves_nothing_stale(graph):
    table = events(["a", "b", "7"], [1, 2, 5], cascade=[1, 1, 2])
    graph.simulate_cascade(fc.IndependentCascade(1), ["a"])
    graph.attach_cascade(table, 1)
    graph.fastclock()
    graph.dp_clock(store="other")
    graph.attach_cascade(table, "2")
    assert (graph.vs.attributes(), graph.vs["time"]) == (["name", "time"], [5, None, None, None])
    with pytest.raises(fc.InputError, match="no clock"):
        fc.Clock.from_graph(graph)


@pytest.mark.parametrize(
    ("times", "resolution", "expected"),
    [
        ([-1, 9, 10], 10, [-10, 0, 10]),
        ([0.29, 0.3, 0.7], 0.1, [0.2, 0.3, 0.7]),
        ([1341100799, 1341100800, 1341104399], "1h", [1341097200, 1341100800, 1341100800]),
        (
            [dt.date(2020, 1, d) for d in (5, 6, 12)],
            "1w",
            [dt.date(2019, 12, 30), *[dt.date(2020, 1, 6)] * 2],
        ),
        (
            [dt.datetime(2020, 1, 1, h, 30) for h in (0, 1, 2)],
            dt.timedelta(hours=2),
            [dt.datetime(2020, 1, 1, h) for h in (0, 0, 2)],
        ),
    ],
)
def test_resolution(times, resolution, expected):
    graph = ig.Graph.Ring(3)
    graph.attach_cascade(events([0, 1, 2], times), resolution=resolution)
    assert graph.vs["time"] == expected
    distinct = sorted(set(expected))
    assert graph.observation_sequence() == [
        {v for v in range(3) if expected[v] == t} for t in distinct
    ]
    assert graph.observation_table().select("time", "size").rows() == [
        (t, expected.count(t)) for t in distinct
    ]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (events(["a", "b"], [1, 2], cascade=["x", "y"]), {}, "2 cascades.*cascade="),
        (events(["a"], [1]), {"cascade": "z"}, "no cascade 'z'"),
        (events(["a"], [None]), {}, "nobody"),
        (events(["a"], [1]), {"resolution": "1h"}, "plain numbers"),
        (events(["a"], [1]), {"resolution": 0}, "positive"),
        (events(["a"], [dt.date(2020, 1, 1)]), {"resolution": 2}, "unit"),
        (events(["a"], [dt.date(2020, 1, 1)]), {"resolution": "daily"}, "resolution must"),
        (events(["a"], [1]), {"store": "name"}, "store="),
    ],
)
def test_refusals(graph, table, options, message):
    with pytest.raises(fc.InputError, match=message):
        graph.attach_cascade(table, **options)
    assert (graph.attributes(), graph.vs.attributes()) == ([], ["name"])


def test_duplicate_names(graph):
    graph.vs["name"] = list("aabc")
    with pytest.raises(fc.InputError, match="duplicate vertex names"):
        graph.attach_cascade(events(["b"], [1]))
