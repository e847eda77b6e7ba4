"""Times that hold several generations, from the tests' own simulator and through every door."""

import datetime as dt
import functools
import pickle

import igraph as ig
import numpy as np
import polars as pl
import pytest
import zoo
from scipy import stats

import igraph_fastclock as fc
from igraph_fastclock.methods.moments import twins

SHAPE = 25
MEDIAN = stats.gamma(SHAPE, scale=10 / SHAPE).median()


@functools.cache
def estimated(family="sparse", tick=20):
    graph = zoo.outbreak(family, shape=SHAPE, tick=tick)[0]
    return graph, graph.estimate_clock()


def with_truth(graph, clock):
    cases = clock.ancestry()
    true = graph.vs[cases["index"].to_list()]
    parents = [None if parent is None else str(parent) for parent in true["parent"]]
    return cases.with_columns(true=pl.Series(true["generation"]), infector=pl.Series(parents))


@pytest.mark.parametrize("family", ["sparse", "directed", "hubs", "small world", "grid"])
def test_two_generations_to_a_tick_are_found_unaided(family):
    graph, clock = estimated(family)
    cases = with_truth(graph, clock)
    assert (clock.verdict, len(clock)) == ("coarse", cases["time"].n_unique())
    assert clock.model.delay.median() == pytest.approx(MEDIAN, rel=0.1)
    assert clock.model.delay_interval[0] < MEDIAN < clock.model.delay_interval[1]
    assert clock.model.p_edge == pytest.approx(zoo.family_graph(family)[1].p_edge, rel=0.1)
    assert (clock.model.p_reported, clock.model.r_unrecorded) == (1, 0)
    assert clock.generations.max() == pytest.approx(cases["true"].max(), abs=2, rel=0.15)
    assert (cases["generation"] - cases["true"]).abs().mean() < 1.5
    right = cases["contact"].eq_missing(cases["infector"]).mean()
    assert right > 0.45
    assert cases["contact_probability"].mean() == pytest.approx(right, abs=0.06)
    assert clock.tree().is_dag()


@pytest.mark.parametrize("damage", [zoo.without_cases, zoo.without_edges])
def test_and_with_much_missing(damage):
    graph = damage(zoo.outbreak("sparse", shape=SHAPE, tick=20)[0], 0.3)
    clock = graph.estimate_clock()
    assert clock.verdict == "coarse"
    assert clock.model.delay.median() == pytest.approx(MEDIAN, rel=0.15)
    assert clock.model.p_reported == pytest.approx(
        1 - 0.3 * (damage is zoo.without_cases), abs=0.07
    )
    assert clock.ancestry()["parent"].is_null().mean() > 0.15


@zoo.each_family
def test_fine_times_are_not_split(family):
    assert zoo.outbreak(family, shape=9, tick=2)[0].estimate_clock().verdict != "coarse"


@zoo.each_family
@pytest.mark.parametrize("lost", [0, 0.3])
def test_nor_are_true_steps_of_one_tick_each(family, lost):
    graph = zoo.without_cases(zoo.simulated(family, stretch=1)[0], lost)
    assert graph.estimate_clock().verdict == "steps"


def test_the_serial_interval_is_not_that_of_the_ticks():
    graph, coarse = estimated()
    fine = zoo.outbreak("sparse", shape=SHAPE)[0].estimate_clock().serial_interval
    serial = coarse.serial_interval
    assert (serial.mean, serial.median) == pytest.approx((fine.mean, fine.median), rel=0.1)
    assert serial.low < fine.mean < serial.high
    assert serial.sd < 2 * fine.sd
    pairs = coarse.infectors().drop_nulls().filter(pl.col("probability") > 0.5)
    assert any(graph.vs[int(v)]["time"] == graph.vs[int(u)]["time"] for v, u, _ in pairs.rows())


@pytest.mark.parametrize(
    "options",
    [
        {"delay": (10, 2)},
        {"delay": "gamma"},
        {"model": fc.IndependentCascade(0.25)},
        {"model": fc.DelayCascade(0.25, (10, 2))},
        {"n_sources": 1},
    ],
    ids=str,
)
def test_what_is_given_is_used(options):
    graph = estimated()[0]
    clock = graph.estimate_clock(store=None, **options)
    cases = with_truth(graph, clock)
    assert clock.verdict == "coarse"
    assert cases["contact"].eq_missing(cases["infector"]).mean() > 0.5
    assert (clock.model.delay.dist.name == "gamma") == (
        "delay" in options or "Delay" in str(options)
    )
    assert (clock.model.p_edge == 0.25) == ("model" in options)


def test_kinds_get_a_probability_each():
    graph = zoo.family_graph("sparse")[0]
    graph.es["kind"], graph.es["p"] = ["home", "work", "work"], [0.6, 0.1, 0.1]
    graph.simulate_cascade(fc.DelayCascade("p", (10, 2)), range(3), tick=20, rng=1)
    clock = graph.estimate_clock(kinds="kind")
    assert clock.verdict == "coarse"
    assert dict(clock.model.p_by_kind) == pytest.approx({"home": 0.6, "work": 0.1}, abs=0.05)


