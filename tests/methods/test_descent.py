"""From a known delay model to generations, steps and credits, against slow sums over all pairs."""

import itertools
import math

import igraph as ig
import numpy as np
import pytest
import zoo
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import igraph_fastclock as fc
from igraph_fastclock.methods.delays.fit import DelayFit
from igraph_fastclock.methods.delays.rivals import Rivals
from igraph_fastclock.methods.descent import cut, generations
from igraph_fastclock.methods.hazard import lags
from igraph_fastclock.methods.moments import descent as hidden
from igraph_fastclock.methods.moments.fit import MomentFit
from igraph_fastclock.methods.problem import Pool, Problem
from igraph_fastclock.models.families import USUAL_FAMILY

DELAY = stats.gamma(6, scale=0.7)
DAYS = [0, 3, 4, 4, 7, 8, 8, 9, 12, 13, 15]
EDGES = [(0, 1), (0, 2), (0, 3), (1, 4), (2, 4), (3, 5), (1, 6), (4, 8), (5, 8), (7, 9), (8, 10)]
MODEL = fc.DelayCascade(0.5, DELAY, r_unrecorded=0.6, tick=1)


def ends_at(lag):
    """The chance of that whole lag. The first takes in the shorter ones."""
    return DELAY.cdf(lag + 0.5) - DELAY.cdf(lag - 0.5) * (lag > 1) if lag > 0 else 0.0


def slow_infectors(graph):
    """[infector, case]: along an arc, and by an unrecorded route."""
    by_arc, by_route = np.zeros((2, 11, 11))
    for u, v in itertools.product(range(11), repeat=2):
        if (lag := DAYS[v] - DAYS[u]) > 0:
            by_route[u, v] = 0.6 / graph.vcount() * ends_at(lag)
            standing = 1 - 0.5 * (DELAY.cdf(lag + 0.5) - ends_at(lag))
            by_arc[u, v] = -math.log1p(-0.5 * ends_at(lag) / standing) * graph.are_adjacent(u, v)
    totals = (by_arc + by_route).sum(axis=0).clip(1e-300)
    return by_arc / totals, by_route / totals


@pytest.fixture(scope="module")
def known():
    graph = ig.Graph(14, EDGES)
    return graph, graph.delay_clock(DAYS + [None] * 3, model=MODEL, n_sources=1, ongoing=True)


def slow_generations(chances):
    found = np.zeros((11, 12))
    found[0, 0] = 1
    for v in range(1, 11):
        found[v, 1:] = chances[:, v] @ found[:, :-1]
    return found


def as_matrix(ancestry):
    (rank, generation), found = ancestry.entries(), np.zeros((11, 12))
    found[rank, generation] = ancestry.chances
    return found


def test_offspring_and_generations_follow_arcs_and_routes(known):
    (graph, clock), lag = known, np.subtract.outer(DAYS, DAYS).T
    (by_arc, by_route), estimate = slow_infectors(graph), clock._estimate
    found = estimate.infectors.get()
    assert found.offspring == pytest.approx((by_arc + by_route).sum(axis=1), abs=1e-4)
    assert found.unlinked[1:] == pytest.approx(by_route.sum(axis=0)[1:], abs=1e-4)
    assert found.route_lags @ found.route_cases == pytest.approx((by_route * lag).sum(), rel=1e-3)
    wanted = slow_generations(by_arc + by_route)
    assert as_matrix(estimate.ancestry) == pytest.approx(wanted, abs=0.004)
    days, delay = np.array(DAYS, float), lags.KnownDelay.of(DELAY, 1)
    in_any_order = generations.in_any_order(found, 1.0 * (days == 0), days, delay)
    assert as_matrix(in_any_order) == pytest.approx(wanted, abs=0.004)
    ages = 15 - np.array(DAYS)
    assert estimate.matured == pytest.approx(DELAY.cdf(ages + 0.5) * (ages > 0))


def test_hidden_moments_give_the_same_where_nothing_is_hidden(known):
    graph, clock = known
    seen = zoo.problem(graph, DAYS + [None] * 3)
    problem = Problem(seen.arcs, seen.cascade, 1, True, 1)
    whole = DelayFit([problem], MODEL, None)
    fit = MomentFit(whole, split=False)
    found, wanted = hidden.descent_of(fit.beliefs, 1, problem.origins), clock._estimate
    for name in ("offspring", "unlinked"):
        ours, theirs = (getattr(i, name) for i in (found.infectors, wanted.infectors.get()))
        assert ours == pytest.approx(theirs, abs=0.01)
    assert as_matrix(found.ancestry) == pytest.approx(as_matrix(wanted.ancestry), abs=0.02)
    assert hidden.matured(fit.beliefs) == pytest.approx(wanted.matured, abs=0.003)
    assert hidden.mean_ticks(fit.beliefs) == pytest.approx(np.array(DAYS) + 0.5)
    assert hidden.likeliest_ticks(fit.beliefs) == pytest.approx(np.array(DAYS) + 0.5)
    by_arc, by_route = slow_infectors(graph)
    lag = np.subtract.outer(DAYS, DAYS).T
    pairs = found.infectors.hidden_lags @ found.infectors.hidden_pairs
    assert pairs == pytest.approx((by_arc * lag).sum(), rel=0.01)
    assert whole.shares == pytest.approx((10, 0, by_route.sum()), abs=1e-3)
    # Hidden moments also count a route that strikes together with an arc.
    assert fit.shares == pytest.approx(whole.shares, abs=0.15)


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(0, 2))
def test_the_cut_of_least_expected_distortion_equals_brute_force(seed, opening):
    rng, bounds = np.random.default_rng(seed), np.array([0, 1, 3, 4, 6, 7, 9])
    first, spread = np.sort(rng.integers(3, size=9)), rng.dirichlet([0.3, 0.3], 9)
    dense = np.zeros((9, 4))
    dense[np.arange(9)[:, None], first[:, None] + [0, 1]] = spread

    def score(cuts):
        steps = np.searchsorted(bounds[list(cuts)], np.arange(9), "right")
        return np.triu((2 * dense @ dense.T - 1) * np.equal.outer(steps, steps), 1).sum()

    inner = (c for k in range(6) for c in itertools.combinations(range(opening + 1, 6), k))
    best = max(score(sorted({0, opening, *cuts, 6})) for cuts in inner)
    arrays = first.astype(np.int32), np.arange(0, 19, 2), spread.ravel().astype(np.float32)
    cuts, exact = cut.best_cuts(*arrays, bounds, opening)
    assert exact and score(cuts) == pytest.approx(best, abs=1e-4)


