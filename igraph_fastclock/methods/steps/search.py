"""The best clock under a `Scoring`: over all boundaries, or over candidates that close in."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.types import Array
from .. import candidates as choose
from .lattice import Lattice
from .layout import Layout
from .scoring import Scoring
from .timeline import Timeline

MOST_EXACT_OBSERVATIONS = 3000  # the work is cubic, and here takes about a minute
FEW_OBSERVATIONS = 120  # up to these, the exact search costs no more than a coarse one
_EXACT_BUDGET = 3e8  # turns of the inner loop, which are a fraction of a second
_COST_OF_AN_OPEN_STEP, _COST_OF_AN_ESCAPE = 3000, 10  # in such turns
_MOST_RESCORINGS = 3  # a cap, since the number of steps may swing between two values
_WIDEST_MERGED = 32  # blocks. Two steps that are wider than this are not tried as one.
#: Coarse cuts leave cases unexplained. A first search allows for this share of each step, with a
#: chance of at most the second figure.
_UNEXPLAINED_AT_FIRST, _MOST_P_EXTERNAL = 0.1, 0.01


class Found(NamedTuple):
    """The best clock among some `candidates`, and the lattice in which it was found."""

    cuts: Array
    score: float
    candidates: Array
    lattice: Lattice

    @property
    def exact(self) -> bool:
        """Whether every clock was tried."""
        return bool(self.lattice.band >= self.candidates[-1] - self.candidates[1])

    def confidence(self) -> Array:
        """Return the posterior probability of each boundary between two steps."""
        return self.lattice.posterior(np.searchsorted(self.candidates, self.cuts[1:-1]))

    def sample(self, count: int, rng: np.random.Generator) -> list[Array]:
        """Draw the cuts of `count` clocks from the posterior."""
        return [self.candidates[marked] for marked in self.lattice.sample(count, rng)]


def check_exact(n: int, exact: bool | None) -> None:
    """Refuse an exact search over too many observations, before any time is spent on a fit."""
    if exact and n > MOST_EXACT_OBSERVATIONS:
        raise InputError(
            f"exact=True is limited to {MOST_EXACT_OBSERVATIONS:,} distinct times, and there are "
            f"{n:,}; leave exact=None, or bin the times with resolution="
        )


def _is_quick(timeline: Timeline, ongoing: bool) -> bool:
    """Whether the exact search takes a fraction of a second."""
    n, n_rows = timeline.n_observations - timeline.opening, timeline.table.to_ranks.stop
    open_steps = ongoing * (
        n * _COST_OF_AN_OPEN_STEP + _COST_OF_AN_ESCAPE * (len(timeline.table.senders) - n_rows)
    )
    work = n * (n**2 / 2 + n_rows + open_steps)
    return n <= FEW_OBSERVATIONS or work <= _EXACT_BUDGET


def first_p_external(timeline: Timeline) -> float:
    """Return an outside chance that is generous enough for a first, coarse search."""
    step_size = (len(timeline.cases) + 1) / len(timeline.forced_cuts)
    return min(_MOST_P_EXTERNAL, _UNEXPLAINED_AT_FIRST * step_size / (timeline.population + 1))


def one_pass(
    scoring: Scoring, exact: bool, cuts: Array | None = None, reach: float = math.inf
) -> Found:
    """Solve equation (13) once.

    Parameters
    ----------
    exact : bool
        Whether to try every boundary.
    cuts, reach : (n_steps + 1,) array or None, float
        Otherwise the search looks this many observations around these cuts, or without them on a
        coarse grid.
    """
    timeline = scoring.timeline
    n, opening = timeline.n_observations, timeline.opening
    if exact:
        candidates, band = choose.every(opening, n), n
    else:
        hints = timeline.forced_cuts
        if cuts is None:
            raw = np.concatenate((choose.grid(timeline.bounds, opening), choose.before(hints)))
        else:
            raw = choose.around(cuts, hints, reach)
        candidates = choose.tidy(raw, opening, n)
        widest = choose.widest_step(candidates, hints if cuts is None else cuts)
        band = 2 * min(widest, _WIDEST_MERGED) + 2  # room to merge two steps
        band = max(band, choose.affordable_band(len(candidates)) if cuts is None else widest)
    lattice = scoring.lattice(candidates, max(1, min(band, len(candidates) - 2)))
    path, score = lattice.best()
    return Found(candidates[path], score, candidates, lattice)


def by_incidence(timeline: Timeline, ticks: Array) -> Array:
    """Cut where the rate of cases changes, whatever the graph.

    Each step has a Poisson rate of its own. On a dense graph these cuts are the true steps.
    """
    n, opening = timeline.n_observations, timeline.opening
    if n <= FEW_OBSERVATIONS:
        candidates = choose.every(opening, n)
    else:
        candidates = choose.tidy(choose.grid(timeline.bounds, opening), opening, n)
    layout = Layout.of(timeline, candidates, max(1, len(candidates) - 2))
    sizes = np.maximum(layout.n_cases, 1)
    terms = layout.order_to_times(ticks) - timeline.log_factorials[layout.n_cases]
    terms += sizes * np.log(sizes) - math.log(timeline.size + 1)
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
    """Search exactly, or else settle the cuts `start`, or else those of a coarse search."""
    if _is_quick(scoring.timeline, scoring.ongoing) if exact is None else exact:
        return one_pass(scoring, True)
    if start is None:
        start = one_pass(scoring.with_p_external(first_p_external(scoring.timeline)), False).cuts
    return settle(scoring, start, reach)


def best_clock(
    scoring: Scoring, exact: bool | None, start: Array | None = None, reach: float = math.inf
) -> Found:
    """Find the best clock under a scoring.

    The search is repeated while the number of steps differs from the one that the scores assumed.

    Parameters
    ----------
    exact : bool or None
        Whether to try every clock. None does so where that is quick.
    start, reach : (n_steps + 1,) array or None, float
        Cuts that are nearly right, and by how many observations they are thought to be out at most.
    """
    found = _best_clock(scoring._replace(near=start), exact, start, reach)
    for _ in range(_MOST_RESCORINGS if scoring.depends_on_near else 0):
        if start is not None and len(start) == len(found.cuts):
            break
        start = found.cuts
        found = _best_clock(scoring._replace(near=start), exact, start, reach)
    return found
