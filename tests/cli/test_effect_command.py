"""The commands and flags that check a model, or do without one."""

from pathlib import Path

import polars as pl
import pytest
import zoo

import igraph_fastclock as fc
from igraph_fastclock.cli import main


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    zoo.write_cascades_on_a_grid()


@pytest.mark.parametrize("only", [None, "cascades 3"])
def test_exposure_effect(capsys, only):
    flags = ["--out", "o.csv", "--report", "o.html", *(["--only", only] if only else [])]
    assert main(["exposure-effect", "follows.csv", "cascades.csv", *flags]) == 0
    events = fc.read_events("cascades.csv")
    events = events.filter(cascade=only) if only else events
    effect = fc.read_graph("follows.csv").exposure_effect(events)
    assert pl.read_csv("o.csv")["low"].to_list() == pytest.approx(effect.by_lag()["low"].to_list())
    assert effect.describe().splitlines()[0] in " ".join(capsys.readouterr().out.split())
    assert "Among vertices of one degree" in Path("o.html").read_text("utf-8")


@pytest.mark.parametrize("flags", [["--pool"], ["--only", "cascades 3"]])
def test_goodness_of_fit(capsys, flags):
    for extra in (["--goodness-of-fit"], []):
        assert main(["estimate", "follows.csv", "cascades.csv", *flags, *extra]) == 0
        assert ("p_value" in capsys.readouterr().out) == bool(extra)
