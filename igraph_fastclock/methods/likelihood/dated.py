"""The evidence where contacts have dates, by equation (32).

A row's cumulative hazard is H at the end of its spell less H at its start. So it is no one column
of the table of hazards, but a weighted sum of a few.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...core.numbering import labels
from ...core.types import Array
from ..hazard.exposures import EXACT_LAGS, Exposures
from ..hazard.windows import Windows
from .risks import Risks


class Mixtures(NamedTuple):
    """Entry i adds ``amounts[i]`` times a hazard at the lag ``lags[bins[i]]`` to row ``rows[i]``.

    The first `n_at` are for the hazard at a case's infection, and the others for that before it.
    """

    rows: Array  # (n_entries,)
    bins: Array  # (n_entries,)
    amounts: Array  # (n_entries,)
    n_at: int
    lags: Array  # (n_bins,)

    def matrices(self, owners: Array, columns: Array, shape: tuple[int, int]) -> list[Any]:
        """Sum the entries by their `owners` and `columns`, into a sparse matrix for each half."""
        from scipy.sparse import csr_array

        halves = slice(self.n_at), slice(self.n_at, None)
        return [csr_array((self.amounts[h], (owners[h], columns[h])), shape) for h in halves]


def _nodes(longest: float) -> Array:
    """Return the lags between which H is taken as straight, as wide apart as in `binned_lags`."""
    count = int(EXACT_LAGS * np.log(max(longest, EXACT_LAGS) / EXACT_LAGS)) + 2
    beyond = EXACT_LAGS * np.exp(np.arange(count) / EXACT_LAGS)
    return np.concatenate((np.arange(1, EXACT_LAGS), beyond, [np.inf]))


def _on_nodes(nodes: Array, rows: Array, lags: Array, amounts: Array, n_rows: int) -> Any:
    """Share the `amounts` of some `rows` at these `lags` between the `nodes` on either side."""
    from scipy.sparse import csr_array

    places = np.interp(lags, nodes[:-1], np.arange(len(nodes) - 1), right=len(nodes) - 1)
    below, above = np.floor(places).astype(np.int32), np.ceil(places).astype(np.int32)
    shared = np.append(amounts * (1 - places + below), amounts * (places - below))
    return csr_array((shared, (np.tile(rows, 2), np.append(below, above))), (n_rows, len(nodes)))


def mixtures(table: Exposures, exits: Array, windows: Windows) -> Mixtures:
    """Write out every row. `exits`, by receiver, is from `Times.of_receivers`."""
    sent, stops, n_rows = exits[table.senders], exits[table.receivers], len(table.senders)
    ends = np.minimum(windows.closes + windows.shifts[-1], stops)
    lags = np.concatenate((ends, windows.opens + windows.shifts[-1], stops)) - np.tile(sent, 3)
    nodes = _nodes(float(lags.max(where=np.isfinite(lags), initial=1)))
    covered = windows.only(table.to_ranks).covered(stops[table.to_ranks])
    rows = np.flatnonzero(covered)
    at = _on_nodes(nodes, rows, (stops - sent)[rows], covered[rows], n_rows)
    before = sum(
        _on_nodes(nodes, rows, positions - sent[rows], -amounts, n_rows)
        for rows, positions, amounts in windows.changes(sent + 1, stops)
    )
    halves: list[Any] = [at, before]
    for half in halves:
        half.eliminate_zeros()
    used, bins = np.unique(np.concatenate([half.indices for half in halves]), return_inverse=True)
    return Mixtures(
        np.concatenate([labels(half.indptr) for half in halves]),
        bins.astype(np.int32),
        windows.strength * np.concatenate([half.data for half in halves]),
        at.nnz,
        nodes[used],
    )


def risks_of(
    table: Exposures, mixed: Mixtures, columns: Array, backgrounds: Array, n_columns: int
) -> Risks:
    """Give each receiver a group of its own, since no two met the same spells.

    Parameters
    ----------
    columns, backgrounds : (n_entries,) and (n_receivers,) arrays
        The column of each entry of `mixed`, and of each receiver's background.
    """
    from scipy import sparse

    shape, cases = (len(table.counts), n_columns), table.cases
    at, before = mixed.matrices(table.receivers[mixed.rows], columns, shape)
    own = sparse.csr_array((np.ones(shape[0]), backgrounds, np.arange(shape[0] + 1)), shape)
    at, before = at + own, before + own
    censored = table.n_ranks + np.flatnonzero(table.counts[table.n_ranks :])
    groups = sparse.vstack((at[cases], before[censored]), "csr")
    survived = np.array([np.zeros(n_columns), np.ones(len(cases)) @ before[cases]])
    return Risks(
        groups.indptr.astype(np.int64),
        groups.indices.astype(np.int32),
        groups.data,
        table.counts[np.append(cases, censored)],
        len(cases),
        survived,
    )
