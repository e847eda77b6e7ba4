"""Reasons to distrust a delay clock."""

from __future__ import annotations

import numpy as np

from ...core.words import number
from .. import case_lists, diagnose
from ..diagnose import Doubts
from ..fitting import newton, selection
from ..fitting.risks import OUTSIDE
from ..problem import Problem
from .fit import DelayFit

#: For a graph of contacts, and for a list of cases, whose likelihood is less to be believed: how
#: far the profile must fall, within what ratio of medians; and how many delays the record must
#: span.
_DEMANDS = {False: (newton.DROP_FOR_95_PERCENT, 4.0, 1.2), True: (6.0, 2.5, 4.0)}
_WINDOWS = 10


def _is_a_short_chain(fit: DelayFit) -> bool:
    """With one candidate for each of a few cases, the delay decides nothing."""
    evidence = fit.likelihood.evidence
    arcs = sum(len(problem.exposure.parents) for problem in fit.problems)
    return arcs == evidence.n_cases < case_lists.FEWEST and not evidence.n_orphans


def undetermined(fit: DelayFit) -> Doubts:
    if fit.distribution is not None or _is_a_short_chain(fit) or not fit.n_cases:
        return ()
    is_list = len(fit.problems) == 1 and case_lists.is_case_list(fit.problems[0])
    (drop, widest, fewest_delays), median = _DEMANDS[is_list], fit.delay.median
    low, high = fit.median_interval(drop)
    if not fit.problems[0].arcs.n_edges:
        finding = "the graph has no edges"
    elif median < 1:
        finding = "it comes out shorter than one tick of the recorded times"
    elif fit.likelihood.longest < fewest_delays * median:
        finding = f"it comes out at {median / fit.likelihood.longest:.0%} of the whole record"
    elif high > widest * low:
        ends = f"{number(low * fit.tick)} to {number(high * fit.tick)}"
        finding = f"medians from {ends} cannot be ruled out"
    else:
        return ()
    return (
        f"the data do not determine the delay: {finding}"
        + ", and a list of cases alone tends to make it too long" * is_list
        + "; generations and infectors depend on it, so give a known one as delay=",
    )


def _at_peak(problem: Problem, window: float, share: float) -> bool:
    """Whether the last `window` ticks hold this share of the most that any earlier one does."""
    back = ((problem.ticks[-1] - problem.ticks) / max(1, round(window)) + 1e-9).astype(np.int64)
    counts = np.bincount(back.clip(max=10**6), problem.cascade.sizes)[: 10**6]
    enough = counts[0] >= diagnose.FEWEST_TO_JUDGE_GROWTH * share / 2
    return bool(enough and len(counts) > 1 and counts[0] >= share * counts[1:].max())


def _unfinished(problem: Problem, fit: DelayFit) -> Doubts:
    if problem.ongoing:
        return ()
    if problem.cascade.size == problem.cascade.n_vertices:  # no escapes, so no likelihood to ask
        window = problem.ticks[-1] / _WINDOWS
        rising = case_lists.is_case_list(problem) and window >= 1 and _at_peak(problem, window, 1.0)
        return (diagnose.UNFINISHED,) * bool(rising)
    if not _at_peak(problem, fit.delay.median, 0.5):
        return ()
    going, full = fit.likelihood_of([fit.problems[0].as_ongoing()]), fit.peaks[0]
    selected = selection.simplest(
        going, newton.maximise(going, full.x, full.space, 0.01), fit.n_cases
    )
    return diagnose.unfinished(selected.score - fit.selected.score, fit.n_cases)


def of_fit(problem: Problem, fit: DelayFit) -> Doubts:
    # Room for one outside infection keeps a few unlucky ones from deciding the test.
    x = fit.x.copy()
    x[OUTSIDE] = max(x[OUTSIDE], fit.selected.peak.space.scale[OUTSIDE])

    def score(dealt: Problem) -> float:
        return (fit.likelihood if dealt is fit.problems[0] else fit.likelihood_of([dealt])).value(x)

    of_graph = (
        diagnose.of_graph(problem, fit.likelihood.shares(fit.x), score)
        if problem.arcs.n_edges
        else ()
    )
    if of_graph:
        return (", and ".join((*of_graph, *undetermined(fit))),)
    return (*undetermined(fit), *_unfinished(problem, fit))
