import datetime as dt
import io

import igraph as ig
import numpy as np
import pandas as pd
import polars as pl
import pytest
import zoo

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


def in_zone(zone, hours):
    times = [dt.datetime(2020, 3, 29) + dt.timedelta(hours=h) for h in hours]
    return pl.Series(times).dt.replace_time_zone(zone)


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "Asia/Kolkata", "America/Denver", "Europe/Berlin"])
@pytest.mark.parametrize("form", ["polars", "pandas", "text"])
def test_days_are_those_of_the_times_own_zone(zone, form):
    times = in_zone(zone, [-0.5, 0.5, 23.5, 24.5])  # Berlin's clocks change in between
    table = events(range(4), times)
    if form == "pandas":
        table = pd.DataFrame({"vertex": range(4), "time": times.to_list()})
    elif form == "text":
        table = io.StringIO(table.write_csv(datetime_format="%Y-%m-%dT%H:%M:%S%:z"))
    graph = ig.Graph.Ring(4)
    graph.attach_cascade(table, resolution="1d")
    assert graph.vs["time"] == in_zone(zone, [-24, 0, 0, 24]).to_list()


def test_reading_alone_gives_utc():
    table = fc.read_events(events([0], in_zone("Asia/Tokyo", [8])))
    assert table["time"].dtype == pl.Datetime("us", "UTC")


@pytest.mark.parametrize("resolution", ["1w", "2w", "3d", "1mo", dt.timedelta(days=7)], ids=str)
@pytest.mark.parametrize("per_second", [1, 1.0, 1000])
def test_dates_and_unix_times_share_a_calendar(resolution, per_second):
    days = [dt.datetime(2020, 1, 1, 5, tzinfo=dt.UTC) + dt.timedelta(d) for d in range(40)]
    graph = ig.Graph.Ring(40)
    graph.attach_cascade(events(range(40), days), resolution=resolution)
    starts = graph.vs["time"]
    unix = [int(day.timestamp()) * per_second for day in days]
    graph.attach_cascade(events(range(40), unix), resolution=resolution)
    assert graph.vs["time"] == [start.timestamp() * per_second for start in starts]
    assert resolution in ("3d", "1mo") or {start.weekday() for start in starts} == {0}


@pytest.mark.parametrize("wrap", [list, pl.Series, pd.Series, lambda t: np.array(t, "m8[h]")])
def test_timedeltas_are_times(wrap, tmp_path):
    spans = [dt.timedelta(hours=12 * t) for t in zoo.TIMES]
    graph = zoo.named_tree()
    clock = graph.likelihood_clock(wrap(spans))
    assert clock.ends.tolist() == [spans[0], spans[2], spans[6]]
    assert clock.to_polars()["width"].to_list() == [None, 1, 3.5]
    assert clock.to_counts(spans) == [1, 2, 3]
    fc.write_report(clock, tmp_path / "page.html")
    assert "2.25 days" in (tmp_path / "page.html").read_text("utf-8")
    frame = pd.DataFrame if wrap is pd.Series else pl.DataFrame
    graph.attach_cascade(frame({"vertex": zoo.NAMES, "time": spans}), resolution="2d")
    assert [span.days for span in graph.vs["time"]] == [0, 0, 0, 2, 2, 2, 4]
