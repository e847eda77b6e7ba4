"""The same data give the same answer, however they are written."""

import datetime as dt
import random

import igraph as ig
import numpy as np
import polars as pl
import pytest
import zoo
from hypothesis import given, settings
from hypothesis import strategies as st

import igraph_fastclock as fc

pytestmark = zoo.arbitrary_data
MODELS = {
    "steps": (fc.IndependentCascade(0.5), {"stretch": 3}),
    "steps with gaps": (fc.IndependentCascade(0.6, p_reported=0.8), {"stretch": 3}),
    "days": (fc.DelayCascade(0.5, (10, 5)), {"tick": 1}),
    "coarse": (fc.DelayCascade(0.5, (1, 0.4)), {"tick": 1}),
}
outbreaks = st.tuples(st.sampled_from(list(MODELS)), st.integers(0, 30))


def outbreak(kind, seed):
    """A graph with names, times, and a third of the true infectors."""
    random.seed(seed)
    graph, (model, options) = ig.Graph.Erdos_Renyi(70, m=190), MODELS[kind]
    graph.vs["name"] = [f"v{v}" for v in range(70)]
    truth = graph.simulate_cascade(model, [0, 1], rng=seed, store=None, **options).ancestry()
    times = dict(truth.select("vertex", pl.col("time").cast(int)).rows())
    return graph, times, dict(truth.drop_nulls("parent").select("vertex", "parent").rows()[::3])


def shuffled(graph, seed):
    """With other ids, and with the edges in another order and the other way round."""
    rng = np.random.default_rng(seed)
    ends = np.array(graph.get_edgelist())[rng.permutation(graph.ecount()), ::-1]
    again = ig.Graph(graph.vcount(), ends, vertex_attrs={"name": graph.vs["name"]})
    return again.permute_vertices(rng.permutation(graph.vcount()).tolist())


def assert_same(first, second, columns=("step", "generation", "parent"), tolerance=1e-4):
    assert (first.verdict, len(first.warnings)) == (second.verdict, len(second.warnings))
    assert first.model.p_edge == pytest.approx(second.model.p_edge, abs=tolerance)
    ours, theirs = (clock.ancestry().sort("vertex") for clock in (first, second))
    assert ours.select(columns).equals(theirs.select(columns))
    assert ours["offspring"].to_numpy() == pytest.approx(theirs["offspring"], abs=10 * tolerance)


@settings(max_examples=24)
@given(outbreaks, st.booleans(), st.sampled_from([fc.estimate_clock, fc.fastclock]))
def test_the_order_of_ids_and_edges(case, is_traced, method):
    graph, times, links = outbreak(*case)
    options = {"infector": links} if is_traced and method is fc.estimate_clock else {}
    first, second = (method(g, times, store=None, **options) for g in (graph, shuffled(graph, 1)))
    assert_same(first, second)


@settings(max_examples=12)
@given(st.sampled_from(["steps", "days"]), st.integers(0, 30))
def test_without_names_only_a_tie_between_infectors_may_go_the_other_way(kind, seed):
    graph, times, links = outbreak(kind, seed)
    clocks = []
    for each in (graph, shuffled(graph, 1)):
        names = each.vs["name"]
        del each.vs["name"]
        known = {names.index(case): names.index(by) for case, by in links.items()}
        clock = each.estimate_clock([times.get(name) for name in names], infector=known)
        clocks.append((clock, np.argsort(names)))
    (first, order), (second, other_order) = clocks
    assert first.verdict == second.verdict
    assert first.generations[order].tolist() == second.generations[other_order].tolist()


UNITS = {
    "floats": float,
    "another origin": lambda day: day - 10**6,
    "seconds": lambda day: 1_600_000_000 + 86_400 * day,
    "tenths": lambda day: 0.1 * day,
    "dates": lambda day: dt.date(1999, 12, 1) + dt.timedelta(day),
    "datetimes": lambda day: dt.datetime(2031, 1, 1, 9, 30) + dt.timedelta(day),
    "timedeltas": lambda day: dt.timedelta(hours=day),
}


@settings(max_examples=30)
@given(outbreaks, st.sampled_from(list(UNITS)))
def test_the_unit_origin_and_type_of_the_times(case, unit):
    graph, times, _ = outbreak(*case)
    written = {name: UNITS[unit](day) for name, day in times.items()}
    assert_same(*(graph.estimate_clock(each, store=None) for each in (times, written)))


@pytest.mark.parametrize("seed", range(4))
def test_the_precision_of_times_that_are_all_distinct(seed):
    rng, days = np.random.default_rng(seed), [0.0]
    for v in range(1, 63):
        days.append(days[(v - 1) // 2] + rng.gamma(3, 30))
    fine = pl.Series((np.array(days) * 86400e9).astype("int64") + 10**18).cast(pl.Datetime("ns"))
    first, *others = (
        ig.Graph.Tree(63, 2).estimate_clock(times)
        for times in (fine, fine.dt.cast_time_unit("us"), fine.dt.cast_time_unit("ms"), days)
    )
    assert first.verdict == "overlapping"
    for other in others:
        assert_same(first, other, tolerance=2e-3)
        assert other.model.delay.median() == pytest.approx(first.model.delay.median(), rel=0.01)


def test_the_order_of_a_line_lists_rows():
    rng = np.random.default_rng(1)
    by = [
        f"c{rng.integers(max(0, v - 60), v - 20)}" if v > 40 and rng.random() < 0.4 else None
        for v in range(400)
    ]
    onset, house = np.sort(rng.integers(0, 120, 400)), rng.integers(0, 30, 400)
    ids = [f"c{v}" for v in range(400)]
    cases, clocks = pl.DataFrame({"id": ids, "onset": onset, "house": house, "by": by}), []
    for rows in (cases, cases.sample(fraction=1, shuffle=True, seed=1)):
        graph = fc.contact_graph(rows, groups="house", infector="by")
        graph.attach_cascade(rows)
        clocks.append(graph.estimate_clock(infector="infector", delay=(12, 5)))
    assert_same(*clocks)


@pytest.mark.parametrize("pool", [False, True])
def test_the_order_of_a_batchs_rows(pool):
    graph, _, _ = outbreak("days", 0)
    truths = {
        str(k): graph.simulate_cascade(MODELS["days"][0], [k], tick=1, rng=k) for k in range(6)
    }
    events = fc.Clocks(truths).to_polars("vertex").select("cascade", "vertex", "time")
    first = graph.estimate_clocks(events, pool=pool)
    second = shuffled(graph, 2).estimate_clocks(events.reverse(), pool=pool)
    for name in truths:
        assert_same(first[name], second[name])
