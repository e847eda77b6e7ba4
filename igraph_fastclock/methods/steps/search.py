"""The best clock under a `Scoring`: over all boundaries, or over candidates that close in."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core import progress
from ...core.errors import InputError
from ...core.types import Array
from .. import candidates as choose
from ..problem import Exposure
from .kernels import programme
from .scoring import Scoring

MOST_EXACT_OBSERVATIONS = 3000
FEW_OBSERVATIONS = 120
_EXACT_BUDGET = 3e8
_COST_OF_AN_OPEN_STEP = 3000


class Found(NamedTuple):
    cuts: Array
    score: float
    candidates: Array
    band: int

    @property
    def exact(self) -> bool:
        return bool(self.band >= self.candidates[-1] - self.candidates[1])


def use_exact(exposure: Exposure, exact: bool | None, ongoing: bool = False) -> bool:
    """The caller's choice, or else whether the exact search takes a fraction of a second."""
    n = exposure.n_observations - exposure.opening
    if exact is None:
        open_steps = ongoing * (n * _COST_OF_AN_OPEN_STEP + 10 * len(exposure.escape_arcs))
        work = n * (n**2 / 2 + len(exposure.parents) + open_steps)
        return n <= FEW_OBSERVATIONS or work <= _EXACT_BUDGET
    if not isinstance(exact, bool | np.bool_):
        raise InputError(f"exact must be True, False or None, not {exact!r}")
    if exact and n > MOST_EXACT_OBSERVATIONS:
        raise InputError(
            f"exact=True is limited to {MOST_EXACT_OBSERVATIONS:,} distinct times, and there are "
            f"{n:,}; leave exact=None, or bin the times with resolution="
        )
    return bool(exact)


def first_p_external(exposure: Exposure) -> float:
    """Coarse cuts leave infections unexplained: allow for about a tenth of each step."""
    step_size = exposure.size / len(exposure.forced_cuts)
    return min(1e-2, 0.1 * step_size / exposure.population)


def one_pass(
    scoring: Scoring, exact: bool, cuts: Array | None = None, p_external: float | None = None
) -> Found:
    """Search all boundaries, or those around `cuts`, or failing that a first coarse set."""
    progress.checkpoint("searching clocks")
    exposure = scoring.exposure
    n, opening = exposure.n_observations, exposure.opening
    if exact:
        candidates, band = choose.tidy(np.arange(n), opening, n), n
    else:
        hints = exposure.forced_cuts
        if cuts is None:
            raw = np.concatenate((choose.grid(exposure.bounds, opening), choose.before(hints)))
        else:
            raw = choose.around(cuts, hints)
        candidates = choose.tidy(raw, opening, n)
        widest = choose.widest_step(candidates, hints if cuts is None else cuts)
        band = max(choose.affordable_band(len(candidates)), 2 * min(widest, 32) + 2)
        band = band if cuts is None else max(band, widest)
    band = max(1, min(band, len(candidates) - 2))
    blocks = scoring.blocks(candidates, band, p_external or scoring.p_external)
    value, came_from = programme.forwards(blocks, False)
    path = programme.trace(value, came_from)
    return Found(candidates[path], value[-1].max() + scoring.closing_term(), candidates, band)


def settle(scoring: Scoring, cuts: Array) -> Found:
    """Move the boundaries until none moves."""
    for _ in range(choose.MOST_ROUNDS):
        found = one_pass(scoring, False, cuts)
        if np.array_equal(found.cuts, cuts):
            break
        cuts = found.cuts
    return found


def best_clock(scoring: Scoring, exact: bool | None, start: Array | None = None) -> Found:
    if use_exact(scoring.exposure, exact, scoring.ongoing):
        return one_pass(scoring, True)
    if start is None:
        lenient = first_p_external(scoring.exposure)
        for divisor in (1, 3, 10, 100):
            start = one_pass(scoring, False, start, max(scoring.p_external, lenient / divisor)).cuts
    assert start is not None
    return settle(scoring, start)


def state_posterior(scoring: Scoring, found: Found) -> Array:
    """The chance that blocks [a, b) form a step, at ``[b, b - a - 1]``; clocks equally likely."""
    progress.checkpoint("weighing boundaries")
    blocks = scoring.blocks(found.candidates, found.band, scoring.p_external)
    ahead = programme.forwards(blocks, True)[0]
    total = np.logaddexp.reduce(ahead[-1])
    return np.asarray(np.exp(ahead + programme.backwards(blocks) - total))


def confidence(scoring: Scoring, found: Found) -> Array:
    """The posterior probability of each boundary between two steps."""
    boundaries = np.searchsorted(found.candidates, found.cuts[1:-1])
    return np.asarray(state_posterior(scoring, found)[boundaries].sum(axis=1).clip(max=1))


def sample_clocks(
    scoring: Scoring, found: Found, count: int, rng: np.random.Generator
) -> list[Array]:
    """Cuts drawn from the posterior, which is a Markov chain over states read from the end."""
    blocks = scoring.blocks(found.candidates, found.band, scoring.p_external)
    ahead = programme.forwards(blocks, True)[0]
    marks = programme.sample(blocks, ahead, rng.random((len(ahead), count)))
    return [found.candidates[marked] for marked in marks]
