"""Steps against delays: "Choosing between the two" in docs/methods.md."""

from __future__ import annotations

from collections.abc import Sequence

from ...core import cores
from ...models import IndependentCascade
from ..delays.fit import DelayFit
from ..likelihood.selection import beyond_doubt
from ..problem import Pool, Problem, few_of
from ..steps import clocks as step_method
from ..steps.candidate import Steps
from ..thresholds import FAR, NEXT_TO_NOTHING

#: In multiples of log n. It is the penalty for a change point in Zhang and Siegmund's (2007)
#: modified BIC.
_PENALTY_PER_CHANGE = 1.5


def both_fits(
    problems: Sequence[Problem], model: IndependentCascade | None, exact: bool | None
) -> tuple[Steps, DelayFit]:
    """Fit steps and delays. For a large pool, each starts from its fit to a few cascades."""
    few = few_of(problems)
    near_steps, near_delays = (None, None) if few is problems else both_fits(few, model, exact)
    compared = [step_method.for_fitting(problem) for problem in problems]
    # While a sample is fitted, which is mostly Python's work, the whole cascade's arcs are sorted.
    is_sampled = model is None and len(problems) == 1 and compared[0] is not problems[0]
    with cores.meanwhile(lambda: problems[0].table, is_worth_it=is_sampled):
        delays = DelayFit(problems, model, None, near_delays, pool=Pool(compared))
        return Steps(problems, model, exact, delays.rough_score, near_steps), delays


def steps_win(steps: Steps, delays: DelayFit) -> tuple[bool, str]:
    """Say whether the steps win, and give the reason in words.

    Steps must lead on the times, and must not trail on the partial likelihood. `lead` is the steps'
    penalised log-likelihood minus the delays'.
    """
    lead = steps.lead
    if lead <= beyond_doubt(delays.n_cases) / 4:  # near enough for the final fit to matter
        lead += delays.rough_score - delays.score
    whole = abs(lead) / steps.sampled_share
    margin = f"(by about {float(f'{whole:.2g}'):,.10g} in log-likelihood)"
    # Missing cases stretch some lags to two ticks, which a delay takes credit for on the times.
    if lead < 0 and steps.are_ticks and steps.partial.gain + lead > delays.partial.gain:
        return True, "a step for each recorded time better predicts who was infected when"
    if lead < 0:
        return (
            False,
            f"overlapping delays fit the times better than separate steps {margin}",
        )
    if _only_follow_the_epidemic_curve(steps, delays, lead):
        reason = (
            "separate steps would only follow the peaks of the incidence curve, without predicting "
            "who was infected when"
        )
        return False, reason
    return True, f"separate steps fit the times better than delays do {margin}"


def _only_follow_the_epidemic_curve(steps: Steps, delays: DelayFit, lead: float) -> bool:
    """Whether steps that `lead` on the times owe that to the epidemic curve, and not to the graph.

    Only the cases off the graph leave a boundary free to follow the epidemic curve. Their number
    therefore limits both the lead that it can give and the penalty for the boundaries.
    """
    off_graph, log_n = steps.shares.outside + steps.shares.unrecorded, delays.penalty
    if lead > off_graph * log_n:
        return False
    shown = max(0, steps.partial.gain - min(off_graph, steps.penalty))
    # Steps of one tick each have no free boundary, but against a far longer delay are a choice.
    # A delay shorter than a tick makes the same steps, so against that they owe nothing.
    median = delays.delay.median
    changes = 0 if steps.are_ticks and median < 1 else max(steps.penalty, median > FAR)
    if lead < min(off_graph, _PENALTY_PER_CHANGE * changes * log_n):
        # The times settle nothing, so steps must win on the partial likelihood: against the fitted
        # delay, and against any other too if they have little to show.
        rivals = delays.partials() if shown < off_graph else [delays.partial]
        if any(rival.gain > shown - log_n for rival in rivals):
            return True
    to_beat = shown + log_n + NEXT_TO_NOTHING * steps.partial.n_cases
    return any(rival.gain > to_beat for rival in delays.partials())
