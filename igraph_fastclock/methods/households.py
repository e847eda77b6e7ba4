"""Household studies, in which each household was enrolled because it had a case."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..core.tracing import Origin
from .problem import Problem
from .thresholds import HANDFUL, LARGEST_HOUSEHOLD, LEAST_ESCAPED, NEARLY_ALL


def _may_be_study(problems: Sequence[Problem]) -> bool:
    """Rule out most graphs by their counts, which is quicker than finding their components."""
    arcs, n_cases = problems[0].arcs, sum(len(problem.cases) for problem in problems)
    if n_cases < HANDFUL or not 0 < arcs.n_edges < LARGEST_HOUSEHOLD * n_cases * LARGEST_HOUSEHOLD:
        return False
    if any(
        np.diff(arcs.indptr[[p.cases, p.cases + 1]], axis=0).max() > 2 * LARGEST_HOUSEHOLD
        for p in problems
    ):
        return False
    samples = [problem.sample for problem in problems]
    firsts = sum(
        p.cascade.bounds[p.opening] + (p.table.n_senders == 0).sum() / p.share for p in samples
    )
    return bool(firsts >= max(HANDFUL, n_cases / LARGEST_HOUSEHOLD))


def is_study(problems: Sequence[Problem]) -> bool:
    """Say whether the graph is many small components, of which nearly all hold a case.

    A cascade must be one household or the whole study. A list of cases alone, in which nobody is
    seen to escape, is an outbreak that went from household to household.
    """
    if not _may_be_study(problems):
        return False
    components = problems[0].arcs.components
    sizes = np.bincount(components)
    is_small, count = (sizes > 1) & (sizes <= LARGEST_HOUSEHOLD), np.count_nonzero(sizes > 1)
    held = [np.unique(components[problem.cases]) for problem in problems]
    held = [own[sizes[own] > 1] for own in held]
    every = np.concatenate(held)
    n_cases = sum(np.count_nonzero(sizes[components[problem.cases]] > 1) for problem in problems)
    return bool(
        count >= HANDFUL
        and sizes[is_small].sum() >= NEARLY_ALL * sizes[sizes > 1].sum()
        and len(np.unique(every)) >= NEARLY_ALL * count
        and all(len(own) <= 1 or len(own) >= NEARLY_ALL * count for own in held)
        and n_cases <= (1 - LEAST_ESCAPED) * sizes[every].sum()
    )


def conditioned(problem: Problem) -> Problem:
    """Take each case with no earlier neighbour as given, unless its infector was traced."""
    cascade, tracing = problem.cascade, problem.tracing
    table = replace(problem, n_sources=1).table
    is_first = np.diff(table.ptr[: cascade.size + 1]) == 0
    firsts = cascade.vertices[is_first & (problem.origins[: cascade.size] == Origin.INFERRED)]
    imported = np.union1d(tracing.imported, firsts).astype(np.int32)
    return replace(problem, tracing=tracing._replace(imported=imported), in_households=True)


def recognised(problems: Sequence[Problem]) -> Sequence[Problem]:
    """Return the problems `conditioned` if they are a household study, and else as they are."""
    return list(map(conditioned, problems)) if is_study(problems) else problems
