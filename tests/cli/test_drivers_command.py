"""Covariates, distance and superspreading from one line list, in one command."""

import math

import igraph as ig
import numpy as np
import polars as pl
import pytest
import zoo

import igraph_fastclock as fc
from igraph_fastclock.cli import main, output


@pytest.fixture(autouse=True)
def members(tmp_path, monkeypatch):
    """150 households of four, each with one first case."""
    monkeypatch.chdir(tmp_path)
    rng, houses = np.random.default_rng(0), np.arange(600) % 150
    is_vaccinated, ages = rng.random(600) < 0.4, rng.integers(1, 80, 600)
    graph = ig.Graph([(u, v) for u in range(600) for v in range(u + 150, 600, 150)])
    times = zoo.driven(graph, 0, lambda u, v, e: 0.3 ** is_vaccinated[v], 0.35, 150)[0]
    columns = {"id": range(600), "house": houses, "onset": np.ceil(times) + houses, "age": ages}
    frame = pl.DataFrame(columns | {"vaccinated": np.where(is_vaccinated, "yes", "no")})
    frame.with_columns(x=houses * 1000 + rng.random(600) * 9, y=0).fill_nan(None).write_csv("m.csv")


@pytest.fixture
def run(monkeypatch, capsys):
    def run(flags):
        clocks, print_one = [], output.print_one
        monkeypatch.setattr(output, "print_one", lambda c, g: clocks.append(c) or print_one(c, g))
        assert main(["estimate", "m.csv", *flags.split()]) == 0
        return clocks[0], " ".join(capsys.readouterr().out.split())

    return run


def test_the_flags_give_what_the_library_does(run):
    clock, printed = run(
        "--group house --susceptibility vaccinated --infectivity age --superspreading "
        "--attack-rates vaccinated --reproduction instantaneous"
    )
    graph = fc.contact_graph("m.csv", groups="house")
    graph.attach_cascade("m.csv")
    wanted = graph.estimate_clock(
        susceptibility="vaccinated", infectivity="age", superspreading=True
    )
    assert clock.effects().equals(wanted.effects()) and clock.dispersion == wanted.dispersion
    _, low, high = wanted.effects().filter(level="yes").select("ratio", "low", "high").row(0)
    assert low < 0.3 < high < 0.6
    assert "susceptibility by vaccinated, yes against no" in printed
    assert f" {wanted.attack_rates('vaccinated')['exposed'][1]} " in printed
    assert "nstantaneous" in printed and "nstantaneous" not in run("--group house")[1]


@pytest.mark.parametrize(
    "flags", ["--near x y", "--near x y --within 10 --contact distance"], ids=["no radius", "named"]
)
def test_distance_is_fitted(flags, run):
    (row,) = run(flags)[0].effects().rows(named=True)
    assert (row["role"], row["term"]) == ("contact", "distance") and math.isfinite(row["ratio"])
    assert run("--near x y --within 10")[0].effects().is_empty()


def test_a_column_that_is_not_there(capsys):
    assert main(["estimate", "m.csv", "--group", "house", "--susceptibility", "sex"]) == 2
    assert "'vaccinated'" in capsys.readouterr().err
