"""Equation (34): who is infected next, in a cascade that is under way."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...core import progress
from ...core.numbering import labels
from ...core.types import Array
from ..hazard.terms.reporting import censored
from ..numerics import ALMOST_SURE, NEARLY_ZERO, midpoints
from ..problem import Problem
from .learn import Learned
from .scales import Outlook, with_first_as_sources

TOPS = (10, 100)
MOST_RANKINGS = 2000  # which place a share of hits to within about 1%


def chances(problem: Problem, outlooks: Sequence[Outlook], learned: Learned) -> Array:
    """Return each vertex's chance of being the next case, if there is one.

    The vertices that no arc reaches differ only in a small hazard, and share the last row.
    """
    from scipy.sparse import csr_array

    arcs, cascade = problem.arcs, problem.cascade
    is_free = np.ones(arcs.n_vertices, bool)
    is_free[cascade.vertices] = False
    leaving = arcs.leaving(cascade.vertices)
    sent = labels(cascade.bounds).repeat(
        arcs.indptr[cascade.vertices + 1] - arcs.indptr[cascade.vertices]
    )
    is_live = is_free[arcs.indices[leaving]]
    leaving, sent = leaving[is_live], sent[is_live]
    reached, rows = np.unique(arcs.indices[leaving], return_inverse=True)
    is_free[reached] = False
    unreached, n_unreached = learned.proneness * is_free, np.count_nonzero(is_free)
    proneness = np.append(learned.proneness[reached], unreached.sum() / max(1, n_unreached))
    counts = np.append(np.ones(len(reached)), n_unreached)
    summing = csr_array(
        (np.ones(len(rows)), (rows, np.arange(len(rows)))), (len(counts), len(rows))
    )
    p = learned.p[leaving, None].clip(max=ALMOST_SURE)

    log_weights, by_outlook = [], []
    for log_weight, arrived, waited in outlooks:
        background = learned.rates @ [waited, cascade.sizes @ arrived]
        hazards = np.outer(proneness, background) - summing @ np.log1p(-p * arrived[sent])
        unseen = censored(hazards, 1 - learned.p_reported)[0]  # [row, stage], as a logarithm
        nobody, own = counts @ unseen, -np.expm1(np.diff(unseen))
        own /= 1 - own / 2  # half-way through a stage, the others must not have come yet
        in_stage = -np.diff(np.exp(nobody - nobody[0]))
        log_weights.append(log_weight + nobody[0])
        by_outlook.append(own @ (in_stage / (counts @ own + NEARLY_ZERO)))
    by_row = np.exp(np.array(log_weights) - max(log_weights)) @ by_outlook + NEARLY_ZERO
    found = unreached * by_row[-1] / (proneness[-1] + NEARLY_ZERO)
    found[reached] = by_row[:-1]
    return np.asarray(found / (found.sum() or 1))


def hits(rank: Callable[[Problem], Array], problems: Sequence[Problem]) -> Array:
    """Return the share of the cases that a rule had among its best, for each of `TOPS`.

    It sees only the observations before each case. Equal scores count as if in a random order.
    """
    firsts = [with_first_as_sources(problem).opening for problem in problems]
    stops = [
        (k, stop)
        for k, p in enumerate(problems)
        for stop in range(firsts[k], p.cascade.n_observations)
    ]
    if len(stops) > MOST_RANKINGS:
        stops = [stops[int(share * len(stops))] for share in midpoints(MOST_RANKINGS)]
    found, n_cases = np.zeros(len(TOPS)), 0
    for k, stop in stops:
        progress.checkpoint("ranking who is next")
        whole, so_far = problems[k].cascade, problems[k].cascade.until(stop)
        scores = rank(replace(problems[k], cascade=so_far, ongoing=True)).astype(np.float32)
        scores[so_far.vertices] = -1
        own, scores = scores[whole.vertices[so_far.size : whole.bounds[stop + 1]]], np.sort(scores)
        below, up_to = scores.searchsorted(own), scores.searchsorted(own, "right")
        places = np.array(TOPS)[:, None] - (len(scores) - up_to)
        found, n_cases = (
            found + (places / (up_to - below)).clip(0, 1).sum(axis=1),
            n_cases + len(own),
        )
    return found / max(1, n_cases)
