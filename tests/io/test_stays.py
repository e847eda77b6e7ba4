"""`contact_graph` on stays, grids and dated links."""

import datetime as dt
import io
import itertools
import warnings

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import igraph_fastclock as fc

STAYS = """patient,ward,admitted,discharged
ann,A,2024-03-01,2024-03-08
bo,A,2024-03-03,2024-03-06
bo,B,2024-03-06,2024-03-20
cy,B,2024-03-10,2024-03-18
di,A,2024-03-15,
ed,A,2024-03-17,2024-03-25
"""
COLUMNS = {"groups": "ward", "start": "admitted", "end": "discharged"}


def spells(graph, *more):
    ends = (sorted(graph.vs[edge.tuple]["name"]) for edge in graph.es)
    values = zip(*(graph.es[name] for name in ("start", "end", *more)), strict=True)
    return sorted((*pair, *own) for pair, own in zip(ends, values, strict=True))


def march(day):
    return dt.date(2024, 3, day)


def test_only_those_who_were_there_at_once_are_joined():
    assert spells(fc.contact_graph(io.StringIO(STAYS), **COLUMNS), "ward") == [
        ("ann", "bo", march(3), march(6), "A"),
        ("bo", "cy", march(10), march(18), "B"),
        ("di", "ed", march(17), march(25), "A"),
    ]


stay = st.tuples(
    st.sampled_from("abcde"),
    st.sampled_from("XY"),
    st.integers(0, 20),
    st.none() | st.integers(0, 6),
)


@given(st.lists(stay, min_size=1, max_size=14))
def test_each_day_in_one_ward_is_a_contact_once(stays):
    rows = [(who, ward, first, None if n is None else first + n) for who, ward, first, n in stays]
    schema = {"patient": str, "ward": str, "admitted": int, "discharged": int}
    with warnings.catch_warnings(action="ignore"):
        graph = fc.contact_graph(pl.DataFrame(rows, schema, orient="row"), **COLUMNS)

    def days(first, last):
        return range(first, 30 if last is None else last + 1)

    present = {(who, ward, day) for who, ward, *span in rows for day in days(*span)}
    expected = [
        (a[0], b[0], *a[1:])
        for a, b in itertools.combinations(sorted(present), 2)
        if a[1:] == b[1:]
    ]
    edges = [
        (*sorted(graph.vs[e.tuple]["name"]), e["ward"], e["start"], e["end"]) for e in graph.es
    ]
    assert sorted((*own[:3], day) for own in edges for day in days(*own[3:])) == sorted(expected)


@pytest.mark.parametrize(
    "days", ["2024-03-01,2024-03-02,2024-03-03", "X2024.03.01,X2024.03.02,X2024.03.03"]
)
def test_a_grid_has_a_column_per_day(days):
    grid = f"id,{days}\nann,A,A,B\nbo,A,A,\ncy,,B,B\n"
    assert spells(fc.contact_graph(io.StringIO(grid)), "place") == [
        ("ann", "bo", march(1), march(2), "A"),
        ("ann", "cy", march(3), march(3), "B"),
    ]
    with pytest.raises(fc.InputError, match="contact_graph reads such a grid"):
        fc.read_graph(io.StringIO(grid))


def test_a_traced_link_keeps_its_dates():
    text = "id,source,from,to\nann,,,\nbo,ann,2024-03-02,2024-03-04\n"
    with pytest.warns(fc.ReadWarning, match="no 'from'"):
        graph = fc.contact_graph(io.StringIO(text), infector="source", start="from", end="to")
    assert spells(graph) == [("ann", "bo", march(2), march(4))]


def test_either_column_may_settle_the_order_of_day_and_month():
    text = (
        "patient,ward,admitted,discharged\nann,A,01/03/2024,13/03/2024\nbo,A,02/03/2024,05/03/2024"
    )
    assert spells(fc.contact_graph(io.StringIO(text), **COLUMNS)) == [
        ("ann", "bo", march(2), march(5))
    ]


def test_dates_that_go_unused_are_told_of():
    with pytest.warns(fc.ReadWarning, match=r"'admitted', 'discharged' are ignored.*start="):
        assert fc.contact_graph(io.StringIO(STAYS), groups="ward").ecount() == 7


def test_stays_of_one_patient_that_overlap_are_told_of():
    with pytest.warns(fc.ReadWarning, match="line 4: 1 of the stays begin before another"):
        fc.contact_graph(io.StringIO(STAYS.replace("B,2024-03-06", "B,2024-03-04")), **COLUMNS)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (STAYS.replace("03-18", "03-09"), COLUMNS, "line 5: 'discharged' is before 'admitted'"),
        (STAYS.replace("2024-03-18", "soon"), COLUMNS, "line 5.*soon"),
        (STAYS, {"groups": "ward", "end": "discharged"}, "end= needs start="),
        (STAYS, {"start": "admitted"}, "start= needs groups="),
    ],
)
def test_bad_stays_are_refused(text, options, message):
    with pytest.raises(fc.InputError, match=message):
        fc.contact_graph(io.StringIO(text), **options)
