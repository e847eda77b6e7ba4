"""The verdict on a fit, and the reasons to doubt it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...core import timeline
from ...core.checks import Checks
from ...core.drivers import Drivers
from ...core.effect import Effect
from ...core.errors import InputError
from ...core.estimate import Estimate
from ...core.findings import Doubt, Doubts, Figure, Finding, Verdict, why_void
from .. import diagnose
from ..association.effect import Association
from ..descent.infectors import missed_cases_show
from ..fit import Fit
from ..problem import Problem
from ..thresholds import HANDFUL, NO_WORSE_THAN_A_DRAW
from . import splitting, tracing


class Judgement(NamedTuple):
    """What holds for every cascade that was decided on together."""

    reason: str | None
    verdict: Verdict | None
    graph_gain: float | None
    doubts: Doubts
    association: Association | None = None
    checks: Checks | None = None
    drivers: Drivers | None = None

    @property
    def effect(self) -> Effect | None:
        """The effect of a neighbour, if the doubts leave little else to quote."""
        findings = [doubt.finding for doubt in self.doubts]
        is_wanted = why_void(findings, Figure.INFECTORS) and Finding.REVERSED not in findings
        return self.association.effect if self.association and is_wanted else None

    def on(self, estimate: Estimate, **changes: Any) -> Estimate:
        """Return the estimate with this verdict and these doubts, and any other `changes`."""
        changes |= {"reason": self.reason, "verdict": self.verdict, "graph_gain": self.graph_gain}
        changes |= {"checks": self.checks, "effect": self.effect, "pending": None}
        return estimate.doubted(self.doubts, drivers=self.drivers, **changes)


def _raises_hazard(fit: Fit, association: Association) -> bool:
    """Whether an infected neighbour raises the hazard, among vertices of one degree.

    The fit's own lags are tried too, for its penalty. Where the test has no power, as in a few
    large groups, a fit that stands up is believed.
    """
    own, penalty = next(fit.evidence())
    if association.is_significant or association.gain_at_lags_of(own) > penalty:
        return True
    if any(factor.role == "contact" for factor in fit.problems[0].factors):
        return True  # a count of neighbours says little where most of them are distant
    if not association.lacks_power:
        return False
    was_tested = association.effect.is_informative and fit.shares.cases >= HANDFUL
    return not (was_tested and tracing.leave_the_delay_open(fit.doubts()))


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


def _graph_doubts(fit: Fit, rival: Fit | None, association: Association | None) -> Doubts:
    """Object if the edges point the wrong way, or explain nothing."""
    if reversed_edges := diagnose.direction(fit.problems):
        return reversed_edges
    arcs, n = fit.problems[0].arcs, fit.problems[0].n_vertices
    if not arcs.n_edges and fit.delay is not None:
        return ()  # there is nothing to ask, and the fit's own doubts say what follows
    is_complete = arcs.n_arcs >= n * (n - 1) and fit.problems[0].contacts is None
    if is_complete or fit.problems[0].in_households:
        return ()  # where all are in contact, an edge and any other cause look alike
    if not _is_explained(fit.problems, fit, rival):
        finding = "it predicts who was infected when no better than it would for shuffled times"
    elif association is not None and not _raises_hazard(fit, association):
        finding = "among vertices of one degree, an infected neighbour does not raise the hazard"
    else:
        return ()
    return (diagnose.unexplained(finding, fit.delay is not None and not fit.fits_delay),)


def _have_lags(problems: Sequence[Problem]) -> bool:
    """The methods of steps also take times that are too extreme to subtract."""
    try:
        for problem in problems:
            timeline.check_durations(problem.cascade.times)
    except InputError:
        return False
    return True


def judged(fit: Fit, rival: Fit | None, reason: str | None) -> Judgement:
    """Give the verdict on the `fit` that was kept, for this `reason`, against any `rival`."""
    problems, asks_for_delay = fit.problems, rival is not None or fit.fits_delay
    if asks_for_delay and splitting.is_all_at_once(problems):
        return Judgement(None, "coarse", None, splitting.ALL_AT_ONCE)
    has_edges = bool(problems[0].arcs.n_edges)
    # A count of earlier neighbours says little where they come and go.
    can_count = has_edges and problems[0].contacts is None and _have_lags(problems)
    association = Association(problems) if can_count else None
    doubts = _graph_doubts(fit, rival, association)
    verdict: Verdict | None = "unexplained"
    if not doubts:
        doubts = fit.doubts()
        if fit.delay is None and rival is None:  # nothing asked whether there are steps
            verdict = None
        elif has_edges or not fit.fits_delay:
            verdict = fit.verdict
    if problems[0].in_households:
        return Judgement(reason, verdict, None, (*doubts, Doubt(Finding.HOUSEHOLDS)))
    gain = fit.partial.per_case if has_edges else None
    return Judgement(reason, verdict, gain, doubts + _escaped(fit), association)


def _escaped(fit: Fit) -> Doubts:
    """Note where `p_reported` is low with no sign of unreported cases.

    Those infect others, who then lack a cause. People who were immune leave no such trace.
    """
    if fit.given is not None or fit.hazard.p_reported == 1:
        return ()
    cases, outside, unrecorded = fit.shares
    shown = missed_cases_show((outside + unrecorded) / max(1, cases), fit.hazard.p_reported)
    return (Doubt(Finding.EXPOSED_ESCAPED),) * (not shown)
