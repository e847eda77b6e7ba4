"""`estimate_influence` and its result as users meet them."""

import datetime as dt
import pickle
from pathlib import Path

import igraph as ig
import networkx as nx
import numpy as np
import polars as pl
import pytest
import zoo

import igraph_fastclock as fc
from igraph_fastclock.cli import main

NAMES = ["<script>", "=1+1", "c", "d"]
#: From the first vertex, the second falls 9 times in 10 and the third twice. None leads to "d".
CASCADES = [[{0}, {1}]] * 28 + [[{0}, {1, 2}]] * 8 + [[{0}]] * 4
STEPS = {"method": "likelihood"}


def star(directed=True):
    graph = ig.Graph(4, [(0, 1), (0, 2), (3, 3), (3, 0)][: 4 if directed else 3], directed=directed)
    graph.vs["name"] = NAMES
    return graph


def table_of(cascades, first=0):
    rows = [
        (str(first + k), NAMES[v], 10 * time)
        for k, sequence in enumerate(cascades)
        for time, seen in enumerate(sequence)
        for v in seen
    ]
    return pl.DataFrame(rows, ["cascade", "vertex", "time"], orient="row")


@pytest.fixture(scope="module")
def scored():
    influence = star().estimate_influence(CASCADES, **STEPS)
    influence.score(table_of(CASCADES, 100))
    return influence


def test_the_table_and_the_attribute():
    graph = star()
    table = graph.estimate_influence(CASCADES, **STEPS).to_polars()
    assert table.columns == ["source", "target", "p", "low", "high", "tries", "p_arc"]
    assert table["p_arc"].to_list() == [1] * 3
    assert table.select("source", "target", "tries").rows() == [
        ("<script>", "=1+1", 40),
        ("<script>", "c", 40),
        ("d", "<script>", 0),
    ]
    assert table["p"][:2].to_list() == pytest.approx([0.9, 0.2], abs=0.04)
    assert graph.es["p"] == pytest.approx([table["p"][0], table["p"][1], 0, table["p"][2]])
    assert table["high"][2] - table["low"][2] > 0.6


def test_directions():
    reverse = ig.Graph(4, [(1, 0), (2, 0)], directed=True)
    influence = reverse.estimate_influence(CASCADES, mode="in", **STEPS)
    assert influence.graph().get_edgelist() == [(0, 1), (0, 2)]
    assert reverse.es["p"] == pytest.approx([0.9, 0.2], abs=0.04)
    graph = star(directed=False)
    arcs = graph.estimate_influence(CASCADES, store="q", **STEPS).graph()
    assert arcs.get_edgelist() == [(0, 1), (0, 2), (1, 0), (2, 0)]
    assert graph.es[0]["q"] == pytest.approx(np.mean(arcs.es[0, 2]["p"]))


def test_parallel_edges_share_a_row():
    graph = ig.Graph(4, [(0, 1), (0, 2), (0, 1)], directed=True)
    table = graph.estimate_influence(CASCADES, **STEPS).to_polars()
    assert table["p"][0] == pytest.approx(1 - (1 - graph.es[0]["p"]) * (1 - graph.es[2]["p"]))
    assert table["p"].to_list() == pytest.approx([0.9, 0.2], abs=0.05)
    assert table["tries"].to_list() == [40, 40]


def test_only_our_own_values_are_overwritten(tmp_path):
    graph = star()
    graph.estimate_influence(CASCADES, **STEPS)
    graph.write_graphml(str(tmp_path / "saved.graphml"))
    saved = ig.Graph.Read(str(tmp_path / "saved.graphml"))
    saved.estimate_influence(CASCADES[28:], **STEPS)
    assert saved.es[1]["p"] > 0.5
    graph.es[0]["p"] = 0.5
    with pytest.raises(fc.InputError, match="edge attribute 'p' holds values"):
        graph.estimate_influence(CASCADES, **STEPS)
    graph.estimate_influence(CASCADES, store=None, **STEPS)
    assert graph.es[0]["p"] == 0.5


def test_the_graph_goes_into_cynetdiff_and_our_simulator(scored):
    graph = scored.graph()
    model, _ = pytest.importorskip("cynetdiff.utils").networkx_to_ic_model(
        graph.to_networkx(), rng=1
    )
    spread = 1 + scored.to_polars("vertex")["p_out"][0]
    assert model.compute_marginal_gains([0], [], 4000)[0] == pytest.approx(spread, abs=0.04)
    assert graph.vs["name"] == NAMES
    assert graph.simulate_cascade(fc.IndependentCascade("p"), "c").sizes.tolist() == [1]


