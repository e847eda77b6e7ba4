"""The best clock under a `Scoring`: over all boundaries, or over candidates that close in."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.types import Array
from .. import candidates as choose
from ..exposure import Exposure
from ..problem import Problem
from .lattice import Lattice
from .layout import Layout
from .scoring import Scoring

MOST_EXACT_OBSERVATIONS = 3000
FEW_OBSERVATIONS = 120
_EXACT_BUDGET = 3e8
_COST_OF_AN_OPEN_STEP = 3000
_MOST_RESCORINGS = 3


class Found(NamedTuple):
    cuts: Array
    score: float
    candidates: Array
    lattice: Lattice

    @property
    def exact(self) -> bool:
        return bool(self.lattice.band >= self.candidates[-1] - self.candidates[1])

    def confidence(self) -> Array:
        """The posterior probability of each boundary between two steps."""
        return self.lattice.posterior(np.searchsorted(self.candidates, self.cuts[1:-1]))

    def sample(self, count: int, rng: np.random.Generator) -> list[Array]:
        """Cuts drawn from the posterior."""
        return [self.candidates[marked] for marked in self.lattice.sample(count, rng)]


def check_exact(data: Problem | Exposure, exact: bool | None) -> None:
    """Refuse before a fit, not after it."""
    n = (data.cascade if isinstance(data, Problem) else data).n_observations - data.opening
    if exact and n > MOST_EXACT_OBSERVATIONS:
        raise InputError(
            f"exact=True is limited to {MOST_EXACT_OBSERVATIONS:,} distinct times, and there are "
            f"{n:,}; leave exact=None, or bin the times with resolution="
        )


def _is_quick(exposure: Exposure, ongoing: bool) -> bool:
    """Whether the exact search takes a fraction of a second."""
    n = exposure.n_observations - exposure.opening
    open_steps = ongoing * (n * _COST_OF_AN_OPEN_STEP + 10 * len(exposure.escape_arcs))
    work = n * (n**2 / 2 + len(exposure.parents) + open_steps)
    return n <= FEW_OBSERVATIONS or work <= _EXACT_BUDGET


def first_p_external(exposure: Exposure) -> float:
    """Coarse cuts leave infections unexplained: allow for about a tenth of each step."""
    step_size = (len(exposure.cases) + 1) / len(exposure.forced_cuts)
    return min(1e-2, 0.1 * step_size / (exposure.population + 1))


def one_pass(
    scoring: Scoring, exact: bool, cuts: Array | None = None, reach: float = math.inf
) -> Found:
    """Search all boundaries, or those around `cuts`, or failing that a first coarse set."""
    exposure = scoring.exposure
    n, opening = exposure.n_observations, exposure.opening
    if exact:
        candidates, band = choose.every(opening, n), n
    else:
        hints = exposure.forced_cuts
        if cuts is None:
            raw = np.concatenate((choose.grid(exposure.bounds, opening), choose.before(hints)))
        else:
            raw = choose.around(cuts, hints, reach)
        candidates = choose.tidy(raw, opening, n)
        widest = choose.widest_step(candidates, hints if cuts is None else cuts)
        band = 2 * min(widest, 32) + 2  # room to merge two steps
        band = max(band, choose.affordable_band(len(candidates)) if cuts is None else widest)
    lattice = scoring.lattice(candidates, max(1, min(band, len(candidates) - 2)))
    path, score = lattice.best()
    return Found(candidates[path], score, candidates, lattice)


def by_incidence(exposure: Exposure, ticks: Array) -> Array:
    """Cuts where the rate of cases changes, whatever the graph. On a dense one, at the steps."""
    n, opening = exposure.n_observations, exposure.opening
    raw = np.arange(n) if n <= FEW_OBSERVATIONS else choose.grid(exposure.bounds, opening)
    candidates = choose.tidy(raw, opening, n)
    layout = Layout(exposure, candidates, max(1, len(candidates) - 2))
    sizes = np.maximum(layout.n_cases, 1)
    terms = layout.order_to_times(ticks) - exposure.log_factorials[layout.n_cases]
    terms += sizes * np.log(sizes) - math.log(exposure.size + 1)
    terms[0, 1:] = -np.inf
    return np.asarray(candidates[Lattice(terms, 0.0, lambda _, out: out.fill(0)).best()[0]])


def settle(scoring: Scoring, cuts: Array, reach: float) -> Found:
    """Move the boundaries until none moves, looking only within `reach` while that is enough."""
    for _ in range(choose.MOST_ROUNDS):
        found = one_pass(scoring, False, cuts, reach)
        if np.array_equal(found.cuts, cuts):
            break
        if choose.furthest_move(cuts, found.cuts) > reach / 3:  # the furthest offset was taken
            reach = math.inf
        cuts = found.cuts
    return found


def _best_clock(scoring: Scoring, exact: bool | None, start: Array | None, reach: float) -> Found:
    if _is_quick(scoring.exposure, scoring.ongoing) if exact is None else exact:
        return one_pass(scoring, True)
    if start is None:
        lenient = first_p_external(scoring.exposure)
        for divisor in (1, 3, 10, 100):
            start = one_pass(scoring.with_p_external(lenient / divisor), False, start).cuts
    assert start is not None
    return settle(scoring, start, reach)


def best_clock(
    scoring: Scoring, exact: bool | None, start: Array | None = None, reach: float = math.inf
) -> Found:
    """Search again while the number of steps differs from the one that the scores assumed."""
    found = _best_clock(replace(scoring, near=start), exact, start, reach)
    for _ in range(_MOST_RESCORINGS if scoring.depends_on_near else 0):
        if start is not None and len(start) == len(found.cuts):
            break
        start = found.cuts
        found = _best_clock(replace(scoring, near=start), exact, start, reach)
    return found
