"""What `estimate_influence` shrinks by, and scores by, against closed forms."""

import math
from types import SimpleNamespace as Stub

import igraph as ig
import numpy as np
import pytest
import zoo
from scipy import integrate, optimize, special, stats

import igraph_fastclock as fc
from igraph_fastclock.methods.hazard.lags import NEXT_STEP, KnownDelay
from igraph_fastclock.methods.influence import (
    effects,
    kernels,
    learn,
    outside,
    portion,
    rules,
    scales,
    tries,
)
from igraph_fastclock.methods.influence.effects import Effect, Normal, Prior
from igraph_fastclock.methods.influence.tries import Timed
from igraph_fastclock.methods.problem import Pool


def test_effects_equal_the_exact_posterior_where_all_is_normal(monkeypatch):
    """Each arc is seen with normal noise. Expectation propagation then gives the exact means."""
    monkeypatch.setattr(effects, "refitted_variance", lambda variance, *_: variance)
    rng, arcs = np.random.default_rng(1), np.arange(30)
    levels, seen, noise = rng.integers(5, size=(2, 30)), rng.normal(1, 2, 30), rng.uniform(1, 2, 30)
    parts = zip(levels, (0.5, 0.0), (2.0, 0.3), strict=True)
    prior = Prior([Effect(of, arcs, np.full(5, mean), variance) for of, mean, variance in parts])
    for _ in range(300):
        before = prior.of_tried
        variance = 1 / (1 / before.variance + 1 / noise)
        after = Normal((before.mean / before.variance + seen / noise) * variance, variance)
        prior.update(before, after)
    between = (
        2 * np.equal.outer(*levels[[0, 0]]) + 0.3 * np.equal.outer(*levels[[1, 1]]) + np.eye(30)
    )
    smoother = between @ np.linalg.inv(between + np.diag(noise))
    assert after.mean == pytest.approx(0.5 + smoother @ (seen - 0.5), abs=1e-5)
    assert after.variance == pytest.approx(np.diag(smoother) * noise, rel=0.05)


def test_the_variances_and_the_line_in_the_traits_are_recovered():
    rng, levels = np.random.default_rng(1), np.arange(1500).repeat(6)
    traits = rng.normal(size=1500)
    truth = (0.8 * traits + rng.normal(0, 0.5**0.5, 1500))[levels] + rng.normal(0, 0.3**0.5, 9000)
    seen = truth + rng.normal(0, 0.5, 9000)
    prior = Prior([effect := Effect(levels, np.arange(9000), np.zeros(1500), 2.0, traits)])
    for _ in range(60):
        before = prior.of_tried
        variance = 1 / (1 / before.variance + 4)
        prior.update(
            before, Normal((before.mean / before.variance + 4 * seen) * variance, variance)
        )
    assert (effect.variance, prior.variance) == pytest.approx((0.5, 0.3), rel=0.1)
    assert effect.centres == pytest.approx(0.8 * traits, rel=0.05)
    assert np.mean((prior.of_all.mean - truth) ** 2) < prior.of_all.variance.mean()


def test_a_variance_is_refitted_with_one_imagined_effect_and_in_small_steps():
    slopes, bends = np.array([1.0, -0.5]), np.array([0.5, 0.25])
    assert effects.refitted_variance(2, slopes, bends) == pytest.approx((4 * 1.25 + 1) / (1.5 + 1))
    assert effects.refitted_variance(2, 9 * slopes, bends) == 4
    assert effects.refitted_variance(2, 0 * slopes, 9 * bends) == 1


def test_a_probability_is_the_mean_over_its_log_odds():
    p, low, high = learn._probabilities(Normal(np.array([-1.0]), np.array([2.25])))
    odds = stats.norm(-1, 1.5)
    assert p == pytest.approx(odds.expect(special.expit), abs=1e-4)
    assert np.append(low, high) == pytest.approx(special.expit(odds.interval(0.9)))
    near = Normal(np.array([2.0]), np.array([4.0]))
    weights = stats.norm.pdf(2 + 2 * kernels.NODES, 2.6, 1.5)[None]
    assert np.ravel(portion._moments(weights / weights.sum(), near)) == pytest.approx([2.6, 2.25])


def test_the_shape_of_the_proneness_maximises_a_negative_binomial():
    rng = np.random.default_rng(1)
    expected = rng.uniform(1, 5, 300)
    counts = rng.poisson(expected * rng.gamma(2, 0.5, 300))

    def loss(shape):
        return -stats.nbinom.logpmf(counts, shape, shape / (shape + expected)).sum()

    best = optimize.minimize_scalar(loss, bounds=(0.1, 50)).x
    assert outside.likeliest_shape(counts, expected) == pytest.approx(best, rel=0.01)


