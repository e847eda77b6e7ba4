"""Which column is which. The shapes come from real files; the values are invented."""

import datetime as dt
import io
import random

import igraph as ig
import pytest
from hypothesis import given
from hypothesis import strategies as st

import igraph_fastclock as fc

pytestmark = pytest.mark.filterwarnings("error::igraph_fastclock.ReadWarning")


def text(rows):
    return io.StringIO(rows.replace(" / ", "\n"))


def arcs(rows, **options):
    graph = fc.read_graph(text(rows), directed=True, **options)
    return " ".join("-".join(graph.vs[edge.tuple]["name"]) for edge in graph.es)


def events(rows, **options):
    return " ".join(f"{v}@{t}" for _, v, t in fc.read_events(text(rows), **options).rows())


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("20 1 2 / 40 2 3 / 60 1 3 / 80 3 4", "1-2 2-3 1-3 3-4"),
        ("20 1 2 A B / 20 2 3 B B / 60 1 3 A B / 80 3 4 B A", "1-2 2-3 1-3 3-4"),
        ("t,i,j / 5,1,2 / 6,2,3", "1-2 2-3"),
        ("contact_time,day,id1,id2 / 0,1,7,8 / 20,1,8,9", "7-8 8-9"),
        ("time_step,user1_id,user2_id,distance_m / 1,1,2,9 / 1,2,3,4", "1-2 2-3"),
        ("# timestamp,user_a,user_b,rssi / 0,1,2,-80 / 0,2,3,-70", "1-2 2-3"),
        ("uuid,source_uuid,source_age,target_uuid / r1,a,30,b / r2,b,41,c", "a-b b-c"),
        ("SourceAge,TargetAge,SourceID,TargetID / 30,41,a,b / 41,30,b,c", "a-b b-c"),
        ("id,case_id,contact_id / 1,a,b / 2,b,c / 3,c,d", "a-b b-c c-d"),
        ("id,case_id,contact_id / 1,1,2 / 2,2,3 / 3,2,4", "1-2 2-3 2-4"),
        ("id,node1,node2 / 1,1,2 / 2,2,3", "1-2 2-3"),
        ("r1,a,b / r2,b,c / r3,c,4", "a-b b-c c-4"),
        ("2020-01-01,5,6 / 2020-01-02,7,8", "5-6 7-8"),
        ('"1","1246000000","11","12" / "0","1246000500","12","13"', "11-12 12-13"),
        ("case_id,generation,onset,infector / b,1,2021-03-08,a / c,2,2021-03-15,b", "a-b b-c"),
        ("case_id,infector / b,a / c,a", "a-b a-c"),
        ("infector,case_id,source / a,b,funeral / b,c,other", "a-b b-c"),
        ("id,age,infector / 1,30,2 / 2,40,3", "2-1 3-2"),
        ('patient_id,sex,infected_by / a,f,z / b,m,z / c,f,"a, b"', "z-a z-b a-c b-c"),
        ("id,onset,source_case / a,1,z / b,2,a", "z-a a-b"),
        ("ego,alter1,alter2 / 1,2,3 / 2,3,4", "1-2 1-3 2-3 2-4"),
        ("alter2,alter1,ego / 3,2,1", "1-3 1-2"),
        ("id,age,friend_1,friend_2 / 1,9,2,0 / 2,9,3,NA / 3,8,1,2", "1-2 2-3 3-1 3-2"),
        ("from,to / 99999,1e+05 / 100000,100001", "99999-100000 100000-100001"),
        ("1.000000000000000000e+00 2.000000000000000000e+00", "1-2"),
        # Near misses
        ("u v weight / 1 2 3 / 2 3 1 / 3 1 2", "1-2 2-3 3-1"),
        ("1 2 3 / 2 3 1 / 3 1 2", "1-2 2-3 3-1"),
        ("0 1 2 / 0 2 3 / 0 3 4 / 0 4 5", "0-1 0-2 0-3 0-4"),
        ("1 2 1 / 3 4 2", "1-2 3-4"),
        ("1 2 1246000000 / 3 4 1246000500", "1-2 3-4"),
        ("person,club / ann,chess / bo,chess", "ann-chess bo-chess"),
        ("user,item,rating / 101,1,2 / 102,2,3 / 103,3,1", "101-1 102-2 103-3"),
        ("id,friend,since / 1,2,2001 / 2,3,2002", "1-2 2-3"),
        ("source,dest_host,kind / a,b,x / b,c,y", "a-b b-c"),
        ("who,whom,from,to / a,b,2020-01-01,2020-02-01 / b,c,2020-01-01,2020-03-01", "a-b b-c"),
        ("from,to / NA,ZA / ZA,BW", "NA-ZA ZA-BW"),
        ("from,to / Na,Nan / Nan,2310009E13", "Na-Nan Nan-2310009E13"),
    ],
)
def test_ends(rows, expected):
    assert arcs(rows) == expected


