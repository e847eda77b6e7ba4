"""An option takes effect, draws a warning, or is refused; and alike through every door."""

import inspect
import io

import igraph as ig
import polars as pl
import pytest
import zoo
from scipy import stats

import igraph_fastclock as fc
from igraph_fastclock.api.methods import DATES, DRIVERS, METHODS, OF_THE_CASES, OPTIONS

FUNCTIONS = dict(
    zip(["fastclock", "dp", "likelihood", "delay", "auto"], zoo.ESTIMATORS, strict=True)
)
VALUES = {
    "ongoing": True,
    "exact": False,
    "delay": stats.gamma(3),
    "tick": 0.5,
    "kinds": [*"aabbcc"],
    "susceptibility": {"group": [*"abababa"]},
    "infectivity": {"group": [*"abbaaab"]},
    "contact": {"side": [*"ababab"]},
    "superspreading": True,
    "start": [1, 2, 5, 6, 7, 8],
    "end": [3, 30, 30, 30, 30, 30],
    "incubation": (2, 1),
}
OF_ANY_CASCADE = set(OPTIONS) - set(OF_THE_CASES)  # which name the vertices of one
EVENTS = pl.DataFrame({"vertex": zoo.NAMES, "time": zoo.TIMES})


def options_of(function):
    return set(inspect.signature(function).parameters) & set(OPTIONS)


@zoo.arbitrary_data
@pytest.mark.parametrize("method", METHODS)
def test_functions_and_batches_go_by_the_table(method):
    assert options_of(FUNCTIONS[method]) == set(METHODS[method].options)
    for option in OF_ANY_CASCADE:
        given = {option: VALUES[option]}
        if option == "incubation" and option in METHODS[method].options:
            given["start"] = VALUES["start"]
        if option in METHODS[method].options:
            (clock,) = zoo.named_tree().estimate_clocks(EVENTS, method=method, **given).values()
            alone = FUNCTIONS[method](zoo.named_tree(), zoo.TIMES, **given)
            assert (clock, clock.model) == (alone, alone.model)
        else:
            with pytest.raises(fc.InputError, match=f"{option}= does not apply"):
                zoo.named_tree().estimate_clocks(EVENTS, method=method, **given)


def test_the_comparison_and_the_forecast_take_every_option_but_drivers_and_dates():
    assert options_of(fc.compare_methods) == options_of(fc.predict_doubling_time) | {"ongoing"}
    assert options_of(fc.compare_methods) == OF_ANY_CASCADE - {*DRIVERS, *DATES}
    graph, _ = zoo.outbreak("sparse")
    early = [t if t is not None and t < 45 else None for t in graph.vs["time"]]
    delay = stats.gamma(60, scale=1 / 6)
    forecast = graph.predict_doubling_time(early, delay=delay, n_futures=5)
    assert forecast.clock.model.delay is delay


@zoo.arbitrary_data
def test_the_comparison_hands_each_option_to_its_methods():
    graph, _ = zoo.outbreak("sparse")
    slow = stats.gamma(60, scale=1)
    steps = dict(graph.compare_methods(delay=slow).select("method", "steps").rows())
    assert steps["delay"] == len(graph.delay_clock(delay=slow)) != len(graph.delay_clock())


@zoo.arbitrary_data
def test_a_threshold_model_is_used_where_delays_would_fit_better():
    graph, _ = zoo.outbreak("sparse", shape=9)
    assert graph.estimate_clock(model=fc.LinearThreshold()).model == fc.LinearThreshold()


DELAYS = fc.DelayCascade(0.5, stats.gamma(3))
TABLE = "id,time\na,1\nb,2\n"


@pytest.mark.parametrize(
    ("option", "call"),
    [
        ("mode", lambda g: g.fastclock(mode="in")),
        ("mode", lambda g: g.estimate_clocks(EVENTS, mode="in")),
        ("mode", lambda g: g.simulate_cascade(fc.IndependentCascade(1), 0, mode="in", store=None)),
        ("mode", lambda g: fc.Network(g.get_adjacency_sparse(), mode="in")),
        ("exact", lambda g: g.estimate_clock(model=DELAYS, exact=True)),
        ("delay", lambda g: g.estimate_clock(model=fc.LinearThreshold(), delay=stats.gamma(3))),
        ("p_external", lambda g: g.delay_clock(model=fc.IndependentCascade(0.5, 0.01))),
        ("store", lambda g: fc.fastclock(fc.Network(g), zoo.TIMES, store="mine")),
        ("graph", lambda g: g.fastclock().plot(graph=g)),
        ("sheet", lambda _: fc.read_events(io.StringIO(TABLE), sheet="cases")),
        ("threshold", lambda _: fc.read_events(io.StringIO(TABLE), threshold=3)),
        ("encoding", lambda _: fc.read_events(EVENTS, encoding="cp1250")),
        ("header", lambda _: fc.read_events(EVENTS, header=False)),
        ("time_format", lambda _: fc.read_events(EVENTS, time_format="day-first")),
        ("vertex", lambda _: fc.read_events(io.StringIO("1,5 2,6"), format="sequences", vertex=0)),
        ("ends", lambda _: fc.read_graph(io.StringIO("graph [ node [ id 1 ] ]"), ends=(0, 1))),
    ],
)
def test_an_option_without_effect_draws_one_warning(option, call):
    graph = zoo.named_tree()
    graph.vs["time"] = zoo.TIMES
    with pytest.warns(UserWarning, match=f"{option}=.* has no effect") as caught:
        call(graph)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("times", [[0, 1e-310, 2], [-1e308, 0, 1e308], [0, 1e-200, 2e-200]])
def test_extreme_floats_are_refused_only_where_durations_matter(times):
    graph = ig.Graph.Ring(3, circular=False)
    with pytest.raises(fc.InputError, match="too extreme"):
        graph.estimate_clock(times)
    assert graph.likelihood_clock(times).steps.tolist() == [0, 1, 2]
