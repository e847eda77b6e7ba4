"""Hazard ratios and attack rates, against the simulated truth and against closed forms."""

import functools
import math
import pickle
import random

import igraph as ig
import numpy as np
import polars as pl
import pytest
import zoo
from scipy import stats

import igraph_fastclock as fc

ROLES = {"susceptibility": "vaccinated", "infectivity": "child", "contact": "at_home"}
LOGS = np.array([-0.7, 0.7, 1.1])


@functools.cache
def _population(n):
    random.seed(1)
    graph, rng = ig.Graph.Erdos_Renyi(n, m=4 * n), np.random.default_rng(1)
    graph.vs["vaccinated"], graph.vs["child"] = (rng.random((2, n)) < 0.4).tolist()
    graph.es["at_home"] = (rng.random(4 * n) < 0.3).tolist()
    return graph


def outbreak(seed=0, n=2500, **options):
    graph = _population(n).copy()
    s, z, c = graph.vs["vaccinated"], graph.vs["child"], graph.es["at_home"]
    times, infectors = zoo.driven(
        graph, seed, lambda u, v, e: math.exp(LOGS @ [s[v], z[u], c[e]]), 0.16, **options
    )
    return graph, times, infectors


def logs_of(clock):
    return np.log(clock.effects().filter(level="True")["ratio"].to_numpy())


@pytest.mark.parametrize("verdict", ["steps", "overlapping", "coarse"])
def test_the_ratios_are_recovered(verdict):
    graph, times, _ = outbreak(in_steps=verdict == "steps")
    within_step = np.random.default_rng(0).integers(3, size=len(times))
    recorded = {"steps": 3 * times + within_step, "coarse": times // 7}
    clock = graph.estimate_clock(recorded.get(verdict, np.ceil(times)), **ROLES)
    assert clock.verdict == verdict
    assert logs_of(clock) == pytest.approx(LOGS, abs=0.2)


def test_a_pool_shares_its_ratios():
    runs = [outbreak(seed, n=300, n_starts=3) for seed in range(10)]
    events = zoo.as_events([np.ceil(times) for _, times, _ in runs])
    clocks = runs[0][0].estimate_clocks(events, pool=True, **ROLES)
    assert logs_of(clocks) == pytest.approx(LOGS, abs=0.2)
    assert clocks["3"].effects().equals(clocks.effects())


def test_they_inform_the_infectors():
    graph, times, infectors = outbreak()

    def chance_of_the_truth(**options):
        rows = graph.estimate_clock(np.ceil(times), **options).infectors().drop_nulls().rows()
        return sum(p for v, u, p in rows if infectors.get(int(v)) == int(u)) / len(infectors)

    assert chance_of_the_truth(**ROLES) > chance_of_the_truth() + 0.015


def pairs(exposed, infected):
    """Households of two. By level: how many partners there are, and how many fall ill."""
    levels = np.repeat(list(exposed), list(exposed.values()))
    is_ill = np.concatenate([np.arange(exposed[level]) < infected[level] for level in exposed])
    graph = ig.Graph([(2 * k, 2 * k + 1) for k in range(len(levels))])
    graph.vs["group"] = np.repeat(levels, 2).tolist()
    lags = np.ceil(np.random.default_rng(0).gamma(4, 1.5, len(levels)))
    graph.vs["time"] = np.column_stack((0 * lags, np.where(is_ill, lags, np.nan))).ravel().tolist()
    return graph


def test_among_pairs_the_attack_rate_is_the_binomial_one():
    clock = pairs({"a": 300, "b": 200}, {"a": 120, "b": 30}).estimate_clock()
    rates = clock.attack_rates(by="group")
    assert rates.select("group", "exposed", "cases").rows() == [("a", 300, 120), ("b", 200, 30)]
    assert rates["rate"].to_list() == pytest.approx([0.4, 0.15], abs=1e-3)
    wilson = stats.binomtest(30, 200).proportion_ci(method="wilson")
    assert rates.row(1)[-2:] == pytest.approx(tuple(wilson), abs=0.005)
    assert clock.attack_rates()["rate"].to_list() == pytest.approx([0.3], abs=1e-3)


def test_among_pairs_the_ratio_is_that_of_the_cumulative_hazards():
    graph = pairs({"a": 300, "b": 200}, {"a": 120, "b": 30})
    reference, other = graph.estimate_clock(susceptibility="group").effects().rows()
    assert reference == ("susceptibility", "group", "a", 1, None, None, 420)
    assert other[3] == pytest.approx(math.log(0.85) / math.log(0.6), rel=0.02)


def test_attack_rates_allow_for_the_chains_of_later_cases():
    graph, times, _ = outbreak()
    flat = zoo.driven(graph, 0, lambda *_: 1, 0.25)[0]
    assert np.isfinite(flat).mean() > 0.7
    assert graph.estimate_clock(np.ceil(flat)).attack_rates()["rate"][0] == pytest.approx(
        0.25, 0.08
    )
    away, at_home = graph.estimate_clock(np.ceil(times), **ROLES).attack_rates("at_home")["rate"]
    assert math.log(1 - at_home) / math.log(1 - away) == pytest.approx(3, rel=0.2)


def test_a_number_is_per_unit_whatever_its_origin():
    graph, times, _ = outbreak(n=800)
    as_category = graph.estimate_clock(np.ceil(times), susceptibility="vaccinated").effects()
    doses = {"dose": 1000 + 4.0 * np.array(graph.vs["vaccinated"])}
    (per_unit,) = graph.estimate_clock(np.ceil(times), susceptibility=doses).effects()["ratio"]
    assert per_unit**4 == pytest.approx(as_category["ratio"][1], rel=0.01)


def test_the_scale_of_a_kernel_needs_no_radius():
    rng = np.random.default_rng(0)
    farms = pl.DataFrame({"id": range(700), "x": rng.random(700) * 9e3, "y": rng.random(700) * 9e3})
    graph = fc.contact_graph(farms, near=["x", "y"])
    distances = graph.es["distance"]
    times = zoo.driven(graph, 0, lambda u, v, e: math.exp(-distances[e] / 400), 0.22)[0]
    clock = graph.estimate_clock(np.ceil(times), contact="distance")
    assert -1 / math.log(clock.effects()["ratio"][0]) == pytest.approx(400, rel=0.12)
    assert "scale of the kernel" in clock.describe()


def test_a_missing_value_is_a_level_of_its_own():
    graph, times, _ = outbreak(n=800)
    told = [None if v % 5 == 0 else own for v, own in enumerate(graph.vs["vaccinated"])]
    effects = graph.estimate_clock(np.ceil(times), susceptibility={"told": told}).effects()
    assert effects["level"].to_list() == ["False", "True", "missing"]
    assert effects["cases"].sum() == np.isfinite(times).sum()


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (lambda x, ill: {"a": x, "b": ~x}, "'b' is collinear with 'a'"),
        (lambda x, ill: {"a": [f"p{v}" for v in range(len(x))]}, "as an id does"),
        (lambda x, ill: {"a": np.arange(len(x))}, "counts the rows"),
        (lambda x, ill: {"a": np.where(ill, x, None)}, "known only for cases"),
        (lambda x, ill: {"a": np.append([np.nan] * 2, x[2:] + 0.5)}, "missing .* in 2 rows"),
        (lambda x, ill: {"a": x[1:]}, "299 values for 300 vertices"),
        (lambda x, ill: "height", "height"),
    ],
)
def test_refusals(columns, message):
    graph, times, _ = outbreak(n=300)
    given = columns(np.array(graph.vs["vaccinated"]), np.isfinite(times))
    with pytest.raises(fc.InputError, match=message):
        graph.estimate_clock(np.ceil(times), susceptibility=given)
    assert "step" not in graph.vs.attributes()