@pytest.mark.parametrize("p_reported", [1, 0.6])
def test_the_rate_from_outside_and_p_reported_are_recovered(p_reported):
    """No arcs, and a hazard of 0.4 per step, whose fall over time shows how many are missed."""
    graph, rng, cascades = ig.Graph(400), np.random.default_rng(1), []
    for _ in range(30):
        steps = np.ceil(rng.exponential(1 / 0.4, 400))
        steps[(steps > 6) | (rng.random(400) > p_reported)], steps[0] = np.nan, 0
        problem = scales.with_first_as_sources(zoo.problem(graph, steps, ongoing=True))
        cascades.append(Timed(problem, np.arange(7.0)))
    everyone = np.ones(400, bool)
    found = tries.collect(cascades, NEXT_STEP, everyone)
    exposed = outside.Exposed(found, everyone)
    model = outside.Outside(np.full(2, 1e-3), np.ones(400), np.zeros(400), min(1, 1.4 * p_reported))
    for _ in range(400):
        seen = exposed.seen(model, exposed.hazards(model), exposed.hazards(model))
        model = model.refitted(seen, p_reported < 1)
    assert model.p_reported == pytest.approx(p_reported, abs=0.02)
    per_cascade = model.proneness * (exposed.first_guess()[1] @ model.rates) / 30
    assert per_cascade[1:].mean() == pytest.approx(6 * 0.4, rel=0.07)
    assert seen.n_from_outside == pytest.approx(found.heads.is_case.sum())
    counts = np.append(sum(timed.problem.cascade.sizes[1:] for timed in cascades), 0)
    counts[-1] = 30 * 399 - counts.sum()
    chances = -p_reported * np.diff(np.exp(-0.4 * np.arange(7)))
    wanted = counts @ np.log(np.append(chances, 1 - chances.sum()))
    assert exposed.log_likelihood(model, exposed.hazards(model)) == pytest.approx(wanted, rel=0.003)


def test_popularity_is_cases_over_those_of_random_draws(monkeypatch):
    monkeypatch.setattr(outside, "likeliest_shape", lambda *_: 2.0)
    known = [zoo.problem(ig.Graph(4), t) for t in ([0, 1, 2, None], [None, 1, 0, 1])]
    expected = np.array([0, 1 / 3, 1 / 3 + 1 / 2, 1 / 3 + 1 / 2]) + np.array([1, 1, 0, 1]) * 2 / 3
    found, owed = rules._popularity(known)(Pool(known))
    assert found.outside[0] == pytest.approx((2 + np.array([0, 2, 1, 1])) / (2 + expected))
    assert owed == 0 and not found.heights.any()


def test_the_interval_of_a_gain_is_that_of_resampled_cascades():
    rng = np.random.default_rng(1)
    cases, totals = np.append(np.full(200, 10), 0), np.append(rng.normal(5, 2, 200), 99)[None]
    mean, error = totals[0, :-1].mean() / 10, stats.sem(totals[0, :-1]) / 10
    wanted = [mean, *stats.norm(mean, error).interval(0.9)]
    assert rules.per_case(totals, cases)[0] == pytest.approx(wanted, abs=error / 8)
    for count in (4, 5):
        assert np.isnan(rules.per_case(totals[:, :count], cases[:count])[0, 1]) == (count == 4)


def test_a_new_clock_pays_for_the_length_of_each_step_but_the_last():
    graph = ig.Graph.Tree(7, 2)
    scale = scales.InSteps(fc.IndependentCascade(0.9), np.array([0, 6, 3]))
    positions, owed = scale.place(zoo.problem(graph, zoo.TIMES))
    assert positions.tolist() == [0, 1, 1, 2, 2, 2]
    assert owed == pytest.approx(-math.log((6 + 1 / 2) / 10 * (3 + 1 / 6) / 10))


def test_the_order_alone_gives_every_lag_one_chance():
    problem = zoo.problem(ig.Graph.Ring(9), [0, 5, 6, 20, 21, 22, 50, 90, 91])
    scale, (timed,) = scales.on_order_alone([problem])
    slices = scale.lags.slices_of(np.arange(1, 10))
    assert scale.lags.now[slices] == pytest.approx([0.1] * 9)
    assert scale.lags.over[slices] == pytest.approx(np.arange(9) / 10)
    assert timed.positions.tolist() == list(range(9)) and timed.problem.ongoing


def test_a_delay_is_tabulated_at_short_lags_and_at_long_ones():
    delay = stats.gamma(2, scale=30)
    lags, some = (
        scales._tabulated(KnownDelay.of(delay, 1), 300, split=False),
        np.array([2, 9, 40, 150]),
    )
    slices = lags.slices_of(some)
    assert lags.now[slices] == pytest.approx(delay.pdf(some), rel=0.1)
    assert lags.over[slices] == pytest.approx(delay.cdf(some - 0.5), rel=0.04)
    assert integrate.trapezoid(lags.now[lags.slices_of(np.arange(302))]) == pytest.approx(
        1, abs=0.01
    )


def test_a_coarse_tick_is_split_along_its_likeliest_infectors():
    problem = zoo.problem(ig.Graph.Full(5), [0, 1, 1, 1, 2])
    likeliest = Stub(likeliest=lambda: (np.array([-1, 3, 0, 2, 1]), None))
    timed = scales._in_likeliest_order(problem, Stub(infectors=Stub(get=lambda: likeliest)))
    assert timed.problem.cascade.sets() == [{0}, {2}, {3}, {1}, {4}]
    assert timed.positions.tolist() == [0, 1, 1, 1, 2]