@given(
    st.integers(0, 999), st.sampled_from(["t i j", "i j t", "i j w", "i j w t"]), st.integers(6, 80)
)
def test_lists_without_a_header_are_read_rightly(seed, layout, n):
    random.seed(seed)
    pairs, rows, now = random.choices(ig.Graph.Barabasi(n, 2).get_edgelist(), k=5 * n), [], 0
    for i, j in pairs:
        now += 20 * random.randrange(3)
        cells = {"t": now, "i": i + 1, "j": j + 1, "w": random.randint(1, 5)}
        rows.append(" ".join(str(cells[name]) for name in layout.split()))
    assert arcs(" / ".join(rows)) == " ".join(f"{i + 1}-{j + 1}" for i, j in pairs)


@pytest.mark.parametrize(
    ("rows", "options", "names", "expected", "blank"),
    [
        ('"from","to" / NA,"a" / "a","b" / NA,"c" / "c","d"', {}, "abcd", [(0, 1), (2, 3)], 2),
        ("case_id,onset,infector / a,1, / b,8,a / c,9,", {}, "abc", [(0, 1)], 2),
        ("case_id,infector / a, / b,a", {"ends": ("infector", "case_id")}, "ab", [(0, 1)], 1),
        ("id_case,id_biter,day / 1,0,1 / 2,1,3 / 3,0,4", {}, "123", [(0, 1)], 2),
        ("from,to / a,b / ?,c", {"missing": "?"}, "abc", [(0, 1)], 1),
    ],
)
def test_a_row_without_an_end_keeps_its_other(rows, options, names, expected, blank):
    with pytest.warns(fc.ReadWarning, match=f"{blank} rows? ha"):
        graph = fc.read_graph(text(rows), **options)
    assert ("".join(graph.vs["name"]), graph.get_edgelist()) == (names, expected)


def test_missing_replaces_the_usual_cells():
    assert arcs("from,to / NA,alice", missing=[]) == "NA-alice"
    graph = fc.read_graph(text("from,to / NA,alice"), missing=[])
    graph.attach_cascade(fc.read_events(text("id,time / NA,1 / alice,-99"), missing=-99))
    assert graph.vs["time"] == [1, None]
    assert events("id,onset / a,2021-03-01 / b,Unknown", missing="unknown") == "a@2021-03-01"
    assert events("id,time / a,0 / b,Inf", missing=["Inf"]) == "a@0"
    with pytest.raises(fc.InputError, match=r"line 2.*replaces"):
        events("id,time / a,NA / b,1", missing="?")


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("id,birthdate,day / a,1980-03-01,1 / b,1975-06-12,4", "a@1 b@4"),
        ("id,DOB,Date of onset / a,1980-03-01,2020-01-01", "a@2020-01-01"),
        ("id,infected,last_updated / a,2021-03-01,2021-05-01", "a@2021-03-01"),
        ("state,mandate,year / AA,1,1990 / BB,0,1994 / CC,1,1999", "AA@1990 BB@1994 CC@1999"),
        ("id;date_naissance;debut_symptomes / 1;13/01/1980;14/03/2020", "1@2020-03-14"),
        ("id,onset,date_of_death / a,2020-01-01,2020-02-01", "a@2020-01-01"),
        ("id,dt_onset,dt_report / a,2020-01-01,2020-01-05", "a@2020-01-01"),
        ("id,testdate,days / a,2020-01-01,3", "a@2020-01-01"),
        ("node,state,flowtime / 1,I,0.5", "1@0.5"),
        ("id,sex,date_of_death / a,f,2020-02-01", "a@2020-02-01"),
        ("name,agent,onset / ann,noro,1 / bo,noro,2 / cy,noro,3", "ann@1 bo@2 cy@3"),
        ("No,case,onset / 1,1,5 / 2,1,6 / 3,1,8 / 4,0,", "1@5 2@6 3@8"),
        ("id_case,id_biter,date_symptoms / 1,0,2020-01-01", "1@2020-01-01"),
        ("tweet_id,user,created_at / 1,a,5 / 2,b,6 / 3,a,7", "a@5 b@6"),
        ("row_id,state,year / 1,AA,1990 / 2,NA,1991 / 3,ZA,1992", "AA@1990 NA@1991 ZA@1992"),
        ("id,year,month,day / a,2020,12,30 / b,2021,1,2", "a@2020-12-30 b@2021-01-02"),
        ("id,onset_day,onset_month,onset_year / a,30,Dec,2020", "a@2020-12-30"),
        ("id,year,week / a,2020,53 / b,2021,1", "a@2020-12-28 b@2021-01-04"),
        ("id,onset_date,onset_time / a,2021-03-01,10:30", "a@2021-03-01 10:30:00"),
        ("Nr;Datum;Uhrzeit / a;13.03.2021;9:05", "a@2021-03-13 09:05:00"),
        ("id,date,time / a,44256,10:30", "a@2021-03-01 10:30:00"),
        ("id,onset_date,visit_time / a,2021-03-01,10:30", "a@2021-03-01"),
        ('id,note,date / 1," / ",2020-01-01 / 2,c,2020-01-02', "1@2020-01-01 2@2020-01-02"),
        ('"case / id","onset / date" / 1,2020-01-01', "1@2020-01-01"),
        ("# note / " * 500 + "id,onset / a,2021-03-01", "a@2021-03-01"),
    ],
    ids=lambda value: value[:40],
)
def test_events(rows, expected):
    assert events(rows) == expected


