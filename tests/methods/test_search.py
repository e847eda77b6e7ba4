"""The DP baseline and the likelihood clock."""

import math

import igraph as ig
import numpy as np
import oracles
import pytest
import zoo
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import integrate, optimize, special

import igraph_fastclock as fc
from igraph_fastclock.methods.steps.candidate import Steps
from igraph_fastclock.methods.steps.kernels import open_step


def scored(graph, times, model, mode, score, **options):
    links, seen = oracles.arcs(graph, model, mode), oracles.observations(times)
    clocks = list(oracles.all_clocks(seen, oracles.opening(links, seen)))
    return clocks, np.array([score(len(times), links, model, c, **options) for c in clocks])


def starts(sequence):
    return np.cumsum([len(step) for step in sequence])[:-1].tolist()


@zoo.arbitrary_data
@given(zoo.cascades(), zoo.modes, st.data())
def test_dp_finds_the_best_proxy(cascade, mode, data):
    graph, times = cascade
    model = data.draw(zoo.models(graph, extremes=False))
    clocks, scores = scored(graph, times, model, mode, oracles.proxy)
    assume(scores.max() > -math.inf)
    clock = graph.dp_clock(times, model=model, mode=mode)
    assert clock.exact
    assert scores[clocks.index(clock.infection_sequence())] == pytest.approx(scores.max(), abs=1e-3)


@zoo.arbitrary_data
@given(zoo.cascades(), zoo.modes, st.data())
def test_likelihood_and_posterior_equal_brute_force(cascade, mode, data):
    graph, times = cascade
    model = data.draw(zoo.models(graph, extremes=False))
    clocks, scores = scored(graph, times, model, mode, oracles.log_likelihood)
    assume(scores.max() > -math.inf)
    clock = graph.likelihood_clock(times, model=model, mode=mode)
    assert clock.log_likelihood == pytest.approx(scores.max(), abs=1e-3)
    assert scores[clocks.index(clock.infection_sequence())] == pytest.approx(scores.max(), abs=1e-3)
    weights = special.softmax(scores)
    posterior = [
        sum(w for c, w in zip(clocks, weights, strict=True) if cut in starts(c))
        for cut in starts(clock.infection_sequence())
    ]
    assert clock.confidence == pytest.approx(posterior, abs=1e-3)


@zoo.arbitrary_data
@given(zoo.cascades(), zoo.modes, st.data())
def test_ongoing_equals_the_sum_over_unseen_infections(cascade, mode, data):
    graph, times = cascade
    model = data.draw(zoo.models(graph, extremes=False))
    clocks, scores = scored(graph, times, model, mode, oracles.log_likelihood, ongoing=True)
    assume(scores.max() > -math.inf)
    clock = graph.likelihood_clock(times, model=model, mode=mode, ongoing=True)
    assert clock.log_likelihood == pytest.approx(scores.max(), abs=1e-3)
    assert scores[clocks.index(clock.infection_sequence())] == pytest.approx(scores.max(), abs=1e-3)


@zoo.arbitrary_data
def test_sampled_clocks_follow_the_posterior():
    graph, times, model = (
        ig.Graph.Full(7),
        [0, 1, 2, 3, 4, 5, None],
        fc.IndependentCascade(0.3, 0.01),
    )
    clocks, scores = scored(graph, times, model, "out", oracles.log_likelihood)
    found = Steps([zoo.problem(graph, times)], model, None).solutions[0].found
    drawn = [cuts[1:-1].tolist() for cuts in found.sample(20_000, np.random.default_rng(1))]
    assert [drawn.count(starts(c)) / 20_000 for c in clocks] == pytest.approx(
        special.softmax(scores), abs=0.01
    )


@zoo.each_family
@pytest.mark.parametrize("stretch", [1, 3, [1, 7, 2, 9] * 100], ids=["1", "3", "uneven"])
def test_recovers_the_clock_and_the_model(family, stretch):
    graph, model, truth = zoo.simulated(family, stretch)
    clock = graph.likelihood_clock()
    assert fc.distortion(clock, truth) <= 0.005
    assert clock.model.p_edge == pytest.approx(model.p_edge, rel=0.1)
    low, high = clock.model.p_edge_interval
    assert low < clock.model.p_edge < high < 1.4 * low


