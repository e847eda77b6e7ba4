"""Expected counts as `Evidence`, which is all that the delay model's likelihood needs."""

from __future__ import annotations

import numpy as np

from ....core.types import Array
from ...fitting.risks import EDGES, FELL, RESISTED, UNTIMED, Risks
from ...numerics import ALMOST_SURE
from ..evidence import Evidence
from ..lags import Slices
from .beliefs import Beliefs, Expected, slices_of

_NEGLIGIBLE = 1e-9  # of a case


def _singles(columns: Array, weights: Array) -> Risks:
    """Make a row for each of the `columns`, in which `weights` cases fell to that hazard alone."""
    count = len(columns)
    return Risks.of(np.arange(count + 1), columns, np.ones(count), weights, np.full(count, FELL))


def evidence_of(beliefs: Beliefs, expected: Expected, recorded: Evidence) -> Evidence:
    """Lay out the expected counts as if they had been seen.

    A class of arcs is a kind and a lag, where lag 0 stands for one past every delay. `recorded` is
    the evidence of the ticks as they stand, for the counts that do not change.
    """
    from scipy import sparse

    grid, kinds, untimed = beliefs.grid, beliefs.kinds, beliefs.untimed
    successes, failures = (expected.arcs[:, fate].ravel() for fate in range(2))
    n_classes, lags = len(successes), slices_of(grid)
    struck = np.flatnonzero(expected.struck > _NEGLIGIBLE)
    # The table has each class's hazard at its lag, then that before its lag, then the backgrounds:
    # of each moment in `struck`, of all that was resisted, and of each cascade's untimed vertices.
    first_background, is_finite = 2 * n_classes, np.arange(n_classes) % (grid.reach + 1) > 0
    hit = np.flatnonzero(successes > _NEGLIGIBLE)
    resisted = np.concatenate(
        (failures * is_finite, successes + failures, np.zeros(len(struck)), [1])
    )
    columns = np.flatnonzero(resisted)
    tries = untimed.tries(beliefs.chances)
    n_rows, before = len(untimed.counts), len(struck) + 1
    own = sparse.csr_array((np.ones(n_rows), before + untimed.cascades, np.arange(n_rows + 1)))
    rows = sparse.hstack((tries, own), "csr")
    risks = (
        _singles(hit, successes[hit]),
        _singles(first_background + np.arange(len(struck)), expected.struck[struck]),
        Risks.of([0, len(columns)], columns, resisted[columns], [1], [RESISTED]),  # type: ignore[arg-type]
        Risks.of(
            rows.indptr,
            n_classes + rows.indices,
            rows.data,
            untimed.counts,
            np.full(n_rows, UNTIMED),
        ),
    )
    of_classes = (np.tile(np.append(np.inf, ends), kinds.count) for ends in lags)
    kind, escapes = np.arange(n_classes) // (grid.reach + 1), untimed.counts @ tries
    n_cases = int((~grid.is_known_source).sum())
    return recorded._replace(
        risks=Risks.joined(risks),
        slices=Slices(*map(np.concatenate, zip(of_classes, lags, strict=True))),
        parameters=EDGES + kind if kinds.levels is None else np.full(n_classes, -1),
        known_chances=np.zeros(n_classes)
        if kinds.levels is None
        else np.minimum(kinds.levels[kind], ALMOST_SURE),
        tries=successes + failures + escapes,
        escapes=escapes,
        earlier=np.vstack(
            (grid.earlier[struck], expected.resisted @ grid.earlier, untimed.earlier),
            dtype=np.float32,
            casting="same_kind",
        ),
        durations=np.concatenate((np.ones(len(struck)), [expected.resisted.sum()], untimed.moments))
        / grid.per_tick,
        exposed=np.concatenate(
            (expected.struck[struck], [1], np.bincount(untimed.cascades, untimed.counts))
        ),
        n_cases=n_cases,
        moment=1 / grid.per_tick,
        spare_falls=float(successes[hit].sum() + expected.struck[struck].sum()) - n_cases,
    )
