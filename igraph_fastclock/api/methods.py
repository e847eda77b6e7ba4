"""Which method takes which option. Every function, and the command, goes by this table."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, NamedTuple

from ..core import timeline
from ..core.arcs import Arcs
from ..core.cascade import Cascade
from ..core.contacts import DatedContacts
from ..core.errors import (
    InputError,
    InputTypeError,
    check_choice,
    check_count,
    check_flag,
    warn,
    warn_ignored,
)
from ..core.estimate import Estimate
from ..core.types import Distribution
from ..io.values.bins import checked_span
from ..methods.deciding import choosing, published
from ..methods.fastclock import clock as fastclock_method
from ..methods.hazard.terms.factors import Factor
from ..methods.hazard.terms.superspreading import Superspreading
from ..methods.problem import Problem, Ranking
from ..methods.steps import clocks as step_methods
from ..models import DelayCascade, IndependentCascade, Model, StepModel
from ..models.contacts import ContactModel, checked_kinds
from ..models.delay import checked_delay, checked_moments
from ..models.families import FAMILIES
from ..models.families.base import DelayFamily

MethodName = Literal["auto", "likelihood", "delay", "fastclock", "dp"]


class Method(NamedTuple):
    run: Callable[..., Estimate]  # takes a Problem, a model or None, and its options by keyword
    models: tuple[type, ...]
    options: tuple[str, ...]  # beyond model and n_sources, which all take
    can_share: bool = False  # whether it can find one clock for many cascades
    judges: bool = False  # whether it goes through `choosing.decide`


def _checked_delay_or_family(delay: Distribution) -> Distribution:
    if isinstance(delay, str):
        check_choice("delay", delay, FAMILIES)
        return FAMILIES[delay]
    return delay if isinstance(delay, DelayFamily) else checked_delay(delay)


def _judging(
    method: str, models: tuple[type, ...], options: tuple[str, ...], can_share: bool = True
) -> Method:
    return Method(partial(choosing.clock, method=method), models, options, can_share, judges=True)


OF_THE_CASES = ("undated", "infector", "imported")
DRIVERS = ("susceptibility", "infectivity", "contact", "superspreading")
DATES = ("start", "end", "incubation")
METHODS = {
    "auto": _judging(
        "auto",
        (StepModel, DelayCascade),
        ("ongoing", "exact", "delay", "tick", "kinds", *OF_THE_CASES, *DRIVERS, *DATES),
    ),
    "likelihood": _judging(
        "likelihood", (StepModel,), ("ongoing", "exact", "kinds", *OF_THE_CASES, *DRIVERS)
    ),
    "delay": _judging(
        "delay",
        (IndependentCascade, DelayCascade),
        ("ongoing", "delay", "tick", "kinds", *OF_THE_CASES, *DRIVERS, *DATES),
        can_share=False,
    ),
    "fastclock": Method(
        partial(published.clock, fastclock_method.fastclock), (StepModel,), ("kinds",)
    ),
    "dp": Method(partial(published.clock, step_methods.dp), (StepModel,), ("exact", "kinds"), True),
}
OPTIONS = tuple(dict.fromkeys(name for method in METHODS.values() for name in method.options))
_IN_PROBLEM = ("ongoing", "tick", "kinds", *OF_THE_CASES, *DRIVERS, *DATES)
_OF_A_FIT = ("kinds", *DRIVERS)
_MODEL_NAMES = {
    StepModel: "an IndependentCascade, a LinearThreshold",
    IndependentCascade: "an IndependentCascade (to fix p_edge)",
    DelayCascade: "a DelayCascade",
}


@dataclass(frozen=True)
class Request:
    """A method, and what the caller told it."""

    method: str
    model: Model | None = None
    n_sources: int | None = None
    ongoing: bool = False
    exact: bool | None = None
    delay: Distribution | None = None
    tick: Any = None
    kinds: Any = None
    # As the user gave them; `tracing.known_of` and `known.known_of` find the vertices.
    undated: Any = None
    infector: Any = None
    imported: Any = None
    # `covariates.with_factors` turns these three into the `factors`.
    susceptibility: Any = None
    infectivity: Any = None
    contact: Any = None
    superspreading: bool = False
    # `dated.with_contacts` turns these three into the `contacts`.
    start: Any = None
    end: Any = None
    incubation: tuple[float, float] | None = None
    factors: tuple[Factor, ...] = ()
    contacts: DatedContacts | None = None

    def given(self) -> list[str]:
        return [name for name in OPTIONS if getattr(self, name) is not getattr(Request, name)]

    @property
    def has_known_cases(self) -> bool:
        """Whether anything but their times is stated of the cases."""
        stated = self.infector, self.imported, None if self.undated is False else self.undated
        return any(value is not None for value in stated)

    @property
    def has_dates(self) -> bool:
        return self.start is not None or self.end is not None

    @property
    def uses_durations(self) -> bool:
        return "tick" in METHODS[self.method].options and isinstance(
            self.model, ContactModel | None
        )

    def checked(self) -> Request:
        """Refuse, before any work, what the method cannot take; warn of what it cannot use."""
        check_choice("method", self.method, METHODS)
        method, model = METHODS[self.method], self.model
        request = replace(self, ongoing=check_flag("ongoing", self.ongoing))
        request = replace(request, superspreading=check_flag("superspreading", self.superspreading))
        if self.exact is not None:
            check_flag("exact", self.exact)
        if self.n_sources is not None:
            check_count("n_sources", self.n_sources)
        for name in request.given():
            if name not in method.options:
                takers = " or ".join(repr(key) for key, m in METHODS.items() if name in m.options)
                raise InputError(
                    f"{name}= does not apply to method={self.method!r}, only to {takers}"
                )
        if model is not None and not isinstance(model, method.models):
            kinds = ", ".join(_MODEL_NAMES[kind] for kind in method.models)
            raise InputTypeError(f"model must be {kinds} or None, not {model!r}")
        if self.delay is not None:
            request = replace(request, delay=_checked_delay_or_family(self.delay))
            if isinstance(model, DelayCascade):
                raise InputError("give either delay or a DelayCascade as model, not both")
        if self.has_dates and not isinstance(model, ContactModel | None):
            raise InputError("start= and end= need a model with delays, and this one runs in steps")
        if self.incubation is not None:
            request = replace(request, incubation=checked_moments(self.incubation, "incubation"))
            if not self.has_dates:
                warn_ignored("incubation=", "it is for contacts that have dates, as by start=")
        request._warn_of_idle_options()
        if self.tick is not None:
            request = replace(request, tick=checked_span(self.tick, "tick"))
        if self.kinds is not None:
            request = replace(request, kinds=checked_kinds(self.kinds))
        if model is not None:
            request = replace(request, **{name: getattr(Request, name) for name in _OF_A_FIT})
        return request

    def _warn_of_idle_options(self) -> None:
        """A model can leave an option without work, by ruling out the method that takes it."""
        model = self.model
        has_delays = isinstance(model, DelayCascade) or (
            (self.delay is not None or self.has_dates) and self.uses_durations
        )
        if self.exact is not None and has_delays:
            warn_ignored("exact=", "it is for separate steps, and the model given has delays")
        for name in ("delay", "tick"):
            if getattr(self, name) is not None and not self.uses_durations:
                warn_ignored(f"{name}=", "the model given runs in steps")
        for name in self.given():
            if name in _OF_A_FIT and model is not None:
                warn_ignored(
                    f"{name}=", "it applies only to a model that is fitted, and one was given"
                )
        if (
            (self.method == "delay" or has_delays)
            and isinstance(model, IndependentCascade)
            and model.p_external
        ):
            warn_ignored(
                "p_external=", "the delay clock has no steps, and fits a rate in its place"
            )

    def warn_of_a_long_delay(self, cascades: Iterable[Cascade]) -> None:
        """A delay in days is easily given for times that count weeks."""
        if self.delay is None or isinstance(self.delay, DelayFamily) or not self.uses_durations:
            return
        spans = [own.elapsed[-1] for own in cascades if not timeline.has_unit(own.times)]
        if 0 < max(spans, default=0) < (median := float(self.delay.ppf(0.5))):
            warn(
                f"delay= is in the unit of the times, and with a median of {median:.3g} it is "
                f"longer than the whole record, which spans {max(spans):.3g}; if the times count "
                "weeks and the delay is in days, divide it by 7",
                UserWarning,
            )

    def narrowed_to(self, method: str) -> Request:
        """For another method, without whatever that one does not take."""
        takes = METHODS[method]
        dropped = {name: getattr(Request, name) for name in OPTIONS if name not in takes.options}
        model = self.model if isinstance(self.model, takes.models) else None
        return replace(self, method=method, model=model, **dropped)

    def problem(self, arcs: Arcs, cascade: Cascade) -> Problem:
        tick = self.tick or getattr(self.model, "tick", None)
        return Problem(
            arcs,
            cascade,
            self.n_sources,
            self.ongoing,
            tick and timeline.in_own_unit(tick, cascade.times, "tick"),
            self.kinds,
            ignores_bystanders=self.model is None,
            factors=self.factors,
            superspreading=Superspreading() if self.superspreading else None,
            contacts=self.contacts and self.contacts.moved(timeline.since_zero(cascade.times)),
        ).under(self.model)

    def run(
        self,
        problem: Problem,
        ranking: Ranking | None = None,
        pooled: choosing.Pooled | None = None,
    ) -> Estimate:
        """Estimate one cascade, alone or under a model that was `pooled` over it and others."""
        ordered = problem.in_order_of(ranking)
        estimate = self._alone(ordered) if pooled is None else self._in_pool(ordered, pooled)
        if ordered is not problem or estimate.undated is not None:
            estimate = estimate.with_ties_by_id()
        n_fitted = 0 if estimate.model is self.model else estimate.cascade.size
        n_bystanders, mode = len(ordered.bystanders), problem.arcs.mode
        dating = self.contacts.dating if self.contacts else None
        return replace(
            estimate, n_bystanders=n_bystanders, n_fitted=n_fitted, mode=mode, dating=dating
        )

    def _alone(self, problem: Problem) -> Estimate:
        options = {name: getattr(self, name) for name in self.given() if name not in _IN_PROBLEM}
        run = METHODS[self.method].run
        if self.uses_durations:
            return problem.off_grid(run(problem.on_grid(), self.model, **options))
        return run(problem, self.model, **options)

    def _in_pool(self, problem: Problem, pooled: choosing.Pooled) -> Estimate:
        model = pooled.model
        if not METHODS[self.method].judges:
            return replace(self, model=model)._alone(replace(problem, kinds=None).under(model))
        if not isinstance(model, DelayCascade):
            return choosing.clock_in_pool(problem, pooled, self.exact)
        problem = replace(problem, given_tick=model.tick)
        return problem.off_grid(choosing.clock_in_pool(problem.on_grid(), pooled, None))