@pytest.mark.parametrize(
    ("rows", "option"),
    [
        ("record_id,city,onset / 1,North,1 / 2,North,2 / 3,South,4", "vertex="),
        ("id,birthdate / a,1980-03-01", "time="),
        ("id,fodt_date,start / a,1980-03-01,2020-01-01", "time="),
        ("id,date,ill / a,2021-05-01,2021-03-01 / b,2021-05-01,2021-03-04", "time="),
        ("id,state,year / 1,A,1 / 2,B,1 / 3,C,1 / 4,A,2 / 5,B,2 / 6,C,2", "vertex="),
        ("state,year,x,y / A,1,0,0 / A,2,1,0 / B,1,0,0 / B,2,0,1", "status="),
    ],
)
def test_conflicting_evidence_asks(rows, option):
    with pytest.raises(fc.InputError, match=option):
        events(rows)


PANEL = "state,year,adopted / AA,1990,0 / AA,1991,1 / BB,1990,0 / BB,1991,0 / CC,1990,1 / CC,1991,1"
COUNTS = "county,day,cases,deaths / A,1,0,0 / B,1,0,0 / A,2,1,0 / B,2,0,0 / A,3,2,1 / B,3,1,0"


def test_panels():
    for rows, expected in ((PANEL, "AA@1991 CC@1990"), (COUNTS, "A@2 B@3")):
        with pytest.warns(fc.ReadWarning, match="read as a panel"):
            assert events(rows) == expected
    assert events(COUNTS, status="deaths") == events(COUNTS, status="cases", threshold=1) == "A@3"
    assert events(PANEL, status=False) == "AA@1990 BB@1990 CC@1990"
    with pytest.warns(fc.ReadWarning, match="2 of 4 rows"):
        assert events("user,time,stars / a,1,5 / a,2,3 / b,3,1 / b,4,2") == "a@1 b@3"


def test_the_first_time_that_has_a_value():
    rows = "id,onset,reported / a,2020-01-01,2020-01-03 / b,,13/01/2020 / c,NA,"
    rows = rows.replace("2020-01-03", "03/01/2020")
    assert events(rows, time=["onset", "reported"]) == "a@2020-01-01 b@2020-01-13"
    assert events(rows, time=["reported", "onset"]) == "a@2020-01-03 b@2020-01-13"
    with pytest.raises(fc.InputError, match="different kinds of time"):
        events("id,onset,n / a,2020-01-01,3", time=["onset", "n"])


