"""What a line list says of its cases besides their times, by id."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import polars as pl

from ..core.errors import listing
from .formats import edgelist
from .notes import Choice
from .roles.profile import FLAGS
from .table import Table, joined_ids
from .values import times

_NO_PERSON = (
    r"(?i)\b(unk(nown)?|none|nobody|no|not|other|index|primary|seed|source|import(ed)?|travel|abroad|"
    r"outside|external|community|local|unlinked|sporadic|environment(al)?|animal|zoonotic)\b"
)
_ORIGINS = {"imported": 1, "import": 1, "local": 0, "domestic": 0, "unknown": 0}


class Listing(NamedTuple):
    """A table with a row for each case, as it was read."""

    table: Table
    ids: pl.Series  # by row
    cascades: pl.Series  # by row
    within: list[str]  # the columns in which the ids start again

    @classmethod
    def of(cls, choice: Choice, only: str | None = None) -> Listing | None:
        """None for any other kind of table. `only` is the one cascade to keep, if any."""
        table, roles = choice.table, choice.columns
        if table is None or "vertex" not in roles or roles.keys() & {"status", "values"}:
            return None
        cascades = pl.repeat("0", len(table.frame), eager=True)
        if "cascade" in roles:
            cascades = table.ids(roles["cascade"][0])
        if only is not None:
            is_kept = cascades.eq_missing(only)
            table, cascades = table.where(is_kept), cascades.filter(is_kept)
        table, name = table.with_ids("vertex", roles["vertex"])
        return cls(table, table.ids(name), cascades, roles["vertex"][:-1])


def flags(table: Table, argument: str, given: str) -> pl.Series:
    """By row, whether this column says yes."""
    name = table.find(argument, given)
    text = (
        times.tidy(table.cells(name).cast(pl.String)).str.to_lowercase().str.replace(r"\.0+$", "")
    )
    said = text.replace_strict(FLAGS | _ORIGINS, default=None, return_dtype=pl.Int8)
    if len(rows := (said.is_null() & text.is_not_null()).arg_true()):
        raise table.error(
            f"{argument}: {name!r} must hold yes or no, 1 or 0, or imported or local, and not "
            f"{listing([text[rows[0]]])}",
            rows[0],
        )
    return said.eq_missing(1)


def _look_like_ids(strangers: pl.Series, names: pl.Series) -> pl.Series:
    """Whether each is made as some id is, and is no code or word for a source that is no person."""

    def shapes(text: pl.Series) -> pl.Series:
        return text.str.replace_all(r"\d+", "0").str.replace_all(r"\p{L}+", "a")

    is_code = strangers.str.contains(r"^(0+|-\d+|9{2,})$") | strangers.str.contains(_NO_PERSON)
    return shapes(strangers).is_in(shapes(names).unique().implode()) & ~is_code


def links(listed: Listing, given: str | int, names: pl.Series, adds: bool = False) -> pl.DataFrame:
    """``cascade``, ``case``, ``infector``, which is among `names` unless it `adds`, and ``row``.

    If the ids start again `within` some columns, so may those of the infectors.
    """
    table, cases, cascades, within = listed
    column = table.find("infector", given)
    if table.frame[column].dtype == pl.List:
        joined = table.frame[column].cast(pl.List(pl.String)).list.join(";")
        table = replace(table, frame=table.frame.with_columns(joined))
    cells = table.ids(column)
    if within:
        own = joined_ids([*(table.ids(name) for name in within), cells])
        cells = own.zip_with(own.is_in(names.implode()).fill_null(False), cells)
    named = edgelist.infectors_of(table, cells, names)
    rows = pl.DataFrame({"cascade": cascades, "case": cases, "infector": named})
    rows = rows.with_columns(row=pl.int_range(pl.len())).explode("infector").drop_nulls()
    is_known, is_own = rows["infector"].is_in(names.implode()), rows["case"] == rows["infector"]
    if adds and (is_new := ~is_known & _look_like_ids(rows["infector"], names)).any():
        added, is_known = (
            rows["infector"].filter(is_new).unique(maintain_order=True),
            is_known | is_new,
        )
        table.warn(
            f"{len(added):,} infectors have no row of their own, and are kept as cases with no "
            f"time ({listing(added, 5)}); if these codes mean no infector, name them in missing="
        )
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
