"""A large cascade is fitted on a sample, and its loops are shared among the cores."""

import functools
import random
import threading

import igraph as ig
import numpy as np
import pytest
import zoo

import igraph_fastclock as fc
from igraph_fastclock.core import cores
from igraph_fastclock.methods import problem as problems
from igraph_fastclock.methods.steps import search
from igraph_fastclock.methods.steps.scoring import Scoring
from igraph_fastclock.methods.steps.timeline import Timeline
from igraph_fastclock.models.independent import uniform_rule


@functools.cache
def network(n):
    random.seed(1)
    return fc.Network(ig.Graph.Erdos_Renyi(n, m=4 * n))


def simulated(n, model, **options):
    truth = fc.simulate_cascade(network(n), model, range(5), rng=1, **options)
    return truth, truth._estimate.cascade.per_vertex(
        truth._estimate.cascade.per_event(truth._estimate.cascade.times.astype(float)), np.nan
    )


def test_more_than_forty_thousand_cases():
    truth, times = simulated(70_000, fc.IndependentCascade(0.25), stretch=3)
    assert truth.sizes.sum() > 40_000
    clock = fc.estimate_clock(network(70_000), times)
    assert clock.verdict == "steps" and np.array_equal(clock.steps, truth.steps)
    low, high = clock.model.p_edge_interval
    # The interval is that of all the tries, of which there are about four for each case.
    assert high - low == pytest.approx(2 * 1.96 * (0.25 * 0.75 / truth.sizes.sum() / 4) ** 0.5, 0.2)
    assert clock.model.p_edge == pytest.approx(0.25, abs=high - low)
    assert fc.fastclock(network(70_000), times).model.p_edge == pytest.approx(0.25, abs=0.01)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (fc.IndependentCascade(0.3), {"stretch": None}),
        (fc.IndependentCascade(0.35, p_reported=0.7), {"stretch": 3}),
        (fc.DelayCascade(0.3, (10, 3)), {"tick": 1}),
    ],
    ids=["distinct times", "unreported cases", "delays"],
)
def test_a_fit_to_a_sample_agrees_with_that_to_all(monkeypatch, model, options):
    _, times = simulated(8000, model, **options)
    whole = fc.estimate_clock(network(8000), times)
    monkeypatch.setattr(problems, "SAMPLED_CASES", 1800)
    sampled = fc.estimate_clock(network(8000), times)
    assert sampled.verdict == whole.verdict and not sampled.warnings
    assert sampled.graph_gain != whole.graph_gain
    assert sampled.graph_gain == pytest.approx(whole.graph_gain, rel=0.1)
    assert fc.distortion(sampled, whole) < 0.03
    if whole.verdict == "steps":  # which are settled on all cases
        assert sampled.model.p_edge == pytest.approx(whole.model.p_edge, rel=1e-3)
        assert sampled.log_likelihood == pytest.approx(whole.log_likelihood, abs=1)
    else:
        assert sampled.model.delay.median() == pytest.approx(whole.model.delay.median(), rel=0.03)
        assert sampled.log_likelihood == pytest.approx(whole.log_likelihood, rel=0.06)


def test_a_sample_holds_all_the_arcs_to_its_own_vertices_and_no_others(monkeypatch):
    graph = zoo.simulated("sparse")[0]
    graph.add_vertices(300)
    whole = zoo.problem(graph, "time")
    whole = problems.Problem(whole.arcs, whole.cascade, ignores_bystanders=True, is_itemised=True)
    monkeypatch.setattr(problems, "SAMPLED_CASES", whole.cascade.size // 3)
    part, every = whole.sample.table, whole.table
    assert len(part.cases) == pytest.approx(len(every.cases) / 3, rel=0.15)
    assert part.n_censored == pytest.approx(every.n_censored / 3, rel=0.25)
    for v in range(every.n_ranks):
        own, wanted = (slice(e.ptr[v], e.ptr[v + 1]) for e in (part, every))
        wanted = wanted if v in part.cases else slice(0)
        assert part.arcs[own].tolist() == every.arcs[wanted].tolist()
        assert part.senders[own].tolist() == every.senders[wanted].tolist()
    sampled, escapes = (table.arcs[table.to_ranks.stop :] for table in (part, every))
    kept = escapes[np.isin(whole.arcs.indices[escapes], whole.arcs.indices[sampled])]
    assert sampled.tolist() == kept.tolist()


def test_a_search_near_some_cuts_widens_if_they_are_far_out():
    graph, _, truth = zoo.simulated("sparse", stretch=None)
    scoring = Scoring(
        Timeline.of(zoo.problem(graph, "time")), uniform_rule(0.3, 1e-3), free_first_step=True
    )
    start = truth._estimate.cuts.copy()
    start[np.diff(start).argmax()] += 100
    passes, one_pass = [], search.one_pass
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "one_pass", lambda *a: passes.append(a[-1]) or one_pass(*a))
        found = search.settle(scoring, start, 2)
        assert found.score == pytest.approx(search.settle(scoring, start, np.inf).score, abs=3)
        assert passes[0] == 2 and passes[1] == np.inf
        passes.clear()
        search.settle(scoring, found.cuts, 2)
        assert passes == [2]


@pytest.mark.parametrize("kinds", [None, "kind"])
@pytest.mark.parametrize("family", ["directed", "hubs"])
def test_neither_parts_nor_cores_change_the_result(monkeypatch, family, kinds):
    graph = zoo.without_cases(zoo.simulated(family, stretch=5)[0], 0.2)
    graph.es["kind"] = [edge % 2 for edge in range(graph.ecount())]
    clocks = [graph.estimate_clock(kinds=kinds)]
    monkeypatch.setattr(cores, "_TURNS_PER_PART", 100)
    for count in (1, 3):
        with cores.at_most(count):
            clocks.append(graph.estimate_clock(kinds=kinds))
    whole, in_parts, on_threads = clocks
    assert in_parts.log_likelihood == on_threads.log_likelihood
    assert in_parts.log_likelihood == pytest.approx(whole.log_likelihood, rel=1e-9)
    assert (
        whole.infectors()
        .select("vertex", "infector")
        .equals(on_threads.infectors().select("vertex", "infector"))
    )
    assert np.array_equal(whole.steps, on_threads.steps)


def test_loops_take_only_the_cores_that_they_are_allowed(monkeypatch):
    def threads_used():
        return set(cores.in_parts(lambda _: threading.get_ident(), 4))

    here, ahead = {threading.get_ident()}, []
    for count in (1, 2):
        with cores.at_most(count), cores.meanwhile(functools.partial(ahead.append, count)):
            assert (threads_used() == here) == (count == 1)
    assert ahead == [2]
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert threads_used() == here


def test_a_batch_keeps_each_cascade_to_one_core(monkeypatch):
    graph = zoo.simulated("sparse")[0]
    monkeypatch.setattr(cores, "_TURNS_PER_PART", 100)
    monkeypatch.setattr(cores, "ThreadPoolExecutor", None)
    for pool in (False, True):
        clocks = graph.estimate_clocks(zoo.as_events([graph.vs["time"]] * 2), workers=1, pool=pool)
        assert [clock.verdict for clock in clocks.values()] == ["steps"] * 2
