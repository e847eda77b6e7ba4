"""Simulated cascades, observed more finely than they step."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import igraph as ig
import numpy as np

from ..clock import Clock
from ..core.cascade import Cascade
from ..core.errors import InputError, InputTypeError, check_count
from ..core.estimate import Estimate
from ..core.types import Array, Mode, Seed
from ..graphs import attributes
from ..methods import infectors
from ..methods.spread import simulation
from ..models import StepModel
from ..models.rule import rule_on
from .inputs import arcs_of, clock_of, store_on
from .network import Network
from .vertices import find_vertices


def simulate_cascade(
    graph: ig.Graph | Network,
    model: StepModel,
    sources: Iterable[int | str] | int | str,
    *,
    stretch: int | Iterable[int] | None = 1,
    max_steps: int | None = None,
    mode: Mode = "out",
    rng: Seed = None,
    store: str | None = "time",
) -> Clock:
    """Run a cascade until a step infects nobody, and return its true clock.

    Parameters
    ----------
    graph : igraph.Graph or Network
    model : IndependentCascade or LinearThreshold
        With ``p_reported`` below 1, some infections spread but get no time. Sources always do.
    sources : vertex ids or names
        Step 0.
    stretch : int, sequence of int, or None
        Observations per step; each vertex lands in one of its step's at random. A sequence
        gives an uneven clock, and must last as long as the cascade. None gives continuous
        times, uniform over ``[step, step + 1)``.
    max_steps : int, optional
        Stop this many steps after the sources.
    mode : {"out", "in", "all"}
    rng : int or numpy.random.Generator, optional
        The same seed gives the same cascade.
    store : str or None
        The vertex attribute for the times; the steps go to ``"true_step"``. Without a store,
        the times are in ``clock.to_polars("vertex")``.

    Examples
    --------
    >>> g = ig.Graph.Tree(7, 2)
    >>> g.simulate_cascade(fc.IndependentCascade(1.0), [0])
    Clock(3 steps, sizes=[1, 2, 4], method='simulated')
    >>> g.vs["time"]
    [0, 1, 1, 2, 2, 2, 2]
    """
    if not isinstance(model, StepModel):
        raise InputTypeError(
            f"model must be an IndependentCascade or a LinearThreshold, not {model!r}"
        )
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
    infected, steps = simulation.run(arcs, model, seeds, limit, generator)
    cascade = Cascade.from_events(n, infected, _observe(steps, widths, generator))
    ends = np.unique(np.cumsum(np.bincount(steps)))  # a step with no one reported leaves no trace
    cuts = np.searchsorted(cascade.bounds, np.append(0, ends))
    descent = infectors.of_steps(arcs, cascade, rule_on(arcs, model, infected), cuts)
    clock = clock_of(Estimate(cascade, cuts, "simulated", model, infectors=descent), graph)
    if store is not None:
        attributes.write_cascade(graph, cascade, store)
        attributes.write_clock(graph, clock._estimate, attributes.TRUE_STEP, store, arcs)
    return clock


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
