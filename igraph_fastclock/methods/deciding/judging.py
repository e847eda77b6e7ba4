"""The verdict on a fit, and the reasons to doubt it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...core.estimate import Estimate
from ...core.findings import Doubt, Doubts, Finding, Verdict
from .. import diagnose
from ..descent.infectors import missed_cases_show
from ..fit import Fit
from ..problem import Problem
from ..thresholds import NO_WORSE_THAN_A_DRAW
from . import splitting


class Judgement(NamedTuple):
    """What holds for every cascade that was decided on together."""

    reason: str | None
    verdict: Verdict | None
    graph_gain: float | None
    doubts: Doubts

    def on(self, estimate: Estimate, **changes: Any) -> Estimate:
        """Return the estimate with this verdict and these doubts, and any other `changes`."""
        reason, verdict, gain, doubts = self
        return estimate.doubted(doubts, reason=reason, verdict=verdict, graph_gain=gain, **changes)


def _is_explained(problems: Sequence[Problem], fit: Fit, rival: Fit | None) -> bool:
    """Whether the graph says who was infected when better than it would with the times shuffled."""
    fits = [fit] if rival is None else [fit, rival]
    if any(own.of_order.gain > penalty for each in fits for own, penalty in each.evidence()):
        return True
    # That test has no power on a few cases, or on a star. There it is enough that the edges account
    # for most cases, and that believing so does no worse than a random draw.
    cases, outside, unrecorded = fit.shares
    late = sum(map(diagnose.late_sources, problems))
    off_graph = (outside + unrecorded + late) / max(1, cases + late)
    return (
        off_graph <= 0.5 and fit.partial.of_order.gains_at(off_graph).sum() > -NO_WORSE_THAN_A_DRAW
    )


def _graph_doubts(problems: Sequence[Problem], fit: Fit, rival: Fit | None) -> Doubts:
    """Object if the edges point the wrong way, or explain nothing."""
    if reversed_edges := diagnose.direction(problems):
        return reversed_edges
    arcs, n = problems[0].arcs, problems[0].n_vertices
    if not arcs.n_edges and fit.delay is not None:
        return ()  # there is nothing to ask, and the fit's own doubts say what follows
    if arcs.n_arcs >= n * (n - 1):
        return ()  # where all are in contact, an edge and any other cause look alike
    if _is_explained(problems, fit, rival):
        return ()
    finding = "it predicts who was infected when no better than it would for shuffled times"
    return (diagnose.unexplained(finding, fit.delay is not None and not fit.fits_delay),)


def judged(fit: Fit, rival: Fit | None, reason: str | None) -> Judgement:
    """Give the verdict on the `fit` that was kept, for this `reason`, against any `rival`."""
    problems, asks_for_delay = fit.problems, rival is not None or fit.fits_delay
    if asks_for_delay and splitting.is_all_at_once(problems):
        return Judgement(None, "coarse", None, splitting.ALL_AT_ONCE)
    has_edges, doubts = bool(problems[0].arcs.n_edges), _graph_doubts(problems, fit, rival)
    verdict: Verdict | None = "unexplained"
    if not doubts:
        doubts = fit.doubts()
        if fit.delay is None and rival is None:  # nothing asked whether there are steps
            verdict = None
        elif has_edges or not fit.fits_delay:
            verdict = fit.verdict
    return Judgement(
        reason, verdict, fit.partial.per_case if has_edges else None, doubts + _escaped(fit)
    )


def _escaped(fit: Fit) -> Doubts:
    """Note where `p_reported` is low with no sign of unreported cases.

    Those infect others, who then lack a cause. People who were immune leave no such trace.
    """
    if fit.given is not None or fit.hazard.p_reported == 1:
        return ()
    cases, outside, unrecorded = fit.shares
    shown = missed_cases_show((outside + unrecorded) / max(1, cases), fit.hazard.p_reported)
    return (Doubt(Finding.EXPOSED_ESCAPED),) * (not shown)
