import pickle

import igraph as ig
import numpy as np
import polars as pl
import pytest
import zoo
from hypothesis import assume, given
from scipy import sparse

import igraph_fastclock as fc

pytestmark = zoo.arbitrary_data


def score(graph, times, p_edge, **options):
    return fc.likelihood_clock(
        graph, times, model=fc.IndependentCascade(p_edge, 0.01), **options
    ).log_likelihood


@given(zoo.cascades(), zoo.modes)
def test_a_table_and_a_matrix_give_the_graphs_answer(cascade, mode):
    graph, times = cascade
    graph.simplify(loops=False, combine_edges="first")
    loops = [(v, v) for v in range(len(times))]  # so that every vertex is in the table
    weights = [*(graph.es["w"] if graph.ecount() else []), *[0.5] * len(loops)]
    tails, heads = zip(*graph.get_edgelist(), *loops, strict=True)
    expected = pytest.approx(score(graph, times, weights[: graph.ecount()], mode=mode))
    table = pl.DataFrame({"from": tails, "to": heads, "weight": weights})
    by_name = {str(v): t for v, t in enumerate(times)}
    assert (
        score(fc.Network(table, mode=mode, directed=graph.is_directed()), by_name, "weight")
        == expected
    )
    matrix = sparse.coo_array((weights, (tails, heads)))
    matrix = matrix.tocsr().minimum(0.99)
    assume(graph.ecount() == 0 or (matrix != matrix.T).nnz)
    assert (
        score(fc.Network(matrix, mode=mode if graph.is_directed() else "all"), times, "weight")
        == expected
    )


def test_is_a_compact_snapshot():
    graph, _, _ = zoo.simulated("dense")
    network, times = fc.Network(graph), graph.vs["time"]
    expected = score(graph, times, 0.1)
    graph.delete_edges(range(50_000))
    assert (
        score(network, times, 0.1)
        == score(pickle.loads(pickle.dumps(network)), times, 0.1)
        == expected
    )
    assert network.nbytes <= 5 * network.n_arcs


def test_values_per_edge_are_never_matched_to_a_changed_graph():
    graph, values = ig.Graph.Ring(4), [0.1, 0.2, 0.3, 0.4]
    early, late = fc.Network(graph), fc.Network(graph)
    expected = score(graph, [0, 1, 2, None], values)
    assert score(early, [0, 1, 2, None], values) == expected
    graph.add_edge(0, 2)
    assert score(early, [0, 1, 2, None], values) == expected
    with pytest.raises(fc.InputError, match="has changed"):
        score(late, [0, 1, 2, None], values)


def test_an_adjacency_matrix_has_unit_weights():
    matrix = sparse.csr_array([[0, 1], [0, 0]])
    assert score(fc.Network(matrix), [0, 1], "weight") == score(fc.Network(matrix), [0, 1], 1)


def test_a_stored_zero_is_no_arc():
    assert fc.Network(sparse.csr_array(([1, 0], ([0, 1], [1, 0])))).n_arcs == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fc.Network(np.eye(3)), "graph must be"),
        (lambda: fc.Network(sparse.eye_array(2, 3)), "square"),
        (lambda: fc.Network(ig.Graph(2), directed=True), "directed"),
        (lambda: fc.fastclock(fc.Network(ig.Graph(2))), "Network holds none"),
        (
            lambda: fc.fastclock(fc.Network(ig.Graph(2, directed=True)), [0, 1], mode="in"),
            "built with",
        ),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(fc.InputError, match=message):
        call()


@pytest.mark.parametrize("mode", ["out", "all"])
def test_a_symmetric_matrix_is_not_doubled(mode):
    graph = zoo.named_tree()
    matrix = graph.get_adjacency_sparse()
    network = fc.Network(matrix, mode=mode)
    assert (network.n_arcs, network.mode) == (12, mode)
    assert score(network, zoo.TIMES, [0.3] * 12) == pytest.approx(score(graph, zoo.TIMES, 0.3))
