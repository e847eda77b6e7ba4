"""Files that are not one row per case with one id, and ids and groups as people type them."""

import datetime as dt
import gzip
import io
import warnings
import zipfile

import igraph as ig
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import igraph_fastclock as fc
from igraph_fastclock.io.text import decoding

pytestmark = pytest.mark.filterwarnings("error::igraph_fastclock.ReadWarning")
FARMERS = "village,id,year,from\n" + "".join(
    f"{village},{k},{1950 + k + village},{k - 1 or ''}\n" for village in (10, 20) for k in (1, 2, 3)
)
CURVE = "date,cases\n2023-10-02,1\n2023-10-03,4\n2023-10-04,0\n2023-10-05,2\n2023-10-06,\n"


def events(text, **options):
    return fc.read_events(io.StringIO(text), **options)


def pairs(graph):
    return sorted(tuple(sorted(graph.vs[edge]["name"])) for edge in graph.get_edgelist())


def test_ids_that_start_again_draw_the_remedy_that_works():
    for read in (events, lambda text, **options: fc.contact_graph(io.StringIO(text), **options)):
        with pytest.warns(fc.ReadWarning, match=r'3 of 6 rows.*vertex=\["village", "id"\]'):
            read(FARMERS)
    names = ["10:1", "10:2", "10:3", "20:1", "20:2", "20:3"]
    assert events(FARMERS, vertex=["village", "id"])["vertex"].to_list() == names
    graph = fc.contact_graph(io.StringIO(FARMERS), vertex=["village", "id"], infector="from")
    assert graph.vs["infector"] == [None, "10:1", "10:2", None, "20:1", "20:2"]
    ends = ["village", "i"], ["village", "j"]
    assert pairs(fc.read_graph(io.StringIO("village,i,j\n10,1,2"), ends=ends)) == [("10:1", "10:2")]


@given(
    st.lists(st.tuples(*[st.text("a:\\1", min_size=1, max_size=3)] * 2), min_size=1, unique=True)
)
def test_different_parts_give_different_ids(parts):
    frame = pl.DataFrame(parts, ["a", "b"], orient="row").with_columns(time=1)
    assert fc.read_events(frame, vertex=["a", "b"])["vertex"].n_unique() == len(parts)


@pytest.mark.parametrize(
    ("rows", "repeats", "warns"), [(8, 2, True), (200, 6, True), (200, 3, False)]
)
def test_more_than_a_few_merged_rows_are_counted(rows, repeats, warns):
    text = "id,time\n" + "".join(f"p{k % (rows - repeats)},{k}\n" for k in range(rows))
    with warnings.catch_warnings(record=True, action="always") as said:
        assert len(events(text)) == len(events(text, status=False)) == rows - repeats
    assert [f"{rows - repeats} of {rows} rows" in str(w.message) for w in said] == [True] * warns


def test_a_curve_gives_a_case_for_each_count_and_r_as_a_list_would():
    found = events(CURVE, count="cases")
    assert [day.day for day in found["time"]] == [2, 3, 3, 3, 3, 5, 5]
    graph = ig.Graph()
    graph.attach_cascade(found, unknown="add")
    listed = ig.Graph(7).estimate_clock(found["time"], delay=(2, 1), tick=1)
    assert graph.estimate_clock(delay=(2, 1), tick=1).reproduction().equals(listed.reproduction())
    assert graph.predict_doubling_time(delay=(2, 1), rng=1).median > dt.date(2023, 10, 5)


def test_curves_of_several_places_are_cascades():
    found = events("day,town,new\n1,a,2\n1,b,1\n2,a,1\n", count="new", cascade="town")
    assert found.rows() == [("a", "1", 1), ("a", "2", 1), ("b", "3", 1), ("a", "4", 2)]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (CURVE, {}),
        ("date,cases\n2020-01-01,5\n2020-01-02,7\n2020-01-03,9\n", {}),
        ("day,Number of cases,deaths\n1,5,0\n2,7,1\n3,5,0\n", {}),
        ("date,zika\n2020-01-01,1\n2020-01-02,3\n2020-01-03,1\n", {}),
        ("onset_date,nr\n2020-01-01,1\n2020-01-08,3\n2020-01-15,1\n", {}),
        (
            "date,onset,death,sent\n2020-01-01,1,0,y\n2020-01-02,3,0,y\n2020-01-03,1,1,n\n",
            {"time": 0},
        ),
    ],
)
def test_a_curve_is_never_taken_for_cases(text, options):
    with pytest.raises(fc.InputError, match="count="):
        events(text, **options)


@pytest.mark.parametrize("cell", ["-1", "2.5", "many", "1e9"])
def test_a_count_must_be_one(cell):
    with pytest.raises(fc.InputError, match=r"line 3.*whole number|past the limit"):
        events(f"day,cases\n1,2\n2,{cell}\n", count="cases")


def test_counts_that_are_lost_or_cumulative_draw_a_warning():
    with pytest.warns(fc.ReadWarning, match="no time or no cascade for 7 cases"):
        assert len(events("day,cases\n1,2\nNA,7\n", count="cases")) == 2
    with pytest.warns(fc.ReadWarning, match="running total"):
        events("day,cases\n" + "".join(f"{k},{k * k}\n" for k in range(12)), count="cases")


