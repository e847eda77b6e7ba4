"""A clock in plain words."""

from dataclasses import replace

import numpy as np

from ..core.errors import InputTypeError, warn_ignored
from ..core.estimate import Estimate
from ..core.findings import Figure, Finding, Verdict
from ..core.tracing import Origin
from ..core.words import Wording, count, listed
from . import descent, drivers, effect_words, model_words, tables
from .account import Account, Row, small_table

SURE = 0.9
OVERLAP = "No clock separates the generations"
SEPARATE = "The generations are separate in time"
UNEXPLAINED = "The graph does not say who was infected when"
COARSE = "One recorded time can hold several generations"
_USE_GENERATIONS = "Use the generations, since the steps do not separate them."
_HARDLY_ANY = 0.005  # a share that would be printed as 0%


def wording_with(wording: Wording, is_dated: bool, unit: str | None, event: str | None) -> Wording:
    given = {name: word for name, word in (("unit", unit), ("event", event)) if word is not None}
    for name, word in given.items():
        if not isinstance(word, str) or not word.strip():
            raise InputTypeError(f"{name} must be a word in the plural, not {word!r}")
    if unit is not None and is_dated:
        warn_ignored("unit=", "the times are dates, which have units of their own")
    return wording._replace(**given)


def reworded(clock: Estimate, unit: str | None, event: str | None) -> Estimate:
    """Return a clock as it is to be shown: in these words, and with its model reviewed."""
    return replace(clock.reviewed, wording=wording_with(clock.wording, clock.is_dated, unit, event))


def with_effect(clock: Estimate, summary: Account) -> Account:
    """Add what holds without the model. It leads, unless it is that the graph explains nothing."""
    if (view := effect_words.View.of(clock)) is None:
        return summary
    word = with_its_word(clock.verdict, "")
    rest, lead = summary.verdict.removeprefix(word), effect_words.lead(view)
    if clock.verdict == "unexplained":
        return summary._replace(verdict=f"{word}{rest} {lead}")
    return summary._replace(
        verdict=f"{word}{lead} {rest}",
        estimates=small_table(effect_words.rows(view)).vstack(summary.estimates),
        findings=[effect_words.ASSOCIATION, *summary.findings],
    )


def _in_steps(clock: Estimate) -> str:
    cascade, widths = clock.cascade, tables.widths(clock)[1:]
    text = (
        f"The {clock.wording.events(cascade.size)} at "
        f"{count(cascade.n_observations, 'distinct time')} "
        f"{'falls' if cascade.size == 1 else 'fall'} into {count(clock.n_steps, 'step')}"
    )
    if not len(widths):
        return text + "."
    if clock.method == "delay" and clock.n_steps == clock.n_generations:
        text += ", one for each generation"
    spread = f" (from {clock.between(widths.min(), widths.max())})"
    spread *= bool(widths.min() < widths.max())
    return f"{text}. A step typically lasts {clock.duration(np.median(widths))}{spread}."


def with_its_word(verdict: Verdict | None, sentences: str) -> str:
    """Open with the value of `Clock.verdict`, where there is one."""
    return sentences if verdict is None else f"Verdict: {verdict}. {sentences}"


def _verdict(clock: Estimate) -> str:
    events = clock.wording.events(clock.cascade.size)
    void = clock.why_void(Figure.GENERATIONS)
    uncounted = f"The number of generations among the {events} cannot be estimated."
    if void and clock.verdict == "coarse":
        return f"{COARSE}. {uncounted}"
    if void and clock.verdict == "overlapping":
        return f"{OVERLAP}, since they overlap in time. {uncounted}"
    if void:
        return f"The {events} cannot be put into steps or generations, since {void}."
    generations = count(clock.n_generations, "generation")
    if clock.verdict == "unexplained":
        delay = "of the traced links" if getattr(clock.model, "delay_interval", None) else "given"
        return (
            f"{UNEXPLAINED}. Going by the delay {delay} alone, the "
            f"{events} span about {generations}."
        )
    if clock.verdict == "coarse":
        times = count(clock.cascade.n_observations, "distinct time")
        return f"The {events} span about {generations}, at {times}. {COARSE}. {_USE_GENERATIONS}"
    if descent.generations_overlap(clock):
        return (
            f"{OVERLAP}, since they overlap in time. The {events} span about {generations}. "
            f"{_USE_GENERATIONS}"
        )
    if clock.verdict == "overlapping" and descent.share_in_own_step(clock) < 1 - _HARDLY_ANY:
        opening = "The generations overlap in time, but steps keep most of them apart. "
    elif clock.verdict == "overlapping":
        opening = "Transmission takes a varying time, but the generations hardly overlap. "
    else:
        is_stepped = clock.verdict == "steps" and clock.n_steps > 1
        opening = f"{SEPARATE}. " * is_stepped
    return opening + _in_steps(clock)


def with_pairs(clocks: list[Estimate]) -> list[Estimate]:
    """Those with a serial interval. Without pairs of neighbours it would only repeat the delay."""
    sound = (clock for clock in clocks if descent.supports(clock, Figure.SERIAL_INTERVAL))
    return [clock for clock in sound if descent.has_pairs(clock)]


def serial_interval(clocks: list[Estimate]) -> list[Row]:
    """Its mean and median over these cascades. `n` is the expected number of pairs."""
    clocks = with_pairs(clocks)
    if descent.repeats_the_delay(clocks) or (found := descent.serial_interval(clocks)) is None:
        return []
    first, n_pairs = clocks[0], sum(descent.lags(clock)[1].sum() for clock in clocks)
    pairs, interval = count(max(1, round(n_pairs)), "pair"), None
    if found.low < found.high < np.inf:
        interval = first.between(found.low, found.high)
    return [
        Row("mean serial interval", first.duration(found.mean), interval, pairs),
        Row("median serial interval", first.duration(found.median), None, pairs),
    ]


