"""The dispersion k, and traced links in the likelihood, against sums that are done the slow way."""

import math
from dataclasses import replace

import igraph as ig
import numpy as np
import oracles
import pytest
import zoo
from scipy import integrate, optimize, stats

import igraph_fastclock as fc
from igraph_fastclock.core.tracing import Tracing
from igraph_fastclock.methods.hazard.lags import KnownDelay
from igraph_fastclock.methods.hazard.terms.shape import KnownShape
from igraph_fastclock.methods.hazard.terms.superspreading import Superspreading
from igraph_fastclock.methods.likelihood.by_case import ByCase
from igraph_fastclock.methods.problem import Pool
from igraph_fastclock.report.drivers import share_causing_most

DELAY = stats.gamma(3)
#: Vertex 4 has two candidates, which ties their factors together. 5 and 6 escaped.
GRAPH = ig.Graph([(0, 2), (0, 3), (0, 4), (1, 4), (0, 5), (1, 6)], directed=True)
TIMES = [0, 0, 2, 3, 4, None, None]
OUTSIDE, P_EDGE = 0.01, 0.4


def given_factors(z, named=None):
    """The likelihood of GRAPH, where cases 0 and 1 have the factors `z`."""

    def cumulative(u, lag):
        return -z[u] * math.log(1 - P_EDGE * DELAY.cdf(lag + 0.5))

    value = 1.0
    for v in range(2, 7):
        senders, time = GRAPH.predecessors(v), TIMES[v]
        if time is None:
            value = value * np.exp(-4 * OUTSIDE - sum(cumulative(u, 1e9) for u in senders))
            continue
        at = {u: cumulative(u, time) - cumulative(u, time - 1) for u in senders}
        before = (time - 1) * OUTSIDE + sum(cumulative(u, time - 1) for u in senders)
        total = OUTSIDE + sum(at.values())
        value = value * np.exp(-before) * -np.expm1(-total)
        if v == 4 and named is not None:
            value = value * (at[named] / total + 0.02 / 3)
    return value


def ours(k=None, named=None):
    links = Tracing() if named is None else Tracing(np.array([4]), np.array([named]))
    problem = replace(
        zoo.problem(GRAPH, TIMES), tracing=links, superspreading=Superspreading() if k else None
    )
    pool, kernel = Pool([problem]), KnownDelay.of(DELAY, 1)
    likelihood = ByCase(problem.terms(KnownShape(kernel), 1), pool, pool.times(False), kernel)
    return likelihood, np.array([OUTSIDE, 0, 0, 0, 0, -math.log(1 - P_EDGE), *[k] * bool(k)])


@pytest.mark.parametrize("named", [0, 1])
def test_a_traced_link_adds_the_log_of_its_share(named):
    likelihood, x = ours(named=named)
    assert likelihood.value(x) == pytest.approx(math.log(given_factors([1, 1], named)))


@pytest.mark.parametrize("named", [None, 1])
@pytest.mark.parametrize("k", [0.3, 1, 6])
def test_on_a_forest_the_factors_are_summed_out_exactly(k, named):
    likelihood, x = ours(k, named)
    z = stats.gamma(k, scale=1 / k).ppf((np.arange(1500) + 0.5) / 1500)
    wanted = math.log(given_factors([z[:, None], z[None, :]], named).mean())
    assert likelihood.value(x) == pytest.approx(wanted, abs=0.01)
    free = [0, 5, 6]
    slopes = oracles.slopes(lambda y: likelihood.value(np.insert(y, 1, [0] * 4)), x[free])
    assert likelihood(x)[1][free] == pytest.approx(slopes, rel=0.02, abs=0.01)


def outbreak(k, seed=0, **options):
    graph = zoo.family_graph("sparse")[0].copy()
    z = np.random.default_rng(seed).gamma(k, 1 / k, graph.vcount())
    times, infectors = zoo.driven(graph, seed, lambda u, v, e: z[u], 0.4, 30, **options)
    return graph, np.ceil(times), infectors


def share_right(clock, infectors):
    found = dict(clock.ancestry().select("index", "contact").rows())
    return np.mean([found[v] == str(u) for v, u in infectors.items()])


def test_k_is_recovered_and_informs_the_infectors():
    graph, times, infectors = outbreak(0.2)
    with pytest.warns(fc.ModelFitWarning, match="superspreading=True"):
        plain = graph.estimate_clock(times)
    clock = graph.estimate_clock(times, superspreading=True)
    k, low, high = clock.dispersion
    assert 0.13 < low < 0.2 < high < 0.3 and plain.dispersion is None
    assert share_right(clock, infectors) > share_right(plain, infectors) + 0.05
    assert "There is superspreading" in clock.describe()
    assert graph.estimate_clock(times, superspreading=True).dispersion == (k, low, high)
    bars = clock.plot(kind="offspring").patches
    assert sum(bar.get_height() for bar in bars) == pytest.approx(np.isfinite(times).sum())


def test_k_under_steps():
    graph, times, _ = outbreak(0.3, in_steps=True)
    clock = graph.estimate_clock(times, superspreading=True)
    assert clock.verdict == "steps" and clock.dispersion[0] == pytest.approx(0.3, rel=0.3)


@pytest.mark.parametrize("seed", range(3))
def test_cases_that_are_alike_are_not_called_superspreaders(seed):
    graph, times, _ = outbreak(1e6, seed)
    clock = graph.estimate_clock(times, superspreading=True)
    assert clock.dispersion[0] > 4 and "There is superspreading" not in clock.describe()


@zoo.arbitrary_data
def test_on_traced_links_alone_it_is_the_negative_binomial_fit():
    _, times, infectors = outbreak(0.2)
    cases = np.flatnonzero(np.isfinite(times))
    place = {v: i for i, v in enumerate(cases)}
    links = {place[v]: place[u] for v, u in infectors.items()}
    counts = np.bincount(list(links.values()), minlength=len(cases))

    def deviance(k):
        return -2 * stats.nbinom(k, k / (k + counts.mean())).logpmf(counts).sum()

    best = optimize.minimize_scalar(deviance, bounds=(0.01, 50))
    found = ig.Graph(len(cases)).estimate_clock(times[cases], infector=links, superspreading=True)
    k, low, high = found.dispersion
    assert k == pytest.approx(best.x, rel=0.01)
    assert [deviance(low) - best.fun, deviance(high) - best.fun] == pytest.approx([3.84] * 2, 0.05)


def test_a_list_with_no_link_does_not_determine_k():
    with pytest.warns(fc.ModelFitWarning) as caught:
        clock = ig.Graph(60).estimate_clock(range(60), delay=(5, 2), superspreading=True)
    assert clock.dispersion is None
    assert any("do not determine the dispersion" in str(own.message) for own in caught)


@pytest.mark.parametrize("k", [0.16, 1, 5])
def test_the_share_that_causes_four_fifths(k):
    law = stats.gamma(k, scale=1 / k)
    least = law.isf(share_causing_most(k))
    assert integrate.quad(lambda z: z * law.pdf(z), least, np.inf)[0] == pytest.approx(0.8)


@zoo.arbitrary_data
def test_traced_links_inform_those_that_were_not_traced():
    graph, times, infectors = outbreak(0.2)
    given, others = (dict(list(infectors.items())[half::2]) for half in range(2))
    alone, helped = (
        graph.estimate_clock(times, superspreading=True, infector=links) for links in (None, given)
    )
    assert share_right(helped, others) > share_right(alone, others)
    assert np.ptp(helped.dispersion[1:]) < np.ptp(alone.dispersion[1:])
