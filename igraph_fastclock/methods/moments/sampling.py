"""One draw of all the hidden moments together, on which a model is checked as if they were seen."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.cascade import Cascade
from ...core.jit import helper, kernel
from ...core.types import Array
from ..numerics import ALMOST_SURE
from ..problem import Problem
from .beliefs import Beliefs
from .grid import States
from .kernels import AT_RISK, INFECTED, TINY, Lags, Sides

_SWEEPS = 6  # from a start at the beliefs' medians, more change no residual


@helper
def _arc(p: float, lag: int, lags: Lags) -> tuple[float, float]:
    """Return the chance that an arc has not transmitted before a lag, and that it then does not."""
    if lag <= 0:
        return 1.0, 1.0
    if lag >= len(lags.at):
        return 1 - p, 1.0
    standing = 1 - p + p * lags.after[lag - 1]
    return standing, 1 - min(p * lags.at[lag] / standing, ALMOST_SURE)


@kernel
def _gibbs(
    states: States,
    sides: Sides,
    lags: Lags,
    priors: Array,
    by_head: tuple[Array, Array],
    moments: Array,
    uniforms: Array,
) -> None:
    """Draw each case's moment in turn from equation (16), given those of all the others.

    Parameters
    ----------
    priors : (n_states, 2) array
        The `totals` of `kernels`, without any message.
    by_head : (n_cases + 1,) and (n_sides,) arrays
        A `ptr` over the cases, and the sides that lead to each.
    moments : (n_cases,) array
        Where the cases start, and where they are left.
    uniforms : (n_sweeps, n_cases) array
        Random numbers.
    """
    (ptr, order), heads, widest = by_head, sides.heads, 1
    escapes = np.ones(len(moments))  # the chance that no arc infects a case at its moment
    for side in range(len(heads)):
        lag = moments[heads[side]] - moments[heads[side ^ 1]]
        escapes[heads[side]] *= _arc(sides.chances[side], lag, lags)[1]
    for v in range(len(moments)):
        widest = max(widest, states.ptr[v + 1] - states.ptr[v])
    weights, own = np.zeros(widest), np.zeros(widest)
    for sweep in range(len(uniforms)):
        for v in range(len(moments)):
            start, size = states.ptr[v], states.ptr[v + 1] - states.ptr[v]
            for i in range(size):
                weights[i], own[i] = priors[start + i, AT_RISK], 1.0
            for side in order[ptr[v] : ptr[v + 1]]:
                w, inwards, outwards = heads[side ^ 1], sides.chances[side], sides.chances[side ^ 1]
                escapes[w] = min(escapes[w] / _arc(outwards, moments[w] - moments[v], lags)[1], 1)
                background, top = (
                    priors[states.ptr[w] + moments[w] - states.first[w], INFECTED],
                    0.0,
                )
                for i in range(size):
                    lag = states.first[v] + i - moments[w]
                    standing, escape = _arc(inwards if lag > 0 else outwards, abs(lag), lags)
                    own[i] *= escape if lag > 0 else 1.0
                    by_arcs = 1 - escapes[w] * (1.0 if lag > 0 else escape)
                    weights[i] *= standing * (background + (1 - background) * by_arcs)
                    top = max(top, weights[i])
                for i in range(size):
                    weights[i] = weights[i] / top + TINY
            total, chosen = 0.0, 0
            for i in range(size):
                background = priors[start + i, INFECTED]
                total += weights[i] * (background + (1 - background) * (1 - own[i]))
                weights[i] = total
            while weights[chosen] < uniforms[sweep, v] * total:
                chosen += 1
            moments[v], escapes[v] = states.first[v] + chosen, own[chosen]
            for side in order[ptr[v] : ptr[v + 1]]:
                w = heads[side ^ 1]
                escapes[w] *= _arc(sides.chances[side ^ 1], moments[w] - moments[v], lags)[1]


def drawn(problems: Sequence[Problem], beliefs: Beliefs, seed: int = 0) -> list[Problem]:
    """Return the cascades with a moment for each case as its time."""
    grid, sides = beliefs.grid, beliefs.by_side()[0]
    heads = sides.heads
    n_cases, order = len(grid.states.first), np.argsort(heads, kind="stable")
    medians = beliefs.chances.cumsum().searchsorted(np.arange(n_cases) + 0.5)
    moments, ptr = grid.moment_of_state[medians], heads[order].searchsorted(np.arange(n_cases + 1))
    uniforms = np.random.default_rng(seed).random((_SWEEPS, n_cases))
    _gibbs(grid.states, sides, beliefs.lags, beliefs.priors, (ptr, order), moments, uniforms)
    ends = np.cumsum([len(problem.cases) for problem in problems])
    return [
        replace(
            problem,
            cascade=Cascade.from_log(problem.cascade.n_vertices, problem.cases, own, utc=False),
            given_tick=1,
            undated=problem.undated[:0],
        )
        for problem, own in zip(problems, np.split(moments, ends[:-1]), strict=True)
    ]
