"""Bad input to the batch, the tracing and the metrics gets an error that names its cause."""

import igraph as ig
import numpy as np
import polars as pl
import pytest
import zoo

import igraph_fastclock as fc

pytestmark = zoo.arbitrary_data
EVENTS = zoo.as_events([zoo.TIMES] * 2)
DELAYS = fc.DelayCascade(0.5, (3, 1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shared": True, "ongoing": True}, "finished cascades"),
        ({"shared": True, "delay": (3, 1)}, "finished cascades"),
        ({"shared": True, "method": "fastclock"}, "'likelihood' or 'dp'"),
        ({"shared": True, "model": DELAYS}, "runs in steps"),
        ({"pool": True, "model": DELAYS}, "one was given"),
        ({"client": "here"}, "dask.distributed.Client, not str"),
        ({"workers": 0}, "workers"),
        ({"model": fc.DelayCascade("p", (3, 1))}, "edge attribute 'p'"),
        ({"kinds": "kind"}, "edge attribute 'kind'"),
        ({"events": EVENTS.clear()}, "nobody is infected"),
        ({"events": {1: [{0}, {1}], "1": [{0}, {2}]}}, "a name of its own"),
    ],
)
def test_a_batch(options, message):
    with pytest.raises(fc.InputError, match=message):
        fc.estimate_clocks(ig.Graph.Tree(7, 2), **{"events": EVENTS, **options})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda g: g.estimate_clock(store="time"), "would overwrite the times"),
        (lambda g: g.estimate_clock(infector={"a", "b"}), "infector must be an attribute's name"),
        (lambda g: g.estimate_clock(infector=3), "infector must be an attribute's name"),
        (lambda g: g.estimate_clock(model=DELAYS, delay=(3, 1)), "not both"),
        (lambda g: fc.estimate_clocks(fc.Network(g), EVENTS, unknown="add"), "read-only"),
        (lambda g: fc.likelihood_clock(fc.Network(g), zoo.TIMES, kinds="x"), "attribute 'x'"),
        (lambda g: fc.distortion("step", zoo.STEPS), "a step per vertex"),
        (lambda g: fc.distortion([None] * 3, [-1] * 3), "no infected vertex"),
        (lambda g: fc.distortion([0, -2], [0, 1]), "negative step"),
    ],
)
def test_one_cascade(call, message):
    graph = zoo.named_tree()
    graph.attach_cascade(pl.DataFrame({"vertex": zoo.NAMES, "time": zoo.TIMES}))
    with pytest.raises(fc.InputError, match=message):
        call(graph)
    assert "step" not in graph.vs.attributes()


def test_a_record_too_long_for_its_undated_cases_names_the_way_round():
    days = np.append(np.arange(0, 50_000, 100.0), [np.nan] * 300)
    with pytest.raises(fc.InputError, match="take a shorter part"):
        ig.Graph.Ring(800).delay_clock(days, undated=True, delay=(4, 1), tick=1)


def test_a_shared_clock_says_that_it_ignores_a_tick():
    with pytest.warns(UserWarning, match="tick= has no effect"):
        ig.Graph.Tree(7, 2).estimate_clocks(EVENTS, shared=True, tick=2)


@pytest.mark.parametrize("method", ["fastclock", "dp"])
def test_a_pool_for_a_method_without_a_verdict_takes_the_likelihood_clocks_model(method):
    graph = ig.Graph.Tree(7, 2)
    wanted = graph.estimate_clocks(EVENTS, pool=True, method="likelihood").model
    clocks = graph.estimate_clocks(EVENTS, pool=True, method=method)
    assert clocks.model == wanted
    assert [(clock.method, clock.verdict) for clock in clocks.values()] == [(method, None)] * 2


def test_numbers_on_a_networks_edges_can_be_kinds():
    graph = ig.Graph.Tree(7, 2)
    graph.es["level"] = [1, 1, 2, 2, 2, 2]
    theirs = graph.likelihood_clock(zoo.TIMES, kinds="level").model.p_by_kind
    ours = fc.likelihood_clock(fc.Network(graph), zoo.TIMES, kinds="level").model.p_by_kind
    assert ours == theirs and len(ours) == 2
