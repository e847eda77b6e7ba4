"""Expected counts as `Evidence`, which is all that the likelihood needs."""

from __future__ import annotations

import numpy as np

from ...core.types import Array
from ..hazard.lags import Slices
from ..hazard.terms.outside import Backgrounds
from ..hazard.terms.transmission import Classes
from ..likelihood.evidence import Evidence
from ..likelihood.risks import Risks
from ..numerics import NEARLY_ZERO
from .beliefs import Beliefs, Expected, slices_of

_NEGLIGIBLE = 1e-9  # of a case


def _backgrounds(beliefs: Beliefs, struck: Array, escaped: Array) -> Backgrounds:
    """Make one for each moment in `struck`, one for all that was `escaped`, and one per cascade."""
    grid, censored = beliefs.grid, beliefs.censored
    at_moments = np.vstack(
        (grid.earlier[struck], escaped @ grid.earlier / (escaped.sum() + NEARLY_ZERO))
    )
    earlier = np.vstack((np.pad(at_moments, ((0, 0), (1, 0))), censored.earlier))
    return Backgrounds(
        np.arange(len(earlier)),
        np.append(np.zeros(len(at_moments)), censored.waited),
        1 / grid.per_tick,
        earlier.astype(np.float32),
        np.ones(grid.reach + 1),
    )


def evidence_of(beliefs: Beliefs, expected: Expected) -> Evidence:
    """Lay out the expected counts as if they had been seen.

    A class of arcs is a kind and a lag, where lag 0 stands for one past every delay. Each cause
    that struck is a group of cases, with that one column.
    """
    from scipy import sparse

    grid, kinds, censored = beliefs.grid, beliefs.kinds, beliefs.censored
    successes, failures = (expected.arcs[:, fate].ravel() for fate in range(2))
    hit, struck = (np.flatnonzero(counts > _NEGLIGIBLE) for counts in (successes, expected.struck))
    backgrounds = _backgrounds(beliefs, struck, expected.escaped)
    n_classes, n_infected = len(successes), len(hit) + len(struck)
    survived = np.zeros((2, n_classes + len(backgrounds.moments)))
    survived[:, :n_classes] = failures, successes + failures
    survived[0, n_classes + len(struck)] = expected.escaped.sum()
    n_rows, ends = len(censored.counts), len(struck) + 1 + censored.cascades
    own = sparse.csr_array((censored.susceptibility, ends, np.arange(n_rows + 1)))
    rows = sparse.hstack((censored.tries(beliefs.chances), own), "csr")
    counts = np.concatenate((successes[hit], expected.struck[struck], censored.counts))
    risks = Risks(
        np.append(np.arange(n_infected), n_infected + rows.indptr),
        np.concatenate((hit, n_classes + np.arange(len(struck)), rows.indices), dtype=np.int32),
        np.append(np.ones(n_infected), rows.data),
        counts,
        n_infected,
        survived,
    )
    kind, lag = np.divmod(np.arange(n_classes), grid.reach + 1)
    known = np.zeros(n_classes) if kinds.levels is None else kinds.levels[kind]
    classes = Classes(lag, kinds.places[kind], known, kinds.factors[kind])
    slices = Slices(*(np.tile(np.append(np.inf, ends), 2) for ends in slices_of(grid)))
    n_cases = float((~grid.is_known_source).sum())
    n_spare = float(counts[:n_infected].sum()) - n_cases
    return Evidence(risks, slices, classes, backgrounds, np.empty((0, 0)), n_cases, n_spare)
