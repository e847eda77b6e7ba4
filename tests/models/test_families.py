import numpy as np
import pytest
import zoo
from scipy import stats

import igraph_fastclock as fc
from igraph_fastclock.models.families import FAMILIES

OPENS = np.array([0, 1.5, 6.5, 40.5, 1e5, np.inf])
CLOSES = np.array([1.5, 2.5, 7.5, 41.5, 1e5 + 1, np.inf])


def in_scipy(family, median, spread):
    name, shapes, keywords = family.in_scipy(median, spread)
    return getattr(stats, name)(*shapes, **keywords)


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
@pytest.mark.parametrize(("median", "spread"), [(7, 0.3), (2, 1.5), (9e4, 0.5)])
def test_chances_slopes_and_quantiles_are_scipys(family, median, spread):
    def masses(median, spread):
        delay = in_scipy(family, median, spread)
        return np.array([delay.cdf(OPENS), delay.sf(OPENS) - delay.sf(CLOSES)])

    found = np.array(family.chances(OPENS, CLOSES, median, spread))
    by_median = (masses(median * 1.0001, spread) - masses(median * 0.9999, spread)) / 2e-4 / median
    by_spread = (masses(median, spread + 1e-4) - masses(median, spread - 1e-4)) / 2e-4
    expected = np.stack((masses(median, spread), by_median, by_spread), axis=-1)
    assert found == pytest.approx(expected, rel=1e-3, abs=1e-10)
    shares = np.array([0.01, 0.5, 0.9])
    assert family.quantiles(shares, median, spread) == pytest.approx(
        in_scipy(family, median, spread).ppf(shares)
    )
    assert in_scipy(family, median, spread).median() == pytest.approx(median)


def test_gamma_delays_are_best_fitted_by_a_gamma():
    graph = zoo.outbreak("grid", shape=2)[0]
    usual, gamma = graph.delay_clock(), graph.estimate_clock(delay="gamma")
    assert gamma.log_likelihood > usual.log_likelihood + 3
    assert (gamma.model.delay.mean(), gamma.model.delay.std()) == pytest.approx(
        (10, 7.07), rel=0.12
    )
    assert fc.Clock.from_graph(graph).model == gamma.model


def test_an_unknown_family_is_refused():
    with pytest.raises(fc.InputError, match="'lognormal', 'gamma'"):
        zoo.named_tree().delay_clock(zoo.TIMES, delay="weibull")
