"""The smaller terms of the step model's likelihood, each against its definition."""

import functools
import itertools
import math
import random

import igraph as ig
import numpy as np
import oracles
import pytest
import zoo
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import igraph_fastclock as fc
from igraph_fastclock.methods import candidates
from igraph_fastclock.methods.fastclock.sizes import expected_sizes
from igraph_fastclock.methods.hazard.model import Hazard
from igraph_fastclock.methods.hazard.terms.shape import Echoes
from igraph_fastclock.methods.likelihood import newton, risk_sets, selection
from igraph_fastclock.methods.problem import Problem
from igraph_fastclock.methods.steps import search, shared
from igraph_fastclock.methods.steps.fit import StepFit
from igraph_fastclock.methods.steps.layout import order_to_times
from igraph_fastclock.methods.steps.scoring import Scoring
from igraph_fastclock.methods.steps.timeline import Timeline, Timelines

MODELS = [
    fc.IndependentCascade(0.45, 0.004, p_reported=rho, r_unrecorded=r)
    for rho, r in ((1, 0), (1, 0.4), (0.7, 0.4))
]
each_model = pytest.mark.parametrize("model", MODELS, ids=["complete", "routes", "unreported"])


def small(model, n_steps=5, seed=2, ongoing=False, n_sources=3):
    """A cascade on 60 vertices, with an observation for each of its first steps."""
    random.seed(seed)
    graph = ig.Graph.Erdos_Renyi(60, m=110)
    graph.simulate_cascade(model, range(n_sources), rng=seed, max_steps=n_steps - 1)
    problem = zoo.problem(graph, "time", ongoing)
    problem = Problem(problem.arcs, problem.cascade, n_sources, ongoing)
    steps = oracles.observations(graph.vs["time"])
    return graph, problem, steps, np.arange(len(steps) + 1)


def x_of(model):
    hazards = -np.log1p([-model.p_external, -model.p_edge])
    return np.array([hazards[0], model.r_unrecorded / 60, 1 - model.p_reported, 0, 0, hazards[1]])


def fit_of(problem, cuts, ongoing=False):
    return StepFit(Timelines([problem], ongoing), [cuts], ongoing)


@each_model
@pytest.mark.parametrize("n_steps", [2, 3, 5])
def test_an_ongoing_cascade_with_gaps_scores_as_its_definition(model, n_steps):
    graph, problem, steps, cuts = small(model, n_steps, ongoing=True)
    links = oracles.arcs(graph, model)
    scoring = Scoring(Timeline.of(problem), problem.rule(model), ongoing=True)
    wanted = oracles.ongoing_incomplete_log_likelihood(60, links, model, steps)
    assert scoring.of_clock(cuts) == pytest.approx(wanted, abs=0.02)


@each_model
def test_a_search_of_an_ongoing_cascade_scores_each_clock_as_it_would_alone(model):
    _, problem, steps, _ = small(model, 6, ongoing=True)
    near = np.arange(len(steps) + 1)
    scoring = Scoring(Timeline.of(problem), problem.rule(model), ongoing=True, near=near)
    clocks = [
        np.searchsorted(problem.cascade.bounds, np.cumsum([0, *map(len, clock)]))
        for clock in oracles.all_clocks(steps, 1)
    ]
    scores = np.array([scoring.lattice(cuts, 1).best()[1] for cuts in clocks])
    lattice = scoring.lattice(near, len(steps) - 1)
    chances = np.exp(scores - np.logaddexp.reduce(scores))
    wanted = [chances @ [cut in cuts for cuts in clocks] for cut in near[2:-1]]
    assert lattice.best()[1] == pytest.approx(scores.max(), abs=1e-3)
    assert np.log(lattice.posterior(near[2:-1])) == pytest.approx(np.log(wanted), abs=1e-3)


