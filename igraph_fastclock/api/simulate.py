"""Simulated cascades, observed more finely than they step."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import igraph as ig
import numpy as np

from ..clock import Clock
from ..core import timeline
from ..core.arcs import Arcs
from ..core.cascade import Cascade
from ..core.errors import InputError, InputTypeError, check_count, check_number
from ..core.estimate import Estimate
from ..core.types import Array, EdgeTimes, Mode, Seed
from ..graphs import attributes
from ..io import contact_dates
from ..methods.descent import infectors
from ..methods.problem import Problem
from ..methods.spread import dated, delays, simulation, truth
from ..models import DelayCascade, Model, StepModel
from ..models.rule import rule_on
from .dated import contacts_of, stamps_of
from .inputs import arcs_of, clock_of, store_on
from .methods import Request
from .network import Network
from .vertices import find_vertices


def simulate_cascade(
    graph: ig.Graph | Network,
    model: Model,
    sources: Iterable[int | str] | int | str,
    *,
    stretch: int | Iterable[int] | None = 1,
    max_steps: int | None = None,
    mode: Mode = "out",
    rng: Seed = None,
    store: str | None = "time",
    tick: float | None = None,
    start: EdgeTimes = None,
    end: EdgeTimes = None,
    incubation: tuple[float, float] | None = None,
) -> Clock:
    """Run a cascade until it stops spreading, and return its true clock.

    Parameters
    ----------
    graph : igraph.Graph or Network
    model : IndependentCascade, LinearThreshold or DelayCascade
        With ``p_reported`` below 1, some infections spread but get no time. Sources always do.
    sources : vertex ids or names
        Step 0.
    stretch : int, sequence of int, or None
        Observations per step; each vertex lands in one of its step's at random. A sequence
        gives an uneven clock, and must last as long as the cascade. None gives continuous
        times, uniform over ``[step, step + 1)``.
    max_steps : int, optional
        Stop this many steps after the sources; under delays, just before the first case of a
        later generation.
    mode : {"out", "in", "all"}
    rng : int or numpy.random.Generator, optional
        The same seed gives the same cascade.
    store : str or None
        The vertex attribute for the times; the steps go to ``"true_step"``. Without a store,
        the times are in ``clock.to_polars("vertex")``.
    tick : float, optional
        The resolution at which times are recorded, in steps or in the delay's unit; it takes the
        place of `stretch`. A DelayCascade's times are otherwise at its own ``tick``, or exact.
    start, end, incubation
        The dates of the contacts, as for `estimate_clock`; they need a DelayCascade. The times are
        then on their calendar, and each source is infected as its first contact begins.

    Returns
    -------
    Clock
        With a DelayCascade or a `tick`, its ``generations`` and ``infectors()`` are the true ones,
        and its steps are the best clock for those. An infector who went unreported is null.

    References
    ----------
    Kempe, D., Kleinberg, J. and Tardos, E. (2003). Maximizing the spread of influence through a
    social network. Proceedings of KDD, 137-146.

    Examples
    --------
    >>> g = ig.Graph.Tree(7, 2)
    >>> g.simulate_cascade(fc.IndependentCascade(1.0), [0])
    Clock(3 steps, sizes=[1, 2, 4], method='simulated')
    >>> g.vs["time"]
    [0, 1, 1, 2, 2, 2, 2]
    """
    if not isinstance(model, StepModel | DelayCascade):
        raise InputTypeError(
            "model must be an IndependentCascade, a LinearThreshold or a DelayCascade, "
            f"not {model!r}"
        )
    if tick is not None and not 0 < check_number("tick", tick) < np.inf:
        raise InputError(f"tick must be positive, not {tick}")
    is_stretched = not isinstance(stretch, int) or stretch != 1
    if is_stretched and (tick is not None or isinstance(model, DelayCascade)):
        raise InputError("stretch= cannot go with tick= or a DelayCascade; give only tick=")
    single = isinstance(sources, str) or not isinstance(sources, Iterable)
    keys: list[Any] = [sources] if single else list(sources)  # type: ignore[arg-type]
    seeds = np.unique(find_vertices(graph, keys, "sources"))
    if not len(seeds):
        raise InputError("sources is empty; a cascade needs at least one")
    widths = _checked_stretch(stretch)
    store = store_on(graph, store, attributes.TIME)
    if store is not None:
        attributes.check_writable(graph, store, attributes.TRUE_STEP)
    arcs, generator = arcs_of(graph, mode), generator_of(rng)
    n = arcs.n_vertices
    limit = n if max_steps is None else min(n, check_count("max_steps", max_steps, least=0))
    dates = Request("auto", model, start=start, end=end, incubation=incubation)
    if dates.has_dates and not isinstance(model, DelayCascade):
        raise InputError("start= and end= need a DelayCascade, since a step has no length in time")
    dates = dates.checked()
    if isinstance(model, DelayCascade) and dates.has_dates:
        estimate = _with_dates(graph, arcs, model, dates, tick, seeds, limit, generator)
    elif isinstance(model, DelayCascade):
        history = delays.run(arcs, model, seeds, limit, generator)
        estimate = truth.recorded(history, model, tick or model.tick)
    else:
        infected, steps = simulation.run(arcs, model, seeds, limit, generator)
        times = _observe(steps, widths if tick is None else None, generator)
        estimate = _in_steps(arcs, model, Cascade.from_events(n, infected, times), steps)
        if tick is not None:
            generations = np.zeros(n, np.int64)
            generations[infected] = steps
            estimate = truth.recorded(
                truth.with_infectors_drawn(estimate, generations, generator), model, tick
            )
    clock = clock_of(estimate, graph)
    if store is not None:
        attributes.write_cascade(graph, estimate.cascade, store)
        attributes.write_clock(graph, clock._estimate, attributes.TRUE_STEP, store, arcs)
    return clock


def _with_dates(
    graph: ig.Graph | Network,
    arcs: Arcs,
    model: DelayCascade,
    dates: Request,
    tick: float | None,
    sources: Array,
    max_steps: int,
    rng: np.random.Generator,
) -> Estimate:
    found, tick = stamps_of(graph, arcs, dates.start, dates.end), tick or model.tick
    periods = contact_dates.periods_of(found.get("start"), found.get("end"))
    if periods.first == np.inf:
        raise InputError("start: no edge has a date, so leave out start= and end=")
    if dates.end is None and not (tick or periods.unit):
        raise InputError("start= alone is a contact on one tick, so give tick= or end= too")
    contacts = contacts_of(arcs, periods, dates).moved(periods.first)
    history = dated.run(arcs, model, contacts, tick or 1.0, sources, max_steps, rng)
    estimate = truth.recorded(history, model, tick)
    like = next(own for own in found.values() if len(own.times))
    times = timeline.from_own_numbers(periods.first + estimate.cascade.times, like.times)
    cascade = replace(estimate.cascade, times=times, utc=like.utc)
    return replace(estimate, cascade=cascade, dating=contacts.dating)


def _in_steps(arcs: Arcs, model: StepModel, cascade: Cascade, steps: Array) -> Estimate:
    ends = np.unique(np.cumsum(np.bincount(steps)))  # a step with no one reported leaves no trace
    cuts = np.searchsorted(cascade.bounds, np.append(0, ends))
    descent = infectors.of_steps(
        Problem(arcs, cascade), rule_on(arcs, model, cascade.vertices), cuts
    )
    return Estimate(cascade, cuts, "simulated", model, infectors=descent)


def generator_of(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputTypeError(f"rng must be a seed or a numpy Generator, not {rng!r}") from None


def _checked_stretch(stretch: int | Iterable[int] | None) -> Array | None:
    if stretch is None:
        return None
    if isinstance(stretch, Iterable):
        return np.array([check_count("stretch", width) for width in stretch], dtype=np.int64)
    return np.array(check_count("stretch", stretch))


def _observe(steps: Array, widths: Array | None, rng: np.random.Generator) -> Array:
    if widths is None:
        return np.asarray(np.minimum(steps + rng.random(len(steps)), np.nextafter(steps + 1, 0)))
    n_steps = steps.max() + 1
    if widths.ndim == 0:
        widths = np.full(n_steps, widths)
    if len(widths) < n_steps:
        raise InputError(
            f"stretch has {len(widths)} entries, but the cascade ran for {n_steps} steps; "
            "give more, or set max_steps"
        )
    return np.asarray((np.cumsum(widths) - widths)[steps] + rng.integers(widths[steps]))
