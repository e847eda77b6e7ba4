"""When will the cascade have doubled?"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import igraph as ig
import numpy as np

from ..clock import Clock
from ..core import progress, timeline
from ..core.cascade import Cascade
from ..core.errors import InputError, ModelFitWarning, check_count, check_number, warn
from ..core.types import Distribution, Kinds, Mode, Seed, Tick, Times
from ..methods.deciding import choosing
from ..methods.forecasting import mixing
from ..models import Model
from .inputs import arcs_of, cascade_of, clock_of
from .methods import Request
from .network import Network
from .simulate import generator_of


@dataclass(frozen=True)
class DoublingTime:
    """A forecast from `predict_doubling_time`.

    Attributes
    ----------
    low, median, high : number, date, datetime or None
        When infection number `target` comes, if it ever does, on the timeline of the data. None
        if it cannot come.
    level : float
        The chance that the interval is meant to have of holding that time.
    p_dies_out : float
        The chance that the cascade ends before it doubles.
    target : int
        Twice the number infected so far.
    clock : Clock
        The clock of the cascade so far.
    model_weight : float
        The simulated futures' share in the forecast. The rest needs no model.
    """

    low: Any
    median: Any
    high: Any
    level: float
    p_dies_out: float
    target: int
    clock: Clock = field(repr=False)
    model_weight: float = field(default=1.0, kw_only=True)


def predict_doubling_time(
    graph: ig.Graph | Network,
    time: Times = "time",
    *,
    model: Model | None = None,
    level: float = 0.9,
    rng: Seed = None,
    n_sources: int | None = None,
    mode: Mode = "out",
    n_futures: int = 400,
    exact: bool | None = None,
    delay: Distribution | None = None,
    tick: Tick | None = None,
    kinds: Kinds | None = None,
) -> DoublingTime:
    """Given the first m infections of an ongoing cascade, predict when the 2m-th will come.

    Chooses a model as `estimate_clock` does, and simulates onwards from the last observation.
    Each future draws its own clock, parameters and step widths, so the interval carries their
    uncertainty. Real outbreaks rarely keep to a model, so a fitted one is mixed with the guess that
    growth goes on as it has, by how well each would have forecast this cascade so far. A `model`
    that you give is used alone, and the guess is for a graph that holds few but the cases so far.

    Parameters
    ----------
    graph : igraph.Graph or Network
    time : str, sequence or mapping
        Each vertex's time of infection, in any form that `estimate_clock` takes.
    model : IndependentCascade, LinearThreshold or DelayCascade, optional
        How the cascade spreads. By default it is fitted.
    level : float
        The interval's intended coverage.
    rng : int or numpy.random.Generator, optional
    n_futures : int
        How many futures to simulate.
    n_sources, mode, exact, delay, tick, kinds
        As for `estimate_clock`.

    Returns
    -------
    DoublingTime

    Examples
    --------
    >>> times = [0, 1.2, 1.7, 2.1, 2.4, 2.6, 2.9] + [None] * 56
    >>> sure = fc.IndependentCascade(1.0)
    >>> forecast = fc.predict_doubling_time(ig.Graph.Tree(63, 2), times, model=sure, rng=1)
    >>> forecast.target, round(forecast.median), forecast.p_dies_out
    (14, 4, 0.0)
    """
    if not 0 < check_number("level", level) < 1:
        raise InputError(f"level must lie between 0 and 1, as 0.9 does, not {level}")
    count, generator = check_count("n_futures", n_futures), generator_of(rng)
    request = Request("auto", model, n_sources, True, exact, delay, tick, kinds).checked()
    cascade = cascade_of(graph, time)
    given = request.problem(arcs_of(graph, mode), cascade)
    problem = given.on_grid()
    is_list = model is None and problem.n_vertices == cascade.size and cascade.n_observations > 1
    if problem.opening == problem.cascade.n_observations and not is_list:
        raise InputError(
            "time holds only sources, so nothing shows how fast the cascade spreads; a forecast "
            "needs at least one later infection next to an earlier one"
        )
    with progress.showing_passes():
        decision = choosing.decide([problem], model, exact=exact, delay=request.delay)
        clock = clock_of(given.off_grid(choosing.clock_of(decision)), graph)
        can_double = 2 * cascade.size <= problem.n_vertices
        if model is None and not can_double and (clock.warnings or mixing.lacks_future(problem)):
            weight = 0.0
        elif model is not None or not can_double:
            weight = 1.0
        else:
            weight = mixing.earned_weight(decision.fit, exact, generator)
        waits = mixing.simulated(decision.fit, cascade.size, count, generator)
    for doubt in clock.warnings:
        warn(doubt, ModelFitWarning)
    forecast = mixing.mixed(problem, waits, weight)
    low, median, high = _interval(cascade, problem.tick, forecast, level)
    return DoublingTime(
        low, median, high, level, forecast.p_dies_out, 2 * cascade.size, clock, model_weight=weight
    )


def _interval(cascade: Cascade, tick: float, forecast: mixing.Forecast, level: float) -> list[Any]:
    """The median between two equal tails, on ticks that the data could show."""
    if not len(forecast.waits):
        return [None] * 3
    ticks = np.rint(forecast.quantiles([(1 - level) / 2, 0.5, (1 + level) / 2])).clip(1)
    spans = np.minimum(cascade.elapsed[-1] + ticks * tick, timeline.room_after(cascade.times))
    return timeline.to_list(timeline.after(cascade.times, spans), cascade.utc)
