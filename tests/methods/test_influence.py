"""The learner's parts against slow versions, and the whole against known probabilities."""

import math
import random

import igraph as ig
import numpy as np
import polars as pl
import pytest
import zoo
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

import igraph_fastclock as fc
from igraph_fastclock.methods.hazard.lags import KnownDelay
from igraph_fastclock.methods.influence import kernels, scales, tries
from igraph_fastclock.methods.influence.effects import Normal
from igraph_fastclock.methods.influence.tries import Timed

DELAY, EVERYONE = stats.gamma(3, scale=1.2), np.ones(6, bool)


def timed(graph, times, ongoing=False):
    problem = scales.with_first_as_sources(zoo.problem(graph, times, ongoing, is_itemised=True))
    return Timed(problem, problem.cascade.elapsed.astype(float))


@st.composite
def small_cascades(draw):
    pairs = st.tuples(st.integers(0, 5), st.integers(0, 5)).filter(lambda e: e[0] != e[1])
    graph = ig.Graph(6, draw(st.lists(pairs, min_size=1, max_size=14)), directed=True)
    times = draw(st.lists(st.none() | st.integers(1, 8), min_size=5, max_size=5))
    return graph, [0, *times]


def over_by(lag):
    """The share of delays that have ended by this tick, where none ends in its own."""
    return DELAY.cdf(lag + 0.5) if lag >= 1 else 0.0


@given(small_cascades(), st.booleans(), st.sampled_from([1.0, 0.6]), st.integers(0, 99))
def test_each_try_is_linear_in_its_probability_as_the_model_says(cascade, ongoing, reported, seed):
    (graph, times), rng = cascade, np.random.default_rng(seed)
    lags, one = (
        scales._tabulated(KnownDelay.of(DELAY, 1), 12, split=False),
        timed(*cascade, ongoing),
    )
    found, arcs = tries.collect([one], lags, EVERYONE), one.problem.arcs
    tails = np.repeat(np.arange(6), np.diff(arcs.indptr))
    arc_of_try = np.empty(len(found.order), int)
    arc_of_try[found.order] = np.repeat(found.arcs, np.diff(found.ptr))
    p, outside = (
        rng.uniform(0.05, 0.9, arcs.n_arcs),
        rng.uniform(0.01, 0.3, len(found.heads.is_case)),
    )
    slopes = np.empty(len(arc_of_try))
    kernels.slopes_of_tries(found.heads, lags, p[arc_of_try], outside, reported, slopes)
    end = max(t for t in times if t is not None) if ongoing else math.inf

    def likelihood(v, hazard, p):
        def spared(until):
            into = [
                a for a in range(len(p)) if arcs.indices[a] == v and times[tails[a]] is not None
            ]
            return math.prod(1 - p[a] * over_by(until - times[tails[a]]) for a in into)

        if times[v] is None:
            return 1 - reported + reported * spared(end) * math.exp(-hazard)
        return spared(times[v] - 1) - spared(times[v]) * math.exp(-hazard)

    for head, v in enumerate(found.heads.vertices):
        for k in range(*found.heads.ptr[head : head + 2]):
            with_p, without = (
                likelihood(v, outside[head], np.where(np.arange(len(p)) == arc_of_try[k], q, p))
                for q in (0.4, 0)
            )
            assert with_p / without == pytest.approx(1 + 0.4 * slopes[k], rel=1e-6)
    expected = [
        (u, v)
        for u, v in graph.get_edgelist()
        if times[u] is not None and (times[v] is None or times[v] > times[u])
    ]
    assert sorted(zip(tails[arc_of_try], arcs.indices[arc_of_try], strict=True)) == sorted(expected)


@given(small_cascades(), small_cascades())
def test_routes_sum_over_the_earlier_cases_of_the_same_cascade(first, second):
    lags = scales._tabulated(KnownDelay.of(DELAY, 1), 12, split=False)
    found = tries.collect([timed(*first), timed(first[0], second[1])], lags, EVERYONE)
    before, during = found.before[:, 1], found.during[:, 1]
    expected = []
    for _, times in (first, second):
        cases = [t for t in times if t is not None]
        for now in [*sorted(set(cases)), math.inf]:
            shares = [(over_by(now - t - 1), over_by(now - t)) for t in cases]
            expected.append((sum(a for a, _ in shares), sum(b - a for a, b in shares)))
    assert np.column_stack((before, during)) == pytest.approx(np.array(expected))


