"""The one table of exposures, and the one likelihood over it, against equation (1) itself."""

import math
from collections import Counter
from dataclasses import replace

import igraph as ig
import numpy as np
import oracles
import pytest
import zoo
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import igraph_fastclock as fc
from igraph_fastclock.methods.deciding import choosing
from igraph_fastclock.methods.hazard.exposures import Times
from igraph_fastclock.methods.hazard.lags import ONE_STEP, Flat, KnownDelay
from igraph_fastclock.methods.hazard.terms.factors import Factor
from igraph_fastclock.methods.hazard.terms.shape import KnownShape
from igraph_fastclock.methods.likelihood import evidence
from igraph_fastclock.methods.likelihood.full import Likelihood
from igraph_fastclock.methods.problem import Pool, Problem

DELAY = stats.gamma(3)
#: Each kernel, and the share of its transmissions that have arrived by a whole lag.
KERNELS = {
    "one step": (ONE_STEP, lambda lag: float(lag >= 1)),
    "delay": (KnownDelay.of(DELAY, 1), lambda lag: DELAY.cdf(lag + 0.5) * (lag > 0)),
    "flat": (Flat(5), lambda lag: min(max(lag, 0) / 5, 1)),
}


def problem_of(graph, times, **options):
    cascade = zoo.problem(graph, times).cascade
    return Problem(zoo.inputs.arcs_of(graph, "out"), cascade, 1, **options)


@given(zoo.cascades(most_vertices=14), st.booleans())
def test_the_table_has_every_arc_to_a_vertex_at_risk_once(cascade, is_itemised):
    graph, times = cascade
    table = problem_of(graph, times, is_itemised=is_itemised).table
    wanted = Counter(
        (times[v] is None, tuple(sorted(senders)))
        for v in range(len(times))
        if times[v] != 0
        for senders in [
            [
                u
                for u in graph.neighbors(v, "in")
                if times[u] is not None and (times[v] is None or times[u] < times[v])
            ]
        ]
    )
    found = Counter()
    for v, count in enumerate(table.counts):
        senders = table.vertices[table.senders[table.ptr[v] : table.ptr[v + 1]]]
        found[v >= table.n_ranks, tuple(sorted(senders))] += count
    assert +found == wanted


def test_those_who_escaped_alike_are_counted_and_not_listed():
    table = problem_of(ig.Graph.Star(20_000), {0: 0, 1: 1, 2: 1}).table
    assert len(table.senders) == 3 and table.counts.tolist() == [0, 1, 1, 19_997, 0]


def slow_log_likelihood(graph, times, arrived, x, factors, ongoing):
    outside, routes, missed, p = x[0], x[1], x[2], -math.expm1(-x[5])
    arcs, last = zoo.inputs.arcs_of(graph, "out"), max(t for t in times if t is not None)
    s, z, c = (ratio ** f.values[f.levels, 0] for f, ratio in zip(factors, x[6:], strict=True))
    cases = [u for u, t in enumerate(times) if t is not None]

    def cumulative(v, until, for_arcs):
        total = outside * until + routes * sum(arrived(for_arcs - times[u]) for u in cases)
        for u in cases:
            for arc in range(arcs.indptr[u], arcs.indptr[u + 1]):
                if arcs.indices[arc] == v:
                    total -= z[u] * c[arc] * math.log(1 - p * arrived(for_arcs - times[u]))
        return s[v] * total

    value = 0.0
    for v, t in enumerate(times):
        if t is None:
            hazard = cumulative(v, last, last if ongoing else 1e9)
            value += math.log(missed + (1 - missed) * math.exp(-hazard))
        elif t > 0:
            before, after = cumulative(v, t - 1, t - 1), cumulative(v, t, t)
            value += math.log((1 - missed) * (math.exp(-before) - math.exp(-after)))
    return value


@settings(max_examples=40)
@given(zoo.cascades(), st.sampled_from(list(KERNELS)), st.booleans(), st.integers(0, 99))
def test_a_pool_with_factors_under_every_kernel(cascade, name, ongoing, seed):
    (graph, times), (kernel, arrived), rng = cascade, KERNELS[name], np.random.default_rng(seed)
    every = times, rng.permutation(np.array(times, object)).tolist()
    arcs = zoo.inputs.arcs_of(graph, "out")
    sizes = {"receiver": len(times), "sender": len(times), "contact": arcs.n_arcs}
    factors = tuple(
        Factor(role, rng.integers(3, size=size), np.array([[0], [1], [-0.5]]))
        for role, size in sizes.items()
    )
    pool = Pool([replace(problem_of(graph, t), arcs=arcs, factors=factors) for t in every])
    terms, positions = (
        pool.first.terms(KnownShape(kernel), 1),
        pool.joined(lambda p: p.cascade.times),
    )
    ends = np.full(2, positions.max() + 1.0)
    scale = Times(positions.astype(float), np.zeros(2), ends, ongoing)
    likelihood = Likelihood(terms, evidence.collect(pool.table, scale, terms, kernel))
    x = np.array([0.02, 0.03, 0.2, 0, 0, 0.5, 0.6, 1.7, 2.5])
    wanted = sum(slow_log_likelihood(graph, t, arrived, x, factors, ongoing) for t in every)
    assert likelihood.value(x) == pytest.approx(wanted)
    free = [0, 1, 2, 5, 6, 7, 8]
    slopes = oracles.slopes(lambda y: likelihood.value(np.insert(y, 3, [0, 0])), x[free])
    assert likelihood(x)[1][free] == pytest.approx(slopes, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("in_steps", [True, False])
def test_a_new_factor_needs_only_its_levels(in_steps):
    """The odd vertices have a third of the hazard."""
    graph = zoo.family_graph("directed")[0]
    chances = [-math.expm1(-0.45 / 3 ** (v % 2)) for _, v in graph.get_edgelist()]
    model = fc.IndependentCascade(chances) if in_steps else fc.DelayCascade(chances, (10, 3))
    graph.simulate_cascade(model, range(5), rng=1, tick=1 / 3 if in_steps else 1)
    odd = Factor("receiver", np.arange(graph.vcount()) % 2, np.array([[0.0], [1.0]]))
    decision = choosing.decide([replace(zoo.problem(graph, "time"), factors=(odd,))], None)
    assert decision.judgement.verdict == ("steps" if in_steps else "overlapping")
    assert decision.fit.hazard.factors[0].ratios == pytest.approx([1 / 3], rel=0.12)


def test_intervals_wait_until_they_are_read(monkeypatch):
    from igraph_fastclock.methods.likelihood import newton

    graph, asked, interval = zoo.simulated("sparse")[0], [], newton.interval
    monkeypatch.setattr(newton, "interval", lambda *a: asked.append(a[2]) or interval(*a))
    model = graph.estimate_clock(store=None).model
    assert not asked
    assert model.p_edge_interval[0] < model.p_edge < model.p_edge_interval[1]
    assert len(asked) == 1
