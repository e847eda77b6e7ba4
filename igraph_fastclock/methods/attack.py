"""The secondary attack rate: the chance that a case infects one contact, unless another does first.

It is `p_edge` for each group of contacts, under the steps or the delay that a clock has found.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core import timeline
from ..core.arcs import Arcs
from ..core.contacts import DatedContacts
from ..core.estimate import Estimate
from ..core.kinds import Labels
from ..core.numbering import renumbered
from ..core.tracing import Origin, Tracing
from ..models import DelayCascade
from . import households
from .delays.fit import DelayFit
from .hazard.terms.base import EDGES, probability
from .moments.drawn import with_hidden_moments
from .moments.steps import a_tick_per_step, one_tick
from .problem import Pool, Problem


class AttackRate(NamedTuple):
    group: Hashable
    exposed: int  # vertices that were still at risk when such a contact of theirs was infected
    cases: int  # among those, whoever infected them
    rate: float
    low: float
    high: float


def _problem(
    clock: Estimate, arcs: Arcs, groups: Labels | None, contacts: DatedContacts | None
) -> Problem:
    """Return what a clock was estimated from, with any undated cases at their likeliest times."""
    vertices, traced = clock.cascade.vertices, np.flatnonzero(clock.has_origin(Origin.TRACED))
    infectors = traced
    if clock.infectors is not None and len(traced):
        infectors = clock.infectors.get().likeliest_contacts()[0][traced]
    imported = vertices[clock.has_origin(Origin.IMPORTED)]
    problem = Problem(
        arcs,
        clock.cascade,
        ongoing=clock.matured is not None,
        kinds=groups,
        ignores_bystanders=True,
        tracing=Tracing(vertices[traced], vertices[infectors], imported),
        contacts=contacts and contacts.moved(timeline.since_zero(clock.cascade.times)),
    )
    if isinstance(clock.model, DelayCascade):
        return replace(problem, given_tick=clock.model.tick).on_grid()
    return a_tick_per_step(problem, clock.cuts)


def _counts(pool: Pool, fit: DelayFit) -> tuple[list[int], list[int]]:
    """Count the exposed of each group, and the cases among them."""
    table, transmission = pool.table, fit.terms.transmission
    size = transmission.n_kinds
    keys = table.receivers * np.int64(size) + transmission.kinds_of(table.arcs)
    if pool.standing is not None:  # only those who were in contact after the sender's infection
        keys = keys[np.diff(pool.standing.changes.indptr) > 0]
    pairs = renumbered(keys)[0]
    receivers, groups = np.divmod(pairs, size)
    exposed = np.bincount(groups, table.counts[receivers], size).astype(np.int64)
    return exposed.tolist(), np.bincount(groups[receivers < table.n_ranks], minlength=size).tolist()


def rates(
    clocks: Sequence[Estimate], arcs: Arcs, groups: Labels | None, contacts: DatedContacts | None
) -> list[AttackRate]:
    """Fit the cascades of some `clocks`, which share a model, with a rate for each group."""
    problems = households.recognised([_problem(own, arcs, groups, contacts) for own in clocks])
    model = clocks[0].model
    delay, start = model.delay if isinstance(model, DelayCascade) else one_tick(), None
    if getattr(model, "p_external", None) == 0:  # where the outside fits as well, arcs keep it
        start = DelayFit(problems, None, delay, is_closed=True)
    fit = DelayFit(problems, None, delay, start)
    is_coarse = clocks[0].verdict == "coarse"
    fit = with_hidden_moments(fit, True) if is_coarse else fit.with_true_sources().refined()
    found, counts = [], zip(*_counts(Pool(fit.problems), fit), strict=True)
    names = ("all",) if groups is None else groups.names
    for place, (name, (exposed, cases)) in enumerate(zip(names, counts, strict=False), EDGES):
        if exposed:
            hazards = fit.x[place], *fit.interval(place)
            found.append(AttackRate(name, exposed, cases, *map(probability, hazards)))
    return found
