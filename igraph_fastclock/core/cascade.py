"""A cascade: who was infected, in the order of the observations that saw them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from . import ticks, timeline
from .errors import InputError
from .lazy import cached_property
from .numbering import run_starts
from .types import Array


@dataclass(frozen=True, eq=False)
class Cascade:
    """Observation ``i`` saw ``vertices[bounds[i]:bounds[i + 1]]`` at ``times[i]``.

    Observations are the distinct times, so none is empty. A position in ``vertices`` is
    called a rank.
    """

    n_vertices: int
    vertices: Array
    bounds: Array
    times: Array
    utc: bool = False

    @classmethod
    def from_events(
        cls, n_vertices: int, vertices: Array, times: Array, utc: bool = False
    ) -> Cascade:
        """Sort events that name each vertex once, in ascending order of vertex."""
        if not len(vertices):
            raise InputError("time holds no infection: at least one vertex needs a time")
        order, keys = _sorted(times)
        bounds = run_starts(keys)
        ranks = vertices.astype(np.int32)[order]
        return cls(n_vertices, ranks, bounds, times[order[bounds[:-1]]], utc)

    @classmethod
    def from_log(cls, n_vertices: int, vertices: Array, times: Array, utc: bool) -> Cascade:
        """Sort events in any order. A repeated vertex keeps its earliest time."""
        order = np.argsort(vertices)
        if not np.diff(vertices[order]).all():
            order = np.lexsort((times, vertices))
            order = order[np.diff(vertices[order], prepend=-1) != 0]
        vertices, times = vertices[order], times[order]
        return cls.from_events(n_vertices, vertices, times, utc)

    @classmethod
    def from_stamps(cls, found: timeline.Stamps) -> Cascade:
        """From a column with a value per vertex."""
        return cls.from_events(found.length, found.positions, found.times, found.utc)

    @property
    def size(self) -> int:
        return len(self.vertices)

    @property
    def n_observations(self) -> int:
        return len(self.times)

    @cached_property
    def elapsed(self) -> Array:
        return timeline.elapsed(self.times)

    @cached_property
    def sizes(self) -> Array:
        """The number of vertices in each observation."""
        return np.diff(self.bounds)

    @cached_property
    def _grid(self) -> tuple[float, bool]:
        return timeline.tick(self.times, self.sizes)

    @property
    def tick(self) -> float:
        return self._grid[0]

    def _cells(self, tick: float) -> tuple[Array, float]:
        return ticks.cells(self.elapsed / tick, self.sizes, -timeline.since_zero(self.times) / tick)

    def rounded_by(self, tick: float) -> float:
        """The span by which `on_grid` moves the first time back, if it rounds at all."""
        cells, opens = self._cells(tick)
        return -float(cells[0] + opens) * tick

    def on_grid(self, tick: float | None) -> Cascade:
        """With times rounded down to whole ticks, where they are finer. Ranks stay as they are."""
        if tick is None:
            tick, is_finer = self._grid
        else:  # months are shorter than their mean, but not by this much
            is_finer = bool((np.diff(self.elapsed) < 0.9 * tick).any())
        if not is_finer:
            return self
        cells, first = np.unique(self._cells(tick)[0], return_index=True)
        bounds = np.append(self.bounds[first], self.size)
        return Cascade(self.n_vertices, self.vertices, bounds, cells * tick)

    def until(self, stop: int) -> Cascade:
        """Its first `stop` observations."""
        bounds = self.bounds[: stop + 1]
        return Cascade(
            self.n_vertices, self.vertices[: bounds[-1]], bounds, self.times[:stop], self.utc
        )

    def only(self, is_kept: Array) -> Cascade:
        """With some of its ranks, among them one from each observation."""
        bounds = np.append(0, np.cumsum(is_kept))[self.bounds]
        return Cascade(self.n_vertices, self.vertices[is_kept], bounds, self.times, self.utc)

    def per_event(self, per_observation: Array) -> Array:
        return np.repeat(per_observation, self.sizes)

    def per_vertex(self, per_event: Array, never: object) -> Array:
        values = np.full(self.n_vertices, never, dtype=per_event.dtype)
        values[self.vertices] = per_event
        return values

    def sets(self, cuts: Array | None = None) -> list[set[int]]:
        """The vertices of each observation, or of each run of observations between cuts."""
        bounds = self.bounds if cuts is None else self.bounds[cuts]
        return [set(part.tolist()) for part in np.split(self.vertices, bounds[1:-1])]

    def same_as(self, other: Cascade) -> bool:
        return (
            (self.n_vertices, self.utc) == (other.n_vertices, other.utc)
            and timeline.comparable(self.times, other.times)
            and np.array_equal(self.vertices, other.vertices)
            and np.array_equal(self.bounds, other.bounds)
            and np.array_equal(self.times, other.times)
        )


def _sorted(times: Array) -> tuple[Array, Array]:
    """The stable order of the times, and in that order some keys that are equal where they are."""
    keys = times.view(np.int64) if timeline.has_unit(times) else times
    low, high = keys.min().item(), keys.max().item()
    if high - low < 2**16:
        narrow = (keys - low).astype(np.uint8 if high - low < 2**8 else np.uint16)
        if keys.dtype.kind == "i" or (narrow + np.float64(low) == keys).all():
            order = np.argsort(narrow, kind="stable")  # a radix sort, on keys this narrow
            return order, narrow[order]
    order = np.argsort(keys)  # several times faster than the stable sort, which only ties need
    ordered = keys[order]
    has_ties = (ordered[1:] == ordered[:-1]).any()
    return np.argsort(keys, kind="stable") if has_ties else order, ordered
