"""How much does an infected neighbour raise the hazard?"""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, cast

import igraph as ig
import polars as pl

from ..core import timeline
from ..core.effect import NO_EFFECT
from ..core.errors import CascadeWarning, InputError, warn
from ..core.types import Mode, Times
from ..core.words import PLAIN_WORDING, number
from ..graphs import naming
from ..io.opening import Source
from ..methods import households
from ..methods.association.effect import Association
from ..methods.problem import Problem, on_one_grid
from ..report import effect_words, page, words
from ..report.effect_words import View
from . import sequences
from .cascades import Cascades, read_cascades
from .dated import warn_of_unused_dates
from .inputs import arcs_of, cascade_of
from .methods import Request
from .network import Network

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class ExposureEffect:
    """Hazard ratios from `exposure_effect`. The constructor is not public.

    Attributes
    ----------
    ratio, low, high : float
        The hazard ratio per neighbour that was infected earlier, and its 95% interval. What the
        data do not bound is 0 or infinite. The ratio is NaN if the graph says nothing.
    p_value : float
        Of the test that infected neighbours do not change the hazard. The count of neighbours
        hides an effect that fades or levels off, so the test also looks at the recent neighbours
        and at having any, and allows for looking three times. `describe` gives those ratios.
    """

    _view: View

    @property
    def ratio(self) -> float:
        return self._view.effect.ever.ratio

    @property
    def low(self) -> float:
        return self._view.effect.ever.low

    @property
    def high(self) -> float:
        return self._view.effect.ever.high

    @property
    def p_value(self) -> float:
        return self._view.effect.p_value

    def __repr__(self) -> str:
        figures = (f"{n}={number(getattr(self, n))}" for n in ("ratio", "low", "high", "p_value"))
        return f"ExposureEffect({', '.join(figures)})"

    def by_lag(self) -> pl.DataFrame:
        """The hazard ratio per neighbour, by the time since that neighbour's infection.

        Returns
        -------
        polars.DataFrame
            A row per band, which holds the lags from ``lag_from`` up to but not including
            ``lag_to``, with its ``ratio`` and the 95% interval from ``low`` to ``high``. Lags are
            in the unit of the times, and in days for dates.

        Examples
        --------
        >>> g = ig.Graph.Lattice([20, 20])
        >>> _ = g.simulate_cascade(fc.IndependentCascade(0.7), [0], stretch=3, rng=1)
        >>> g.exposure_effect().by_lag().columns
        ['lag_from', 'lag_to', 'ratio', 'low', 'high']
        """
        return effect_words.by_lag(self._view)

    def by_count(self) -> pl.DataFrame:
        """The exposure curve: the hazard ratio by the number of neighbours infected earlier.

        Returns
        -------
        polars.DataFrame
            ``neighbours``, ``ratio``, ``low`` and ``high``. A row stands for all counts from its
            own up to the next row's. The reference is the fewest that any case had, and has a
            ratio of 1 and no interval.

        Examples
        --------
        >>> g = ig.Graph.Lattice([20, 20])
        >>> _ = g.simulate_cascade(fc.IndependentCascade(0.7), [0], stretch=3, rng=1)
        >>> g.exposure_effect().by_count().row(1)
        (1, 1.0, None, None)
        """
        return effect_words.by_count(self._view)

    def _reworded(self, unit: str | None, event: str | None) -> View:
        view = self._view
        return view._replace(wording=words.wording_with(view.wording, view.is_dated, unit, event))

    def describe(self, *, unit: str | None = None, event: str | None = None) -> str:
        """The outcome of the test and the hazard ratios, in words.

        Parameters
        ----------
        unit, event : str, optional
            As for `Clock.describe`.

        Returns
        -------
        str

        Examples
        --------
        >>> "says nothing" in ig.Graph.Full(5).exposure_effect([0, 1, 2, 4, None]).describe()
        True
        """
        return str(effect_words.account(self._reworded(unit, event)))

    def plot(
        self,
        ax: Axes | None = None,
        *,
        kind: Literal["lag", "count"] = "lag",
        unit: str | None = None,
    ) -> Axes:
        """Draw `by_lag` or `by_count` with matplotlib.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
        kind : {"lag", "count"}
        unit : str, optional
            As for `Clock.describe`.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> g = ig.Graph.Lattice([20, 20])
        >>> _ = g.simulate_cascade(fc.IndependentCascade(0.7), [0], stretch=3, rng=1)
        >>> g.exposure_effect().plot(kind="count").get_xlabel()
        'earlier neighbours'
        """
        from ..report import effect_plots

        return effect_plots.plot(self._reworded(unit, None), ax, kind)

    def _repr_html_(self) -> str:
        return page.notebook_view_of_effect(self._view)


