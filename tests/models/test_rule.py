from dataclasses import dataclass

import igraph as ig
import numpy as np
import pytest

import igraph_fastclock as fc
from igraph_fastclock.models import Rule, StepModel


@dataclass(frozen=True, eq=False)
class Given(StepModel):
    result: object

    def rule(self, network):
        return self.result


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (None, "must return a Rule"),
        (Rule(unit=-1), "unit"),
        (Rule(unit=np.nan), "unit"),
        (Rule(weights=np.ones(3)), "needs 8: one per arc"),
        (Rule(weights=np.ones((8, 1))), "one dimension"),
        (Rule(weights=np.full(8, np.nan)), "finite"),
        (Rule(weights=["a"] * 8), "numbers"),
        (Rule(divisors=np.ones(3)), "needs 4: one per vertex"),
        (Rule(divisors=np.zeros(4)), "positive"),
        (Rule(survival=np.ones(1)), "two or more"),
        (Rule(survival=np.array([0.0, 1.0])), "never rise"),
        (Rule(p_external=2), "probability"),
    ],
)
def test_a_bad_rule_never_reaches_a_kernel(rule, message):
    graph = ig.Graph.Ring(4)
    with pytest.raises(fc.InputError, match=message):
        graph.fastclock([0, 1, 2, 1], model=Given(rule))
    with pytest.raises(fc.InputError, match=r"Given\.rule"):
        graph.simulate_cascade(Given(rule), [0])


def test_lists_and_integers_will_do():
    rule = Rule(unit=1, weights=[1] * 8, survival=[1, 0], p_external=0)
    assert ig.Graph.Ring(4).simulate_cascade(Given(rule), [0]).sizes.tolist() == [1, 2, 1]


def test_a_model_gives_its_rule_for_a_public_network():
    graph = ig.Graph.Star(3)
    network = fc.Network(graph)
    assert fc.LinearThreshold().rule(network).divisors.tolist() == [2, 1, 1]
    assert fc.LinearThreshold(weights=[0.1, 0.2]).rule(network).weights.tolist() == [0.1, 0.2] * 2
