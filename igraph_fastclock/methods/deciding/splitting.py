"""Whether one recorded time holds several steps. See "Hidden moments" in docs/methods.md."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..delays.doubts import undetermined_because
from ..delays.fit import DelayFit
from ..hazard.lags import FamilyDelay, share_within_tick
from ..likelihood import selection
from ..moments.drawn import DrawnFit, with_hidden_moments
from ..moments.fit import MomentFit
from ..moments.grid import TooManyMoments
from ..numerics import DROP_FOR_95_PERCENT
from ..problem import Problem
from ..steps.candidate import Steps
from ..thresholds import (
    CLEARLY_MORE,
    HANDFUL,
    LEAST_WITHIN_TICKS,
    LONGEST_SPLIT,
    MOST_LIKE_STEPS,
    USUAL_SPREAD,
)

ALL_AT_ONCE = undetermined_because("most cases share the first recorded time")


def is_all_at_once(problems: Sequence[Problem]) -> bool:
    """Whether most cases share the first time with a neighbour, and would pass for sources."""
    firsts = [int(p.cascade.bounds[1]) * (p.n_sources is None) for p in problems]
    least = max(sum(problem.cascade.size for problem in problems) / 2, HANDFUL)
    if sum(firsts) <= least:
        return False
    pairs = zip(problems, firsts, strict=True)
    return sum(int(np.count_nonzero(problem.ties[:first])) for problem, first in pairs) > least


def _gain_from_ties(whole: DelayFit) -> float:
    """Return what a one-tick delay adds to its gain, if neighbours with one time count."""
    delay = FamilyDelay(whole.family, 1.0, USUAL_SPREAD)
    counted, ignored = (whole.rivals.under(delay, within).gain for within in (True, False))
    return counted - ignored


def _may_hide_steps(steps: Steps, whole: DelayFit) -> bool:
    """Say whether steps of one tick each have sources who are neighbours, or ties that matter."""
    if not steps.are_ticks:
        return False
    if any(p.ties[p.n_known_sources : p.cascade.bounds[p.opening]].any() for p in steps.problems):
        return True
    return steps.shares.outside + steps.shares.unrecorded >= 0.5 and _gain_from_ties(whole) > 0


def _is_worth_trying(whole: DelayFit, steps: Steps | None) -> bool:
    """Say whether to fit split ticks at all.

    Such a fit takes many sweeps, and on the times alone a very short delay can follow any burst.
    """
    if not whole.n_cases or is_all_at_once(whole.problems):  # nothing is left to fit a delay by
        return False
    if steps is not None:
        return _may_hide_steps(steps, whole)
    if whole.delay.median > LONGEST_SPLIT or not whole.pool.ties.any():
        return False
    return _gain_from_ties(whole) > -whole.penalty


def _split(whole: DelayFit) -> MomentFit | DrawnFit | None:
    try:
        return with_hidden_moments(whole, split=True)
    except TooManyMoments:  # a record of hundreds of thousands of ticks
        return None


def split_if_coarse(whole: DelayFit, steps: Steps | None) -> DelayFit | None:
    """Return the fit with split ticks if it is the better one, or else None.

    A delay that was given says by itself how often it ends in the tick where it began.

    Parameters
    ----------
    whole : DelayFit
        The fit that takes each tick as one moment.
    steps : Steps or None
        The separate steps, if they have beaten `whole`. They must then be beaten too.
    """
    if not whole.fits_delay:
        is_short = whole.delay.median <= LONGEST_SPLIT
        is_coarse = is_short and share_within_tick(whole.delay) >= LEAST_WITHIN_TICKS
        return _split(whole) if is_coarse else None
    split = _split(whole) if _is_worth_trying(whole, steps) else None
    if isinstance(split, DrawnFit):  # draws give no likelihood to compare
        return split if share_within_tick(split.delay) >= LEAST_WITHIN_TICKS else None
    if split is None or split.share_within_ticks < LEAST_WITHIN_TICKS:
        return None
    to_beat = 2 * selection.penalty(split.n_cases)  # as for a second delay
    if steps is None and any(
        rival.gain > CLEARLY_MORE * split.partial.gain + whole.penalty for rival in whole.partials()
    ):
        return None  # it follows the bursts of the epidemic curve, with far less of a gain
    if steps is not None:
        is_like_steps = split.share_within_ticks < MOST_LIKE_STEPS
        if is_like_steps and steps.partial.gain > whole.partial.gain + whole.penalty:
            return None
        # In large groups the scores differ mostly by how many of the first tick's cases they take
        # for sources. Steps that the contacts do not tell from split ticks are then no finding.
        is_as_good = split.partial.gain > steps.partial.gain - DROP_FOR_95_PERCENT
        if is_as_good and not is_like_steps and np.median(whole.pool.ties) >= HANDFUL:
            return split
        to_beat += (steps.lead + whole.rough_score - whole.score) / steps.sampled_share
    return split if split.score - split.unsplit_score() > to_beat else None
