"""Plots of a clock. Each takes and returns matplotlib axes."""

from __future__ import annotations

from typing import Any

import igraph as ig
import numpy as np
from matplotlib import dates as mdates
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from ..core.errors import InputError, check_choice
from ..core.estimate import Estimate
from ..core.types import Array
from . import drawing, words

BLUE, ORANGE, BAND, GREY = "#1f5f99", "#d9730d", "#e3eaf2", "#59636e"
_MOST_BARS = 200
_MOST_MARKERS = 60


def plot(clock: Estimate, ax: Axes | None, kind: str, graph: ig.Graph | None) -> Axes:
    check_choice("kind", kind, ("incidence", "sizes", "confidence", "graph"))
    if kind == "confidence" and clock.confidence is None:
        raise InputError(
            f"kind='confidence' needs the likelihood clock; this is a {clock.method} clock"
        )
    if kind == "graph":
        graph = drawing.graph_for(clock, graph)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(6, 5) if kind == "graph" else (7, 3.5), layout="constrained")[
            1
        ]
    if kind == "graph":
        return drawing.on_axes(clock, graph, ax)
    ax.spines[["top", "right"]].set_visible(False)
    return {"incidence": _incidence, "sizes": _sizes, "confidence": _confidence}[kind](clock, ax)


def _origin(clock: Estimate, ax: Axes) -> float:
    """Set up the time axis, and return where on it the first observation lies."""
    cascade = clock.cascade
    if cascade.times.dtype.kind == "M" and cascade.elapsed[-1] + cascade.tick > 1e-5:
        locator: Any = mdates.AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
        ax.xaxis_date()
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        ax.set_xlabel("date (UTC)" if cascade.utc else "date")
        return float(mdates.date2num(cascade.times[0]))  # type: ignore[no-untyped-call]
    if words.is_dated(clock) or abs(float(cascade.times[0])) > 1e9 * (
        cascade.elapsed[-1] + cascade.tick
    ):
        ax.set_xlabel(f"{'days' if words.is_dated(clock) else 'time'} since {cascade.times[0]}")
        return 0.0
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=cascade.tick >= 1))
    ax.set_xlabel("time")
    return float(cascade.times[0])


def _incidence(clock: Estimate, ax: Axes) -> Axes:
    cascade, origin = clock.cascade, _origin(clock, ax)
    elapsed, tick = cascade.elapsed, cascade.tick
    ticks = elapsed[-1] / tick + 1
    most = (
        _MOST_BARS
        if ticks <= _MOST_BARS
        else min(_MOST_BARS, max(20, 4 * clock.n_steps, 2 * len(cascade.vertices) ** 0.5))
    )
    width = tick * np.ceil(ticks / most)  # whole ticks, or the bars would beat against them
    bars = np.bincount(((elapsed + tick / 2) // width).astype(int), np.diff(cascade.bounds))
    edges = origin - tick / 2 + width * np.arange(len(bars) + 1)
    inner = clock.cuts[1:-1]
    borders = np.concatenate(
        ([edges[0]], origin + (elapsed[inner - 1] + elapsed[inner]) / 2, [edges[-1]])
    )
    _bands(ax, borders)
    ax.stairs(bars, edges, fill=True, color=BLUE, zorder=2)
    if clock.n_steps <= _MOST_MARKERS // 2:  # tall bars would hide where the bands end
        ax.vlines(borders[1:-1], 0, bars.max() * 1.08, color="white", linewidth=0.8, zorder=3)
    ax.set(xlim=edges[[0, -1]], ylim=(0, bars.max() * 1.08))
    ax.set_ylabel(
        f"infections per {words.duration(width, words.is_dated(clock)).removeprefix('1 ')}"
    )
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    return ax


def _bands(ax: Axes, borders: Array) -> None:
    """Shade every other step, and number as many as have room."""
    odd = zip(borders[1:-1:2], borders[2::2], strict=False)
    boxes = [[(left, 0), (left, 1), (right, 1), (right, 0)] for left, right in odd]
    shades = PolyCollection(
        boxes,
        color=BAND,
        linewidth=0,
        transform=ax.get_xaxis_transform(),
        rasterized=len(boxes) > 500,
    )
    ax.add_collection(shades, autolim=False)
    centres, numbered = (borders[:-1] + borders[1:]) / 2, [0]
    room = (borders[-1] - borders[0]) * (0.03 + 0.022 * len(str(len(centres))))
    while (following := int(np.searchsorted(centres, centres[numbered[-1]] + room))) < len(centres):
        numbered.append(max(following, numbered[-1] + 1))
    top = ax.secondary_xaxis("top")
    top.set_xticks(centres[numbered], [str(step) for step in numbered])
    top.set_xlabel("step", color=GREY)
    top.tick_params(length=0, colors=GREY)
    top.spines["top"].set_visible(False)


def _by_step(ax: Axes, label: str) -> None:
    ax.set_xlabel(label)
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))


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
    _by_step(ax, "step")
    ax.set_ylabel("infections")
    ax.legend(frameon=False, ncols=2, loc="lower left", bbox_to_anchor=(0, 1))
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
    _by_step(ax, "boundary before step")
    return ax


def steps_against_events(events: Array, steps: Array, doubted: Array, ax: Axes) -> Axes:
    """A point per cascade."""
    for chosen, colour, label in ((~doubted, BLUE, "no warning"), (doubted, ORANGE, "poor fit")):
        if chosen.any():
            ax.scatter(
                events[chosen],
                steps[chosen],
                14,
                colour,
                alpha=0.5,
                linewidths=0,
                label=label,
                rasterized=len(events) > 2000,
            )
    ax.set(
        xlabel="infections",
        ylabel="steps",
        xscale="log" if events.max() > 50 * events.min() else "linear",
    )
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, ncols=2, loc="lower left", bbox_to_anchor=(0, 1))
    return ax
