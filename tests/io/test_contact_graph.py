import io
import itertools
import math

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import igraph_fastclock as fc

labels, places = st.sampled_from([None, "a", "b", "c"]), st.integers(0, 6)


def kinds(graph):
    return {edge.tuple: edge["kind"] for edge in graph.es}


@given(
    st.lists(
        st.tuples(labels, labels, places, places, st.integers(-9, 11)), min_size=1, max_size=12
    )
)
def test_edges_equal_brute_force(people):
    rows = [
        (i, *row[:4], row[4] if 0 <= row[4] < len(people) else None) for i, row in enumerate(people)
    ]
    frame = pl.DataFrame(rows, ["id", "house", "class", "x", "y", "by"], orient="row")
    graph = fc.contact_graph(
        frame, groups=["house", "class"], near=("x", "y"), within=2, infector="by"
    )
    expected = {}
    for one, other in itertools.combinations(rows, 2):
        reasons = {
            "house": one[1] is not None and one[1] == other[1],
            "class": one[2] is not None and one[2] == other[2],
            "near": math.dist(one[3:5], other[3:5]) <= 2,
            "infector": one[5] == other[0] or other[5] == one[0],
        }
        if any(reasons.values()):
            expected[one[0], other[0]] = max(reasons, key=reasons.get)
    assert (graph.vcount(), graph.ecount(), kinds(graph)) == (len(rows), len(expected), expected)


@pytest.mark.parametrize("near", [("lat", "lon"), ("lon", "lat")])
def test_distances_on_the_globe_are_in_metres(near):
    # A degree of longitude is 111.2 km at the equator, and half that at 60 degrees.
    frame = pl.DataFrame({"id": list("abcd"), "lat": [0, 0, 60, 60], "lon": [179.5, -179.5, 0, 1]})
    found = [
        fc.contact_graph(frame, near=near, within=km * 1000).ecount() for km in (55, 56, 111, 112)
    ]
    assert found == [0, 1, 1, 2]


def test_the_published_count_of_the_serengeti(data_folder):
    path = data_folder / "rabies" / "tree_ct_data_deid.csv"
    graph = fc.contact_graph(path, near=("x_coord", "y_coord"), within=2000)
    assert (graph.vcount(), graph.ecount()) == (3237, 55004)
    with pytest.warns(fc.ReadWarning, match="no row of their own"):
        traced = fc.contact_graph(path, infector="id_biter")
    assert (traced.ecount(), traced.subgraph(range(3237)).ecount()) == (1133, 1120)


def test_what_cannot_be_joined_draws_a_warning():
    cases = "id,x,y,infector\na,0,0,z\nb,NA,1,a\nc,0,1,\n"
    with pytest.warns(fc.ReadWarning, match="line 3: 1 row has no coordinates"):
        assert kinds(fc.contact_graph(io.StringIO(cases), near=["x", "y"], within=1)) == {
            (0, 2): "near"
        }
    with pytest.warns(fc.ReadWarning, match="no row of their own.*'z'"):
        assert fc.contact_graph(io.StringIO(cases), infector="infector").vs["name"] == [*"abcz"]
    assert fc.contact_graph(io.StringIO(cases)).ecount() == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": "town"}, "'x' has 100,000 members.*limit"),
        ({"near": ("id", "y"), "within": 1e4}, "limit.*shorter"),
        ({"within": 1}, "needs near="),
        ({"near": "y", "within": 1}, "two columns"),
        ({"near": ("id", "town"), "within": 1}, "row 1.*'x'"),
        ({"groups": ["house"]}, "no column 'house'"),
    ],
)
def test_refusals(options, message):
    frame = pl.DataFrame({"id": range(100_000), "town": "x", "y": 0})
    with pytest.raises(fc.InputError, match=message):
        fc.contact_graph(frame, vertex="id", **options)


def test_the_other_columns_are_kept_with_their_types(tmp_path):
    cases = "id,house,age,shot,zip,job,time\na,1,30,true,01234,none,0\nb,1,NA,FALSE,20000,,4\n"
    graph = fc.contact_graph(io.StringIO(cases), groups="house")
    kept = {name: graph.vs[name] for name in ("age", "shot", "zip", "job")}
    assert kept == {
        "age": [30, None],
        "shot": [True, False],
        "zip": ["01234", "20000"],
        "job": ["none", None],
    }
    graph.attach_cascade(io.StringIO(cases))
    graph.write_graphml(str(tmp_path / "g.graphml"))
    assert fc.read_graph(tmp_path / "g.graphml").vs["zip"] == kept["zip"]


def test_edges_get_their_lengths_and_no_radius_is_needed():
    frame = pl.DataFrame({"id": list("abc"), "x": [0, 3, 0], "y": [0, 4, 1]})
    assert fc.contact_graph(frame, near=("x", "y")).es["distance"] == [5, 1, math.hypot(3, 3)]
