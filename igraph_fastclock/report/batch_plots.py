"""Plots of many clocks."""

from __future__ import annotations

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..core.errors import InputError, check_choice
from ..core.estimate import Batch
from ..core.findings import Figure
from . import tables
from .axes import BLUE, ORANGE, count_axis, legend_above, literal, new_axes, reason_against


def _generations(clocks: Batch, event: str, ax: Axes) -> Axes:
    """A point per cascade whose generations can be counted."""
    summary = tables.summary(clocks).drop_nulls("generations")
    if summary.is_empty():
        void = next(iter(clocks.estimates.values())).why_void(Figure.GENERATIONS)
        note = reason_against(Figure.GENERATIONS, str(void).replace("this cascade", "them"))
        ax.set_title(note, loc="left", fontsize="small")
        return _sizes(clocks, event, ax)
    for (doubted,), part in summary.sort("warning").group_by(
        pl.col("warning").is_not_null(), maintain_order=True
    ):
        colour, label = (ORANGE, "has a warning") if doubted else (BLUE, "no warning")
        ax.scatter(
            part["events"], part["generations"], 14, colour, alpha=0.5, linewidths=0, label=label
        )
    sizes = summary["events"].to_numpy()
    scale = "log" if sizes.max() > 50 * sizes.min() else "linear"
    ax.set(xlabel=literal(event), ylabel="generations", xscale=scale)
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    legend_above(ax)
    return ax


def _sizes(clocks: Batch, event: str, ax: Axes) -> Axes:
    sizes = np.array([clock.cascade.size for clock in clocks.estimates.values()])
    width = 1 + np.ptp(sizes) // 50
    ax.hist(sizes, list(np.arange(sizes.min() - 0.5, sizes.max() + width, width)), color=BLUE)
    ax.set_xlabel(literal(event))
    count_axis(ax, "cascades")
    return ax


_PLOTS = {"generations": _generations, "sizes": _sizes}


def plot(clocks: Batch, ax: Axes | None, kind: str) -> Axes:
    check_choice("kind", kind, _PLOTS)
    if not clocks.estimates:
        raise InputError("no cascade has a clock, so there is nothing to draw; see .errors")
    event = next(iter(clocks.estimates.values())).wording.event
    return _PLOTS[kind](clocks, event, new_axes(ax))
