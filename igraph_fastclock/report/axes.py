"""What the plots share: colours, and the axes of time and of counts."""

from __future__ import annotations

import textwrap
from typing import Any

from matplotlib import dates as mdates
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from ..core.estimate import Estimate
from ..core.words import PLAIN_WORDING

BLUE, ORANGE, BAND, GREY = "#1f5f99", "#d9730d", "#e3eaf2", "#59636e"


def literal(text: str) -> str:
    """A user's words must not be read as matplotlib's mathematics."""
    return text.replace("$", r"\$")


def new_axes(ax: Axes | None, height: float = 3.5) -> Axes:
    """The user's own, or else those of a new figure."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(7, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def reason_against(figure: str, void: str) -> str:
    return textwrap.fill(f"No figure is given for {figure}, since {void}.", 45)


def left_out(ax: Axes, figure: str, void: str) -> Axes:
    """The reason why a figure is void, in its place."""
    note = reason_against(figure, void)
    ax.text(0.5, 0.5, note, ha="center", va="center", transform=ax.transAxes)
    ax.set_axis_off()
    return ax


def time_axis(clock: Estimate, ax: Axes) -> float:
    """Set up the time axis, and return where on it the first observation lies."""
    cascade = clock.cascade
    if cascade.times.dtype.kind == "M" and cascade.elapsed[-1] + cascade.tick > 1e-5:
        locator: Any = mdates.AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
        ax.xaxis_date()
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        ax.set_xlabel("date (UTC)" if cascade.utc else "date")
        return float(mdates.date2num(cascade.times[0]))  # type: ignore[no-untyped-call]
    if clock.is_dated or abs(float(cascade.times[0])) > 1e9 * (cascade.elapsed[-1] + cascade.tick):
        ax.set_xlabel(f"{'days' if clock.is_dated else 'time'} since {cascade.times[0]}")
        return 0.0
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=cascade.tick >= 1))
    ax.set_xlabel(
        "time"
        if clock.wording.unit == PLAIN_WORDING.unit
        else literal(f"time ({clock.wording.unit})")
    )
    return float(cascade.times[0])


def numbered_axis(ax: Axes, label: str) -> None:
    ax.set_xlabel(label)
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))


def count_axis(ax: Axes, label: str) -> None:
    ax.set_ylabel(literal(label))
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def legend_above(ax: Axes) -> None:
    ax.legend(frameon=False, ncols=2, loc="lower left", bbox_to_anchor=(0, 1))
