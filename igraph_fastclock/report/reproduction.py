"""R, corrected for the offspring that are still to come. See "R" in docs/methods.md."""

import math

import numpy as np
import polars as pl

from ..core import timeline
from ..core.errors import check_choice
from ..core.estimate import Estimate
from ..core.findings import Figure
from ..core.numbering import run_starts
from ..core.types import Array
from . import descent, instantaneous

KINDS = ("case", "instantaneous")
TAIL = 0.05  # on each side of the interval
_LEAST_MATURED = 0.5  # below this, R would be more correction than data
_MOST_WINDOWS = 100


def of_groups(clock: Estimate, order: Array, firsts: Array) -> list[pl.Series]:
    """``r``, ``low`` and ``high``. Group i holds the ranks ``order[firsts[i]:firsts[i + 1]]``."""
    figures = np.full((3, len(firsts)), np.nan)
    if descent.supports(clock, Figure.R):
        figures = _with_interval(clock, order, firsts)
    return _named(figures)


def _named(figures: Array) -> list[pl.Series]:
    names = "r", "low", "high"
    return [pl.Series(n, row, nan_to_null=True) for n, row in zip(names, figures, strict=True)]


def _with_interval(clock: Estimate, order: Array, firsts: Array) -> Array:
    """[figure, group]. `seen` and `matured` are by case, and y and F in the manual."""
    from scipy.special import gammaincinv

    def totals(values: Array) -> Array:
        return np.add.reduceat(values, firsts)

    found, sizes = descent.infectors(clock), np.diff(firsts, append=len(order))
    seen = found.offspring[order].astype(float)
    matured = np.ones(len(order)) if clock.matured is None else clock.matured[order].astype(float)
    caused, causing = totals(seen), totals(matured)
    causing[~(causing >= _LEAST_MATURED * sizes)] = np.nan
    r = caused / causing

    between_cases = totals((seen - r.repeat(sizes) * matured) ** 2) * sizes / (sizes - 1).clip(1)
    squares = np.bincount(found.candidates, found.chances.astype(float) ** 2, len(order))
    doubt_over_infectors = caused - totals(squares[order])
    dispersion = np.fmax(1, (between_cases + doubt_over_infectors) / (caused + 1e-12))
    low, high = (
        gammaincinv(caused / dispersion + 0.5, share) * dispersion / causing
        for share in (TAIL, 1 - TAIL)
    )
    return np.array([r, np.minimum(low, r), high]).round(6)  # offspring have single precision


def _usual_window(clock: Estimate) -> float:
    """About one serial interval, in whole ticks."""
    cascade = clock.cascade
    serial = descent.serial_interval([clock])
    ticks = max(1, round(serial.mean / cascade.tick) if serial else 1)
    fewest = math.ceil((cascade.elapsed[-1] / cascade.tick + 1) / _MOST_WINDOWS)
    return max(ticks, fewest) * cascade.tick


def by_time(clock: Estimate, window: float | None, kind: str = "case") -> pl.DataFrame:
    """A row per window that holds a case. Under a step model the usual windows are the steps."""
    check_choice("kind", kind, KINDS)
    descent.infectors(clock)
    cascade = clock.cascade
    if window is None and clock.ancestry is None:
        opens = clock.cuts[:-1]
        starts, elapsed = cascade.times[opens], cascade.elapsed[opens]
    else:
        window = window or _usual_window(clock)
        numbers = np.floor(cascade.elapsed / window + 1e-9)
        opens = run_starts(numbers)[:-1]
        elapsed = numbers[opens] * window
        # Rounding may have overshot a window's first time.
        starts = np.minimum(timeline.after(cascade.times, elapsed), cascade.times[opens])
    firsts = cascade.bounds[opens]
    if kind == "case":
        figures = of_groups(clock, np.arange(cascade.size), firsts)
    else:
        figures = _named(
            instantaneous.figures(clock, firsts, elapsed, elapsed + (window or 0), TAIL)
        )
    return pl.DataFrame(
        [
            timeline.to_series("time", starts, cascade.utc),
            pl.Series("cases", np.diff(firsts, append=cascade.size)),
            *figures,
        ]
    )
