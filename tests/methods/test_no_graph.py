"""Arcs that are inferred from the cascades alone, and who is next."""

import itertools
import pickle
import random

import igraph as ig
import numpy as np
import polars as pl
import pytest
import zoo
from hypothesis import given, settings
from hypothesis import strategies as st

import igraph_fastclock as fc
from igraph_fastclock.cli import main
from igraph_fastclock.methods import problem
from igraph_fastclock.methods.influence import candidates

SPREADS = {
    "steps": (fc.IndependentCascade("truth"), {"stretch": 3}),
    "delays": (fc.DelayCascade("truth", (10, 4)), {"tick": 1}),
}


def world(n=80):
    random.seed(1)
    graph = ig.Graph.Erdos_Renyi(n, m=3 * n, directed=True)
    graph.es["truth"] = np.random.default_rng(1).uniform(0.15, 0.6, graph.ecount())
    return graph


def events_of(graph, name, count, seed):
    (model, options), network, rng = SPREADS[name], fc.Network(graph), np.random.default_rng(seed)
    sources = rng.integers(graph.vcount(), size=count)
    truths = [fc.simulate_cascade(network, model, own, rng=rng, **options) for own in sources]
    clocks = fc.Clocks({f"{seed}-{k}": truth for k, truth in enumerate(truths)})
    return clocks.to_polars("vertex").select("cascade", "vertex", "time")


@pytest.fixture(scope="module", params=SPREADS)
def inferred(request):
    graph = world()
    return (
        request.param,
        graph,
        fc.estimate_influence(None, events_of(graph, request.param, 150, 1)),
    )


def test_the_arcs_and_their_time_scale_are_found(inferred):
    name, graph, influence = inferred
    table = influence.to_polars().sort("p_arc", descending=True)
    ids = np.array(
        graph.get_eids(table.select(pl.col("source", "target").cast(int)).rows(), error=False)
    )
    assert (ids[: graph.ecount()] >= 0).mean() > 0.85
    assert table["p_arc"].sum() == pytest.approx((ids >= 0).sum(), rel=0.1)
    is_sure = (table["p_arc"] > 0.9).to_numpy()
    assert (ids[is_sure] >= 0).mean() > 0.95
    truth = np.array(graph.es["truth"])[ids[is_sure]]
    assert np.abs(table["p"].filter(is_sure).to_numpy() - truth).mean() < 0.1
    assert table.filter(pl.col("p_arc") < 0.9)["low"].max() == 0
    assert influence.clocks.verdict == {"steps": "steps", "delays": "overlapping"}[name]
    assert "No graph was given" in influence.describe()


def cut_at_every_observation(events):
    """Return the cascades so far, and each case's share of being the next."""
    events = events.with_columns(seen=pl.col("time").rank("dense").over("cascade"))
    stops = (
        events.select("cascade", stop="seen").filter(pl.col("stop") > 1).unique(maintain_order=True)
    )
    cut = (
        stops.with_row_index("name")
        .join(events, "cascade")
        .with_columns(cascade=pl.col("name").cast(str))
    )
    came = cut.filter(seen=pl.col("stop")).select(
        "cascade", "vertex", came=1 / pl.len().over("cascade")
    )
    return cut.filter(pl.col("seen") < pl.col("stop")).select("cascade", "vertex", "time"), came


@pytest.mark.filterwarnings("ignore::igraph_fastclock.CascadeWarning")
def test_predictions_are_calibrated_and_give_the_hits_of_the_score(inferred):
    name, graph, influence = inferred
    influence, new = pickle.loads(pickle.dumps(influence)), events_of(graph, name, 70, 2)
    new = new.filter(pl.col("vertex").is_in(influence.to_polars("vertex")["vertex"].to_list()))
    so_far, came = cut_at_every_observation(new)
    found = influence.predict(so_far).join(came, ["cascade", "vertex"], "left").fill_null(0)
    assert found.group_by("cascade").agg(pl.sum("probability"))[
        "probability"
    ].to_numpy() == pytest.approx(1)
    assert found.join(so_far, ["cascade", "vertex"]).is_empty()
    for low, high in itertools.pairwise([0.03, 0.1, 0.3, 1]):
        own = found.filter(pl.col("probability").is_between(low, high))
        assert own["came"].mean() == pytest.approx(own["probability"].mean(), rel=0.25)
    score = influence.score(new)
    assert score["hits_10"][0] == pytest.approx(
        (found.filter(pl.col("came") > 0)["rank"] <= 10).mean(), abs=0.005
    )
    assert score["hits_10"][0] > score["hits_10"][1:].max() + 0.05
    assert score["hits_100"].to_list() == [1] * 5