def on_the_serial_interval(clocks: list[Estimate]) -> list[str]:
    """Say so where it is hardly an estimate, or is not that of the pairs seen."""
    if not (clocks := with_pairs(clocks)):
        return []
    if descent.repeats_the_delay(clocks):
        return ["No serial interval is given, since it mostly follows from the delay given."]
    if descent.is_censored(clocks[0]):
        return ["The serial interval allows for the longer lags that have not had time to appear."]
    return []


def households(clock: Estimate) -> list[str]:
    return [
        "The graph is many small groups that nearly all hold a case, so it is taken for a "
        "household study. The first case of each household is given, and every other comes from "
        "within it."
    ] * (Finding.HOUSEHOLDS in clock.findings)


def _infectors(clock: Estimate) -> list[str]:
    if not len(chief := tables.spreaders(clock, 1)):
        return []
    event, found = clock.wording.event, descent.infectors(clock)
    sentences = [
        f"The top spreader, {chief['vertex'][0]}, is estimated to have caused "
        f"{clock.wording.events(round(chief['offspring'][0]))}."
    ]
    inferred = (clock.generations > 0) & clock.has_origin(Origin.INFERRED)
    if not inferred.any():
        return sentences
    parents, chances = found.likeliest()
    sure = np.mean((parents >= 0) & (chances > 0.5), where=inferred)
    which = (
        f"{event} after the sources"
        if clock.origins is None
        else f"{event} with an inferred infector"
    )
    verb = "traced" if clock.origins is None else "attributed"
    sentences.append(
        f"{'None' if not sure else 'Under 1%' if sure < _HARDLY_ANY else f'{sure:.0%}'} of "
        f"the {which} can be {verb} to one contact with more than 50% probability."
    )
    if (unlinked := found.unlinked.mean(where=inferred)) >= _HARDLY_ANY:
        sentences.append(
            f"About {unlinked:.0%} of the {which} came from outside the graph, or through "
            "contacts that it does not record."
        )
    return sentences


def left_out(clock: Estimate) -> list[str]:
    """Name the void figures and why. `model_words.reporting` speaks for the share unreported."""
    by_reason: dict[str, list[str]] = {}
    for figure in Figure:
        is_named = figure is not Figure.P_REPORTED and drivers.was_asked(clock, figure)
        if is_named and (reason := clock.why_void(figure)):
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
        "The steps, R and the plots place each at its likeliest time."
    ]


def _origins(clock: Estimate) -> list[str]:
    if clock.origins is None:
        return []
    _, traced, several, imported = np.bincount(clock.origins, minlength=len(Origin))
    imported *= Finding.HOUSEHOLDS not in clock.findings
    if not traced + several + imported:
        return []
    found, events = [], clock.wording.events(clock.cascade.size)
    if traced or several:
        more = f", and a list of possible infectors for {several:,} more" * bool(several)
        found.append(f"Tracing gives the infector of {traced:,} of the {events}{more}.")
    if imported:
        found.append(
            f"No infector is sought for the {clock.wording.events(imported)} known to be imported."
        )
    if inferred := int((clock.has_origin(Origin.INFERRED) & (clock.generations > 0)).sum()):
        found.append(f"The infector is inferred for {clock.wording.events(inferred)}.")
    return [" ".join(found)]


def _trust(clock: Estimate) -> list[str]:
    if clock.verdict == "coarse" and clock.ancestry is not None and not clock.warnings:
        return [
            f"If the model holds, {clock.ancestry.share_in(clock.generations):.0%} of the "
            f"{clock.wording.event} are assigned to exactly the right generation. If the source "
            "is wrong, all generations shift."
        ]
    if clock.warnings or descent.generations_overlap(clock):
        return []
    search = ["Not every clock was tried, so a slightly better one may exist."]
    search *= clock.exact is False
    if clock.confidence is not None and clock.n_steps > 1:
        sure, least = (clock.confidence >= SURE).sum(), clock.confidence.min()
        return [
            *search,
            f"If the model holds, {sure:,} of the {clock.n_steps - 1:,} boundaries between steps "
            f"have a probability of {SURE:.0%} or more, and the lowest is {least:.0%}.",
        ]
    if clock.ancestry is not None:
        return [
            *search,
            f"If the model holds, {descent.share_in_own_step(clock):.0%} of the "
            f"{clock.wording.event} are in the step of their own generation.",
        ]
    no_measure = "This method gives no measure of its own error, but the likelihood clock does."
    return search + [no_measure] * (clock.method in ("fastclock", "dp"))


def account(clock: Estimate) -> Account:
    findings = [
        *_origins(clock),
        *households(clock),
        *model_words.dated_contacts(clock),
        *drivers.sentences(clock),
        *on_the_serial_interval([clock]),
        *_infectors(clock),
        *_undated(clock),
        *model_words.reporting(clock),
        *model_words.remarks(clock),
        *left_out(clock),
    ]
    summary = Account(
        with_its_word(clock.verdict, _verdict(clock)),
        list(clock.warnings),
        small_table(
            [*serial_interval([clock]), *model_words.parameters(clock), *drivers.rows(clock)]
        ),
        findings,
        [model_words.method(clock), *_trust(clock)],
    )
    return with_effect(clock, summary)
