"""Reasons to distrust a fitted delay model."""

from __future__ import annotations

import numpy as np

from ...core.findings import Doubt, Doubts, Finding
from ...core.numbering import renumbered
from ...core.words import number
from .. import diagnose
from ..fitting import newton, selection
from ..numerics import DROP_FOR_95_PERCENT, ROUNDING
from ..problem import Problem
from ..thresholds import (
    CLEARLY_MORE,
    HANDFUL,
    MOMENTS_PER_DELAY,
    MOST_PER_TICK,
    NEAR_ITS_PEAK,
    WIDEST_INTERVAL,
    WINDOWS,
)
from .fit import DelayFit
from .moments.fit import MomentFit


def _lags_are_seen(fit: DelayFit) -> bool:
    """Whether most cases have one candidate, who the fit believes was the infector."""
    cases, outside, unrecorded = fit.shares
    exposures = [problem.exposure for problem in fit.problems]
    with_one = sum(int((np.diff(e.ptr) == 1).sum()) for e in exposures)
    orphans = fit.likelihood.evidence.n_orphans
    return with_one - (outside + unrecorded - orphans) > cases / 2


def _against_who_fell(fit: DelayFit) -> str | None:
    """Say why who fell speaks against the fitted delay, if it does.

    The times alone can be fitted by a delay that only follows the rhythm of the curve.
    """
    rivals = (fit.rivals.at(rung, fit.split) for rung in (-1, 0, 1))
    shorter, broader, longer = (rival.total - fit.gain.total for rival in rivals)
    if fit.split:  # judged tick by tick, one delay shorter than a tick looks much like another
        shorter = -np.inf
    elif fit.p_reported < 1:
        # The unreported seem to withstand any pressure that lasts, which flatters a short delay.
        shorter = fit.rivals.at(-1).of_order.total - fit.gain.of_order.total
    if max(shorter, longer) > fit.price:
        which = "shorter" if shorter > longer else "longer"
        return f"a much {which} delay than the fitted one better predicts who was infected when"
    if broader > fit.price + fit.gain.total / CLEARLY_MORE:
        return "the fitted delay follows the rhythm of the incidence curve, and not the contacts"
    if max(shorter, longer) > -DROP_FOR_95_PERCENT and (fit.split or not _lags_are_seen(fit)):
        which = "shorter" if shorter > longer else "longer"
        return f"a much {which} delay predicts who was infected when about as well"
    return None


def _why_undetermined(fit: DelayFit) -> str | None:
    """Say why the data do not fix the delay, or return None if they do."""
    median, longest = fit.delay.median, fit.likelihood.longest
    if not fit.problems[0].arcs.n_edges:
        return "the graph has no edges"
    if fit.split and median * MOST_PER_TICK < MOMENTS_PER_DELAY / 2:
        return "the fitted delay is far shorter than the resolution of the times"
    if not fit.split and median < 1:
        return "the fitted delay is shorter than the resolution of the times"
    low, high = fit.median_interval
    if high >= longest:
        return "a delay as long as the whole record would fit the times"
    if high > WIDEST_INTERVAL * low:
        ends = f"{number(low * fit.tick)} to {number(high * fit.tick)}"
        return f"median delays from {ends} all fit the times"
    return _against_who_fell(fit)


def undetermined(fit: DelayFit) -> Doubts:
    """Warn if a fitted delay matters, and the data do not fix it."""
    evidence = fit.likelihood.evidence
    arcs = sum(len(problem.exposure.parents) for problem in fit.problems)
    is_short_chain = arcs == evidence.n_cases < HANDFUL and not evidence.n_orphans
    if fit.distribution is not None or is_short_chain or not fit.n_cases:
        return ()  # with one candidate for each of a few cases, the delay decides nothing
    why = _why_undetermined(fit)
    return () if why is None else undetermined_because(why)


def undetermined_because(why: str) -> Doubts:
    warning = (
        f"the data do not determine the delay, since {why}. The generations and infectors depend "
        "on it, so give a known serial interval as delay="
    )
    return (Doubt(Finding.DELAY_UNDETERMINED, warning),)


def _at_peak(problem: Problem, window: float, share: float) -> bool:
    """Whether the last `window` ticks hold this share of the most that any earlier one does."""
    back = ((problem.ticks[-1] - problem.ticks) / max(1, round(window)) + ROUNDING).astype(np.int64)
    counts = np.bincount(renumbered(back)[1], problem.cascade.sizes)  # of those with a case
    enough = counts[0] >= HANDFUL * share
    return bool(enough and len(counts) > 1 and counts[0] >= share * counts[1:].max())


def _could_go_on(problem: Problem) -> bool:
    """Say whether a graph of cases alone leaves out those at risk, as a traced tree does not."""
    return bool((np.diff(problem.exposure.ptr)[problem.exposure.cases] != 1).any())


def unfinished(fit: DelayFit) -> Doubts:
    """Warn if the cascades stop near their peak, and fit clearly better as ongoing ones."""
    if isinstance(fit, MomentFit):
        return unfinished(fit.whole)
    problems = fit.problems
    if problems[0].ongoing:
        return ()
    if not fit.likelihood.evidence.n_untimed:  # no escapes, so no likelihood to ask
        windows = [problem.ticks[-1] / WINDOWS for problem in problems]
        rising = [
            window >= 1 and _could_go_on(problem) and _at_peak(problem, window, 1.0)
            for problem, window in zip(problems, windows, strict=True)
        ]
        return (diagnose.UNFINISHED,) * diagnose.holds_for_most(problems, rising)
    if not diagnose.holds_for_most(
        problems, [_at_peak(p, fit.delay.median, NEAR_ITS_PEAK) for p in problems]
    ):
        return ()
    going, full = fit.likelihood_of([problem.as_ongoing() for problem in problems]), fit.peaks[0]
    peak = newton.maximise(going, full.x, full.space, newton.ROUGHLY)
    selected = selection.simplest(going, peak, fit.n_cases)
    return diagnose.unfinished(selected.score - fit.selected.score, fit.n_cases)
