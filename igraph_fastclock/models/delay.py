"""The continuous-time cascade model."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..core.errors import InputError, check_number
from ..core.gamma import shape_and_scale
from ..core.types import Distribution
from .base import check_distribution
from .contacts import ContactModel, Interval, on_demand
from .families import FAMILIES
from .families.base import ScipyCall


class FittedDelay(NamedTuple):
    """A member of one of `FAMILIES`."""

    median: float
    spread: float
    family: str = "lognormal"  # which pickles of format version 2 do not name

    def in_scipy(self) -> ScipyCall:
        return FAMILIES[self.family].in_scipy(self.median, self.spread)


@dataclass(frozen=True, eq=False, repr=False)
class DelayCascade(ContactModel):
    """An edge transmits with some probability, after a random delay.

    This is what `delay_clock` fits. Durations are in the unit of the times, and in days for
    dates and datetimes.

    Parameters
    ----------
    p_edge : float, str or sequence of float
        The chance that an edge ever transmits.
    delay : frozen scipy.stats distribution, or (mean, sd) for a gamma one
        The time that takes. ``delay.median()`` is its typical value.
    external_rate : float
        Infections from outside the graph, per vertex and unit of time.
    tick : float, optional
        The resolution of the recorded times. By default it is read from them.
    p_reported, r_unrecorded, p_by_kind, kinds
        As for `IndependentCascade`. Unrecorded routes take the same delay as edges.
    p_edge_interval, p_reported_interval, delay_interval : tuple of float, optional
        Set on a fitted model: 95% likelihood intervals. The last is for the delay's median.

    Examples
    --------
    >>> from scipy import stats
    >>> float(fc.DelayCascade(0.3, stats.gamma(9, scale=1.5)).delay.mean())
    13.5
    """

    delay: Distribution
    external_rate: float = 0.0
    tick: float | None = field(default=None, kw_only=True)
    delay_interval: Interval | None = field(default=None, kw_only=True, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.delay, FittedDelay):
            self._set("_fitted", self.__dict__.pop("delay"))
        else:
            self._set("delay", checked_delay(self.delay))
        if not 0 <= check_number("external_rate", self.external_rate) < math.inf:
            raise InputError(f"external_rate must be zero or more, not {self.external_rate}")
        if self.tick is not None and not 0 < check_number("tick", self.tick) < math.inf:
            raise InputError(f"tick must be positive, not {self.tick}")

    def __getattr__(self, name: str) -> Any:
        """Importing scipy.stats takes longer than a fit, so that waits until the delay is read."""
        if name != "delay" or "_fitted" not in self.__dict__:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        from scipy import stats

        family, shapes, keywords = self._fitted.in_scipy()
        self._set("delay", getattr(stats, family)(*shapes, **keywords))
        return self.delay


on_demand(DelayCascade, "delay_interval")


def fitted_delay(model: object) -> FittedDelay | None:
    fitted: FittedDelay | None = getattr(model, "_fitted", None)
    return fitted


def delay_as_given(model: DelayCascade) -> Distribution:
    """The delay, without building SciPy's distribution for one that we fitted."""
    return fitted_delay(model) or model.delay


def median_delay(model: DelayCascade) -> float:
    fitted = fitted_delay(model)
    return fitted.median if fitted else float(model.delay.ppf(0.5))


def checked_moments(given: Any, argument: str) -> tuple[float, float]:
    """The mean and the standard deviation of a duration."""
    is_pair = isinstance(given, tuple | list) and len(given) == 2
    if not is_pair or not all(0 < check_number(argument, x) < math.inf for x in given):
        raise InputError(
            f"{argument}= needs a positive mean and a positive standard deviation, not {given!r}"
        )
    return float(given[0]), float(given[1])


def checked_delay(delay: Distribution | tuple[float, float]) -> Distribution:
    """A distribution as it is, and ``(mean, sd)`` as the gamma distribution that has them."""
    if isinstance(delay, tuple | list):
        shape, scale = shape_and_scale(*checked_moments(delay, "delay"))
        from scipy import stats

        return stats.gamma(shape, scale=scale)
    check_distribution("delay", delay, "gamma(9, scale=1.3), or (mean, sd)")
    if not delay.ppf(0.5) > 0:
        raise InputError("delay must have a positive median")
    return delay
