"""One clock for several cascades on a common timeline."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.estimate import Estimate
from ...core.types import Array
from .. import diagnose
from ..fastclock.sizes import expected_sizes
from ..problem import Exposure, Problem
from . import clocks as steps
from . import search


def _merged(problems: Sequence[Problem]) -> tuple[Exposure, Array]:
    """The cascades as one on copies of the graph side by side, and their common timeline."""
    parts = [problem.exposure for problem in problems]
    shifts = np.cumsum([0] + [part.size for part in parts])
    times = np.concatenate([p.cascade.per_event(p.cascade.times) for p in problems])
    order = np.argsort(times, kind="stable")
    rank = np.argsort(order).astype(np.int32)
    timeline, starts = np.unique(times[order], return_index=True)
    bounds = np.append(starts, len(times))
    cascade_of = np.repeat(np.arange(len(parts)), np.diff(shifts))
    is_source = np.concatenate([np.arange(part.size) < part.n_sources for part in parts])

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
        sum(part.population for part in parts),
        bounds,
        max(1, int(np.searchsorted(bounds, first_case, "right")) - 1),
        ptr,
        rank[parents[arc_order]],
        np.concatenate([part.arcs for part in parts])[arc_order],
        escape_ptr,
        np.concatenate([part.escape_arcs for part in parts])[escape_order],
        groups=np.where(is_source, ~cascade_of, cascade_of)[order],
    )
    return merged, timeline


class Shared(NamedTuple):
    clocks: list[Estimate]
    timeline: Array
    bounds: Array
    cuts: Array
    confidence: Array | None


def shared_clock(
    problems: Sequence[Problem], method: str, model: Any, exact: bool | None
) -> Shared:
    """The one cut of the common timeline that maximises the sum of the cascades' scores."""
    exposure, timeline = _merged(problems)
    if method == "dp":
        (used, scoring, found), confidence = steps.best_proxy(exposure, model, exact), None
    else:
        method, (used, scoring, found) = (
            "likelihood",
            steps.likeliest(exposure, model, False, exact),
        )
        confidence = search.confidence(scoring, found)
    clocks, doubts = [], steps.unexplained(exposure, found.cuts) if method != "dp" else ()
    for problem in problems:
        cascade = problem.cascade
        inner = np.searchsorted(cascade.times, timeline[found.cuts[1:-1]])
        cuts = np.union1d([0, cascade.n_observations], inner)
        clocks.append(
            Estimate(
                cascade,
                cuts,
                method,
                used,
                exact=found.exact,
                reason="one clock is shared by all cascades",
                warnings=diagnose.structure(problem) or doubts,
                expected=expected_sizes(problem, scoring.rule, cuts),
            )
        )
    return Shared(clocks, timeline, exposure.bounds, found.cuts, confidence)
