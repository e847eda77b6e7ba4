"""What the traced links leave of a decision's doubts, and what they add."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.findings import Doubt, Doubts, Finding
from ...core.words import listed
from ..problem import Problem

_NOT_BY_THE_GRAPH = Finding.UNEXPLAINED, Finding.DELAY_ALONE


def leave_the_delay_open(doubts: Doubts) -> bool:
    """Say whether these doubts mean that the times and the graph do not fix the delay."""
    return any(d.finding in (Finding.UNEXPLAINED, Finding.DELAY_UNDETERMINED) for d in doubts)


def despite_the_graph(problems: Sequence[Problem], doubts: Doubts) -> Doubts:
    """Drop the doubts about the graph where most cases' origins are known without it.

    A graph that is little more than the links cannot say how often an edge transmits, which is
    noted.
    """
    n_known = sum(np.count_nonzero(problem.origins) for problem in problems)
    others = doubts
    if 2 * n_known >= sum(len(problem.cases) - 1 for problem in problems):
        others = tuple(doubt for doubt in doubts if doubt.finding not in _NOT_BY_THE_GRAPH)
    links = np.hstack([(p.tracing.cases, p.tracing.infectors) for p in problems])
    n_links, n_edges = np.unique(links, axis=1).shape[1], problems[0].arcs.n_edges
    nobody_escaped = not any(problem.sample.table.escapes().any() for problem in problems)
    is_all_traced = 0 < n_edges <= n_links * (1 + nobody_escaped)
    return others + (Doubt(Finding.TRACED_ALONE),) * (others != doubts or is_all_traced)


def against_the_dates(problems: Sequence[Problem], is_coarse: bool) -> Doubts:
    """Warn of links whose case is not later than its infector. On coarse times a tie is allowed."""
    lags = np.diff(np.hstack([p.at_both_ends(p.cascade.elapsed) for p in problems]), axis=0)[0]
    before, tied = int((lags < 0).sum()), int((lags == 0).sum()) * (not is_coarse)
    if not before + tied:
        return ()
    advice = "They are kept, since onsets can be out of order, but check those dates"
    if before > (lags > 0).sum():
        advice = "They are kept, but check that infector= does not name the wrong end of each"
    ways = {"before its infector": before, "at the same time as its infector": tied}
    how = listed([f"{way} in {number:,}" for way, number in ways.items() if number])
    warning = (
        f"{before + tied:,} of the {len(lags):,} dated traced links go against the times, with the "
        f"case {how}. {advice}"
    )
    return (Doubt(Finding.AGAINST_THE_DATES, warning),)
