"""Cases observed beside those that a model expects, as plain data."""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from .types import Array


class By(StrEnum):
    """The ways of grouping cases. The values are the column ``check`` of `goodness_of_fit`."""

    NEIGHBOURS = "neighbours"  # the number that were infected earlier
    LAG = "lag"  # since the latest of those
    SENDER = "sender"  # how many of the infector's other contacts were infected
    TIME = "time"  # since the first case


class Check(NamedTuple):
    """One grouping. Each array is (n_groups,), and a group runs from its start to the next.

    Lags and times are in the unit of `Cascade.elapsed`, or under a step model in steps. A lag that
    starts at minus infinity stands for having no infected neighbour.
    """

    starts: Array
    observed: Array
    expected: Array
    p_values: Array

    @property
    def misplaced(self) -> float:
        """The share of the cases that would have to change their group for the two to agree.

        Each group is forgiven the standard deviation of its count.
        """
        excess = (np.abs(self.observed - self.expected) - np.sqrt(self.expected)).clip(0)
        return float(excess.sum() / max(self.observed.sum(), self.expected.sum(), 1.0) / 2)


Checks = dict[By, Check]