def test_a_delay_can_end_in_its_own_tick_where_those_are_split():
    rng = np.random.default_rng(1)
    drawn = np.floor(rng.random(200_000) + DELAY.rvs(200_000, random_state=rng) / 4).astype(int)
    shares, lags = (
        np.bincount(drawn) / len(drawn),
        scales._tabulated(KnownDelay.of(DELAY, 4), 12, split=True),
    )
    assert lags.now[:4] == pytest.approx(shares[:4] * [2, 1, 1, 1], abs=0.005)
    assert lags.over[:4] == pytest.approx(np.append(0, np.cumsum(shares[:3])), abs=0.005)


@pytest.mark.parametrize("odds", [math.inf, 0.2])
def test_an_arcs_posterior_equals_a_fine_sum(odds):
    slopes, prior = np.array([-1, -1, 30, -0.4, 2.0]), Normal(np.array([-1.0]), np.array([0.8]))
    chances, log_odds = np.zeros(5), np.linspace(-9, 7, 4001)
    for _ in range(20):  # the chances of a candidate are damped
        (weights,), (evidence,) = kernels.posteriors(
            np.array([0, 5]), slopes, prior, prior, np.log([odds]), chances
        )
    p, density = special.expit(log_odds), stats.norm(-1, 0.8**0.5).pdf(log_odds)
    factors = 1 + slopes[:, None] * p
    joint = density / density.sum() * factors.prod(axis=0)
    assert -1 + 0.8**0.5 * weights @ kernels.NODES == pytest.approx(
        log_odds @ joint / joint.sum(), abs=1e-3
    )
    assert evidence == pytest.approx(math.log(joint.sum()), abs=1e-3)
    without = [p @ (joint / own) / ((joint / own).sum() + 1 / odds) for own in factors]
    assert chances == pytest.approx(without, abs=0.01)


def world(seed=1, n=120):
    random.seed(seed)
    graph = ig.Graph.Erdos_Renyi(n, m=6 * n, directed=True)
    graph.es["truth"] = np.random.default_rng(seed).uniform(0.02, 0.6, graph.ecount())
    return graph


def events_of(graph, model, count, seed=1, n_sources=1, **options):
    network, rng = fc.Network(graph), np.random.default_rng(seed)
    truths = {
        f"{seed}-{k}": fc.simulate_cascade(
            network, model, rng.choice(graph.vcount(), n_sources, False), rng=rng, **options
        )
        for k in range(count)
    }
    return fc.Clocks(truths).to_polars("vertex").select("cascade", "vertex", "time")


def errors_and_coverage(graph, influence):
    """Ours, that of the best single probability, and the share of intervals that hold the truth."""
    table = influence.to_polars().filter(pl.col("tries") > 0)
    ends = table.select(pl.col("source", "target").cast(int)).rows()
    truth = np.array(graph.es[graph.get_eids(ends)]["truth"])
    p, low, high = (table[name].to_numpy() for name in ("p", "low", "high"))
    assert ((low <= p) & (p <= high)).all()
    covered = ((low <= truth) & (truth <= high)).mean()
    return np.abs(p - truth).mean(), np.abs(np.median(truth) - truth).mean(), covered


SPREADS = {
    "steps": (fc.IndependentCascade("truth"), {"stretch": 4}, 0.55, 0.85),
    "delays": (fc.DelayCascade("truth", (10, 4)), {"tick": 1}, 0.6, 0.85),
    "steps, unreported": (fc.IndependentCascade("truth", p_reported=0.7), {"stretch": 4}, 0.8, 0.8),
    "delays, unreported": (
        fc.DelayCascade("truth", (10, 4), p_reported=0.7),
        {"tick": 1},
        0.8,
        0.8,
    ),
}


@pytest.mark.parametrize("name", SPREADS)
def test_it_finds_the_probabilities_and_its_intervals_cover_them(name):
    graph, (model, options, most, least_covered) = world(), SPREADS[name]
    influence = graph.estimate_influence(events_of(graph, model, 100, **options))
    ours, uniform, covered = errors_and_coverage(graph, influence)
    assert ours < most * uniform
    assert least_covered < covered < 0.95
    assert np.mean(graph.es["p"]) == pytest.approx(np.mean(graph.es["truth"]), rel=0.1)
    assert ("unreported or immune" in influence.describe()) == ("unreported" in name)


def test_coarse_times_do_not_lose_the_transmissions_within_a_tick():
    graph = world(n=200)
    events = events_of(graph, fc.DelayCascade("truth", (10, 4)), 24, tick=15)
    influence = graph.estimate_influence(events, delay=(10, 4))
    ours, uniform, _ = errors_and_coverage(graph, influence)
    assert ours < uniform
    assert np.mean(graph.es["p"]) == pytest.approx(np.mean(graph.es["truth"]), rel=0.15)
    assert "intervals are too narrow" in influence.describe()


