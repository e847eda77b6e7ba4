"""All that the likelihood needs to know of some cascades, counted once for a whole fit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.jit import kernel_once_it_pays
from ...core.numbering import combined
from ...core.types import Array
from ..hazard import earlier
from ..hazard.exposures import Exposures, Times, binned_lags
from ..hazard.lags import LagKernel, Slices
from ..hazard.model import Terms, pairs_of
from ..hazard.terms.factors import Pairs
from ..hazard.terms.outside import Backgrounds
from ..hazard.terms.transmission import Classes
from ..hazard.windows import Windows
from . import dated
from .risks import Risks, grouped

_NO_SLICES, _NO_FACTORS = Slices(np.empty(0), np.empty(0)), np.empty((0, 0))


class Evidence(NamedTuple):
    """The columns of the table of hazards, which are the classes and then the backgrounds."""

    risks: Risks
    slices: Slices  # of the bins of the arcs' lags, and then of the unrecorded routes
    classes: Classes
    backgrounds: Backgrounds
    exponents: Array  # (n_columns, n_ratios) as in `factors.multiply`, or empty with no factor
    n_cases: float
    #: With hidden moments each cause that strikes has a group, so that this many more strike than
    #: there are cases.
    n_spare: float = 0.0


@kernel_once_it_pays(lambda table, *rest: 3 * len(table.counts))
def _moments(table: Exposures, times: Times) -> tuple[Array, Array, Array, Array, Array]:
    """Find the moments at which receivers left the risk set: those of cases, then each end.

    Returns
    -------
    moments : (n_receivers,) array
        That of each receiver which counts.
    firsts, stops, nows : (n_moments,) arrays
        As `earlier.counted` takes them.
    waited : (n_moments,) array
        As in `Backgrounds`.
    """
    room = len(times.positions) + len(times.ends)
    moments, used = np.zeros(len(table.counts), np.int32), 0
    firsts, stops = np.zeros(room, np.int64), np.zeros(room, np.int64)
    nows, waited = np.zeros(room), np.zeros(room)
    for cascade in range(len(times.ends)):
        first, last = table.observation_ptr[cascade], table.observation_ptr[cascade + 1]
        start, end = times.starts[cascade], times.ends[cascade]
        for observation in range(first, last):
            now, has_case = times.positions[observation], False
            for v in range(table.bounds[observation], table.bounds[observation + 1]):
                moments[v], has_case = used, has_case or table.counts[v] > 0
            firsts[used], stops[used], nows[used] = first, observation, now
            waited[used] = max(now - start - 1, 0.0)
            used += has_case
        firsts[used], stops[used], nows[used] = first, last, end if times.ongoing else np.inf
        waited[used] = max(end - start - 1, 0.0)
        for v in range(table.censored_ptr[cascade], table.censored_ptr[cascade + 1]):
            moments[v] = used
        used += 1
    return moments, firsts[:used], stops[:used], nows[:used], waited[:used]


def backgrounds_of(
    table: Exposures, times: Times, routes: Slices
) -> tuple[Array, Array, Array, Backgrounds]:
    """Make a background for each of the `_moments`, with the earlier cases in these slices.

    Returns
    -------
    moments, nows : (n_receivers,) and (n_moments,) arrays
        The moment of each receiver, and the position of each moment.
    ptr : (n_cascades + 1,) array
        The first moment of each cascade, and the end.
    backgrounds : Backgrounds
    """
    moments, firsts, stops, nows, waited = _moments(table, times)
    counted = earlier.counted(times.positions, table.bounds, firsts, stops, nows, routes.opens)
    backgrounds = Backgrounds(np.arange(len(nows)), waited, 1.0, counted, routes.widths)
    return moments, nows, firsts.searchsorted(table.observation_ptr), backgrounds


class Columns(NamedTuple):
    """Where a table of exposures stands in the table of hazards."""

    of_rows: Array  # (n_rows,), or with `mixed` a column for each of its entries
    of_backgrounds: Array  # (n_receivers,)
    mixed: dated.Mixtures | None


def collect(
    table: Exposures, times: Times, terms: Terms, kernel: LagKernel, windows: Windows | None = None
) -> Evidence:
    """Count what a table shows on some time scale, for these terms and any kernel like this one."""
    return with_columns(table, times, terms, kernel, windows)[0]


def with_columns(
    table: Exposures, times: Times, terms: Terms, kernel: LagKernel, windows: Windows | None
) -> tuple[Evidence, Columns]:
    """`collect`, and say where each row and each receiver went."""
    (soonest, horizon), exits = kernel.window, times.of_receivers(table)
    if windows is None:
        mixed, (bins, lags) = None, binned_lags(table.ptr, table.senders, exits, float(horizon))
    else:
        mixed = dated.mixtures(table, exits, windows)
        bins, lags = mixed.bins, mixed.lags
    routes = _NO_SLICES
    if terms.outside.unrecorded != 0:
        routes = kernel.slices(float(times.ends.max()))
    moments, _, _, backgrounds = backgrounds_of(table, times, routes)

    columns, of_class, of_background = bins, np.arange(len(lags)), backgrounds.moments
    arcs, exponents = of_class, _NO_FACTORS
    if terms.factors or not terms.transmission.is_uniform:
        pairs = pairs_of(table) if terms.factors else Pairs(*[table.arcs] * 3)
        pairs = pairs if mixed is None else Pairs(*(own[mixed.rows] for own in pairs))
        columns, rows, moments, of_background, exponents = _told_apart(
            table, pairs, terms, bins, moments
        )
        of_class, arcs = bins[rows].astype(np.int64), pairs.arcs[rows]
    can_act = np.ones(len(of_class) + len(of_background), bool)
    can_act[: len(of_class)] = ((lags >= soonest) & (lags < horizon))[of_class]
    of_receivers = moments + len(of_class)
    if mixed is None:
        risks = grouped(table.ptr, columns, of_receivers, table.counts, table.n_ranks, can_act)
    else:
        risks = dated.risks_of(table, mixed, columns, of_receivers, len(can_act))
    collected = Evidence(
        risks,
        Slices(*map(np.concatenate, zip(Slices.around(lags), routes, strict=True))),
        terms.transmission.classes(arcs, of_class),
        backgrounds._replace(moments=of_background),
        exponents,
        float(risks.counts[: risks.n_infected].sum()),
    )
    return collected, Columns(columns, of_receivers, mixed)


def _told_apart(
    table: Exposures, pairs: Pairs, terms: Terms, bins: Array, moments: Array
) -> tuple[Array, Array, Array, Array, Array]:
    """Split the `bins` of some rows' lags and the `moments` by whatever else the hazard depends on.

    Returns
    -------
    classes, rows : (n_rows,) and (n_classes,) arrays
        The class of each of the `pairs`, and one of each class.
    backgrounds, their_moments : (n_receivers,) and (n_backgrounds,) arrays
        The background of each receiver, and the moment of each background.
    exponents : (n_columns, n_ratios) array
        As in `Evidence`.
    """
    factors, keys = terms.factors, terms.transmission.keys(pairs.arcs)
    levels = [factor.levels_of(pairs) for factor in factors]
    classes, rows = combined([bins, *levels] if keys is None else [bins, keys, *levels])
    of_receivers = [f.levels[table.vertices] for f in factors if f.role == "receiver"]
    backgrounds, receivers = combined([moments, *of_receivers])
    blocks = []
    for factor, own in zip(factors, levels, strict=True):
        on_backgrounds = np.zeros((len(receivers), factor.n_ratios))
        if factor.role == "receiver":
            on_backgrounds = factor.values[factor.levels[table.vertices[receivers]]]
        blocks.append(np.vstack((factor.values[own[rows]], on_backgrounds)))
    exponents = np.hstack(blocks, dtype=np.float64) if blocks else _NO_FACTORS
    return classes, rows, backgrounds, moments[receivers].astype(np.int64), exponents
