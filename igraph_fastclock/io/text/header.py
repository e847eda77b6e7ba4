"""Find the header, and the first row of data, among a table's opening rows."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from .. import columns
from ..values.times import MISSING

Row = Sequence[str]
_ROWS_ABOVE_A_HEADER = 30
_VALUE = re.compile(
    r"[+-]?[\d.,]*\d([eE][+-]?\d+)?|\d{1,4}[-/. ]\w{1,9}[-/. ,]+\d.*|[A-Za-z]{3,9}\.? \d.*\d{4}.*"
)


_DATE = re.compile(
    r"\d{4}([-/.])\d\d?\1\d\d?([T ].*)?|\d\d?([-/.])\d\d?\3(\d\d){1,2}( .*)?|\d{4}-?[Ww]\d\d?(-\d)?"
    r"|([^\W\d]+[.,]* )?\d\d?\w{0,2}[-/. ]*(de )?[^\W\d]{3,}[-/., ]*(de )?(\d\d){1,2}( .*)?"
    r"|([^\W\d]+,? )?[A-Za-z]{3,9}\.? \d\d?\w{0,2},? .*\d{4}\b.*|\d{4} ?[年년].*"
)
_TAG = re.compile(r"#[A-Za-z]\w*( *\+[A-Za-z]\w*)*")


class Layout(NamedTuple):
    header: int | None
    start: int
    is_a_guess: bool = False


def is_value(cell: str) -> bool:
    """A number or a date, as opposed to a word."""
    return len(cell) < 64 and (_VALUE.fullmatch(cell) is not None or is_date(cell))


def is_date(cell: str) -> bool:
    return len(cell) < 64 and _DATE.fullmatch(cell) is not None


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _shape(cell: str) -> str:
    return re.sub(r"\d+", "9", cell)


def find_layout(rows: Sequence[Row], asked: Collection[str], header: bool | None) -> Layout:
    """`rows` hold trimmed cells, and are empty for blank lines and comments.

    `asked` are names that the caller expects, and `header` is the caller's own word.
    """
    wanted = {columns.key(name) for name in asked}
    counts = Counter(_filled(row) for row in rows if _filled(row))
    usual = max(counts, key=lambda n: (counts[n] * (n > 1), n), default=0)
    width = max((len(row) for row in rows if _filled(row) == usual), default=0)

    def telling_names(index: int) -> int:
        row = rows[index]
        if _filled(row) < min(usual, 2) or len(row) < usual - all(map(columns.is_known, row)):
            return 0
        named = [
            c
            for c in row
            if c and not is_value(c) and (columns.key(c) in wanted or columns.is_known(c))
        ]
        # "Exported on, 2024-01-31" names a date but heads nothing; a wide table has many dates.
        if sum(map(is_value, row)) == 1 and not wanted & set(map(columns.key, row)):
            return 0
        below = {cell for other in rows[index + 1 :] if other != row for cell in other[:2]}
        if any(cell in below for cell in row[:2] if cell) and not wanted:
            return 0  # ids that happen to be names, such as u and v
        return len([cell for cell in named if cell not in below or columns.key(cell) in wanted])

    def is_title(index: int) -> bool:
        row, following = rows[index], rows[index + 1 : index + 2]
        if _filled(row) < min(usual, 2):
            return True
        if len(row) == width or is_value(row[0]) or not following:
            return False
        ids_are_numbers = all(is_value(other[0]) for other in rows[-3:] if other)
        return not _filled(following[0]) or (ids_are_numbers and len(row) != len(following[0]))

    opening = [i for i, row in enumerate(rows) if _filled(row)][:_ROWS_ABOVE_A_HEADER]
    first = next((i for i in opening if _filled(rows[i]) and not is_title(i)), 0)
    if header is False or not opening:
        return Layout(None, first)
    names = {index: telling_names(index) for index in opening}
    best = max(opening, key=lambda i: (names[i], _filled(rows[i]) >= usual, -i))
    if names[best] > 1 or (names[best] and (best <= first or _heads_values(rows, best))):
        return Layout(best, best + 1)
    if header or _heads_values(rows, first):
        return Layout(first, first + 1)
    shapes = {_shape(cell) for row in rows[first + 1 :] for cell in row}
    alike = any(_shape(cell) in shapes for cell in rows[first] if cell)
    return Layout(
        None, first, not (alike or any(map(is_value, rows[first]))) and bool(shapes) and usual > 1
    )


def _heads_values(rows: Sequence[Row], index: int) -> bool:
    """Whether this row has words where the rows below have numbers, or heads a wide table."""
    row, body = rows[index], [other for other in rows[index + 1 :] if _filled(other)]
    words_over_values = values = 0
    for position, cell in enumerate(row):
        below = [other[position] for other in body if position < len(other)]
        below = [value for value in below if value.lower() not in MISSING]
        if below and sum(map(is_value, below)) >= 0.9 * len(below):
            values += is_value(cell)
            words_over_values += cell.lower() not in MISSING and not is_value(cell)
    dates = sum(is_value(cell) and len(re.findall(r"\w+", cell)) == 3 for cell in row)
    is_wide = (
        dates >= 2
        and bool(body)
        and sum(len(re.findall(r"\w+", c)) == 3 for c in body[0][-dates:]) == 0
    )
    return (words_over_values > 0 and not values) or is_wide


def is_tags(row: Row) -> bool:
    """Whether a row holds the tags of the Humanitarian Exchange Language, such as #date+onset."""
    return _filled(row) > 1 and all(_TAG.fullmatch(cell) for cell in row if cell)


def is_labels(row: Row, below: Sequence[Row], missing: Collection[str]) -> bool:
    """Whether a row under the header is a second one.

    It has words wherever the rows `below` have numbers or dates, and none of its cells comes
    again. Since one such word could be a remark, it must name a time or have company.
    """
    over_values = []
    for cell, *column in zip(row, *below, strict=True):
        if cell.lower() in MISSING or cell.lower() in missing:
            continue
        if is_value(cell) or cell in column:
            return False
        filled = [value for value in column if value.lower() not in MISSING]
        if 2 * sum(map(is_value, filled)) > len(filled):
            over_values.append(cell)
    names_a_time = any(columns.words(cell) & columns.TIMES for cell in over_values)
    return names_a_time or len(set(over_values)) > 1
