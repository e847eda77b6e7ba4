"""Stays and dated contacts on the command line, and the units of a delay."""

import datetime as dt
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy import stats

import igraph_fastclock as fc
from igraph_fastclock.api import estimators
from igraph_fastclock.cli import main, output
from igraph_fastclock.io import writing

STAYS = {"groups": "ward", "start": "admitted", "end": "discharged"}


@pytest.fixture(autouse=True)
def hospital(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng, first = np.random.default_rng(0), np.datetime64("2024-03-01")
    admitted = first + np.sort(rng.integers(0, 50, 150))
    stays = pl.DataFrame(
        {
            "patient": [f"p{k}" for k in range(150)],
            "ward": rng.choice(["A", "B$", "_C"], 150),
            "admitted": admitted,
            "discharged": admitted + rng.integers(3, 14, 150),
        }
    )
    stays.write_csv("stays.csv")
    graph = fc.contact_graph(stays, **STAYS)
    model = fc.DelayCascade(0.35, stats.gamma(4))
    graph.simulate_cascade(model, range(6), rng=1, tick=1, start="start", end="end")
    cases = pl.DataFrame({"patient": graph.vs["name"], "onset": graph.vs["time"]})
    cases.drop_nulls().write_csv("cases.csv")
    stays.join(cases, "patient").write_csv("both.csv")
    ends = np.array(graph.vs["name"])[np.array(graph.get_edgelist())]
    dates = {"met": graph.es["start"], "parted": graph.es["end"]}
    pl.DataFrame({"from": ends[:, 0], "to": ends[:, 1], **dates}).write_csv(
        "met.csv", date_format="%d/%m/%Y"
    )
    days = [dt.date(2024, 3, 1) + dt.timedelta(k) for k in range(64)]
    there = {
        str(d): pl.when(pl.lit(d).is_between("admitted", "discharged")).then("ward") for d in days
    }
    stays.select("patient", **there).write_csv("grid.csv")
    return graph


@pytest.fixture
def run(monkeypatch, capsys):
    def run(flags):
        clocks, print_one = [], output.print_one
        monkeypatch.setattr(output, "print_one", lambda c, g: clocks.append(c) or print_one(c, g))
        assert main(["estimate", *flags.split()]) == 0
        return clocks[0], " ".join(" ".join(capsys.readouterr()).split())

    return run


@pytest.mark.parametrize(
    "flags",
    [
        "stays.csv cases.csv --group ward --start admitted --end discharged",
        "both.csv --time onset --group ward --start admitted --end discharged",
        "met.csv cases.csv --start met --end parted",
        "grid.csv cases.csv",
    ],
)
def test_every_form_gives_what_the_library_does(run, hospital, flags):
    clock, printed = run(f"{flags} --delay 4 2")
    expected = hospital.estimate_clock(start="start", end="end", delay=(4, 2))
    assert clock.model.p_edge == pytest.approx(expected.model.p_edge, rel=1e-3)
    assert "not used" not in printed


def test_unused_dates_name_the_flag(run):
    assert "--start" in run("met.csv cases.csv")[1]
    assert "--start" in run("stays.csv cases.csv --group ward")[1]


def test_the_page_has_a_timeline_by_ward(run):
    flags = "stays.csv cases.csv --group ward --start admitted --end discharged --incubation 36h 1d"
    clock, _ = run(f"{flags} --report r.html")
    assert clock._estimate.dating.incubation == (1.5, 1)
    assert "The timeline." in Path("r.html").read_text()
    ax = clock.plot(kind="timeline")
    assert [text.get_text().strip() for text in ax.get_legend().texts] == ["A", r"B\$", "_C"]
    assert len(ax.texts) == clock.ancestry().head(80)["contact"].count()


def test_a_timeline_needs_dates(hospital):
    with pytest.raises(fc.InputError, match="estimated with start="):
        hospital.fastclock().plot(kind="timeline")


def test_a_delay_in_days_suits_times_that_count_weeks(run, capsys):
    cases = pl.DataFrame(
        {"id": range(40), "ward": np.arange(40) % 2, "week": 10 + np.arange(40) // 2}
    )
    cases.write_csv("weeks.csv")
    assert "--delay is in the unit of the times, which is weeks" in run("weeks.csv --delay 12 3")[1]
    clock, printed = run("weeks.csv --delay 10.5d 3d")
    assert clock.model.delay.mean() == pytest.approx(1.5)
    assert "unit of the times" not in printed
    cases.rename({"week": "t"}).write_csv("bare.csv")
    assert main(["estimate", "bare.csv", "--delay", "12d", "3d"]) == 2
    assert "--unit" in capsys.readouterr().err
    assert run("bare.csv --delay 14d 3d --unit weeks")[0].model.delay.mean() == pytest.approx(2)


def test_no_flag_given_twice_drops_a_value_in_silence(run):
    Path("curve.csv").write_text("day,sure,likely\n1,1,0\n2,2,1\n4,3,2\n7,1,1\n")
    clock, printed = run("curve.csv --count sure --count likely --delay 9 1 --delay 2 1")
    assert clock.sizes.sum() == 11
    assert "--delay is given twice" in printed


def test_too_many_rows_for_excel_are_refused_before_the_fit(monkeypatch, capsys):
    monkeypatch.setattr(writing, "_EXCEL_ROWS", 10)
    monkeypatch.setattr(estimators, "estimate", lambda *_: pytest.fail("it was fitted"))
    assert main(["estimate", "met.csv", "cases.csv", "--out", "steps.xlsx"]) == 2
    assert "Excel's limit" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_during_the_imports_prints_one_line(tmp_path):
    (tmp_path / "polars.py").write_text("import signal\nsignal.raise_signal(signal.SIGINT)\n")
    done = subprocess.run(
        [sys.executable, "-m", "igraph_fastclock", "demo"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert (done.returncode, done.stderr) == (130, "fastclock: interrupted\n")
