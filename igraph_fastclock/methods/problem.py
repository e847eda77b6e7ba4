"""What every estimator is given: a `Problem` for each cascade, in a `Pool`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..core import timeline
from ..core.arcs import Arcs
from ..core.cascade import Cascade
from ..core.contacts import DatedContacts
from ..core.errors import InputError, check_count
from ..core.estimate import Estimate
from ..core.kinds import KindsGiven
from ..core.lazy import cached_property
from ..core.numbering import combined, labels
from ..core.tracing import Origin, Tracing
from ..core.types import Array
from ..models import Model
from ..models.contacts import ContactModel, chances_along, unrecorded_hazard
from ..models.rule import CheckedRule, StepModel, rule_on
from .hazard import collecting
from .hazard.collecting import Strata
from .hazard.exposures import Exposures, Population, Times
from .hazard.model import Terms
from .hazard.terms.factors import Factor
from .hazard.terms.outside import Outside
from .hazard.terms.reporting import Reporting
from .hazard.terms.shape import Shape
from .hazard.terms.superspreading import Superspreading
from .hazard.terms.transmission import Transmission
from .hazard.windows import Standing, Windows
from .numerics import ROUNDING, midpoints
from .thresholds import ALL_INFECTED

SAMPLED_CASES = 20_000  # which fix a parameter to within about 1%
_CASES_IN_A_FEW, _FEWEST_CASCADES = 1000, 16  # which fix p_edge to within about 5%
_AN_HOUR_IN_A_DAY = 0.05  # by which daylight saving moves a time off its grid


#: Gives numbers that put some vertices in order, or None if there is no such order.
Ranking = Callable[[Array], Array | None]


@dataclass(frozen=True)
class Problem:
    """One cascade on a network."""

    arcs: Arcs
    cascade: Cascade
    n_sources: int | None = None
    ongoing: bool = False
    given_tick: float | None = None
    kinds: KindsGiven | None = None  # of edges, for a fit
    share: float = 1.0  # of the vertices whose infection or escape counts; see `sample`
    ignores_bystanders: bool = False  # as a fit does; a model that was given applies to all
    #: (n_undated,) cases that have no time. Only `moments` counts them as cases.
    undated: Array = field(default_factory=lambda: np.empty(0, np.int32))
    tracing: Tracing = field(default_factory=Tracing)
    factors: tuple[Factor, ...] = ()
    superspreading: Superspreading | None = None
    contacts: DatedContacts | None = None
    #: Whether every arc may differ, so that no two censored vertices can be counted as one.
    is_itemised: bool = False
    #: Whether only censored vertices of one degree can be counted as one.
    is_by_degree: bool = False
    #: Whether it is a household study, in which every case that is not given came along an arc.
    in_households: bool = False

    def __post_init__(self) -> None:
        size = len(self.cascade.vertices)
        if self.n_sources is not None and check_count("n_sources", self.n_sources) > size:
            raise InputError(f"n_sources is {self.n_sources}, but only {size} are infected")

    @cached_property
    def opening(self) -> int:
        """The number of observations in step 0."""
        cascade = self.cascade
        if self.n_sources is not None:
            return int(np.searchsorted(cascade.bounds, self.n_sources))
        return collecting.opening_run(
            self.arcs.indptr, self.arcs.indices, cascade.vertices, cascade.bounds
        )

    @property
    def n_known_sources(self) -> int:
        """The number of first ranks that `n_sources` declares, if it ends with an observation."""
        is_whole = (
            self.n_sources is not None and self.n_sources == self.cascade.bounds[self.opening]
        )
        return int(self.cascade.bounds[self.opening]) if is_whole else 0

    @cached_property
    def cases(self) -> Array:
        """The vertices of the ranks, and then the undated ones."""
        return (
            np.append(self.cascade.vertices, self.undated)
            if len(self.undated)
            else self.cascade.vertices
        )

    @cached_property
    def origins(self) -> Array:
        """The `Origin` of each of `cases`."""
        if self.tracing.is_empty:
            return np.zeros(len(self.cases), np.int8)
        return np.asarray(self.tracing.origins(self.cascade.n_vertices)[self.cases])

    @property
    def is_given(self) -> Array:
        """For each of `cases`, whether it needs no cause: a known source, or an imported case."""
        is_first = np.arange(len(self.cases)) < self.n_known_sources
        return np.asarray(is_first | (self.origins == Origin.IMPORTED))

    @cached_property
    def bystanders(self) -> Array:
        """The vertices with no edge and no time, if they are taken as never having been at risk."""
        if not self.ignores_bystanders or not len(self.arcs.isolated):
            return np.empty(0, np.int64)
        return np.setdiff1d(self.arcs.isolated, self.cases, assume_unique=True)

    @property
    def n_vertices(self) -> int:
        """The number of vertices, without the bystanders."""
        return self.cascade.n_vertices - len(self.bystanders)

    @property
    def population(self) -> Population:
        network = self.arcs
        by_role: dict[str, list[Array]] = {"receiver": [], "sender": [], "contact": []}
        for factor in self.factors:
            by_role[factor.role].append(factor.levels)
        is_itemised = self.is_itemised or self.contacts is not None
        if is_itemised:
            every = network.remembered(
                "arcs", "every", lambda: np.arange(network.n_arcs, dtype="i4")
            )
            by_role["contact"] = [every]
        elif self.kinds is not None:
            by_role["contact"].append(network.kinds(self.kinds).codes)
        if self.is_by_degree:
            by_role["receiver"].append(network.in_degrees)
        strata = network.remembered(
            f"strata {self.is_by_degree}",
            (self.kinds, self.factors, is_itemised),
            lambda: Strata.of(*(_numbered(by_role[role]) for role in ("contact", "receiver"))),
        )
        return Population(network.n_vertices, self.bystanders, strata, self.share)

    @cached_property
    def table(self) -> Exposures:
        cascade = self.cascade
        is_given = self.origins[: cascade.size] == Origin.IMPORTED
        is_given[: cascade.bounds[self.opening]] = True
        return Exposures.of(self.arcs, cascade.vertices, cascade.bounds, is_given, self.population)

    @cached_property
    def ties(self) -> Array:
        """By rank, the arcs that come from its own observation, which `table` leaves out."""
        arcs, cascade, seen_in = self.arcs, self.cascade, labels(self.cascade.bounds)
        if self.contacts is None:
            return collecting.ties(
                arcs.indptr, arcs.indices, cascade.vertices, seen_in, cascade.n_vertices
            )
        is_given = np.zeros(cascade.size, bool)
        every = Exposures.of(
            arcs, cascade.vertices, cascade.bounds, is_given, self.population, True
        )
        heads, tails = every.receivers[every.to_ranks], every.senders[every.to_ranks]
        covered = Windows.of(every, [self.contacts], self.tick).at_infection(every, self.ticks)
        return np.bincount(heads, covered * (seen_in[heads] == seen_in[tails]), cascade.size)

    @cached_property
    def _thinned(self) -> Problem:
        thinned = replace(self, share=SAMPLED_CASES / self.cascade.size)
        thinned.__dict__["opening"] = self.opening
        return thinned

    @property
    def sample(self) -> Problem:
        """Enough of a large cascade to fit a model. Every case can still infect those in it."""
        return self._thinned if self.share == 1 and self.cascade.size > 2 * SAMPLED_CASES else self

    @property
    def tick(self) -> float:
        return self.given_tick or self.cascade.tick

    @cached_property
    def ticks(self) -> Array:
        """Each observation's time since the first, in ticks."""
        ticks = self.cascade.elapsed / self.tick
        whole = np.rint(ticks)
        return whole if np.abs(ticks - whole).max() < _AN_HOUR_IN_A_DAY else ticks

    def at_both_ends(self, by_observation: Array) -> Array:
        """Look up values `by_observation` at both ends of each sure link between two dated cases.

        Returns a (2, n_links) array, with those of the infectors first.
        """
        cascade, (cases, infectors, _) = self.cascade, self.tracing
        if not len(cases):
            return np.empty((2, 0))
        values = cascade.per_vertex(cascade.per_event(by_observation.astype(np.float64)), np.nan)
        ends = values[np.array([infectors, cases])]
        return np.asarray(ends[:, self.tracing.is_sure & ~np.isnan(ends).any(axis=0)])

    def in_order_of(self, ranking: Ranking | None) -> Problem:
        """Order the cases of each observation by a ranking, and not by their ids.

        Ties between infectors and the sweeps over hidden moments follow the order of the ranks. In
        the order of the names, they do not depend on how a file's rows were sorted. A cascade so
        large that it is sampled by id gains nothing by this.
        """
        cascade, size = self.cascade, self.cascade.size
        keys = None if ranking is None or size > 2 * SAMPLED_CASES else ranking(self.cases)
        if keys is None:
            return self
        vertices = cascade.vertices[np.lexsort((keys[:size], labels(cascade.bounds)))]
        undated = self.undated[keys[size:].argsort()]
        if vertices.tobytes() + undated.tobytes() == self.cases.tobytes():
            return self
        return replace(self, cascade=replace(cascade, vertices=vertices), undated=undated)

    def under(self, model: Model | None) -> Problem:
        """Return this problem for a model that is given, whose arcs may all differ."""
        is_uniform = isinstance(model, ContactModel) and isinstance(model.p_edge, float)
        if model is None or (is_uniform and getattr(model, "kinds", None) is None):
            return self
        return replace(self, is_itemised=True)

    def by_degree(self) -> Problem:
        """Return this problem with no model, and with the censored told apart by their degree."""
        bare = replace(self, kinds=None, factors=(), is_itemised=False, is_by_degree=True)
        bare.__dict__["opening"] = self.opening
        return bare

    def rule(self, model: StepModel) -> CheckedRule:
        return rule_on(self.arcs, model, self.cascade.vertices, self.n_vertices)

    def terms(self, shape: Shape, tick: float | None, given: ContactModel | None = None) -> Terms:
        """Return the terms of a hazard with this lag kernel, and with no `tick` under steps.

        A `given` model fixes all of them but that kernel and the rate from outside.
        """
        network, n_vertices = self.arcs, self.n_vertices
        drivers = self.factors, self.superspreading
        persistence = self.contacts.persistence if self.contacts else 1.0
        if given is None:
            transmission = Transmission(network, self.kinds, None, persistence)
            none = 0.0 if self.in_households else None
            outside = Outside(n_vertices, tick, none, none)
            return Terms(outside, Reporting(none), shape, transmission, *drivers)
        chances = chances_along(network, given)
        known = chances if isinstance(chances, float) else chances.take
        routes = unrecorded_hazard(network, given, self.cascade.vertices, n_vertices)
        return Terms(
            Outside(n_vertices, tick, unrecorded=routes),
            Reporting(1 - given.p_reported),
            shape,
            Transmission(network, None, known, persistence),
            *drivers,
        )

    def on_grid(self) -> Problem:
        """Merge the observations that share a tick, for the methods that use durations."""
        timeline.check_durations(self.cascade.times)
        cascade = self.cascade.on_grid(self.given_tick)
        if cascade is self.cascade:
            return self
        contacts = self.contacts and self.contacts.moved(-self.cascade.rounded_by(self.tick))
        return replace(self, cascade=cascade, given_tick=self.tick, contacts=contacts)

    def off_grid(self, estimate: Estimate) -> Estimate:
        """Carry an estimate that was made `on_grid` back to this cascade's own observations."""
        cascade = self.cascade
        if (
            estimate.undated is not None
        ):  # they stand first in their tick, and so join its first time
            bounds = np.append(0, np.flatnonzero(~estimate.undated)[cascade.bounds[1:] - 1] + 1)
            cascade = replace(cascade, vertices=estimate.cascade.vertices, bounds=bounds)
        cuts = np.searchsorted(cascade.bounds, estimate.cascade.bounds[estimate.cuts])
        return replace(estimate, cascade=cascade, cuts=cuts)


