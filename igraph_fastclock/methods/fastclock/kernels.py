"""FastClock's one pass over the infected vertices' arcs."""

from typing import NamedTuple

import numpy as np

from ...core.jit import kernel_once_it_pays
from ...core.types import Array
from ...models.rule import CheckedRule
from ..spread.kernels import INFECTED, Scratch, from_anywhere, frontier


class Reporting(NamedTuple):
    """Each vertex's chance of having a time, were it infected."""

    partial: bool  # if not, all are 1
    usual: float  # that of a vertex that no arc reaches
    excess: Array  # (n_vertices,) each one's chance, less the usual one
    total: float  # the sum of all chances


@kernel_once_it_pays(lambda indptr, *rest: 3 * len(indptr))
def cut_by_expected_size(
    indptr: Array,
    indices: Array,
    rule: CheckedRule,
    reporting: Reporting,
    vertices: Array,
    bounds: Array,
    given_cuts: Array,
    work: Scratch,
) -> tuple[Array, Array, int]:
    """Follow some cuts as far as they go, and then cut by equation (11).

    The expected size mu sums pi over the uninfected, each weighted by its chance of being reported.

    Parameters
    ----------
    indptr, indices : (n_vertices + 1,) and (n_arcs,) arrays
        The rows of the network.
    vertices, bounds : (n_ranks,) and (n_observations + 1,) arrays
        The cascade.
    given_cuts : array
        The first cuts, of which there must be at least those of step 0.

    Returns
    -------
    cuts, expected : (n_steps + 1,) and (n_steps,) arrays
        The clock, and the mu of each step.
    unreached : int
        The vertices outside step 0 that had no arc from an earlier step.
    """
    state, chances, last = work.state, work.chances, len(bounds) - 1
    cuts, expected = np.zeros(last + 1, np.int64), np.empty(last)
    cuts[1], expected[0] = given_cuts[1], np.nan
    step, unreached = 1, 0
    while True:
        active = vertices[bounds[cuts[step - 1]] : bounds[cuts[step]]]
        for v in active:
            unreached += step > 1 and state[v] == 0
            state[v] = INFECTED
        if cuts[step] == last:
            return cuts[: step + 1].copy(), expected[:step].copy(), unreached
        count = frontier(indptr, indices, rule, active, work)
        taken, from_edges = bounds[cuts[step]], 0.0
        for i in range(count):
            excess = reporting.excess[work.targets[i]] if reporting.partial else 0.0
            from_edges += chances[i] * (reporting.usual + excess)
        others = from_anywhere(rule, len(active))
        mu = from_edges + others * (reporting.total - taken - from_edges)
        cut = cuts[step] + 1
        if step + 1 < len(given_cuts):
            cut = given_cuts[step + 1]
        else:
            room = (mu + mu ** (2 / 3)) * (1 + 1e-11)  # rounding must not decide an exact tie
            while cut < last and bounds[cut + 1] - taken <= room:
                cut += 1
        cuts[step + 1], expected[step] = cut, mu
        step += 1
