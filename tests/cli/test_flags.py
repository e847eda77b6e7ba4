"""Each flag gives what the library gives for its option, and not what it gives without."""

import datetime as dt
from pathlib import Path

import igraph as ig
import polars as pl
import pytest
import xlsxwriter
from scipy import stats

import igraph_fastclock as fc
from igraph_fastclock.api import batch
from igraph_fastclock.cli import main
from igraph_fastclock.cli.arguments import parser

pytestmark = pytest.mark.filterwarnings("ignore::igraph_fastclock.ModelFitWarning")
Cascade = fc.IndependentCascade
# Flags, the last of which is under test; the function; its options with that flag.
MODEL_FLAGS = [
    ("--method dp", fc.dp_clock, {}),
    ("--p-edge 0.2", fc.estimate_clock, {"model": Cascade(0.2)}),
    ("--method fastclock --p-edge p", fc.fastclock, {"model": Cascade("p")}),
    ("--method dp --p-edge 0.2 --p-external 0.01", fc.dp_clock, {"model": Cascade(0.2, 0.01)}),
    ("--p-edge 0.6 --p-reported 0.7", fc.estimate_clock, {"model": Cascade(0.6, p_reported=0.7)}),
    ("--p-edge 0.6 --r-unrecorded 1", fc.estimate_clock, {"model": Cascade(0.6, r_unrecorded=1)}),
    ("--kinds axis", fc.estimate_clock, {"kinds": "axis"}),
    ("--method delay --tick 0.25", fc.delay_clock, {"tick": 0.25}),
    ("--linear-threshold", fc.estimate_clock, {"model": fc.LinearThreshold()}),
    (
        "--linear-threshold --weights p",
        fc.estimate_clock,
        {"model": fc.LinearThreshold(weights="p")},
    ),
    ("--method delay --delay 4 2", fc.delay_clock, {"delay": stats.gamma(4.0, scale=1.0)}),
    ("--n-sources 5", fc.estimate_clock, {"n_sources": 5}),
    ("--method likelihood --ongoing", fc.likelihood_clock, {"ongoing": True}),
    ("--method likelihood --no-exact", fc.likelihood_clock, {"exact": False}),
    ("--directed --mode in", fc.estimate_clock, {"mode": "in"}),
]