def test_a_pool_has_one_delay_and_every_cascade_its_generations():
    graph = zoo.family_graph("sparse")[0]
    every = [zoo.spread(graph, seed, p_edge=0.14, starts=(0,)) // 12 for seed in range(60)]
    clocks = graph.estimate_clocks(zoo.as_events(every), pool=True)
    summary = clocks.summary()
    assert set(summary["verdict"]) == {"coarse"}
    assert clocks.model.delay.median() == pytest.approx(
        stats.gamma(4, scale=1 / 8).median(), rel=0.15
    )
    large = summary.filter(pl.col("events") > 30)
    assert (large["generations"] > large["steps"]).all()
    assert "can hold several generations" in clocks.describe()


def test_r_of_an_ongoing_cascade():
    graph, tables = zoo.large_graph(), []
    for seed in range(3):  # R is 1.5
        weeks = zoo.spread(graph, seed, p_edge=0.15, mean=0.5, starts=(0.5,) * 8) // 1
        weeks[weeks > np.sort(weeks)[400]] = np.nan
        clock = graph.estimate_clock(weeks, ongoing=True, store=None)
        assert clock.verdict == "coarse"
        tables.append(clock.reproduction().drop_nulls())
    table = pl.concat(tables)
    assert np.average(table["r"], weights=table["cases"]) == pytest.approx(1.5, abs=0.15)


def test_a_forecast_takes_the_shorter_delay():
    graph = zoo.large_graph()
    weeks = zoo.spread(graph, 1, p_edge=0.15, mean=0.5, starts=(0.5,) * 8) // 1
    so_far = np.where(weeks <= np.sort(weeks)[300], weeks, np.nan)
    forecast = fc.predict_doubling_time(graph, so_far, rng=1, n_futures=50)
    assert forecast.clock.verdict == "coarse"
    assert forecast.low <= np.sort(weeks)[forecast.target - 1] <= forecast.high
    assert forecast.high - forecast.low <= 3


@zoo.arbitrary_data
def test_too_few_ticks_do_not_determine_the_delay():
    graph = zoo.outbreak("sparse", shape=4, tick=100)[0]
    assert "delay=" in graph.estimate_clock().warnings[0]


@zoo.arbitrary_data
@pytest.mark.parametrize("tick", [35, 1000])
def test_a_cascade_that_is_mostly_over_in_its_first_tick_is_not_steps(tick):
    clock = zoo.outbreak("dense", tick=tick)[0].estimate_clock()
    assert clock.verdict == "coarse"
    assert "most cases share the first recorded time" in clock.warnings[0]


def test_words_page_and_stored_form(tmp_path):
    graph, clock = estimated()
    opening = f"The {clock.sizes.sum():,} infections span about {clock.generations.max() + 1} gen"
    assert clock.describe().startswith(f"Verdict: coarse. {opening}")
    assert "coarse" in repr(clock) and opening in clock._repr_html_()
    fc.write_report(clock, tmp_path / "page.html")
    assert "Who infected whom" in (tmp_path / "page.html").read_text("utf-8")
    graph.write_graphml(str(tmp_path / "g.graphml"))
    saved = fc.Clock.from_graph(ig.Graph.Read(str(tmp_path / "g.graphml")))
    for again in (saved, pickle.loads(pickle.dumps(clock))):
        assert again.describe() == clock.describe()
        assert again.ancestry().drop("time").equals(clock.ancestry().drop("time"))


def test_dates_by_week_equal_their_numbers():
    graph, clock = estimated()
    monday = dt.date(2020, 1, 6)
    weeks = [None if t is None else monday + dt.timedelta(t * 7 / 20) for t in graph.vs["time"]]
    dated = graph.estimate_clock(weeks, store=None)
    assert dated.generations.tolist() == clock.generations.tolist()
    assert dated.serial_interval.mean == pytest.approx(clock.serial_interval.mean * 7 / 20)


@zoo.arbitrary_data
def test_the_counties_by_week_are_coarse_and_name_delay(data_folder):
    data = fc.datasets.load("covid_counties")
    data.graph.attach_cascade(data.events, resolution="1w")
    clock = data.graph.estimate_clock()
    assert clock.verdict == "coarse" and "delay=" in clock.warnings[0]


def in_groups(size, mean, seed):
    """Four groups, with times by the week."""
    graph = ig.disjoint_union([ig.Graph.Full(size)] * 4)
    model, sources = (
        fc.DelayCascade(1.8 / size, (mean, 0.4 * mean)),
        range(0, 4 * size, size // 3 + 1),
    )
    graph.simulate_cascade(model, sources, rng=seed, tick=7)
    return graph


@zoo.arbitrary_data
@pytest.mark.parametrize("seed", range(3))
def test_weeks_that_hold_more_than_a_generation_are_no_steps_in_large_groups(seed):
    clock = in_groups(500, 5, seed).estimate_clock()
    assert clock.verdict != "steps"


@zoo.arbitrary_data
@pytest.mark.parametrize("ongoing", [False, True])
def test_twins_in_a_group_give_what_all_its_pairs_do(monkeypatch, ongoing):
    graph, found, find = in_groups(120, 5, 1), [], twins.find
    graph.add_edges([(0, 130), (5, 250), (5, 250)])
    graph.es["kind"] = ["close" if edge.source < 120 else "loose" for edge in graph.es]
    options = {"delay": (5, 2), "kinds": "kind", "ongoing": ongoing}
    monkeypatch.setattr(twins, "find", lambda *given: found.append(find(*given)) or found[-1])
    ours = graph.estimate_clock(**options)
    assert len(found[0].swept) < len(found[0].of_sides) / 20
    monkeypatch.setattr(twins, "find", lambda *_: None)
    slow = graph.estimate_clock(**options)
    assert ours.log_likelihood == pytest.approx(slow.log_likelihood, abs=0.5)
    assert ours.model.p_by_kind == pytest.approx(slow.model.p_by_kind, rel=0.02)
    offspring = (clock.ancestry()["offspring"].to_numpy() for clock in (ours, slow))
    assert next(offspring) == pytest.approx(next(offspring), abs=0.05)
