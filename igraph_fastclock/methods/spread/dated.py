"""Run the delay model over contacts that have dates, by equation (32).

Each arc makes attempts as a Poisson process with its hazard, and one counts only if the contact
existed at the time. Time runs from the first date of any contact.
"""

import heapq

import numpy as np

from ...core.arcs import Arcs
from ...core.contacts import DatedContacts
from ...core.jit import kernel
from ...core.lineage import depths
from ...core.numbering import labels
from ...core.types import Array
from ...models import DelayCascade
from ...models.contacts import chances_along
from ...models.independent import hazard_of
from ..numerics import NEARLY_ZERO
from . import delays


@kernel
def _quickest(ptr: Array, heads: Array, attempts: Array, times: Array) -> Array:
    """Dijkstra's search, which lowers `times` in place and returns each vertex's infector.

    Parameters
    ----------
    ptr, heads : (n_vertices + 1,) and (n_attempts,) arrays
        The attempts of each vertex, and on whom each is made.
    attempts : (n_attempts, 3) array
        The lag of each, and the times from which and up to which it would count.
    times : (n_vertices,) array
        When each vertex would be infected from outside.
    """
    infectors = np.full(len(times), -1)
    waiting = [(times[v], v) for v in range(len(times)) if times[v] < np.inf]
    heapq.heapify(waiting)
    while waiting:
        now, u = heapq.heappop(waiting)
        if now > times[u]:
            continue
        for k in range(ptr[u], ptr[u + 1]):
            then, v = now + attempts[k, 0], heads[k]
            if attempts[k, 1] <= then < min(attempts[k, 2], times[v]):
                times[v], infectors[v] = then, u
                heapq.heappush(waiting, (then, v))
    return infectors


def _attempts(
    arcs: Arcs, model: DelayCascade, contacts: DatedContacts, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """Draw the attempts. Return the arc of each, its lag, and its incubation period."""
    totals = np.zeros(arcs.n_arcs) + hazard_of(chances_along(arcs, model))
    chosen = np.arange(arcs.n_arcs).repeat(rng.poisson(totals))
    scaled = totals[chosen] * contacts.persistence
    shares = np.expm1(-scaled * rng.random(len(chosen))) / np.expm1(-scaled)
    incubations = np.zeros(len(chosen))
    if contacts.dating.incubation:
        incubations = rng.gamma(*contacts.dating.gamma, len(chosen))
    return chosen, np.maximum(model.delay.ppf(shares), NEARLY_ZERO), incubations


def run(
    arcs: Arcs,
    model: DelayCascade,
    contacts: DatedContacts,
    tick: float,
    sources: Array,
    max_steps: int,
    rng: np.random.Generator,
) -> delays.History:
    """Simulate from the `sources`, each of which is infected as its first contact begins.

    `tick` is how long a contact lasts that has only a start.
    """
    n, tails = arcs.n_vertices, labels(arcs.indptr)
    opens, closes = (ends * tick for ends in contacts.in_ticks(np.arange(arcs.n_arcs), tick))
    chosen, lags, incubations = _attempts(arcs, model, contacts, rng)
    along = np.column_stack((lags, opens[chosen] + incubations, closes[chosen] + incubations))
    senders, receivers = delays.by_unrecorded_routes(arcs, model, rng)
    by_route = np.tile([0, -np.inf, np.inf], (len(senders), 1))
    by_route[:, 0] = np.maximum(model.delay.ppf(rng.random(len(senders))), NEARLY_ZERO)
    senders = np.append(tails[chosen], senders)
    order = np.argsort(senders, kind="stable")

    times, first_contacts = delays.from_outside(n, model, rng), np.full(n, np.inf)
    times[times >= max(np.max(e, where=e < np.inf, initial=0) for e in (opens, closes))] = np.inf
    np.minimum.at(first_contacts, tails, opens.clip(0))
    times[sources] = np.nan_to_num(first_contacts[sources], posinf=0)
    infectors = _quickest(
        senders[order].searchsorted(np.arange(n + 1)),
        np.append(arcs.indices[chosen], receivers)[order].astype(np.int64),
        np.vstack((along, by_route))[order],
        times,
    )
    history = delays.History(times, depths(infectors), infectors)
    return delays.as_reported(history, np.inf, model, sources, max_steps, rng)
