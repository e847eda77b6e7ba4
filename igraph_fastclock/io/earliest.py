"""One event per vertex and cascade."""

from functools import reduce
from operator import xor

import numpy as np
import polars as pl

from ..core.parallel import computed

ONLY_CASCADE = "0"


def earliest(events: pl.DataFrame) -> pl.DataFrame:
    """One row per vertex and cascade. Sorting hashes finds the repeats far sooner than grouping."""
    keys = [name for name in ("cascade", "vertex") if name in events.columns]
    hashes = computed(events, reduce(xor, (pl.col(name).hash(i) for i, name in enumerate(keys))))
    ordered = np.sort(hashes.to_numpy())
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if len(repeated):
        suspects = hashes.is_in(pl.Series(repeated).implode())
        rows = events.with_row_index().filter(suspects)
        firsts = rows.group_by(keys).agg(pl.col("index").get(pl.col("time").arg_min()))
        events = events.filter((~suspects).scatter(firsts["index"].sort(), True))
    if "cascade" not in keys:
        events = events.with_columns(cascade=pl.lit(ONLY_CASCADE))
    return events.select("cascade", "vertex", "time")
