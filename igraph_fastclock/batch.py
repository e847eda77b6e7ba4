"""Clocks for a table of cascades on one graph."""

from __future__ import annotations

import os
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, Literal

import igraph as ig
import numpy as np
import polars as pl

from . import ids, timeline
from . import workers as running
from ._types import Distribution, Mode
from .api import labelled
from .cascade import Cascade
from .clock import Clock
from .clocks import Clocks
from .errors import (
    CascadeWarning,
    InputError,
    InputTypeError,
    ModelFitWarning,
    check_choice,
    check_count,
    warn,
)
from .estimators import auto, pooled, steps
from .estimators import delay as delay_method
from .estimators.methods import METHODS
from .estimators.problem import Problem
from .events import Resolution, Unknown, add_strangers, as_events, cascade_from, matched
from .io.readers import Source
from .models import Model, StepModel
from .models.base import per_arc
from .network import Network, as_network
from .progress import on_terminal, showing_passes

Method = Literal["auto", "likelihood", "delay", "fastclock", "dp"]


@dataclass(frozen=True)
class _Job:
    """All that a worker needs besides a cascade."""

    network: Network
    method: str
    model: Model | None
    n_sources: int | None
    ongoing: bool
    delay: Distribution | None

    def problem(self, cascade: Cascade) -> Problem:
        return Problem(self.network, cascade, self.n_sources, self.ongoing)

    def check(self) -> None:
        """Refuse once what would fail every cascade, and read what the model needs of the graph."""
        model = self.model
        if self.method == "auto":
            auto.check_model(model)
        if self.method in ("auto", "delay"):
            delay_method.check_options(
                None if self.method == "auto" and isinstance(model, StepModel) else model,
                self.delay,
            )
        elif self.delay is not None:
            raise InputError(f"delay is for the methods 'auto' and 'delay', not {self.method!r}")
        else:
            steps.check_step_model(model)
        if self.ongoing and self.method in ("fastclock", "dp"):
            raise InputError(f"ongoing=True does not apply to method={self.method!r}")
        if self.n_sources is not None:
            check_count("n_sources", self.n_sources)
        if isinstance(model, StepModel):
            self.network._rule(model)
        elif model is not None and not isinstance(model.p_edge, float):
            per_arc(self.network, "p_edge", model.p_edge)


def _estimate(job: _Job, cascade: Cascade) -> Clock | str:
    options = {} if job.delay is None else {"delay": job.delay}
    try:
        clock = METHODS[job.method](job.problem(cascade), job.model, **options)
    except InputError as error:
        return str(error)
    except Exception as error:  # one cascade, out of memory say, must not lose the others
        return f"{type(error).__name__}: {error}"
    # A common model is put back afterwards, rather than sent home with every clock.
    return replace(clock, model=None) if clock.model is job.model else clock


