"""Every method on one cascade, side by side."""

from __future__ import annotations

from dataclasses import replace
from time import perf_counter

import igraph as ig
import polars as pl

from ..clock import Clock
from ..core import progress
from ..core.estimate import Batch, Estimate
from ..core.types import Distribution, Kinds, Mode, Tick, Times
from ..models import Model
from ..report import tables
from .inputs import arcs_of, cascade_of, per_vertex
from .methods import Request
from .metrics import Steps, distortion
from .network import Network


def compare_methods(
    graph: ig.Graph | Network,
    time: Times = "time",
    *,
    reference: Steps | str | None = None,
    model: Model | None = None,
    n_sources: int | None = None,
    mode: Mode = "out",
    ongoing: bool = False,
    exact: bool | None = None,
    delay: Distribution | None = None,
    tick: Tick | None = None,
    kinds: Kinds | None = None,
) -> pl.DataFrame:
    """Run each method on one cascade, and return a row for each. Nothing is stored.

    Parameters
    ----------
    graph : igraph.Graph or Network
    time : str, sequence or mapping
        Each vertex's time of infection, in any form that `estimate_clock` takes.
    reference : Clock, sequence or str, optional
        The true steps, or the vertex attribute that holds them, to measure ``distortion`` from.
    model, n_sources, mode, ongoing, exact, delay, tick, kinds
        As for `estimate_clock`. Each goes to the methods that take it, and the others fit what
        they lack.

    Returns
    -------
    polars.DataFrame
        The rows are ``none`` (a step per timestamp), ``fastclock``, ``dp``, ``likelihood``,
        ``delay`` and ``auto``. Each has its number of ``steps``, their ``median_width``, the
        ``distortion``, the ``seconds`` that it took, and any ``warning``.

    Examples
    --------
    >>> g = ig.Graph.Tree(15, 2)
    >>> truth = g.simulate_cascade(fc.IndependentCascade(1.0), [0], stretch=3, rng=1)
    >>> g.compare_methods(reference=truth).select("method", "steps", "distortion").row(3)
    ('likelihood', 4, 0.0)
    """
    request = Request("auto", model, n_sources, ongoing, exact, delay, tick, kinds).checked()
    cascade = cascade_of(graph, time)
    arcs, truth = arcs_of(graph, mode, cascade.vertices), per_vertex(graph, reference, "reference")

    def error(estimate: Estimate) -> float | None:
        return None if truth is None else distortion(Clock(estimate), truth)

    clocks, seconds = {"none": Estimate.unclocked(cascade)}, [0.0]
    errors = [error(clocks["none"])]  # refuses a wrong reference before the work
    with progress.showing_passes():
        for name in ("fastclock", "dp", "likelihood", "delay", "auto"):
            started, narrowed = perf_counter(), request.narrowed_to(name)
            clocks[name] = narrowed.run(narrowed.problem(arcs, cascade))
            seconds.append(perf_counter() - started)
            errors.append(error(clocks[name]))
    # The trees' shapes are not shown, and would take longer than some of the clocks.
    shapeless = {name: replace(clock.reviewed, infectors=None) for name, clock in clocks.items()}
    return tables.summary(Batch(shapeless)).select(
        pl.col("cascade").alias("method"),
        "steps",
        "median_width",
        distortion=pl.Series(errors, dtype=pl.Float64),
        seconds=pl.Series(seconds),
        warning="warning",
    )
