"""Traced links and imported cases."""

import itertools
import pickle
import warnings

import igraph as ig
import numpy as np
import polars as pl
import pytest
import zoo
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import igraph_fastclock as fc

#: F fell ill before its infector, and H on the same day as its own.
NAMES, DAYS = list("ABCDEFGHI"), [0, 8, 9, 17, 18, 16, 27, 27, 36]
INFECTORS = [None, *"AAACEFGE"]
quietly = pytest.mark.filterwarnings("ignore::UserWarning")
each_estimator = pytest.mark.parametrize(
    "estimator", [fc.estimate_clock, fc.delay_clock, fc.likelihood_clock], ids=lambda f: f.__name__
)


def line_list(edges=()):
    graph = ig.Graph(9, edges)
    graph.vs["name"], graph.vs["time"], graph.vs["by"] = NAMES, DAYS, INFECTORS
    return graph


def parents_of(clock):
    return dict(clock.ancestry().select("vertex", "parent").rows())


@each_estimator
@pytest.mark.parametrize("edges", [(), list(itertools.combinations(range(5), 2))])
def test_every_link_is_kept_whatever_the_graph_and_the_dates_say(estimator, edges):
    graph = line_list(edges)
    with pytest.warns(fc.ModelFitWarning, match="2 of the 8 dated traced links go against"):
        clock = estimator(graph, infector="by")
    assert parents_of(clock) == dict(zip(NAMES, INFECTORS, strict=True))
    assert clock.infectors()["probability"].to_list() == [1] * 9
    assert clock.tree().es["traced"] == [True] * 8
    assert clock.ancestry().sort("vertex")["offspring"].to_list() == [3, 0, 1, 0, 2, 1, 1, 0, 0]
    assert graph.ecount() == len(edges)
    if estimator is not fc.likelihood_clock:
        assert clock.generations.tolist() == [0, 1, 1, 1, 2, 3, 4, 5, 3]
        assert clock.verdict == "overlapping"
        assert clock.serial_interval.mean == pytest.approx(np.mean([8, 9, 17, 9, -2, 11, 0, 18]))
        assert "Tracing gives the infector of 8 of the 9 infections" in clock.describe()


@quietly
def test_the_ways_of_giving_links_agree():
    graph, ids = line_list(), [None if u is None else NAMES.index(u) for u in INFECTORS]
    ways = (
        INFECTORS,
        [-1 if u is None else u for u in ids],
        np.array(ids, float),
        pl.Series(INFECTORS),
        [[] if u is None else [u] for u in INFECTORS],
        {v: u for v, u in zip(NAMES, INFECTORS, strict=True) if u},
    )
    for way in ways:
        clock = fc.estimate_clock(fc.Network(graph), DAYS, infector=way)
        assert parents_of(clock) == dict(zip(NAMES, INFECTORS, strict=True))


@quietly
@pytest.mark.parametrize("cell", [["A", "C", "G"], "A;C;G", "A, C, G"])
def test_of_several_named_the_delay_decides(cell):
    clock = line_list().estimate_clock(infector={"E": cell}, delay=(10, 5))
    chances = dict(clock.infectors().filter(vertex="E").drop("vertex").rows())
    density = stats.gamma(4, scale=2.5).pdf([18, 9])
    assert [chances.pop("A"), chances.pop("C")] == pytest.approx(density / density.sum(), abs=0.01)
    assert sum(chances.values()) < 1e-4


@quietly
def test_a_case_is_not_put_down_to_its_own_traced_offspring():
    clock = line_list([(4, 5), (0, 4)]).estimate_clock(infector={"F": "E"}, delay=(3, 2))
    assert "F" not in clock.infectors().filter(vertex="E")["infector"]
    assert clock.generations[5] == clock.generations[4] + 1


@quietly
def test_generations_equal_a_sum_over_all_forests():
    graph = ig.Graph.Full(6)
    model = fc.DelayCascade(0.3, (4, 2))
    clock = graph.delay_clock([0, 3, 5, 8, 9, 13], model=model, infector={2: 3, 3: 1})
    rows = clock.infectors().drop_nulls().cast({"vertex": int, "infector": int})
    exact = np.zeros((6, 6))
    for forest in itertools.product(*(part.rows() for part in rows.partition_by("vertex"))):
        parents = {v: u for v, u, _ in forest}
        for v in range(6):
            depth, u = 0, v
            while u in parents:
                depth, u = depth + 1, parents[u]
            exact[v, depth] += np.prod([p for *_, p in forest])
    ours = np.zeros((6, 6))
    for v, generations, chances in clock.ancestry()[
        "index", "generations", "generation_probabilities"
    ].rows():
        ours[v, generations] = chances
    assert ours == pytest.approx(exact, abs=0.05)


