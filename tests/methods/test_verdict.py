"""One verdict, whatever the rhythm of the curve and whichever function is asked."""

import datetime as dt
import heapq
from zoneinfo import ZoneInfo

import igraph as ig
import numpy as np
import polars as pl
import pytest
import zoo
from scipy import stats

import igraph_fastclock as fc

pytestmark = zoo.arbitrary_data


@pytest.fixture
def world():
    return zoo.family_graph("small world")[0]


@zoo.each_family
@pytest.mark.parametrize("lost", [0, 0.3])
def test_true_steps_are_called_steps(family, lost):
    graph = zoo.without_cases(zoo.simulated(family)[0], lost)
    clock = graph.estimate_clock()
    assert (clock.verdict, clock.method, clock.warnings) == ("steps", "likelihood", ())


@pytest.mark.parametrize("width", [1, 2, 3])
def test_overlapping_generations_stay_so_in_wider_bins(world, width):
    clock = world.estimate_clock(zoo.spread(world, 1, mean=9) // width)
    assert (clock.verdict, clock.warnings) == ("overlapping", ())
    assert clock.graph_gain > 0.3


@pytest.mark.parametrize("seed", range(3))
def test_weekly_campaigns_are_not_steps(world, seed):
    noise = np.random.default_rng(seed).standard_normal(500)
    starts = np.append(0, 7 * np.arange(1, 6).repeat(100) + noise)
    days = np.ceil(zoo.spread(world, seed, p_edge=0.05, mean=3, starts=starts))
    assert world.estimate_clock(days).verdict == "overlapping"


@pytest.mark.parametrize(("mean", "share"), [(3, 0.5), (3, 0.9), (4, 0.9)])
def test_cases_heaped_on_one_weekday_are_not_steps(world, mean, share):
    days = np.ceil(zoo.spread(world, 1, mean=mean))
    is_heaped = np.random.default_rng(1).random(len(days)) < share
    assert world.estimate_clock(np.where(is_heaped, np.ceil(days / 7) * 7, days)).verdict != "steps"


@pytest.mark.parametrize("seed", range(5))
def test_a_list_of_cases_in_towns_is_not_steps(seed):
    """Everybody in it fell, so steps of free width can follow its curve."""
    rng, due, cases = np.random.default_rng(seed), [(0.0, town) for town in range(3)], []
    while due:
        day, town = case = heapq.heappop(due)
        cases.append(case)
        for _ in range(1 + rng.poisson(0.9) if day < 35 else rng.poisson(0.4)):
            heapq.heappush(due, (day + rng.gamma(4, 2.5), town))
    days, towns = np.transpose(cases)
    graph = ig.Graph(len(days), np.argwhere(np.triu(towns[:, None] == towns, 1)).tolist())
    assert graph.estimate_clock(np.floor(days)).verdict != "steps"


@pytest.mark.parametrize("family", ["sparse", "hubs", "grid"])
@pytest.mark.parametrize("among_cases", [False, True])
def test_shuffled_times_are_unexplained(family, among_cases):
    graph = zoo.simulated(family)[0]
    times = np.array(graph.vs["time"], float)
    moved = np.flatnonzero(np.isfinite(times) | (not among_cases))
    times[moved] = np.random.default_rng(1).permutation(times[moved])
    clock = graph.estimate_clock(times)
    assert clock.verdict == "unexplained"
    assert "does not explain" in clock.warnings[0]


def cascades_of(kind, graph):
    if kind == "overlapping":
        return [np.ceil(zoo.spread(graph, seed)) for seed in range(3)]
    every = []
    for seed in range(3):
        graph.simulate_cascade(fc.IndependentCascade(0.4), [0, 700], stretch=3, rng=seed)
        times = np.array(graph.vs["time"], float)
        every.append(times if kind == "steps" else np.random.default_rng(seed).permutation(times))
    return every


@pytest.mark.parametrize("verdict", ["steps", "overlapping", "unexplained"])
def test_a_pool_and_a_forecast_get_the_verdict_of_one_cascade(world, verdict):
    every = cascades_of(verdict, world)
    alone = world.estimate_clock(every[0])
    pooled = world.estimate_clocks(zoo.as_events(every), pool=True)
    assert {alone.verdict, *pooled.summary()["verdict"]} == {verdict}
    assert {clock.warnings for clock in pooled.values()} == {alone.warnings}
    early = np.where(every[0] <= np.nanquantile(every[0], 0.4), every[0], np.nan)
    forecast = fc.predict_doubling_time(world, early, rng=1, n_futures=20)
    assert forecast.clock.verdict == world.estimate_clock(early, ongoing=True).verdict == verdict


@pytest.mark.parametrize("verdict", ["overlapping", "unexplained"])
def test_a_shared_clock_warns_where_there_are_no_steps_to_share(world, verdict):
    clocks = world.estimate_clocks(zoo.as_events(cascades_of(verdict, world)), shared=True)
    assert all(clock.verdict == verdict and clock.warnings for clock in clocks.values())


@pytest.mark.parametrize("delay", [(5, 5 / 3), stats.gamma(9, scale=5 / 9)])
def test_a_given_delay_is_never_outvoted(world, delay):
    world.simulate_cascade(fc.IndependentCascade(0.4), [0, 500], stretch=5, rng=1)
    assert world.estimate_clock().method == "likelihood"
    clock = world.estimate_clock(delay=delay)
    assert (clock.method, clock.reason) == ("delay", "a delay was given")
    assert (clock.model.delay.mean(), clock.model.delay.std()) == pytest.approx((5, 5 / 3))


@pytest.mark.parametrize("delay", [(5, 0), (-1, 2), (5, 2, 1), ("a", 2)])
def test_a_mean_and_sd_that_make_no_delay_are_refused(delay):
    with pytest.raises((ValueError, TypeError), match="delay"):
        zoo.named_tree().estimate_clock(zoo.TIMES, delay=delay)


@pytest.mark.parametrize("estimator", [fc.fastclock, fc.dp_clock])
def test_methods_that_do_not_ask_have_no_verdict(estimator):
    clock = estimator(zoo.named_tree(), zoo.TIMES)
    assert (clock.verdict, clock.graph_gain) == (None, None)


def test_unreported_cases_in_a_clustered_graph_leave_the_delay_determined(world):
    days = np.ceil(zoo.spread(world, 1, p_edge=0.6))
    days[np.random.default_rng(1).random(len(days)) < 0.3] = np.nan
    clock = world.estimate_clock(days)
    assert clock.warnings == ()
    assert clock.model.delay.median() == pytest.approx(stats.gamma(4, scale=1.5).median(), rel=0.15)
    assert "went unreported" in clock.describe()


def test_the_immune_are_not_called_unreported(world):
    clock = world.estimate_clock(np.ceil(zoo.spread(world, 3, p_edge=0.6, immune=0.3)))
    assert "may have been immune" in clock.describe()
    assert "went unreported" not in clock.describe()
    assert fc.Clocks({"a": clock}).summary()["p_reported"][0] is None


@pytest.mark.parametrize("bystanders", [20, 5000])
def test_vertices_with_no_edge_and_no_time_change_nothing(world, bystanders):
    days = np.ceil(zoo.spread(zoo.without_edges(world, 0.2), 2, p_edge=0.5))
    days[np.random.default_rng(1).random(len(days)) < 0.2] = np.nan
    before = world.estimate_clock(days, store=None)
    world.add_vertices(bystanders)
    after = world.estimate_clock(np.append(days, [np.nan] * bystanders), store=None)
    assert after.steps[: len(days)].tolist() == before.steps.tolist()
    assert after.describe() == before.describe()
    assert after.graph_gain == pytest.approx(before.graph_gain)


FIRST = dt.datetime(2021, 3, 1)
NOTATIONS = {
    "dates": lambda day: (FIRST + dt.timedelta(day)).date(),
    "decimal years": lambda day: round(2021.16 + day / 365.25, 3),
    "exact years": lambda day: 2021.16 + day / 365.25,
    "midnights in Berlin": lambda day: (
        FIRST.replace(tzinfo=ZoneInfo("Europe/Berlin")) + dt.timedelta(day)
    ),
    "seconds": lambda day: 1_600_000_000 + 86_400 * day,
}


@pytest.mark.parametrize("notation", NOTATIONS)
def test_the_same_instants_give_the_same_clock(world, notation):
    days = np.ceil(zoo.spread(world, 1))
    assert np.nanmax(days) > 40  # past the change to summer time
    written = [None if np.isnan(day) else NOTATIONS[notation](int(day)) for day in days]
    plain, clock = (world.estimate_clock(times, store=None) for times in (days, written))
    assert (clock.verdict, clock.steps.tolist()) == (plain.verdict, plain.steps.tolist())
    assert clock.model.p_edge == pytest.approx(plain.model.p_edge, rel=1e-3)


def test_short_cascades_in_seconds_are_not_pooled_into_steps(data_folder):
    data = fc.datasets.load("stackexchange_christianity")
    events = data.events.filter(pl.col("cascade").rank("dense") % 4 == 0)
    assert "steps" not in data.graph.estimate_clocks(events, pool=True).summary()["verdict"]


@pytest.mark.parametrize("resolution", [None, "3d", "1w"])
def test_real_outbreaks_keep_their_verdict_at_every_resolution(data_folder, resolution):
    def verdict(name):
        data = fc.datasets.load(name)
        data.graph.attach_cascade(data.events, resolution=resolution)
        return data.graph.estimate_clock().verdict

    assert verdict("covid_counties") != "steps"
    assert verdict("hagelloch") in ("steps", "overlapping")
