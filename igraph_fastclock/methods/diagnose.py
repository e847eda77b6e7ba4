"""Notice when the graph does not explain the times, and say so in plain words."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..core import progress
from .problem import Problem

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


def structure(problem: Problem) -> tuple[str, ...]:
    """Object if infections mostly lack an earlier neighbour, or would have one in reverse."""
    exposure, sources = problem.exposure, _taken_as_sources(problem)
    others, orphans = exposure.size - sources, exposure.n_orphans - sources
    if orphans < _FEWEST_ORPHANS:
        return ()
    finding = f"{orphans:,} of {others:,} infections have no neighbour that was infected earlier"
    reversed_orphans = max(0, others - exposure.explained_backwards)
    far_fewer = orphans - 2 * reversed_orphans > 2 * orphans**0.5
    if problem.arcs.one_way and far_fewer and orphans > _ORPHANS_TO_CHECK_DIRECTION * others:
        other_mode = "in" if problem.arcs.mode == "out" else "out"
        return (
            f"the edges seem to point the wrong way: {finding}, but only {reversed_orphans:,} "
            f"would lack one if the edges were reversed; try mode={other_mode!r}",
        )
    if orphans > others / 2:
        return (
            f"the graph does not explain this cascade: {finding}, so the steps deserve little "
            "trust; check that the graph and the times belong together",
        )
    return ()


def outside(from_outside: float, cases: float) -> tuple[str, ...]:
    """Object if a fit gets by through blaming most infections on something else."""
    if from_outside <= max(cases / 2, 5):
        return ()
    return (
        f"the graph does not explain this cascade: the fit puts {from_outside / cases:.0%} of the "
        "infections down to causes outside it, so the steps deserve little trust",
    )


def _beyond_doubt(losses: list[float], size: int) -> float:
    """A loss so large, in itself or against the spread so far, that more shuffles are a waste."""
    return min(2 * _CLEAR_GAIN_PER_EVENT * size, 50 + 10 * (max(losses) - min(losses)))


def order(problem: Problem, score: Callable[[Problem], float]) -> tuple[str, ...]:
    """Object if the fit is no better than with the same times dealt out at random."""
    cascade = problem.cascade
    size, sources = len(cascade.vertices), int(cascade.bounds[problem.opening])
    if size - sources < _FEWEST_TO_SHUFFLE:
        return ()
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
    return (
        "the graph does not explain this cascade: it fits the observed order of infections no "
        "better than a random one, so the steps deserve little trust; check that the graph and "
        "the times belong together, and the direction of the edges",
    )
