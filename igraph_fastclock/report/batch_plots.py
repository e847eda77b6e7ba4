"""Plots of many clocks."""

from __future__ import annotations

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..core.errors import InputError, check_choice
from ..core.estimate import Batch
from ..core.findings import Figure
from . import driver_plots, tables
from .axes import (
    BLUE,
    ORANGE,
    count_axis,
    left_out,
    legend_above,
    literal,
    new_axes,
    reason_against,
)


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
_OF_A_POOL = {
    "effects": (Figure.RATIOS, driver_plots.forest),
    "offspring": (Figure.INFECTORS, driver_plots.offspring),
}


def plot(clocks: Batch, ax: Axes | None, kind: str) -> Axes:
    check_choice("kind", kind, _PLOTS | _OF_A_POOL)
    if not clocks.estimates:
        raise InputError("no cascade has a clock, so there is nothing to draw; see .errors")
    every = list(clocks.estimates.values())
    if kind in _PLOTS:
        return _PLOTS[kind](clocks, every[0].wording.event, new_axes(ax))
    if not clocks.is_pooled:
        raise InputError(f"kind={kind!r} needs pool=True; otherwise plot each clock by itself")
    figure, draw = _OF_A_POOL[kind]
    void = every[0].why_void(figure)
    return left_out(new_axes(ax), figure, void) if void else draw(every, new_axes(ax))