@zoo.each_family
def test_distinct_timestamps(family):
    graph, model, truth = zoo.simulated(family, None)
    clock = graph.likelihood_clock(model=model, exact=False)
    assert clock.exact is False
    assert "exact=False" in repr(clock)
    assert fc.distortion(clock, truth) <= 0.02


@pytest.mark.filterwarnings("ignore:the cascade seems not to have ended")
@pytest.mark.parametrize("estimator", [fc.dp_clock, fc.likelihood_clock])
@pytest.mark.parametrize("seed", range(3))
def test_candidates_reach_the_exact_optimum(estimator, seed):
    graph, model, _ = zoo.simulated("grid", None, seed)
    times = [t if t is not None and t < 30 else None for t in graph.vs["time"]]
    exact, quick = (estimator(graph, times, model=model, exact=flag) for flag in (True, False))
    assert exact.exact
    assert fc.distortion(exact, quick) < 1e-3


def test_thousands_of_steps():
    graph = ig.Graph.Lattice([3000, 3], circular=False)
    truth = graph.simulate_cascade(fc.IndependentCascade(0.99), [0], stretch=None, rng=1)
    assert len(truth) > 2000
    assert fc.distortion(graph.likelihood_clock(), truth) < 1e-5


def test_linear_threshold_is_recovered():
    from scipy import stats

    graph, model, truth = zoo.simulated("sparse", 4, model=fc.LinearThreshold(stats.beta(1, 2)))
    assert graph.likelihood_clock(model=model) == truth == graph.estimate_clock(model=model)


def test_outside_infections_are_fitted():
    graph, _, truth = zoo.simulated("small world", 3, model=fc.IndependentCascade(0.25, 0.003))
    clock = graph.likelihood_clock()
    assert fc.distortion(clock, truth) < 0.005
    assert clock.model.p_external == pytest.approx(0.003, rel=0.4)


@zoo.each_family
def test_an_ongoing_cascade_keeps_its_open_step(family):
    graph, model, truth = zoo.simulated(family, 6)
    now = 6 * int(truth.sizes.argmax()) + 2
    times = [t if t is not None and t <= now else None for t in graph.vs["time"]]
    so_far = [None if t is None else t // 6 for t in times]
    for given_model in (model, None):
        assert (
            fc.distortion(graph.likelihood_clock(times, model=given_model, ongoing=True), so_far)
            < 0.01
        )


@zoo.arbitrary_data
def test_the_fit_maximises_the_oracles_likelihood():
    graph = ig.Graph.Lattice([6, 6])
    graph.simulate_cascade(fc.IndependentCascade(0.5, 0.05), [0], stretch=2, rng=3)
    clock = graph.likelihood_clock()

    def cost(x):
        model = fc.IndependentCascade(*special.expit(x))
        return -oracles.log_likelihood(
            36, oracles.arcs(graph, model), model, clock.infection_sequence()
        )

    assert clock.log_likelihood == pytest.approx(-optimize.minimize(cost, [0, -3]).fun, abs=1e-3)


def test_confidence_is_calibrated():
    right = []
    for seed in range(15):
        graph, _, truth = zoo.simulated("hubs", None, seed)
        clock = graph.likelihood_clock()
        sure = np.cumsum(clock.sizes)[:-1][clock.confidence >= 0.9]
        right += np.isin(sure, np.cumsum(truth.sizes)).tolist()
    assert len(right) > 50
    assert np.mean(right) >= 0.9


def test_exact_search_states_its_limit():
    with pytest.raises(ValueError, match=r"3,000 distinct times.*resolution"):
        ig.Graph.Ring(4000).likelihood_clock(range(4000), exact=True)


@pytest.mark.parametrize("seen", [1, 2, 30, 5000])
@pytest.mark.parametrize("others", [0.0, 3.0, 200.0, 1e5])
def test_the_open_steps_integral_equals_scipys(seen, others):
    counts, chances = np.array([others, others / 3]), np.array([0.1, 0.999])

    def log_height(x):
        return special.xlogy(seen - 1, x) + np.log1p(-np.multiply.outer(x, chances)) @ counts

    x = special.expit(np.linspace(-30, 30, 300_001))
    top = log_height(x).max()
    expected = (
        top + math.log(integrate.trapezoid(np.exp(log_height(x) - top), x)) - math.lgamma(seen)
    )
    assert open_step.log_integral(seen, counts, chances) == pytest.approx(expected, abs=2e-3)
