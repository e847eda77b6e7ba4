"""The hazard ratio of an infected neighbour, against Cox's model written out in full."""

import itertools
import math
import pickle
import random

import igraph as ig
import numpy as np
import pytest
import zoo
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import igraph_fastclock as fc
from igraph_fastclock.methods.association.cox import Cox
from igraph_fastclock.methods.association.effect import Association


def risk_sets(graph, times, covariates):
    """For each time and degree, the covariates of those infected then and of those who escaped."""
    times = np.array(times, float)
    senders = [[u for u in graph.neighbors(v, "in") if u != v] for v in range(graph.vcount())]
    for now in np.unique(times[np.isfinite(times)])[1:]:
        for degree in {len(senders[v]) for v in np.flatnonzero(times == now)}:
            rows = {
                v: covariates([now - times[u] for u in senders[v] if times[u] < now])
                for v in range(len(times))
                if len(senders[v]) == degree and not times[v] < now
            }
            yield tuple(
                np.array([row for v, row in rows.items() if (times[v] == now) == is_case], float)
                for is_case in (True, False)
            )


def log_likelihood(sets, logs):
    """Sum Cox's own term over every order in which the tied cases could have come."""
    total = 0.0
    for cases, escaped in sets:
        if len(escaped):
            rest, chance = np.exp(escaped @ logs).sum(), 0.0
            for order in itertools.permutations(np.exp(cases @ logs)):
                chance += math.prod(h / (rest + sum(order[i:])) for i, h in enumerate(order))
            total += math.log(chance)
    return total


def best(sets, size):
    found = optimize.minimize(lambda logs: -log_likelihood(sets, logs), np.zeros(size))
    return np.exp(found.x), -found.fun


@pytest.fixture(scope="module")
def small():
    random.seed(2)
    graph = ig.Graph.Watts_Strogatz(1, 150, 3, 0.1)
    return graph, np.floor(zoo.spread(graph, 3, p_edge=0.4, starts=(0,)) * 2)


@given(zoo.cascades(most_vertices=7, most_times=4), st.sampled_from([0.3, 1.0, 4.0]))
def test_the_likelihood_on_any_graph(case, ratio):
    graph, times = case
    spells = Association([zoo.problem(graph, times, given_tick=1.0)])._spells(np.ones(1))
    sets = list(risk_sets(graph, times, lambda lags: [len(lags)]))
    expected = log_likelihood(sets, np.log([ratio]))
    assert Cox(spells)(np.array([ratio]))[0] == pytest.approx(expected, abs=2e-3)


def test_the_ratio_and_its_interval(small):
    sets, effect = list(risk_sets(*small, lambda lags: [len(lags)])), fc.exposure_effect(*small)
    (ratio,), peak = best(sets, 1)
    assert effect.ratio == pytest.approx(ratio, rel=2e-3)
    drops = [peak - log_likelihood(sets, np.log([end])) for end in (effect.low, effect.high)]
    assert drops == pytest.approx([stats.chi2.ppf(0.95, 1) / 2] * 2, abs=0.05)


def test_the_ratios_by_lag(small):
    table = fc.exposure_effect(*small).by_lag()
    bands = table.select("lag_from", "lag_to").rows()
    sets = list(risk_sets(*small, lambda lags: [sum(a <= x < b for x in lags) for a, b in bands]))
    ratios, peak = best(sets, len(bands))
    ours = table["ratio"].to_numpy()
    assert len(bands) > 2
    assert log_likelihood(sets, np.log(ours.clip(1e-9))) == pytest.approx(peak, abs=0.01)
    assert ours[ratios > 0.1] == pytest.approx(ratios[ratios > 0.1], rel=0.02)


def test_the_exposure_curve_finds_a_threshold():
    graph, rng = ig.Graph.Lattice([40, 40], nei=2), np.random.default_rng(0)
    adjacency, times = graph.get_adjacency_sparse(), np.full(1600, np.nan)
    for now in range(25):
        hazard = np.where(adjacency @ np.isfinite(times) >= 3, 0.08, 0.02)
        times[np.isnan(times) & (rng.random(1600) < -np.expm1(-hazard))] = now
    rows = {n: (low, high) for n, _, low, high in graph.exposure_effect(times).by_count().rows()}
    assert rows[0] == (None, None)
    assert all(rows[n][0] < truth < rows[n][1] for n, truth in ((1, 1), (2, 1), (3, 4), (4, 4)))


def test_a_pool_adds_up_its_cascades(small):
    graph, first = small
    second = np.floor(zoo.spread(graph, 5, p_edge=0.4, starts=(0,)) * 2)
    sets = [s for t in (first, second) for s in risk_sets(graph, t, lambda lags: [len(lags)])]
    pooled = graph.exposure_effect(zoo.as_events([first, second]))
    assert pooled.ratio == pytest.approx(best(sets, 1)[0][0], rel=2e-3)


@zoo.arbitrary_data
def test_hubs_that_come_first_are_no_sign_of_contagion():
    graph, degrees = (graph := zoo.family_graph("hubs")[0]), np.array(graph.degree())
    every = [np.random.default_rng(seed).exponential(300 / degrees).round() for seed in range(40)]
    every = [np.where(times < 30, times, np.nan) for times in every]
    assert sum(graph.exposure_effect(times).p_value < 0.05 for times in every) <= 4
    assert sum(graph.estimate_clock(times).verdict == "unexplained" for times in every[:10]) >= 9


def test_direction():
    graph, _ = zoo.outbreak("directed")
    assert graph.exposure_effect().p_value < 1e-9
    assert graph.exposure_effect(mode="in").p_value > 0.01


def test_a_complete_graph_says_nothing():
    effect = ig.Graph.Full(30).exposure_effect([*range(20), *[None] * 10])
    assert (math.isnan(effect.ratio), effect.low, effect.high) == (True, 0, math.inf)
    assert (effect.p_value, len(effect.by_lag()), len(effect.by_count())) == (1, 0, 0)


def test_pickle_plot_and_page(small, tmp_path):
    effect = pickle.loads(pickle.dumps(fc.exposure_effect(*small)))
    assert effect.by_lag().equals(fc.exposure_effect(*small).by_lag())
    for kind, table in (("lag", effect.by_lag()), ("count", effect.by_count())):
        assert len(effect.plot(kind=kind).get_xticks()) == len(table)
    fc.write_report(effect, tmp_path / "page.html")
    assert "is an association" in (tmp_path / "page.html").read_text("utf-8")


def test_the_words_lead_with_it_where_the_delay_is_not_determined(data_folder, tmp_path):
    data = fc.datasets.load("covid_counties")
    data.graph.attach_cascade(data.events)
    with pytest.warns(fc.ModelFitWarning, match="do not determine the delay"):
        said = data.graph.estimate_clock().describe()
    assert f"multiplies the hazard by {data.graph.exposure_effect().ratio:.2f}" in said[:150]
    data.graph.write_graphml(str(tmp_path / "g.graphml"))
    assert fc.Clock.from_graph(ig.Graph.Read(str(tmp_path / "g.graphml"))).describe() == said
