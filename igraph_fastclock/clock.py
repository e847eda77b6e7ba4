"""`Clock` and `Clocks`: what users see of an estimate."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal

import igraph as ig
import numpy as np
import polars as pl

from .core import timeline
from .core.cascade import Cascade
from .core.drivers import Dispersion
from .core.errors import InputError, ModelFitWarning, check_count, warn, warn_ignored
from .core.estimate import Batch, Estimate
from .core.findings import Figure, Verdict, named_in
from .core.lineage import Ancestry as Ancestry  # pickles of release 1 look for it here
from .core.types import Array, Tick
from .graphs import attributes, building
from .io.values.bins import checked_span
from .models import Model
from .report import (
    attack,
    batch_words,
    descent,
    drivers,
    goodness,
    model_words,
    page,
    reproduction,
    tables,
    words,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Rows = Literal["step", "vertex", "generation"]
PlotKind = Literal[
    "incidence",
    "generations",
    "tree",
    "timeline",
    "serial",
    "r",
    "sizes",
    "confidence",
    "graph",
    "instantaneous",
    "effects",
    "offspring",
]


@dataclass(frozen=True, eq=False, repr=False)
class Clock:
    """A cascade's observations, grouped into consecutive steps. Immutable.

    Estimators return one; `from_graph`, `from_counts` and `from_intervals` build one. The
    constructor is not public. Two clocks are equal when they cut the same cascade in the same
    places. ``len(clock)`` is the number of steps.

    Attributes
    ----------
    method : str
        ``"fastclock"``, ``"dp"``, ``"likelihood"``, ``"delay"``, ``"simulated"`` or ``"given"``.
    model : IndependentCascade, LinearThreshold, DelayCascade or None
        The model, given or fitted.
    log_likelihood : float or None
        Of the observed order for the likelihood clock; of the times for the delay clock.
    confidence : numpy.ndarray or None
        For the likelihood clock, the posterior probability of each boundary between two steps.
    exact : bool or None
        Whether the search tried every clock; None where there is no search.
    reason : str or None
        Why `estimate_clock` chose this method.
    verdict : {"steps", "overlapping", "coarse", "unexplained"} or None
        What the data support: generations that are separate in time; delays, under which they
        overlap; times so coarse that one can hold several; or nothing, since the graph does not
        say who was infected when. None where the method does not ask. In a pool it is that of all
        the cascades together.
    graph_gain : float or None
        How much better the model says who was infected, given when, than a random draw among
        those at risk: in nats per infection. None without edges, and for FastClock and the DP.
    warnings : tuple of str
        Reasons to distrust this clock. The figures that they void are left out of words, tables
        and plots. `model`, `generations`, `serial_interval` and the infectors stay as fitted.

    Examples
    --------
    >>> clock = fc.Clock.from_counts([{0}, {1}, {2, 3}, {4}], [1, 2, 1])
    >>> clock.steps
    array([0, 1, 1, 1, 2])
    >>> clock.to_intervals()
    [(0, 0), (1, 2), (3, 3)]
    """

    _estimate: Estimate
    _graph: ig.Graph | None = None  # only for drawing

    @property
    def method(self) -> str:
        return self._estimate.method

    @property
    def model(self) -> Model | None:
        model: Model | None = self._estimate.model
        return model

    @property
    def log_likelihood(self) -> float | None:
        return self._estimate.log_likelihood

    @property
    def confidence(self) -> Array | None:
        confidence = self._estimate.confidence
        return None if confidence is None else _sealed(confidence)

    @property
    def exact(self) -> bool | None:
        return self._estimate.exact

    @property
    def reason(self) -> str | None:
        return self._estimate.reason

    @property
    def verdict(self) -> Verdict | None:
        return self._estimate.verdict

    @property
    def graph_gain(self) -> float | None:
        return self._estimate.graph_gain

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._estimate.reviewed.warnings

    @property
    def _cascade(self) -> Cascade:
        return self._estimate.cascade

    @property
    def _cuts(self) -> Array:
        return self._estimate.cuts

    def __len__(self) -> int:
        return self._estimate.n_steps

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Clock):
            return NotImplemented
        return np.array_equal(self._cuts, other._cuts) and self._cascade.same_as(other._cascade)

    def __hash__(self) -> int:
        return hash(self._cuts.tobytes())

    def __getstate__(self) -> dict[str, Any]:
        return {"_estimate": self._estimate}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_estimate" not in state:  # release 1 kept the estimate's fields on the clock
            fields = {name.lstrip("_"): value for name, value in state.items() if name != "_graph"}
            state = {"_estimate": Estimate(**fields, findings=named_in(fields["warnings"]))}
        self.__dict__.update(state)

    def __repr__(self) -> str:
        sizes = [str(size) for size in self.sizes[:8]] + ["..."] * (len(self) > 8)
        steps = "1 step" if len(self) == 1 else f"{len(self):,} steps"
        approximate = ", exact=False" if self.exact is False else ""
        if void := self._estimate.why_void(Figure.STEPS):
            steps = f"{void}; {steps}"
        elif self.verdict == "coarse":
            steps = f"coarse times; {self._estimate.n_generations:,} generations in {steps}"
        elif descent.generations_overlap(self._estimate):
            steps = f"generations overlap; {steps}"
        return f"Clock({steps}, sizes=[{', '.join(sizes)}], method={self.method!r}{approximate})"

    @cached_property
    def steps(self) -> Array:
        """Each vertex's step, or -1 if it was never infected."""
        return _sealed(self._estimate.step_of_vertex)

    @property
    def sizes(self) -> Array:
        """The number of vertices in each step."""
        return _sealed(self._estimate.sizes)

    @property
    def ends(self) -> Array:
        """Each step's last observed time: numbers, dates or datetimes, as they were given."""
        cascade = self._cascade
        return _sealed(timeline.to_user(cascade.times[self._cuts[1:] - 1], cascade.utc))

    @classmethod
    def from_graph(cls, graph: ig.Graph, store: str = "step") -> Clock:
        """Get back the clock that an estimator stored on a graph, also after saving and loading it.

        Parameters
        ----------
        graph : igraph.Graph
        store : str
            The vertex attribute that holds the steps.

        Returns
        -------
        Clock

        Examples
        --------
        >>> g = ig.Graph.Tree(7, 2)
        >>> g.vs["time"] = [0, 4, 5, 9, 9, 10, 11]
        >>> g.estimate_clock() == fc.Clock.from_graph(g)
        True
        """
        return cls(attributes.read_clock(graph, store), graph)

    @classmethod
    def from_counts(
        cls,
        observations: Sequence[Collection[int]],
        counts: Iterable[int],
        *,
        n_vertices: int | None = None,
    ) -> Clock:
        """Build a clock from the number of observations in each step.

        Parameters
        ----------
        observations : sequence of set of int
            The ids of the vertices first seen infected at each time. The sets are disjoint, some
            may be empty, and their positions become the times.
        counts : sequence of int
            The observations in each step. A step in which nobody was seen is dropped.
        n_vertices : int, optional
            The size of the graph. By default it is the largest id plus one.

        Returns
        -------
        Clock

        Examples
        --------
        >>> fc.Clock.from_counts([{0}, {1}, {2, 3}], [1, 2]).steps
        array([0, 1, 1, 1])
        """
        lengths = [check_count("counts", count, least=0) for count in counts]
        if sum(lengths) != len(observations):
            raise InputError(
                f"counts add up to {sum(lengths)}, but there are {len(observations)} observations"
            )
        members = [check_count("observations", v, least=0) for seen in observations for v in seen]
        if len(set(members)) < len(members):
            raise InputError("observations must be disjoint: a vertex is infected only once")
        least = max(members, default=0) + 1
        size = least if n_vertices is None else check_count("n_vertices", n_vertices, least)
        times = np.repeat(np.arange(len(observations)), [len(seen) for seen in observations])
        cascade = Cascade.from_log(size, np.array(members, dtype=np.int64), times, utc=False)
        cuts = np.unique(np.searchsorted(cascade.times, np.cumsum([0, *lengths])))
        return cls(Estimate(cascade, cuts, "given"))

    @classmethod
    def from_intervals(
        cls,
        observations: Sequence[Collection[int]],
        intervals: Iterable[tuple[int, int]],
        *,
        n_vertices: int | None = None,
    ) -> Clock:
        """Build a clock from each step's first and last observation.

        Parameters
        ----------
        observations : sequence of set of int
            The ids of the vertices first seen infected at each time. The sets are disjoint, some
            may be empty, and their positions become the times.
        intervals : sequence of (int, int)
            The positions of each step's first and last observation, both included.
        n_vertices : int, optional
            The size of the graph. By default it is the largest id plus one.

        Returns
        -------
        Clock

        Examples
        --------
        >>> fc.Clock.from_intervals([{0}, {1}, {2, 3}], [(0, 0), (1, 2)]).steps
        array([0, 1, 1, 1])
        """
        counts, expected = [], 0
        for first, last in intervals:
            if first != expected or last < first:
                raise InputError(
                    f"intervals must tile the observations in order: expected one that starts at "
                    f"{expected}, not ({first}, {last})"
                )
            counts.append(last - first + 1)
            expected = last + 1
        return cls.from_counts(observations, counts, n_vertices=n_vertices)

    def to_counts(self, timeline: Iterable[Any] | None = None) -> list[int]:
        """Count the observations in each step.

        Parameters
        ----------
        timeline : sequence, optional
            The time of every observation, to count those too at which nobody was infected. An empty
            one between two steps goes to the earlier. By default the observations are the distinct
            times.

        Returns
        -------
        list of int

        Examples
        --------
        >>> clock = ig.Graph.Tree(7, 2).estimate_clock([0, 4, 5, 9, 9, 10, 11])
        >>> clock.to_counts(), clock.to_counts(range(12))
        ([1, 2, 3], [4, 5, 3])
        """
        return list(np.diff(self._cuts_on(timeline)).tolist())

    def to_intervals(self, timeline: Iterable[Any] | None = None) -> list[tuple[int, int]]:
        """Give the positions of each step's first and last observation, both included.

        Parameters
        ----------
        timeline : sequence, optional
            The time of every observation, to count those too at which nobody was infected. An empty
            one between two steps goes to the earlier. By default the observations are the distinct
            times.

        Returns
        -------
        list of (int, int)

        Examples
        --------
        >>> clock = ig.Graph.Tree(7, 2).estimate_clock([0, 4, 5, 9, 9, 10, 11])
        >>> clock.to_intervals()
        [(0, 0), (1, 2), (3, 5)]
        """
        cuts = self._cuts_on(timeline)
        return list(zip(cuts[:-1].tolist(), (cuts[1:] - 1).tolist(), strict=True))

    def _cuts_on(self, moments: Iterable[Any] | None) -> Array:
        if moments is None:
            return self._cuts
        times, ours = np.unique(timeline.stamps(moments, "timeline").times), self._cascade.times
        if not timeline.comparable(times, ours) or not np.isin(ours, times).all():
            raise InputError("timeline must include every time at which a vertex was infected")
        return np.concatenate(([0], np.searchsorted(times, ours[self._cuts[1:-1]]), [len(times)]))

    def infection_sequence(self) -> list[set[int]]:
        """The ids of the vertices in each step.

        Returns
        -------
        list of set of int

        Examples
        --------
        >>> clock = ig.Graph.Tree(7, 2).estimate_clock([0, 4, 5, 9, 9, 10, 11])
        >>> clock.infection_sequence()
        [{0}, {1, 2}, {3, 4, 5, 6}]
        """
        return self._cascade.sets(self._cuts)

    def is_consistent(self, sequence: Iterable[Collection[int]]) -> bool:
        """Say whether merging the observations by this clock gives an infection sequence.

        Parameters
        ----------
        sequence : sequence of set of int
            The ids of the vertices in each step.

        Returns
        -------
        bool

        Examples
        --------
        >>> clock = ig.Graph.Tree(7, 2).estimate_clock([0, 4, 5, 9, 9, 10, 11])
        >>> clock.is_consistent([{0}, {1, 2}, {3, 4, 5, 6}])
        True
        """
        return self.infection_sequence() == [set(step) for step in sequence]

    def to_polars(self, by: Rows = "step") -> pl.DataFrame:
        """The clock as a table.

        Parameters
        ----------
        by : {"step", "vertex", "generation"}
            Whether there is a row per step, per infected vertex or per generation.

        Returns
        -------
        polars.DataFrame
            The manual's page on reports lists the columns.

        Examples
        --------
        >>> clock = ig.Graph.Tree(7, 2).estimate_clock([0, 4, 5, 9, 9, 10, 11])
        >>> clock.to_polars().select("step", "start", "end", "size").rows()
        [(0, 0, 0, 1), (1, 4, 5, 2), (2, 9, 11, 4)]
        """
        return tables.table(self._estimate.reviewed if by == "generation" else self._estimate, by)

    @cached_property
    def generations(self) -> Array:
        """Each vertex's likeliest generation, or -1. Unlike steps, they may overlap in time."""
        return _sealed(self._cascade.per_vertex(self._estimate.generations, -1))

    def infectors(self) -> pl.DataFrame:
        """Who may have infected whom, with the probability of each.

        Returns
        -------
        polars.DataFrame
            ``vertex``, ``infector`` and ``probability``, with each vertex's likeliest infector
            first. A null infector stands for no recorded contact. A vertex's rows sum to 1, and its
            likeliest earlier neighbour always has one.

        References
        ----------
        Wallinga, J. and Teunis, P. (2004). Different epidemic curves for severe acute respiratory
        syndrome reveal similar impacts of control measures. American Journal of Epidemiology 160,
        509-516.

        Examples
        --------
        >>> clock = ig.Graph.Tree(7, 2).estimate_clock([0, 4, 5, 9, 9, 10, 11])
        >>> clock.infectors().rows()[:3]
        [('0', None, 1.0), ('1', '0', 1.0), ('2', '0', 1.0)]
        """
        return tables.infectors(self._estimate)

    def ancestry(self) -> pl.DataFrame:
        """Each infected vertex's likeliest infector, its generation and its expected offspring.

        Returns
        -------
        polars.DataFrame
            A row per infected vertex. The manual's page on reports lists the columns.

        Examples
        --------
        >>> clock = ig.Graph.Tree(7, 2).estimate_clock([0, 4, 5, 9, 9, 10, 11])
        >>> clock.ancestry().select("vertex", "parent", "generation", "offspring").row(1)
        ('1', '0', 1, 2.0)
        """
        return tables.ancestry(self._estimate)

    def tree(self) -> ig.Graph:
        """The likeliest transmission forest.

        Returns
        -------
        igraph.Graph
            The infected vertices, with an arc from each one's likeliest infector. Vertices have
            ``name``, ``time``, ``step``, ``generation`` and ``offspring``, and edges
            ``probability`` and ``traced``. A vertex is a root if it is likeliest to have had no
            recorded infector.

        Examples
        --------
        >>> clock = ig.Graph.Tree(7, 2).estimate_clock([0, 4, 5, 9, 9, 10, 11])
        >>> clock.tree().get_edgelist()[:3]
        [(0, 1), (0, 2), (1, 3)]
        """
        parents, chances = descent.infectors(self._estimate).likeliest()
        children, table = np.flatnonzero(parents >= 0), self.ancestry()
        tree = building.build_graph(
            table["vertex"],
            parents[children],
            children,
            directed=True,
            edge_columns=[pl.Series("probability", chances[children]), table["traced"][children]],
            vertex_columns=table.select("step", "generation", "offspring"),
        )
        ranks = np.arange(len(parents), dtype=np.int32)
        by_rank = replace(self._cascade, n_vertices=len(ranks), vertices=ranks)
        attributes.write_cascade(
            tree, replace(self._estimate, cascade=by_rank).dated, attributes.TIME
        )
        return tree

    @cached_property
    def serial_interval(self) -> descent.SerialInterval | None:
        """The lag from infector to infected, over the pairs weighted by their probability.

        It has ``mean``, ``sd``, ``median``, and ``low`` and ``high`` for a 95% interval of the
        mean: in the unit of the times, and in days for dates. None if nobody infected anybody. For
        an ongoing cascade it allows for the longer lags that have not had time to appear.
        """
        return descent.serial_interval([self._estimate])

    def reproduction(
        self, window: Tick | None = None, *, kind: Literal["case", "instantaneous"] = "case"
    ) -> pl.DataFrame:
        """The reproduction number R over time.

        Parameters
        ----------
        window : float, str or timedelta, optional
            The span of each row, such as ``7`` or ``"1w"``. By default there is a row per step
            under a step model, and per serial interval under the delay model.
        kind : {"case", "instantaneous"}
            The first is the mean number that each case of a window went on to cause. For an ongoing
            cascade it allows for the offspring that are still to come. The second is a window's
            cases over the infectiousness of earlier ones, and so reaches the last day.

        Returns
        -------
        polars.DataFrame
            For each window that holds a case: the ``time`` at which it starts, its ``cases``, their
            ``r``, and ``low`` and ``high`` for a 90% interval. The last three are null where under
            half of the offspring have had time to appear, or a warning voids R.

        References
        ----------
        Wallinga, J. and Teunis, P. (2004). Different epidemic curves for severe acute respiratory
        syndrome reveal similar impacts of control measures. American Journal of Epidemiology 160,
        509-516.

        Cauchemez, S. and others (2006). Real-time estimates in early detection of SARS. Emerging
        Infectious Diseases 12, 110-113.

        Cori, A. and others (2013). A new framework and software to estimate time-varying
        reproduction numbers during epidemics. American Journal of Epidemiology 178, 1505-1512.

        Examples
        --------
        >>> clock = ig.Graph.Tree(7, 2).estimate_clock([0, 4, 5, 9, 9, 10, 11])
        >>> clock.reproduction(window=4)["r"].round(2).to_list()
        [2.0, 2.0, 0.0]
        """
        span = None
        if window is not None:
            span = timeline.in_own_unit(
                checked_span(window, "window"), self._cascade.times, "window"
            )
        return reproduction.by_time(self._estimate.reviewed, span, kind)

    def effects(self) -> pl.DataFrame:
        """The hazard ratios of the covariates, each adjusted for the others.

        Returns
        -------
        polars.DataFrame
            A row for each ``role``, ``term`` and ``level``, with its ``ratio``, the 95% interval
            from ``low`` to ``high``, and its ``cases``. A category's reference is its commonest
            level, and has a ratio of 1 and no interval. A number has no level, and its ratio is per
            unit. What the data do not bound is 0 or infinite.

        References
        ----------
        Kenah, E. (2015). Semiparametric relative-risk regression for infectious disease
        transmission data. Journal of the American Statistical Association 110, 313-325.

        Examples
        --------
        >>> g = ig.Graph.Lattice([30, 30])
        >>> g.es["way"] = ["along" if v - u == 1 else "across" for u, v in g.get_edgelist()]
        >>> chances = [0.9 if way == "along" else 0.5 for way in g.es["way"]]
        >>> _ = g.simulate_cascade(fc.IndependentCascade(chances), [0], stretch=3, rng=1)
        >>> effects = g.estimate_clock(contact="way").effects()
        >>> effects["level"].to_list(), effects["ratio"].round().to_list()
        (['across', 'along'], [1.0, 3.0])
        """
        return drivers.table(self._estimate)

    @property
    def dispersion(self) -> Dispersion | None:
        """The ``k`` of the offspring distribution, and its 95% interval from ``low`` to ``high``.

        A small k means that a few cases cause most others (Lloyd-Smith and others, 2005). It needs
        ``superspreading=True``, and is None where the data do not determine it.
        """
        return drivers.dispersion(self._estimate)

    def attack_rates(self, by: str | None = None, *, graph: ig.Graph | None = None) -> pl.DataFrame:
        """The secondary attack rate: the chance that one case infects one of its contacts.

        The share of the exposed who fell ill is higher, since many were exposed again by later
        cases. This rate allows for those chains.

        Parameters
        ----------
        by : str, optional
            An attribute of the exposed vertex, or of the edge. The rates are not adjusted for any
            other.
        graph : igraph.Graph, optional
            If the clock was not estimated on a Graph, or has been pickled.

        Returns
        -------
        polars.DataFrame
            For each ``group``, the vertices ``exposed`` and the ``cases`` among them, and the
            ``rate`` with its 95% interval from ``low`` to ``high``.

        References
        ----------
        Sharker, Y. and Kenah, E. (2021). Estimating and interpreting secondary attack risk:
        binomial considered biased. PLOS Computational Biology 17, e1008601.

        Examples
        --------
        >>> clock = ig.Graph.Star(5).estimate_clock([0, 4, None, None, None])
        >>> clock.attack_rates().row(0)[:3], round(clock.attack_rates()["rate"][0], 2)
        (('all', 4, 1), 0.25)
        """
        estimate = self._estimate.reviewed
        rates = attack.table([estimate], self._graph if graph is None else graph, by)
        if model_words.is_case_list(estimate):
            warn(attack.NOBODY_ESCAPED, ModelFitWarning)
        return rates

    def goodness_of_fit(self) -> pl.DataFrame:
        """Compare the cases with those that the model expects, in four groupings.

        The groupings are by the number of infected ``"neighbours"``, by the ``"lag"`` since the
        latest of them, by the ``"sender"``, and by ``"time"``. They show complex contagion, a wrong
        delay, superspreading, and a change such as an intervention. In a pool the table is that of
        all the cascades. A model of steps is checked at its likeliest clock.

        Returns
        -------
        polars.DataFrame
            ``check``, ``group``, the cases ``observed`` and ``expected`` in it, and the ``p_value``
            of their difference. Above 40,000 cases the counts are those of a sample.

        References
        ----------
        Therneau, T. M., Grambsch, P. M. and Fleming, T. R. (1990). Martingale-based residuals for
        survival models. Biometrika 77, 147-160.

        Examples
        --------
        >>> clock = ig.Graph.Tree(7, 2).estimate_clock([0, 4, 5, 9, 9, 10, 11])
        >>> clock.goodness_of_fit().row(0)[:3]
        ('neighbours', '1 or more', 6.0)
        """
        return goodness.table(self._estimate.reviewed)

    def describe(self, *, unit: str | None = None, event: str | None = None) -> str:
        """Summarise the result: the verdict, any warnings, a table of estimates, and the method.

        Parameters
        ----------
        unit, event : str, optional
            What the times count and what the infections are, in the plural, such as ``"months"``
            and ``"adoptions"``. By default they are the graph attributes ``"time_unit"`` and
            ``"event_name"``, if there are any.

        Returns
        -------
        str

        Examples
        --------
        >>> clock = ig.Graph.Tree(7, 2).estimate_clock([0, 4, 5, 9, 9, 10, 11])
        >>> "7 adoptions at 6 distinct times fall into 3 steps" in clock.describe(event="adoptions")
        True
        """
        return str(words.account(words.reworded(self._estimate, unit, event)))

    def plot(
        self,
        ax: Axes | None = None,
        *,
        kind: PlotKind = "incidence",
        graph: ig.Graph | None = None,
        unit: str | None = None,
        event: str | None = None,
    ) -> Axes:
        """Draw the cascade and its clock with matplotlib.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
        kind : str
            One of "incidence", "generations", "tree", "serial", "r", "instantaneous", "effects",
            "offspring", "timeline", "sizes", "confidence" and "graph". The page on reports
            describes each.
        graph : igraph.Graph, optional
            For "graph" and "timeline", if the clock was not estimated on a Graph.
        unit, event : str, optional
            As for `describe`.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> clock = ig.Graph.Tree(7, 2).estimate_clock([0, 4, 5, 9, 9, 10, 11])
        >>> clock.plot(kind="sizes").get_xlabel()
        'step'
        """
        from .report import plots

        if graph is not None and kind not in ("graph", "timeline"):
            warn_ignored("graph=", "only kind='graph' and kind='timeline' draw it")
        estimate = words.reworded(self._estimate, unit, event)
        return plots.plot(estimate, ax, kind, self._graph if graph is None else graph)

    def __plot__(self, backend: str, context: Any, *args: Any, **options: Any) -> Any:
        from .report import drawing

        return drawing.for_igraph(self._estimate, self._graph, backend, context, *args, **options)

    def _repr_html_(self) -> str:
        return page.notebook_view(self._estimate.reviewed, repr(self))


