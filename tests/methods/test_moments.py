"""Belief propagation over hidden moments, against brute force over all of them."""

import itertools
import math
from collections import defaultdict
from dataclasses import replace

import igraph as ig
import numpy as np
import pytest
import zoo
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import igraph_fastclock as fc
from igraph_fastclock.api import inputs
from igraph_fastclock.methods.delays.fit import DelayFit
from igraph_fastclock.methods.moments import descent
from igraph_fastclock.methods.moments.fit import MomentFit
from igraph_fastclock.methods.problem import Problem

pytestmark = zoo.arbitrary_data
few = settings(max_examples=25)  # brute force is slow
DELAY, RATE = stats.uniform(0, 1.9), 0.02  # three moments to a tick, and no tail past the reach
#: An infector's chance is exact but for how two causes that strike at one moment share the case.
EXACT = 1e-5, 1e-5, 0.02


def settled(graph, times, undated=(), ongoing=False, p_edge="w"):
    cascade, undated = inputs.cascade_of(graph, times), np.array(undated, np.int32)
    problem = Problem(inputs.arcs_of(graph, "out"), cascade, None, ongoing, 1, undated=undated)
    model = fc.DelayCascade(p_edge, DELAY, RATE)
    fit = MomentFit(DelayFit([problem.under(model)], model, None), split=True)
    for _ in range(40):
        fit.beliefs.renewed(fit.x, fit.delay)
    return problem, fit


def brute_force(graph, problem, grid):
    """The likelihood, and by case the chances of each moment, infector and generation.

    It takes from the `grid` only which moments there are, and when a source may fall.
    """
    cases, per_tick = problem.cases.tolist(), grid.per_tick
    arcs = [(*edge.tuple, edge["w"]) for edge in graph.es]
    arcs += [] if graph.is_directed() else [(v, u, p) for u, v, p in arcs]
    ended = [0, *DELAY.cdf((np.arange(1, grid.n_moments + 1) + 0.5) / per_tick)]
    rate, last = RATE / per_tick, grid.ends[0]

    def spares(p, lag):
        return 1 - p * ended[max(lag, 0)]

    total, found = 0.0, [defaultdict(float) for _ in range(3)]
    options = [range(a, a + n) for a, n in zip(grid.states.first, grid.states.counts, strict=True)]
    for moments in itertools.product(*options):
        t, weight, causes = dict(zip(cases, moments, strict=True)), 1.0, {}
        for v in range(graph.vcount()):
            into = [(u, p) for u, head, p in arcs if head == v and u in t]
            if v not in t:
                waits = [last - t[u] if problem.ongoing else -1 for u, _ in into]
                weight *= math.exp(-rate * (last + 1))
                weight *= math.prod(1 - p * ended[w] for (_, p), w in zip(into, waits, strict=True))
                continue
            before, now = ([spares(p, t[v] - t[u] - k) for u, p in into] for k in (1, 0))
            unaided = math.exp(-rate - grid.sources[t[v]])
            weight *= math.exp(-rate * t[v]) * (math.prod(before) - unaided * math.prod(now))
            hazards = {u: math.log(b / a) for (u, _), b, a in zip(into, before, now, strict=True)}
            hazards[None] = -math.log(unaided)
            causes[v] = {u: hazard / sum(hazards.values()) for u, hazard in hazards.items()}
        total += weight
        rooted = {}  # by case and generation, along arcs from a case that had no infector
        for v in sorted(cases, key=t.get):
            rooted[v] = np.eye(len(cases))[0] * causes[v][None]
            for u, share in causes[v].items():
                found[1][v, u] += weight * share
                if u is not None and share:
                    rooted[v] = rooted[v] + share * np.roll(rooted[u], 1)
            found[0][v, t[v]] += weight
            found[2][v] = found[2][v] + weight * rooted[v]
    return math.log(total), *({key: value / total for key, value in f.items()} for f in found)