def test_a_network_and_a_pickle_give_the_same(scored):
    other = fc.estimate_influence(fc.Network(star()), table_of(CASCADES), **STEPS)
    assert other.to_polars().equals(scored.to_polars())
    again, new = pickle.loads(pickle.dumps(scored)), table_of(CASCADES, 100)
    assert again.describe() == scored.describe()
    assert again.score(new).equals(scored.score(new))


def test_options_reach_the_clocks_and_the_score():
    events = table_of([[{0}, {1}, {2}]] * 9 + CASCADES)
    blurred = events.with_columns(pl.col("time") + pl.int_range(pl.len()) % 7)
    stranger = pl.DataFrame({"cascade": ["0"], "vertex": ["z"], "time": [20]})
    plain, binned = (
        star().estimate_influence(table, resolution=resolution, unknown="drop", **STEPS)
        for table, resolution in ((events, None), (pl.concat([blurred, stranger]), 10))
    )
    assert binned.to_polars().equals(plain.to_polars())
    renamed = pl.col("cascade") + "new"
    scores = plain.score(events.with_columns(renamed)), binned.score(blurred.with_columns(renamed))
    assert scores[0].equals(scores[1])
    added = star().estimate_influence(pl.concat([events, stranger]), unknown="add", **STEPS)
    assert added.graph().vs["name"] == [*NAMES, "z"]


@zoo.arbitrary_data
def test_the_delay_the_tick_and_the_sources_are_taken_as_given():
    influence = star().estimate_influence(table_of(CASCADES), delay=(10, 1), tick=2)
    assert (influence.clocks.model.tick, influence.clocks.model.delay.mean()) == (2, 10)
    assert "whose median is 9.97 time units" in influence.describe()
    both = star().estimate_influence([[{0}, {1}, {2}]] * 5, n_sources=2, **STEPS)
    assert both.to_polars()["tries"].to_list() == [0, 5, 0]


def test_what_cannot_be_scored_is_said(scored):
    influence = pickle.loads(pickle.dumps(scored))
    with pytest.warns(UserWarning, match="among those that the model was learned from"):
        influence.score(CASCADES)
    few = influence.score(table_of(CASCADES[:3], 100))
    assert few["low"].is_null().all()
    assert "too few cascades" in influence.describe()
    stranger = pl.DataFrame({"cascade": ["x"], "vertex": ["z"], "time": [0]})
    with pytest.warns(fc.CascadeWarning, match="1 of 4 cascades cannot be scored"):
        influence.score(pl.concat([table_of(CASCADES[:3], 100), stranger]))
    dated = table_of(CASCADES, 100).with_columns(time=dt.date(2020, 1, 1))
    for events, message in (
        (stranger, "not in the graph"),
        (dated, "use dates for both"),
        (table_of([[{0}]], 100), "beyond its sources"),
    ):
        with pytest.raises(fc.InputError, match=message):
            influence.score(events)


@pytest.mark.parametrize(
    ("graph", "events", "options", "message"),
    [
        (ig.Graph(4), CASCADES, {}, "has no edges"),
        (ig.Graph.Ring(3), table_of(CASCADES), {}, "no cascade can be learned from"),
        (star(), CASCADES, {"method": "dp"}, "method must be one of"),
        (star(), CASCADES, {"store": 1}, "store must be"),
        (star(), [[{0}, {9}]], {}, "not among the graph's 4"),
    ],
)
def test_refusals(graph, events, options, message):
    with pytest.raises(fc.InputError, match=message):
        graph.estimate_influence(events, **options)
    assert "p" not in graph.es.attributes()


def test_the_page_the_notebook_and_the_plots(scored, tmp_path):
    fc.write_report(scored, tmp_path / "page.html", event="adoptions")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    assert "40 cascades with 84 adoptions" in page
    assert "popularity alone" in scored._repr_html_()
    assert scored.plot().lines[0].get_ydata() == pytest.approx(scored.to_polars()["p"][:2])
    widths = [bar.get_width() for bar in scored.plot(kind="score").patches]
    assert widths == pytest.approx(scored.score(table_of(CASCADES, 100))["gain"])
    with pytest.raises(fc.InputError, match="call score"):
        star().estimate_influence(CASCADES, **STEPS).plot(kind="score")


