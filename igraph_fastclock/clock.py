"""The result of every estimator."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
import polars as pl

from . import timeline
from ._types import Array
from .cascade import Cascade
from .errors import InputError, check_count

if TYPE_CHECKING:
    import igraph as ig
    from matplotlib.axes import Axes

    from .models import Model


class Ancestry(NamedTuple):
    """What the delay clock believes of each rank; see `kernels.generations`."""

    parents: Array
    parent_chances: Array
    first: Array
    ptr: Array
    chances: Array

    def entries(self) -> tuple[Array, Array]:
        """The rank and the generation that each of `chances` is for."""
        rank = np.repeat(np.arange(len(self.first)), np.diff(self.ptr))
        return rank, self.first[rank] + np.arange(len(self.chances)) - self.ptr[rank]


@dataclass(frozen=True, eq=False, repr=False)
class Clock:
    """A cascade's observations, grouped into consecutive steps. Immutable.

    Estimators return one; `from_graph`, `from_counts` and `from_intervals` build one. The
    constructor is not public. Two clocks are equal when they cut the same cascade in the same
    places. ``len(clock)`` is the number of steps.

    Attributes
    ----------
    method : str
        ``"fastclock"``, ``"dp"``, ``"likelihood"``, ``"delay"``, ``"simulated"`` or ``"given"``.
    model : IndependentCascade, LinearThreshold, DelayCascade or None
        The model, given or fitted.
    log_likelihood : float or None
        Of the observed order for the likelihood clock; of the times for the delay clock.
    confidence : numpy.ndarray or None
        For the likelihood clock, the posterior probability of each boundary between two steps.
    exact : bool or None
        Whether the search tried every clock; None where there is no search.
    reason : str or None
        Why `estimate_clock` chose this method.
    warnings : tuple of str
        Reasons to distrust this clock.

    Examples
    --------
    >>> clock = fc.Clock.from_counts([{0}, {1}, {2, 3}, {4}], [1, 2, 1])
    >>> clock.steps
    array([0, 1, 1, 1, 2])
    >>> clock.to_intervals()
    [(0, 0), (1, 2), (3, 3)]
    """

    _cascade: Cascade
    _cuts: Array  # step s holds the observations from _cuts[s] up to _cuts[s + 1]
    method: str
    model: Model | None = None
    _: KW_ONLY
    log_likelihood: float | None = None
    confidence: Array | None = None
    exact: bool | None = None
    reason: str | None = None
    warnings: tuple[str, ...] = ()
    _expected: Array | None = None
    _ancestry: Ancestry | None = None
    _names: pl.Series | None = None  # of the infected vertices, by rank
    _graph: ig.Graph | None = None  # only for drawing

    def __post_init__(self) -> None:
        if self.confidence is not None:
            _sealed(self.confidence)

    def __len__(self) -> int:
        return len(self._cuts) - 1

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Clock):
            return NotImplemented
        return np.array_equal(self._cuts, other._cuts) and self._cascade.same_as(other._cascade)

    def __hash__(self) -> int:
        return hash(self._cuts.tobytes())

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)} | {"_graph": None}

    def __repr__(self) -> str:
        sizes = [str(size) for size in self.sizes[:8]] + ["..."] * (len(self) > 8)
        steps = "1 step" if len(self) == 1 else f"{len(self):,} steps"
        approximate = ", exact=False" if self.exact is False else ""
        return f"Clock({steps}, sizes=[{', '.join(sizes)}], method={self.method!r}{approximate})"

    @property
    def _step_of_event(self) -> Array:
        return np.repeat(np.arange(len(self)), self.sizes)

    @cached_property
    def steps(self) -> Array:
        """Each vertex's step, or -1 if it was never infected."""
        return _sealed(self._cascade.per_vertex(self._step_of_event, -1))

    @property
    def sizes(self) -> Array:
        """The number of vertices in each step."""
        return _sealed(np.diff(self._cascade.bounds[self._cuts]))

    @property
    def ends(self) -> Array:
        """Each step's last observed time: numbers, dates or datetimes, as they were given."""
        cascade = self._cascade
        return _sealed(timeline.to_user(cascade.times[self._cuts[1:] - 1], cascade.utc))

    @classmethod
    def from_graph(cls, graph: ig.Graph, store: str = "step") -> Clock:
        """The clock whose steps are in the vertex attribute `store`, also after saving."""
        from .attributes import read_clock

        return read_clock(graph, store)

    @classmethod
    def from_counts(
        cls,
        observations: Sequence[Collection[int]],
        counts: Iterable[int],
        *,
        n_vertices: int | None = None,
    ) -> Clock:
        """Build a clock from the number of observations in each step.

        `observations` are disjoint sets of vertex ids, some perhaps empty; their positions
        become the times. A step in which nobody was seen orders nothing, and is dropped.
        """
        lengths = [check_count("counts", count, least=0) for count in counts]
        if sum(lengths) != len(observations):
            raise InputError(
                f"counts add up to {sum(lengths)}, but there are {len(observations)} observations"
            )
        members = [check_count("observations", v, least=0) for seen in observations for v in seen]
        if len(set(members)) < len(members):
            raise InputError("observations must be disjoint: a vertex is infected only once")
        least = max(members, default=0) + 1
        size = least if n_vertices is None else check_count("n_vertices", n_vertices, least)
        times = np.repeat(np.arange(len(observations)), [len(seen) for seen in observations])
        cascade = Cascade.from_log(size, np.array(members, dtype=np.int64), times, utc=False)
        return cls(
            cascade, np.unique(np.searchsorted(cascade.times, np.cumsum([0, *lengths]))), "given"
        )

    @classmethod
    def from_intervals(
        cls,
        observations: Sequence[Collection[int]],
        intervals: Iterable[tuple[int, int]],
        *,
        n_vertices: int | None = None,
    ) -> Clock:
        """Like `from_counts`, from each step's first and last observation, both included."""
        counts, expected = [], 0
        for first, last in intervals:
            if first != expected or last < first:
                raise InputError(
                    f"intervals must tile the observations in order: expected one that starts at "
                    f"{expected}, not ({first}, {last})"
                )
            counts.append(last - first + 1)
            expected = last + 1
        return cls.from_counts(observations, counts, n_vertices=n_vertices)

    def to_counts(self, timeline: Iterable[Any] | None = None) -> list[int]:
        """The number of observations in each step.

        Observations are the distinct times. To count empty ones too, give every observation's
        time as `timeline`; an empty one between two steps goes to the earlier.
        """
        return list(np.diff(self._cuts_on(timeline)).tolist())

    def to_intervals(self, timeline: Iterable[Any] | None = None) -> list[tuple[int, int]]:
        """Each step's first and last observation, both included; see `to_counts`."""
        cuts = self._cuts_on(timeline)
        return list(zip(cuts[:-1].tolist(), (cuts[1:] - 1).tolist(), strict=True))

    def _cuts_on(self, moments: Iterable[Any] | None) -> Array:
        if moments is None:
            return self._cuts
        times, ours = np.unique(timeline.stamps(moments, "timeline").times), self._cascade.times
        if (times.dtype.kind == "M") != (ours.dtype.kind == "M") or not np.isin(ours, times).all():
            raise InputError("timeline must include every time at which a vertex was infected")
        return np.concatenate(([0], np.searchsorted(times, ours[self._cuts[1:-1]]), [len(times)]))

    def infection_sequence(self) -> list[set[int]]:
        """The ids of the vertices in each step."""
        return self._cascade.sets(self._cuts)

    def is_consistent(self, sequence: Iterable[Collection[int]]) -> bool:
        """Whether merging the observations by this clock gives the infection `sequence`."""
        return self.infection_sequence() == [set(step) for step in sequence]

    def to_polars(self, by: Literal["step", "vertex"] = "step") -> pl.DataFrame:
        """A row per step, or per infected vertex. The manual's page on reports has the columns."""
        from .report import tables

        return tables.table(self, by)

    def ancestry(self) -> pl.DataFrame:
        """For a delay clock, each vertex's likeliest parent and its chance of each generation."""
        from .report import tables

        return tables.ancestry(self)

    def describe(self) -> str:
        """The answer in words: how many steps, how long, by which method, how far to trust it."""
        from .report import words

        return " ".join(words.describe(self))

    def plot(
        self,
        ax: Axes | None = None,
        *,
        kind: Literal["incidence", "sizes", "confidence", "graph"] = "incidence",
        graph: ig.Graph | None = None,
    ) -> Axes:
        """Draw with matplotlib, and return the axes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
        kind : {"incidence", "sizes", "confidence", "graph"}
            The incidence curve with the steps as bands; observed against expected step sizes;
            each boundary's confidence; or the graph coloured by step.
        graph : igraph.Graph, optional
            For ``kind="graph"``, if the clock was not estimated on a Graph.
        """
        from .report import plots

        return plots.plot(self, ax, kind, graph)

    def __plot__(self, backend: str, context: Any, *args: Any, **options: Any) -> Any:
        from .report import drawing

        return drawing.for_igraph(self, backend, context, *args, **options)

    def _repr_html_(self) -> str:
        from .report import page

        return page.notebook_table(self)


def unclocked(cascade: Cascade, names: pl.Series | None = None) -> Clock:
    """No clock at all: a step per observation."""
    return Clock(cascade, np.arange(cascade.n_observations + 1), "none", _names=names)


def _sealed(array: Array) -> Array:
    array.flags.writeable = False
    return array
