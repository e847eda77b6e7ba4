import igraph as ig
import numpy as np
import oracles
import pytest
import zoo
from hypothesis import given
from hypothesis import strategies as st

import igraph_fastclock as fc

pytestmark = zoo.arbitrary_data


@given(zoo.cascades(25, 20), zoo.modes, st.sampled_from([None, 1]), st.data())
def test_equals_the_literal_algorithm(cascade, mode, n_sources, data):
    graph, times = cascade
    model = data.draw(zoo.models(graph))
    expected = oracles.fastclock(graph, times, model, mode, n_sources)
    for source in (graph, fc.Network(graph, mode=mode)):
        clock = fc.fastclock(source, times, model=model, mode=mode, n_sources=n_sources)
        assert clock.infection_sequence() == expected


@given(zoo.cascades(15), zoo.modes, st.data())
def test_expected_sizes_are_the_models(cascade, mode, data):
    graph, times = cascade
    model = data.draw(zoo.models(graph))
    clock = graph.likelihood_clock(times, model=model, mode=mode)
    steps, links = clock.infection_sequence(), oracles.arcs(graph, model, mode)
    sizes = [
        sum(oracles.chances(len(times), links, model, steps[:t]).values())
        for t in range(1, len(steps))
    ]
    assert clock.to_polars()["expected_size"][1:].to_list() == pytest.approx(sizes, abs=1e-6)


@pytest.mark.parametrize("tries", [255, 256, 257, 512, 700])
@pytest.mark.parametrize("bystanders", [0, 10_000])
def test_counts_more_tries_than_a_byte_holds(tries, bystanders):
    graph = ig.Graph(3 + bystanders, [(0, 1)] * tries + [(1, 2)])
    clock = graph.fastclock({0: 0, 1: 1, 2: 2}, model=fc.IndependentCascade(0.001))
    assert clock.to_polars()["expected_size"][1:].to_list() == pytest.approx(
        [1 - 0.999**tries, 0.001]
    )


def test_a_step_may_reach_its_bound_exactly():
    # Eight sure infections allow 8 + 8 ** (2 / 3) = 12.
    graph = ig.Graph(14, [(0, v) for v in range(1, 9)])
    assert graph.fastclock(range(14), model=fc.IndependentCascade(1)).sizes.tolist() == [1, 12, 1]


def test_beats_no_clock_on_dense_graphs():
    results = []
    for seed in range(6):
        graph, model, truth = zoo.simulated("dense", 2, seed)
        results.append(
            [fc.distortion(c, truth) for c in (graph.fastclock(model=model), graph.vs["time"])]
        )
    ours, none = np.mean(results, axis=0)
    assert ours < none / 2


def test_fits_its_model_when_given_none():
    graph, model, _ = zoo.simulated("dense")
    assert graph.fastclock().model.p_edge == pytest.approx(model.p_edge, rel=0.1)


def test_a_small_cascade_reads_only_its_own_rows():
    problem = zoo.problem(ig.Graph.Ring(10_000), {5: 0, 6: 1})
    assert problem.arcs.n_arcs == 4


def test_a_new_model_needs_only_a_rule():
    from dataclasses import dataclass

    from igraph_fastclock.models import Rule, StepModel

    @dataclass(frozen=True)
    class TwoFriends(StepModel):
        def rule(self, network):
            return Rule(unit=0.5, survival=np.array([1.0, 1.0, 0.0]))

    graph = ig.Graph(6, [(v - back, v) for v in range(2, 6) for back in (1, 2)], directed=True)
    truth = graph.simulate_cascade(TwoFriends(), [0, 1])
    assert truth.sizes.tolist() == [2, 1, 1, 1, 1]
    assert graph.likelihood_clock(model=TwoFriends()) == truth
    assert graph.fastclock(model=TwoFriends()).sizes[0] == 2
