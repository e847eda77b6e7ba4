"""Reasons to distrust a fitted delay model."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ...core.findings import Doubt, Doubts, Finding
from ...core.lazy import Deferred
from ...core.numbering import renumbered
from ...core.words import number
from .. import diagnose
from ..hazard.lags import Delay
from ..hazard.model import Hazard
from ..likelihood.full import Shares
from ..likelihood.partial import PartialLikelihood
from ..numerics import DROP_FOR_95_PERCENT, ROUNDING
from ..problem import Pool, Problem
from ..thresholds import (
    CLEARLY_MORE,
    HANDFUL,
    MOMENTS_PER_DELAY,
    MOST_PER_TICK,
    NEAR_ITS_PEAK,
    WIDEST_INTERVAL,
    WINDOWS,
)
from .rivals import Rivals


class Doubted(Protocol):
    """What these rules read of a `DelayFit`."""

    @property
    def pool(self) -> Pool: ...
    @property
    def tick(self) -> float: ...
    @property
    def split(self) -> bool: ...
    @property
    def fits_delay(self) -> bool: ...
    @property
    def delay(self) -> Delay: ...
    @property
    def hazard(self) -> Hazard: ...
    @property
    def shares(self) -> Shares: ...
    @property
    def rivals(self) -> Rivals: ...
    @property
    def partial(self) -> PartialLikelihood: ...
    @property
    def penalty(self) -> float: ...
    @property
    def median_interval(self) -> Deferred[tuple[float, float]]: ...
    def gain_if_ongoing(self) -> float: ...


def _lags_are_seen(fit: Doubted) -> bool:
    """Whether most cases have one candidate, who the fit believes was the infector."""
    cases, outside, unrecorded = fit.shares
    with_one = np.count_nonzero(fit.pool.table.n_senders == 1)
    return bool(with_one - (outside + unrecorded - fit.pool.n_orphans) > cases / 2)


def _against_the_partial_likelihood(fit: Doubted) -> str | None:
    """Say why the partial likelihood speaks against the fitted delay, if it does.

    The times alone can be fitted by a delay that only follows the rhythm of the epidemic curve.
    """
    rivals = (fit.rivals.at(rung, fit.split) for rung in (-1, 0, 1))
    shorter, broader, longer = (rival.gain - fit.partial.gain for rival in rivals)
    if fit.split:  # judged tick by tick, one delay shorter than a tick looks much like another
        shorter = -np.inf
    elif fit.hazard.p_reported < 1:
        # The unreported seem to withstand any hazard that lasts, which flatters a short delay.
        shorter = fit.rivals.at(-1).of_order.gain - fit.partial.of_order.gain
    if max(shorter, longer) > fit.penalty:
        which = "shorter" if shorter > longer else "longer"
        return f"a much {which} delay than the fitted one better predicts who was infected when"
    if broader > fit.penalty + fit.partial.gain / CLEARLY_MORE:
        return "the fitted delay follows the rhythm of the incidence curve, and not the contacts"
    if max(shorter, longer) > -DROP_FOR_95_PERCENT and (fit.split or not _lags_are_seen(fit)):
        which = "shorter" if shorter > longer else "longer"
        return f"a much {which} delay predicts who was infected when about as well"
    return None


def _why_undetermined(fit: Doubted) -> str | None:
    """Say why the data do not fix the delay, or return None if they do."""
    median, longest = fit.delay.median, fit.pool.longest
    if not fit.pool.first.arcs.n_edges:
        return "the graph has no edges"
    if fit.split and median * MOST_PER_TICK < MOMENTS_PER_DELAY / 2:
        return "the fitted delay is far shorter than the resolution of the times"
    if not fit.split and median < 1:
        return "the fitted delay is shorter than the resolution of the times"
    low, high = fit.median_interval.get()
    if high >= longest * fit.tick * (1 - ROUNDING):
        return "a delay as long as the whole record would fit the times"
    if high > WIDEST_INTERVAL * low:
        ends = f"{number(low)} to {number(high)}"
        return f"median delays from {ends} all fit the times"
    # The members of a household all have the same exposure, which leaves that nothing to go by.
    return None if fit.pool.first.in_households else _against_the_partial_likelihood(fit)


def undetermined(fit: Doubted) -> Doubts:
    """Warn if a fitted delay matters, and the data do not fix it."""
    n_senders = fit.pool.table.n_senders
    is_short_chain = len(n_senders) < HANDFUL and (n_senders == 1).all()
    if not fit.fits_delay or is_short_chain:
        return ()  # with one candidate for each of a few cases, the delay decides nothing
    why = _why_undetermined(fit)
    return () if why is None else undetermined_because(why)


def undetermined_because(why: str) -> Doubts:
    warning = (
        f"the data do not determine the delay, since {why}. The generations and infectors depend "
        "on it, so give a known serial interval as delay="
    )
    return (Doubt(Finding.DELAY_UNDETERMINED, warning),)


def is_at_peak(problem: Problem, window: float, share: float) -> bool:
    """Whether the last `window` ticks hold this share of the most that any earlier one does."""
    back = ((problem.ticks[-1] - problem.ticks) / max(1, round(window)) + ROUNDING).astype(np.int64)
    counts = np.bincount(renumbered(back)[1], problem.cascade.sizes)  # of those with a case
    enough = counts[0] >= HANDFUL * share
    return bool(enough and len(counts) > 1 and counts[0] >= share * counts[1:].max())


def _could_go_on(problem: Problem) -> bool:
    """Say whether a graph of cases alone leaves out those at risk, as a traced tree does not."""
    return bool((problem.table.n_senders != 1).any())


def unfinished(fit: Doubted) -> Doubts:
    """Warn if the cascades stop near their peak, and fit clearly better as ongoing ones."""
    problems = fit.pool.problems
    if problems[0].ongoing:
        return ()
    if not fit.pool.n_censored.any():  # no escapes, so no likelihood to ask
        windows = [problem.ticks[-1] / WINDOWS for problem in problems]
        rising = [
            window >= 1 and _could_go_on(problem) and is_at_peak(problem, window, 1.0)
            for problem, window in zip(problems, windows, strict=True)
        ]
        return (diagnose.UNFINISHED,) * diagnose.holds_for_most(problems, rising)
    if not diagnose.holds_for_most(
        problems, [is_at_peak(p, fit.delay.median, NEAR_ITS_PEAK) for p in problems]
    ):
        return ()
    return diagnose.unfinished(fit.gain_if_ongoing(), fit.shares.cases)
