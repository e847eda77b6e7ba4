"""What the data were found not to support, and the figures that each such finding voids.

Words, tables, plots and the page all ask `why_void` before they give a figure.
"""

from collections.abc import Iterable
from enum import StrEnum
from typing import Literal, NamedTuple

from .checks import By

Verdict = Literal["steps", "overlapping", "coarse", "unexplained"]


class Figure(StrEnum):
    """The values name them in a sentence."""

    STEPS = "the steps"  # how long they last, and how sure their boundaries are
    GENERATIONS = "the generations"
    INFECTORS = "who infected whom"  # with the top spreaders and the shape of the tree
    SERIAL_INTERVAL = "the serial interval"  # with the model's delay
    R = "R"
    P_EDGE = "the transmission probability"
    P_REPORTED = "the share unreported"
    RATIOS = "the covariates' hazard ratios"
    DISPERSION = "the dispersion"


class Finding(StrEnum):
    """The values are stored on graphs, and so must not change."""

    REVERSED = "reversed"
    UNEXPLAINED = "unexplained"
    DELAY_ALONE = "delay alone"  # unexplained, but the user gave the delay
    DELAY_UNDETERMINED = "delay undetermined"
    NO_SHARED_STEPS = "no shared steps"
    UNFINISHED = "unfinished"
    EXPOSED_ESCAPED = "exposed spared"
    TRACED_ALONE = "traced alone"  # unexplained, but most origins are known
    AGAINST_THE_DATES = "against the dates"  # which voids nothing
    HOUSEHOLDS = "households"  # nor does this
    UNBOUNDED = "unbounded"  # nor does this, since those intervals say so themselves
    NO_STEPS = "no steps"
    MISFIT_BY_NEIGHBOURS = "misfit by neighbours"
    MISFIT_BY_LAG = "misfit by lag"
    MISFIT_BY_SENDER = "misfit by sender"
    MISFIT_BY_TIME = "misfit by time"


MISFITS = {by: Finding(f"misfit by {by}") for by in By}


class Voids(NamedTuple):
    figures: frozenset[Figure]
    because: str


_EVERY, _CHANCES = frozenset(Figure), frozenset({Figure.P_EDGE, Figure.P_REPORTED})
#: Where several findings void a figure, the first of them gives the reason.
VOIDS = {
    Finding.REVERSED: Voids(_EVERY, "the edges seem to point the wrong way"),
    Finding.UNEXPLAINED: Voids(_EVERY, "the graph does not explain this cascade"),
    Finding.DELAY_ALONE: Voids(
        _CHANCES | {Figure.INFECTORS, Figure.RATIOS, Figure.DISPERSION},
        "the graph does not explain this cascade",
    ),
    Finding.TRACED_ALONE: Voids(_CHANCES, "the graph adds nothing to what was traced"),
    # The interval of a ratio allows for every delay that fits.
    Finding.DELAY_UNDETERMINED: Voids(
        _EVERY - {Figure.RATIOS}, "the data do not determine the delay"
    ),
    Finding.NO_SHARED_STEPS: Voids(_EVERY, "these cascades do not move in separate steps"),
    Finding.NO_STEPS: Voids(_EVERY, "the times show no separate steps"),
    Finding.UNFINISHED: Voids(
        _CHANCES | {Figure.SERIAL_INTERVAL, Figure.R, Figure.DISPERSION},
        "the cascade seems not to have ended",
    ),
    Finding.MISFIT_BY_LAG: Voids(
        _CHANCES | {Figure.SERIAL_INTERVAL}, "the model does not fit the lags between neighbours"
    ),
    Finding.MISFIT_BY_NEIGHBOURS: Voids(
        _CHANCES, "the model does not fit how risk rises with the number of neighbours"
    ),
    Finding.MISFIT_BY_SENDER: Voids(_CHANCES, "the model does not fit how much spreaders differ"),
    Finding.MISFIT_BY_TIME: Voids(_CHANCES, "the model does not fit the course over time"),
    Finding.EXPOSED_ESCAPED: Voids(
        frozenset({Figure.P_REPORTED}), "the exposed who have no time may have been immune"
    ),
}
#: These say that a model is wrong or not determined, and nothing against the data.
OF_THE_MODEL = (Finding.DELAY_UNDETERMINED, *MISFITS.values())


class Doubt(NamedTuple):
    """A finding, and the warning that tells the user of it, if it is cause for one."""

    finding: Finding
    warning: str | None = None


Doubts = tuple[Doubt, ...]


def why_void(findings: Iterable[str], figure: Figure) -> str | None:
    """The reason why these findings forbid a figure, or None if it is safe to quote."""
    found = set(findings)
    reasons = (v.because for name, v in VOIDS.items() if name in found and figure in v.figures)
    return next(reasons, None)


def named_in(warnings: Iterable[str]) -> tuple[Finding, ...]:
    """The findings of a clock from before format version 3, which kept only its warnings."""
    text = " ".join(warnings)
    kept = Finding.REVERSED, Finding.UNEXPLAINED, Finding.DELAY_UNDETERMINED, Finding.UNFINISHED
    return tuple(finding for finding in kept if VOIDS[finding].because in text)
