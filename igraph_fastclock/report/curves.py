"""The incidence curve, with its steps or by generation."""

from __future__ import annotations

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.ticker import MaxNLocator

from ..core.estimate import Estimate
from ..core.types import Array
from . import descent, words
from .axes import BAND, BLUE, GREY, count_axis, time_axis

MOST_BANDS = 30
_MOST_BARS, _MOST_SHADES = 200, 16


def _bars(clock: Estimate, ax: Axes, origin: float) -> tuple[Array, Array]:
    """Each rank's bar, and the bars' edges."""
    cascade = clock.cascade
    tick = cascade.tick
    ticks = cascade.elapsed[-1] / tick + 1
    most = _MOST_BARS if ticks <= _MOST_BARS else np.clip(2 * cascade.size**0.5, 30, _MOST_BARS)
    width = tick * np.ceil(ticks / most)  # whole ticks, or the bars would beat against them
    bar = cascade.per_event(((cascade.elapsed + tick / 2) // width).astype(int))
    edges = origin - tick / 2 + width * np.arange(bar[-1] + 2)
    ax.set(xlim=edges[[0, -1]], ylim=(0, np.bincount(bar).max() * 1.08))
    count_axis(ax, f"{clock.wording.event} per {clock.duration(width).removeprefix('1 ')}")
    return bar, edges


def bare(clock: Estimate, ax: Axes) -> Axes:
    bar, edges = _bars(clock, ax, time_axis(clock, ax))
    ax.stairs(np.bincount(bar), edges, fill=True, color=BLUE, zorder=2)
    return ax


def with_steps(clock: Estimate, ax: Axes) -> Axes:
    if descent.generations_overlap(clock):
        ax.set_title(
            words.COARSE if clock.verdict == "coarse" else words.OVERLAP,
            loc="left",
            fontsize="medium",
        )
        return by_generation(clock, ax)
    cascade, origin = clock.cascade, time_axis(clock, bare(clock, ax))
    firsts = origin + cascade.elapsed[clock.cuts[:-1]] - cascade.tick / 2
    lasts = origin + cascade.elapsed[clock.cuts[1:] - 1] + cascade.tick / 2
    if clock.n_steps <= MOST_BANDS:
        odd = zip(firsts[1::2], lasts[1::2], strict=True)
        boxes = [[(left, 0), (left, 1), (right, 1), (right, 0)] for left, right in odd]
        bands = PolyCollection(boxes, color=BAND, linewidth=0, transform=ax.get_xaxis_transform())
        ax.add_collection(bands, autolim=False)
        ax.vlines(firsts[1:], *ax.get_ylim(), color="white", linewidth=0.8, zorder=3)
    _number_steps(ax, (firsts + lasts) / 2, float(np.ptp(ax.get_xlim())))
    return ax


def _number_steps(ax: Axes, centres: Array, span: float) -> None:
    """As many as have room."""
    numbered, room = [0], span * (0.03 + 0.022 * len(str(len(centres))))
    while (following := int(np.searchsorted(centres, centres[numbered[-1]] + room))) < len(centres):
        numbered.append(max(following, numbered[-1] + 1))
    top = ax.secondary_xaxis("top")
    top.set_xticks(centres[numbered], [str(step) for step in numbered])
    top.set_xlabel("step", color=GREY)
    top.tick_params(length=0, colors=GREY)
    top.spines["top"].set_visible(False)


def generation_shades(clock: Estimate, ax: Axes) -> tuple[Array, Array]:
    """Each rank's shade, and the colours; adds their key. Many generations share each shade."""
    count = clock.n_generations
    together = -(-count // _MOST_SHADES)
    colours = colormaps["viridis"](np.linspace(0, 0.95, -(-count // together)))
    scale = ScalarMappable(Normalize(-0.5, together * len(colours) - 0.5), ListedColormap(colours))
    key = ax.figure.colorbar(scale, ax=ax, label="generation", aspect=30, pad=0.02)
    key.locator = MaxNLocator(8, integer=True, min_n_ticks=1)
    return clock.generations // together, colours


def by_generation(clock: Estimate, ax: Axes) -> Axes:
    bar, edges = _bars(clock, ax, time_axis(clock, ax))
    (shades, colours), below = generation_shades(clock, ax), np.zeros(len(edges) - 1)
    for shade, colour in enumerate(colours):
        above = below + np.bincount(bar[shades == shade], minlength=len(below))
        ax.stairs(above, edges, baseline=below, fill=True, color=colour, linewidth=0)
        below = above
    return ax
