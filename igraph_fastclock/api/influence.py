"""A transmission probability per arc, learned from many cascades."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from typing import TYPE_CHECKING, Any, Literal

import igraph as ig
import numpy as np
import polars as pl

from ..clock import Clocks
from ..core import timeline
from ..core.cascade import Cascade
from ..core.errors import CascadeWarning, InputError, check_choice, check_count, warn, warn_ignored
from ..core.progress import checkpoint, showing_passes
from ..core.types import MODES, Distribution, Kinds, Mode, Tick
from ..core.words import count
from ..graphs import building, probabilities
from ..io.opening import Source
from ..io.values.bins import Resolution
from ..methods.influence import rules, upcoming
from ..methods.influence.rules import Rule
from ..methods.influence.study import Study
from ..methods.problem import Pool
from ..report import batch_words, influence_tables, influence_words, page
from ..report.influence_words import Score, View
from . import batch, learning
from .cascades import read_cascades
from .events import UNKNOWN, Unknown
from .inputs import store_on
from .methods import Request
from .network import Network
from .vertices import vertex_names
from .workers import on_threads

if TYPE_CHECKING:
    from matplotlib.axes import Axes

METHODS = ("auto", "likelihood", "delay")


class Influence:
    """A transmission probability per arc, from `estimate_influence`. The constructor is not public.

    Attributes
    ----------
    clocks : Clocks
        The pooled clocks of the cascades that it was learned from, with their verdict and warnings.
    """

    def __init__(
        self,
        network: Network,
        clocks: Clocks,
        found: Study,
        resolution: Resolution,
        unknown: Unknown,
        threads: int,
    ) -> None:
        self._network, self._clocks, self._study = network, clocks, found
        self._resolution, self._unknown, self._threads = resolution, unknown, threads
        self._pairs = influence_tables.by_pair(network._arcs, found.learned)
        self._score: Score | None = None
        self._simple_rules: dict[str, Rule] = {}  # learned when first needed

    def __getstate__(self) -> dict[str, Any]:
        """Without tables, whose pickles only the same release of polars is sure to open."""
        score = self._score and (self._score.table.to_dict(as_series=False), self._score.n_cascades)
        arguments = self._network, self._clocks, self._study, self._resolution, self._unknown
        return {"arguments": arguments, "score": score}

    def __setstate__(self, state: dict[str, Any]) -> None:
        network, clocks, found, resolution, unknown = state["arguments"]
        threads = batch.thread_count(None, None)
        Influence.__init__(self, network, clocks, found, resolution, unknown, threads)
        if state["score"]:
            self._score = Score(pl.DataFrame(state["score"][0]), state["score"][1])

    def __repr__(self) -> str:
        return f"Influence({len(self._pairs):,} arcs, from {len(self._clocks):,} cascades)"

    @property
    def clocks(self) -> Clocks:
        return self._clocks

    @property
    def _names(self) -> pl.Series:
        names, count = vertex_names(self._network), self._network.n_vertices
        return pl.int_range(count, eager=True).cast(pl.String) if names is None else names

    def _view(self, unit: str | None = None, event: str | None = None) -> View:
        clocks = batch_words.reworded(self._clocks._batch, unit, event)
        return View(self.to_polars(), self.to_polars("vertex"), self._study, clocks, self._score)

    def to_polars(self, by: Literal["arc", "vertex"] = "arc") -> pl.DataFrame:
        """The estimates as a table.

        Parameters
        ----------
        by : {"arc", "vertex"}

        Returns
        -------
        polars.DataFrame
            For each arc in the direction of spread: its ``source`` and ``target``, the estimate
            ``p``, ``low`` and ``high`` for a 90% interval, and ``tries``, the cascades in which the
            source was infected while the target was at risk. An undirected edge has an arc each
            way, and parallel edges share a row. ``p_arc`` is the chance that the arc exists. It is
            1 unless the graph was inferred, and ``p`` and its interval allow for it. For each
            ``vertex``: ``p_out`` and ``p_in``, the sums of ``p`` over its arcs, and
            ``outside_rate``, its hazard per cascade from all else.

        Examples
        --------
        >>> cascades = [[{0}, {1}]] * 16 + [[{0}, {1, 2}]] * 2 + [[{0}]] * 2
        >>> influence = ig.Graph.Star(3, "out").estimate_influence(cascades, method="likelihood")
        >>> influence.to_polars().select("source", "target", "tries").rows()
        [('0', '1', 20), ('0', '2', 20)]
        """
        check_choice("by", by, ("arc", "vertex"))
        if by == "vertex":
            return influence_tables.by_vertex(self._pairs, self._study.learned, self._names)
        return influence_tables.named(self._pairs, self._names)

    def graph(self) -> ig.Graph:
        """The arcs as a new graph.

        Returns
        -------
        igraph.Graph
            Directed, with the same vertex ids and the columns of `to_polars` as attributes. It
            repeats ``es["p"]`` as ``es["activation_prob"]``, which is where CyNetDiff looks.

        Examples
        --------
        >>> cascades = [[{0}, {1}]] * 16 + [[{0}, {1, 2}]] * 2 + [[{0}]] * 2
        >>> influence = ig.Graph.Star(3, "out").estimate_influence(cascades, method="likelihood")
        >>> [round(p, 1) for p in influence.graph().es["p"]]
        [0.9, 0.1]
        """
        pairs = self._pairs.with_columns(activation_prob="p")
        return building.build_graph(
            self._names,
            pairs["source"].to_numpy(),
            pairs["target"].to_numpy(),
            directed=True,
            edge_columns=pairs.drop("source", "target"),
            vertex_columns=self.to_polars("vertex").drop("vertex"),
        )

    def score(self, events: Source) -> pl.DataFrame:
        """Score its predictions of who is infected next, beside those of four simple rules.

        `describe`, `plot` and `write_report` tell of the latest score. The first call learns the
        simple rules, from the same cascades as this was learned from.

        Parameters
        ----------
        events : polars.DataFrame
            Cascades that it was not learned from. They are read as those were.

        Returns
        -------
        polars.DataFrame
            A row per ``rule``, this one first. ``gain`` is how much better it predicts the cases
            than a draw among those at risk, in nats per event; ``low`` and ``high`` are a 90%
            bootstrap interval over cascades. ``lead``, ``lead_low`` and ``lead_high`` say how far
            this one is ahead of each simple rule, and ``outcome`` whether that rule was
            ``"beaten"``, was ``"better than influence"``, or is ``"too close to call"``.
            ``hits_10`` and ``hits_100`` are the shares of the cases that were among its 10 and its
            100 likeliest to come next.

        Examples
        --------
        >>> cascades = [[{0}, {1}]] * 16 + [[{0}, {1, 2}]] * 2 + [[{0}]] * 2
        >>> influence = ig.Graph.Star(3, "out").estimate_influence(cascades, method="likelihood")
        >>> score = influence.score({f"new {k}": [{0}, {1}] for k in range(10)})
        >>> score.select("rule", "outcome").row(2)
        ('count of adopted neighbours', 'beaten')
        """
        (setting, scale, learned), arcs = self._study, self._network._arcs
        held_out = self._read(events, "scored")
        _check_against_known(held_out, self._clocks)
        pool = Pool([setting.problem(arcs, cascade) for cascade in held_out.values()])
        with showing_passes():
            every = {rules.OURS: rules.ByArcs(scale, learned), **self._learned_simple_rules()}
            gains = {name: rules.gains_of(rule, pool) for name, rule in every.items()}
            if not gains[rules.OURS].cases.any():
                raise InputError(
                    "events: no cascade goes beyond its sources, so none can be scored"
                )
            hits = np.array(
                [upcoming.hits(rule.next_case, pool.problems) for rule in every.values()]
            )
        self._score = Score(influence_tables.scores(gains, hits), len(pool.problems))
        return self._score.table.clone()

    def predict(self, events: Source, top: int | None = None) -> pl.DataFrame:
        """Say who is infected next, in cascades that are under way.

        Parameters
        ----------
        events : polars.DataFrame
            Each cascade so far, up to its latest case. They are read as the known ones were.
        top : int, optional
            How many vertices to list for each cascade. By default, all that are not yet infected.

        Returns
        -------
        polars.DataFrame
            ``cascade``, ``vertex``, ``probability`` and ``rank``, the likeliest first. It is the
            probability of being the next case, given that there is one, and so sums to 1 over a
            cascade. Of several cases with the next time, one at random counts as the next.

        Examples
        --------
        >>> cascades = [[{0}, {1}]] * 16 + [[{0}, {1, 2}]] * 2 + [[{0}]] * 2
        >>> influence = ig.Graph.Star(3, "out").estimate_influence(cascades, method="likelihood")
        >>> influence.predict([{0}], top=1).select("vertex", "rank").rows()
        [('1', 1)]
        """
        if top is not None:
            check_count("top", top)
        setting, scale, learned = self._study
        rule, setting = rules.ByArcs(scale, learned), setting._replace(ongoing=True)
        parts = {}
        with showing_passes():
            for name, cascade in self._read(events, "predicted").items():
                checkpoint("ranking who is next")
                chances = rule.next_case(setting.problem(self._network._arcs, cascade))
                parts[name] = influence_tables.ranked(chances, cascade.vertices, top)
        return influence_tables.predictions(parts, self._names)

    def _read(self, events: Source, verb: str) -> dict[str, Cascade]:
        """Read other cascades, which are to be scored or predicted as the `verb` says."""
        network, request = self._network, Request("auto", n_sources=self._study.setting.n_sources)
        unknown: Unknown = "error" if self._unknown == "error" else "drop"
        found = read_cascades(network, events, "out", self._resolution, unknown, request)
        if found.n_dropped and self._study.learned.p_arc is not None:
            warn(
                f"some vertices are in none of the known cascades, so "
                f"{count(found.n_dropped, 'event')} had to be left out",
                CascadeWarning,
            )
        errors = {name: got for name, got in found.by_name.items() if isinstance(got, str)}
        if errors:
            name, reason = next(iter(errors.items()))
            message = f"{len(errors):,} of {len(found.by_name):,} cascades cannot be {verb}"
            if not found.sound:
                raise InputError(f"{message}; the first, {name!r}: {reason}")
            warn(f"{message}; the first, {name!r}: {reason}", CascadeWarning)
        times = next(iter(self._clocks.values()))._cascade.times
        if not all(timeline.comparable(own.times, times) for own in found.sound.values()):
            raise InputError(
                "events: these times are of another kind than those that the model was learned "
                "from; use dates for both, or numbers for both"
            )
        return found.sound

    def _learned_simple_rules(self) -> dict[str, Rule]:
        if not self._simple_rules:
            setting, arcs = self._study.setting, self._network._arcs
            known = [setting.problem(arcs, clock._cascade) for clock in self._clocks.values()]
            learners = rules.simple_rules(known, setting.p_edge, self._study.learned.p_arc)
            with closing(on_threads(_called, None, [*learners.values()], self._threads)) as results:
                done = dict(results)
            self._simple_rules = {name: done[k] for k, name in enumerate(learners)}
        return self._simple_rules

    def describe(self, *, unit: str | None = None, event: str | None = None) -> str:
        """The answer in words, and whether it beat the simple rules in the latest `score`.

        Parameters
        ----------
        unit, event : str, optional
            As for `Clock.describe`.

        Returns
        -------
        str

        Examples
        --------
        >>> cascades = [[{0}, {1}]] * 16 + [[{0}, {1, 2}]] * 2 + [[{0}]] * 2
        >>> influence = ig.Graph.Star(3, "out").estimate_influence(cascades, method="likelihood")
        >>> "learned from 20 cascades" in influence.describe()
        True
        """
        return str(influence_words.account(self._view(unit, event)))

    def plot(self, ax: Axes | None = None, *, kind: Literal["arcs", "score"] = "arcs") -> Axes:
        """Draw with matplotlib.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
        kind : {"arcs", "score"}
            The probabilities with their intervals, strongest first; or the latest `score`.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> cascades = [[{0}, {1}]] * 16 + [[{0}, {1, 2}]] * 2 + [[{0}]] * 2
        >>> influence = ig.Graph.Star(3, "out").estimate_influence(cascades, method="likelihood")
        >>> influence.plot().get_ylabel()
        'probability of transmission'
        """
        from ..report import influence_plots

        return influence_plots.plot(self._view(), ax, kind)

    def _repr_html_(self) -> str:
        return page.notebook_view_of_influence(self._view())


def _called(_: None, learner: Callable[[], Rule]) -> Rule:
    return learner()


def _check_against_known(cascades: dict[str, Cascade], known: Clocks) -> None:
    seen = [
        name for name, c in cascades.items() if name in known and c.same_as(known[name]._cascade)
    ]
    if seen:
        warn(
            f"{len(seen):,} of the {len(cascades):,} cascades, such as {seen[0]!r}, are among "
            "those that the model was learned from, which makes the score too high; score it on "
            "other cascades",
            UserWarning,
        )


def estimate_influence(
    graph: ig.Graph | Network | None,
    events: Source,
    *,
    mode: Mode = "out",
    store: str | None = "p",
    method: Literal["auto", "likelihood", "delay"] = "auto",
    n_sources: int | None = None,
    ongoing: bool = False,
    delay: Distribution | None = None,
    tick: Tick | None = None,
    kinds: Kinds | None = None,
    resolution: Resolution = None,
    unknown: Unknown = "error",
    workers: int | None = None,
    progress: bool | None = None,
    client: Any = None,
) -> Influence:
    """Learn the probability that each arc transmits, from many cascades, with or without a graph.

    One model, of steps or of delays, is first fitted to all the cascades. On its time scale each
    arc then gets a probability, shrunk towards those of its sender's and its receiver's other arcs,
    and each vertex a rate of infection from outside.

    Parameters
    ----------
    graph : igraph.Graph, Network or None
        With None the arcs are inferred too, and each gets the chance that it exists.
    events : polars.DataFrame
        As for `estimate_clocks`.
    mode : {"out", "in", "all"}
        Spread along the edges, against them, or both ways.
    store : str or None
        The edge attribute for the probabilities. An edge that spreads both ways gets the mean of
        its two; `Influence.graph` keeps them apart. Values of your own are never overwritten.
    method : {"auto", "likelihood", "delay"}
        Whichever of steps and delays describes the cascades better; or steps; or delays.
    kinds : str or sequence, optional
        Each edge's kind. Arcs are then also shrunk towards the others of their kind.
    n_sources, ongoing, delay, tick, resolution, unknown, workers, progress, client
        As for `estimate_clocks`.

    Returns
    -------
    Influence

    References
    ----------
    Saito, K., Nakano, R. and Kimura, M. (2008). Prediction of information diffusion probabilities
    for independent cascade model. Proceedings of KES, 67-75.

    Minka, T. P. (2001). Expectation propagation for approximate Bayesian inference. Proceedings of
    UAI, 362-369.

    Examples
    --------
    >>> g = ig.Graph([(0, 1), (0, 2)], directed=True)
    >>> cascades = [[{0}, {1}]] * 16 + [[{0}, {1, 2}]] * 2 + [[{0}]] * 2
    >>> influence = g.estimate_influence(cascades, method="likelihood")
    >>> influence.to_polars()["p"].round(1).to_list()
    [0.9, 0.1]
    """
    check_choice("method", method, METHODS)
    check_choice("unknown", unknown, UNKNOWN)
    request = Request(method, None, n_sources, ongoing, None, delay, tick, kinds).checked()
    threads = batch.thread_count(workers, client)
    job = learning.Job(request, threads, progress, client)
    if graph is None:
        _check_without_a_graph(mode, store, kinds)
        found = learning.without_edges(events, resolution, request)
        return Influence(*learning.with_no_graph(found, job), resolution, "drop", threads)
    found = read_cascades(graph, events, mode, resolution, unknown, request)
    if (store := store_on(graph, store, "p")) is not None:
        probabilities.check_writable(graph, store)
    network, clocks, result = learning.on_a_graph(found, job)
    if store is not None:
        probabilities.write(graph, store, found.arcs.edges.edge_ids("store"), result.learned.p)
    return Influence(network, clocks, result, resolution, unknown, threads)


def _check_without_a_graph(mode: Mode, store: str | None, kinds: Kinds | None) -> None:
    if kinds is not None:
        raise InputError("kinds= names the kinds of a graph's edges, and graph is None")
    check_choice("mode", mode, MODES)
    if mode != "out":
        warn_ignored("mode=", "an inferred arc points the way that the cascades spread")
    if store not in (None, "p"):
        warn_ignored(f"store={store!r}", "there is no graph; Influence.graph makes one")
