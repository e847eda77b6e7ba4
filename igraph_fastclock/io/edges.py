"""What every graph format is read into: edges between numbered vertices."""

from __future__ import annotations

from typing import NamedTuple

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
