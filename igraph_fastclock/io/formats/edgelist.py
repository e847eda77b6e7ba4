"""Edges from a table with a row per edge."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import polars as pl

from ...core import ids
from ...core.errors import InputTypeError, listing
from .. import notes
from ..edges import Edges, edges_between
from ..roles import ends as roles
from ..table import IdColumns, Table, of_frame
from ..values import times

MAX_ISOLATED_VERTICES = 10**7
_WORDS_FOR_NOBODY = ["unknown", "none", "-", "?", ".", "index", "imported", "import"]
_NUMBERS_FOR_NOBODY = ["0", "-1", "-9", "-99", "999", "9999"]


def edges_of_frame(frame: pl.DataFrame) -> Edges:
    return edges_of_table(of_frame(frame), None, None, None)


def edges_of_table(
    table: Table, ends: Sequence[IdColumns] | None, header: bool | None, directed: bool | None
) -> Edges:
    if table.header_is_a_guess:
        first = listing(table.frame.select(table.columns).row(0), 4)
        raise table.error(
            f"cannot tell whether {first} is a header or an edge; say which with header=", 0
        )
    table, chosen = (table, roles.choose(table)) if ends is None else _given(table, ends)
    table, declared = _counts_line(table, chosen.tail, chosen.heads[0], header)
    edges, kept = between(table, chosen, declared)
    idle = {"had a blank end": len(table.frame) - kept.n_unique()}
    if chosen.layout == "neighbours":
        edges, kept, merged = _each_pair_once(table, edges, kept, bool(directed))
        idle |= merged
    _warn_of_respellings(table, edges.names)
    named = {"from": [chosen.tail], "to": chosen.heads}
    notes.note(notes.Choice(table.name, len(table.frame), idle, named, table))
    others = [name for name in table.columns if name not in (chosen.tail, *chosen.heads)]
    extra = [attribute(table, name).gather(kept) for name in others]
    if table.columns.index(chosen.heads[0]) > 1 and not table.has_header:
        return edges._replace(columns=tuple(extra))
    if not table.has_header and extra and extra[0].dtype.is_numeric():
        extra[0] = extra[0].rename("weight")
    if "weight" not in [column.name for column in extra]:
        extra = [c.rename("weight") if c.name.lower() == "weight" else c for c in extra]
    return _with_gephis_direction(table, edges._replace(columns=tuple(extra)))


def _given(table: Table, ends: Sequence[IdColumns]) -> tuple[Table, roles.Ends]:
    if isinstance(ends, str) or len(ends) != 2:
        raise InputTypeError(f"ends must be the two columns of an edge, not {ends!r}")
    table, tail = table.with_ids("ends", ends[0])
    table, head = table.with_ids("ends", ends[1])
    return table, roles.Ends(tail, [head])


def _each_pair_once(
    table: Table, edges: Edges, rows: pl.Series, directed: bool
) -> tuple[Edges, pl.Series, dict[str, int]]:
    """A list of each vertex's neighbours has every edge from both its ends, and often loops."""
    ends = np.column_stack((edges.tails, edges.heads))
    _, firsts = np.unique(ends if directed else np.sort(ends), axis=0, return_index=True)
    is_loop = edges.tails == edges.heads
    kept = np.sort(firsts[~is_loop[firsts]])
    loops = int(is_loop.sum())
    idle = {"joined a vertex to itself": loops, "repeated an edge": len(ends) - loops - len(kept)}
    if notes.is_many(len(ends) - len(kept), len(ends)):
        table.warn(f"read as a list of each vertex's neighbours; of its rows, {notes.told(idle)}")
    return edges._replace(tails=edges.tails[kept], heads=edges.heads[kept]), rows[kept], idle


