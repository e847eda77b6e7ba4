"""The findings that do not depend on which model was kept, and their warnings."""

from collections.abc import Sequence

import numpy as np

from ..core.findings import Doubt, Doubts, Finding
from ..core.tracing import Origin
from .likelihood.selection import penalty
from .numerics import Z_95
from .problem import Problem
from .thresholds import CLEARLY_MORE, FEWEST_ORPHANS, ORPHANS_IF_REVERSED

UNFINISHED = Doubt(
    Finding.UNFINISHED,
    "the cascade seems not to have ended, since it is still growing at the last observation. "
    "Treating it as finished biases the estimates, so give ongoing=True",
)
NO_SHARED_STEPS = Doubt(
    Finding.NO_SHARED_STEPS,
    "these cascades do not move in separate steps, since delays describe them better. Use "
    "pool=True in place of shared=True",
)


def _taken_as_sources(problem: Problem) -> int:
    """Count the sure sources. Later ones that were inferred may merely be unexplained."""
    return int(problem.cascade.bounds[1 if problem.n_sources is None else problem.opening])


def late_sources(problem: Problem) -> int:
    """Count the sources that were inferred, and that came after the first observation."""
    if len(problem.undated):  # any of them may have had an undated infector
        return 0
    late = slice(_taken_as_sources(problem), problem.cascade.bounds[problem.opening])
    return int(np.count_nonzero(problem.origins[late] != Origin.IMPORTED))


def worth_a_look(problem: Problem, unreached: int) -> bool:
    """Say whether `structure` could object, if there are at most `unreached` orphans."""
    share = ORPHANS_IF_REVERSED if problem.arcs.one_way else 0.5
    others = problem.cascade.size - _taken_as_sources(problem)
    return unreached + late_sources(problem) > share * others


def _orphans(problems: Sequence[Problem]) -> tuple[int, int, str]:
    """Count the infections with no earlier neighbour, and all later ones; and say that in words."""
    others = sum(problem.cascade.size - _taken_as_sources(problem) for problem in problems)
    orphans = sum(int((p.table.n_senders == 0).sum()) + late_sources(p) for p in problems)
    finding = f"{orphans:,} of {others:,} infections have no neighbour that was infected earlier"
    return orphans, others, finding


def direction(problems: Sequence[Problem]) -> Doubts:
    """Object if far more infections would have an earlier neighbour with the edges reversed."""
    arcs = problems[0].arcs
    if not arcs.one_way:
        return ()
    orphans, others, finding = _orphans(problems)
    reversed_orphans = max(0, others - sum(p.table.n_backwards for p in problems))
    # Beyond the noise of a Poisson count, they must clearly outnumber those of the reversed graph.
    is_clear = orphans - CLEARLY_MORE * reversed_orphans > Z_95 * orphans**0.5
    if not (is_clear and orphans > ORPHANS_IF_REVERSED * others):
        return ()
    other_mode = "in" if arcs.mode == "out" else "out"
    warning = (
        f"the edges seem to point the wrong way: {finding}, but only {reversed_orphans:,} "
        f"would lack one if the edges were reversed. Try mode={other_mode!r}"
    )
    return (Doubt(Finding.REVERSED, warning),)


def structure(problems: Sequence[Problem]) -> Doubts:
    """For methods that fit nothing: object to the edges' direction, or if most are orphans."""
    orphans, others, finding = _orphans(problems)
    too_many = orphans >= FEWEST_ORPHANS and orphans > others / 2
    return direction(problems) or (unexplained(finding),) * too_many


def unexplained(finding: str, delay_is_given: bool = False) -> Doubt:
    """Warn that the graph does not explain the cascade, with the `finding` as the evidence."""
    opening = f"the graph does not explain this cascade: {finding}"
    if delay_is_given:
        return Doubt(
            Finding.DELAY_ALONE,
            f"{opening}, so generations and R rest on the delay given. Check that the graph, the "
            "times and the delay belong together",
        )
    return Doubt(
        Finding.UNEXPLAINED,
        f"{opening}. Check that the graph and the times belong together, or give a known serial "
        "interval as delay=",
    )


def holds_for_most(problems: Sequence[Problem], holds: Sequence[bool]) -> bool:
    """Say whether the cascades for which something `holds` have most of the cases."""
    pairs = zip(problems, holds, strict=True)
    return sum(problem.cascade.size * (1 if does else -1) for problem, does in pairs) > 0


def unfinished(gain_if_ongoing: float, n_cases: float) -> Doubts:
    """Warn if taking the cascade as ongoing gains as much as the penalty for two parameters."""
    return (UNFINISHED,) * bool(gain_if_ongoing > 2 * penalty(n_cases))
