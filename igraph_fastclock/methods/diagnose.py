"""Notice when the graph does not explain the times, and say so in plain words."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..core import progress
from .fitting.parameters import Shares
from .fitting.selection import price
from .problem import Problem

Doubts = tuple[str, ...]
UNFINISHED = (
    "the cascade seems not to have ended, since it is still growing at the last observation; "
    "taking it as finished distorts the fit, so pass ongoing=True"
)
FEWEST_TO_JUDGE_GROWTH = 20
_LEAST_ALONG_EDGES = 0.05
_FEWEST_ORPHANS = 3
_ORPHANS_TO_CHECK_DIRECTION = 0.1
_FEWEST_TO_SHUFFLE = 30
_SHUFFLES = 8
_CLEAR_DEVIATIONS = 4.5
_CLEAR_GAIN_PER_EVENT = 0.25


def _taken_as_sources(problem: Problem) -> int:
    """Inferred sources after the first observation may be no more than unexplained."""
    return int(problem.cascade.bounds[1 if problem.n_sources is None else problem.opening])


def worth_a_look(problem: Problem, unreached: int) -> bool:
    """Whether `structure` could object, given a cheap upper bound on the orphans."""
    bounds, sources = problem.cascade.bounds, _taken_as_sources(problem)
    share = _ORPHANS_TO_CHECK_DIRECTION if problem.arcs.one_way else 0.5
    return bool(unreached + bounds[problem.opening] - sources > share * (bounds[-1] - sources))


def _orphans(problem: Problem) -> tuple[int, int, str]:
    """The infections with no earlier neighbour, out of how many, and that in words."""
    exposure, sources = problem.exposure, _taken_as_sources(problem)
    others = exposure.size - sources
    orphans = exposure.n_orphans + int(exposure.bounds[exposure.opening]) - sources
    finding = f"{orphans:,} of {others:,} infections have no neighbour that was infected earlier"
    return orphans, others, finding


def direction(problem: Problem) -> Doubts:
    """Object if far more infections would have an earlier neighbour with the edges reversed."""
    orphans, others, finding = _orphans(problem)
    reversed_orphans = max(0, others - problem.exposure.explained_backwards)
    many = orphans >= _FEWEST_ORPHANS and orphans > _ORPHANS_TO_CHECK_DIRECTION * others
    if not (problem.arcs.one_way and many and orphans - 2 * reversed_orphans > 2 * orphans**0.5):
        return ()
    other_mode = "in" if problem.arcs.mode == "out" else "out"
    return (
        f"the edges seem to point the wrong way: {finding}, but only {reversed_orphans:,} "
        f"would lack one if the edges were reversed; try mode={other_mode!r}",
    )


def structure(problem: Problem) -> Doubts:
    """`direction`, or else object if most infections lack an earlier neighbour."""
    orphans, others, finding = _orphans(problem)
    unexplained = orphans >= _FEWEST_ORPHANS and orphans > others / 2
    return direction(problem) or (_unexplained(finding),) * unexplained


def _unexplained(finding: str) -> str:
    return (
        f"the graph does not explain this cascade: {finding}, so the steps deserve little trust; "
        "check that the graph and the times belong together"
    )


def other_causes(shares: Shares) -> Doubts:
    """Object if a fit gets by through blaming the outside, or with next to no use of the edges."""
    cases, outside, unrecorded = shares
    if outside > max(cases / 2, 5):
        blamed = outside
    elif outside + unrecorded > max((1 - _LEAST_ALONG_EDGES) * cases, 5):
        blamed = outside + unrecorded
    else:
        return ()
    return (
        _unexplained(f"the fit puts {blamed / cases:.0%} of the infections down to other causes"),
    )


def of_graph(problem: Problem, shares: Shares, score: Callable[[Problem], float]) -> Doubts:
    """All the checks, for a model that may allow for missing data.

    Many orphans are then no objection in themselves, where the cascade is large enough to show
    whether the edges that there are predict its order.
    """
    if problem.cascade.size - problem.cascade.bounds[problem.opening] < _FEWEST_TO_SHUFFLE:
        return structure(problem) or other_causes(shares)
    cascade = problem.cascade
    if problem.arcs.n_arcs >= cascade.n_vertices * (cascade.n_vertices - 1):
        return ()  # where all are in contact, an edge and any other cause look alike
    reversed_edges = direction(problem) if problem.arcs.one_way else ()
    return reversed_edges or other_causes(shares) or _order(problem.sample, score)


def unfinished(gain_if_ongoing: float, n_cases: float) -> Doubts:
    return (UNFINISHED,) * bool(gain_if_ongoing > 2 * price(n_cases))


def _beyond_doubt(losses: list[float], size: int) -> float:
    """A loss so large, in itself or against the spread so far, that more shuffles are a waste."""
    return min(2 * _CLEAR_GAIN_PER_EVENT * size, 50 + 10 * (max(losses) - min(losses)))


def _order(problem: Problem, score: Callable[[Problem], float]) -> Doubts:
    """Object if the fit is no better than with the same times dealt out at random."""
    cascade = problem.cascade
    sources = int(cascade.bounds[problem.opening])
    size = len(problem.exposure.cases)
    rng, actual, losses = np.random.default_rng(0), score(problem), []
    for _ in range(_SHUFFLES):
        progress.checkpoint("checking the fit")
        dealt = replace(cascade, vertices=rng.permutation(cascade.vertices))
        losses.append(actual - score(replace(problem, cascade=dealt, n_sources=sources)))
        if len(losses) >= 2 and min(losses) > _beyond_doubt(losses, size):
            return ()
    gain, spread = np.mean(losses), np.std(losses, ddof=1)
    symmetric = np.abs(losses).max() < 1e-6  # on a complete graph no order is evidence against
    if symmetric or gain > min(_CLEAR_DEVIATIONS * spread, _CLEAR_GAIN_PER_EVENT * size):
        return ()
    return (_unexplained("it fits the observed order of infections no better than a random one"),)
