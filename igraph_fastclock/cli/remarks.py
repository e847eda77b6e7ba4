"""What the command says of how it read the files."""

from pathlib import Path

import igraph as ig
import polars as pl

from ..core.errors import listing
from ..core.words import count
from ..io import columns, notes
from ..io.roles.profile import profiles
from ..io.table import Table


def of_file(choice: notes.Choice) -> str:
    name, idle = Path(choice.name).name, notes.told(choice.idle)
    read = count(choice.n_rows, "record" if choice.table is None else "row")
    outcome = f"{read} read, of which {idle}" if idle else f"{read} read, and every row counted"
    used = ", ".join(
        f"{role} {' + '.join(map(repr, names))}" for role, names in choice.columns.items()
    )
    return f"Columns of {name}: {used}; {outcome}." if used else f"In {name}: {outcome}."


def of_edges(choice: notes.Choice, is_traced: bool, uses_dates: bool) -> list[str]:
    """What a table of edges holds that was not used."""
    assert choice.table is not None
    found, ends = [], choice.columns["from"] + choice.columns["to"]
    dated = [
        column.name
        for column in profiles(choice.table)
        if column.name not in ends and (column.holds_dates or column.words & columns.TIMES)
    ]
    if dated and not uses_dates:
        found.append(
            f"The times under {listing(dated)} are not used: every contact is taken to last "
            "throughout. To use them, give 'fastclock estimate' --start and --end."
        )
    if not is_traced and columns.words(ends[0]) & columns.INFECTORS:
        found.append(
            f"The links from {ends[0]!r} were taken as contacts, and the infectors inferred "
            "afresh; if they are traced links, add --traced."
        )
    return found


def of_cases(table: Table) -> list[str]:
    """Where no column was named as the infector's."""
    named = [name for name in table.columns if columns.words(name) & columns.INFECTORS]
    return [
        f"The column {name!r} is not used. Add --infector if it holds traced infectors."
        for name in named
    ]


def of_what_was_kept(
    graph: ig.Graph, events: pl.DataFrame, n_dropped: int, uses_dates: bool
) -> str:
    loops, repeats = sum(graph.is_loop()), 0 if uses_dates else sum(graph.is_multiple())
    text = (
        f"Kept {count(len(events) - n_dropped, 'case')} with a time, and "
        f"{count(graph.ecount(), 'link')} among {graph.vcount():,} vertices."
    )
    text += f" Left out {count(n_dropped, 'event')} whose id is not in the graph." * bool(n_dropped)
    text += f" Of the links, {repeats:,} repeat another, and each can transmit by itself." * bool(
        repeats
    )
    return text + f" Of the links, {loops:,} are loops, which have no effect." * bool(loops)
