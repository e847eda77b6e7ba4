"""The estimators as users call them: a graph and times in, a Clock out and on the graph."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import igraph as ig
import numpy as np

from ..clock import Clock
from ..core import progress
from ..core.errors import InputError, ModelFitWarning, warn
from ..core.types import (
    Covariates,
    Distribution,
    EdgeTimes,
    Infector,
    Kinds,
    Mode,
    Tick,
    Times,
    Undated,
)
from ..graphs import attributes
from ..models import Model, StepModel
from .covariates import with_factors
from .dated import warn_of_unused_dates, with_contacts
from .inputs import arcs_of, cascade_of, clock_of, store_on
from .methods import Request
from .network import Network
from .tracing import known_of
from .vertices import name_ranks


def estimate(
    request: Request, graph: ig.Graph | Network, time: Times, mode: Mode, store: str | None
) -> Clock:
    request, cascade = request.checked(), cascade_of(graph, time)
    tracing, undated = known_of(graph, request, cascade)
    cases = np.append(cascade.vertices, undated) if len(undated) else cascade.vertices
    arcs = arcs_of(graph, mode, None if request.has_dates else cases)
    warn_of_unused_dates(request, graph)
    request.warn_of_a_long_delay([cascade])
    request = with_contacts(with_factors(request, graph, arcs, [cases]), graph, arcs, [cascade])
    problem = replace(request.problem(arcs, cascade), undated=undated, tracing=tracing)
    source, store = time if isinstance(time, str) else None, store_on(graph, store, "step")
    if store is not None:
        attributes.check_writable(graph, store)
        if store == source:
            raise InputError(f"store={store!r} would overwrite the times; choose another name")
    with progress.showing_passes():
        clock = clock_of(request.run(problem, partial(name_ranks, graph)), graph)
    for doubt in clock._estimate.warnings:
        warn(doubt, ModelFitWarning)
    if store is not None:
        attributes.write_clock(graph, clock._estimate, store, source, problem.arcs)
    return clock


def estimate_clock(
    graph: ig.Graph | Network,
    time: Times = "time",
    *,
    model: Model | None = None,
    n_sources: int | None = None,
    mode: Mode = "out",
    store: str | None = "step",
    ongoing: bool = False,
    exact: bool | None = None,
    delay: Distribution | None = None,
    tick: Tick | None = None,
    kinds: Kinds | None = None,
    undated: Undated = None,
    infector: Infector = None,
    imported: str | Iterable[Any] | None = None,
    susceptibility: Covariates = None,
    infectivity: Covariates = None,
    contact: Covariates = None,
    superspreading: bool = False,
    start: EdgeTimes = None,
    end: EdgeTimes = None,
    incubation: tuple[float, float] | None = None,
) -> Clock:
    """Group a cascade's timestamps into steps, by whichever method fits them better.

    Fits separate steps (`likelihood_clock`) and overlapping delays (`delay_clock`), and keeps
    the one that better accounts for when and who. ``Clock.verdict`` and ``Clock.reason`` say which,
    and why. Both allow for unreported cases and unrecorded contacts, where the data show them.
    Where one recorded time holds several generations, those are inferred all the same.

    Parameters
    ----------
    graph : igraph.Graph or Network
    time : str, sequence or mapping
        A vertex attribute's name, a value per vertex, or a mapping from vertex (id or name) to
        time. A pandas Series is matched by its index, where that holds the vertices' names.
        Numbers, dates, datetimes or timedeltas; None and NaN mean never infected.
    model : IndependentCascade, LinearThreshold or DelayCascade, optional
        Fitted to the data by default. Any but the first also settles the method.
    n_sources : int, optional
        Step 0 is the shortest run of opening observations that holds this many vertices. By
        default it is the longest run in which no vertex has an edge from an earlier observation.
    mode : {"out", "in", "all"}
        Whether the cascade spreads along the edges, against them, or both ways.
    store : str or None
        The vertex attribute that gets each vertex's step. None leaves the graph alone.
    ongoing : bool
        Whether the cascade was still spreading at the last observation.
    exact : bool, optional
        See `likelihood_clock`.
    delay : (mean, sd) or frozen scipy.stats distribution, optional
        See `delay_clock`. If it is given, the delay model is used.
    tick : float, str or timedelta, optional
        See `delay_clock`.
    kinds : str or sequence, optional
        An edge attribute's name, or a label per edge. Each kind of edge gets a probability of its
        own, in ``clock.model.p_by_kind``.
    undated : str, sequence of bool, or True, optional
        The vertices that are known to be cases although they have no time: an attribute's name, a
        value per vertex, or True for all without a time. They get a step, a generation and an
        infector, and can be infectors.
    infector : str, sequence or mapping, optional
        The links that tracing found: an attribute's name, a value per vertex, or a mapping from
        case to infector. A value is a name, a vertex id, a list of those of whom it was one, or
        None. A link has probability 1, whether or not the graph has its edge and the times agree,
        and informs the fit. One of its ends that has no time becomes an undated case.
    imported : str or sequence of bool, optional
        The cases that are known to come from outside. They have no infector, and are nobody's
        offspring in R.
    susceptibility, infectivity : str, list of str or mapping, optional
        Covariates of the hazard that a vertex meets, and of the one that it exerts once infected:
        the names of vertex attributes, or a mapping from a label to a value per vertex. Text and
        booleans are categories, and numbers are linear in the log hazard. See `Clock.effects`.
    contact : str, list of str or mapping, optional
        The same for edges. With ``"distance"`` the hazard falls off exponentially.
    superspreading : bool
        Let each case have an infectiousness of its own, from a gamma distribution whose shape is
        fitted. See `Clock.dispersion`.
    start, end : str or sequence, optional
        When each contact exists: an edge attribute's name or a value per edge, on the calendar of
        the times. A whole day or whole number counts in full, and None leaves that end open.
        `start` alone is a contact on that tick. Several spells of one pair are parallel edges. The
        delay model is then used, and ``p_edge`` is for a contact that lasts throughout.
    incubation : (mean, sd), optional
        With `start`, the time from a contact to the onset that it causes. Without it the times are
        taken to be those of infection.

    Returns
    -------
    Clock

    Warns
    -----
    ModelFitWarning
        If the graph does not explain the times, the data do not determine the delay, or the
        cascade seems not to have ended. The message names the remedy.

    References
    ----------
    Cox, D. R. (1972). Regression models and life-tables. Journal of the Royal Statistical Society B
    34, 187-220.

    Kenah, E. (2011). Contact intervals, survival analysis of epidemic data, and estimation of R0.
    Biostatistics 12, 548-566.

    Examples
    --------
    >>> g = ig.Graph.Tree(15, 2)
    >>> truth = g.simulate_cascade(fc.IndependentCascade(1.0), [0], stretch=3, rng=1)
    >>> g.estimate_clock().sizes
    array([1, 2, 4, 8])
    """
    return estimate(
        Request(
            "auto",
            model,
            n_sources,
            ongoing,
            exact,
            delay,
            tick,
            kinds,
            undated,
            infector,
            imported,
            susceptibility=susceptibility,
            infectivity=infectivity,
            contact=contact,
            superspreading=superspreading,
            start=start,
            end=end,
            incubation=incubation,
        ),
        graph,
        time,
        mode,
        store,
    )


def fastclock(
    graph: ig.Graph | Network,
    time: Times = "time",
    *,
    model: StepModel | None = None,
    n_sources: int | None = None,
    mode: Mode = "out",
    store: str | None = "step",
    kinds: Kinds | None = None,
) -> Clock:
    """FastClock (Magner, Kaminski and Bogdanov), in one pass over the infected vertices' edges.

    Each step takes observations while its size stays within ``mu + mu**(2/3)``, where ``mu`` is
    the size that the model expects. It is the quickest method, and suits large steps and a known
    model. `estimate_clock` is more accurate.

    Parameters
    ----------
    graph : igraph.Graph or Network
    time : str, sequence or mapping
        Each vertex's time of infection, in any form that `estimate_clock` takes.
    model : IndependentCascade or LinearThreshold, optional
        How the cascade spreads. By default an independent cascade is fitted, which takes much
        longer than the clock itself.
    n_sources, mode, store, kinds
        As for `estimate_clock`.

    Returns
    -------
    Clock
        It has no verdict, since FastClock does not ask whether there are separate steps.

    References
    ----------
    Magner, A., Kaminski, C. and Bogdanov, P. (2022). Fast and accurate spreading process temporal
    scale estimation. Transactions on Machine Learning Research. arXiv:2109.10937.

    Examples
    --------
    >>> g = ig.Graph.Star(5)
    >>> g.fastclock([0, 1, 1, 2, 3], model=fc.IndependentCascade(0.9))
    Clock(2 steps, sizes=[1, 4], method='fastclock')
    >>> g.vs["step"]
    [0, 1, 1, 1, 1]
    """
    return estimate(Request("fastclock", model, n_sources, kinds=kinds), graph, time, mode, store)


def dp_clock(
    graph: ig.Graph | Network,
    time: Times = "time",
    *,
    model: StepModel | None = None,
    n_sources: int | None = None,
    mode: Mode = "out",
    store: str | None = "step",
    exact: bool | None = None,
    kinds: Kinds | None = None,
) -> Clock:
    """The dynamic programme (DP) that FastClock's authors compare with.

    It finds the clock that makes the infections likeliest, and ignores those who escaped, so it
    merges too much on dense graphs. This is a reconstruction of the method of DiTursi, Katsios and
    Bogdanov from the FastClock paper's account of it, and is here for comparison.

    Parameters
    ----------
    graph : igraph.Graph or Network
    time : str, sequence or mapping
        Each vertex's time of infection, in any form that `estimate_clock` takes.
    model : IndependentCascade or LinearThreshold, optional
        How the cascade spreads. By default an independent cascade is fitted.
    exact
        As for `likelihood_clock`.
    n_sources, mode, store, kinds
        As for `estimate_clock`.

    Returns
    -------
    Clock

    References
    ----------
    DiTursi, D. J., Katsios, G. A. and Bogdanov, P. (2017). Network clocks: detecting the temporal
    scale of information diffusion. IEEE International Conference on Data Mining. arXiv:1709.04015.

    Magner, A., Kaminski, C. and Bogdanov, P. (2022). Fast and accurate spreading process temporal
    scale estimation. Transactions on Machine Learning Research. arXiv:2109.10937.

    Examples
    --------
    >>> fc.dp_clock(ig.Graph.Ring(4), [0, 1, 3, 2], model=fc.IndependentCascade(0.5)).steps
    array([0, 1, 2, 1])
    """
    return estimate(
        Request("dp", model, n_sources, exact=exact, kinds=kinds), graph, time, mode, store
    )


def likelihood_clock(
    graph: ig.Graph | Network,
    time: Times = "time",
    *,
    model: StepModel | None = None,
    n_sources: int | None = None,
    mode: Mode = "out",
    store: str | None = "step",
    ongoing: bool = False,
    exact: bool | None = None,
    kinds: Kinds | None = None,
    undated: Undated = None,
    infector: Infector = None,
    imported: str | Iterable[Any] | None = None,
    susceptibility: Covariates = None,
    infectivity: Covariates = None,
    contact: Covariates = None,
    superspreading: bool = False,
) -> Clock:
    """The likeliest clock, with each boundary's posterior probability in ``Clock.confidence``.

    Best where steps are separate in time, however uneven. A ``p_external`` of 0 is taken as
    1e-12, so that one unexplained infection does not make every clock impossible.

    Parameters
    ----------
    graph : igraph.Graph or Network
    time : str, sequence or mapping
        Each vertex's time of infection, in any form that `estimate_clock` takes.
    model : IndependentCascade or LinearThreshold, optional
        How the cascade spreads. By default an independent cascade is fitted.
    exact : bool, optional
        True tries every clock, for up to 3,000 distinct times; False closes in on the best
        through candidate boundaries. By default the search is exact where that is quick.
        ``Clock.exact`` says which it was.
    n_sources, mode, store, ongoing, kinds, undated, infector, imported
        As for `estimate_clock`.
    susceptibility, infectivity, contact, superspreading
        Likewise.

    Returns
    -------
    Clock

    References
    ----------
    Kempe, D., Kleinberg, J. and Tardos, E. (2003). Maximizing the spread of influence through a
    social network. Proceedings of KDD, 137-146.

    Examples
    --------
    >>> clock = fc.likelihood_clock(ig.Graph.Tree(7, 2), [0, 1, 2, 5, 6, 6, 9])
    >>> clock.sizes, clock.confidence.round(1)
    (array([1, 2, 4]), array([1., 1.]))
    """
    return estimate(
        Request(
            "likelihood",
            model,
            n_sources,
            ongoing,
            exact=exact,
            kinds=kinds,
            undated=undated,
            infector=infector,
            imported=imported,
            susceptibility=susceptibility,
            infectivity=infectivity,
            contact=contact,
            superspreading=superspreading,
        ),
        graph,
        time,
        mode,
        store,
    )


def delay_clock(
    graph: ig.Graph | Network,
    time: Times = "time",
    *,
    model: Model | None = None,
    n_sources: int | None = None,
    mode: Mode = "out",
    store: str | None = "step",
    ongoing: bool = False,
    delay: Distribution | None = None,
    tick: Tick | None = None,
    kinds: Kinds | None = None,
    undated: Undated = None,
    infector: Infector = None,
    imported: str | Iterable[Any] | None = None,
    susceptibility: Covariates = None,
    infectivity: Covariates = None,
    contact: Covariates = None,
    superspreading: bool = False,
    start: EdgeTimes = None,
    end: EdgeTimes = None,
    incubation: tuple[float, float] | None = None,
) -> Clock:
    """The clock of least expected distortion when generations overlap, as real ones do.

    Fits a cascade in continuous time, which ``Clock.model`` holds as a `DelayCascade`.
    Each generation gets a step, where that costs little; otherwise the steps are shorter, and
    `Clock.generations` says more.

    Parameters
    ----------
    graph : igraph.Graph or Network
    time : str, sequence or mapping
        Each vertex's time of infection, in any form that `estimate_clock` takes.
    model : DelayCascade or IndependentCascade, optional
        The first fixes everything, the second ``p_edge`` only.
    delay : (mean, sd) or frozen scipy.stats distribution, optional
        A known delay, such as a disease's serial interval: in the unit of the times, and in
        days for dates and datetimes. A mean and sd stand for a gamma distribution. By default a
        log-normal one is fitted, and with ``delay="gamma"`` a gamma one.
    tick : float, str or timedelta, optional
        The resolution of the recorded times, in that unit or as a span such as ``"1d"``. Times
        within one tick count as equal. By default it is the coarsest grid that most times lie on.
    n_sources, mode, store, ongoing, kinds, undated, infector, imported
        As for `estimate_clock`.
    susceptibility, infectivity, contact, superspreading, start, end, incubation
        Likewise.

    Returns
    -------
    Clock

    References
    ----------
    Kenah, E. (2011). Contact intervals, survival analysis of epidemic data, and estimation of R0.
    Biostatistics 12, 548-566.

    Altarelli, F. and others (2014). Bayesian inference of epidemics on networks via belief
    propagation. Physical Review Letters 112, 118701.

    Examples
    --------
    >>> clock = fc.delay_clock(ig.Graph.Tree(7, 2), [0, 9, 12, 19, 21, 22, 24])
    >>> clock.sizes, round(clock.model.delay.median())
    (array([1, 2, 4]), 11)
    """
    return estimate(
        Request(
            "delay",
            model,
            n_sources,
            ongoing,
            delay=delay,
            tick=tick,
            kinds=kinds,
            undated=undated,
            infector=infector,
            imported=imported,
            susceptibility=susceptibility,
            infectivity=infectivity,
            contact=contact,
            superspreading=superspreading,
            start=start,
            end=end,
            incubation=incubation,
        ),
        graph,
        time,
        mode,
        store,
    )