def test_what_the_data_cannot_bound_is_said():
    graph = pairs({"a": 300, "b": 40}, {"a": 120, "b": 0})
    with pytest.warns(fc.ModelFitWarning, match="do not bound the hazard ratio of group = b"):
        row = graph.estimate_clock(susceptibility="group").effects().row(1, named=True)
    assert row["low"] == 0 and 0.01 < row["high"] < 0.2
    graph, times, _ = outbreak(n=800)
    cases = np.flatnonzero(np.isfinite(times))
    with pytest.warns(fc.ModelFitWarning) as caught:
        graph.subgraph(cases).estimate_clock(np.ceil(times[cases]), susceptibility="vaccinated")
    assert any("nobody is seen to escape" in str(own.message) for own in caught)
    with pytest.warns(UserWarning, match="has no effect.*one value"):
        graph.estimate_clock(np.ceil(times), infectivity={"species": ["dog"] * 800})


def test_they_survive_saving_and_reach_the_page(tmp_path):
    graph, times, _ = outbreak(n=800)
    graph.vs["time"], graph.vs["<b>"] = np.ceil(times).tolist(), graph.vs["child"]
    clock = graph.estimate_clock(infectivity="<b>", contact="at_home", superspreading=True)
    graph.write_graphml(str(tmp_path / "g.graphml"))
    saved = fc.Clock.from_graph(fc.read_graph(tmp_path / "g.graphml"))
    for again in (saved, pickle.loads(pickle.dumps(clock))):
        assert again.effects().equals(clock.effects()) and again.dispersion == clock.dispersion
    assert len(clock.plot(kind="effects").get_yticklabels()) == 4
    fc.write_report(clock, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "infectivity by &lt;b&gt;" in page and "dispersion k" in page
