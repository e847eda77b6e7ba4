import datetime as dt
import subprocess
import sys
import warnings
from pathlib import Path

import openpyxl
import polars as pl
import pytest

import igraph_fastclock as fc
from igraph_fastclock.cli import main

NAMES = ["=1+1", "007", "{=A1}", "-5", "'@x", "http://a", "+b"]
DAYS = [dt.date(1861, 1, day) for day in (1, 10, 13, 20, 22, 23, 25)]
STEPS = [0, 1, 1, 2, 2, 2, 2]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pl.DataFrame(
        {"from": [NAMES[(v - 1) // 2] for v in range(1, 7)], "to": NAMES[1:], "p": 0.6}
    ).write_parquet("edges.parquet")
    events = pl.DataFrame({"case": NAMES, "onset": DAYS})
    events.write_parquet("cases.parquet")
    pl.concat(events.with_columns(outbreak=pl.lit(name)) for name in "ab").write_parquet(
        "many.parquet"
    )
    Path("unclear.csv").write_text("case,onset\n007,01/02/2020\n")
    Path("strangers.csv").write_text("cascade,case,onset\na,\x1b[31m,1\nb,007,1\n")


def estimate(*flags, events="cases.parquet"):
    return main(["estimate", "edges.parquet", events, *flags])


def test_demo_runs_as_a_program():
    output = subprocess.check_output([sys.executable, "-m", "igraph_fastclock", "demo"], text=True)
    errors = {
        line[:16].strip(): float(line.split()[-1])
        for line in output.splitlines()
        if line.startswith(("no clock", "FastClock  ", "DP"))
    }
    assert output.startswith("Simulated")
    assert errors["FastClock"] < min(errors["no clock"], errors["DP baseline"]) / 2


def test_importing_leaves_the_heavy_libraries_alone():
    probe = "import sys, igraph_fastclock; print({'numba', 'scipy', 'pooch'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("flags", "expected"),
    [(["--version"], fc.__version__), (["estimate", "--help"], "--time-format")],
)
def test_help_and_version(capsys, flags, expected):
    with pytest.raises(SystemExit, match="0"):
        main(flags)
    assert expected in capsys.readouterr().out


def test_datasets_are_listed(capsys):
    assert main(["datasets"]) == 0
    assert "279379" in capsys.readouterr().out


def test_hagelloch_in_real_dates(data_folder, capsys):
    assert (
        main(["estimate", "--dataset", "hagelloch", "--method", "fastclock", "--p-edge", "0.1"])
        == 0
    )
    output = capsys.readouterr().out
    assert "the times show no separate steps" in " ".join(output.split())
    assert main(["estimate", "--dataset", "hagelloch"]) == 0
    output = capsys.readouterr().out
    assert "1861-10-30" in output
    assert "0.345 with no clock" in " ".join(output.split())


@pytest.mark.parametrize("extension", ["csv", "tsv", "parquet", "XLSX"])
def test_output_opens_whole(extension):
    assert estimate("--out", f"steps.{extension}") == 0
    assert fc.read_events(f"steps.{extension}").select("vertex", "time").rows() == list(
        zip(NAMES, DAYS, strict=True)
    )


def test_ids_stay_text_in_spreadsheets():
    assert estimate("--out", "steps.csv") == estimate("--out", "steps.xlsx") == 0
    table = pl.read_csv("steps.csv")
    assert (table.columns, table["step"].to_list()) == (
        ["cascade", "vertex", "time", "step"],
        STEPS,
    )
    assert table["vertex"].to_list() == ["'=1+1", "007", "{=A1}", "-5", "''@x", "http://a", "'+b"]
    cells = openpyxl.load_workbook("steps.xlsx").active["B"][1:]
    assert [(c.value, c.data_type, c.hyperlink) for c in cells] == [
        (name, "s", None) for name in NAMES
    ]


def test_graphml_output_holds_the_clock_and_can_be_used_again():
    assert estimate("--out", "steps.graphml", "--report", "report.html") == 0
    graph = fc.read_graph("steps.graphml")
    assert graph.vs["time"] == list(map(str, DAYS))
    assert (
        fc.Clock.from_graph(graph).steps.tolist() == graph.estimate_clock().steps.tolist() == STEPS
    )
    assert main(["estimate", "steps.graphml", "cases.parquet"]) == 0
    assert "3 steps" in Path("report.html").read_text()


@pytest.mark.parametrize(
    ("flags", "copies"), [([], 2), (["--pool"], 2), (["--shared"], 2), (["--only", "b"], 1)]
)
def test_many_cascades(flags, copies):
    assert estimate("--out", "steps.csv", *flags, events="many.parquet") == 0
    assert pl.read_csv("steps.csv")["step"].to_list() == STEPS * copies


def test_a_failed_cascade_is_reported_without_its_control_codes(capsys):
    assert estimate(events="strangers.csv") == 0
    output = capsys.readouterr()
    assert "warning: 1 of 2 cascades failed" in output.err
    assert "\x1b" not in output.out + output.err


@pytest.mark.parametrize(
    ("events", "flags", "message"),
    [
        ("missing.csv", "", "missing.csv"),
        ("unclear.csv", "", "--time-format"),
        ("strangers.csv", "--only a", "--unknown drop"),
        ("cases.parquet", "--p-edge 2", "probability"),
        ("cases.parquet", "--p-external 0.1", "--p-edge"),
        ("cases.parquet", "--method dp --ongoing", "--ongoing"),
        ("cases.parquet", "--vertex who", "'case', 'onset'"),
        ("cases.parquet", "--out cases.parquet", "overwrite"),
        ("cases.parquet", "--out steps.txt", "extension"),
        ("cases.parquet", "--report nowhere/report.html", "does not exist"),
        ("cases.parquet", "--dataset hagelloch", "takes no files"),
        ("many.parquet", "--out steps.graphml", "--only"),
    ],
)
def test_refusals_take_one_line_and_write_nothing(capsys, events, flags, message):
    before = sorted(Path().iterdir())
    words = flags.split() if "--out" in flags else ["--out", "steps.csv", *flags.split()]
    assert estimate(*words, events=events) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert sorted(Path().iterdir()) == before


@pytest.mark.parametrize("inputs", ["list.csv --group house", "chain.csv list.csv"])
def test_rows_with_a_blank_date_can_be_cases(inputs):
    Path("list.csv").write_text(
        "id,onset,house\na,2020-01-01,x\nb,,x\nc,2020-01-11,x\nd,2020-01-16,x\ne,2020-01-21,x\n"
    )
    Path("chain.csv").write_text("from,to\na,b\nb,c\nc,d\nd,e\ne,f\n")
    found = []
    for flag in ([], ["--undated"]):
        words = f"estimate {inputs} --delay 5 1 --tick 1d --ancestry tree.csv".split()
        with warnings.catch_warnings(action="ignore", category=fc.ModelFitWarning):
            assert main(words + flag) == 0
        found.append(dict(pl.read_csv("tree.csv").select("vertex", "parent").rows()))
    assert set(found[0]) == set("acde")
    assert found[1] == {"a": None, "b": "a", "c": "b", "d": "c", "e": "d"}


def test_what_is_known_of_the_cases_reaches_a_batch(capsys):
    rows = "a,1,,x\nb,,a,x\nc,11,,x\nd,16,a,x\ne,21,,x\n"
    Path("lists.csv").write_text(
        "outbreak,id,onset,by,house\n"
        + "".join(f"{name},{row}\n" for name in "pq" for row in rows.split())
    )
    Path("chain.csv").write_text("from,to\na,b\nb,c\nc,d\nd,e\ne,f\n")
    words = "estimate chain.csv lists.csv --cascade outbreak --vertex id --time onset --delay 5 1"
    with warnings.catch_warnings(action="ignore", category=fc.ModelFitWarning):
        assert main(f"{words} --undated --infector by --ancestry who.csv".split()) == 0
    links = pl.read_csv("who.csv").filter("traced").select("cascade", "vertex", "parent")
    assert {(name, *link) for name in "pq" for link in ("ba", "da")} == set(links.rows())
    assert main(f"{words} --traced".split()) == 2
    assert "--traced is for one cascade" in capsys.readouterr().err
