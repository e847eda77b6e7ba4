"""The checks of a model against the data, and what follows when it fails them."""

import math
import pickle
import random
from collections import Counter

import igraph as ig
import numpy as np
import polars as pl
import pytest
import zoo
from scipy import stats

import igraph_fastclock as fc

pytestmark = zoo.arbitrary_data


def said(clock):
    return " ".join(clock.warnings)


def band(group):
    """The whole numbers that a group such as "3 to 4" or "5 or more" holds."""
    words = group.split()
    return range(int(words[0]), 10**6 if "more" in words else int(words[-1]) + 1)


def test_the_expected_cases_are_the_hazard_summed_day_by_day():
    random.seed(2)
    graph, delay = ig.Graph.Watts_Strogatz(1, 120, 3, 0.1), stats.gamma(4, scale=1.5)
    times = np.floor(zoo.spread(graph, 3, p_edge=0.4, starts=(0,)))
    model = fc.DelayCascade(0.4, delay, external_rate=1e-3)
    clock = graph.estimate_clock(times, model=model, ongoing=True, n_sources=1)
    observed, expected = Counter(), Counter()
    survival = np.log1p(-0.4 * delay.cdf(np.r_[0, 0, np.arange(1, 300) + 0.5]))
    for v in range(120):
        for day in range(1, int(np.fmin(times[v], np.nanmax(times))) + 1):
            lags = [int(day - times[u]) for u in graph.neighbors(v) if times[u] < day]
            hazard = 1e-3 + sum(survival[lag] - survival[lag + 1] for lag in lags)
            observed[len(lags)] += day == times[v]
            # A case was at risk for the part of its last day that a waiting time is expected to be.
            expected[len(lags)] += 1 - hazard / math.expm1(hazard) if day == times[v] else hazard
    table = clock.goodness_of_fit()
    rows = table.filter(check="neighbours").select("group", "observed", "expected").rows()
    assert len(rows) > 2
    for group, ours_observed, ours_expected in rows:
        assert ours_observed == sum(n for k, n in observed.items() if k in band(group))
        total = sum(n for k, n in expected.items() if k in band(group))
        assert ours_expected == pytest.approx(total, rel=0.01)
    for check in ("lag", "time"):
        assert table.filter(check=check)["expected"].sum() == pytest.approx(expected.total(), 0.01)


@zoo.each_family
@pytest.mark.parametrize("missing", [0, 0.3])
def test_a_true_model_passes(family, missing):
    for graph in (zoo.simulated(family)[0], zoo.outbreak(family, shape=9)[0]):
        assert "does not fit" not in said(zoo.without_cases(graph, missing).estimate_clock())


def test_needing_two_neighbours():
    random.seed(1)
    graph, rng = ig.Graph.Watts_Strogatz(1, 2000, 5, 0.1), np.random.default_rng(1)
    adjacency, steps = graph.get_adjacency_sparse(), np.r_[np.zeros(8), np.full(1992, np.nan)]
    for step in range(1, 60):
        is_ready = np.isnan(steps) & (adjacency @ np.isfinite(steps) >= 2)
        steps[is_ready & (rng.random(2000) < 0.7)] = step
    clock = graph.estimate_clock(5 * steps + rng.integers(0, 5, 2000))
    assert "LinearThreshold" in said(clock)
    assert "transmission probability per edge" not in clock.describe()
    alone = clock.goodness_of_fit().filter(check="neighbours", group="1")
    assert 10 * alone["observed"][0] < alone["expected"][0]


def test_a_wrong_delay_that_was_given():
    graph, _ = zoo.outbreak("sparse")
    assert "does not fit the lags" in said(graph.estimate_clock(delay=(20, 5)))
    assert not graph.estimate_clock(delay=(10, 1.3)).warnings


def test_an_intervention():
    graph = zoo.large_graph()
    times = zoo.spread(graph, 1, p_edge=0.25)
    # From one day on nearly all of the cases that would have come are prevented.
    is_late = times > np.sort(times)[1500]
    is_spared = np.random.default_rng(0).random(len(times)) > 0.02
    clock = graph.estimate_clock(np.floor(np.where(is_late & is_spared, np.nan, times)))
    assert "course over time" in said(clock)


@pytest.mark.parametrize("method", [fc.fastclock, fc.dp_clock, fc.likelihood_clock])
@pytest.mark.parametrize("is_given", [False, True])
def test_methods_of_steps_give_no_figure_without_steps(method, is_given):
    graph, model = zoo.outbreak("small world", shape=3)
    clock = method(graph, model=model if is_given else None)
    assert "no separate steps" in said(clock)
    assert "serial interval  " not in clock.describe()
    assert clock.reproduction()["r"].is_null().all()
    assert len(clock) > 1
    graph, model, _ = zoo.simulated("small world")
    assert not method(graph, model=model if is_given else None).warnings


@pytest.mark.parametrize("name", ["serengeti_rabies", "hagelloch", "uk_households"])
def test_fastclock_on_real_outbreaks(data_folder, name):
    data = fc.datasets.load(name)
    data.graph.attach_cascade(data.events)
    assert "no separate steps" in said(data.graph.fastclock())


@pytest.mark.parametrize("given", [{}, {"model": fc.IndependentCascade(0.25)}])
@pytest.mark.parametrize("method", [fc.fastclock, fc.estimate_clock])
def test_the_checks_survive_saving(method, given, tmp_path):
    graph, _ = zoo.outbreak("sparse", shape=3)
    clock = method(graph, **given)
    graph.write_graphml(str(tmp_path / "g.graphml"))
    read = fc.Clock.from_graph(ig.Graph.Read(str(tmp_path / "g.graphml")))
    for again in (read, pickle.loads(pickle.dumps(clock))):
        assert again.goodness_of_fit().equals(clock.goodness_of_fit())
        assert again.warnings == clock.warnings


def test_a_pool_is_checked_as_a_whole():
    graph = zoo.family_graph("sparse")[0]
    every = [np.floor(zoo.spread(graph, seed, starts=(0, 0, 0))) for seed in range(3)]
    table = graph.estimate_clocks(zoo.as_events(every), pool=True)[0].goodness_of_fit()
    total = table.filter(pl.col("check") == "time")["observed"].sum()
    assert total == pytest.approx(np.isfinite(every).sum() - 9, abs=2)


def test_a_clock_without_a_model_has_no_checks():
    with pytest.raises(fc.InputError, match="no model that was checked"):
        fc.Clock.from_counts([{0}, {1}], [1, 1]).goodness_of_fit()


def test_a_delay_that_was_given_is_not_printed_as_a_finding():
    days = np.random.default_rng(0).integers(0, 60, 300)
    assert "mean serial interval" not in ig.Graph(300).estimate_clock(days, delay=(6, 3)).describe()
    assert "mean serial interval" in zoo.outbreak("sparse")[0].estimate_clock().describe()