@pytest.mark.parametrize("ongoing", [False, True])
def test_the_fits_objective_moves_as_the_definition_does(ongoing):
    graph, problem, steps, cuts = small(MODELS[2], ongoing=ongoing)
    objective = fit_of(problem, cuts, ongoing).likelihood
    slow = (
        oracles.ongoing_incomplete_log_likelihood if ongoing else oracles.incomplete_log_likelihood
    )
    others = fc.IndependentCascade(0.35, 0.002, p_reported=0.8, r_unrecorded=0.5), MODELS[2]
    wanted = np.diff([slow(60, oracles.arcs(graph, m), m, steps) for m in others])
    found = np.diff([objective(x_of(m))[0] for m in others])
    assert found == pytest.approx(wanted, abs=0.3 if ongoing else 1e-8)  # a peak for an integral


def without_the_kernel(likelihood):
    """As a function of the four rates alone."""
    rates = [0, 1, 2, 5]

    def objective(x):
        value, slopes, curvature = likelihood(np.insert(x, 3, [0, 0]))
        return value, slopes[rates], curvature[np.ix_(rates, rates)]

    return objective


@pytest.mark.parametrize("ongoing", [False, True])
@pytest.mark.parametrize("p_edge", [0.3, 0.8])  # the open step is over, or it is not
def test_its_derivatives_equal_finite_differences(ongoing, p_edge):
    _, problem, _, cuts = small(MODELS[2], 4, ongoing=ongoing)
    objective = fit_of(problem, cuts, ongoing).likelihood
    objective = without_the_kernel(objective)
    x = np.array([0.004, 0.006, 0.3, -math.log1p(-p_edge)])
    _, slopes, curvature = objective(x)
    assert slopes == pytest.approx(oracles.slopes(lambda y: objective(y)[0], x), rel=1e-4)
    # For an open step the curvature leaves out how the chance of having been missed bends.
    x[2] = 1e-9 if ongoing else x[2]
    rates = np.ix_(*[[0, 1, 3] if ongoing else range(4)] * 2)
    wanted = -oracles.slopes(lambda y: objective(y)[1], x)
    assert objective(x)[2][rates] == pytest.approx(wanted[rates], rel=1e-3)
    assert curvature == pytest.approx(curvature.T)


@pytest.mark.parametrize("w", [0.05, 0.6])
def test_the_gains_derivatives_equal_finite_differences(w):
    cases, escaped = np.array([2.5, 0.1, 1.4, 3.0, 0.0]), np.array([[6.0, 9], [5, 8]])
    sets = risk_sets.RiskSets(np.array([0, 3, 5]), cases, *escaped, np.zeros(2, int))

    def at(y):
        values, *derivatives = risk_sets.log_likelihood(sets, y[0])
        return np.array([values.sum(), *derivatives])

    ((slope, bend, _),) = oracles.slopes(at, np.array([w]), 1e-2)
    assert at([w])[1:] == pytest.approx([slope, -bend], rel=0.005)


@each_model
def test_expected_sizes_count_each_vertex_by_its_chance_of_being_reported(model):
    graph, problem, steps, cuts = small(model)
    links, rho, timed = oracles.arcs(graph, model), model.p_reported, set().union(*steps)

    def reported(v):
        """It escaped all that ever reached it, and was not merely missed."""
        tries = sum(head == v and u in timed for u, head, _ in links)
        spared = (1 - model.p_edge) ** tries * (1 - model.p_external) ** len(steps)
        spared *= math.exp(-model.r_unrecorded / 60 * len(timed))
        return 1 if v in timed else rho * spared / (1 - rho + rho * spared)

    wanted = []
    for t in range(1, len(steps)):
        by_routes = math.exp(-model.r_unrecorded / 60 * len(steps[t - 1]))
        falls = oracles.chances(60, links, model, steps[:t])
        wanted.append(sum((1 - (1 - p) * by_routes) * reported(v) for v, p in falls.items()))
    assert expected_sizes(problem, problem.rule(model), cuts)[1:] == pytest.approx(wanted)


