"""What contact tracing found."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from .types import Array

_NOBODY = np.empty(0, np.int32)


class Origin(IntEnum):
    """How a case's infector is known. The values are stored on graphs, and so must not change."""

    INFERRED = 0
    TRACED = 1
    ONE_OF_SEVERAL = 2  # which tracing named
    IMPORTED = 3


class Tracing(NamedTuple):
    """By vertex id: ``cases[k]`` was infected by ``infectors[k]``, or by another that it names."""

    cases: Array = _NOBODY
    infectors: Array = _NOBODY
    imported: Array = _NOBODY

    @property
    def is_empty(self) -> bool:
        return not (len(self.cases) or len(self.imported))

    @property
    def is_sure(self) -> Array:
        """By link, whether its case names no other."""
        return np.asarray(np.bincount(self.cases)[self.cases] == 1)

    def origins(self, n_vertices: int) -> Array:
        """By vertex."""
        origins = np.zeros(n_vertices, np.int8)
        origins[self.cases] = np.where(self.is_sure, Origin.TRACED, Origin.ONE_OF_SEVERAL)
        origins[self.imported] = Origin.IMPORTED
        return origins
