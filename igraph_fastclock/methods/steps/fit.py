"""Fit an independent cascade model to one or more cascades whose clocks are known."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.lazy import cached_property
from ...core.types import Array
from ...models import IndependentCascade
from ...models.independent import uniform_rule
from ..exposure import Exposure
from ..fitting import parameters, selection
from ..fitting.risks import EDGES, MISSED, OUTSIDE, UNRECORDED
from ..thresholds import ECHOES
from .likelihood import Likelihood
from .scoring import Scoring
from .tally import Tally, tally


def scoring_at(exposure: Exposure, x: Array, ongoing: bool) -> Scoring:
    """Return the scoring of clocks under the parameters `x`."""
    rule = uniform_rule(x[EDGES], -np.expm1(-x[OUTSIDE]))
    return Scoring(
        exposure,
        rule._replace(p_reported=1 - float(x[MISSED]), unrecorded=float(x[UNRECORDED])),
        ongoing=ongoing,
        by_kind=x[EDGES:] if len(x) > EDGES + 1 else None,
        free_first_step=exposure.groups is None,
    )


class StepFit:
    """The likeliest model if these clocks, found under the parameters `near`, are the true ones."""

    def __init__(
        self,
        exposures: Sequence[Exposure],
        clocks: Sequence[Array],
        ongoing: bool,
        near: Array | None = None,
    ) -> None:
        """Count what the clocks say happened.

        Parameters
        ----------
        clocks : sequence of arrays
            The cuts of each of the `exposures`.
        near : (n_parameters,) array or None
            The parameters under which they were found. They say whether step 1 has a rate of its
            own.
        """
        self.exposures, self.clocks, self.ongoing = exposures, clocks, ongoing
        tallies = [tally(*pair, ongoing) for pair in zip(exposures, clocks, strict=True)]
        self._free = [
            self._has_free_first_step(*pair, near) for pair in zip(exposures, tallies, strict=True)
        ]
        self.likelihood = Likelihood(tallies, self._free)

    def _has_free_first_step(self, exposure: Exposure, counted: Tally, near: Array | None) -> bool:
        """Say whether, under the parameters `near`, step 1 gains by a rate of its own."""
        if near is None or not counted.unreached_first:
            return False
        scoring = scoring_at(exposure, near, self.ongoing)
        gain = scoring.gain_of_free_first_step(np.array(counted.unreached_first))
        return scoring.free_first_step and bool(gain > 0)

    @property
    def x(self) -> Array:
        return self.likelihood.selected.peak.x

    @property
    def paid(self) -> float:
        """The price of the parameters for incomplete data that it keeps."""
        return self.likelihood.selected.paid

    @cached_property
    def gain_of_echoes(self) -> float:
        """What these clocks gain if a neighbour of a few steps back makes infection likelier.

        A route through a missed case or edge often ends next to where it began. The delay model
        can take that for a long delay, so a fair comparison must let the steps explain it too.
        """
        if not self.paid:
            return 0.0
        pairs = zip(self.exposures, self.clocks, strict=True)
        echoing = Likelihood([tally(*pair, self.ongoing, ECHOES) for pair in pairs], self._free)
        hazards = echoing.full.x[EDGES:]
        if hazards[-len(ECHOES) :].sum() > hazards[: -len(ECHOES)].max():
            return 0.0  # then they are no echo, and the steps are not what the arcs take
        gain = echoing.full.value - self.likelihood.full.value
        return max(0.0, gain - len(ECHOES) * selection.price(echoing.n_cases))

    @cached_property
    def model(self) -> IndependentCascade:
        likelihood, exposure = self.likelihood, self.exposures[0]
        tries = likelihood.exposed[EDGES:]
        return IndependentCascade(
            p_external=parameters.probability(self.x[OUTSIDE]),
            **parameters.edge_fields(likelihood.objective, likelihood.selected, exposure, tries),
            **parameters.gap_fields(likelihood.objective, likelihood.selected, exposure),
        )
