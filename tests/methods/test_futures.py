"""The parts of a forecast, each where its answer is known."""

import math
import random
from types import SimpleNamespace as Stub

import igraph as ig
import numpy as np
import pytest
import zoo
from scipy import integrate, stats

import igraph_fastclock as fc
from igraph_fastclock.methods.deciding import choosing
from igraph_fastclock.methods.forecasting import mixing
from igraph_fastclock.methods.forecasting.plain import Guess
from igraph_fastclock.methods.problem import Problem
from igraph_fastclock.methods.spread import onwards
from igraph_fastclock.methods.spread.kernels import INFECTED, Scratch
from igraph_fastclock.methods.steps import futures


def ongoing(graph, times, n_sources=None, **options):
    cascade = zoo.problem(graph, times).cascade
    return Problem(zoo.inputs.arcs_of(graph, "out"), cascade, n_sources, True, 1, **options)


def waits(problem, model, wanted, count=1500):
    method = "delay" if isinstance(model, fc.DelayCascade) else "likelihood"
    decision = choosing.decide([problem.under(model)], model, method=method)
    return mixing.simulated(decision.fit, wanted, count, np.random.default_rng(1))


def test_the_plain_guess_goes_by_the_last_half_and_quarter():
    days = np.repeat([0, 10, 30, 34], [10, 10, 10, 10])
    rate = math.sqrt(math.log(2) / 24 * math.log(4 / 3) / 4)
    problem = ongoing(ig.Graph(40), days)
    guess = Guess.of(problem, 40)
    assert math.exp(guess.centre) == pytest.approx(1.5 * math.log(2) / rate)
    assert math.exp(Guess.of(problem, 20).centre) == pytest.approx(1.5**0.5 * math.log(1.5) / rate)
    ends = np.quantile(guess.waits(2000), [0.05, 0.5, 0.95]) / math.exp(guess.centre)
    assert ends == pytest.approx([1 / 4.1, 1, 4.1], rel=0.01)
    inside = integrate.quad(guess.density, *(guess.centre + np.log(ends[::2])), args=(0,))[0]
    assert inside == pytest.approx(0.9, abs=0.002)
    assert guess.density(guess.centre, 0.7) == pytest.approx(
        guess.density(guess.centre, 0) / 2**0.5
    )


def test_futures_that_die_count_against_the_density():
    some = np.array([2.0, 3, 9, np.inf])
    width = math.hypot(np.log(some[:3]).std() / 2, 0.2, 0.03)
    wanted = stats.norm.pdf(1.4, np.log(some[:3]), width).sum() / 4
    assert mixing._density(some, 1.4, 0.2) == pytest.approx(wanted)
    assert mixing._density(some[3:], 1.4, 0.2) == 0


def test_each_trial_multiplies_the_odds(monkeypatch):
    problem, trials = ongoing(ig.Graph.Ring(200), [*range(0, 200, 2)] + [None] * 100, 1), []

    def simulated(earlier, wanted, *_):
        trials.append((earlier.cascade.size, wanted))
        return earlier, wanted

    def twice_the_plain(trial, log_wait, blur):
        assert (math.exp(log_wait), blur) == pytest.approx((2 * trial[1], 1 / 4 / trial[1]))
        return 2 * Guess.of(*trial).density(log_wait, blur)

    monkeypatch.setattr(mixing, "_refitted", lambda _, earlier, exact: earlier)
    monkeypatch.setattr(mixing, "simulated", simulated)
    monkeypatch.setattr(mixing, "_density", twice_the_plain)
    weight = mixing.earned_weight(Stub(problems=[problem]), None, None)
    assert trials == [(35, 35), (50, 50), (65, 35), (80, 20)]
    assert weight / (1 - weight) == pytest.approx(1.9**4)


@pytest.mark.parametrize(("dying", "dies_out"), [(2, 0.2), (9, 0.75 * 0.9 + 0.25 * 0.5)])
def test_the_two_forecasts_are_mixed_by_their_weights(dying, dies_out):
    problem = ongoing(ig.Graph(9), range(9))
    forecast = mixing.mixed(problem, np.repeat([1e6, np.inf], [10 - dying, dying]), 0.75)
    assert forecast.p_dies_out == pytest.approx(dies_out)
    assert forecast.weights[forecast.waits == 1e6].sum() == pytest.approx(0.075 * (10 - dying))
    assert forecast.weights[forecast.waits != 1e6].sum() == pytest.approx(0.25)