def errors(graph, times, **options):
    """In the log-likelihood, and the largest in the chance of a moment and of an infector."""
    problem, fit = settled(graph, times, **options)
    grid, cases = fit.beliefs.grid, problem.cases
    log_likelihood, moments, infectors, _ = brute_force(graph, problem, grid)
    error = abs(fit.log_likelihood - log_likelihood)
    states = zip(cases[grid.case_of_state], grid.moment_of_state, fit.beliefs.chances, strict=True)
    found = descent.descent_of(fit.beliefs, 1, problem.origins).infectors
    pairs = zip(cases[found.heads], cases[found.candidates], found.chances, strict=True)
    pairs = [*pairs, *zip(cases, [None] * len(cases), found.unlinked, strict=True)]
    return (
        error,
        max(abs(moments[v, t] - chance) for v, t, chance in states),
        max(abs(infectors[v, u] - chance) for v, u, chance in pairs),
    )


@st.composite
def trees(draw, most=5):
    n, rng = draw(st.integers(2, most)), np.random.default_rng(draw(st.integers(0, 10**6)))
    edges = [(int(rng.integers(v)), v)[:: rng.choice([1, -1])] for v in range(1, n)]
    graph = ig.Graph(n, edges, directed=draw(st.booleans()))
    graph.es["w"] = rng.uniform(0.1, 0.95, n - 1).tolist()
    return graph, [0] + [
        None if rng.random() < 0.2 else int(rng.integers(5)) // 2 * draw(st.sampled_from([1, 1, 3]))
        for _ in range(n - 1)
    ]


@few
@given(trees())
def test_it_is_exact_on_trees(case):
    assert np.less(errors(*case), EXACT).all()


@few
@given(trees(most=3), st.booleans())
def test_and_with_undated_cases(case, has_two):
    graph, times = case
    undated = [graph.vcount() - 1, 1][: 1 + (has_two and graph.vcount() > 2)]
    times = [None if v in undated else t for v, t in enumerate(times)]
    assert np.less(errors(graph, times, undated=undated), EXACT).all()


@few
@given(trees())
def test_and_while_the_cascade_goes_on(case):
    assert np.less(errors(*case, ongoing=True), EXACT).all()


def test_it_is_near_on_graphs_with_loops():
    """Five cases and seven edges in about two ticks, so that every loop is short."""
    found = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        graph = ig.Graph(5, [(int(rng.integers(v)), v) for v in range(1, 5)])
        while graph.ecount() < 7:
            graph.add_edge(*rng.choice(5, 2, replace=False))
            graph.simplify()
        graph.es["w"] = 0.5
        times = np.floor(zoo.spread(graph, seed, p_edge=1, mean=0.8, starts=(0,)))
        found.append(errors(graph, times))
    assert 1e-4 < np.max(found) < 0.02


@pytest.mark.parametrize("times", [[0, 0, 0, 1, 1], [0, 0, 1, 1, 1], [1, 0, 0, 0, 1]])
def test_generations_on_a_path(times, monkeypatch):
    monkeypatch.setitem(globals(), "RATE", 1e-9)  # so that only a source lacks an infector
    graph = ig.Graph.Ring(5, circular=False)
    graph.es["w"] = [0.9, 0.5, 0.7, 0.6]
    problem, fit = settled(graph, times)
    expected = brute_force(graph, problem, fit.beliefs.grid)[3]
    ancestry = descent.descent_of(fit.beliefs, 1, problem.origins).ancestry
    for rank, generation, chance in zip(*ancestry.entries(), ancestry.chances, strict=True):
        assert chance == pytest.approx(expected[problem.cases[rank]][generation], abs=0.02)


@pytest.mark.parametrize("ongoing", [False, True])
def test_with_one_moment_to_a_tick_it_is_the_closed_form(ongoing):
    graph = zoo.family_graph("sparse")[0]
    days = np.floor(zoo.spread(graph, 1, starts=(0,)))
    days[(np.random.default_rng(1).random(len(days)) < 0.2) & (days > 0)] = np.nan
    days[days > (np.nanmedian(days) if ongoing else np.inf)] = np.nan
    problem = replace(zoo.problem(graph, days, ongoing), n_sources=1)
    whole = DelayFit([problem], None, None)
    hidden = MomentFit(whole, split=False)
    assert whole.hazard.p_reported < 0.9
    assert hidden.x == pytest.approx(whole.x, rel=0.03, abs=1e-5)
    assert hidden.log_likelihood == pytest.approx(whole.log_likelihood, abs=2)
