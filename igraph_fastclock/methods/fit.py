"""What the decision, the clocks and the forecasts ask of any fitted model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from ..core.checks import Checks
from ..core.estimate import Estimate
from ..core.findings import Doubts, Verdict
from ..core.types import Array, Distribution
from ..models import Model
from ..models.contacts import ContactModel
from .hazard.lags import Delay
from .hazard.model import Hazard
from .likelihood.full import Ratios, Shares
from .likelihood.partial import PartialLikelihood
from .likelihood.traced import TracedDelay
from .problem import Problem


class Fit(Protocol):
    """One model of some cascades: `Steps`, a `DelayFit`, or either with hidden moments."""

    @property
    def problems(self) -> Sequence[Problem]:
        """The cascades, with the sources that it takes them to have."""

    @property
    def given(self) -> Model | ContactModel | None:
        """The model that the user gave, which left the rest to be fitted."""

    @property
    def asked(self) -> Distribution | None:
        """The delay that the user gave, or the family that they chose."""

    @property
    def delay(self) -> Delay | None:
        """None under steps."""

    @property
    def fits_delay(self) -> bool: ...

    @property
    def verdict(self) -> Verdict:
        """What it shows, if it is kept and the graph explains anything."""

    @property
    def hazard(self) -> Hazard: ...

    @property
    def model(self) -> Model: ...

    @property
    def shares(self) -> Shares: ...

    @property
    def partial(self) -> PartialLikelihood: ...

    def evidence(self) -> Iterator[tuple[PartialLikelihood, float]]:
        """Yield each way in which it could show that the graph matters, with its penalty."""

    def ratios(self) -> Ratios:
        """Return the hazard ratios of its factors, and the k of any superspreading."""

    def checks(self) -> Checks:
        """Compare the cases with those that it expects."""

    def doubts(self) -> Doubts:
        """Say what speaks against it, other than the graph."""

    def is_refuted_by(self, traced: TracedDelay) -> bool:
        """Say whether the traced links go against its steps or its delay."""

    def clock(self) -> Estimate:
        """Return the clock of its only cascade."""

    def waits(self, wanted: int, count: int, rng: np.random.Generator) -> Array:
        """Simulate `count` waits, in ticks, until its only cascade has `wanted` more cases.

        A wait is infinite if the cascade dies out first.
        """
