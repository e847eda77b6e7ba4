"""What every graph format is read into: edges between numbered vertices."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ..core.types import Array


class Edges(NamedTuple):
    names: pl.Series
    tails: Array
    heads: Array
    directed: bool | None = None  # None where the format does not say
    columns: tuple[pl.Series, ...] = ()
    vertex_columns: tuple[pl.Series, ...] = ()

    def with_reverse_of(self, rows: Array) -> Edges:
        """Directed, and with these edges once more the other way."""
        every = np.append(np.arange(len(self.tails)), rows)
        return self._replace(
            tails=np.append(self.tails, self.heads[rows]),
            heads=np.append(self.heads, self.tails[rows]),
            directed=True,
            columns=tuple(column.gather(every) for column in self.columns),
        )

    def simplified(self) -> Edges:
        """Without loops and repeated arcs."""
        pairs = pl.DataFrame({"tail": self.tails, "head": self.heads})
        pairs = pairs.filter(pl.col("tail") != pl.col("head")).unique(maintain_order=True)
        return self._replace(tails=pairs["tail"].to_numpy(), heads=pairs["head"].to_numpy())


def edges_between(
    tails: pl.Series,
    heads: pl.Series,
    declared: pl.Series | None = None,
    directed: bool | None = None,
) -> Edges:
    """Number the `declared` vertices first, and the others as they appear."""
    size = len(tails)
    ends = pl.concat([tails.rename("id"), heads.rename("id")]).gather(
        np.arange(2 * size).reshape(2, size).T.ravel()
    )
    names = (ends if declared is None else pl.concat([declared.rename("id"), ends])).unique(
        maintain_order=True
    )
    lookup = names.to_frame().with_row_index()
    numbers = ends.to_frame().join(lookup, "id", "left", maintain_order="left")["index"].to_numpy()
    return Edges(names, numbers[::2].astype(np.int32), numbers[1::2].astype(np.int32), directed)


def from_matrix(
    names: pl.Series, tails: Array, heads: Array, weights: Array, directed: bool | None
) -> Edges:
    """From its non-zero entries. Unless told otherwise, a symmetric one is an undirected graph."""
    forwards, backwards = np.lexsort((heads, tails)), np.lexsort((tails, heads))
    mirrored = (tails, heads), (heads, tails), (weights, weights)
    symmetric = all(np.array_equal(ours[forwards], theirs[backwards]) for ours, theirs in mirrored)
    if symmetric and not directed:
        forwards = forwards[(tails <= heads)[forwards]]
    columns = () if (weights == 1).all() else (pl.Series("weight", weights[forwards]),)
    return Edges(names, tails[forwards], heads[forwards], not symmetric, columns)


def columns_of(
    records: Sequence[Mapping[Any, Any]], without: Collection[str] = ()
) -> tuple[pl.Series, ...]:
    """The attributes in some dicts: as numbers or flags where all are, and otherwise as text."""
    found = []
    for name in dict.fromkeys(key for record in records for key in record if key not in without):
        values = [record.get(name) for record in records]
        kinds = set(map(type, values)) - {type(None)}
        if kinds <= {int, float} and all(abs(value or 0) < 2**63 for value in values):
            found.append(pl.Series(str(name), values, pl.Float64 if float in kinds else pl.Int64))
        else:
            plain = [v if v is None or kinds == {bool} else str(v) for v in values]
            found.append(pl.Series(str(name), plain))
    return tuple(found)
