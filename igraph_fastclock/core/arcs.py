"""A graph as the methods see it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

from .errors import InputError
from .kinds import ByReceiver, KindsGiven, Labels
from .lazy import cached_property
from .numbering import gathered
from .types import Array, Mode

Result = TypeVar("Result")


class EdgeData(Protocol):
    """What only some models need of a graph, and is therefore read on demand."""

    def column(self, name: str, argument: str) -> Array:
        """A numeric edge attribute."""

    def labels(self, name: str, argument: str) -> Labels:
        """An edge attribute that takes few values."""

    def edge_ids(self, argument: str) -> Array:
        """The edge that each arc comes from."""

    def in_degrees(self) -> Array:
        """How many arcs of the whole graph lead to each vertex."""

    def components(self) -> Array:
        """The weakly connected component of each vertex, in the whole graph."""

    def isolated(self) -> Array:
        """The vertices that no edge joins to another."""


@dataclass(eq=False)
class Arcs:
    """Compressed sparse rows: u can infect ``indices[indptr[u]:indptr[u + 1]]``.

    The rows of vertices that were never infected may have been left empty.
    """

    indptr: Array
    indices: Array
    mode: Mode
    directed: bool
    n_edges: int
    edges: EdgeData
    _last: dict[str, tuple[Any, Any]] = field(default_factory=dict, repr=False)

    @property
    def n_vertices(self) -> int:
        return len(self.indptr) - 1

    @property
    def n_arcs(self) -> int:
        return len(self.indices)

    @property
    def nbytes(self) -> int:
        return self.indptr.nbytes + self.indices.nbytes

    @property
    def one_way(self) -> bool:
        return self.directed and self.mode != "all"

    @cached_property
    def isolated(self) -> Array:
        return self.edges.isolated()

    @cached_property
    def in_degrees(self) -> Array:
        return self.edges.in_degrees()

    @cached_property
    def components(self) -> Array:
        return self.edges.components()

    def leaving(self, vertices: Array) -> Array:
        """The arcs from these vertices, in their order."""
        starts = self.indptr[vertices]
        return gathered(starts, self.indptr[vertices + 1] - starts)

    def remembered(self, what: str, source: Any, work: Callable[[], Result]) -> Result:
        """Lay values along the arcs once, however many cascades use the same immutable `source`."""
        last = self._last.get(what)
        if last is None or not _is_same(last[0], source):
            last = self._last[what] = source, work()
        result: Result = last[1]
        return result

    def kinds(self, given: KindsGiven) -> Labels:
        """Each arc's kind."""

        def along_arcs() -> Labels:
            if isinstance(given, ByReceiver):
                return Labels(given.names, given.codes[self.indices])
            names, codes = self.edges.labels(given, "kinds") if isinstance(given, str) else given
            if len(codes) != self.n_edges:
                raise InputError(
                    f"kinds has {len(codes):,} labels, but the graph has {self.n_edges:,} edges"
                )
            return Labels(names, codes[self.edges.edge_ids("kinds")])

        return self.remembered("kinds", given, along_arcs)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_last": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        # numba would compile every kernel again for arrays that can be written.
        self.indptr.flags.writeable = self.indices.flags.writeable = False


def _is_same(first: Any, second: Any) -> bool:
    """Text goes by its value, a plain tuple by its parts, and all else by its identity."""
    if type(first) is type(second) is tuple:
        return len(first) == len(second) and all(map(_is_same, first, second))
    return first is second or (type(first) is str and first == second)


def arcs_of(network: Any) -> Arcs:
    """A model's `rule` may be handed these arcs, or the public Network that holds them."""
    arcs: Arcs = getattr(network, "_arcs", network)
    return arcs
