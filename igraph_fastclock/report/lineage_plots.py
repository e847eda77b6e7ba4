"""Plots of who infected whom."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ..core.errors import InputError
from ..core.estimate import Estimate
from ..core.lineage import depths
from ..core.tracing import Origin
from ..core.types import Array
from . import descent, reproduction
from .axes import BLUE, GREY, ORANGE, count_axis, legend_above, literal, time_axis
from .curves import generation_shades

MOST_IN_TREE = 1500
_MOST_BARS = 60
_FAINTEST = 0.01


def _heights(parents: Array) -> Array:
    """Each leaf gets a row, and each infector the middle of its descendants' rows."""
    is_leaf = np.bincount(parents + 1, minlength=len(parents) + 1)[1:] == 0
    rows = descent.totals_below(parents, descent.levels(depths(parents)), is_leaf)
    first, free = np.zeros(len(parents)), np.zeros(len(parents) + 1)  # the last is for roots
    for rank in np.argsort(depths(parents), kind="stable"):  # an infector need not be earlier
        parent = parents[rank]
        first[rank] = free[rank] = free[parent]
        free[parent] += rows[rank]
    return np.asarray(first + rows / 2)


def links(clock: Estimate) -> tuple[Array, Array, Array]:
    """For the ranks drawn: the likeliest contact, its chance, and whether none is likelier."""
    found = descent.infectors(clock)
    contacts, chances = (
        part[:MOST_IN_TREE] for part in found.forest(np.full(len(found.unlinked), _FAINTEST))
    )
    is_outdone = chances <= found.unlinked[:MOST_IN_TREE]
    return np.where(contacts < MOST_IN_TREE, contacts, -1), chances, is_outdone


def tree(clock: Estimate, ax: Axes) -> Axes:
    cascade, shown = clock.cascade, slice(MOST_IN_TREE)
    parents, chances, is_outdone = links(clock)
    times = time_axis(clock, ax) + cascade.per_event(cascade.elapsed)[shown]
    places, children = np.column_stack((times, _heights(parents))), np.flatnonzero(parents >= 0)
    if len(children):
        lines = np.stack((places[parents[children]], places[children]), axis=1)
        strength = 0.3 + 0.6 * chances[children].astype(float)
        styles = [":" if outdone else "-" for outdone in is_outdone[children]]
        colours = np.where(clock.has_origin(Origin.TRACED)[children], ORANGE, GREY).tolist()
        ax.add_collection(
            LineCollection(
                list(lines), colors=colours, linewidths=0.7, linestyles=styles, alpha=strength
            )
        )
    shades, palette = generation_shades(clock, ax)
    size = float(np.clip(2500 / len(times), 4, 40))
    ax.scatter(places[:, 0], places[:, 1], size, palette[shades[shown]], linewidths=0, zorder=2)
    if cascade.size > MOST_IN_TREE:
        note = f"the first {MOST_IN_TREE:,} of {clock.wording.events(cascade.size)}"
        ax.set_title(literal(note), loc="left", fontsize="small")
    ax.spines["left"].set_visible(False)
    ax.set_yticks([])
    return ax


def serial(clock: Estimate, ax: Axes) -> Axes:
    summary, (lags, cases) = descent.serial_interval([clock]), descent.lags(clock)
    if summary is None:
        raise InputError("kind='serial' needs an infection that another one caused; there is none")
    tick, hidden = clock.cascade.tick, descent.infectors(clock).hidden_lags
    if len(hidden):  # an estimate's are evenly spaced, and a simulation's are exact
        tick = max(
            np.diff(np.unique(hidden)).min(initial=tick * _MOST_BARS), summary.mean / _MOST_BARS
        )
    longest = np.quantile(lags, 0.99, weights=cases, method="inverted_cdf")
    width = tick * np.ceil((longest / tick + 1) / _MOST_BARS)
    edges = np.arange(
        np.floor(min(0, lags.min()) / width) * width - tick / 2,
        max(longest, summary.mean) + width,
        width,
    )
    unit, scale = clock.wording.scale(summary.mean, clock.is_dated)
    ax.stairs(np.histogram(lags, edges, weights=cases)[0], edges * scale, fill=True, color=BLUE)
    ax.axvline(
        summary.mean * scale,
        color=ORANGE,
        label=literal(f"mean: {clock.duration(summary.mean)}"),
    )
    ax.set_xlabel(literal(f"serial interval ({unit})"))
    count_axis(ax, "expected pairs")
    legend_above(ax)
    return ax


def r_by_time(clock: Estimate, ax: Axes, kind: str = "case") -> Axes:
    """Each window stands at the mean time of its cases."""
    table, cascade = reproduction.by_time(clock, None, kind), clock.cascade
    cases, r, low, high = (table[name].to_numpy() for name in ("cases", "r", "low", "high"))
    sums = np.add.reduceat(cascade.per_event(cascade.elapsed), np.cumsum(cases) - cases)
    origin = time_axis(clock, ax)
    times = origin + sums / cases
    ax.plot(times, r, "o-" if len(table) <= 40 else "-", color=BLUE)
    ax.fill_between(times, low, high, color=BLUE, alpha=0.2, linewidth=0)
    ax.axhline(1, color=GREY, linewidth=0.8, linestyle=":")
    if np.nanmax(high, initial=0) > 30:
        ax.set_yscale("symlog", linthresh=1)
    margin = cascade.elapsed[-1] / 50 + cascade.tick / 2
    ax.set_xlim(origin - margin, origin + cascade.elapsed[-1] + margin)
    ax.set_ylim(bottom=0)
    ax.set_ylabel("R" if kind == "case" else "instantaneous R")
    return ax