@zoo.arbitrary_data
@zoo.each_estimator
def test_an_observation_sequence_stands_for_times(estimator):
    graph, ranks = zoo.named_tree(), [0, 1, 2, 3, 4, 4, 5]
    sequence = graph.observation_sequence(zoo.TIMES)
    by_name = [{zoo.NAMES[v] for v in seen} for seen in sequence]
    so_far = [set().union(*sequence[: k + 1]) for k in range(len(sequence))]
    network = fc.Network(graph)
    clocks = {estimator(network, given) for given in (ranks, sequence, by_name, so_far)}
    assert len(clocks) == 1


def test_observation_sequences_stand_for_events():
    graph = ig.Graph.Tree(7, 2)
    graph.vs["name"] = list("6543210")  # ids, not these names, are what a sequence holds
    sequence = [{0}, set(), {1, 2}, {3}]
    graph.attach_cascade({"x": [{5}], "y": sequence}, "y")
    assert graph.vs["time"] == [0, 2, 2, 3, None, None, None]
    with pytest.warns(fc.CascadeWarning, match="nobody is infected"):
        clocks = graph.estimate_clocks({"x": sequence, "y": [set()]}, method="fastclock")
    assert clocks["x"].to_polars("vertex")["vertex"].to_list() == list("6543")


@pytest.mark.parametrize(
    "call",
    [
        lambda g: fc.estimate_clock(g, [0, 1]),
        lambda g: fc.estimate_clocks(g, CASCADES),
        lambda g: fc.estimate_influence(g, CASCADES),
        lambda g: fc.attach_cascade(g, CASCADES[0]),
        lambda g: fc.simulate_cascade(g, fc.IndependentCascade(1), [0]),
        fc.Network,
        fc.Clock.from_graph,
    ],
)
def test_a_networkx_graph_is_shown_its_conversion(call):
    with pytest.raises(TypeError, match=r"igraph\.Graph\.from_networkx\(graph\)"):
        call(nx.DiGraph([(0, 1)]))


def test_many_clocks_have_infectors_a_plot_and_a_view(scored):
    clocks = scored.clocks
    assert clocks.infectors().filter(cascade="30").drop("cascade").equals(clocks[30].infectors())
    assert clocks.infectors()["probability"].sum() == pytest.approx(84)
    points = np.vstack([dots.get_offsets() for dots in clocks.plot().collections])
    assert {*map(tuple, points)} == {(1, 1), (2, 2), (3, 2)}
    assert [bar.get_height() for bar in clocks.plot(kind="sizes").patches] == [4, 28, 8]
    assert clocks.plot(event="posts").get_xlabel() == "posts"
    assert "40 cascades with 84 infections" in clocks._repr_html_()


class TestCommand:
    @pytest.fixture(autouse=True)
    def files(self, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)
        pl.DataFrame({"from": [NAMES[0]] * 2, "to": NAMES[1:3]}).write_parquet("edges.parquet")
        table_of(CASCADES).write_parquet("known.parquet")
        table_of(CASCADES[20:], 100).write_parquet("new.parquet")

    def run(self, flags):
        words = f"influence edges.parquet known.parquet --directed --method likelihood {flags}"
        return main(words.split())

    def test_it_writes_what_the_function_gives(self, capsys):
        assert self.run("--out arcs.csv --report page.html --score new.parquet") == 0
        written = pl.read_csv("arcs.csv")
        assert written["target"].to_list() == ["'=1+1", "c"]
        assert written["p"].to_list() == pytest.approx([0.9, 0.2], abs=0.04)
        assert "On 20 held-out cascades" in capsys.readouterr().out
        assert "On 20 held-out cascades" in Path("page.html").read_text("utf-8")

    def test_it_learns_from_none_that_it_holds_out(self, capsys):
        assert self.run("--hold-out 0.25 --out arcs.graphml") == 0
        assert ig.Graph.Read("arcs.graphml").es["tries"] == [30, 30]
        assert "On 10 held-out cascades" in capsys.readouterr().out

    @pytest.mark.parametrize(
        ("flags", "message"),
        [
            ("--hold-out 1", "--hold-out must be a share"),
            ("--hold-out nan", "--hold-out must be a share"),
            ("--score missing.csv", "missing.csv"),
            ("--score new.parquet --report new.parquet", "would overwrite"),
        ],
    )
    def test_a_refusal_writes_nothing(self, flags, message, capsys):
        assert self.run(f"--out arcs.csv {flags}") == 2
        assert message in capsys.readouterr().err
        assert not Path("arcs.csv").exists()