def test_each_cause_gets_its_share_of_the_cases():
    graph, problem, steps, cuts = small(MODELS[2])
    x, wanted = x_of(MODELS[2]), np.zeros(2)
    for before, step in itertools.pairwise(steps):
        for v in step:
            hazards = x[0], x[1] * len(before), x[5] * len(before & set(graph.neighbors(v)))
            wanted += np.array(hazards[:2]) / sum(hazards)
    shares = fit_of(problem, cuts).likelihood.shares(x)
    assert shares == pytest.approx((sum(map(len, steps[1:])), *wanted))


def test_echoes_score_as_their_definition():
    graph, problem, steps, cuts = small(MODELS[1], 7)
    step, p, outside = {v: t for t, members in enumerate(steps) for v in members}, 0.4, 0.01
    own, later = 0.05, 0.2
    now = {0: 2 * own, 1: 1 - own - later, 2: later / 2, 3: later / 2}
    over = {0: 0, 1: own, 2: 1 - later, 3: 1 - later / 2}
    wanted = 0.0
    for v in set(range(60)) - steps[0]:
        sent = [step[u] for u in graph.neighbors(v) if u in step]
        if v not in step:
            wanted += len(sent) * math.log(1 - p) - outside * len(steps)
            continue
        lags = [step[v] - t for t in sent if t < step[v]]
        before = math.prod(1 - p * over.get(lag, 1) for lag in lags)
        after = math.prod(1 - p * (over.get(lag, 1) + now.get(lag, 0)) for lag in lags)
        wanted += math.log(before - after * math.exp(-outside)) - outside * (step[v] - 1)
    fit = fit_of(problem, cuts)
    echoing = fit.likelihood_of(fit.data.terms._replace(shape=Echoes()))
    x = np.array([outside, 0, 0, own, later, -math.log1p(-p)])
    assert echoing.value(x) == pytest.approx(wanted)


@each_model
def test_cascades_on_one_timeline_count_as_they_do_alone(model):
    problems = []
    for n_steps, shift in ((4, 0), (7, 3), (5, 1), (3, 7), (1, 9)):
        graph, problem, *_ = small(model, n_steps)
        times = [None if t is None else t + shift for t in graph.vs["time"]]
        problems.append(
            Problem(zoo.inputs.arcs_of(graph, "out"), zoo.problem(graph, times).cascade, 3)
        )
    data = shared.OneTimeline(problems)
    (merged,), timeline = data.each, data.moments
    clocks, x = [np.arange(p.cascade.n_observations + 1) for p in problems], x_of(model)
    together = StepFit(data, [np.arange(len(timeline) + 1)], False).likelihood
    alone = StepFit(Timelines(problems, False), clocks, False).likelihood
    assert together(x)[1] == pytest.approx(alone(x)[1])
    scores = [
        Scoring(Timeline.of(p), problem.rule(model)).of_clock(cuts)
        for p, cuts in zip(problems, clocks, strict=True)
    ]
    found = Scoring(merged, problem.rule(model)).of_clock(np.arange(len(timeline) + 1))
    assert found == pytest.approx(sum(scores), abs=1e-6)


@pytest.mark.parametrize(
    ("days", "cuts", "sizes", "widths"),
    [
        ([0, 4, 5, 7, 12, 13], [0, 1, 4, 6], [3, 2], [7.5, 4]),
        ([0, 30, 31, 32], [0, 1, 4], [3], [17.5]),
        # So many cases on each day that the days between were not watched.
        ([0, *[7] * 4, *[14] * 4, 20], [0, 1, 3, 4], [8, 1], [2, 3.5]),
    ],
)
def test_the_times_are_uniform_within_a_step_and_its_width_is_paid_for(days, cuts, sizes, widths):
    problem = zoo.problem(ig.Graph.Star(len(days)), days)
    wanted = sum(
        math.log(math.factorial(k) / w**k / min(k + 1, w))
        for k, w in zip(sizes, widths, strict=True)
    )
    ticks = np.unique(days).astype(float)
    assert order_to_times(Timeline.of(problem), np.array(cuts), ticks) == pytest.approx(wanted)


