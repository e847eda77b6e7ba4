"""Clocks for a table of cascades on one graph."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import igraph as ig
import numpy as np
import polars as pl

from ..clock import Clock, Clocks
from ..core import cores, timeline
from ..core.arcs import Arcs
from ..core.cascade import Cascade
from ..core.errors import (
    CascadeWarning,
    InputError,
    InputTypeError,
    ModelFitWarning,
    check_choice,
    check_count,
    check_flag,
    warn,
    warn_ignored,
)
from ..core.estimate import Estimate, Review
from ..core.lazy import Deferred
from ..core.progress import on_terminal, showing_passes
from ..core.types import Array, Covariates, Distribution, EdgeTimes, Kinds, Mode, Tick
from ..io.case_columns import Listing
from ..io.opening import Source
from ..io.values.bins import Resolution
from ..methods import diagnose
from ..methods.deciding import choosing, published, reviewing
from ..methods.deciding.choosing import Pooled
from ..methods.deciding.judging import Judgement
from ..methods.problem import Problem, on_one_grid, sample_of
from ..methods.steps import shared as sharing
from ..models import DelayCascade, Model, StepModel
from ..models.contacts import chances_along
from ..models.rule import rule_on
from . import workers as running
from .cascades import Cascades, read_cascades
from .covariates import with_factors
from .dated import warn_of_unused_dates, with_contacts
from .events import UNKNOWN, Unknown
from .helpers import with_helpers
from .inputs import clock_of
from .known import check_columns
from .methods import DATES, DRIVERS, METHODS, MethodName, Request
from .network import Network
from .tracing import Known
from .vertices import name_ranks

#: Below this many events, most of a cascade's fit is Python's own work, which holds the GIL.
_SMALL = 3000
_MOST_COPIED_BYTES = 2**28  # of arcs, of which each process needs a copy


_Item = tuple[Cascade, Known | None]


@dataclass(frozen=True)
class _Job:
    """All that a worker needs besides a cascade."""

    network: Arcs
    request: Request
    name_ranks: Array | None  # by vertex
    pooled: Pooled | None = None

    @property
    def model(self) -> Model | None:
        return self.pooled.model if self.pooled else self.request.model

    def run(self, item: _Item) -> Estimate:
        return self.request.run(self.problem(item), self.ranking, self.pooled)

    def ranking(self, vertices: Array) -> Array | None:
        return None if self.name_ranks is None else self.name_ranks[vertices]

    def problem(self, item: _Item) -> Problem:
        cascade, known = item
        problem = self.request.problem(self.network, cascade)
        return problem if known is None else replace(problem, **known._asdict())

    def check(self) -> None:
        """Refuse once a model that does not suit the graph, and read what it needs of the edges."""
        model = self.request.model
        if isinstance(model, StepModel):
            rule_on(self.network, model, np.zeros(1, np.int32))
        elif model is not None:
            chances_along(self.network, model)
        elif self.request.kinds is not None:
            self.network.kinds(self.request.kinds)


def _estimate(job: _Job, item: _Item) -> Estimate | str:
    try:
        with cores.at_most(1):  # the other cores have cascades of their own
            estimate = job.run(item)
    except InputError as error:
        return str(error)
    except Exception as error:  # one cascade, out of memory say, must not lose the others
        return f"{type(error).__name__}: {error}"
    # What only a single clock's page shows is dropped. A common model is put back afterwards, and
    # is reviewed on all the cascades together.
    effect = estimate.effect and estimate.effect._replace(curves=None)
    estimate = replace(estimate, effect=effect, pending=None)
    return replace(estimate, model=None) if estimate.model is job.model else estimate


def estimate_clocks(
    graph: ig.Graph | Network,
    events: Source,
    *,
    method: MethodName = "auto",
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
    exact: bool | None = None,
    tick: Tick | None = None,
    kinds: Kinds | None = None,
    undated: str | bool | None = None,
    infector: str | None = None,
    imported: str | None = None,
    susceptibility: Covariates = None,
    infectivity: Covariates = None,
    contact: Covariates = None,
    superspreading: bool = False,
    start: EdgeTimes = None,
    end: EdgeTimes = None,
    incubation: tuple[float, float] | None = None,
) -> Clocks:
    """A clock for each cascade in a table of events. The graph is left alone.

    A cascade that fails is named in a warning and in ``Clocks.errors``; the others go on.

    Parameters
    ----------
    graph : igraph.Graph or Network
    events : polars.DataFrame
        From `read_events`, or anything that it reads without options; or observation sequences,
        in a list or by name.
    method : {"auto", "likelihood", "delay", "fastclock", "dp"}
    workers : int, optional
        By default one per core: threads for large cascades, and new processes for a long job of
        small ones. Results do not depend on it.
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
    model, n_sources, mode, ongoing, exact, delay, tick, kinds, start, end, incubation
        As for `estimate_clock`.
    undated, infector, imported : str, optional
        As for `estimate_clock`, but each names a column of the events. With ``undated=True`` every
        row that has no time is a case.
    susceptibility, infectivity, contact, superspreading
        As for `estimate_clock`. With ``pool=True`` the cascades share the ratios and the
        dispersion.
    resolution, unknown
        As for `attach_cascade`.

    Returns
    -------
    Clocks
        A mapping from each cascade's name to its `Clock`.

    Examples
    --------
    >>> import polars as pl
    >>> rows = [("a", 0, 0), ("a", 1, 3), ("a", 2, 4), ("b", 1, 0), ("b", 0, 5)]
    >>> events = pl.DataFrame(rows, ["cascade", "vertex", "time"], orient="row")
    >>> fc.estimate_clocks(ig.Graph.Star(3), events, pool=True)["a"].sizes
    array([1, 2])
    """
    of_the_cases = None if undated is False else undated, infector, imported
    options = ongoing, exact, delay, tick, kinds, *of_the_cases
    drivers = susceptibility, infectivity, contact, superspreading
    request = Request(method, model, n_sources, *options, *drivers, start, end, incubation)
    how: dict[str, Any] = {
        "pool": pool,
        "shared": shared,
        "workers": workers,
        "client": client,
        "progress": progress,
    }
    return estimate(request, graph, events, mode, resolution, unknown, **how)


def estimate(
    request: Request,
    graph: ig.Graph | Network,
    events: Source,
    mode: Mode,
    resolution: Resolution,
    unknown: Unknown,
    *,
    pool: bool,
    shared: bool,
    workers: int | None,
    client: Any = None,
    progress: bool | None = None,
    listing: Listing | None = None,
) -> Clocks:
    """`listing` is the table that the events were read from, if they have been read already."""
    request = request.checked()
    check_columns(request)
    check_choice("unknown", unknown, UNKNOWN)
    threads = thread_count(workers, client)
    if check_flag("pool", pool) and request.model is not None:
        raise InputError("pool=True fits a model, but one was given; leave out one or the other")
    if check_flag("shared", shared):
        request = _for_sharing(request, client)
    found = read_cascades(graph, events, mode, resolution, unknown, request, listing)
    return clocks_of(found, request, threads, progress, pool=pool, shared=shared, client=client)


def clocks_of(
    found: Cascades,
    request: Request,
    threads: int,
    progress: bool | None,
    *,
    pool: bool,
    shared: bool = False,
    client: Any = None,
) -> Clocks:
    cases = [own.vertices for own in found.sound.values()]
    cases += [own.undated for own in found.known.values()]
    request = with_factors(request, found.graph, found.arcs, cases)
    warn_of_unused_dates(request, found.graph)
    request.warn_of_a_long_delay(found.sound.values())
    request = with_contacts(request, found.graph, found.arcs, list(found.sound.values()))
    job = _Job(found.arcs, request, name_ranks(found.network, np.arange(found.arcs.n_vertices)))
    job.check()
    cascades, model = found.sound, request.model
    items = {name: (cascade, found.known.get(name)) for name, cascade in cascades.items()}
    problems = [job.problem(item) for item in items.values()] if pool or shared else []
    if problems and not shared:
        problems = [problem.in_order_of(job.ranking) for problem in sample_of(problems)]
    n_fitted = 0 if request.model else sum(problem.cascade.size for problem in problems)
    results: dict[str, Estimate | str] = {
        name: got if isinstance(got, str) else "" for name, got in found.by_name.items()
    }
    common, judgement = None, None
    with showing_passes(), cores.at_most(threads):
        if shared and cascades:
            together, judgement = _shared(problems, request)
            results.update(zip(cascades, together.clocks, strict=True))
            model, common = together.clocks[0].model, _shared_table(together)
        elif pool and cascades:
            pooled, judgement = _pooled(problems, request)
            model, job = pooled.model, replace(job, pooled=pooled)
    del problems  # their arcs take room
    if not shared:
        results.update(_run(job, items, threads, client, progress))
    if pool or shared:
        for name in cascades:
            if isinstance(estimate := results[name], Estimate):
                results[name] = replace(estimate, n_fitted=n_fitted)
    elif model is not None and not METHODS[request.method].judges:
        pending = Deferred(partial(_review_of_all, job, list(items.values())))
        for name, got in results.items():
            if isinstance(got, Estimate) and not got.findings:
                results[name] = replace(got, pending=pending)
    clocks = _as_clocks(results, model, judgement, common, found.network, found.graph)
    _warn_once(clocks, judgement)
    return clocks


def _decided(problems: list[Problem], request: Request) -> choosing.Decision:
    return choosing.decide(
        on_one_grid(problems) if request.uses_durations else problems,
        request.model,
        method=request.method,
        delay=request.delay,
    ).reviewed()


def _pooled(problems: list[Problem], request: Request) -> tuple[Pooled, Judgement]:
    """FastClock and the DP take the model of the likelihood clock, and ask for no verdict."""
    if not METHODS[request.method].judges:
        steps = published.fitted_steps(problems)
        doubts, checks = published.review_of(steps)
        return Pooled(steps.model), Judgement(None, None, None, doubts, checks=checks)
    decision = _decided(problems, request)
    reason = decision.judgement.reason and f"over all cascades, {decision.judgement.reason}"
    return decision.pooled, decision.judgement._replace(reason=reason)


def _review_of_all(job: _Job, items: list[_Item]) -> Review:
    assert isinstance(job.model, StepModel)
    return reviewing.of_given_steps(list(map(job.problem, items)), job.model)


def _shared(problems: list[Problem], request: Request) -> tuple[sharing.Shared, Judgement]:
    """The cascades get the verdict that they would as a pool, and one clock whatever it is."""
    method, reason = (
        "dp" if request.method == "dp" else "likelihood",
        "one clock is shared by all cascades",
    )
    together = sharing.shared_clock(problems, method, request.model, request.exact)
    judgement = _decided(
        problems, replace(request, method=request.method.replace("dp", "auto"))
    ).judgement
    judgement = judgement._replace(reason=reason)
    if judgement.verdict in ("overlapping", "coarse"):
        judgement = judgement._replace(doubts=(diagnose.NO_SHARED_STEPS,))
    if not METHODS[request.method].judges:
        doubts = diagnose.structure(problems) or judgement.doubts
        judgement = judgement._replace(verdict=None, graph_gain=None, doubts=doubts)
    return together, judgement


def thread_count(workers: int | None, client: Any) -> int:
    if client is not None and not hasattr(client, "nthreads"):
        raise InputTypeError(
            f"client must be a dask.distributed.Client, not {type(client).__name__}"
        )
    if workers is not None and client is not None:
        warn_ignored("workers=", "the cluster has workers of its own")
    return cores.available() if workers is None else check_count("workers", workers)


def _for_sharing(request: Request, client: Any) -> Request:
    if request.ongoing or request.delay is not None or not METHODS[request.method].can_share:
        raise InputError("shared=True needs finished cascades, and the method 'likelihood' or 'dp'")
    if request.has_known_cases:
        raise InputError(
            "shared=True cannot go with infector=, imported= or undated=; use pool=True with those"
        )
    if asked := [name for name in request.given() if name in DRIVERS + DATES]:
        raise InputError(f"shared=True cannot go with {asked[0]}=; use pool=True with that")
    if request.tick is not None:
        warn_ignored("tick=", "a shared clock depends on the order of the times alone")
        request = replace(request, tick=None)
    if client is not None:
        warn_ignored("client=", "a shared clock is found in one search, on this machine")
    if isinstance(request.model, DelayCascade):
        raise InputTypeError("shared=True needs a model that runs in steps, not a DelayCascade")
    return request


def _as_clocks(
    results: dict[str, Estimate | str],
    model: Model | None,
    judgement: Judgement | None,
    shared: pl.DataFrame | None,
    network: Network,
    graph: ig.Graph | Network,
) -> Clocks:
    def finished(estimate: Estimate) -> Clock:
        whole = replace(estimate, model=estimate.model or model)
        return clock_of(whole if judgement is None else judgement.on(whole), graph, network)

    clocks = {name: got if isinstance(got, str) else finished(got) for name, got in results.items()}
    # Under "auto" a cascade may have kept only part of the model given.
    is_common = all(isinstance(got, str) or got.model is model for got in clocks.values())
    return Clocks(clocks, model if is_common else None, shared)


def _may_leave_this_process(job: _Job) -> bool:
    """Users' own classes may keep state, or need modules that a new process lacks."""
    is_ours = job.model is None or type(job.model).__module__.startswith("igraph_fastclock.")
    return is_ours and job.network.nbytes <= _MOST_COPIED_BYTES


