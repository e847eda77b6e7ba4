"""Plots of hazard ratios."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..core.errors import check_choice
from ..core.types import Array
from ..core.words import number
from .axes import BLUE, GREY, left_out, literal, new_axes
from .effect_words import View
from .goodness import whole_numbers


def draw_ratios(ax: Axes, ratios: Array, labels: list[str], upright: bool = True) -> None:
    """Draw (n, 3) ratios with their intervals on a log scale. Those with no bound run off it."""
    finite = np.append(ratios[(ratios > 0) & (ratios < np.inf)], 1)
    limits, places = (finite.min() / 1.3, finite.max() * 1.3), np.arange(len(ratios))
    ratio, low, high = ratios.clip(limits[0] / 2, limits[1] * 2).T
    across, along = (ax.yaxis, ax.xaxis) if upright else (ax.xaxis, ax.yaxis)
    (ax.vlines if upright else ax.hlines)(places, low, high, colors=BLUE)
    (ax.axhline if upright else ax.axvline)(1, color=GREY, linewidth=0.8, linestyle=":")
    ax.plot(*((places, ratio) if upright else (ratio, places)), "o", color=BLUE)
    ax.set(**{f"{across.axis_name}scale": "log", f"{across.axis_name}lim": limits})
    span = limits[1] / limits[0]
    steps = (1.0,) if span > 100 else (1, 2, 5) if span > 8 else (1, 1.25, 1.5, 2, 3, 5, 7, 8.5)
    across.set_major_locator(LogLocator(subs=steps))
    across.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    across.set_minor_formatter(NullFormatter())
    along.set_ticks(places, list(map(literal, labels)))


def _by_lag(view: View, ax: Axes) -> Axes:
    rows = view.curves.by_lag
    unit, scale = view.wording.scale(float(np.median(rows[:, 0])), view.is_dated)
    labels = [
        f"{number(start)} to\n{number(end)}" if end < np.inf else f"{number(start)}\nor more"
        for start, end in rows[:, :2] * scale
    ]
    draw_ratios(ax, rows[:, 2:], labels)
    ax.set(xlabel=literal(f"lag since the neighbour ({unit})"), ylabel="hazard ratio per neighbour")
    return ax


def _by_count(view: View, ax: Axes) -> Axes:
    rows = view.curves.by_count
    ends = np.append(rows[1:, 0], np.inf)
    labels = [
        whole_numbers(*band).replace(" ", "\n", 1) for band in zip(rows[:, 0], ends, strict=True)
    ]
    draw_ratios(ax, rows[:, 1:], labels)
    ax.set(xlabel="earlier neighbours", ylabel="hazard ratio")
    return ax


_PLOTS = {"lag": _by_lag, "count": _by_count}


def plot(view: View, ax: Axes | None, kind: str) -> Axes:
    check_choice("kind", kind, _PLOTS)
    if not len(view.curves.by_lag):
        return left_out(new_axes(ax), "the hazard ratio", "all had the same exposure")
    return _PLOTS[kind](view, new_axes(ax))
