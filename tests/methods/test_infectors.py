"""Generations, and who infected whom."""

import datetime as dt
import itertools
import pickle

import igraph as ig
import numpy as np
import oracles
import polars as pl
import pytest
import zoo
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import igraph_fastclock as fc
from igraph_fastclock.core.lineage import Ancestry
from igraph_fastclock.graphs import descent
from igraph_fastclock.methods.descent import cut


def chances(clock):
    return {(v, u): p for v, u, p in clock.infectors().rows()}


def likeliest_neighbours(clock):
    return dict(clock.ancestry().select("vertex", "contact").rows())


@zoo.each_estimator
def test_a_tree_is_given_back(estimator):
    days = [dt.date(2020, 1, 1 + day) for day in (0, 9, 12, 19, 21, 22, 24)]
    clock = estimator(zoo.named_tree(), days, model=fc.IndependentCascade(0.6))
    tree, pairs = clock.tree(), list(zip("aabbcc", "bcdefg", strict=True))
    assert [tuple(tree.vs[edge.tuple]["name"]) for edge in tree.es] == pairs
    assert tree.es["probability"] == pytest.approx([1] * 6, abs=1e-3)
    assert (tree.is_directed(), tree.vs["time"], tree.vs["generation"]) == (True, days, zoo.STEPS)
    assert tree.vs["offspring"] == pytest.approx([2, 2, 2, 0, 0, 0, 0], abs=1e-3)
    assert clock.generations.tolist() == zoo.STEPS
    table = clock.to_polars("generation")
    assert table.row(2)[:5] == (2, 4, days[3], days[4], days[6])
    assert table["r"].to_list() == pytest.approx([2, 2, 0], abs=1e-3)
    lags, found = [9, 12, 10, 12, 10, 12], clock.serial_interval
    interval = stats.ttest_1samp(lags, 0).confidence_interval()
    assert (found.mean, found.sd) == pytest.approx((np.mean(lags), np.std(lags)), abs=0.01)
    assert (found.low, found.high) == pytest.approx(interval, abs=0.01)
    assert 10 <= found.median <= 12


@zoo.arbitrary_data
@zoo.each_estimator
@given(zoo.cascades(), zoo.modes)
def test_the_table_holds_for_any_cascade(estimator, cascade, mode):
    graph, times = cascade
    clock = estimator(graph, times, mode=mode)
    table, links = (
        clock.infectors(),
        {a[:2] for a in oracles.arcs(graph, fc.IndependentCascade(1), mode)},
    )
    sums = dict(table.group_by("vertex").agg(pl.col("probability").sum()).rows())
    assert sums == pytest.approx({str(v): 1 for v, t in enumerate(times) if t is not None})
    assert not table.select("vertex", "infector").is_duplicated().any()
    earlier = {
        (u, v) for u, v in links if clock.steps[u] >= 0 < clock.steps[v] and times[u] < times[v]
    }
    if clock.verdict == "coarse":
        earlier = {
            (u, v) for u, v in links if None not in (times[u], times[v]) and times[u] <= times[v]
        }
    named = {(int(u), int(v)) for v, u, _ in table.drop_nulls().rows()}
    assert named <= earlier
    assert {v for _, v in named} == {v for _, v in earlier}
    assert clock.tree().is_dag()
    assert max(clock.tree().indegree()) <= 1
    assert clock.to_polars("generation")["size"].sum() == len(sums)
    for again in (fc.Clock.from_graph(graph), pickle.loads(pickle.dumps(clock))):
        assert again.infectors().equals(table)
        assert again.serial_interval == clock.serial_interval


def test_chances_are_shares_of_the_hazard():
    graph, times = ig.Graph([(0, 1), (0, 2), (1, 3), (2, 3)]), [0, 4, 6, 11]
    p, outside = np.array([0.5, 0.5, 0.2, 0.6]), 0.05
    found = chances(graph.likelihood_clock(times, model=fc.IndependentCascade(p, outside)))
    hazards = -np.log1p(-np.array([0.2, 0.6, outside]))
    assert [found["3", u] for u in ("1", "2", None)] == pytest.approx(hazards / hazards.sum())
    delay, lags = stats.gamma(5), np.array([7, 5])
    found = chances(graph.delay_clock(times, model=fc.DelayCascade(p, delay, outside, tick=1e-3)))
    hazards = np.append(p[2:] * delay.pdf(lags) / (1 - p[2:] * delay.cdf(lags)), outside)
    assert [found["3", u] for u in ("1", "2", None)] == pytest.approx(hazards / hazards.sum(), 1e-3)


def test_without_edges_it_is_the_method_of_wallinga_and_teunis():
    days, delay = np.array([0, 4, 5, 7, 9, 10, 10, 14]), stats.gamma(5)
    lags = days[1:, None] - days
    weights = (lags > 0) * (delay.cdf(lags + 0.5) - delay.cdf(np.where(lags > 1, lags - 0.5, 0)))
    weights /= weights.sum(axis=1, keepdims=True)
    clock = ig.Graph(8).estimate_clock(days, delay=delay)
    assert clock.ancestry()["offspring"].to_list() == pytest.approx(weights.sum(axis=0), abs=0.01)
    assert clock.serial_interval.mean == pytest.approx((weights * lags).sum() / 7, rel=0.02)