@pytest.mark.parametrize(
    ("heading", "cells", "options", "expected"),
    [
        ("onset", "2018-08-01;43315;2018-08-09", {}, "2018-08-01 2018-08-03 2018-08-09"),
        (
            "onset",
            "43313;43315;17/08/2018",
            {"time_format": "excel"},
            "2018-08-01 2018-08-03 2018-08-17",
        ),
        ("onset", "28022020;01032020;1032020", {}, "2020-02-28 2020-03-01 2020-03-01"),
        ("onset", "01022020", {"time_format": "month-first"}, "2020-01-02"),
        ("onset", "28.02;01.03", {"year": 2020}, "2020-02-28 2020-03-01"),
        ("date", "09-Mar;10-Mar", {"year": 2020}, "2020-03-09 2020-03-10"),
        ("date", "09-Mar", {"year": 2021, "time_format": "%d-%b"}, "2021-03-09"),
        ("week", "2020-05;2020-11", {}, "2020-01-27 2020-03-09"),
        ("month", "2020-05;2020-11", {}, "2020-05-01 2020-11-01"),
        ("month", "202012;202101", {}, "2020-12-01 2021-01-01"),
        ("epiweek", "202052;202053;202101", {}, "2020-12-21 2020-12-28 2021-01-04"),
        ("onset", "2020-W05;2020-W06-3", {}, "2020-01-27 2020-02-05"),
        ("onset", "2020-W05", {"time_format": "%G-W%V"}, "2020-01-27"),
        ("onset", "2014-W53;2015-W01", {"time_format": "sunday-week"}, "2014-12-28 2015-01-04"),
        (
            "onset",
            "22 août 2019;3 sept. 2019;1er février 2020",
            {},
            "2019-08-22 2019-09-03 2020-02-01",
        ),
        ("onset", "3. März 2020;Mo., 4. Mai 2020", {}, "2020-03-03 2020-05-04"),
        ("onset", "martes, 3 de marzo de 2020;2 ene 2021", {}, "2020-03-03 2021-01-02"),
        ("onset", "3 марта 2020 г.", {}, "2020-03-03"),  # noqa: RUF001
        ("onset", "2020年3月4日", {}, "2020-03-04"),
        ("time", "1.05;2.11;3.10", {}, "1.05 2.11 3.1"),
        ("time", "0;100;101", {}, "0 100 101"),
    ],
)
def test_times(heading, cells, options, expected):
    rows = [f"v{i}\t{cell}" for i, cell in enumerate(cells.split(";"))]
    found = fc.read_events(io.StringIO("\n".join([f"id\t{heading}", *rows])), **options)
    assert " ".join(map(str, found["time"])) == expected


@given(st.dates(dt.date(1900, 1, 1), dt.date(2099, 1, 1)))
def test_weeks_equal_pythons(day):
    year, week, weekday = day.isocalendar()
    monday = day - dt.timedelta(weekday - 1)
    assert events(f"id,onset / a,{year}-W{week:02}") == f"a@{monday}"
    graph = ig.Graph(1)
    graph.attach_cascade(text(f"id,onset / 0,{day}"), resolution="sunday-week")
    assert graph.vs["time"] == [day - dt.timedelta(weekday % 7)]


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        ("2018-08-01;12345;2018-08-09", {}, "line 3.*number among dates"),
        ("28.02;01.03", {}, "year is missing.*year="),
        ("09-Mar", {"time_format": "%d-%b"}, "year is missing.*year="),
        ("01022020;03042020", {}, "time_format"),
        ("2014-W53", {}, "sunday-week"),
        ("2021-03-01;unknown", {}, "line 3.*missing="),
        ("3 listopada 2020", {}, "in different languages"),
    ],
)
def test_times_that_are_asked_about(cells, options, message):
    with pytest.raises(fc.InputError, match=message):
        events(
            "id,onset / " + " / ".join(f"{i},{c}" for i, c in enumerate(cells.split(";"))),
            **options,
        )


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        ("3;-99;7", {}, "line 3.*far from all others.*missing="),
        ("3;40;200;999;999", {}, "line 5.*far from all others"),
        ("2021-03-01;1900-01-01;2021-03-09", {}, "line 3.*missing="),
        ("2021-03-14;2021-03;2021-03-20", {}, "line 3.*no day"),
        ("200228;200301", {}, "time_format"),
        ("30 Dec;2 Jan", {"year": 2020}, "New Year"),
    ],
)
def test_times_that_draw_a_warning(cells, options, message):
    with pytest.warns(fc.ReadWarning, match=message):
        events(
            "id,onset / " + " / ".join(f"{i},{c}" for i, c in enumerate(cells.split(";"))),
            **options,
        )


@pytest.mark.parametrize("blank", ["", "NA"])
def test_a_row_without_an_id_gives_no_event(blank):
    with pytest.warns(fc.ReadWarning, match="line 3: 1 row has"):
        assert events(f"case_id,onset / a,1 / {blank},2 / b,8") == "a@1 b@8"
