"""Designs that hide a part of the cascade: household studies, and records that stop early."""

import random

import igraph as ig
import numpy as np
import polars as pl
import pytest
import zoo

import igraph_fastclock as fc

pytestmark = zoo.arbitrary_data


def households(seed, count=150, size=5):
    """Each was enrolled for its first case, on a day of its own."""
    home = ig.Graph.Full(size)
    times = [zoo.spread(home, 1000 * seed + k, 0.25, 4, starts=(0,)) for k in range(count)]
    starts = np.random.default_rng(seed).integers(0, 200, (count, 1))
    return ig.disjoint_union([home] * count), (np.round(times) + starts).ravel()


@pytest.mark.parametrize("seed", range(4))
def test_one_file_of_households_gives_what_their_pool_does(seed):
    graph, days = households(seed)
    events = pl.DataFrame({"cascade": np.arange(750) // 5, "vertex": range(750), "time": days})
    clock, pool = graph.estimate_clock(days), graph.estimate_clocks(events.drop_nans(), pool=True)
    assert clock.model.p_edge == pytest.approx(0.25, abs=0.05)
    assert clock.model.p_edge == pytest.approx(pool.model.p_edge, rel=1e-3)
    assert clock.model.p_edge_interval == pytest.approx(pool.model.p_edge_interval, rel=1e-2)
    assert "household study" in clock.describe()
    assert not clock.warnings


def test_pairs_give_the_share_of_contacts_infected():
    graph, days = households(1, count=400, size=2)
    lags = np.abs(days[::2] - days[1::2])
    at_risk = np.count_nonzero(lags != 0)  # two cases of one day are both first cases
    assert graph.estimate_clock(days).model.p_edge == pytest.approx(
        np.count_nonzero(lags > 0) / at_risk, abs=0.005
    )


def test_a_list_of_cases_in_households_is_no_study():
    graph, days = households(0)
    cases = np.flatnonzero(np.isfinite(days))
    clock = graph.induced_subgraph(cases).estimate_clock(days[cases])
    assert "household study" not in clock.describe()


def test_households_of_the_united_kingdom(data_folder):
    """Hart and others (2022) give a mean generation time of 4.2 days, from 3.3 to 5.3."""
    data = fc.datasets.load("uk_households")
    data.graph.attach_cascade(data.events)
    assert 3.3 < data.graph.estimate_clock().model.delay.median() < 5.3


def growing(seed):
    graph = zoo.large_graph()
    days = np.ceil(zoo.spread(graph, seed, p_edge=0.4, mean=8))
    return graph, np.where(days <= np.sort(days)[1000], days, np.nan)


def test_the_serial_interval_allows_for_lags_not_yet_seen():
    found = [fc.estimate_clock(*growing(seed), ongoing=True).serial_interval for seed in range(4)]
    assert np.mean([own.mean for own in found]) == pytest.approx(8, rel=0.07)
    assert sum(own.low < 8 < own.high for own in found) >= 3


def test_a_growing_outbreak_that_is_taken_for_finished():
    clock = fc.estimate_clock(*growing(0))
    assert "ongoing=True" in " ".join(clock.warnings)
    assert clock.serial_interval.mean < 7


def test_a_list_with_a_few_undated_cases_does_not_run_out_of_people():
    random.seed(1)
    graph = ig.Graph.Erdos_Renyi(3000, m=12000)
    days = np.ceil(zoo.spread(graph, 1))
    listed = np.argsort(days)[:210]
    so_far = np.where(np.arange(210) < 200, days[listed], np.nan)[np.argsort(listed)]
    forecast = graph.induced_subgraph(np.sort(listed)).predict_doubling_time(so_far, rng=1)
    assert forecast.low <= np.sort(days)[399] <= forecast.high
    assert graph.predict_doubling_time(days, rng=1).median is None