@quietly
@pytest.mark.parametrize("tick", [1, 8])
def test_an_imported_case_is_nobodys_offspring(tick):
    """Without edges every other case after the first has exactly one infector."""
    days = np.sort(np.random.default_rng(1).integers(0, 60, 80)) // tick * tick
    imported, graph = np.arange(80) % 4 == 3, ig.Graph(80)
    plain, clock = (
        graph.estimate_clock(days, delay=(6, 3), imported=given) for given in (None, imported)
    )
    table = clock.ancestry().sort("index")
    assert table["imported"].to_list() == imported.tolist()
    assert not clock.generations[imported].any()
    sources = 80 - plain.ancestry()["offspring"].sum()
    assert table["offspring"].sum() == pytest.approx(60 - sources, abs=2.1)
    r = clock.reproduction()
    assert (r["r"] * r["cases"]).sum() == pytest.approx(table["offspring"].sum(), abs=0.01)


@pytest.mark.parametrize(
    ("model", "options", "rate"),
    [
        (fc.IndependentCascade(0.2, 0.004), {"stretch": 3}, "p_external"),
        (fc.DelayCascade(0.2, (10, 3), 0.0004), {"tick": 1}, "external_rate"),
    ],
)
def test_imported_cases_are_not_put_down_to_the_model(model, options, rate):
    graph, _ = zoo.family_graph("sparse")
    truth = graph.simulate_cascade(model, range(3), rng=1, **options).ancestry()
    imported = np.isin(range(graph.vcount()), truth.filter(pl.col("parent").is_null())["index"])
    plain, clock = graph.estimate_clock(), graph.estimate_clock(imported=imported)
    assert getattr(clock.model, rate) < getattr(plain.model, rate) / 10
    table = clock.ancestry()
    assert table.filter("imported")["parent"].is_null().all()
    assert table["offspring"].sum() == pytest.approx(len(table) - imported.sum(), abs=2)


def test_an_end_without_a_time_is_a_case_between_its_links():
    graph = ig.Graph(6)
    with pytest.warns(UserWarning, match="2 of the vertices.*undated cases"):
        clock = graph.estimate_clock(
            [0, 10, None, 30, 40, None], infector=[None, 0, 1, 2, 3, 4], delay=(10, 2)
        )
    assert clock.generations.tolist() == [0, 1, 2, 3, 4, 5]
    assert clock.serial_interval.mean == 10


def a_list_of_cases(tick=1):
    graph, _ = zoo.family_graph("sparse")
    truth = graph.simulate_cascade(fc.DelayCascade(0.25, (10, 4)), range(3), tick=tick, rng=1)
    links = truth.ancestry().drop_nulls("parent").select("index", pl.col("parent").cast(int))
    return graph, truth, dict(links.rows())


@pytest.mark.parametrize("tick", [1, 7])
def test_the_links_give_the_delay_where_the_graph_cannot(tick):
    graph, truth, links = a_list_of_cases(tick)
    some = dict(list(links.items())[::5])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*go against the times")
        clock = ig.Graph(graph.vcount()).estimate_clock(graph.vs["time"], infector=some)
    low, high = clock.model.delay_interval
    assert clock.model.delay.median() == pytest.approx(truth.serial_interval.median, rel=0.1)
    assert low < truth.serial_interval.median * 1.03 and truth.serial_interval.median * 0.97 < high
    assert high < 1.3 * low
    assert "the delay is taken from" in clock.reason


@quietly
def test_an_ongoing_cascade_shows_too_many_short_lags():
    graph = zoo.large_graph()
    truth = graph.simulate_cascade(fc.DelayCascade(0.3, (10, 6)), range(3), tick=1, rng=1)
    cases = truth.ancestry().filter(pl.col("time") <= 30)
    times = dict(cases.select("index", "time").rows())
    links = dict(cases.drop_nulls("parent").select("index", pl.col("parent").cast(int)).rows())
    empty = ig.Graph(graph.vcount())
    as_seen, corrected = (
        empty.estimate_clock(times, infector=links, ongoing=ongoing).model.delay.median()
        for ongoing in (False, True)
    )
    true = stats.gamma((10 / 6) ** 2, scale=3.6).median()
    assert as_seen < 0.8 * true
    assert corrected == pytest.approx(true, rel=0.2)


def test_a_few_links_that_agree_leave_a_good_fit_alone():
    graph, _, links = a_list_of_cases()
    plain, clock = graph.estimate_clock(), graph.estimate_clock(infector=dict([*links.items()][:6]))
    assert clock.model.delay.median() == pytest.approx(plain.model.delay.median(), rel=0.01)
    assert clock.model.p_edge == pytest.approx(plain.model.p_edge, rel=0.01)
    assert np.mean(clock.generations == plain.generations) > 0.9


@quietly
def test_steps_are_kept_only_if_the_links_follow_them():
    graph, _, truth = zoo.simulated("sparse")
    links = dict(
        truth.ancestry().drop_nulls("parent").select("index", pl.col("parent").cast(int)).rows()
    )
    assert graph.estimate_clock(infector=links).verdict == "steps"
    grandparents = {v: links[u] for v, u in links.items() if u in links}
    assert graph.estimate_clock(infector=grandparents).verdict == "overlapping"


