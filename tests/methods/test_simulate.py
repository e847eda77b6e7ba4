import igraph as ig
import networkx as nx
import numpy as np
import pytest
import zoo
from scipy import stats

import igraph_fastclock as fc

SURE = fc.IndependentCascade(1.0)
RUNS = 1500


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("kind", ["independent", "per edge", "threshold"])
def test_agrees_in_distribution_with_cynetdiff(kind, directed):
    utils = pytest.importorskip("cynetdiff.utils")
    theirs = nx.gnp_random_graph(60, 0.1, seed=1, directed=directed)
    chances = np.random.default_rng(1).uniform(0.05, 0.45, theirs.number_of_edges())
    graph = ig.Graph(60, list(theirs.edges), directed=directed)
    if kind == "threshold":
        model, (other, _) = (
            fc.LinearThreshold(),
            utils.networkx_to_lt_model(theirs.to_directed(), rng=1),
        )
    else:
        chances = chances if kind == "per edge" else np.full(len(chances), 0.22)
        nx.set_edge_attributes(
            theirs, dict(zip(theirs.edges, chances, strict=True)), "activation_prob"
        )
        model = fc.IndependentCascade(chances if kind == "per edge" else 0.22)
        other, _ = utils.networkx_to_ic_model(theirs.to_directed(), rng=1)
    other.set_seeds([0, 1])
    expected, found, rng = [], [], np.random.default_rng(2)
    network = fc.Network(graph)
    for _ in range(RUNS):
        other.reset_model()
        other.advance_model()
        other.advance_model()
        early = other.get_num_activated_nodes()
        other.advance_until_completion()
        expected.append((early, other.get_num_activated_nodes()))
        sizes = fc.simulate_cascade(network, model, [0, 1], rng=rng).sizes
        found.append((sizes[:3].sum(), sizes.sum()))
    for ours, reference in zip(np.array(found).T, np.array(expected).T, strict=True):
        assert stats.ks_2samp(ours, reference, method="asymp").pvalue > 0.001


def test_outside_infections_come_at_their_rate():
    truth = ig.Graph(20_001).simulate_cascade(
        fc.IndependentCascade(0, 0.1), [0], max_steps=2, rng=1
    )
    assert truth.sizes == pytest.approx([1, 2000, 1800], rel=0.06)


def test_thresholds_follow_their_distribution():
    model = fc.LinearThreshold(stats.beta(2, 5), weights=0.3)
    truth = ig.Graph.Star(10_001).simulate_cascade(model, 0, rng=1)
    assert truth.sizes[1] / 10_000 == pytest.approx(stats.beta(2, 5).cdf(0.3), abs=0.015)


@pytest.mark.parametrize("mode", ["out", "in", "all"])
def test_sure_edges_give_graph_distances(mode):
    graph, _ = zoo.family_graph("directed")
    distances = [-1 if d == np.inf else d for d in graph.distances(0, mode=mode)[0]]
    assert graph.simulate_cascade(SURE, [0], mode=mode).steps.tolist() == distances


@pytest.mark.parametrize(
    ("stretch", "starts"), [(3, [0, 3, 6, 9]), ([1, 5, 2, 9], [0, 1, 6, 8]), (None, [0, 1, 2, 3])]
)
def test_times_lie_within_their_step(stretch, starts):
    graph = ig.Graph.Tree(1 + 30 + 900, 30)
    graph.simulate_cascade(SURE, [0], stretch=stretch, rng=1)
    times = np.array(graph.vs["time"])
    assert (np.searchsorted(starts, times, "right") - 1).tolist() == graph.vs["true_step"]
    assert len(set(times[31:])) == (900 if stretch is None else starts[3] - starts[2])


def test_a_seed_repeats_the_cascade_on_graph_and_network():
    graph, model = zoo.family_graph("dense")
    first = graph.simulate_cascade(model, [0], stretch=4, rng=5)
    assert first == fc.simulate_cascade(fc.Network(graph), model, [0], stretch=4, rng=5)
    assert first != graph.simulate_cascade(model, [0], stretch=4, rng=6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sources": []}, "sources is empty"),
        ({"sources": [9]}, "sources names"),
        ({"sources": [0.5]}, "sources must"),
        ({"stretch": 0}, "stretch"),
        ({"stretch": [1, 1]}, "2 entries.*3 steps"),
        ({"max_steps": -1}, "max_steps"),
        ({"rng": "x"}, "rng"),
        ({"model": None}, "model"),
        ({"store": "true_step"}, "store="),
    ],
)
def test_bad_arguments(arguments, message):
    graph = ig.Graph.Ring(5)
    with pytest.raises(fc.InputError, match=message):
        graph.simulate_cascade(**{"model": SURE, "sources": [0], **arguments})
    assert graph.vs.attributes() == []
