"""Type aliases shared by the whole package."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Mode: TypeAlias = Literal["out", "in", "all"]
MODES = get_args(Mode)
Times: TypeAlias = str | Iterable[Any] | Mapping[Any, Any]
PerEdge: TypeAlias = float | str | Iterable[float]
Kinds: TypeAlias = str | Iterable[Any]
#: Attributes' names, or by its label an attribute's name or a value per vertex or edge.
Covariates: TypeAlias = str | Sequence[str] | Mapping[str, Any] | None
#: An edge attribute's name, or a time per edge.
EdgeTimes: TypeAlias = str | Iterable[Any] | None
Tick: TypeAlias = float | str | dt.timedelta
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
#: A frozen ``scipy.stats`` distribution; SciPy exports no name for that type.
Distribution: TypeAlias = Any
#: An attribute's name, or each case's infector: a name, an id, several of those, or None.
Infector: TypeAlias = str | Iterable[Any] | Mapping[Any, Any] | None
#: An attribute's name, a yes or no per vertex, or True for all that have no time.
Undated: TypeAlias = str | bool | Iterable[Any] | None
