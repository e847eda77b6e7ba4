"""Plots of a clock. Each takes and returns matplotlib axes."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import igraph as ig
import numpy as np
from matplotlib.axes import Axes

from ..core.errors import InputError, check_choice
from ..core.estimate import Estimate
from ..core.findings import Figure
from . import curves, drawing, driver_plots, lineage_plots, timeline, words
from .axes import (
    BLUE,
    GREY,
    ORANGE,
    left_out,
    legend_above,
    literal,
    new_axes,
    numbered_axis,
    reason_against,
)

_MOST_MARKERS = 60
_SHOWS = {
    "incidence": Figure.STEPS,
    "generations": Figure.GENERATIONS,
    "tree": Figure.INFECTORS,
    "serial": Figure.SERIAL_INTERVAL,
    "r": Figure.R,
    "sizes": Figure.STEPS,
    "confidence": Figure.STEPS,
    "graph": Figure.STEPS,
    "instantaneous": Figure.R,
    "effects": Figure.RATIOS,
    "offspring": Figure.INFECTORS,
    "timeline": Figure.INFECTORS,
}


def plot(clock: Estimate, ax: Axes | None, kind: str, graph: ig.Graph | None) -> Axes:
    check_choice("kind", kind, _SHOWS)
    if kind == "confidence" and clock.confidence is None:
        raise InputError(
            f"kind='confidence' needs the likelihood clock; this is a {clock.method} clock"
        )
    draw = _PLOTS.get(kind)
    if kind == "graph":
        draw = partial(drawing.on_axes, drawing.graph_for(clock, graph))
    elif kind == "timeline":
        draw = partial(timeline.plot, timeline.spells(clock, graph))
    assert draw is not None
    ax = new_axes(ax, 5 if kind in ("graph", "tree", "timeline") else 3.5)
    if void := clock.why_void(_SHOWS[kind]):
        return _instead(clock, ax, kind, void)
    return draw(clock, ax)


def _instead(clock: Estimate, ax: Axes, kind: str, void: str) -> Axes:
    """The reason why a figure is void, over the bare incidence curve if the plot has one."""
    if kind not in ("incidence", "generations"):
        return left_out(ax, _SHOWS[kind], void)
    ax.set_title(reason_against(_SHOWS[kind], void), loc="left", fontsize="small")
    return curves.bare(clock, ax)


def _sizes(clock: Estimate, ax: Axes) -> Axes:
    steps, sizes, few = np.arange(clock.n_steps), clock.sizes, clock.n_steps <= _MOST_MARKERS
    ax.plot(
        steps,
        sizes,
        "o-" if few else "-",
        color=BLUE,
        linewidth=1.5 if few else 1,
        label="observed",
        zorder=3,
    )
    if clock.expected is not None:
        ax.plot(
            steps,
            clock.expected,
            "s--" if few else "-",
            color=ORANGE,
            linewidth=1,
            markerfacecolor="none",
            markersize=8,
            label="expected",
        )
    if sizes.max() > 200 * np.median(sizes) or (few and sizes.max() > 200):
        ax.set_yscale("log")
        ax.set_ylim(bottom=0.7)
    else:
        ax.set_ylim(bottom=0)
    numbered_axis(ax, "step")
    ax.set_ylabel(literal(clock.wording.event))
    legend_above(ax)
    return ax


def _confidence(clock: Estimate, ax: Axes) -> Axes:
    assert clock.confidence is not None
    steps, confidence = np.arange(1, clock.n_steps), clock.confidence
    colours = np.where(confidence >= words.SURE, BLUE, ORANGE)
    ax.axhline(words.SURE, color=GREY, linewidth=0.8, linestyle=":")
    if clock.n_steps <= _MOST_MARKERS:
        ax.vlines(steps, 0, confidence, colors=colours.tolist(), linewidth=1)
    ax.scatter(
        steps,
        confidence,
        30 if clock.n_steps <= _MOST_MARKERS else 8,
        colours,
        rasterized=clock.n_steps > 2000,
    )
    ax.set(xlim=(0.4, max(clock.n_steps, 2) - 0.4), ylim=(0, 1.05), ylabel="probability")
    numbered_axis(ax, "boundary before step")
    return ax


_PLOTS: dict[str, Callable[[Estimate, Axes], Axes]] = {
    "incidence": curves.with_steps,
    "generations": curves.by_generation,
    "tree": lineage_plots.tree,
    "serial": lineage_plots.serial,
    "r": lineage_plots.r_by_time,
    "sizes": _sizes,
    "confidence": _confidence,
    "instantaneous": partial(lineage_plots.r_by_time, kind="instantaneous"),
    "effects": lambda clock, ax: driver_plots.forest([clock], ax),
    "offspring": lambda clock, ax: driver_plots.offspring([clock], ax),
}
