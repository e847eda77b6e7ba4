import datetime as dt
from pathlib import Path

import igraph as ig
import numpy as np
import polars as pl
import pytest
import zoo
from scipy import stats

import igraph_fastclock as fc

pytestmark = zoo.arbitrary_data
EPIESTIM = pl.read_csv(Path(__file__).parents[1] / "stored" / "wallinga_teunis.csv")
DAYS = np.repeat(EPIESTIM["day"], EPIESTIM["cases"])


def of_list(days=DAYS, **options):
    return ig.Graph(len(days)).estimate_clock(days, delay=(4, 2), **options)


def test_without_edges_r_is_that_of_epiestim():
    theirs = EPIESTIM.drop_nulls()
    ours = of_list().reproduction(1).filter(pl.col("time") > 1)
    assert ours["time"].to_list() == theirs["day"].to_list()
    assert ours["r"].to_numpy() == pytest.approx(theirs["r"].to_numpy(), abs=0.005)


@pytest.mark.parametrize("window", [1, 5])
def test_the_instantaneous_r_is_that_of_epiestim(window):
    theirs = pl.read_csv(Path(__file__).parents[1] / "stored" / "cori.csv").filter(window=window)
    both = of_list().reproduction(window, kind="instantaneous").drop_nulls().join(theirs, "time")
    assert len(both) >= 34 // window and both["time"].max() > 40 - window
    for name in ("r", "low", "high"):
        assert both[name].to_numpy() == pytest.approx(both[f"{name}_right"].to_numpy(), rel=0.005)


def test_an_ongoing_r_is_divided_by_the_share_of_the_delay_that_has_passed():
    days = DAYS[DAYS <= 20]
    ended, going = (of_list(days, ongoing=ongoing) for ongoing in (False, True))
    seen = ended.ancestry().group_by("time").agg(pl.col("offspring").mean()).sort("time")
    passed = stats.gamma(4).cdf(20 - seen["time"].to_numpy() + 0.5)
    expected = np.where(passed >= 0.5, seen["offspring"] / passed, np.nan)
    assert np.isnan(expected).sum() == 4
    assert going.reproduction(1)["r"].to_numpy() == pytest.approx(expected, abs=0.01, nan_ok=True)


def test_a_window_pools_its_days():
    dates = [dt.date(2020, 1, 1) + dt.timedelta(int(day)) for day in DAYS]
    clock = of_list(dates)
    daily, weekly = clock.reproduction("1d"), clock.reproduction("1w")
    assert weekly.columns == ["time", "cases", "r", "low", "high"]
    assert weekly["time"].to_list() == [dates[0] + dt.timedelta(7 * week) for week in range(6)]
    second = daily.filter(pl.col("time").is_between(*weekly["time"][1:3], closed="left"))
    assert weekly["cases"][1] == second["cases"].sum()
    assert weekly["r"][1] == pytest.approx(np.average(second["r"], weights=second["cases"]))
    assert weekly.equals(clock.reproduction(dt.timedelta(7)))


@pytest.mark.parametrize("window", [0, -1, "1w", "soon"])
def test_a_window_that_does_not_suit_the_times_is_refused(window):
    with pytest.raises(ValueError, match="window"):
        of_list().reproduction(window)


def test_offspring_never_exceed_the_cases_that_followed():
    ancestry = of_list().ancestry().sort("time")
    followed = len(DAYS) - np.searchsorted(DAYS, ancestry["time"], "right")
    assert (ancestry["offspring"].to_numpy() <= followed + 1e-6).all()
    assert ancestry["offspring"].sum() == pytest.approx(len(DAYS) - 1, rel=1e-4)


def test_the_intervals_cover_r_while_a_cascade_grows():
    graph, tables = zoo.large_graph(), []
    network = fc.Network(graph)
    for seed in range(8):  # R is the mean degree times p_edge, 1.5
        days = np.ceil(zoo.spread(graph, seed, p_edge=0.15, starts=(0,) * 15))
        days[days > np.sort(days)[700]] = np.nan
        clock = fc.estimate_clock(network, days, ongoing=True)
        tables.append(clock.reproduction().drop_nulls())
        assert clock.to_polars("generation")["r"].drop_nulls().min() > 0.8
    table = pl.concat(tables)
    assert 0.8 <= ((table["low"] <= 1.5) & (table["high"] >= 1.5)).mean() <= 0.98
    assert (table["high"] - table["low"]).median() < 0.8
    assert np.mean([each["r"][-1] for each in tables]) == pytest.approx(1.5, abs=0.15)