def estimate_clocks(
    graph: ig.Graph | Network,
    events: Source,
    *,
    method: Method = "auto",
    model: Model | None = None,
    workers: int | None = None,
    client: Any = None,
    progress: bool | None = None,
    pool: bool = False,
    shared: bool = False,
    n_sources: int | None = None,
    mode: Mode = "out",
    ongoing: bool = False,
    delay: Distribution | None = None,
    resolution: Resolution = None,
    unknown: Unknown = "error",
) -> Clocks:
    """A clock for each cascade in a table of events. The graph is left alone.

    A cascade that fails is named in a warning and in ``Clocks.errors``; the others go on.

    Parameters
    ----------
    graph : igraph.Graph or Network
    events : polars.DataFrame
        From `read_events`, or anything that it reads without options.
    method : {"auto", "likelihood", "delay", "fastclock", "dp"}
    workers : int, optional
        Threads; by default one per core. Results do not depend on it.
    client : distributed.Client, optional
        Run on a Dask cluster instead, which is sent the network once. Pooled fits and shared
        clocks are still computed locally.
    progress : bool, optional
        Show a progress bar; by default, only on a terminal.
    pool : bool
        Fit one model to all cascades, and under ``"auto"`` choose one method. Short cascades
        need this.
    shared : bool
        Find one clock for cascades on a common timeline, by summing their scores under
        ``"likelihood"`` (which ``"auto"`` then means) or ``"dp"``. See ``Clocks.shared``.
    model, n_sources, mode, ongoing, delay
        As for `estimate_clock`.
    resolution, unknown
        As for `attach_cascade`.

    Examples
    --------
    >>> import polars as pl
    >>> rows = [("a", 0, 0), ("a", 1, 3), ("a", 2, 4), ("b", 1, 0), ("b", 0, 5)]
    >>> events = pl.DataFrame(rows, ["cascade", "vertex", "time"], orient="row")
    >>> fc.estimate_clocks(ig.Graph.Star(3), events, pool=True)["a"].sizes
    array([1, 2])
    """
    check_choice("method", method, METHODS)
    check_choice("unknown", unknown, ("error", "drop", "add"))
    threads = _cores() if workers is None else check_count("workers", workers)
    if client is not None and not hasattr(client, "nthreads"):
        raise InputTypeError(
            f"client must be a dask.distributed.Client, not {type(client).__name__}"
        )
    if shared and (ongoing or delay is not None or method in ("delay", "fastclock")):
        raise InputError("shared=True needs finished cascades, and the method 'likelihood' or 'dp'")
    if pool and model is not None:
        raise InputError("pool=True fits a model, but one was given; leave out one or the other")
    table = matched(graph, as_events(events, resolution))
    if table.is_empty():
        raise InputError("events: nobody is infected; a cascade needs at least one time")
    if unknown == "add":
        graph = graph.copy() if isinstance(graph, ig.Graph) else graph
        table = add_strangers(graph, table)
    network = Network(graph, mode=mode) if isinstance(graph, ig.Graph) else as_network(graph, mode)
    job = _Job(
        network,
        "likelihood" if shared and method == "auto" else method,
        model,
        n_sources,
        ongoing,
        delay,
    )
    job.check()
    results: dict[str, Clock | str] = dict.fromkeys(_names_in(events, table), "nobody is infected")
    split = _split(job, table, unknown, threads)
    cascades = {name: got for name, got in split.items() if isinstance(got, Cascade)}
    results.update({name: got for name, got in split.items() if isinstance(got, str)})
    common, reason = None, None
    with showing_passes():
        if shared and cascades:
            together = pooled.shared_clock(
                [job.problem(c) for c in cascades.values()], job.method, model
            )
            results.update(zip(cascades, together.clocks, strict=True))
            job, common = replace(job, model=together.clocks[0].model), _shared_table(together)
        elif pool and cascades:
            chosen, fitted, reason = pooled.fit(
                [job.problem(c) for c in cascades.values()], method, delay
            )
            job = replace(job, method=chosen, model=fitted, delay=None)
    if not shared:
        results.update(_run(job, cascades, threads, client, progress))
    for name, clock in results.items():
        if isinstance(clock, Clock):
            clock = replace(clock, model=clock.model or job.model, reason=reason or clock.reason)
            results[name] = replace(
                labelled(clock, network), _graph=graph if isinstance(graph, ig.Graph) else None
            )
    clocks = Clocks(results, job.model, common)
    _warn_once(clocks)
    return clocks


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _names_in(events: Source, table: pl.DataFrame) -> list[str]:
    """All cascades in order, also those of a frame whose every time is missing."""
    names = table["cascade"].unique(maintain_order=True)
    if isinstance(events, pl.DataFrame) and "cascade" in events.columns:
        given = ids.canonical(events["cascade"].unique(maintain_order=True))
        names = pl.concat([given.drop_nulls().rename("cascade"), names])
    return names.unique(maintain_order=True).to_list()


def _cascade(shared: tuple[_Job, Unknown], events: pl.DataFrame) -> Cascade | str:
    job, unknown = shared
    try:
        return job.problem(cascade_from(events, job.network.n_vertices, unknown)).cascade
    except InputError as error:
        return str(error)


def _split(
    job: _Job, table: pl.DataFrame, unknown: Unknown, threads: int
) -> dict[str, Cascade | str]:
    """Each cascade, or the reason against it."""
    parts = table.partition_by("cascade", as_dict=True, include_key=False)
    with closing(
        running.on_threads(_cascade, (job, unknown), list(parts.values()), threads)
    ) as sorting:
        done = dict(sorting)
    return {name: done[position] for position, (name,) in enumerate(parts)}


def _run(
    job: _Job, cascades: dict[str, Cascade], threads: int, client: Any, show: bool | None
) -> dict[str, Clock | str]:
    from tqdm import tqdm

    # Longest first, so that no worker is left with a big one at the end.
    names = sorted(cascades, key=lambda name: -len(cascades[name].vertices))
    items = [cascades[name] for name in names]
    if client is None:
        finishing = running.on_threads(_estimate, job, items, threads)
    else:
        finishing = running.on_cluster(_estimate, job, items, client)
    hidden = not (on_terminal() if show is None else show)
    with (
        closing(finishing),
        tqdm(finishing, total=len(items), unit="cascade", disable=hidden) as bar,
    ):
        return {names[position]: result for position, result in bar}


def _shared_table(together: pooled.Shared) -> pl.DataFrame:
    cuts, utc = together.cuts, together.clocks[0]._cascade.utc
    unknown = np.full(len(cuts) - 2, np.nan)
    confidence = np.append(np.nan, unknown if together.confidence is None else together.confidence)
    return pl.DataFrame(
        [
            pl.Series("step", np.arange(len(cuts) - 1)),
            timeline.to_series("start", together.timeline[cuts[:-1]], utc),
            timeline.to_series("end", together.timeline[cuts[1:] - 1], utc),
            pl.Series("size", np.diff(together.bounds[cuts])),
            pl.Series("confidence", confidence, nan_to_null=True),
        ]
    )


def _warn_once(clocks: Clocks) -> None:
    total = len(clocks) + len(clocks.errors)
    doubts = {name: clock.warnings[0] for name, clock in clocks.items() if clock.warnings}
    for reasons, what, category in (
        (clocks.errors, "failed", CascadeWarning),
        (doubts, "fit poorly", ModelFitWarning),
    ):
        if reasons:
            name, reason = next(iter(reasons.items()))
            warn(
                f"{len(reasons):,} of {total:,} cascades {what}; the first, {name!r}: {reason}",
                category,
            )
