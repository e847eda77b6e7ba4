"""A summary as every front end shows it: the verdict, warnings, a small table, then the rest."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import polars as pl

from ..core.words import number

LEAST_P = 0.001  # that is printed
_TO_TWO_DECIMALS = ("r", "r_low", "r_high", "offspring", "probability")
_TIME_COLUMNS = ("start", "end", "time", "first", "median", "last")


class Row(NamedTuple):
    """One estimate in the small table. `n` says what it was estimated from."""

    quantity: str
    estimate: str
    interval: str | None = None
    n: str | None = None


def small_table(rows: Sequence[Row], level: int = 95) -> pl.DataFrame:
    names = "quantity", "estimate", f"{level}% interval", "n"
    return pl.DataFrame(rows, dict.fromkeys(names, pl.String), orient="row")


class Account(NamedTuple):
    """The parts of a summary, in the order in which they are shown."""

    verdict: str
    warnings: list[str]
    estimates: pl.DataFrame
    findings: list[str]
    method: list[str]

    def __str__(self) -> str:
        paragraphs = [
            self.verdict,
            *(f"Warning: {warning}." for warning in self.warnings),
            "\n".join(aligned(self.estimates)),
            "\n".join(self.findings),
            "\n".join(self.method),
        ]
        return "\n\n".join(filter(None, paragraphs))


def cell(value: Any, column: str) -> str:
    if value is None:
        return ""
    if isinstance(value, float) and column == "p_value":
        return f"< {LEAST_P}" if value < LEAST_P else f"{value:.2g}"
    if isinstance(value, float) and column in _TO_TWO_DECIMALS:
        return f"{value:,.2f}"
    if isinstance(value, float):
        return f"{value:.10g}" if column in _TIME_COLUMNS else number(value)
    return str(value).removesuffix("+00:00")


def without_empty_columns(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.select(column.name for column in frame if column.count())


def aligned(frame: pl.DataFrame, escaped: Callable[[str], str] = str) -> list[str]:
    """Lay a table out as lines of plain text. An empty table has none."""
    if frame.is_empty():
        return []
    frame = without_empty_columns(frame)
    rows = [[escaped(text) for text in map(cell, row, frame.columns)] for row in frame.rows()]
    widths = [max(map(len, column)) for column in zip(frame.columns, *rows, strict=True)]
    layout = "  ".join(
        f"{{:{'<' if dtype == pl.String else '>'}{width}}}"
        for dtype, width in zip(frame.dtypes, widths, strict=True)
    )
    return [layout.format(*row).rstrip() for row in (frame.columns, *rows)]
