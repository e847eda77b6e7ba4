"""Times must land on the vertices that they were meant for."""

import igraph as ig
import networkx as nx
import pandas as pd
import polars as pl
import pytest
import zoo

import igraph_fastclock as fc

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_a_series_is_matched_by_its_index():
    graph = zoo.named_tree()
    times, steps = (pd.Series(v, index=zoo.NAMES).iloc[::-1] for v in (zoo.TIMES, zoo.STEPS))
    for source in (graph, fc.Network(graph)):
        assert fc.likelihood_clock(source, times).steps.tolist() == zoo.STEPS
    assert graph.observation_sequence(times[["c", "a"]]) == [{0}, {2}]
    clock = graph.likelihood_clock(times)
    assert fc.distortion(clock, steps) == fc.distortion(steps, steps.iloc[::-1]) == 0
    assert fc.distortion_floor(times.iloc[[3, 0, 6, 1, 2, 5, 4]], steps) == 0
    assert graph.compare_methods(times, reference=steps)["distortion"][3] == 0


def test_a_series_of_numbers_as_names_or_ids():
    graph = ig.Graph.Ring(3)
    assert graph.observation_sequence(pd.Series([1, 2, 3], index=[2, 0, 1])) == [{2}, {0}, {1}]
    graph.vs["name"], graph.vs["onset"] = ["2", "0", "1"], [1, 2, 3]
    assert graph.observation_sequence(pd.Series([1, 2, 3], index=[1, 2, 0])) == [{2}, {0}, {1}]
    own = graph.get_vertex_dataframe()["onset"].sort_values(ascending=False)
    assert graph.observation_sequence(own) == [{0}, {1}, {2}]
    with pytest.warns(UserWarning, match="default index"):
        assert graph.observation_sequence(pd.Series([1, 2, 3])) == [{0}, {1}, {2}]


def test_a_series_with_another_index():
    graph = zoo.named_tree()
    filtered = pd.Series(zoo.TIMES, index=range(100, 114, 2))
    assert graph.likelihood_clock(filtered).steps.tolist() == zoo.STEPS
    with pytest.warns(UserWarning, match="order of the vertices"):
        graph.observation_sequence(filtered.iloc[::-1])
    with pytest.raises(fc.InputError, match="'x'"):
        graph.observation_sequence(pd.Series(zoo.TIMES, index=list("gfedcbx")))


@pytest.mark.parametrize("route", ["from_networkx", "graphml", "gml"])
def test_imported_graphs_are_matched_by_the_ids_they_carry(tmp_path, route):
    theirs, path = nx.Graph([(2, 0), (0, 1)]), str(tmp_path / f"g.{route}")
    if route == "from_networkx":
        graph = ig.Graph.from_networkx(theirs)
    else:
        getattr(nx, f"write_{route}")(theirs, path)
        graph = ig.Graph.Read(path)
    graph.attach_cascade(pl.DataFrame({"node": [2, 0, 1], "time": [0, 10, 20]}))
    assert graph.vs["time"] == [0, 10, 20]
    assert graph.observation_table()["vertices"].to_list() == [["2"], ["0"], ["1"]]
    graph.attach_cascade(pl.DataFrame({"node": [2, 7], "time": [1, 2]}), unknown="add")
    assert graph.vs["time"] == [1, None, None, 2]


@pytest.mark.parametrize("format", ["graphml", "gml"])
def test_ids_that_igraph_made_up_are_no_names(tmp_path, format):
    path = str(tmp_path / f"g.{format}")
    ig.Graph.Ring(3).write(path)
    for graph in (ig.Graph.Read(path), ig.Graph.from_networkx(nx.path_graph("abc"))):
        graph.attach_cascade(pl.DataFrame({"node": [2, 0], "time": [5, 6]}))
        assert graph.vs["time"] == [6, None, 5]


def test_an_integer_key_is_an_id_even_if_it_is_another_vertexs_name():
    graph = ig.Graph.Ring(3)
    graph.vs["name"] = ["1", "0", "2"]
    with pytest.warns(UserWarning, match="write '0'"):
        assert graph.observation_sequence({0: 5}) == [{0}]
    assert graph.observation_sequence({2: 5, "0": 6, graph.vs[0]: 7}) == [{2}, {1}, {0}]