def _run(
    job: _Job, by_name: dict[str, _Item], threads: int, client: Any, show: bool | None
) -> dict[str, Estimate | str]:
    from tqdm import tqdm

    # Longest first, so that no worker is left with a big one at the end.
    names = sorted(by_name, key=lambda name: -by_name[name][0].size)
    items = [by_name[name] for name in names]
    if client is not None:
        finishing = running.on_cluster(_estimate, job, items, client)
    elif threads > 1 and 2 * sum(item[0].size < _SMALL for item in items) > len(items):
        processes = threads if _may_leave_this_process(job) else 1
        finishing = with_helpers(_estimate, job, items, processes)
    else:
        finishing = running.on_threads(_estimate, job, items, threads)
    hidden = not (on_terminal() if show is None else show)
    with (
        closing(finishing),
        tqdm(finishing, total=len(items), unit="cascade", disable=hidden) as bar,
    ):
        return {names[position]: result for position, result in bar}


def _shared_table(together: sharing.Shared) -> pl.DataFrame:
    cuts, utc = together.cuts, together.clocks[0].cascade.utc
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


def _warn_once(clocks: Clocks, judgement: Judgement | None) -> None:
    """Of a `judgement` on all the cascades, or else of the first that fits poorly."""
    total = len(clocks) + len(clocks.errors)
    found = {name: clock._estimate.warnings for name, clock in clocks.items()}
    doubts = {name: warnings[0] for name, warnings in found.items() if warnings}
    if judgement is not None and doubts:
        for warning in found[next(iter(doubts))]:
            warn(f"over all cascades, {warning}", ModelFitWarning)
        doubts = {}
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
