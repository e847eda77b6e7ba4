"""The flags for what is known of the cases, and what the command says that it kept."""

from pathlib import Path

import polars as pl
import pytest
import zoo

from igraph_fastclock.cli import main

pytestmark = zoo.arbitrary_data
CASES = """id,onset,house,infector,abroad
A,2024-03-01,x,,yes
B,2024-03-09,x,A,no
C,2024-03-10,x,A,
D,2024-03-19,y,C,no
E,2024-03-17,y,D,no
F,2024-03-28,y,B; E,no
G,2024-03-29,y,,Yes
"""
LINKS = {"B": "A", "C": "A", "D": "C", "E": "D"}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("cases.csv").write_text(CASES)
    Path("links.csv").write_text(
        "infector,case_id\n" + "".join(f"{u},{v}\n" for v, u in LINKS.items())
    )
    Path("met.csv").write_text("from,to,met_on\nA,G,2024-03-02\nG,A,2024-03-03\nB,B,2024-03-04\n")

    def command(words):
        status = main(f"estimate {words} --ancestry out.csv".split())
        printed = " ".join(" ".join(capsys.readouterr()).split())
        return printed, None if status else pl.read_csv("out.csv", infer_schema=False)

    return command


def parents(table):
    return dict(table.select("vertex", "parent").rows())


@pytest.mark.parametrize("files", ["cases.csv --group house", "met.csv cases.csv --unknown add"])
def test_a_column_of_infectors_is_traced_and_imported_cases_have_none(run, files):
    printed, table = run(f"{files} --infector infector --imported abroad")
    assert parents(table) == LINKS | {"A": None, "F": "E", "G": None}
    assert table.filter(imported="true")["vertex"].to_list() == ["A", "G"]
    assert "1 of the 4 dated traced links go against the times" in printed
    assert "of 4 of the 7 infections, and a list of possible infectors for 1 more" in printed


def test_a_file_of_links_is_traced_only_if_that_is_said(run):
    printed, table = run("links.csv cases.csv --unknown add")
    assert "add --traced" in printed
    assert "The column 'infector' is not used" in printed
    assert parents(table)["E"] != "D"
    printed, table = run("links.csv cases.csv --unknown add --traced")
    assert "add --traced" not in printed
    assert LINKS.items() <= parents(table).items()
    reversed_links = parents(
        run("links.csv cases.csv --unknown add --traced --directed --mode in")[1]
    )
    assert reversed_links["D"] == "E"


def test_it_says_what_it_read_kept_and_could_not_use(run):
    printed, _ = run("met.csv cases.csv --unknown drop")
    for sentence in (
        "7 rows read",
        "The times under 'met_on' are not used",
        "Kept 3 cases with a time, and 3 links among 3 vertices",
        "Left out 4 events",
        "1 repeat another",
        "1 are loops",
    ):
        assert sentence in printed


def test_counts_and_ids_of_several_columns_or_none(run):
    Path("curve.csv").write_text("day,cases\n1,1\n2,0\n3,2\n5,4\n")
    assert "--count" in run("curve.csv")[0]
    printed, table = run("curve.csv --count cases --delay 2 1")
    assert (len(table), "1 had no case" in printed) == (7, True)
    Path("farms.csv").write_text("town,id,day,by\na,1,1,\na,2,5,1\nb,1,2,\nb,2,6,1\n")
    assert "--vertex town --vertex id" in run("farms.csv")[0]
    _, table = run("farms.csv --vertex town --vertex id --infector by")
    assert parents(table) == {"a:1": None, "b:1": None, "a:2": "a:1", "b:2": "b:1"}
    assert sorted(run("farms.csv --no-vertex --group town")[1]["vertex"]) == list("1234")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("cases.csv --traced", "need a file of edges"),
        ("cases.csv --imported house", "line 2: imported: 'house' must hold yes or no"),
        ("met.csv cases.csv --infector infector --method dp", "--infector does not apply"),
        ("--dataset hagelloch --imported x", "takes no files"),
    ],
)
def test_refusals(run, words, message):
    printed, table = run(f"{words} --unknown add")
    assert (table, message in printed) == (None, True)


def test_where_links_cannot_be_traced_they_still_join_the_cases(run):
    printed, table = run("cases.csv --infector infector --method fastclock")
    assert "only joins the cases" in printed
    assert set(table["traced"]) == {"false"}


def test_the_links_of_one_outbreak_among_several_are_traced(run):
    Path("two.csv").write_text("outbreak,id,day,by\nx,a,1,\nx,b,9,c\nx,c,5,a\ny,a,7,b\ny,b,2,\n")
    assert run("two.csv --infector by")[1]["parent"].to_list() == [None, "a", "c", None, "b"]
    assert "only joins the cases" in run("two.csv --infector by --shared")[0]
    _, table = run("two.csv --infector by --only y")
    assert table.select("vertex", "parent", "traced").rows() == [
        ("b", None, "false"),
        ("a", "b", "true"),
    ]
