"""The four groupings in which cases are compared with what a hazard expects."""

from __future__ import annotations

import numpy as np

from ...core.checks import By, Check, Checks
from ...core.numbering import labels
from ...core.types import Array
from ..hazard.exposures import Exposures, Times
from ..hazard.lags import Lags
from ..hazard.model import Hazard
from ..hazard.windows import Windows
from ..likelihood import evidence
from ..numerics import ROUNDING
from . import residuals
from .residuals import Curve, Exposed

_NEIGHBOURS = np.array([1.0, 2, 3, 5, 9, 17, 33, 65, 129])
_LAGS = np.array([0.5, 0.75, 1, 1.5, 2, 4])  # in median delays
_WINDOWS = np.arange(1, 8) / 8  # the shares of the cases at which a window of time opens
_CLEAR_RECORD = 2  # a sender that caused this many times more or fewer than expected


def exposed(
    table: Exposures, times: Times, hazard: Hazard, windows: Windows | None = None
) -> Exposed:
    """Write out a hazard for a table on some time scale."""
    kernel, cascades, exits = hazard.kernel, table.cascades, times.of_receivers(table)
    slices = kernel.slices(float(times.ends.max()))
    below = kernel.chances(slices)[0][:-1, 0]
    moments, nows, ptr, backgrounds = evidence.backgrounds_of(table, times, slices)
    at, before = backgrounds.hazards(hazard.x, Lags.of(kernel, slices))
    # Routes go on for a while after a finished record. Each cascade's curve starts from zero.
    nows[ptr[1:] - 1] = times.ends + (not times.ongoing) * 2 * kernel.median
    background = Curve(np.insert(nows, ptr[:-1], times.starts + 1), np.insert(before, ptr[:-1], 0))
    multipliers = hazard.multipliers(table)
    opens = np.append(slices.opens[:-1].clip(0.5), slices.opens[-2] + 4 * kernel.median)
    return Exposed(
        table,
        cascades,
        exits,
        exits < times.ends[cascades],
        np.asarray(hazard.chances(table.arcs), np.float64),
        np.ones(1) if multipliers is None else multipliers,
        Curve(opens + 0.5, np.append(below, 1.0)),
        np.ones(len(exits)) * hazard.susceptibility(table.vertices),
        background,
        ptr + np.arange(len(ptr)),
        at[moments],
        1 - hazard.p_reported,
        windows or Windows(),
    )


def _by_sender(table: Exposures, rows: Array) -> Array:
    """Group the (2, n_rows) residuals `rows` by what each row's sender did along its other arcs.

    The groups shade into each other, or a hub near a border would have its cases on one side of it
    and those who escaped on the other.
    """
    each = rows / table.counts[labels(table.ptr)].clip(1)
    observed, expected = (
        np.bincount(table.senders, total)[table.senders] - own
        for total, own in zip(rows, each, strict=True)
    )
    record = (np.log((1 + observed) / (1 + expected)) / np.log(_CLEAR_RECORD)).clip(-1, 1)
    return np.asarray(
        rows @ np.column_stack((-record.clip(max=0), 1 - abs(record), record.clip(0)))
    )


def _check(starts: Array, totals: Array, dispersion: float = 1.0) -> Check:
    """Test the (2, n_groups) `totals` as Poisson counts, in those groups at `starts` with any."""
    from scipy.special import gammainc, gammaincc

    kept = totals.max(axis=0) > ROUNDING**0.5
    observed, expected = totals[:, kept].clip(0)
    counts, means = observed / dispersion, expected / dispersion
    tails = np.minimum(gammainc(counts + ROUNDING, means + ROUNDING), gammaincc(counts + 1, means))
    return Check(starts[kept], observed, expected, np.minimum(2 * tails, 1))


def checks_of(data: Exposed, median: float, unit: float) -> Checks:
    """Compare in all four ways. `unit` is the length of a position, and `median` a typical lag."""
    rows, receivers = residuals.by_row(data)
    times = data.exits[data.is_case & (data.table.counts > 0)]
    times.sort()
    windows = np.unique(times[(_WINDOWS * len(times)).astype(int)]) if len(times) else times
    lags = np.unique(np.append(1, np.rint(_LAGS * median).clip(1)))
    by_count, by_lag, by_time = (
        residuals.by_group(data, receivers, grouping, edges)
        for grouping, edges in enumerate((_NEIGHBOURS, lags, windows))
    )
    return {
        By.NEIGHBOURS: _check(np.append(0, _NEIGHBOURS), by_count),
        By.LAG: _check(np.append(-np.inf, lags * unit), by_lag),
        # Two arcs of one sender each help to choose the other's group, and so count twice.
        By.SENDER: _check(np.arange(3.0), _by_sender(data.table, rows), dispersion=2),
        By.TIME: _check(np.append(0, windows * unit), by_time),
    }