def test_the_next_case_equals_a_race_of_the_delays():
    graph, model = (
        ig.Graph([(0, 1), (0, 2), (1, 2), (1, 3), (0, 4)], directed=True),
        fc.DelayCascade(0.6, (10, 4)),
    )
    rng = np.random.default_rng(0)
    truths = {
        str(k): graph.simulate_cascade(model, 0, rng=rng, tick=0.1, store=None) for k in range(300)
    }
    events = fc.Clocks(truths).to_polars("vertex").select("cascade", "vertex", "time")
    influence = graph.estimate_influence(events, delay=(10, 4))
    waits = np.where(
        rng.random((400_000, 5)) < graph.es["p"], model.delay.rvs((400_000, 5), rng), np.inf
    )
    waits = waits[(waits[:, [1, 4]] > 12).all(axis=1)] + [0, 0, 12, 12, 0]
    arrivals = np.column_stack((waits[:, 1:3].min(axis=1), waits[:, 3:]))
    winners = arrivals[np.isfinite(arrivals).any(axis=1)].argmin(axis=1)
    found = influence.predict(pl.DataFrame({"vertex": [0, 1], "time": [0.0, 12.0]}))
    assert found.sort("vertex")["probability"].to_numpy() == pytest.approx(
        np.bincount(winners) / len(winners), abs=0.02
    )
    assert influence.predict([{0}], top=2)["rank"].to_list() == [1, 2]


@zoo.arbitrary_data
def test_shuffled_cascades_give_no_arc():
    rng = np.random.default_rng(1)
    influence = fc.estimate_influence(
        None, [[{int(v)} for v in rng.permutation(60)[:20]] for _ in range(40)]
    )
    assert influence.to_polars()["p_arc"].max() < 0.5
    assert influence.clocks.verdict == "unexplained"


@zoo.arbitrary_data
def test_each_receiver_has_a_bounded_number_of_candidates():
    rng = np.random.default_rng(1)
    cascades = [[{0}, set(range(1, 200)), {200 + int(rng.integers(3))}] for _ in range(6)]
    arcs = fc.estimate_influence(None, cascades).to_polars()
    assert arcs.filter(target="200").height <= 2 * candidates._USUAL_SENDERS


@zoo.arbitrary_data
@settings(max_examples=20)
@given(
    st.lists(
        st.dictionaries(st.sampled_from("abcde"), st.integers(0, 9), min_size=1),
        min_size=1,
        max_size=4,
    )
)
def test_any_cascades_give_chances_or_a_refusal(cascades):
    rows = [(k, *event) for k, own in enumerate(cascades) for event in own.items()]
    events = pl.DataFrame(rows, ["cascade", "vertex", "time"], orient="row")
    if all(len(set(own.values())) == 1 for own in cascades):
        with pytest.raises(fc.InputError, match="no cascade has more than one time"):
            fc.estimate_influence(None, events)
        return
    influence = fc.estimate_influence(None, events)
    table = influence.to_polars()
    assert (
        table.select(pl.col("p").is_between(0, "p_arc") & (pl.col("p_arc") <= 1)).to_series().all()
    )
    assert influence.predict(events)["probability"].is_between(0, 1).all()
    assert "nan" not in influence.describe()


def test_what_needs_a_graph_is_refused():
    with pytest.raises(fc.InputError, match="kinds= names the kinds of a graph's edges"):
        fc.estimate_influence(None, [[{0}, {1}]], kinds="kind")


def test_the_command_needs_no_graph(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    events = events_of(world(20), "delays", 60, 1)
    events.write_csv("known.csv")
    events.filter(pl.col("time") < 12).write_csv("new.csv")
    flags = (
        "known.csv --out arcs.csv --predict new.csv --top 2 --predictions next.csv --report r.html"
    )
    assert main(["influence", *flags.split()]) == 0
    assert "No graph was given" in capsys.readouterr().out
    expected = fc.estimate_influence(None, events)
    assert pl.read_csv("arcs.csv")["p_arc"].to_numpy() == pytest.approx(
        expected.to_polars()["p_arc"]
    )
    assert pl.read_csv("next.csv")["rank"].max() == 2


def test_a_large_pool_is_fitted_to_a_sample_of_its_cascades(monkeypatch):
    graph = world()
    events = events_of(graph, "steps", 200, 1)
    whole = graph.estimate_clocks(events, pool=True, workers=1)
    monkeypatch.setattr(problem, "SAMPLED_CASES", 300)
    sampled = graph.estimate_clocks(events, pool=True, workers=1)
    assert len(sampled) == 200
    assert "a sample of the cascades" in sampled.describe()
    assert "a sample of the cascades" not in whole.describe()
    assert sampled.model.p_edge == pytest.approx(whole.model.p_edge, rel=0.1)
    assert np.ptp(sampled.model.p_edge_interval) > np.ptp(whole.model.p_edge_interval)


def test_a_cluster_gives_the_same_arcs():
    distributed = pytest.importorskip("distributed")
    graph = world(40)
    model = fc.DelayCascade("truth", (10, 4), p_reported=0.7)
    truths = {
        str(k): graph.simulate_cascade(model, k % 40, rng=k, tick=1, store=None) for k in range(60)
    }
    events = fc.Clocks(truths).to_polars("vertex").select("cascade", "vertex", "time")
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(
        processes=False, n_workers=3, threads_per_worker=1, **options
    ) as client:
        for given_graph in (graph, None):
            alone, shared = (
                fc.estimate_influence(given_graph, events, client=own).to_polars()
                for own in (None, client)
            )
            assert shared["p"].to_numpy() == pytest.approx(alone["p"].to_numpy(), abs=1e-6)
        log = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert min(log.values()) > 0
