"""igraph's memory and its methods must give the same edges."""

import numpy as np
import pytest
import zoo
from hypothesis import given

from igraph_fastclock.graphs import edges


@given(zoo.cascades(12), zoo.modes)
def test_both_ways_of_reading_agree_with_the_edge_list(cascade, mode):
    if not edges.memory_is_readable():
        pytest.skip("this igraph's layout is not a known one")
    graph, times = cascade
    vertices = np.flatnonzero([t is not None for t in times])
    expected = []
    for edge, (u, v) in enumerate(graph.get_edgelist()):
        expected += [(u, v, edge)] * (mode != "in" or not graph.is_directed())
        expected += [(v, u, edge)] * (mode != "out" or not graph.is_directed())
    expected = sorted((u, v, edge) for u, v, edge in expected if u != v and u in vertices)
    found = [
        read(graph, vertices, mode, True)
        for read in (edges._rows_from_memory, edges._rows_from_methods)
    ]
    for indptr, indices, edge_ids in found:
        tails = np.repeat(range(len(times)), np.diff(indptr))
        assert sorted(zip(tails, indices, edge_ids, strict=True)) == expected
    assert found[0].indices.tolist() == found[1].indices.tolist()  # so a seed gives one cascade
    assert np.array_equal(
        edges._signatures_from_memory(graph, vertices),
        edges._signatures_from_methods(graph, vertices),
    )


def test_an_unknown_igraph_is_read_through_its_methods(monkeypatch):
    graph, model, _ = zoo.simulated("dense")
    monkeypatch.setattr(edges, "_FEWEST_ARCS_FOR_MEMORY", 0)
    expected = graph.fastclock(model=model)
    monkeypatch.setattr(edges.ig, "__version__", "1.1.0")
    monkeypatch.setattr(edges, "memory_is_readable", edges.memory_is_readable.__wrapped__)
    monkeypatch.delattr(edges, "_rows_from_memory")
    assert graph.fastclock(model=model) == expected
