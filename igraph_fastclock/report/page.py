"""One self-contained HTML page, and the small table that a notebook shows."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import igraph as ig
import numpy as np
import polars as pl

from .._version import __version__
from ..core.estimate import Batch, Estimate
from ..core.words import number
from . import tables, words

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
        return f"{value:.10g}" if column in ("start", "end", "time") else number(value)
    return str(value).removesuffix("+00:00")


def _table(title: str, frame: pl.DataFrame, most: int = _MOST_ROWS) -> _Table:
    frame = frame.select(column.name for column in frame if column.count())
    rows = [list(map(cell, row, frame.columns)) for row in frame.head(most).iter_rows()]
    header = [name.replace("_", " ") for name in frame.columns]
    return _Table(title, header, [dtype != pl.String for dtype in frame.dtypes], rows, len(frame))


def _steps_table(clock: Estimate, most: int = _MOST_ROWS) -> _Table:
    frame = tables.steps(clock)
    return _table(
        "Steps", frame.rename({"width": "width (days)"} if words.is_dated(clock) else {}), most
    )


def notebook_table(clock: Estimate, title: str) -> str:
    table = _steps_table(clock, _NOTEBOOK_ROWS)
    return str(_template("table.html").render(table=table._replace(title=title)))


def _picture(caption: str, draw: Callable[[Any], Any], height: float = 0.42) -> _Picture:
    """Drawn twice, since text that suits a laptop shrinks to nothing on a phone."""
    from matplotlib.figure import Figure

    def encoded(width: float, tall: float) -> str:
        figure, image = Figure((width, tall), layout="constrained"), io.BytesIO()
        draw(figure.subplots())
        figure.savefig(image, format="png", dpi=170, metadata={"Software": None})
        return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()

    return _Picture(caption, encoded(8, 8 * height), encoded(3.9, 3.9 * max(0.8, height)))


def _one(
    clock: Estimate, graph: ig.Graph | None, title: str | None = None, brief: bool = False
) -> _Section:
    from . import plots

    plot = partial(plots.plot, clock, graph=graph)
    pictures = [
        _picture("Infections over time. The bands are the steps.", partial(plot, kind="incidence"))
    ]
    if not brief:
        caption = "Each step's size, and what the model expects from the step before."
        pictures.append(_picture(caption, partial(plot, kind="sizes"), 0.35))
        if clock.confidence is not None and clock.n_steps > 1:
            caption = "The probability that each boundary is exactly right, if the model holds."
            pictures.append(_picture(caption, partial(plot, kind="confidence"), 0.3))
        if graph is not None and graph.vcount() == len(clock.step_of_vertex) <= 1000:
            caption = "The graph, coloured by step. Grey vertices were never infected."
            pictures.append(_picture(caption, partial(plot, kind="graph"), 0.65))
    shown = [_steps_table(clock, 20 if brief else _MOST_ROWS)]
    if not brief:
        shown.append(_table("Infections", tables.vertices(clock).drop("index"), 25))
    return _Section(title, words.describe(clock), bool(clock.warnings), pictures, shown)


def _many(clocks: Batch) -> list[_Section]:
    from .plots import steps_against_events

    summary, pictures = tables.summary(clocks.results), []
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
    shown = [_table("Cascades", overview)] if len(done) else []
    if clocks.shared is not None:
        shown.insert(0, _table("The shared clock", clocks.shared))
    if clocks.errors:
        shown.append(
            _table("Cascades without a clock", summary.select("cascade", "error").drop_nulls())
        )
    largest = done["cascade"].gather(
        np.argsort(-done["events"].to_numpy(), kind="stable")[:_MOST_CASCADES_IN_DETAIL]
    )
    details = [
        _one(clocks.estimates[name], None, f"Cascade {name}", brief=True) for name in largest
    ]
    return [
        _Section(
            None,
            words.describe_many(clocks),
            bool(doubted.any() or clocks.errors),
            pictures,
            shown,
        ),
        *details,
    ]


def render(result: Estimate | Batch, graph: ig.Graph | None, title: str, credit: str | None) -> str:
    sections = [_one(result, graph)] if isinstance(result, Estimate) else _many(result)
    return str(
        _template("page.html").render(
            title=title, sections=sections, credit=credit, version=__version__
        )
    )
