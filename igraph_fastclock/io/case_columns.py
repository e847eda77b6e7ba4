"""What a line list says of its cases besides their times, by id."""

from __future__ import annotations

import polars as pl

from ..core.errors import listing
from .formats import edgelist
from .roles.profile import FLAGS
from .table import Table, joined_ids
from .values import times

_ORIGINS = {"imported": 1, "import": 1, "local": 0, "domestic": 0, "unknown": 0}


def marked(table: Table, argument: str, given: str, cases: pl.Series) -> pl.Series:
    """Of the `cases`, one per row, those with a yes in this column."""
    name = table.find(argument, given)
    text = (
        times.tidy(table.cells(name).cast(pl.String)).str.to_lowercase().str.replace(r"\.0+$", "")
    )
    flags = text.replace_strict(FLAGS | _ORIGINS, default=None, return_dtype=pl.Int8)
    if len(rows := (flags.is_null() & text.is_not_null()).arg_true()):
        raise table.error(
            f"{argument}: {name!r} must hold yes or no, 1 or 0, or imported or local, and not "
            f"{listing([text[rows[0]]])}",
            rows[0],
        )
    return cases.filter(flags == 1).drop_nulls()


def links(
    table: Table, given: str | int, cases: pl.Series, names: pl.Series, within: list[str]
) -> pl.DataFrame:
    """``case`` and ``infector``, both among `names`.

    If the ids start again `within` some columns, so may those of the infectors.
    """
    cells = table.ids(table.find("infector", given))
    if within:
        own = joined_ids([*(table.ids(name) for name in within), cells])
        cells = own.zip_with(own.is_in(names.implode()).fill_null(False), cells)
    named = edgelist.infectors_of(table, cells, names)
    rows = pl.DataFrame({"case": cases, "infector": named}).explode("infector").drop_nulls()
    is_known, is_own = rows["infector"].is_in(names.implode()), rows["case"] == rows["infector"]
    if len(strangers := rows["infector"].filter(~is_known)):
        table.warn(
            f"{len(strangers):,} infectors have no row of their own, and give no edge "
            f"({listing(strangers.unique(maintain_order=True), 5)}); if these codes mean no "
            "infector, name them in missing="
        )
    if len(own_infectors := rows["case"].filter(is_own)):
        table.warn(
            f"{len(own_infectors):,} of the cases name themselves as infector, which gives no link "
            f"({listing(own_infectors, 5)})"
        )
    return rows.filter(is_known & ~is_own)


def as_cells(links: pl.DataFrame, names: pl.Series) -> list[str | None]:
    """For each of `names` its infectors, as text that every file format keeps."""
    named = dict(
        links.group_by("case").agg(pl.col("infector").unique().sort().str.join(";")).rows()
    )
    return [named.get(name) for name in names]