def _is_table(graph: Any, time: Any) -> bool:
    if isinstance(time, str):
        is_attribute = isinstance(graph, ig.Graph) and time in graph.vs.attributes()
        return not is_attribute and os.path.isfile(time)
    is_frame = hasattr(time, "columns") or isinstance(time, os.PathLike)
    return is_frame or (not sequences.is_sequence(time) and bool(sequences.by_name(time)))


def _effect(graph: ig.Graph | Network, problems: list[Problem]) -> ExposureEffect:
    problems = on_one_grid(problems)
    effect = NO_EFFECT if households.is_study(problems) else Association(problems).effect
    wording = naming.wording(graph) if isinstance(graph, ig.Graph) else PLAIN_WORDING
    return ExposureEffect(View(effect, wording, timeline.has_unit(problems[0].cascade.times)))


def of_cascades(found: Cascades) -> ExposureEffect:
    if failed := {name: got for name, got in found.by_name.items() if isinstance(got, str)}:
        name, reason = next(iter(failed.items()))
        message = f"{len(failed):,} of {len(found.by_name):,} cascades cannot be used"
        if not found.sound:
            raise InputError(f"{message}; the first, {name!r}: {reason}")
        warn(f"{message}; the first, {name!r}: {reason}", CascadeWarning)
    problems = [Request("auto").problem(found.arcs, cascade) for cascade in found.sound.values()]
    return _effect(found.graph, problems)


def exposure_effect(
    graph: ig.Graph | Network, time: Times | Source = "time", *, mode: Mode = "out"
) -> ExposureEffect:
    """Estimate how much an infected neighbour raises the hazard, with no model of the delay.

    This is Cox's model, in which each case is compared with the vertices of its own degree that
    were still at risk at its time. The ratio is an association: neighbours who are merely alike
    would show one too.

    Parameters
    ----------
    graph : igraph.Graph or Network
    time : str, sequence, mapping or table
        One cascade, in any form that `estimate_clock` takes; or the events of many, as
        `estimate_clocks` takes them.
    mode : {"out", "in", "all"}
        Whether the cascade spreads along the edges, against them, or both ways.

    Returns
    -------
    ExposureEffect

    References
    ----------
    Cox, D. R. (1972). Regression models and life-tables. Journal of the Royal Statistical Society B
    34, 187-220.

    Kalbfleisch, J. D. and Prentice, R. L. (1973). Marginal likelihoods based on Cox's regression
    and life model. Biometrika 60, 267-278.

    Examples
    --------
    >>> g = ig.Graph.Lattice([20, 20])
    >>> _ = g.simulate_cascade(fc.IndependentCascade(0.7), [0], stretch=3, rng=1)
    >>> effect = g.exposure_effect()
    >>> effect.low > 1 and effect.p_value < 0.001
    True
    """
    request, given = Request("auto"), cast(Any, time)
    warn_of_unused_dates(request, graph)
    if _is_table(graph, time):
        return of_cascades(read_cascades(graph, given, mode, None, "error", request))
    cascade = cascade_of(graph, given)
    return _effect(graph, [request.problem(arcs_of(graph, mode, cascade.vertices), cascade)])
