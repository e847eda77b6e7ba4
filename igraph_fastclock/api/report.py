"""The report as a file."""

import os

from ..clock import Clock, Clocks
from ..core.errors import InputTypeError
from ..io import writing
from ..report import batch_words, page, words
from .effect import ExposureEffect
from .influence import Influence


def render(
    result: Clock | Clocks | Influence | ExposureEffect,
    title: str,
    credit: str | None,
    unit: str | None,
    event: str | None,
) -> bytes:
    if isinstance(result, Clock):
        return page.render(
            words.reworded(result._estimate, unit, event), result._graph, title, credit
        ).encode()
    if isinstance(result, Clocks):
        graph = next((clock._graph for clock in result.values()), None)
        batch = batch_words.reworded(result._batch, unit, event)
        return page.render(batch, graph, title, credit).encode()
    if isinstance(result, Influence):
        return page.render(result._view(unit, event), None, title, credit).encode()
    if isinstance(result, ExposureEffect):
        return page.render(result._reworded(unit, event), None, title, credit).encode()
    raise InputTypeError(
        f"result must be a Clock, Clocks, Influence or ExposureEffect, not {type(result).__name__}"
    )


def write_report(
    result: Clock | Clocks | Influence | ExposureEffect,
    path: str | os.PathLike[str],
    *,
    title: str = "Cascade clock",
    credit: str | None = None,
    unit: str | None = None,
    event: str | None = None,
) -> None:
    """Write one HTML page that loads nothing from outside: the answer in words, plots, tables.

    Parameters
    ----------
    result : Clock, Clocks, Influence or ExposureEffect
        For many cascades the page has an overview, and the six largest in detail.
    path : str or path
    title : str
    credit : str, optional
        Whose data it is, such as ``Dataset.citation``.
    unit, event : str, optional
        As for `Clock.describe`.

    Returns
    -------
    None
        The file appears whole or not at all.

    Examples
    --------
    >>> clock = ig.Graph.Tree(7, 2).estimate_clock([0, 4, 5, 9, 9, 10, 11])
    >>> fc.write_report(clock, "report.html", title="A small outbreak")
    """
    writing.check_destination(path)
    writing.write_whole({path: render(result, title, credit, unit, event)})
