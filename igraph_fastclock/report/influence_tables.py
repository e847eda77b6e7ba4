"""Learned influence as polars tables. docs/reports.md documents the columns, which are stable."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import polars as pl

from ..core.arcs import Arcs
from ..core.numbering import labels
from ..core.types import Array
from ..methods.influence import rules
from ..methods.influence.learn import Learned
from ..methods.influence.upcoming import TOPS

BEATEN, TIED, BETTER = "beaten", "too close to call", "better than influence"


def by_pair(arcs: Arcs, learned: Learned) -> pl.DataFrame:
    """A row per ordered pair of vertex ids. Of parallel arcs, any one may transmit."""
    chances = {name: getattr(learned, name) for name in ("p", "low", "high")}
    ends = {"source": labels(arcs.indptr), "target": arcs.indices}
    rows = pl.DataFrame(ends | chances | {"tries": learned.tries.astype(np.int64)})
    if learned.p_arc is not None:  # no two candidates are parallel
        return rows.with_columns(p_arc=learned.p_arc).sort("source", "target")
    hazards = -(-pl.col(list(chances))).log1p()
    pairs = rows.group_by("source", "target").agg(hazards.sum(), pl.col("tries").max())
    merged = (pl.Series(name, -np.expm1(-pairs[name].to_numpy())) for name in chances)
    return pairs.with_columns(*merged, p_arc=pl.lit(1.0)).sort("source", "target")


def named(pairs: pl.DataFrame, names: pl.Series) -> pl.DataFrame:
    return pairs.with_columns(names.gather(pairs[end]).rename(end) for end in ("source", "target"))


def by_vertex(pairs: pl.DataFrame, learned: Learned, names: pl.Series) -> pl.DataFrame:
    sent, received = (
        np.bincount(pairs[end].to_numpy(), pairs["p"].to_numpy(), len(names))
        for end in ("source", "target")
    )
    columns = {"p_out": sent, "p_in": received, "outside_rate": learned.outside}
    return pl.DataFrame({"vertex": names, **columns})


def ranked(chances: Array, infected: Array, top: int | None) -> pl.DataFrame:
    """The vertices that are not `infected`, by their `chances`. Equal ones go by id."""
    free = np.delete(np.arange(len(chances)), infected)
    best = free[np.argsort(-chances[free], kind="stable")[:top]]
    return pl.DataFrame(
        {"vertex": best, "probability": chances[best], "rank": np.arange(len(best)) + 1}
    )


def predictions(by_cascade: Mapping[str, pl.DataFrame], names: pl.Series) -> pl.DataFrame:
    table = pl.concat(by_cascade.values())
    cascades = np.repeat(np.arange(len(by_cascade)), list(map(len, by_cascade.values())))
    return table.select(
        pl.Series("cascade", list(by_cascade))[cascades],
        names[table["vertex"]].rename("vertex"),
        "probability",
        "rank",
    )


def scores(gains: Mapping[str, rules.Gains], hits: Array) -> pl.DataFrame:
    """The first of `gains` is ours, and `hits` has a row for each.

    A lead is compared cascade by cascade, so it is surer than a gain.
    """
    totals, ours = np.array([found.totals for found in gains.values()]), gains[rules.OURS]
    own, leads = np.split(rules.per_case(np.vstack((totals, ours.totals - totals)), ours.cases), 2)
    leads[0] = np.nan
    names = "gain", "low", "high", "lead", "lead_low", "lead_high"
    table = pl.DataFrame(
        [
            pl.Series("rule", list(gains)),
            *(
                pl.Series(name, values, nan_to_null=True)
                for name, values in zip(names, np.hstack((own, leads)).T, strict=True)
            ),
        ]
    )
    return table.with_columns(
        outcome=pl.when(pl.col("lead_low") > 0)
        .then(pl.lit(BEATEN))
        .when(pl.col("lead_high") < 0)
        .then(pl.lit(BETTER))
        .when(pl.col("lead").is_not_null())
        .then(pl.lit(TIED)),
        **{f"hits_{top}": own for top, own in zip(TOPS, hits.T, strict=True)},
    )
