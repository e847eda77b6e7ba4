"""What a clock says happened: the rows of `fitting.risks` for the independent cascade model.

A row holds what multiplies each parameter in its hazard: the steps of exposure to the outside, the
cases that could have used an unrecorded route, nothing for `missed`, and the arcs of each kind.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core import cores
from ...core.numbering import distinct_rows, labels
from ...core.types import Array
from ..exposure import Exposure
from ..fitting.risks import EDGES, FELL, OUTSIDE, RESISTED, UNRECORDED, UNTIMED
from .kernels import blocks


class OpenStep(NamedTuple):
    """The vertices without a time, in classes, while an ongoing cascade's last step lasts."""

    seen: int  # the cases of that step so far
    past: Array  # (n_classes, n_parameters) rows for the hazard before that step
    present: Array  # (n_classes, n_parameters) rows for the hazard in it
    counts: Array  # (n_classes,)


class Tally(NamedTuple):
    """The counts of one cascade under one clock."""

    rows: Array  # (n_rows, n_parameters)
    weights: Array  # (n_rows,) as in `Risks`
    fates: Array  # (n_rows,) as in `Risks`
    unreached_first: int  # cases of step 1 that no source reaches
    first_row: int  # theirs, if there are any
    late_sources: int  # cases that the clock puts in step 0
    open_step: OpenStep | None


def _rows(steps: Array | float, cases: Array | float, tries: Array) -> Array:
    """Lay out rows from `steps` of exposure, earlier `cases`, and (n_rows, n_kinds) `tries`."""
    rows = np.zeros((len(tries), EDGES + tries.shape[1]))
    rows[:, OUTSIDE], rows[:, UNRECORDED], rows[:, EDGES:] = steps, cases, tries
    return rows


def _first_steps(exposure: Exposure, step: Array) -> Array:
    """Return, by cascade, the step after which it is exposed to the outside.

    That is its first step, or the one before if it spread inside that. `step` has the step of each
    rank.
    """
    first = np.full(exposure.n_groups, step[-1] + 1)
    np.minimum.at(first, exposure.group_of_rank, step)
    np.minimum.at(first, exposure.group_of_case, step[exposure.cases] - 1)
    return first


def steps_exposed(exposure: Exposure, cuts: Array) -> Array:
    """Count, by cascade, the steps in which the outside could infect, with the empty last one."""
    if exposure.groups is None:
        return np.array([len(cuts) - 1])
    step, last = labels(exposure.bounds[cuts]), np.zeros(exposure.n_groups, np.int64)
    np.maximum.at(last, exposure.groups, step)
    return last + 1 - _first_steps(exposure, step)


def _earlier_cases(exposure: Exposure, starts: Array, step: Array) -> tuple[Array, float, float]:
    """Count what multiplies the outside rate and the unrecorded routes, for the cases.

    Parameters
    ----------
    starts, step : (n_steps + 1,) and (n_ranks,) arrays
        The first rank of each step, and the step of each rank.

    Returns
    -------
    before : (n_cases,) array
        The size of each case's cascade in the step before its own.
    waited, outlasted : float
        Summed over the cases: the steps that each went through uninfected, and the infections in
        the steps before those.
    """
    own = step[exposure.cases]
    if exposure.groups is None:
        waited = np.maximum(own - 1, 0)
        before = starts[waited]
        return starts[own] - before, float(waited.sum(dtype=np.int64)), float(before.sum())
    places = np.sort(exposure.groups * np.int64(len(starts)) + step)
    origin = exposure.group_of_case * np.int64(len(starts))
    first, before, stop = np.searchsorted(places, (origin, origin + own - 1, origin + own))
    waited = own - 1 - _first_steps(exposure, step)[exposure.group_of_case]
    return stop - before, float(waited.sum()), float((before - first).sum())


def _lasting(gap: int) -> float:
    """Return the share of a step in which an arc acts: half of its tail's own step, on average."""
    return 1.0 if gap else 0.5


