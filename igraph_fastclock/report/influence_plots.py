"""Plots of learned influence."""

from __future__ import annotations

import textwrap

import numpy as np
from matplotlib.axes import Axes

from ..core.errors import InputError, check_choice
from ..core.findings import Figure
from .axes import BAND, BLUE, GREY, left_out, legend_above, new_axes, numbered_axis
from .influence_words import View

_MOST_DRAWN = 400


def _arcs(view: View, ax: Axes) -> Axes:
    """A large graph shows evenly spaced ranks."""
    if view.void:
        return left_out(ax, Figure.P_EDGE, view.void)
    tried = view.tried_arcs.sort("p", descending=True)
    ranks = np.unique(np.linspace(0, len(tried) - 1, min(len(tried), _MOST_DRAWN)).astype(int))
    p, low, high = (tried[name].to_numpy()[ranks] for name in ("p", "low", "high"))
    width = float(np.clip(400 / max(1, len(ranks)), 1, 6))
    ax.vlines(ranks + 1, low, high, colors="#b5c9de", linewidth=width, label="90% interval")
    ax.plot(ranks + 1, p, "o-" if len(ranks) <= 60 else "-", color=BLUE, label="estimate")
    if len(p) and p[0] > 30 * np.median(p):
        ax.set_yscale("log")
    else:
        ax.set_ylim(bottom=0)
    numbered_axis(ax, "the arcs that were tried, strongest first")
    ax.set_ylabel("probability of transmission")
    legend_above(ax)
    return ax


def _score(view: View, ax: Axes) -> Axes:
    assert view.score is not None
    table = view.score.table
    rows, gain = np.arange(len(table)), table["gain"].to_numpy()
    ax.barh(rows, gain, 0.6, color=[BLUE] + [BAND] * (len(table) - 1), edgecolor=BLUE)
    ax.hlines(rows, table["low"].to_numpy(), table["high"].to_numpy(), colors="black")
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.set_yticks(rows, [textwrap.fill(rule, 17) for rule in table["rule"]])
    ax.invert_yaxis()
    ax.set_xlabel("gain (nats per event)")
    return ax


_PLOTS = {"arcs": _arcs, "score": _score}


def plot(view: View, ax: Axes | None, kind: str) -> Axes:
    check_choice("kind", kind, _PLOTS)
    if kind == "score" and view.score is None:
        raise InputError("kind='score' draws the latest score; call score(events) first")
    return _PLOTS[kind](view, new_axes(ax))
