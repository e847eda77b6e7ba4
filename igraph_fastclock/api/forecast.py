"""When will the cascade have doubled?"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import igraph as ig
import numpy as np

from ..clock import Clock
from ..core import progress, timeline
from ..core.cascade import Cascade
from ..core.errors import InputError, ModelFitWarning, check_count, check_number, warn
from ..core.types import Array, Distribution, Mode, Seed, Times
from ..methods import choosing
from ..methods.delay.fit import DelayFit
from ..methods.forecasting import futures
from ..methods.steps import search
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
        if the cascade died first in every simulated future.
    level : float
        The chance that the interval is meant to have of holding that time.
    p_dies_out : float
        The chance that the cascade ends before it doubles.
    target : int
        Twice the number infected so far.
    clock : Clock
        The clock of the cascade so far.
    """

    low: Any
    median: Any
    high: Any
    level: float
    p_dies_out: float
    target: int
    clock: Clock = field(repr=False)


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
) -> DoublingTime:
    """Given the first m infections of an ongoing cascade, predict when the 2m-th will come.

    Chooses a model as `estimate_clock` does, and simulates onwards from the last observation.
    Each future draws its own clock, parameters and step widths, so the interval carries their
    uncertainty. Other arguments are those of `estimate_clock`.

    Parameters
    ----------
    level : float
        The interval's intended coverage.
    rng : int or numpy.random.Generator, optional
    n_futures : int
        How many futures to simulate.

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
    count, generator, cascade = (
        check_count("n_futures", n_futures),
        generator_of(rng),
        cascade_of(graph, time),
    )
    request = Request("auto", model, n_sources, True, exact, delay).checked()
    problem = request.problem(arcs_of(graph, mode), cascade)
    timeline.check_durations(cascade.times)
    if problem.opening == cascade.n_observations:
        raise InputError(
            "time holds only sources, so nothing shows how fast the cascade spreads; a forecast "
            "needs at least one later infection next to an earlier one"
        )
    size = len(cascade.vertices)
    with progress.showing_passes():
        fit, reason = choosing.decide(problem, model, exact, delay)
        clock = clock_of(choosing.clock_of(problem, fit, reason), graph)
        if 2 * size > cascade.n_vertices:
            waits = np.full(count, np.inf)
        elif isinstance(fit, DelayFit):
            waits = futures.delay_waits(problem, fit, count, generator)
        else:
            clocks = search.sample_clocks(fit.scoring, fit.found, count, generator)
            waits = np.array(
                [futures.step_wait(problem, fit.model, cuts, generator) for cuts in clocks]
            )
    for doubt in clock.warnings:
        warn(doubt, ModelFitWarning)
    low, median, high = _interval(cascade, waits[waits < np.inf], level)
    return DoublingTime(low, median, high, level, float(np.mean(waits == np.inf)), 2 * size, clock)


def _interval(cascade: Cascade, waits: Array, level: float) -> list[Any]:
    """The median, and the shortest interval around it, on ticks that the data could show."""
    if not len(waits):
        return [None] * 3
    ordered = np.sort(np.maximum(1, np.rint(waits / cascade.tick)))
    inside, middle = math.ceil(level * len(ordered)), len(ordered) // 2
    firsts = np.arange(max(0, middle - inside + 1), min(middle, len(ordered) - inside) + 1)
    first = firsts[np.argmin(ordered[firsts + inside - 1] - ordered[firsts])]
    ticks = ordered[[first, middle, first + inside - 1]]
    spans = np.minimum(
        cascade.elapsed[-1] + ticks * cascade.tick, timeline.room_after(cascade.times)
    )
    return timeline.to_list(timeline.after(cascade.times, spans), cascade.utc)
