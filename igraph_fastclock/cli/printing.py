"""Text for a terminal."""

import re
import textwrap

import polars as pl

from ..report.page import cell

_MOST_ROWS = 40


def printable(text: str) -> str:
    """An id from a file must not steer the terminal."""
    return re.sub(r"[\0-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def say(*paragraphs: str) -> None:
    for paragraph in paragraphs:
        print(textwrap.fill(printable(paragraph), 88, break_on_hyphens=False))


def show(frame: pl.DataFrame) -> None:
    frame = frame.select(column.name for column in frame if column.count())
    rows = [
        [printable(text) for text in map(cell, row, frame.columns)]
        for row in frame.head(_MOST_ROWS).rows()
    ]
    widths = [max(map(len, column)) for column in zip(frame.columns, *rows, strict=True)]
    aligns = ["<" if dtype == pl.String else ">" for dtype in frame.dtypes]
    print()
    for row in (frame.columns, *rows):
        print(
            "  ".join(
                f"{text:{a}{w}}" for text, a, w in zip(row, aligns, widths, strict=True)
            ).rstrip()
        )
    if len(frame) > _MOST_ROWS:
        print(f"... and {len(frame) - _MOST_ROWS:,} more rows; --out writes everything")
    print()
