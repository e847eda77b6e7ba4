"""Every method on one cascade, side by side."""

from __future__ import annotations

from time import perf_counter

import igraph as ig
import polars as pl

from . import progress
from ._types import Mode, Times
from .clock import unclocked
from .estimators.methods import METHODS
from .estimators.steps import check_step_model
from .inputs import problem_of, vertex_values
from .metrics import Steps, distortion
from .models import IndependentCascade, StepModel
from .network import Network
from .report import tables


def compare_methods(
    graph: ig.Graph | Network,
    time: Times = "time",
    *,
    reference: Steps | str | None = None,
    model: StepModel | None = None,
    n_sources: int | None = None,
    mode: Mode = "out",
) -> pl.DataFrame:
    """Run each method on one cascade, and return a row for each. Nothing is stored.

    The rows are ``none`` (a step per timestamp), ``fastclock``, ``dp``, ``likelihood``,
    ``delay`` and ``auto``. Other arguments are those of `estimate_clock`.

    Parameters
    ----------
    reference : Clock, sequence or str, optional
        The true steps, or the vertex attribute that holds them, to measure ``distortion`` from.

    Examples
    --------
    >>> g = ig.Graph.Tree(15, 2)
    >>> truth = g.simulate_cascade(fc.IndependentCascade(1.0), [0], stretch=3, rng=1)
    >>> g.compare_methods(reference=truth).select("method", "steps", "distortion").row(3)
    ('likelihood', 4, 0.0)
    """
    check_step_model(model)
    problem = problem_of(graph, time, n_sources, mode)
    if isinstance(reference, str):
        reference = vertex_values(graph, reference, "reference")
    clocks = {"none": unclocked(problem.cascade)}
    if reference is not None:
        distortion(clocks["none"], reference)  # refuse a wrong reference before the work
    seconds = [0.0]
    with progress.showing_passes():
        for name in ("fastclock", "dp", "likelihood", "delay", "auto"):
            suits = name != "delay" or isinstance(model, IndependentCascade)
            started = perf_counter()
            clocks[name] = METHODS[name](problem, model if suits else None)
            seconds.append(perf_counter() - started)
    errors = [None if reference is None else distortion(c, reference) for c in clocks.values()]
    return tables.summary(clocks).select(
        pl.col("cascade").alias("method"),
        "steps",
        "median_width",
        distortion=pl.Series(errors, dtype=pl.Float64),
        seconds=pl.Series(seconds),
        warning="warning",
    )
