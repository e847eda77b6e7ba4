"""The verdict on a fit, and the reasons to doubt it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..core.estimate import Estimate
from ..core.findings import Doubt, Doubts, Finding, Verdict
from . import diagnose, splitting
from .contest import Fit
from .delay import doubts as delay_doubts
from .delay.fit import DelayFit
from .gain.score import Gain
from .infectors import missed_cases_show
from .problem import Problem
from .steps.candidate import Steps
from .thresholds import NO_WORSE_THAN_A_DRAW


class Judgement(NamedTuple):
    """What holds for every cascade that was decided on together."""

    reason: str | None
    verdict: Verdict | None
    graph_gain: float | None
    doubts: Doubts

    def on(self, estimate: Estimate) -> Estimate:
        """Return the estimate with this verdict and these doubts."""
        judged = replace(
            estimate, reason=self.reason, verdict=self.verdict, graph_gain=self.graph_gain
        )
        return judged.doubted(self.doubts)


def _evidence(fit: Fit) -> Iterator[tuple[Gain, float]]:
    """Yield each gain by which a fit could show that the graph matters, with its price."""
    if isinstance(fit, Steps):
        yield fit.gain, fit.price + math.log(fit.gain.n_cases + 1)
        return
    for gain in fit.gains():
        yield gain, fit.price


def _is_explained(problems: Sequence[Problem], fit: Fit, rival: Fit | None) -> bool:
    """Whether the graph says who fell when better than it would with the times shuffled."""
    fits = [fit] if rival is None else [fit, rival]
    if any(gain.of_order.total > price for each in fits for gain, price in _evidence(each)):
        return True
    # That test has no power on a few cases, or on a star. There it is enough that the edges account
    # for most cases, and that believing so does no worse than a random draw.
    cases, outside, unrecorded = fit.shares
    late = sum(map(diagnose.late_sources, problems))
    off_graph = (outside + unrecorded + late) / max(1, cases + late)
    return off_graph <= 0.5 and fit.gain.of_order.at(off_graph) > -NO_WORSE_THAN_A_DRAW


def _graph_doubts(problems: Sequence[Problem], fit: Fit, rival: Fit | None) -> Doubts:
    """Object if the edges point the wrong way, or explain nothing."""
    if reversed_edges := diagnose.direction(problems):
        return reversed_edges
    arcs, n = problems[0].arcs, problems[0].n_vertices
    if not arcs.n_edges and isinstance(fit, DelayFit):
        return ()  # there is nothing to ask, and `delay_doubts` says what follows
    if arcs.n_arcs >= n * (n - 1):
        return ()  # where all are in contact, an edge and any other cause look alike
    if _is_explained(problems, fit, rival):
        return ()
    finding = "it predicts who was infected when no better than it would for shuffled times"
    return (diagnose.unexplained(finding, isinstance(fit, DelayFit) and not fit.fits_delay),)


def judged(
    problems: Sequence[Problem], fit: Fit, rival: Fit | None, reason: str | None
) -> Judgement:
    """Give the verdict on the `fit` that was kept, for this `reason`, against any `rival`."""
    asks_for_delay = rival is not None or (isinstance(fit, DelayFit) and fit.fits_delay)
    if asks_for_delay and splitting.is_all_at_once(problems):
        return Judgement(None, "coarse", None, splitting.ALL_AT_ONCE)
    has_edges, doubts = bool(problems[0].arcs.n_edges), _graph_doubts(problems, fit, rival)
    verdict: Verdict | None
    if doubts:
        verdict = "unexplained"
    elif isinstance(fit, Steps):
        doubts, verdict = fit.unfinished(), None if rival is None else "steps"
    else:
        doubts = (*delay_doubts.undetermined(fit), *delay_doubts.unfinished(fit))
        verdict = "coarse" if fit.split else "overlapping"
        verdict = verdict if has_edges or not fit.fits_delay else "unexplained"
    return Judgement(
        reason, verdict, fit.gain.per_case if has_edges else None, doubts + spared(fit)
    )


def spared(fit: Fit) -> Doubts:
    """Note where `p_reported` is low with no sign of unreported cases.

    Those infect others, who then lack a cause. People who were immune leave no such trace.
    """
    if fit.given is not None or fit.p_reported == 1:
        return ()
    cases, outside, unrecorded = fit.shares
    shown = missed_cases_show((outside + unrecorded) / max(1, cases), fit.p_reported)
    return (Doubt(Finding.EXPOSED_SPARED),) * (not shown)