def test_equal_arcs_are_shrunk_together():
    graph = world()
    graph.estimate_influence(events_of(graph, fc.IndependentCascade(0.3), 20, stretch=3))
    assert np.abs(np.array(graph.es["p"]) - 0.3).mean() < 0.04


def gap_among_the_hardly_tried(graph, is_strong, **options):
    """Between the estimates of strong and of weak arcs, which truly differ by 0.45."""
    graph.es["truth"] = np.where(is_strong, 0.55, 0.1)
    events = events_of(graph, fc.IndependentCascade("truth"), 10, stretch=3)
    arcs = graph.estimate_influence(events, **options).graph()
    learned = arcs.es[arcs.get_eids(graph.get_edgelist())]
    p, is_rare = np.array(learned["p"]), np.array(learned["tries"]) <= 2
    return p[is_strong & is_rare].mean() - p[~is_strong & is_rare].mean()


def test_an_arc_is_shrunk_towards_its_sender_its_receiver_and_its_kind():
    graph = world()
    tails, heads = np.transpose(graph.get_edgelist())
    is_close = np.arange(graph.ecount()) % 2 == 1
    assert gap_among_the_hardly_tried(graph, is_close) < 0.12
    assert gap_among_the_hardly_tried(graph, tails % 2 == 1) > 0.15
    assert gap_among_the_hardly_tried(graph, heads % 2 == 1) > 0.15
    assert gap_among_the_hardly_tried(graph, is_close, kinds=is_close.tolist()) > 0.35


@zoo.arbitrary_data
def test_vertices_that_fall_by_themselves_get_a_rate_and_no_credit_for_their_arcs():
    graph, rng = ig.Graph.Star(21, mode="out"), np.random.default_rng(1)
    graph.add_vertices(20)
    cascades = []
    for _ in range(150):
        sequence = [{0}, set(), set(), set(), set(), set(), {40}]
        for v in range(1, 40):
            if v <= 20 and rng.random() < 0.3:
                sequence[1].add(v)
            elif v % 4 == 0 and rng.random() < 0.5:
                sequence[rng.integers(1, 7)].add(v)
        cascades.append(sequence)
    influence = graph.estimate_influence(cascades, delay=stats.uniform(0.5, 1), n_sources=1)
    rates, p = influence.to_polars("vertex")["outside_rate"].to_numpy(), np.array(graph.es["p"])
    assert rates[4:40:4].mean() == pytest.approx(math.log(2), rel=0.3)
    assert rates[1:40:2].max() < 0.03
    assert p[3::4].mean() == pytest.approx(0.3, abs=0.05)


def test_an_ongoing_cascade_does_not_count_as_failed_what_is_still_under_way():
    graph = world(n=200)
    for model, options, until in (
        (fc.DelayCascade("truth", (10, 4)), {"tick": 1}, 24),
        (fc.IndependentCascade("truth"), {"stretch": 4}, 13),
    ):
        events = events_of(graph, model, 60, n_sources=4, **options).filter(pl.col("time") <= until)
        graph.estimate_influence(events, ongoing=True)
        assert np.mean(graph.es["p"]) == pytest.approx(0.31, abs=0.04)


def slow_gain(times, pressure):
    """The gain of docs/methods.md, with each m(k) and w by SciPy."""

    def log_likelihood(w):
        total = 0.0
        for row in times:
            for now in np.unique(row[np.isfinite(row)])[1:]:
                at_risk = np.flatnonzero(row >= now)
                x, fell = pressure(row, now)[at_risk], row[at_risk] == now
                if fell.all() or not x.any():
                    continue
                r = (1 - w) * x / x.mean() + w

                def cost(log_m, r=r, fell=fell):
                    m = math.exp(log_m)
                    return m * r[~fell].sum() - np.log(-np.expm1(-m * r[fell])).sum()

                total -= optimize.minimize_scalar(cost, bounds=(-12, 8)).fun
        return total

    best = optimize.minimize_scalar(
        lambda w: -log_likelihood(w), bounds=(1e-9, 1), options={"xatol": 1e-4}
    )
    return -best.fun - log_likelihood(1)


