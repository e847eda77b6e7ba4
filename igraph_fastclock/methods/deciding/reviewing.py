"""Check the model that was kept against the data, and ask whether its steps are there at all."""

from __future__ import annotations

from collections.abc import Sequence

from ...core.checks import By, Checks
from ...core.errors import InputError
from ...core.estimate import Review
from ...core.findings import Doubt, Doubts, Figure, Finding, why_void
from ...models import IndependentCascade, StepModel
from ..fit import Fit
from ..problem import Problem, few_of, on_one_grid
from ..steps.candidate import Steps
from ..thresholds import HANDFUL, OFF_THE_STEPS
from . import contest, misfits, splitting

NO_STEPS = Doubt(
    Finding.NO_STEPS,
    "the times show no separate steps, which this method assumes, so its steps are not "
    "generations. Use method='auto', which is what estimate_clock does",
)


def _delays_win(problems: Sequence[Problem], model: IndependentCascade | None) -> bool:
    try:
        steps, delays = contest.both_fits(on_one_grid(problems), model, None)
    except InputError:  # times that give only an order
        return False
    if not contest.steps_win(steps, delays)[0]:
        # A narrow loss is little more than a guess, so steps that predict better keep their claim.
        is_narrow = steps.lead + delays.rough_score - delays.score > -delays.penalty
        return not (is_narrow and steps.partial.gain > delays.partial.gain)
    return splitting.split_if_coarse(delays, steps) is not None


def _lacks_steps(fit: Fit, checks: Checks, was_contested: bool) -> bool:
    """Say whether steps fail the check of their lags, or would lose to delays.

    The contest is spared where arcs of one step account for nearly every case.
    """
    cases, outside, unrecorded = fit.shares
    if cases < HANDFUL:
        return False
    is_plain = outside + unrecorded <= OFF_THE_STEPS * cases and not fit.problems[0].in_households
    if misfits.fails(checks[By.LAG]):
        if fit.given is None:  # a model that was given may only have the wrong parameters
            return True
    elif is_plain:
        return False
    if was_contested:
        return False
    return isinstance(fit.given, IndependentCascade | None) and _delays_win(fit.problems, fit.given)


def review(fit: Fit, doubts: Doubts, was_contested: bool) -> Review:
    """Check a fit, and add to its `doubts` any that void something more.

    `was_contested` says whether delays have had their chance against steps.
    """
    checks, findings = fit.checks(), [doubt.finding for doubt in doubts]
    claims_steps = fit.delay is None and not why_void(findings, Figure.STEPS)
    if claims_steps and _lacks_steps(fit, checks, was_contested):
        return Review((NO_STEPS,), checks)
    if why_void(findings, Figure.P_EDGE) or not fit.problems[0].arcs.n_edges:
        return Review(doubts, checks)
    judged = dict(checks)
    if not any(problem.sample.table.n_censored for problem in fit.problems):
        del judged[By.TIME]  # in a list of cases alone, the last are bound to be infected
    if fit.problems[0].superspreading is not None:
        del judged[By.SENDER]  # each sender's factor was fitted to these very cases
    found = misfits.doubts(judged, fit.given is not None, not fit.fits_delay)
    return Review(doubts + found, checks)


def of_given_steps(problems: Sequence[Problem], model: StepModel) -> Review:
    """Review a model that FastClock or the DP was given, at the clocks that suit it best."""
    return review(Steps(few_of(problems), model, None), (), was_contested=False)