@pytest.mark.parametrize("lost", [0, 0.3])
def test_probabilities_are_calibrated(lost):
    rows = []
    for seed in range(8):
        graph = zoo.without_cases(zoo.outbreak("sparse", seed, shape=9)[0], lost, seed)
        times, parents = graph.vs["time"], graph.vs["parent"]
        seen = [None if u is None or times[u] is None else str(u) for u in parents]
        rows += [(p, seen[int(v)] == u) for v, u, p in graph.estimate_clock().infectors().rows()]
    stated, true = np.array(rows).T
    deciles = (stated * 9.999).astype(int)
    assert np.abs(np.bincount(deciles, true - stated) / np.bincount(deciles)).max() < 0.05


def test_missed_neighbours_take_their_share_where_there_are_triangles():
    graph = zoo.without_cases(zoo.simulated("small world")[0], 0.3)
    unlinked = graph.estimate_clock().infectors().filter(pl.col("infector").is_null())
    timed = sum(time is not None for time in graph.vs["time"])
    assert unlinked["probability"].sum() / timed == pytest.approx(0.3, abs=0.04)


@given(st.integers(2, 8), st.integers(2, 5), st.integers(0, 999))
def test_a_step_per_generation_equals_brute_force(size, most, seed):
    beliefs = np.random.default_rng(seed).dirichlet(np.ones(most), size)
    ancestry = Ancestry(
        None, None, np.zeros(size, int), most * np.arange(size + 1), beliefs.ravel()
    )

    def held(cuts):
        return beliefs[np.arange(size), np.repeat(np.arange(len(cuts) - 1), np.diff(cuts))].sum()

    inner = (c for n in range(most - 1) for c in itertools.combinations(range(2, size), n))
    found = cut.step_per_generation(ancestry, np.arange(size + 1), np.arange(size + 1))
    assert held(found) == pytest.approx(max(held([0, 1, *cuts, size]) for cuts in inner))


def test_hagellochs_steps_are_generations_and_kinds_find_its_infectors(hagelloch):
    plain, by_kind = hagelloch.estimate_clock(), hagelloch.estimate_clock(kinds="kind")
    assert np.mean(plain.steps == hagelloch.vs["generation"]) >= 0.8
    assert by_kind.model.p_by_kind["house"] > 3 * by_kind.model.p_by_kind["class"]
    found = likeliest_neighbours(by_kind)
    assert sum(found[v["name"]] == v["infector"] for v in hagelloch.vs if v["infector"]) >= 114
    assert fc.Clock.from_graph(hagelloch).model == by_kind.model


@pytest.mark.parametrize("estimator", [fc.likelihood_clock, fc.delay_clock, fc.fastclock])
@pytest.mark.parametrize("how", ["attribute", "labels", "network"])
def test_each_kind_gets_its_probability(estimator, how):
    graph, _ = zoo.family_graph("sparse")
    graph.es["kind"] = ["home", "work", "work"] * (graph.ecount() // 3)
    true = fc.IndependentCascade(0, p_by_kind={"home": 0.6, "work": 0.15}, kinds="kind")
    graph.simulate_cascade(true, range(5), stretch=3, rng=1)
    kinds = graph.es["kind"] if how == "labels" else "kind"
    clock = estimator(
        fc.Network(graph) if how == "network" else graph, graph.vs["time"], kinds=kinds
    )
    assert clock.model.p_by_kind == pytest.approx(true.p_by_kind, rel=0.15)
    if how != "network":
        assert fc.Clock.from_graph(graph).model == clock.model


def test_overlap_is_said_first(tmp_path):
    graph, _ = zoo.outbreak("sparse", shape=4)
    clock = graph.estimate_clock()
    fc.write_report(clock, tmp_path / "page.html")
    assert clock.describe().startswith("Verdict: overlapping. No clock separates the generations")
    assert '"verdict">Verdict: overlapping. No clock' in (tmp_path / "page.html").read_text()
    assert repr(clock).startswith("Clock(generations overlap")
    assert clock.plot().get_title("left").startswith("No clock separates")
    assert "overlap" not in repr(zoo.outbreak("sparse", shape=900)[0].estimate_clock())


@zoo.arbitrary_data
@given(st.lists(st.floats(0, 0.999), min_size=1, max_size=12))
def test_the_shape_of_a_cascade_equals_igraphs(draws):
    tree = ig.Graph([(int(draw * (v + 1)), v + 1) for v, draw in enumerate(draws)])
    depths = tree.distances(0)[0]
    events = pl.DataFrame({"vertex": range(len(depths)), "time": depths})
    summary = tree.estimate_clocks(events, method="likelihood").summary()
    assert summary.select("depth", "breadth", "virality").row(0) == pytest.approx(
        (max(depths), np.bincount(depths).max(), tree.average_path_length())
    )


@pytest.mark.parametrize("most_stored", [0, 10**6])
def test_infectors_follow_vertices_that_move(monkeypatch, most_stored):
    monkeypatch.setattr(descent, "_MOST_STORED_ARCS", most_stored)
    graph, _, _ = zoo.simulated("sparse")
    graph.vs["name"] = [f"v{v}" for v in range(graph.vcount())]
    clock = graph.estimate_clock()
    moved = graph.permute_vertices(np.random.default_rng(1).permutation(graph.vcount()).tolist())
    assert chances(fc.Clock.from_graph(moved)) == pytest.approx(chances(clock))
    graph.delete_edges(range(100))
    if most_stored:
        assert chances(fc.Clock.from_graph(graph)) == chances(clock)
    else:
        with pytest.raises(fc.InputError, match="edges have changed"):
            fc.Clock.from_graph(graph).infectors()


def test_infectors_are_those_of_the_graph_as_it_was():
    graph = zoo.named_tree()
    clock = graph.fastclock(zoo.TIMES, store=None)
    graph.delete_edges(range(6))
    assert likeliest_neighbours(clock)["g"] == "c"
