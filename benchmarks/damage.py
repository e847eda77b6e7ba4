"""The simulated cascades, as incomplete as real data are."""

from typing import NamedTuple

import numpy as np
from scipy import sparse, stats
from settings import UNEVEN, overlapping, seeded_graph, times_of

import igraph_fastclock as fc

KINDS = ("separate steps", "distinct times", "overlapping generations")
SHAPE = 25
TRUE_MEDIAN = stats.gamma(SHAPE, scale=10 / SHAPE).median()


class Damage(NamedTuple):
    cases: float = 0
    edges: float = 0
    source: bool = False
    wrong: float = 0  # the share of cases given the time of another


DAMAGES = {
    "complete": Damage(),
    **{f"{share:.0%} of cases": Damage(cases=share) for share in (0.1, 0.3, 0.6)},
    **{f"{share:.0%} of edges": Damage(edges=share) for share in (0.1, 0.3, 0.6)},
    **{f"{share:.0%} of both": Damage(share, share) for share in (0.1, 0.3, 0.6)},
    "the source": Damage(source=True),
    "5% of times wrong": Damage(wrong=0.05),
}


class Case(NamedTuple):
    network: fc.Network
    times: np.ndarray
    truth: np.ndarray  # -1 for a vertex without a time


def _whole(kind, setting, network, edges, rng):
    if kind == "overlapping generations":
        return overlapping(
            np.vstack((edges, edges[:, ::-1])), network.n_vertices, setting, SHAPE, rng
        )
    stretch = rng.integers(1, 9, 200) if setting.stretch == UNEVEN else setting.stretch
    stretch = None if kind == "distinct times" else stretch
    truth = fc.simulate_cascade(network, setting.model, [setting.source], stretch=stretch, rng=rng)
    return times_of(truth), truth.steps


def damaged(kind, setting, damage, count, seed, least=200):
    graph, rng = seeded_graph(setting, seed), np.random.default_rng(seed)
    network, edges, n = fc.Network(graph), np.array(graph.get_edgelist()), graph.vcount()
    kept = edges[rng.random(len(edges)) >= damage.edges]
    known = fc.Network(sparse.coo_array((np.ones(len(kept)), tuple(kept.T)), (n, n)), mode="all")
    while count:
        times, truth = _whole(kind, setting, network, edges, rng)
        if (truth >= 0).sum() >= least:
            lost = rng.random(n) < damage.cases
            lost[setting.source] = damage.source
            wrong = (truth > 0) & (rng.random(n) < damage.wrong)
            times[wrong] = rng.choice(times[truth > 0], wrong.sum())
            yield Case(known, np.where(lost, np.nan, times), np.where(lost, -1, truth))
            count -= 1