def test_changes_in_the_rate_of_cases_are_found_without_the_graph():
    days = np.repeat(np.arange(13), [1] + [9] * 4 + [60] * 5 + [15] * 3)
    problem = zoo.problem(ig.Graph.Star(len(days)), days)
    assert search.by_incidence(Timeline.of(problem), problem.ticks).tolist() == [0, 1, 5, 10, 13]


def test_a_first_step_with_a_rate_of_its_own_gains_what_poisson_says():
    _, problem, *_ = small(MODELS[2])
    data, counts = Timelines([problem], False), np.array([0, 2, 9, 20])
    scoring = Scoring.under(data.each[0], Hazard(data.terms, x_of(MODELS[2])), False)
    expected = 57 * 0.7 * (1 - (1 - 0.004) * math.exp(-3 * 0.4 / 60))
    gains = stats.poisson.logpmf(counts, counts) - stats.poisson.logpmf(counts, expected)
    wanted = (gains - math.log(60)).clip(0)
    assert (
        list(map(scoring.gain_of_free_first_step, counts)) == pytest.approx(wanted)
        and wanted[2] > 0
    )


@pytest.mark.parametrize(("margin", "kept"), [(0.98, 0), (1.02, 1)])
def test_a_parameter_is_kept_only_if_it_beats_its_penalty(margin, kept):
    """Unrecorded routes gain a quadratic's height, and unreported cases nothing."""
    height = margin * (1 + math.log(100) / 2)
    centre, bends = np.array([0.5, 0.5, 0]), np.array([1, 8 * height, 1])

    def objective(x):
        return -bends @ (x - centre) ** 2 / 2, -bends * (x - centre), np.diag(bends)

    ones = np.ones(3)
    full = newton.Peak(centre, 0, np.diag(bends), newton.Space(0 * ones, ones, ones, ones))
    selected = selection.simplest(functools.partial(newton.maximise, objective), full, 99)
    assert selected.peak.x.tolist() == pytest.approx([0.5, kept / 2, 0])
    assert selected.score == pytest.approx(-height / margin if kept else -height)


@settings(max_examples=40)
@given(st.lists(st.integers(1, 100), min_size=2, max_size=5), st.sampled_from([3, 30, math.inf]))
def test_candidates_lie_at_the_offsets_from_each_cut(lengths, reach):
    cuts, wanted = np.cumsum([0, *lengths]), set()
    for start, stop in itertools.pairwise(cuts):
        offsets = [k for k in (0, 1, 2, 3, 4, 9, 27, 81) if k < stop - start and k <= reach]
        wanted |= {start + k for k in offsets} | {stop - k for k in offsets}
    assert set(candidates.around(cuts, cuts[:1], reach)) == wanted
    moved = np.unique([0, cuts[-1] // 2, cuts[-1]])
    assert candidates.furthest_move(cuts, moved) == np.abs(cuts - cuts[-1] // 2).min()


@given(zoo.cascades())
def test_arcs_are_counted_by_where_they_lead(cascade):
    graph, times = cascade
    problem, links = zoo.problem(graph, times), oracles.arcs(graph, fc.IndependentCascade(1))
    pairs = [(u, v) for u, v, _ in links if None not in (times[u], times[v])]
    tied = [v for u, v in pairs if times[u] == times[v]]
    assert problem.ties.tolist() == [tied.count(v) for v in problem.cascade.vertices]
    backwards = {u for u, v in pairs if times[v] < times[u]}
    assert problem.table.n_backwards == len(backwards)
    seen, cuts = oracles.observations(times), [0, problem.opening]
    for k in range(problem.opening + 1, len(seen)):
        earlier = [
            [times[u] for u, head in pairs if head == v and times[u] < times[v]] for v in seen[k]
        ]
        if any(ts and min(ts) >= times[min(seen[cuts[-1]])] for ts in earlier):
            cuts.append(k)
    assert Timeline.of(problem).forced_cuts.tolist() == sorted({*cuts, len(seen)})