def _echoed(tries: Array, echoing: Array, echoes: Sequence[int]) -> Array:
    """Add to (n_rows, n_kinds) `tries` a column for each echo of the arcs in `echoing`."""
    return np.column_stack((tries, *(echoing.sum(axis=1) * _lasting(gap) for gap in echoes)))


def _open_step(exposure: Exposure, starts: Array, echoes: Sequence[int]) -> OpenStep:
    """Class the vertices without a time. `starts` has the first rank of each step, and the end."""
    before, stop, n_kinds = starts[-3], starts[-2], exposure.n_kinds
    tries = exposure.tries_on_reached(0, before), exposure.tries_on_reached(before, stop)
    tries_of_class, counts = distinct_rows(np.hstack(tries))
    tries_of_class = np.vstack((tries_of_class, np.zeros(2 * n_kinds)))
    past, present = tries_of_class[:, :n_kinds], tries_of_class[:, n_kinds:]
    return OpenStep(
        len(exposure.cases) - int(np.searchsorted(exposure.cases, stop)),
        _rows(len(starts) - 3, before, _echoed(past, past, echoes)),
        _rows(1, stop - before, _echoed(present, 0 * past, echoes)),
        np.append(counts, exposure.n_unreached).astype(np.float64),
    )


def _tries(exposure: Exposure, step: Array, gap: int) -> tuple[Array, Array]:
    """Count the arcs to the cases by kind. `step` has the step of each rank.

    Returns
    -------
    tries : (n_cases, n_kinds) array
        Each case's arcs from `gap` steps before its own.
    early : (n_kinds,) array
        All arcs to a case from earlier still.
    """
    arcs, parts = (exposure.ptr, exposure.parents, exposure.arc_kinds), exposure.parts_of_cases
    tries = np.zeros((len(exposure.cases), exposure.n_kinds), np.int32)

    def count(k: int) -> Array:
        own, early = parts[k], np.zeros(exposure.n_kinds, np.int64)
        blocks.count_tries(*arcs, exposure.cases[own], step, gap, tries[own], early)
        return early

    return tries, np.sum(cores.in_parts(count, len(parts)), axis=0)


def tally(exposure: Exposure, cuts: Array, ongoing: bool, echoes: Sequence[int] = ()) -> Tally:
    """Count who met which hazards under a clock, for equation (7).

    Parameters
    ----------
    cuts : (n_steps + 1,) array
        The first observation of each step, and the end.
    echoes : sequence of int
        An arc also gets a hazard this many steps after its tail's, each as a kind of its own.
    """
    starts = exposure.bounds[cuts]
    step = labels(starts)
    tries, early = _tries(exposure, step, 1)
    for gap in echoes:
        late, later = _tries(exposure, step, gap)
        tries = np.column_stack((tries, late.sum(axis=1)))
        early = np.append(early, later.sum() * _lasting(gap))
    before, waited, outlasted = _earlier_cases(exposure, starts, step)
    late_sources = int(np.searchsorted(exposure.cases, starts[1]))
    seen = np.column_stack((tries, before, step[exposure.cases] == 1))
    fell, counts = distinct_rows(seen[late_sources:])
    unreached_first = fell[:, -1] > fell[:, :-2].sum(axis=1)
    parts = [_rows(1, fell[:, -2], fell[:, :-2]), _rows(waited, outlasted, early[None])]

    open_step = _open_step(exposure, starts, echoes) if ongoing and len(cuts) > 2 else None
    if open_step is not None:
        untimed, n_untimed = open_step.past, open_step.counts
    else:
        tries, groups, n_untimed = exposure.untimed
        steps, sizes = steps_exposed(exposure, cuts), exposure.group_sizes
        untimed = _rows(steps[groups], sizes[groups], _echoed(tries, tries, echoes))
        n_untimed = n_untimed * (not ongoing)
    return Tally(
        np.concatenate((*parts, untimed)),
        np.concatenate((counts, [1], n_untimed)),
        np.repeat((FELL, RESISTED, UNTIMED), (len(fell), 1, len(untimed))),
        int(counts @ unreached_first),
        int(unreached_first.argmax()) if len(fell) else 0,
        late_sources,
        open_step,
    )
