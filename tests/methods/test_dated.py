"""Contacts that exist only between two dates."""

import datetime as dt
import pickle

import igraph as ig
import numpy as np
import polars as pl
import pytest
import zoo
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import igraph_fastclock as fc

DATES = {"start": "start", "end": "end"}
DELAY, N_DAYS = stats.gamma(4), 80


def meetings(seed, longest=1, n=600, degree=24, each=5):
    rng = np.random.default_rng(seed)
    pairs = rng.integers(0, n, (n * degree // 2, 2))
    pairs = pairs[pairs[:, 0] != pairs[:, 1]].repeat(each, axis=0)
    starts = rng.integers(0, N_DAYS, len(pairs))
    ends = starts + rng.integers(0, longest, len(pairs))
    return ig.Graph(n, pairs, edge_attrs={"start": starts.tolist(), "end": ends.tolist()})


def day_by_day(graph, seed, p_edge, incubation=None, n_sources=15):
    """The slow twin of the simulator. Return each vertex's day and its infector."""
    rng, rate = np.random.default_rng([seed, 1]), -np.log1p(-p_edge)
    tails, heads = np.vstack((ends := np.array(graph.get_edgelist()), ends[:, ::-1])).T
    opens, closes = (np.tile(graph.es[name], 2) for name in DATES)
    days, infectors = np.full(graph.vcount(), np.nan), np.full(graph.vcount(), -1)
    days[:n_sources] = 0
    if incubation is not None:
        shifts = np.rint(incubation.rvs(len(tails), random_state=rng))
        opens, closes = opens + shifts, closes + shifts
    for day in range(1, N_DAYS + 20):
        live = np.flatnonzero((opens <= day) & (day <= closes) & (days[tails] < day))
        lags = day - days[tails[live]]
        hazards = rate * (DELAY.cdf(lags + 0.5) - DELAY.cdf(np.where(lags > 1, lags - 0.5, 0)))
        for arc in rng.permutation(live[rng.exponential(size=len(live)) < hazards]):
            if np.isnan(days[heads[arc]]):
                days[heads[arc]], infectors[heads[arc]] = day, tails[arc]
    return days, infectors


def share_right(clock, infectors):
    found = clock.ancestry().select("index", pl.col("contact").cast(int).fill_null(-2)).to_numpy()
    return np.mean(found[:, 1] == infectors[found[:, 0]], where=infectors[found[:, 0]] >= 0)


def undated(graph):
    return ig.Graph(graph.vcount(), graph.get_edgelist()).simplify()


def rate(p_edge):
    return -np.log1p(-p_edge)


@pytest.fixture(scope="module")
def single_days():
    graph = meetings(0)
    return graph, *day_by_day(graph, 0, 0.7)


@pytest.mark.parametrize(("longest", "p_edge"), [(1, 0.7), (8, 0.25)])
def test_the_delay_and_the_rate_are_recovered(longest, p_edge):
    graph = meetings(1, longest)
    days, infectors = day_by_day(graph, 1, p_edge)
    clock = graph.estimate_clock(days, **DATES)
    assert clock.model.delay.mean() == pytest.approx(DELAY.mean(), rel=0.15)
    assert rate(clock.model.p_edge) == pytest.approx(rate(p_edge), rel=0.15)
    assert clock.verdict == "overlapping"
    assert (
        share_right(clock, infectors)
        > share_right(undated(graph).delay_clock(days), infectors) + 0.15
    )


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_each_contact_is_weighed_by_the_delay_while_it_lasts(seed):
    rng = np.random.default_rng(seed)
    days = np.append(np.arange(6), 8)
    starts = rng.integers(0, 10, 6)
    starts[0], ends = 8, starts + rng.integers(0, 6, 6)
    ends[0] = 8
    graph = ig.Graph([(u, 6) for u in range(6)], directed=True)
    model = fc.DelayCascade(1e-3, DELAY, tick=1)
    clock = graph.delay_clock(days, model=model, start=starts, end=ends, n_sources=6)
    lags = 8 - days[:6]
    weights = (DELAY.cdf(lags + 0.5) - DELAY.cdf(lags - 0.5)) * ((starts <= 8) & (ends >= 8))
    last = clock.ancestry().row(-1, named=True)
    assert int(last["contact"]) == weights.argmax()
    assert last["contact_probability"] == pytest.approx(weights.max() / weights.sum(), abs=0.01)


def test_a_start_alone_is_a_contact_on_that_tick(single_days):
    graph, days, _ = single_days
    alone, both = graph.delay_clock(days, start="start"), graph.delay_clock(days, **DATES)
    assert alone.model.p_edge == pytest.approx(both.model.p_edge, rel=0.01)


def test_contacts_that_always_exist_change_nothing():
    graph, _ = zoo.outbreak("sparse", shape=9)
    always = {"start": [-5] * graph.ecount(), "end": [None] * graph.ecount()}
    with pytest.warns(UserWarning, match="start= has no effect"):
        dated = graph.estimate_clock(**always)
    plain = graph.estimate_clock()
    assert (dated, dated.model) == (plain, plain.model)


def test_spells_that_follow_each_other_are_one_contact():
    graph = undated(meetings(2, degree=6))
    days = np.ceil(zoo.driven(graph, 2, lambda u, v, e: 1, 0.35, 5)[0])
    cuts = np.random.default_rng(0).integers(0, 60, graph.ecount()).tolist()
    twice, open_ended = ig.Graph(graph.vcount(), graph.get_edgelist() * 2), [None] * len(cuts)
    dated = twice.delay_clock(days, start=open_ended + [c + 1 for c in cuts], end=cuts + open_ended)
    plain = graph.delay_clock(days)
    assert dated.model.p_edge == pytest.approx(plain.model.p_edge, rel=0.01)
    assert dated.model.delay.mean() == pytest.approx(plain.model.delay.mean(), rel=0.01)


def test_the_incubation_period_moves_a_contact_to_the_onsets_that_it_causes():
    graph = meetings(3)
    days, infectors = day_by_day(graph, 3, 0.7, stats.gamma(16, scale=3 / 16), 40)
    ours = graph.delay_clock(days, **DATES, incubation=(3, 0.75))
    with pytest.warns(fc.ModelFitWarning):
        without = graph.delay_clock(days, **DATES)
    assert share_right(ours, infectors) > 0.8 > 0.5 > share_right(without, infectors)
    assert rate(ours.model.p_edge) == pytest.approx(rate(0.7), rel=0.2)
    assert "taken to be those of infection" in " ".join(without.describe().split())
    assert "taken to be those of infection" not in " ".join(ours.describe().split())


def test_dates_give_what_numbers_do_and_survive_a_file(single_days, tmp_path):
    graph, days, _ = single_days
    dated, first = graph.copy(), dt.date(2024, 2, 20)
    for name in DATES:
        dated.es[name] = [first + dt.timedelta(day) for day in graph.es[name]]
    dated.vs["time"] = [None if np.isnan(day) else first + dt.timedelta(day) for day in days]
    clock, by_number = dated.estimate_clock(**DATES), graph.estimate_clock(days, **DATES)
    assert clock.model.p_edge == pytest.approx(by_number.model.p_edge)
    dated.write_graphml(str(tmp_path / "g.graphml"))
    again = fc.read_graph(tmp_path / "g.graphml")
    assert fc.Clock.from_graph(again).ancestry().equals(fc.Clock.from_graph(dated).ancestry())
    assert again.estimate_clock(**DATES).model.p_edge == pytest.approx(clock.model.p_edge)
    assert pickle.loads(pickle.dumps(clock)).describe() == clock.describe()
    on_network = fc.estimate_clock(fc.Network(dated), dated.vs["time"], **DATES)
    assert on_network.model.p_edge == pytest.approx(clock.model.p_edge)


def test_a_pool_puts_every_cascade_on_the_calendar_of_the_contacts():
    graph, parts = meetings(4, n=300), []
    for seed in range(4):
        later = graph.copy()
        for name in DATES:
            later.es[name] = [day - 7 * seed for day in graph.es[name]]
        days = day_by_day(later, seed, 0.6)[0] + 7 * seed
        parts.append(pl.DataFrame({"cascade": str(seed), "vertex": range(300), "time": days}))
    clocks = graph.estimate_clocks(pl.concat(parts).drop_nans(), pool=True, workers=1, **DATES)
    assert rate(clocks.model.p_edge) == pytest.approx(rate(0.6), rel=0.15)
    assert clocks.model.delay.mean() == pytest.approx(DELAY.mean(), rel=0.15)


def test_weekly_times_are_placed_by_the_days_of_the_contacts(single_days):
    graph, days, infectors = single_days
    clock = graph.delay_clock(days // 7 * 7, **DATES)
    assert clock.verdict == "coarse"
    assert clock.model.delay.mean() == pytest.approx(DELAY.mean(), rel=0.2)
    assert share_right(clock, infectors) > 0.55


def test_covariates_traced_links_and_undated_cases_go_with_dates(single_days):
    graph, days, infectors = single_days
    cases = np.flatnonzero(infectors >= 0)
    links = {int(case): int(infectors[case]) for case in cases[::2]}
    idle = {"idle": np.arange(graph.vcount()) % 2 == 0}
    clock = graph.delay_clock(
        days, **DATES, infector=links, susceptibility=idle, superspreading=True
    )
    assert clock.effects()["low"][1] < 1 < clock.effects()["high"][1]
    assert clock.dispersion[0] > 2
    is_undated = np.isin(np.arange(len(days)), cases[::10])
    clock = graph.delay_clock(np.where(is_undated, np.nan, days), **DATES, undated=is_undated)
    assert rate(clock.model.p_edge) == pytest.approx(rate(0.7), rel=0.15)
    assert share_right(clock, infectors) > 0.85


@pytest.mark.parametrize("incubation", [None, (3, 1)])
def test_the_simulator_and_the_fit_agree(incubation):
    graph, model = meetings(5, 4), fc.DelayCascade(0.4, DELAY)
    dates = DATES | {"incubation": incubation}
    truth = graph.simulate_cascade(model, range(30), rng=1, tick=1, **dates)
    clock = graph.delay_clock(**dates)
    assert rate(clock.model.p_edge) == pytest.approx(rate(0.4), rel=0.15)
    assert clock.model.delay.mean() == pytest.approx(DELAY.mean(), rel=0.15)
    links = (
        truth.ancestry().drop_nulls("parent").select("index", pl.col("parent").cast(int), "time")
    )
    spells = (graph.es.select(_between=([u], [v])) for u, v, _ in links.rows())
    met = [
        any(e["start"] <= t <= e["end"] for e in own)
        for own, t in zip(spells, links["time"], strict=True)
    ]
    assert all(met) == (incubation is None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": [3, 1], "end": [2, 5]}, "end is before start on 1 of the edges.*edge 0"),
        ({"start": [50, 60], "end": [70, 80]}, "no contact falls between"),
        ({"start": [dt.date(2024, 1, 1)] * 2}, "start holds dates, but the times are numbers"),
        ({"start": [1]}, "start has 1 values, but the graph has 2 edges"),
        ({"start": "opened"}, "opened"),
        ({"start": [1, 2], "incubation": (3, 0)}, "incubation= needs a positive mean"),
        ({"start": [1, 2], "model": fc.LinearThreshold()}, "need a model with delays"),
    ],
)
def test_bad_dates_are_refused(options, message):
    with pytest.raises(fc.InputError, match=message):
        ig.Graph([(0, 1), (1, 2)]).estimate_clock([0, 2, 5], **options)


@zoo.arbitrary_data
@pytest.mark.parametrize("name", ["start", "date", "column_0"])
def test_dates_that_go_unused_are_told_of(name):
    graph = ig.Graph([(0, 1), (1, 2), (0, 2)], edge_attrs={name: [20, 40, 80]})
    with pytest.warns(UserWarning, match=f"times under '{name}'.*start="):
        graph.estimate_clock([0, 2, 5])
    with pytest.warns(UserWarning, match=f"times under '{name}'"):
        graph.exposure_effect([0, 2, 5])