def test_a_delay_that_starts_anywhere_in_a_tick():
    delay, whole = stats.gamma(2, scale=0.4), np.arange(4.0)
    known = lags.KnownDelay.of(delay, 1)
    below = [integrate.quad(delay.cdf, k - 1, k)[0] for k in range(5)]
    found = lags.chances_from_anywhere(known, lags.Slices(whole - 0.5, whole + 0.5))
    assert np.array(found) == pytest.approx(np.array([below[:-1], np.diff(below)]), abs=1e-3)
    assert lags.share_within_tick(known) == pytest.approx(below[1], abs=1e-3)


@pytest.mark.parametrize("within_ticks", [False, True])
def test_the_partial_likelihood_has_a_delays_hazard_at_each_lag(within_ticks):
    delay, problem = stats.gamma(2, scale=0.9), zoo.problem(ig.Graph.Ring(9), range(9))
    found = Rivals(None, Pool([problem]), 0.4).under(lags.KnownDelay.of(delay, 1), within_ticks)
    opens, heights = found.opens, found.heights
    standing = np.log1p(-0.4 * delay.cdf([0, 1.5, 2.5, 3.5, 4.5]))
    wanted = -np.diff(standing) / 0.4
    own_tick = within_ticks * integrate.quad(delay.cdf, 0, 1)[0] / delay.cdf(1.5) * wanted[0]
    assert found.in_own_tick == pytest.approx(own_tick, rel=0.08)
    wanted[0] -= found.in_own_tick
    assert heights[np.searchsorted(opens, [1, 2, 3, 4]) - 1] == pytest.approx(wanted)


@pytest.mark.parametrize("start", [1.2, 100])
def test_a_search_by_the_gain_finds_the_delay_from_far_off(start):
    graph, model = zoo.outbreak("sparse", shape=9)
    problems, centre = [zoo.problem(graph, "time")], lags.FamilyDelay(USUAL_FAMILY, start, 0.5)
    rivals = Rivals(centre, Pool(problems), model.p_edge)
    assert rivals.best().median == pytest.approx(9.6, rel=0.1)
    totals = [rival.gain for rival in rivals.search()]
    ladder = (centre._replace(median=start * 2.5 ** (k / 2)) for k in range(-8, 9))
    best = max(rivals.under(delay, True).gain for delay in ladder)
    assert max(totals) == pytest.approx(best) and totals[:-1] == sorted(totals[:-1])


@pytest.mark.parametrize("kinds", [None, "kind"])
@zoo.arbitrary_data
def test_a_long_tick_changes_only_the_units(kinds):
    graph, _ = zoo.outbreak("sparse", shape=16)
    graph.es["kind"] = [edge % 2 for edge in range(graph.ecount())]
    days = np.array(graph.vs["time"], float)
    days[np.flatnonzero(np.isnan(days))[:40]] = np.linspace(1, 120, 40).round()
    one, other = (graph.delay_clock(days * unit, kinds=kinds, n_sources=1) for unit in (1, 24))
    assert other.model.delay_interval == pytest.approx(np.multiply(one.model.delay_interval, 24))
    assert other.model.external_rate == pytest.approx(one.model.external_rate / 24)
    assert one.model.external_rate > 0
    per_case = (one.log_likelihood - other.log_likelihood) / (one.sizes.sum() - 1)
    assert per_case == pytest.approx(math.log(24))


def test_the_chances_of_many_kinds_of_arc_are_kept_with_hidden_moments():
    graph = ig.Graph.Star(60, "out")
    chances = np.linspace(0.2, 0.9, 59).tolist()
    times, delay = [0] + [2] * 30 + [None] * 29, stats.uniform(0, 3)
    model = fc.DelayCascade(chances, delay, tick=1)
    problem = zoo.problem(graph, times)
    problem = Problem(problem.arcs, problem.cascade, 1, given_tick=1).under(model)
    whole = DelayFit([problem], model, None)
    found = MomentFit(whole, split=False).log_likelihood
    assert found == pytest.approx(whole.log_likelihood, abs=0.2)