def test_the_score_equals_a_slow_gain():
    graph, model = world(n=25), fc.DelayCascade("truth", (4, 2), external_rate=0.004)
    known, new = (events_of(graph, model, n, seed, tick=1) for n, seed in ((60, 1), (5, 2)))
    influence = graph.estimate_influence(known, delay=(4, 2), tick=1)
    gains = dict(influence.score(new).select("rule", "gain").rows())
    times = np.full((5, 25), np.inf)
    for row, part in zip(times, new.partition_by("cascade"), strict=True):
        row[part["vertex"].cast(int)] = part["time"]
    n_cases = (np.isfinite(times) & (times > 0)).sum()
    counts = np.array(graph.get_adjacency().data)
    hazards = -np.log1p(-np.array(graph.get_adjacency(attribute="p").data))
    learned, delay = influence._study.learned, stats.gamma(4, scale=1)

    def ours(row, now):
        lags = now - row
        density = (delay.cdf(lags + 0.5) - delay.cdf(lags - 0.5) * (lags > 1)) * (lags > 0)
        return density @ hazards + learned.proneness * (learned.rates @ [1, density.sum()])

    assert gains["influence"] == pytest.approx(slow_gain(times, ours) / n_cases, abs=0.005)
    by_count = slow_gain(times, lambda row, now: (row < now) @ counts) / n_cases
    assert gains["count of adopted neighbours"] == pytest.approx(by_count, abs=0.002)


@pytest.mark.parametrize("name", ["steps", "delays"])
def test_it_beats_the_simple_rules_where_time_matters(name):
    graph, (model, options, _, _) = world(), SPREADS[name]
    influence = graph.estimate_influence(events_of(graph, model, 40, **options))
    score = influence.score(events_of(graph, model, 20, seed=2, **options))
    assert score["outcome"].to_list() == [None] + ["beaten"] * 4
    assert score["lead"][1:].to_list() == pytest.approx(score["gain"][0] - score["gain"][1:])
    assert ((score["low"] < score["gain"]) & (score["gain"] < score["high"])).all()
    assert "beats every simple rule" in influence.describe()


@zoo.arbitrary_data
@pytest.mark.parametrize("method", ["likelihood", "delay"])
def test_it_claims_no_gain_from_the_graph_on_shuffled_cascades(method):
    """A held-out cascade's clock is chosen by who fell, and would pass for a prediction."""
    graph, rng = world(), np.random.default_rng(1)

    def shuffled(count):
        return [[{int(v)} for v in rng.permutation(120)[:40]] for _ in range(count)]

    influence = graph.estimate_influence(shuffled(30), method=method)
    score = influence.score(shuffled(30))
    assert score["gain"].max() < 0.01
    assert "does not beat every simple rule" in influence.describe()
    assert "No figure is given for the probabilities" in influence.describe()


def test_popularity_alone_knows_who_is_active():
    graph, rng = ig.Graph.Ring(60), np.random.default_rng(1)

    def cascades(count):
        return [[{int(v)} for v in 3 * rng.permutation(20)[:6]] for _ in range(count)]

    with pytest.warns(fc.ModelFitWarning):
        influence = graph.estimate_influence(cascades(80))
    gains = dict(influence.score(cascades(40)).select("rule", "gain").rows())
    best = np.mean([math.log((60 - k) / (20 - k)) for k in range(1, 6)])
    assert gains["popularity alone"] == pytest.approx(best, abs=0.08)
    assert gains["count of adopted neighbours"] < 0.01


@zoo.arbitrary_data
@given(st.lists(small_cascades(), min_size=1, max_size=3), st.booleans())
def test_any_cascades_give_probabilities_or_a_refusal(cascades, ongoing):
    graph = cascades[0][0]
    rows = [
        (k, v, t) for k, (_, ts) in enumerate(cascades) for v, t in enumerate(ts) if t is not None
    ]
    events = pl.DataFrame(rows, ["cascade", "vertex", "time"], orient="row")
    if not events["time"].max():
        with pytest.raises(fc.InputError, match="no cascade has more than one time"):
            graph.estimate_influence(events)
        return
    influence = graph.estimate_influence(events, ongoing=ongoing)
    table = influence.to_polars()
    assert len(table) == len(set(graph.get_edgelist()))
    assert (
        table.select((pl.col("low") >= 0) & pl.col("p").is_between("low", "high")).to_series().all()
    )
    assert table["high"].max() <= 1
    assert table["tries"].max() <= len(cascades)
    score = influence.score(events.with_columns(cascade=pl.col("cascade") + 9))
    assert np.isfinite(score["gain"].to_numpy()).all()
    assert "nan" not in influence.describe()