def _numbered(levels: list[Array]) -> Array:
    """Number the combinations of several arrays of `levels`. With none, the result is empty."""
    if len(levels) > 1:
        return combined(levels)[0]
    return levels[0].astype(np.int32, copy=False) if levels else np.empty(0, np.int32)


class Pool:
    """Cascades on one network that are fitted together. One cascade is a pool of one."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        self.problems, self.first = problems, problems[0]

    def joined(self, values: Callable[[Problem], Array]) -> Array:
        """Lay some `values` of each cascade end to end, as the `table` numbers them."""
        if len(self.problems) == 1:
            return values(self.first)
        return np.concatenate([values(problem) for problem in self.problems])

    @cached_property
    def table(self) -> Exposures:
        return Exposures.stacked([problem.table for problem in self.problems])

    @cached_property
    def ticks(self) -> Array:
        return self.joined(lambda problem: problem.ticks)

    @cached_property
    def windows(self) -> Windows | None:
        """When each row of the `table` can act, if the contacts have dates."""
        contacts = [problem.contacts for problem in self.problems if problem.contacts]
        return Windows.of(self.table, contacts, self.first.tick) if contacts else None

    @cached_property
    def standing(self) -> Standing | None:
        """The same by observation, as the partial likelihood needs it."""
        return self.windows and Standing.of(self.table, self.ticks, self.windows)

    @cached_property
    def longest(self) -> float:
        """The length of the longest record, in ticks."""
        return float(self.ticks.max()) + 1

    def times(self, ongoing: bool) -> Times:
        """Return the cascades on the scale of ticks."""
        starts, lasts = np.array([p.ticks[[p.opening - 1, -1]] for p in self.problems]).T
        return Times(self.ticks, starts.copy(), lasts + 1, ongoing)

    @cached_property
    def n_censored(self) -> Array:
        """By cascade."""
        return np.add.reduceat(self.table.counts, self.table.censored_ptr[:-1])

    @cached_property
    def is_list(self) -> bool:
        """Whether it is a list of cases alone, in which next to nobody is seen to escape."""
        n_cases = sum(len(problem.cases) for problem in self.problems)
        return n_cases >= ALL_INFECTED * sum(problem.n_vertices for problem in self.problems)

    @cached_property
    def n_orphans(self) -> int:
        """The number of cases with no earlier neighbour."""
        return int(np.count_nonzero(self.table.n_senders == 0))

    @cached_property
    def ties(self) -> Array:
        return self.joined(lambda problem: problem.ties)

    @cached_property
    def is_predicted(self) -> Array:
        """By rank, whether the partial likelihood has it at risk.

        Sources that were inferred from their lack of a neighbour are, and count against the graph.
        """

        def of_one(problem: Problem) -> Array:
            cascade = problem.cascade
            if problem.n_sources is not None or problem.share < 1:
                return np.asarray(problem.table.counts[: cascade.size] > 0)
            is_predicted = problem.origins[: cascade.size] != Origin.IMPORTED
            is_predicted[: cascade.bounds[1]] = False
            return np.asarray(is_predicted)

        return self.joined(of_one)


def on_one_grid(problems: Sequence[Problem]) -> list[Problem]:
    """Apply `Problem.on_grid` with one tick for all, which their times together show best."""
    tick = problems[0].given_tick
    if tick is None:
        cascades = [problem.cascade for problem in problems]
        times, places = np.unique(np.concatenate([c.times for c in cascades]), return_inverse=True)
        timeline.check_durations(times)
        tick = timeline.tick(
            times, np.bincount(places, np.concatenate([c.sizes for c in cascades]))
        )[0]
    return [replace(problem, given_tick=tick).on_grid() for problem in problems]


def few_of(problems: Sequence[Problem], n_cases: int = _CASES_IN_A_FEW) -> Sequence[Problem]:
    """Choose cascades of a large pool that hold so many cases, evenly from the order of size."""
    cases = np.array([problem.cascade.size - problem.cascade.bounds[1] for problem in problems])
    by_size, count = np.argsort(cases, kind="stable"), _FEWEST_CASCADES
    while 2 * count <= len(problems):
        chosen = by_size[(midpoints(count) * len(problems) + ROUNDING).astype(int)]
        if cases[chosen].sum() >= n_cases:
            return [problems[k] for k in chosen]
        count += count // 4  # gently, so as not to take many more than are needed
    return problems


def sample_of(problems: Sequence[Problem]) -> Sequence[Problem]:
    """Choose enough cascades of a pool to fit its model, as `Problem.sample` does within one.

    A rare level of a covariate or of the kinds, or a rare traced link, needs all of them.
    """
    first, is_traced = problems[0], any(not problem.tracing.is_empty for problem in problems)
    if first.factors or first.kinds is not None or is_traced:
        return problems
    return few_of(problems, 2 * SAMPLED_CASES)
