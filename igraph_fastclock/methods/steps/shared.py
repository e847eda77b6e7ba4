"""One clock for several cascades on a common timeline."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.estimate import Estimate
from ...core.types import Array
from ...models.rule import rule_on
from .. import infectors
from ..exposure import Exposure
from ..fastclock.sizes import expected_sizes
from ..problem import Problem
from . import clocks as steps
from . import search, turns
from .scoring import Scoring


def _merged(problems: Sequence[Problem]) -> tuple[Exposure, Array]:
    """Join the cascades into one, on copies of the graph. Return it, and the common timeline."""
    parts = [problem.exposure for problem in problems]
    shifts = np.cumsum([0] + [part.size for part in parts])
    times = np.concatenate([p.cascade.per_event(p.cascade.times) for p in problems])
    order = np.argsort(times, kind="stable")
    rank = np.argsort(order).astype(np.int32)
    timeline, starts = np.unique(times[order], return_index=True)
    bounds = np.append(starts, len(times))
    cascade_of = np.repeat(np.arange(len(parts)), np.diff(shifts))
    is_source = np.concatenate([np.arange(part.size) < part.bounds[part.opening] for part in parts])

    def regroup(pointers: list[Array]) -> tuple[Array, Array]:
        counts = np.concatenate([np.diff(pointer) for pointer in pointers])
        return np.append(0, np.cumsum(counts[order])), np.argsort(
            np.repeat(rank, counts), kind="stable"
        )

    ptr, arc_order = regroup([part.ptr for part in parts])
    escape_ptr, escape_order = regroup([part.escape_ptr for part in parts])
    parents = np.concatenate([p.parents + shift for p, shift in zip(parts, shifts, strict=False)])
    first_case = np.append(is_source[order], False).argmin()
    merged = Exposure(
        parts[0].network,
        parts[0].n_vertices,
        bounds,
        max(1, int(np.searchsorted(bounds, first_case, "right")) - 1),
        np.flatnonzero(~is_source[order]).astype(np.int32),
        np.concatenate([part.n_untimed for part in parts]),
        parts[0].kinds,
        ptr,
        rank[parents[arc_order]],
        np.concatenate([part.arcs for part in parts])[arc_order],
        escape_ptr,
        np.concatenate([part.escape_arcs for part in parts])[escape_order],
        groups=cascade_of[order].astype(np.int32),
    )
    return merged, timeline


class Shared(NamedTuple):
    """One cut of a common timeline, and the clock that it gives each cascade."""

    clocks: list[Estimate]
    timeline: Array  # (n_observations,) the distinct times of all cascades
    bounds: Array
    cuts: Array
    confidence: Array | None  # (n_steps - 1,) the posterior probability of each boundary


def shared_clock(
    problems: Sequence[Problem], method: str, model: Any, exact: bool | None
) -> Shared:
    """Find the one cut of the common timeline that maximises the sum of the cascades' scores."""
    exposure, timeline = _merged(problems)
    search.check_exact(exposure, exact)
    infected = np.concatenate([problem.cascade.vertices for problem in problems])
    if method == "dp":
        model = model or turns.by_order([exposure], ongoing=False).fit.model
        scoring = Scoring(
            exposure,
            rule_on(exposure.network, model, infected, exposure.n_vertices),
            failures=False,
        )
        found, confidence = search.best_clock(scoring, exact), None
    else:
        if model is None:
            solution = steps.settled(exposure, turns.by_order([exposure], False), exact, None)
        else:
            rule = rule_on(exposure.network, model, infected, exposure.n_vertices)
            solution = steps.under_model(exposure, model, rule, False, exact)
        model, found, confidence = solution.model, solution.found, solution.found.confidence()
    clocks = []
    for problem in problems:
        cascade, rule = problem.cascade, problem.rule(model)
        inner = np.searchsorted(cascade.times, timeline[found.cuts[1:-1]])
        cuts = np.union1d([0, cascade.n_observations], inner)
        clocks.append(
            Estimate(
                cascade,
                cuts,
                method,
                model,
                exact=found.exact,
                expected=expected_sizes(problem, rule, cuts),
                infectors=infectors.of_steps(problem.arcs, cascade, rule, cuts),
            )
        )
    return Shared(clocks, timeline, exposure.bounds, found.cuts, confidence)
