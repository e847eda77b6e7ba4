"""Intervals cover the truth as often as they claim, and are no wider than that needs."""

import random
from functools import partial

import igraph as ig
import numpy as np
import pytest
import zoo
from scipy import optimize, stats

import igraph_fastclock as fc
from igraph_fastclock.methods.likelihood import newton


def assert_calibrated(estimates, intervals, truth, widest=1.45):
    """With 30 runs, 95% intervals miss five times or more in under 2% of all seeds."""
    low, high = np.transpose(intervals)
    assert np.mean((low <= truth) & (truth <= high)) > 0.85
    needed = 2 * 1.96 * np.sqrt(np.mean((np.array(estimates) - truth) ** 2))
    assert 0.7 < np.mean(high - low) / needed < widest


def outbreaks(model, count=30, **options):
    random.seed(1)
    graph, rng = ig.Graph.Erdos_Renyi(400, m=1600), np.random.default_rng(1)
    while count:
        truth = graph.simulate_cascade(model, [0, 1, 2], rng=rng, **options)
        if truth.sizes.sum() > 100:
            count -= 1
            yield graph


def test_of_the_delay_and_p_edge():
    model = fc.DelayCascade(0.3, stats.lognorm(0.3, scale=10))
    fits = [graph.delay_clock().model for graph in outbreaks(model, tick=1)]
    assert_calibrated([m.delay.median() for m in fits], [m.delay_interval for m in fits], 10)
    assert_calibrated([m.p_edge for m in fits], [m.p_edge_interval for m in fits], 0.3)


def test_of_p_edge_and_p_reported_under_steps():
    fits = [g.likelihood_clock().model for g in outbreaks(fc.IndependentCascade(0.3), stretch=2)]
    assert_calibrated([m.p_edge for m in fits], [m.p_edge_interval for m in fits], 0.3)
    model = fc.IndependentCascade(0.4, p_reported=0.7)
    fits = [graph.likelihood_clock().model for graph in outbreaks(model, stretch=1)]
    assert_calibrated([m.p_reported for m in fits], [m.p_reported_interval for m in fits], 0.7)


@zoo.arbitrary_data
def test_of_a_delay_shorter_than_a_tick():
    """It is widened on purpose, by the error that so few moments can make."""
    model = fc.DelayCascade(0.3, stats.lognorm(0.25, scale=10))
    fits = [graph.delay_clock(tick=15).model for graph in outbreaks(model, 8, tick=15)]
    low, high = np.transpose([m.delay_interval for m in fits])
    assert np.sum((low <= 10) & (high >= 10)) >= 7
    assert 1.1**2 < np.median(high / low) < 1.45


@zoo.arbitrary_data
def test_of_a_delay_from_traced_links():
    rng, medians, intervals = np.random.default_rng(1), [], []
    for _ in range(30):
        onsets = rng.uniform(0, 30, 40)
        times = np.floor(np.append(onsets, onsets + rng.lognormal(np.log(6), 0.4, 40)))
        model = ig.Graph(80).delay_clock(times, infector=[None] * 40 + list(range(40))).model
        medians.append(model.delay.median())
        intervals.append(model.delay_interval)
    assert_calibrated(medians, intervals, 6)


def poisson(counts):
    """Of two rates, seen alone and as their sum."""
    design = np.array([[1.0, 0], [0, 1], [1, 1]])

    def objective(x):
        means = design @ x + 1e-12
        bends = design.T * (counts / means**2) @ design
        return counts @ np.log(means) - means.sum(), (counts / means - 1) @ design, bends

    return objective


@pytest.mark.parametrize("counts", [(1, 4, 3), (0, 9, 7), (30, 2, 50), (4000, 90, 4100)])
@pytest.mark.parametrize("start", [1e-3, 1, 9000])
def test_a_profile_interval_ends_where_scipy_finds_the_fall(counts, start):
    objective, ones = poisson(np.array(counts)), np.ones(2)
    space = newton.Space(0 * ones, 1e4 * ones, ones, ones)
    peak = newton.maximise(objective, start * ones, space)

    def profile(first):
        def loss(second):
            return -objective(np.array([first, second]))[0]

        return -optimize.minimize_scalar(loss, bounds=(0, 1e4)).fun

    best = -optimize.minimize_scalar(lambda first: -profile(first), bounds=(0, 1e4)).fun
    assert peak.value == pytest.approx(best, abs=1e-3)
    low, high = newton.interval(partial(newton.maximise, objective), peak, 0)
    assert low <= peak.x[0] < high and (low == 0) == (counts[0] == 0)
    for end in filter(None, (low, high)):
        assert 2 * (best - profile(end)) == pytest.approx(stats.chi2.ppf(0.95, 1), rel=0.08)


def test_parameters_are_drawn_with_the_spread_that_the_curvature_gives():
    objective, ones = poisson(np.array([400, 100, 480])), np.ones(2)
    peak = newton.maximise(objective, ones, newton.Space(0 * ones, 1e4 * ones, ones, ones))
    drawn = newton.draws(peak, 20_000, np.random.default_rng(1))
    assert np.median(drawn, axis=0) == pytest.approx(peak.x, rel=0.005)
    assert np.cov(drawn.T) == pytest.approx(np.linalg.inv(peak.curvature), rel=0.1)
    held = newton.draws(peak._replace(space=peak.space.holding(1, 7)), 5, np.random.default_rng(1))
    assert len(set(held[:, 0])) == 5 and set(held[:, 1]) == {7}
