"""One self-contained HTML page, and the small table that a notebook shows."""

from __future__ import annotations

import base64
import io
import os
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from .._version import __version__
from ..clock import Clock
from ..clocks import Clocks
from ..errors import InputTypeError
from ..io.writing import check_destination, whole_or_nothing
from . import words

_MOST_ROWS = 300
_MOST_CASCADES_IN_DETAIL = 6
_NOTEBOOK_ROWS = 10


class _Table(NamedTuple):
    title: str
    header: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    total: int


class _Picture(NamedTuple):
    caption: str
    wide: str
    narrow: str


class _Section(NamedTuple):
    title: str | None
    answer: list[str]
    doubted: bool
    pictures: list[_Picture]
    tables: list[_Table]


@cache
def _template(name: str) -> Any:
    from jinja2 import Environment, PackageLoader

    loader = PackageLoader(__package__ or "", "templates")
    return Environment(loader=loader, autoescape=True, trim_blocks=True).get_template(name)


def cell(value: Any, column: str) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.10g}" if column in ("start", "end", "time") else words.number(value)
    return str(value).removesuffix("+00:00")


def _table(title: str, frame: pl.DataFrame, most: int = _MOST_ROWS) -> _Table:
    frame = frame.select(column.name for column in frame if column.count())
    rows = [list(map(cell, row, frame.columns)) for row in frame.head(most).iter_rows()]
    header = [name.replace("_", " ") for name in frame.columns]
    return _Table(title, header, [dtype != pl.String for dtype in frame.dtypes], rows, len(frame))


def _steps_table(clock: Clock, most: int = _MOST_ROWS) -> _Table:
    frame = clock.to_polars()
    return _table(
        "Steps", frame.rename({"width": "width (days)"} if words.is_dated(clock) else {}), most
    )


def notebook_table(clock: Clock) -> str:
    table = _steps_table(clock, _NOTEBOOK_ROWS)
    return str(_template("table.html").render(table=table._replace(title=repr(clock))))


def _picture(caption: str, draw: Callable[[Any], Any], height: float = 0.42) -> _Picture:
    """Drawn twice, since text that suits a laptop shrinks to nothing on a phone."""
    from matplotlib.figure import Figure

    def encoded(width: float, tall: float) -> str:
        figure, image = Figure((width, tall), layout="constrained"), io.BytesIO()
        draw(figure.subplots())
        figure.savefig(image, format="png", dpi=170, metadata={"Software": None})
        return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()

    return _Picture(caption, encoded(8, 8 * height), encoded(3.9, 3.9 * max(0.8, height)))


def _one(clock: Clock, title: str | None = None, brief: bool = False) -> _Section:
    pictures = [_picture("Infections over time. The bands are the steps.", clock.plot)]
    if not brief:
        caption = "Each step's size, and what the model expects from the step before."
        pictures.append(_picture(caption, partial(clock.plot, kind="sizes"), 0.35))
        if clock.confidence is not None and len(clock) > 1:
            caption = "The probability that each boundary is exactly right, if the model holds."
            pictures.append(_picture(caption, partial(clock.plot, kind="confidence"), 0.3))
        if clock._graph is not None and clock._graph.vcount() == len(clock.steps) <= 1000:
            caption = "The graph, coloured by step. Grey vertices were never infected."
            pictures.append(_picture(caption, partial(clock.plot, kind="graph"), 0.65))
    tables = [_steps_table(clock, 20 if brief else _MOST_ROWS)]
    if not brief:
        tables.append(_table("Infections", clock.to_polars("vertex").drop("index"), 25))
    return _Section(title, words.describe(clock), bool(clock.warnings), pictures, tables)


def _many(clocks: Clocks) -> list[_Section]:
    from .plots import steps_against_events

    summary, pictures = clocks.summary(), []
    done = summary.filter(pl.col("error").is_null())
    doubted = done["warning"].is_not_null().to_numpy()
    if len(done):
        draw = partial(
            steps_against_events, done["events"].to_numpy(), done["steps"].to_numpy(), doubted
        )
        pictures.append(_picture("The size and the length of each cascade.", draw))
    overview = done.select(
        "cascade", "events", "steps", "method", "median_width", "least_confidence",
        fit=pl.when(pl.col("warning").is_not_null()).then(pl.lit("poor")),
    )  # fmt: skip
    tables = [_table("Cascades", overview)] if len(done) else []
    if clocks.shared is not None:
        tables.insert(0, _table("The shared clock", clocks.shared))
    if clocks.errors:
        tables.append(
            _table("Cascades without a clock", summary.select("cascade", "error").drop_nulls())
        )
    largest = done["cascade"].gather(
        np.argsort(-done["events"].to_numpy(), kind="stable")[:_MOST_CASCADES_IN_DETAIL]
    )
    details = [_one(clocks[name], f"Cascade {name}", brief=True) for name in largest]
    return [
        _Section(
            None,
            words.describe_many(clocks),
            bool(doubted.any() or clocks.errors),
            pictures,
            tables,
        ),
        *details,
    ]


def render(result: Clock | Clocks, title: str, credit: str | None) -> str:
    if not isinstance(result, Clock | Clocks):
        raise InputTypeError(f"result must be a Clock or Clocks, not {type(result).__name__}")
    sections = [_one(result)] if isinstance(result, Clock) else _many(result)
    return str(
        _template("page.html").render(
            title=title, sections=sections, credit=credit, version=__version__
        )
    )


def write_report(
    result: Clock | Clocks,
    path: str | os.PathLike[str],
    *,
    title: str = "Cascade clock",
    credit: str | None = None,
) -> None:
    """Write one HTML page that loads nothing from outside: the answer in words, plots, tables.

    Parameters
    ----------
    result : Clock or Clocks
        For many cascades the page has an overview, and the six largest in detail.
    path : str or path
    title : str
    credit : str, optional
        Whose data it is, such as ``Dataset.citation``.
    """
    check_destination(path)
    page = render(result, title, credit)
    with whole_or_nothing(path) as draft:
        draft.write_text(page, encoding="utf-8")