def test_a_boundary_lies_nearer_to_the_more_crowded_step():
    days = [0, *[10] * 3, *[21] * 30]
    problem, rng = ongoing(ig.Graph.Star(34), days), np.random.default_rng(1)
    drawn = np.array([futures._boundaries(problem, np.arange(4), rng) for _ in range(2000)])
    assert np.median(drawn, axis=0) == pytest.approx([0.5 + 9 * 3 / 4, 10.5 + 100 / 11], abs=0.15)


@pytest.mark.parametrize("spread", [0, 0.4])
def test_the_law_of_the_widths_is_learned_from_them(spread):
    rng = np.random.default_rng(1)
    logs = math.log(7) + spread * stats.norm.ppf((np.arange(40) + 0.5) / 40)
    laws = [futures._width_law(np.exp(logs), np.full(42, 500), rng) for _ in range(500)]
    means, spreads = np.transpose(laws)
    assert means.mean() == pytest.approx(math.log(7), abs=0.01)
    assert np.median(spreads) == pytest.approx(max(spread, 0.003), rel=0.1)
    assert means.std() == pytest.approx(max(spread, 0.004) / 40**0.5, rel=0.15)


def test_sure_steps_of_one_width_give_the_wait_that_they_must():
    """Forty paths, a week to a step, and three days of the fifth step seen."""
    graph = ig.Graph.Ring(12, directed=True, circular=False) * 40
    days = np.full((40, 12), np.nan)
    days[:, :5] = 7 * np.arange(5) + (np.arange(40) * 7 // 40)[:, None]
    days[days > 30] = np.nan
    problem = ongoing(graph, days.ravel(), 40)
    found = waits(problem, fc.IndependentCascade(1), 22 + 80 + 20, 300)
    assert np.median(found) == pytest.approx(4 + 14 + 3.5 + 0.5, abs=0.6)
    assert np.median(waits(problem, fc.IndependentCascade(1), 11, 300)) == pytest.approx(
        2.5, abs=0.4
    )


@pytest.mark.parametrize("p_reported", [1, 0.5])
def test_how_much_of_the_first_step_is_left_follows_from_who_has_been_seen(p_reported):
    """A star of 1,000 leaves, of which 800 will fall. A quarter of those have had their turn."""
    n_seen, to_come = int(200 * p_reported), 600 * p_reported
    problem = ongoing(ig.Graph.Star(1001, "out"), [0] + [1] * n_seen + [None] * (1000 - n_seen))
    model = fc.IndependentCascade(0.8, p_reported=p_reported, r_unrecorded=1e-9)
    for share, dies_out in ((0.85, 0), (1.15, 1)):
        found = waits(problem, model, int(share * to_come), 100)
        assert np.mean(found == np.inf) == pytest.approx(dies_out, abs=0.06)
    half = waits(problem, model, int(to_come / 2), 100)
    assert np.median(half) == pytest.approx(1.5 + 0.5, rel=0.08)


def test_the_open_step_knows_its_chances_and_who_may_have_been_missed():
    # 0 reached the untimed 4 to 2003 long ago; 1 and 2 reach the next ten now, and 3 has just
    # fallen.
    edges = [(0, 1), (0, 2), (1, 3), *((0, v) for v in range(4, 2004))]
    edges += [(u, v) for u in (1, 2) for v in range(2004, 2014)]
    problem = ongoing(ig.Graph(4005, edges, directed=True), {0: 0, 1: 1, 2: 1, 3: 2})
    model = fc.IndependentCascade(0.4, 0.1, p_reported=0.6, r_unrecorded=0.2 * 4005)
    work, rng = Scratch.of(4005), np.random.default_rng(2)
    targets, chances, otherwise = futures._open_step(
        problem, problem.rule(model), problem.cascade.bounds, work, rng
    )
    assert targets.tolist() == [v for v in range(2004, 2014) if work.state[v] != INFECTED]
    assert len(chances) and chances == pytest.approx(1 - 0.6**2)
    assert otherwise == pytest.approx(1 - 0.9 * math.exp(-0.2 * 2))
    spared = 0.9 * math.exp(-0.2) * np.array([0.6, 1])
    found = [np.mean(part == INFECTED) for part in (work.state[4:2004], work.state[2005:])]
    assert found == pytest.approx(0.4 * (1 - spared) / (0.4 + 0.6 * spared), abs=0.02)


def test_under_delays_too_those_who_were_exposed_may_have_been_missed():
    graph = ig.Graph.Star(3001, "out") + ig.Graph(3000, directed=True)
    arcs, delays = zoo.inputs.arcs_of(graph, "out"), np.linspace(0, 10, 1000)
    law = onwards.DelayLaw(False, np.array([0.8]), delays, 0.02, 0.3, 0.6)
    first, rng = np.zeros(1, np.int32), np.random.default_rng(1)
    fallen = onwards._seen_or_missed(arcs.indptr, arcs.indices, first, np.array([7.0]), law, rng)
    spared = math.exp(-0.02 * 7 - 0.3 * 0.7) * np.array([1 - 0.8 * 0.7, 1])
    found = [fallen[1:3001].mean(), fallen[3001:].mean()]
    assert fallen[0] and found == pytest.approx(0.4 * (1 - spared) / (0.4 + 0.6 * spared), abs=0.02)


def test_a_transmission_under_way_takes_only_the_rest_of_its_delay():
    """0 fell 6.5 ticks ago, and of its two arcs only that to 2 can still act."""
    graph = ig.Graph(4, [(0, 1), (0, 2)], directed=True)
    model = fc.DelayCascade(0.5, stats.uniform(0, 10), tick=1)
    found = waits(ongoing(graph, {0: 0, 1: 6}), model, 1)
    assert np.mean(found < np.inf) == pytest.approx(0.5 * 0.35 / (1 - 0.5 * 0.65), abs=0.025)
    assert np.quantile(found[found < np.inf], [0, 0.5, 1]) == pytest.approx([0.5, 2.25, 4], abs=0.2)


@pytest.mark.parametrize("p_reported", [1, 0.8])
@pytest.mark.parametrize("kind", ["steps", "delays"])
def test_unrecorded_routes_alone_are_a_branching_process(kind, p_reported):
    graph, gaps = ig.Graph(3000, [(0, 1)], directed=True), {"p_reported": p_reported}
    gaps["r_unrecorded"] = 1.6 / p_reported
    model = fc.IndependentCascade(1, **gaps)
    if kind == "delays":
        model = fc.DelayCascade(1, stats.uniform(9, 2), tick=1, **gaps)
    dies = 0.358  # the root of q = exp(-1.6 (1 - q))
    found = waits(ongoing(graph, {0: 0, 1: 12}), model, 30, 1200)
    # Under steps the last one is open, and 0 may yet have other offspring in what is left of it.
    rest = 1.6 * (1 - dies)
    shares = np.linspace(0, 1, 200)
    none_left = np.average(np.exp(-rest * (1 - shares)), weights=np.exp(-1.6 * shares))
    wanted = dies * (none_left if kind == "steps" else 1)
    assert np.mean(found == np.inf) == pytest.approx(wanted, abs=0.035)


@pytest.mark.parametrize("how", ["fitted", "kinds", "given with its interval"])
def test_each_future_draws_p_edge_as_its_interval_says(how):
    graph, rng = zoo.simulated("sparse")[0], np.random.default_rng(1)
    graph.es["kind"] = "only"
    problem = ongoing(graph, "time", kinds="kind" if how == "kinds" else None)
    fitted = graph.likelihood_clock(ongoing=True).model
    model = fitted if how.startswith("given") else None
    (solution,) = choosing.decide([problem], model, method="likelihood").fit.solutions
    rules = [futures._rule(solution, rng) for _ in range(1000)]
    drawn = -np.expm1([-rule.unit * (rule.weights[0] if rule.weighted else 1) for rule in rules])
    assert np.quantile(drawn, [0.025, 0.975]) == pytest.approx(fitted.p_edge_interval, abs=0.0025)


def test_the_simulator_infects_from_outside_at_the_rate_given():
    random.seed(1)
    graph = ig.Graph(2002, [(0, 1)], directed=True)
    model = fc.DelayCascade(1, stats.uniform(99, 2), external_rate=0.004)
    truth = graph.simulate_cascade(model, [0], rng=1)
    assert truth.sizes.sum() - 2 == pytest.approx(2000 * -math.expm1(-0.4), rel=0.07)
