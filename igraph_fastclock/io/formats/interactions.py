"""A log of ``actor source time [kind]``: the actor reacts to the source."""

from __future__ import annotations

import polars as pl

from ...core.errors import listing
from .. import columns
from ..edges import Edges
from ..roles.ends import Ends
from ..roles.events import Roles
from ..roles.time import When
from ..table import Table
from ..text.header import is_value
from ..values.source import TimeOptions
from . import edgelist, linelist

_KINDS = {"rt", "mt", "re", "retweet", "mention", "reply", "quote", "like", "share", "comment"}


def _named(table: Table) -> list[str]:
    def called(*words: str) -> list[str]:
        return [name for name in table.columns if columns.words(name) - {"id"} == set(words)]

    timed = [n for n in table.columns if columns.words(n) & (columns.TIMES | {"at"})]
    found = called("actor"), called("source"), timed
    return [names[0] for names in found] if all(len(names) == 1 for names in found) else []


def recognise(table: Table) -> bool:
    """By its header, or by kinds of interaction; three bare columns could be anything."""
    if table.has_header:
        return bool(_named(table))
    if len(table.columns) != 4 or table.frame.is_empty():
        return False
    sample = table.frame.select(table.columns[2:]).head(200).drop_nulls()
    moments, kinds = (column.cast(pl.String).str.strip_chars().to_list() for column in sample)
    if not moments or not all(map(is_value, moments)) or any(map(is_value, kinds)):
        return False
    return {kind.lower() for kind in kinds} <= _KINDS


def _columns(table: Table) -> list[str]:
    if len(table.columns) < 3:
        raise table.error(
            f"interactions need the columns actor, source and time; found {listing(table.columns)}"
        )
    return _named(table) or table.columns[:3]


def events(table: Table, options: TimeOptions) -> pl.DataFrame:
    """An actor is infected at their first row."""
    actor, _, time = _columns(table)
    return linelist.timed_rows(table, Roles(actor, When([time]), None), options)[1]


def edges(table: Table) -> Edges:
    """One arc from each source to each of its actors."""
    actor, source, _ = _columns(table)
    return edgelist.between(table, Ends(source, [actor]))[0]._replace(directed=True).simplified()