@pytest.fixture(autouse=True)
def graph(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    edges = pl.DataFrame(ig.Graph.Lattice([16, 16]).get_edgelist(), ["from", "to"], orient="row")
    axis = pl.when(pl.col("to") - pl.col("from") == 1).then(pl.lit("x")).otherwise(pl.lit("y"))
    edges.with_columns(p=0.3, axis=axis).write_csv("edges.csv")
    graph = fc.read_graph("edges.csv")
    truth = graph.simulate_cascade(Cascade(0.7), [0], stretch=None, max_steps=12, rng=1)
    events = truth.to_polars("vertex").select("vertex", "time")
    events.write_csv("cases.csv")
    pl.concat(
        part.with_columns(cascade=pl.lit(name))
        for name, part in (("a", events), ("b", events[:30]))
    ).write_csv("many.csv")
    return graph


def summary(clock):
    return clock.steps.tolist(), clock.method, clock.model, clock.exact, clock.log_likelihood


def clock_from(flags):
    assert main(["estimate", "edges.csv", "cases.csv", "--out", "o.graphml", *flags.split()]) == 0
    return fc.Clock.from_graph(fc.read_graph("o.graphml"))


def without_last(flags):
    return flags.rpartition("--")[0]


@pytest.mark.parametrize(
    ("flags", "function", "options"), MODEL_FLAGS, ids=lambda v: v if isinstance(v, str) else ""
)
def test_model_flags(flags, function, options):
    graph = fc.read_graph("edges.csv", directed="--directed" in flags)
    graph.attach_cascade("cases.csv")
    expected = summary(function(graph, **options))
    assert summary(clock_from(flags)) == expected != summary(clock_from(without_last(flags)))


@pytest.fixture
def run(capsys):
    def run(flags, edges="edges.csv", events="cases.csv"):
        """The exit status, all that was printed, and the table written."""
        Path("o.csv").unlink(missing_ok=True)
        status = main(["estimate", edges, events, "--out", "o.csv", *flags.split()])
        table = pl.read_csv("o.csv", infer_schema=False) if status == 0 else None
        return status, "".join(capsys.readouterr()), table

    return run


@pytest.mark.parametrize(
    ("flags", "function", "options"), MODEL_FLAGS, ids=lambda v: v if isinstance(v, str) else ""
)
def test_model_flags_reach_a_batch(flags, function, options, run, monkeypatch):
    seen = []
    monkeypatch.setattr(batch, "_warn_once", lambda clocks, _: seen.append(clocks))
    assert run(flags, events="many.csv")[0] == 0
    assert summary(seen[0]["a"]) == summary(clock_from(flags))


def test_batch_flags(run, monkeypatch):
    assert "fitted on its own" in " ".join(run("", events="many.csv")[1].split())
    assert "all the cascades together" in " ".join(run("--pool", events="many.csv")[1].split())
    assert set(run("--only b", events="many.csv")[2]["cascade"]) == {"b"}
    for events in ("many.csv", "cases.csv"):
        assert "shared_step" in run("--shared", events=events)[2].columns
    counts, real = [], batch.with_helpers
    monkeypatch.setattr(batch, "with_helpers", lambda *a: counts.append(a[-1]) or real(*a))
    run("--workers 7", events="many.csv")
    assert set(counts) == {7}


@pytest.mark.parametrize(
    "flags", ["--pool", "--workers 2", "--mode in", "--threshold 2", "--sheet x"]
)
def test_a_flag_without_effect_draws_a_warning(run, flags):
    status, printed, _ = run(flags)
    assert (status, f"warning: {flags.split()[0]}" in printed) == (0, True)


def workbook(name, first, second):
    with xlsxwriter.Workbook(name) as book:
        for title, text in (("first", first), ("second", second)):
            sheet = book.add_worksheet(title)
            for number, line in enumerate(text.split()):
                sheet.write_row(number, 0, line.split(","))


# The flag, a file of events, and its rows as read with the flag.
EVENT_FLAGS = [
    ("--vertex other", "id,other,time\n0,1,5", [("0", "1", "5")]),
    ("--time seen", "id,time,seen\n0,5,6", [("0", "0", "6")]),
    ("--cascade wave", "id,time,wave\n0,5,x", [("x", "0", "5")]),
    ("--format sequences", "0 1 5", [("0", "0", "0"), ("0", "1", "5")]),
    ("--time-format day-first", "id,time\n0,1/2/2020", [("0", "0", str(dt.date(2020, 2, 1)))]),
    ("--threshold 4", "id,2020-01-01,2020-01-02\n0,1,5", [("0", "0", "2020-01-02")]),
    ("--resolution 10", "id,time\n0,15", [("0", "0", "10")]),
    ("--unknown drop", "id,time\n0,5\nx,6", [("0", "0", "5")]),
    ("--vertex 0 --time 1 --header", "0,1\n1,2", [("0", "1", "2")]),
    ("--encoding cp1250", "cascade,id,time\nř,0,5", [("ř", "0", "5")]),
    ("--time onset --time seen", "id,onset,seen\n0,5,6\n1,,7", [("0", "0", "5"), ("0", "1", "7")]),
    ("--missing -99", "id,time\n0,5\n1,-99", [("0", "0", "5")]),
    ("--year 2020", "id,time\n0,9 Mar", [("0", "0", "2020-03-09")]),
    ("--status ill", "id,time,ill\n0,5,0\n0,6,1", [("0", "0", "6")]),
    (
        "--no-status",
        "id,time,cases\n0,5,0\n1,5,0\n0,6,1\n1,6,0",
        [("0", "0", "5"), ("0", "1", "5")],
    ),
    ("--sheet second", None, [("0", "1", "6")]),
]
# The flag, a file of edges, and the edges as read with the flag.
GRAPH_FLAGS = [
    ("--ends b c", "a,b,c\n0,1,2\n1,2,0", [("1", "2"), ("2", "0")]),
    ("--graph-format interactions", "1 0 5\n2 1 6", [("0", "1"), ("1", "2")]),
    ("--graph-header", "0,1\n1,2", [("1", "2")]),
    ("--graph-encoding cp1250", "from,to\n1,ř", [("1", "ř")]),
    ("--graph-sheet second", None, [("1", "2")]),
]


@pytest.mark.parametrize(
    ("flag", "content", "rows"), EVENT_FLAGS, ids=[row[0] for row in EVENT_FLAGS]
)
def test_flags_for_reading_events(run, flag, content, rows):
    if content is None:
        workbook("events", "id,time 0,5", "id,time 1,6")
    else:
        Path("events").write_text(content, "cp1250")
    found, otherwise = (run(f, events="events")[2] for f in (flag, without_last(flag)))
    assert found.drop("step").rows() == rows
    assert otherwise is None or otherwise.drop("step").rows() != rows


@pytest.mark.parametrize(
    ("flag", "content", "edges"), GRAPH_FLAGS, ids=[row[0] for row in GRAPH_FLAGS]
)
def test_flags_for_reading_edges(flag, content, edges):
    if content is None:
        workbook("edges", "from,to 0,1", "from,to 1,2")
    else:
        Path("edges").write_text(content, "cp1250")
    Path("one.csv").write_text("id,time\n1,5")

    def read(*flags):
        if main(["estimate", "edges", "one.csv", "--directed", "--out", "o.graphml", *flags]):
            return None
        return [tuple(e.graph.vs[e.tuple]["name"]) for e in fc.read_graph("o.graphml").es]

    assert read(*flag.split()) == edges != read()


def test_the_tree_as_a_table(run, graph):
    assert run("--ancestry tree.csv")[2].columns == ["cascade", "vertex", "time", "step"]
    graph.attach_cascade("cases.csv")
    written = pl.read_csv("tree.csv", infer_schema=False).select("vertex", "parent")
    assert written.equals(graph.estimate_clock().ancestry().select("vertex", "parent"))
    assert run("--ancestry cases.csv")[0] == run("--ancestry tree.png")[0] == 2


@pytest.mark.parametrize("events", ["cases.csv", "many.csv"])
def test_words_for_the_unit_and_the_event(run, events):
    printed = run("--unit months --event adoptions --report o.html", events=events)[1]
    for text in (printed, Path("o.html").read_text("utf-8")):
        assert ("month" in text, "adoptions" in text, "infections" in text) == (True, True, False)


@pytest.mark.parametrize(
    ("flags", "kinds"),
    [
        ("--delay 5 1", []),
        ("--group house --method delay --delay 5 1", ["house"]),
        ("--near x y --within 2", ["near", "near"]),
        ("--group house --infector by", ["house", "infector"]),
    ],
)
def test_a_line_list_alone(flags, kinds):
    Path("list.csv").write_text("id,onset,house,x,y,by\na,0,1,0,0,\nb,5,1,0,2,a\nc,10,2,2,2,b\n")
    assert main(["estimate", "list.csv", "--out", "o.graphml", *flags.split()]) == 0
    graph = fc.read_graph("o.graphml")
    assert [edge["kind"] for edge in graph.es] == kinds
    assert graph.vs["step"] == [0, 1, 2]


def test_a_file_that_holds_its_own_graph():
    Path("paths.txt").write_text("0\t1\t9\t2\t1:0 1/2:5 1/2/3:9\n")
    assert main(["estimate", "paths.txt", "--ancestry", "o.csv"]) == 0
    assert pl.read_csv("o.csv")["parent"].to_list() == [None, 1, 2]


def test_the_command_says_how_it_read_and_checks_the_ends(run):
    Path("few.csv").write_text("who,onset\n1,0\n2,30\n3,50\n4,NA\n")
    Path("tij.txt").write_text("20 1 2\n40 2 3\n60 1 3\n80 3 4\n")
    printed = " ".join(run("", "tij.txt", "few.csv")[1].split())
    assert "vertex 'who', time 'onset'; 4 rows read, of which 1 had no time" in printed
    assert "from 'column_1', to 'column_2'" in printed
    Path("tij.txt").write_text("21 1 2\n45 2 3\n67 3 1\n")
    status, printed, _ = run("", "tij.txt", "few.csv")
    assert (status, "'column_2'; choose with --ends" in printed) == (2, True)


def test_credit_is_printed_and_reported(run):
    assert "Data: Somebody" in run("--credit Somebody --report o.html")[1]
    assert "Data: Somebody" in Path("o.html").read_text("utf-8")


def test_no_flag_is_left_untested():
    tests = "".join(path.read_text("utf-8") for path in Path(__file__).parent.glob("test_*.py"))
    flags = parser()._subparsers._group_actions[0].choices["estimate"]._actions
    assert [
        f.option_strings
        for f in flags
        if f.option_strings and not any(s in tests for s in f.option_strings)
    ] == []
