"""A clock in plain words."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.errors import InputTypeError, warn_ignored
from ..core.estimate import Estimate
from ..core.findings import Figure
from ..core.tracing import Origin
from ..core.words import count, listed
from . import descent, model_words, tables

SURE = 0.9
OVERLAP = "No clock separates the generations"
COARSE = "One recorded time can hold several generations"
_HARDLY_ANY = 0.005  # a share that would be printed as 0%


class Account(NamedTuple):
    """In the order in which it is told."""

    verdict: str
    warnings: list[str]
    findings: list[str]
    method: list[str]

    def __str__(self) -> str:
        warnings = [f"Take care: {warning}." for warning in self.warnings]
        return " ".join([self.verdict, *warnings, *self.findings, *self.method])


def reworded(clock: Estimate, unit: str | None, event: str | None) -> Estimate:
    given = {name: word for name, word in (("unit", unit), ("event", event)) if word is not None}
    for name, word in given.items():
        if not isinstance(word, str) or not word.strip():
            raise InputTypeError(f"{name} must be a word in the plural, not {word!r}")
    if unit is not None and clock.is_dated:
        warn_ignored("unit=", "the times are dates, which have units of their own")
    return replace(clock, wording=clock.wording._replace(**given)) if given else clock


def _in_steps(clock: Estimate) -> str:
    cascade, widths = clock.cascade, tables.widths(clock)[1:]
    text = (
        f"{clock.wording.events(cascade.size)} at {count(cascade.n_observations, 'distinct time')} "
        f"{'falls' if cascade.size == 1 else 'fall'} into {count(clock.n_steps, 'step')}"
    )
    if not len(widths):
        return text + "."
    if clock.method == "delay" and clock.n_steps == clock.n_generations:
        text += ", one for each generation"
    spread = f" (from {clock.between(widths.min(), widths.max())})"
    spread *= bool(widths.min() < widths.max())
    return f"{text}. A step typically lasts {clock.duration(np.median(widths))}{spread}."


def verdict(clock: Estimate) -> str:
    events = clock.wording.events(clock.cascade.size)
    void = clock.why_void(Figure.GENERATIONS)
    if void and clock.verdict == "coarse":
        return f"{COARSE}. How many the {events} span is unknown."
    if void and clock.verdict == "overlapping":
        return f"{OVERLAP}: they overlap in time. How many the {events} span is unknown."
    if void:
        return f"The {events} cannot be put into steps or generations, since {void}."
    generations = count(clock.n_generations, "generation")
    if clock.verdict == "unexplained":
        delay = "of the traced links" if getattr(clock.model, "delay_interval", None) else "given"
        return (
            f"The graph does not say who was infected when. By the delay {delay}, the "
            f"{events} span about {generations}."
        )
    if clock.verdict == "coarse":
        times = count(clock.cascade.n_observations, "distinct time")
        return (
            f"The {events} span about {generations}, at {times}. {COARSE}, so use "
            "the generations, not the steps."
        )
    if descent.generations_overlap(clock):
        return (
            f"{OVERLAP}: they overlap in time. The {events} span about {generations}. Use the "
            "generations, not the steps."
        )
    if clock.verdict == "overlapping" and descent.share_in_own_step(clock) < 1 - _HARDLY_ANY:
        return f"The generations overlap in time, but steps keep most apart: {_in_steps(clock)}"
    is_stepped = clock.verdict == "steps" and clock.n_steps > 1
    return "The generations are separate in time: " * is_stepped + _in_steps(clock)


def serial_interval(clocks: list[Estimate]) -> list[str]:
    """Only from pairs of neighbours. Without any, it would just repeat the delay."""
    sound = [c for c in clocks if descent.supports(c, Figure.SERIAL_INTERVAL)]
    found = descent.serial_interval(c for c in sound if descent.has_pairs(c))
    if found is None:
        return []
    first = clocks[0]
    text = "The" if len(sound) == len(clocks) else f"In the {len(sound):,} that support one, the"
    text += f" serial interval averages {first.duration(found.mean)}"
    if first.verdict == "coarse" and not getattr(first.model, "delay_interval", None):
        text += ", which mostly follows from the delay given"
    elif found.low < found.high < np.inf:
        text += f" (95% interval {first.between(found.low, found.high)})"
    return [f"{text}; its median is {first.duration(found.median)}."]


def _infectors(clock: Estimate) -> list[str]:
    if not len(chief := tables.spreaders(clock, 1)):
        return []
    event, found = clock.wording.event, descent.infectors(clock)
    sentences = [
        f"The chief spreader, {chief['vertex'][0]}, accounts for about "
        f"{clock.wording.events(round(chief['offspring'][0]))}."
    ]
    inferred = (clock.generations > 0) & clock.has_origin(Origin.INFERRED)
    if not inferred.any():
        return sentences
    parents, chances = found.likeliest()
    sure = np.mean((parents >= 0) & (chances > 0.5), where=inferred)
    which = f"later {event}" if clock.origins is None else f"{event} with an inferred infector"
    verb = "traced" if clock.origins is None else "put down"
    sentences.append(
        f"{'None' if not sure else 'Under 1%' if sure < _HARDLY_ANY else f'{sure:.0%}'} of "
        f"the {which} can be {verb} to one contact with more than 50% probability."
    )
    if (unlinked := found.unlinked.mean(where=inferred)) >= _HARDLY_ANY:
        sentences.append(
            f"About {unlinked:.0%} of the {which} came from outside the graph, or by routes "
            "that it lacks."
        )
    return sentences


def left_out(clock: Estimate) -> list[str]:
    """The void figures, by reason. `model_words.reporting` speaks for the share unreported."""
    by_reason: dict[str, list[str]] = {}
    for figure in Figure:
        if (reason := clock.why_void(figure)) and figure is not Figure.P_REPORTED:
            by_reason.setdefault(reason, []).append(figure)
    return [
        f"No figure is given for {listed(figures, 'or')}, since {reason}."
        for reason, figures in by_reason.items()
    ]


def _undated(clock: Estimate) -> list[str]:
    if clock.undated is None:
        return []
    number = int(clock.undated.sum())
    return [
        f"Of the {clock.wording.event}, {number:,} {'has' if number == 1 else 'have'} no time. "
        "The steps, R and the plots put each where it is likeliest."
    ]


def _origins(clock: Estimate) -> list[str]:
    if clock.origins is None:
        return []
    _, traced, several, imported = np.bincount(clock.origins, minlength=len(Origin))
    found, events = [], clock.wording.events(clock.cascade.size)
    if traced or several:
        more = f", and the possible ones of {several:,} more" * bool(several)
        found.append(f"Tracing gives the infector of {traced:,} of the {events}{more}.")
    if imported:
        found.append(
            f"No infector is sought for the {clock.wording.events(imported)} known to be imported."
        )
    if inferred := int((clock.has_origin(Origin.INFERRED) & (clock.generations > 0)).sum()):
        found.append(f"The infector is inferred for {inferred:,}.")
    return [" ".join(found)]


def _trust(clock: Estimate) -> list[str]:
    if clock.verdict == "coarse" and clock.ancestry is not None and not clock.warnings:
        return [
            f"If the model holds, {clock.ancestry.share_in(clock.generations):.0%} of the "
            f"{clock.wording.event} are in exactly the generation given; a wrong guess at the "
            "source would shift them all."
        ]
    if clock.warnings or descent.generations_overlap(clock):
        return []
    search = ["The search was over candidate boundaries, not all."] * (clock.exact is False)
    if clock.confidence is not None and clock.n_steps > 1:
        sure, least = (clock.confidence >= SURE).sum(), clock.confidence.min()
        return [
            *search,
            f"If the model holds, {sure:,} of the {clock.n_steps - 1:,} boundaries are at least "
            f"{SURE:.0%} sure, and the least sure is at {least:.0%}.",
        ]
    if clock.ancestry is not None:
        return [
            *search,
            f"If the model holds, {descent.share_in_own_step(clock):.0%} of the "
            f"{clock.wording.event} are in the step of their own generation.",
        ]
    no_measure = "This method gives no measure of its own error; the likelihood clock does."
    return search + [no_measure] * (clock.method in ("fastclock", "dp"))


def account(clock: Estimate) -> Account:
    findings = [
        *_origins(clock),
        *serial_interval([clock]),
        *_infectors(clock),
        *_undated(clock),
        *model_words.reporting(clock),
        *left_out(clock),
    ]
    method = [model_words.method(clock), *model_words.parameters(clock), *_trust(clock)]
    return Account(verdict(clock), list(clock.warnings), findings, method)
