"""Who fell, given when, against the definition worked out vertex by vertex."""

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
from igraph_fastclock.methods.gain.kernels import Profile
from igraph_fastclock.methods.gain.score import Gain, Pressure

OPENS, HEIGHTS = np.array([0, 0.5, 1.5, 3.5]), np.array([0, 1.0, 0.3, 0.05])


def slow_gain(graph, times, pressure, w, among_cases=False):
    """`pressure(t, s)` is what a neighbour who fell at s exerts at t."""
    total = 0.0
    for t in sorted({t for t in times if t is not None})[1:]:
        at_risk = [v for v, s in enumerate(times) if (not among_cases if s is None else s >= t)]
        earlier = [[times[u] for u in graph.neighbors(v, "in")] for v in at_risk]
        x = np.array([sum(pressure(t, s) for s in e if s is not None and s < t) for e in earlier])
        fell = np.array([times[v] == t for v in at_risk])
        if x.any() and not fell.all():
            total += at_best_multiplier((1 - w) * x / x.mean() + w, fell)
            total -= at_best_multiplier(np.ones(len(x)), fell)
    return total


def at_best_multiplier(risks, fell):
    def loss(log_m):
        hazards = math.exp(log_m) * risks
        return hazards[~fell].sum() - np.log(-np.expm1(-hazards[fell])).sum()

    return -optimize.minimize_scalar(loss, bounds=(-12, 25), method="bounded").fun


def by_lag(t, s):
    return HEIGHTS[np.searchsorted(OPENS, t - s) - 1]


@given(zoo.cascades(most_vertices=12), st.sampled_from([0.02, 0.3, 0.9]), st.booleans())
def test_the_gain_is_that_of_its_definition(case, w, among_cases):
    graph, times = case
    problem = zoo.problem(graph, times)
    profile = Profile(problem.cascade.times.astype(float), OPENS, HEIGHTS)
    gain = Gain([Pressure(problem, profile)], among_cases)
    simple = graph.copy().simplify(multiple=False)
    assert gain.at(w) == pytest.approx(slow_gain(simple, times, by_lag, w, among_cases), abs=0.01)
    assert gain.total >= max(0, gain.at(w)) - 0.02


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