@zoo.arbitrary_data
def test_half_of_hagellochs_links_give_its_delay_and_help_with_the_rest(hagelloch):
    links = {v["name"]: v["infector"] for v in hagelloch.vs if v["infector"]}
    given, others = dict([*links.items()][::2]), dict([*links.items()][1::2])
    days = dict(zip(hagelloch.vs["name"], hagelloch.vs["time"], strict=True))
    traced = np.median([(days[v] - days[u]).days for v, u in links.items()])
    right = []
    for known in (None, given):
        clock = hagelloch.estimate_clock(infector=known)
        contacts = dict(clock.ancestry().select("vertex", "contact").rows())
        right.append(np.mean([contacts[v] == u for v, u in others.items()]))
    assert given.items() <= contacts.items()
    assert right[1] >= right[0]
    assert clock.model.delay.median() == pytest.approx(traced, rel=0.1)


@quietly
def test_what_was_traced_survives_saving_and_shows_in_the_page(tmp_path):
    graph = line_list([(0, 1), (1, 3)])
    clock = graph.estimate_clock(
        infector={"F": "E", "E": "C", "G": "F"}, imported=[1] + [0] * 8, delay=(9, 3)
    )
    graph.write_graphml(str(tmp_path / "g.graphml"))
    moved = ig.Graph.Read(str(tmp_path / "g.graphml")).permute_vertices([*range(8, -1, -1)])
    for again in (fc.Clock.from_graph(moved), pickle.loads(pickle.dumps(clock))):
        ours, theirs = (c.ancestry().drop("index").sort("vertex") for c in (again, clock))
        assert ours.equals(theirs)
    clock = line_list().estimate_clock(
        infector={**dict(zip(NAMES, INFECTORS, strict=True)), "I": None}
    )
    fc.write_report(clock, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert (page.count(">traced</td>"), page.count(">inferred</td>")) == (7, 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"infector": {"A": "B", "B": "A"}}, "would make a case its own ancestor.*'A'"),
        ({"infector": {"B": "B", "C": "A"}}, "would make a case its own ancestor.*'B'"),
        ({"infector": {"B": "Z", "C": "A"}}, "1 name cannot be used"),
        ({"infector": [None] * 9}, "infector= has no effect"),
        ({"imported": [False] * 9}, "imported= has no effect"),
        ({"infector": {"B": "A"}, "imported": [1] * 9}, "the infector is kept"),
    ],
)
def test_what_cannot_be_used_is_said(options, message):
    with pytest.warns(UserWarning, match=message):
        line_list().estimate_clock(delay=(9, 3), **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"infector": "source"}, "no vertex attribute 'source'"),
        ({"infector": ["A"]}, "has length 1"),
        ({"infector": {"B": "Z"}}, "none of the names is a vertex"),
        ({"infector": {"B": 1.5}}, "by id or name"),
        ({"infector": {"B": 99}}, "not among the graph's 9"),
        ({"imported": "by"}, "must hold True or False"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(fc.InputError, match=message):
        line_list().estimate_clock(**options)


@quietly
@each_estimator
@given(zoo.cascades(), st.data())
def test_any_links_give_a_forest_that_holds_them(estimator, cascade, data):
    graph, times = cascade
    n = graph.vcount()
    order = data.draw(st.permutations(range(n)))
    links = {
        v: order[data.draw(st.integers(0, k - 1))]
        for k, v in enumerate(order)
        if k and data.draw(st.booleans())
    }
    imported = [v not in links and data.draw(st.booleans()) for v in range(n)]
    bare = ig.Graph(n, graph.get_edgelist(), graph.is_directed())
    clock = estimator(
        bare, times, infector=links, imported=imported, ongoing=data.draw(st.booleans())
    )
    parents = parents_of(clock)
    assert all(parents[str(v)] == str(u) for v, u in links.items())
    assert all(parents.get(str(v)) is None for v in np.flatnonzero(imported))
    assert clock.tree().is_dag()
    if clock.method == "delay":
        assert all(clock.generations[v] == clock.generations[u] + 1 for v, u in links.items())
    table = clock.ancestry()
    assert table["offspring"].sum() <= len(table) - table["imported"].sum() + 1e-3
    assert "nan" not in clock.describe()


@zoo.arbitrary_data
def test_a_traced_infector_without_a_row_is_an_undated_case():
    cases = pl.DataFrame({"id": [*"bcd"], "onset": [5, 6, 11], "infector": [*"aab"]})
    with pytest.warns(fc.ReadWarning, match="no row of their own"):
        graph = fc.contact_graph(cases, infector="infector")
    graph.attach_cascade(cases)
    clock = graph.estimate_clock(infector="infector", delay=(5, 2))
    assert clock.infectors().drop_nulls().rows() == [("b", "a", 1), ("c", "a", 1), ("d", "b", 1)]
    assert clock.generations.tolist() == [1, 1, 2, 0]
