"""The partial likelihood, against the definition worked out vertex by vertex."""

import math
import random

import igraph as ig
import numpy as np
import pytest
import zoo
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import igraph_fastclock as fc
from igraph_fastclock.methods.likelihood.partial import PartialLikelihood
from igraph_fastclock.methods.problem import Pool

OPENS, HEIGHTS = np.array([0, 0.5, 1.5, 3.5]), np.array([0, 1.0, 0.3, 0.05])


def slow_gain(graph, times, hazard, w, among_cases=False):
    """`hazard(t, s)` is what a neighbour who was infected at s exerts at t."""
    total = 0.0
    for t in sorted({t for t in times if t is not None})[1:]:
        at_risk = [v for v, s in enumerate(times) if (not among_cases if s is None else s >= t)]
        earlier = [[times[u] for u in graph.neighbors(v, "in")] for v in at_risk]
        x = np.array([sum(hazard(t, s) for s in e if s is not None and s < t) for e in earlier])
        is_case = np.array([times[v] == t for v in at_risk])
        if x.any() and not is_case.all():
            total += at_best_multiplier((1 - w) * x / x.mean() + w, is_case)
            total -= at_best_multiplier(np.ones(len(x)), is_case)
    return total


def at_best_multiplier(risks, is_case):
    def loss(log_m):
        hazards = math.exp(log_m) * risks
        return hazards[~is_case].sum() - np.log(-np.expm1(-hazards[is_case])).sum()

    return -optimize.minimize_scalar(loss, bounds=(-12, 25), method="bounded").fun


def by_lag(t, s):
    return HEIGHTS[np.searchsorted(OPENS, t - s) - 1]


@given(zoo.cascades(most_vertices=12), st.sampled_from([0.02, 0.3, 0.9]), st.booleans())
def test_the_gain_is_that_of_its_definition(case, w, among_cases):
    graph, times = case
    problem = zoo.problem(graph, times)
    positions = problem.cascade.times.astype(float)
    found = PartialLikelihood(Pool([problem]), positions, OPENS, HEIGHTS, cases_only=among_cases)
    (at_w,) = found.gains_at(w)
    simple = graph.copy().simplify(multiple=False)
    assert at_w == pytest.approx(slow_gain(simple, times, by_lag, w, among_cases), abs=0.01)
    assert found.gain >= max(0, at_w) - 0.02


def test_a_clocks_gain_is_the_best_over_w_per_infection():
    random.seed(2)
    graph = ig.Graph.Erdos_Renyi(150, m=400)
    graph.simulate_cascade(fc.IndependentCascade(0.5), [0], stretch=3, rng=3)
    zoo.without_edges(graph, 0.1).delete_vertices(graph.vs.select(_degree=0, time=None))
    clock, times = graph.likelihood_clock(), graph.vs["time"]
    step_at = dict(zip(times, clock.steps, strict=True))

    def loss(w):
        return -slow_gain(graph, times, lambda t, s: float(step_at[t] == step_at[s] + 1), w)

    best = -optimize.minimize_scalar(loss, bounds=(0, 1), method="bounded").fun
    assert best > 50
    assert clock.graph_gain == pytest.approx(best / (clock.sizes.sum() - 1), abs=1e-3)