def test_a_column_per_place():
    text = "date,North,East,South\n2023-10-02,4,,\n2023-10-09,9,0,0\n2023-10-16,21,3,0\n"
    with pytest.raises(fc.InputError, match="format='wide'"):
        events(text)
    days = [(v, t.day) for _, v, t in events(text, format="wide").rows()]
    assert days == [("North", 2), ("East", 16)]
    assert events(text, format="wide", threshold=5)["time"].to_list() == [dt.date(2023, 10, 9)]
    with pytest.warns(fc.ReadWarning, match="hold totals or text"):
        found = events("week,01001,01003,Total\n1,0,1,1\n2,1,0,1\n", format="wide")
    assert found.rows() == [("0", "01001", 2), ("0", "01003", 1)]


def test_without_ids_a_row_is_a_case():
    text = "x,y,reported\n0,0,28\n0,5,\n9,9,28\n0,9,35\n"
    with pytest.warns(fc.ReadWarning, match="each row is taken as a case"):
        found = events(text, time="reported")
    with pytest.warns(fc.ReadWarning, match="each row is taken as a case"):
        graph = fc.contact_graph(io.StringIO(text), near=["x", "y"], within=5)
    assert found.equals(events(text, time="reported", vertex=False))
    graph.attach_cascade(found)
    assert (graph.vs["time"], pairs(graph)) == ([28, None, 28, 35], [("1", "2"), ("2", "4")])


def test_a_place_that_repeats_is_not_taken_for_the_id():
    text = "City,Cert,Closing Date\n" + "".join(
        f"c{k % 8},{70 + k},2009-01-1{k}\n" for k in range(10)
    )
    with pytest.raises(fc.InputError, match="'City', 'Cert'"):
        events(text)
    assert len(events(text, vertex="Cert")) == len(events(text, vertex=False)) == 10


@pytest.mark.parametrize("header", ["County Name|County GEOID|Neighbor Name|Neighbor GEOID\n", ""])
def test_a_list_of_neighbours_by_name_and_code(header):
    ring = [(u, v) for u in range(4) for v in range(4) if (u - v) % 4 != 2]
    text = header + "".join(f"Town{'ABCD'[u]}|010{u}|Town{'ABCD'[v]}|010{v}\n" for u, v in ring)
    with pytest.warns(fc.ReadWarning, match="4 joined a vertex to itself and 4 repeated an edge"):
        graph = fc.read_graph(io.StringIO(text))
    assert pairs(graph) == [("0100", "0101"), ("0100", "0103"), ("0101", "0102"), ("0102", "0103")]
    with pytest.warns(fc.ReadWarning):
        assert fc.read_graph(io.StringIO(text), directed=True).ecount() == 8


def test_groups_as_typed():
    text = "id,ward\na,Ward A\nb,ward  a\nc,WARD A \nd,Unknown\ne,unknown\nf,B\ng,B\n"
    with pytest.warns(fc.ReadWarning) as said:
        graph = fc.contact_graph(io.StringIO(text), groups="ward")
    assert pairs(graph) == [("a", "b"), ("a", "c"), ("b", "c"), ("f", "g")]
    assert ["3 spellings" in str(said[0].message), "2 rows" in str(said[1].message)] == [True] * 2
    with pytest.warns(fc.ReadWarning):
        assert ("d", "e") in pairs(fc.contact_graph(io.StringIO(text), groups="ward", missing="x"))


def test_ids_that_lost_their_zeros_or_their_case_are_matched_where_that_is_clear():
    graph = ig.Graph(5)
    graph.vs["name"] = ["01001", "48007", "Ann", "07", "007"]
    with pytest.warns(fc.ReadWarning, match="2 of the ids were matched.*'1001' to '01001'"):
        graph.attach_cascade(events("id,time\n1001,1\n48007,2\nANN,3\n"))
    assert graph.vs["time"] == [1, 2, 3, None, None]
    for rows in ("7,1\n", "1001,1\n01001,2\n"):
        with pytest.raises(fc.InputError, match="not in the graph"):
            graph.attach_cascade(events("id,time\n" + rows))


def test_one_file_with_both_spellings_draws_a_warning():
    with pytest.warns(fc.ReadWarning, match="only in leading zeros"):
        fc.read_graph(io.StringIO("from,to\n01,2\n02,3\n03,1\n"))


@pytest.mark.parametrize("line", ["----  ----", "====  ====", "--  --"])
def test_a_line_of_dashes_is_no_row(line):
    assert fc.read_graph(io.StringIO(f"from  to\n{line}\np1  p2\n")).vs["name"] == ["p1", "p2"]
    assert len(events(f"id  time\n{line}\np1  3\n{line}\n")) == 1


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return io.BytesIO(packed.getvalue())


def test_a_zip_of_one_table(monkeypatch):
    table, litter = b"id,time\na,1\nb,2\n", {"README.txt": "x", "__MACOSX/._c.csv": "x", "d/": ""}
    for content in (table, gzip.compress(table)):
        assert len(fc.read_events(zipped(**{"d/c.csv": content}, **litter))) == 2
    with pytest.raises(fc.InputError, match=r"holds 2 files.*'a', 'b'"):
        fc.read_events(zipped(a=table, b=table))
    with pytest.raises(fc.InputError, match="damaged"):
        fc.read_events(io.BytesIO(zipped(a=table).getvalue()[:40]))
    monkeypatch.setattr(decoding, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(fc.InputError, match="more than the limit"):
        fc.read_events(zipped(a=table * 100))