class Clocks(Mapping[str, Clock]):
    """A read-only mapping from each cascade's name to its `Clock`, from `estimate_clocks`."""

    def __init__(
        self,
        results: Mapping[str, Clock | str],
        model: Model | None = None,
        shared: pl.DataFrame | None = None,
    ) -> None:
        self._results, self._model, self._shared = dict(results), model, shared
        self._clocks = {name: got for name, got in results.items() if isinstance(got, Clock)}

    @property
    def _batch(self) -> Batch:
        results = self._results.items()
        return Batch(
            {
                name: got if isinstance(got, str) else got._estimate.reviewed
                for name, got in results
            },
            self._model,
            self._shared,
        )

    def __getitem__(self, name: str | int) -> Clock:
        result = self._results[str(name)]
        if isinstance(result, str):
            raise KeyError(f"cascade {name} failed: {result}")
        return result

    def __iter__(self) -> Iterator[str]:
        return iter(self._clocks)

    def __len__(self) -> int:
        return len(self._clocks)

    def __repr__(self) -> str:
        return f"Clocks({len(self):,} cascades, {len(self.errors):,} failed)"

    @property
    def errors(self) -> Mapping[str, str]:
        """For each cascade that has no clock, the reason."""
        return MappingProxyType(
            {k: got for k, got in self._results.items() if isinstance(got, str)}
        )

    @property
    def model(self) -> Model | None:
        """The model common to all cascades, given or pooled; None if each has its own."""
        return self._model

    @property
    def verdict(self) -> Verdict | None:
        """The verdict on all cascades together, if they were pooled or share a clock; else None."""
        return next(iter(self._clocks.values())).verdict if self._batch.is_pooled else None

    @property
    def shared(self) -> pl.DataFrame | None:
        """With ``shared=True``, a row per step of the common clock."""
        return self._shared

    def to_polars(self, by: Rows = "step") -> pl.DataFrame:
        """The tables of all the clocks, one under the other.

        Parameters
        ----------
        by : {"step", "vertex", "generation"}
            Whether there is a row per step, per infected vertex or per generation.

        Returns
        -------
        polars.DataFrame
            A ``cascade`` column, and then those of `Clock.to_polars`. Under a shared clock
            ``shared_step`` follows, since a cascade may start late or skip steps.

        Examples
        --------
        >>> cascades = {"a": [{0}, {1}, {2}], "b": [{1}, {0}, {2}]}
        >>> clocks = ig.Graph.Star(3).estimate_clocks(cascades, method="likelihood")
        >>> clocks.to_polars().select("cascade", "size").rows()
        [('a', 1), ('a', 2), ('b', 1), ('b', 1), ('b', 1)]
        """
        return tables.of_batch(self._batch, by)

    def infectors(self) -> pl.DataFrame:
        """Who may have infected whom, in every cascade.

        Returns
        -------
        polars.DataFrame
            A ``cascade`` column, and then those of `Clock.infectors`.

        Examples
        --------
        >>> cascades = {"a": [{0}, {1}, {2}], "b": [{1}, {0}, {2}]}
        >>> clocks = ig.Graph.Star(3).estimate_clocks(cascades, method="likelihood")
        >>> clocks.infectors().row(-1)
        ('b', '2', '0', 1.0)
        """
        return tables.stacked(self._batch.estimates, tables.infectors)

    def effects(self) -> pl.DataFrame:
        """The hazard ratios of the covariates.

        Returns
        -------
        polars.DataFrame
            For a pool, the one table of `Clock.effects`. Cascades that were fitted one by one each
            have their own, after a ``cascade`` column.

        Examples
        --------
        >>> g = ig.Graph.Star(5)
        >>> g.vs["masked"] = [False, False, False, True, True]
        >>> cascades = [[{0}, {1, 2}], [{0}, {1, 3}], [{0}, {2}], [{0}, {1}]] * 5
        >>> clocks = g.estimate_clocks(cascades, pool=True, susceptibility="masked")
        >>> clocks.effects().select("level", "cases").rows()[1]
        ('True', 5)
        """
        batch = self._batch
        if batch.is_pooled:
            return drivers.table(next(iter(batch.estimates.values())))
        return tables.stacked(batch.estimates, drivers.table)

    def plot(
        self,
        ax: Axes | None = None,
        *,
        kind: Literal["generations", "sizes", "effects", "offspring"] = "generations",
        event: str | None = None,
    ) -> Axes:
        """Draw an overview of the cascades with matplotlib.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
        kind : {"generations", "sizes", "effects", "offspring"}
            Each cascade's generations against its size; or a histogram of the sizes, which is also
            what is drawn where no cascade's generations can be counted. The last two are those of
            `Clock.plot`, for a pool.
        event : str, optional
            As for `Clock.describe`.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> cascades = {"a": [{0}, {1}, {2}], "b": [{1}, {0}, {2}]}
        >>> clocks = ig.Graph.Star(3).estimate_clocks(cascades, method="likelihood")
        >>> clocks.plot().get_ylabel()
        'generations'
        """
        from .report import batch_plots

        return batch_plots.plot(batch_words.reworded(self._batch, None, event), ax, kind)

    def _repr_html_(self) -> str:
        return page.notebook_view_of_many(self._batch)

    def summary(self) -> pl.DataFrame:
        """The main figures of each cascade.

        Returns
        -------
        polars.DataFrame
            A row per cascade, failed ones included. The manual's page on reports lists the columns.

        Examples
        --------
        >>> cascades = {"a": [{0}, {1}, {2}], "b": [{1}, {0}, {2}]}
        >>> clocks = ig.Graph.Star(3).estimate_clocks(cascades, method="likelihood")
        >>> clocks.summary().select("cascade", "events", "steps").rows()
        [('a', 3, 2), ('b', 3, 3)]
        """
        return tables.summary(self._batch)

    def describe(self, *, unit: str | None = None, event: str | None = None) -> str:
        """The answer for all the cascades together, in words.

        Parameters
        ----------
        unit, event : str, optional
            As for `Clock.describe`.

        Returns
        -------
        str

        Examples
        --------
        >>> cascades = {"a": [{0}, {1}, {2}], "b": [{1}, {0}, {2}]}
        >>> clocks = ig.Graph.Star(3).estimate_clocks(cascades, method="likelihood")
        >>> "2 cascades with 6 infections" in clocks.describe()
        True
        """
        return str(batch_words.account(batch_words.reworded(self._batch, unit, event)))


def _sealed(array: Array) -> Array:
    array.flags.writeable = False
    return array
