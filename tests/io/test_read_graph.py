import datetime as dt
import gzip
import io
from pathlib import Path

import igraph as ig
import networkx as nx
import pandas as pd
import polars as pl
import pytest

import igraph_fastclock as fc

PATH = [("1", "2"), ("2", "3"), ("3", "007")]


def read(content, **options):
    return fc.read_graph(io.StringIO(content), **options)


def edges(graph):
    return [(edge.source_vertex["name"], edge.target_vertex["name"]) for edge in graph.es]


@pytest.mark.parametrize(
    "content",
    [
        "1,2\n2,3\n3,007",
        "1 2\n2.0   3\n\n3\t007\n",
        "# Directed graph: a, b\n# Nodes: 4 Edges: 3\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n3\t007",
        "% sym\n1 2\n#remark\n2 3\n3 007",
        "from,to\n1,2\nfrom,to\n2,3\n3,007",
        "Source;Target\n1;2\n2;3\n3;007",
        "weight,to,from\n1,2,1\n1,3,2\n1,007,3",
        "doctor,colleague\n1,2\n2,3\n3,007",
        "My edge list\n1 2\n2 3\n3 007",
        "Contacts of May\n\nsource,target\n1,2\n2,3\n3,007",
        ",source,target\n0,1,2\n1,2,3\n2,3,007",
    ],
)
def test_edge_tables(content):
    assert not read(content).is_directed()
    assert edges(read(content, directed=True)) == PATH


@pytest.mark.parametrize(
    "content",
    [
        "1 2 0.5\n2 3 0.25",
        "1 2 0,5\n2 3 0,25",
        "1;2;0,5\n2;3;0,25",
        "u,v,Weight,kind\na,b,0.5,x\nb,c,.25,y",
    ],
)
def test_extra_columns_become_attributes(content):
    graph = read(content)
    assert graph.es["weight"] == [0.5, 0.25]
    clock = graph.fastclock([0, 1, 2], model=fc.IndependentCascade("weight"))
    assert clock.to_polars()["expected_size"][1:].to_list() == pytest.approx([0.5, 0.25])


def test_a_counts_line_declares_isolated_vertices():
    graph = read("5 2\n0 1\n1 3")
    assert (graph.vs["name"], graph.get_edgelist()) == (list("01234"), [(0, 1), (1, 3)])
    assert read("3 2\n1 2\n2 3").vs["name"] == list("123")
    assert read("5 2\n0 1\n1 3", header=False).ecount() == 3


def test_words_as_ids():
    assert (
        read("u,v\nv,w").ecount()
        == read("#a,#b\n#b,#c").ecount()
        == read("P1,P2\nP3,P4").ecount()
        == 2
    )
    assert read("ann,bo\ncy,di", header=False).ecount() == 2
    assert read("ann,bo\ncy,di", header=True).ecount() == 1
    assert read("from,to\n0,0\n1,1\n\n0,1").ecount() == 3
    assert read("0,1\n1,2\n2,0\n\n0,2").ecount() == 4


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("ann,bo\ncy,di", "header="),
        ("a\nb", "two columns"),
        ("u,v,weight\na,b,0.5\nb,c,high", "line 3.*'high'"),
        ("4 9\n0 1\n2 3", "announce 9 edges"),
        ("999999999 1\n0 1", "limit"),
        ("id,onset\na,1", "ends="),
        ("1 2 5 3 7\n3 1 4", "swapped"),
        ("1,a\n2,b\n\n1,2\n1,3", "line 5.*'3'"),
        ("<?xml version='1.0'?><graphml><graph", "graphml"),
    ],
)
def test_refusals(content, message):
    with pytest.raises(fc.InputError, match=message):
        read(content)


def test_formats_with_a_direction():
    netinf = read("1,a\n2,b\n3,c\n\n2,1,0.0,0.5")
    assert (edges(netinf), netinf.vs["label"]) == ([("2", "1")], list("abc"))
    assert edges(read("0\t1\t9\t2\t1:0 1/2:5 1/2/3:7")) == PATH[:2]
    assert edges(read("2 1 5 RT\n2 1 6 MT\n3 2 7 RE\n4 4 8 RE")) == PATH[:2]
    assert not read("1,a\n2,b\n\n2,1", directed=False).is_directed()


def test_frames():
    columns = {"from": [1.0, 2.0], "to": [2, 3]}
    assert (
        edges(fc.read_graph(pl.DataFrame(columns)))
        == edges(fc.read_graph(pd.DataFrame(columns)))
        == PATH[:2]
    )


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    "extension", ["graphml", "graphmlz", "gml", "net", "ncol", "lgl", "pickle"]
)
def test_what_igraph_writes(tmp_path, extension):
    graph, path = ig.Graph.TupleList(PATH), tmp_path / f"g.{extension}"
    graph.write(str(path))
    loaded = fc.read_graph(path)
    assert (edges(loaded), loaded.is_directed()) == (PATH, False)


def test_unnamed_and_duplicate_vertices(tmp_path):
    graph, path = ig.Graph.Ring(3), tmp_path / "g.graphml"
    graph.write(str(path))
    assert fc.read_graph(io.BytesIO(gzip.compress(path.read_bytes()))).vs["name"] == list("012")
    graph.vs["name"] = ["7", "7.0", "8"]
    graph.write(str(path))
    with pytest.raises(fc.InputError, match="duplicate vertex names"):
        fc.read_graph(path)


@pytest.fixture
def clocked(tmp_path):
    graph = ig.Graph.TupleList([*PATH, ("2", "idle")])
    days = [dt.date(2020, 1, day) for day in (1, 5, 9, 12)]
    graph.attach_cascade(pl.DataFrame({"vertex": ["1", "2", "3", "007"], "time": days}))
    clock = graph.likelihood_clock()
    graph.write_graphml(str(tmp_path / "ours.graphml"))
    return clock


def test_round_trip_through_networkx(tmp_path, clocked):
    theirs = nx.read_graphml(tmp_path / "ours.graphml")
    assert theirs.nodes["n3"]["step"] == 3
    nx.write_graphml(theirs, tmp_path / "back.graphml")
    back = fc.read_graph(tmp_path / "back.graphml")
    assert fc.Clock.from_graph(back) == back.likelihood_clock() == clocked
    for write, name in (
        (nx.write_graphml, "x.graphml"),
        (nx.write_gml, "x.gml"),
        (nx.write_edgelist, "x.txt"),
    ):
        write(nx.DiGraph(PATH), tmp_path / name)
        assert edges(fc.read_graph(tmp_path / name, directed=True)) == PATH


def test_round_trip_through_graph_tool(tmp_path, clocked):
    """graph-tool has no wheel, so a file that it saved again stands in for it."""
    path = Path(__file__).parents[1] / "stored" / "saved-by-graph-tool.graphml"
    for back in (fc.read_graph(path), ig.Graph.Read_GraphML(str(path))):
        assert back.vs.find(name="idle")["step"] == 0  # its filler for a missing value
        assert fc.Clock.from_graph(back) == back.likelihood_clock() == clocked
