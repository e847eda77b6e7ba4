"""A graph as the methods see it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Protocol

from .types import Array, Mode


class EdgeData(Protocol):
    """What only some models need of a graph, and is therefore read on demand."""

    def column(self, name: str, argument: str) -> Array:
        """A numeric edge attribute."""

    def edge_ids(self, argument: str) -> Array:
        """The edge that each arc comes from."""

    def in_degrees(self) -> Array:
        """How many arcs of the whole graph lead to each vertex that these arcs reach."""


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
    #: The last model used here, and its rule; see `models.rule.rule_on`.
    last_rule: tuple[Any, Any] | None = field(default=None, repr=False)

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

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"last_rule": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        # numba would compile every kernel again for arrays that can be written.
        self.indptr.flags.writeable = self.indices.flags.writeable = False


def arcs_of(network: Any) -> Arcs:
    """A model's `rule` may be handed these arcs, or the public Network that holds them."""
    arcs: Arcs = getattr(network, "_arcs", network)
    return arcs