def _warn_of_respellings(table: Table, names: pl.Series) -> None:
    """One column that has lost its leading zeros would split many vertices in two."""
    twins = names.filter(ids.loosely(names).is_duplicated())
    if notes.is_many(len(twins) // 2, len(names)):
        examples = listing(twins.gather(ids.loosely(twins).arg_sort()), 6)
        table.warn(
            f"{len(twins):,} ids differ from another only in leading zeros or letter case, and "
            f"were kept apart ({examples}); if they are the same, spell them alike"
        )


def infectors_of(table: Table, infectors: pl.Series, cases: pl.Series) -> pl.Series:
    """Each cell as a list, since one may name several cases."""
    infectors = _without_codes(table, infectors, cases)
    whole = infectors.is_in(cases.drop_nulls().implode())
    parts = infectors.str.extract_all(r"[^,;\s]+")
    known = parts.list.eval(pl.element().is_in(cases.drop_nulls().implode())).list.any()
    return pl.select(pl.when(~whole & known).then(parts).otherwise(pl.concat_list(infectors)))[:, 0]


def _without_codes(table: Table, infectors: pl.Series, cases: pl.Series) -> pl.Series:
    """Where no infector is blank, a number such as 0 that is no case stands for none."""
    strangers = infectors.filter(~infectors.is_in(cases.drop_nulls().implode())).unique()
    codes = _WORDS_FOR_NOBODY + _NUMBERS_FOR_NOBODY * (
        len(table.columns) > 2 and not infectors.has_nulls()
    )
    absent = strangers.filter(strangers.str.to_lowercase().is_in(codes))
    return infectors if table.missing is not None else infectors.replace(absent, None)


def between(
    table: Table, ends: roles.Ends, declared: pl.Series | None = None
) -> tuple[Edges, pl.Series]:
    """The edges, and the row of each. The other end of a row that lacks one stays a vertex."""
    tails = table.ids(ends.tail, ends.heads[0])
    heads = [table.ids(name, ends.tail) for name in ends.heads]
    pairs = pl.DataFrame({"tail": tails, "head": heads[0]}).with_row_index("row")
    if ends.layout == "infectors":
        table.refuse_totals(heads[0])
        tails = infectors_of(table, tails, heads[0])
        pairs = pairs.with_columns(tail=tails).explode("tail")
    elif ends.layout == "nominations":
        named = pl.concat_list(heads).list.eval(_without_zero(table, tails))
        pairs = pairs.with_columns(head=named).explode("head")
    if not (pairs["tail"].has_nulls() or pairs["head"].has_nulls()):
        return edges_between(pairs["tail"], pairs["head"], declared), pairs["row"]
    everyone = pairs.select(pl.concat_list("tail", "head").explode().drop_nulls()).to_series()
    pairs = pairs.drop_nulls()
    if ends.layout != "nominations":
        blank = ~pl.int_range(len(table.frame), eager=True, dtype=pl.UInt32).is_in(
            pairs["row"].implode()
        )
        table.warn_of_blanks(blank, "a blank end, and so no edge")
    declared = everyone if declared is None else pl.concat([declared.rename("tail"), everyone])
    return edges_between(pairs["tail"], pairs["head"], declared), pairs["row"]


def _without_zero(table: Table, egos: pl.Series) -> pl.Expr:
    """Surveys fill the places that a respondent left empty with 0."""
    is_filler = table.missing is None and "0" not in egos
    return pl.element().replace("0", None) if is_filler else pl.element()


def _with_gephis_direction(table: Table, edges: Edges) -> Edges:
    """In a column called Type. Among directed edges an undirected one becomes two."""
    typed = [c for c in edges.columns if c.name.lower() == "type" and c.dtype == pl.String]
    if not (typed and typed[0].count()):
        return edges
    kinds = typed[0].str.to_lowercase().fill_null("directed")
    if "directed" not in kinds:
        return edges
    odd = typed[0].filter(~kinds.is_in(["directed", "undirected", "mutual"]))
    if len(odd):
        if 2 * len(odd) < typed[0].count():
            table.warn(
                f"{typed[0].name!r} does not set the direction, since {odd[0][:60]!r} is neither "
                "Directed nor Undirected; correct it, or give directed="
            )
        return edges
    return edges.with_reverse_of((kinds != "directed").arg_true().to_numpy())


def _counts_line(
    table: Table, tail: str, head: str, header: bool | None
) -> tuple[Table, pl.Series | None]:
    """Take off an opening ``n m``, and give the vertices that it declares."""
    if table.has_header or header is False or len(table.frame) < 2:
        return table, None
    numbers = pl.DataFrame(
        [
            table.frame[name]
            .cast(pl.String)
            .str.strip_chars()
            .cast(pl.Int64, strict=False)
            .rename(name)
            for name in (tail, head)
        ]
    )
    (n, m), body = numbers.row(0), numbers.slice(1).to_numpy()
    beyond = any(
        table.frame[name][0] is not None for name in table.columns if name not in (tail, head)
    )
    if n is None or m is None or beyond or np.isnan(body).any() or body.min() < 0 or body.max() > n:
        return table, None
    if m not in (len(body), len(body) / 2):
        if min(n, m) > body.max() >= n - 1 and m > n + 1:
            raise table.error(
                f"this line seems to announce {m:,} edges, but {len(body):,} follow; if the "
                "file is whole and the line is an edge, give header=False",
                0,
            )
        return table, None
    if n > MAX_ISOLATED_VERTICES + 2 * len(body):
        raise table.error(
            f"{n:,} vertices is past the limit of {MAX_ISOLATED_VERTICES:,} without an edge; "
            "give header=True to skip this line, or header=False if it is an edge",
            0,
        )
    if body.max() == n and (body.min() == 0 or m != len(body)):
        return table, None
    first = int(body.max() == n)
    rest = table.where(pl.int_range(len(table.frame), eager=True) > 0)
    return rest, pl.int_range(first, first + n, eager=True).cast(pl.String)


def attribute(table: Table, name: str) -> pl.Series:
    """Numbers where the whole column is numbers; else the text as it stands."""
    column = table.cells(name)
    if column.dtype != pl.String:
        return column
    text = times.tidy(column)
    numbers = times.as_numbers(text, table.decimal_comma).rename(name)
    unread = (numbers.is_null() & text.is_not_null()).arg_true()
    if len(unread) and name.lower() == "weight" and len(unread) < text.count():
        raise table.error(f"cannot read the weight {text[unread[0]][:60]!r} as a number", unread[0])
    if len(unread) or text.str.contains(r"^0\d").any():
        return column.str.strip_chars()
    return numbers
