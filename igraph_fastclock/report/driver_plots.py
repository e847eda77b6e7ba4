"""The forest plot of covariates, and the offspring distribution."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes

from ..core.errors import InputError
from ..core.estimate import Estimate
from ..core.tracing import Origin
from ..core.types import Array
from ..core.words import number
from . import descent, drivers
from .axes import BLUE, ORANGE, count_axis, legend_above, numbered_axis
from .effect_plots import draw_ratios

_DRAWS = 20  # of who infected whom
_MOST_OFFSPRING = 40  # that get a bar of their own


def forest(clocks: list[Estimate], ax: Axes) -> Axes:
    """Of clocks that share their ratios."""
    rows = drivers.coefficients(clocks[0])
    if not rows:
        raise InputError("kind='effects' needs susceptibility=, infectivity= or contact=")
    labels = [
        f"{own.term}{' (per unit)' if own.level is None else f': {own.level}'}\n{own.role}"
        for own in rows
    ]
    draw_ratios(ax, np.array([own[3:6] for own in rows]), labels, upright=False)
    ax.set(ylim=(len(rows) - 0.5, -0.5), xlabel="hazard ratio")
    ax.tick_params(axis="y", labelsize="small")
    return ax


def _offspring(clock: Estimate, rng: np.random.Generator) -> Array:
    """Draw each case's offspring along the links that the dispersion rests on."""
    found = descent.infectors(clock)
    chances = found.chances
    if clock.drivers and clock.drivers.by_links:
        chances = chances * clock.has_origin(Origin.TRACED)[found.heads]
    links = found.candidates[rng.random(len(chances)) < chances]
    return np.bincount(links, minlength=clock.cascade.size)


def offspring(clocks: list[Estimate], ax: Axes) -> Axes:
    """The cases by their number of offspring, with the negative binomial of any dispersion."""
    from scipy import stats

    rng, first = np.random.default_rng(0), clocks[0]
    drawn = np.concatenate([_offspring(clock, rng) for clock in clocks for _ in range(_DRAWS)])
    heights = np.bincount(drawn.clip(max=_MOST_OFFSPRING)) / _DRAWS
    counts, mean = np.arange(len(heights)), max(drawn.mean(), 1e-9)
    ax.bar(counts, heights, color=BLUE, label="estimated")
    if found := drivers.dispersion(first):
        k = found.k
        law = stats.nbinom(k, k / (k + mean)) if k < math.inf else stats.poisson(mean)
        label = f"negative binomial, k = {number(k)}" if k < math.inf else "Poisson"
        chances = np.append(law.pmf(counts[:-1]), law.sf(counts[-1] - 1))
        ax.plot(counts, heights.sum() * chances, "o", color=ORANGE, markersize=4, label=label)
        legend_above(ax)
    is_traced = bool(first.drivers and first.drivers.by_links)
    cut = f" (the last bar holds {_MOST_OFFSPRING} or more)" * bool(counts[-1] == _MOST_OFFSPRING)
    numbered_axis(ax, f"{'traced ' * is_traced}offspring{cut}")
    count_axis(ax, first.wording.event)
    return ax
