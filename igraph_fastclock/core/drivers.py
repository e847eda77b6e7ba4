"""What drives the spread, as plain data: hazard ratios of covariates, and the dispersion."""

from collections.abc import Hashable
from typing import Literal, NamedTuple

Role = Literal["susceptibility", "infectivity", "contact"]


class Coefficient(NamedTuple):
    """The hazard ratio of one level of a category, or per unit of a number, as in `Ratio`."""

    role: Role
    term: str
    level: str | None  # None for a number
    ratio: float
    low: float
    high: float
    cases: int


class Dispersion(NamedTuple):
    """The k of a negative binomial offspring distribution, and its 95% interval.

    The smaller it is, the more the cases differ. It is infinite if they do not.
    """

    k: float
    low: float
    high: float


class Drivers(NamedTuple):
    coefficients: tuple[Coefficient, ...] = ()
    dispersion: Dispersion | None = None
    #: Whether the dispersion rests on the numbers of traced offspring alone.
    by_links: bool = False


def level_name(label: Hashable) -> str:
    return "missing" if label is None else str(label)


def is_distance(role: str, term: str) -> bool:
    """A number on the edges with this name is read as an exponential kernel."""
    return role == "contact" and "distance" in term.lower()
