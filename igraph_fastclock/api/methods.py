"""Which method takes which option. Every function, and the command, goes by this table."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from ..core.arcs import Arcs
from ..core.cascade import Cascade
from ..core.errors import (
    InputError,
    InputTypeError,
    check_choice,
    check_count,
    check_flag,
    warn_ignored,
)
from ..core.estimate import Estimate
from ..core.types import Distribution
from ..methods import choosing
from ..methods.delay import clock as delay_method
from ..methods.fastclock import clock as fastclock_method
from ..methods.problem import Problem
from ..methods.steps import clocks as step_methods
from ..models import DelayCascade, IndependentCascade, Model, StepModel
from ..models.delay import check_delay

MethodName = Literal["auto", "likelihood", "delay", "fastclock", "dp"]


class Method(NamedTuple):
    run: Callable[..., Estimate]  # takes a Problem, a model or None, and its options by keyword
    models: tuple[type, ...]
    options: tuple[str, ...]  # beyond model and n_sources, which all take
    can_share: bool = False  # whether it can find one clock for many cascades


def _fastclock(problem: Problem, model: StepModel | None) -> Estimate:
    return fastclock_method.fastclock(problem, step_methods.given_or_fitted(problem, model))


METHODS = {
    "auto": Method(choosing.auto, (StepModel, DelayCascade), ("ongoing", "exact", "delay"), True),
    "likelihood": Method(step_methods.likelihood, (StepModel,), ("ongoing", "exact"), True),
    "delay": Method(delay_method.delay, (IndependentCascade, DelayCascade), ("ongoing", "delay")),
    "fastclock": Method(_fastclock, (StepModel,), ()),
    "dp": Method(step_methods.dp, (StepModel,), ("exact",), True),
}
OPTIONS = tuple(dict.fromkeys(name for method in METHODS.values() for name in method.options))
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

    def _given(self) -> list[str]:
        return [name for name in OPTIONS if getattr(self, name) is not getattr(Request, name)]

    def checked(self) -> Request:
        """Refuse, before any work, what the method cannot take; warn of what it cannot use."""
        check_choice("method", self.method, METHODS)
        method, model = METHODS[self.method], self.model
        request = replace(self, ongoing=check_flag("ongoing", self.ongoing))
        if self.exact is not None:
            check_flag("exact", self.exact)
        if self.n_sources is not None:
            check_count("n_sources", self.n_sources)
        for name in request._given():
            if name not in method.options:
                takers = " or ".join(repr(key) for key, m in METHODS.items() if name in m.options)
                raise InputError(
                    f"{name}= does not apply to method={self.method!r}, only to {takers}"
                )
        if model is not None and not isinstance(model, method.models):
            kinds = ", ".join(_MODEL_NAMES[kind] for kind in method.models)
            raise InputTypeError(f"model must be {kinds} or None, not {model!r}")
        if self.delay is not None:
            check_delay(self.delay)
            if isinstance(model, DelayCascade):
                raise InputError("give either delay or a DelayCascade as model, not both")
        request._warn_of_idle_options()
        return request

    def _warn_of_idle_options(self) -> None:
        """A model can leave an option without work, by ruling out the method that takes it."""
        model = self.model
        if self.exact is not None and isinstance(model, DelayCascade):
            warn_ignored("exact=", "it is for separate steps, and the model given has delays")
        if self.delay is not None and not isinstance(model, IndependentCascade | None):
            warn_ignored("delay=", "the model given runs in steps")
        if self.method == "delay" and isinstance(model, IndependentCascade) and model.p_external:
            warn_ignored(
                "p_external=", "the delay clock has no steps, and fits a rate in its place"
            )

    def narrowed_to(self, method: str) -> Request:
        """For another method, without whatever that one does not take."""
        takes = METHODS[method]
        dropped = {name: getattr(Request, name) for name in OPTIONS if name not in takes.options}
        model = self.model if isinstance(self.model, takes.models) else None
        return replace(self, method=method, model=model, **dropped)

    def problem(self, arcs: Arcs, cascade: Cascade) -> Problem:
        return Problem(arcs, cascade, self.n_sources, self.ongoing)

    def run(self, problem: Problem) -> Estimate:
        options = {name: getattr(self, name) for name in self._given() if name != "ongoing"}
        return METHODS[self.method].run(problem, self.model, **options)
