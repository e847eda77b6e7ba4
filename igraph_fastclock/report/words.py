"""A clock in plain words."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core import timeline
from ..core.errors import InputTypeError, warn_ignored
from ..core.estimate import Batch, Estimate
from ..core.words import count, number
from ..models import DelayCascade
from ..models.contacts import ContactModel
from ..models.delay import median_delay
from . import descent, tables

SURE = 0.9
OVERLAP = "No clock separates the generations"
_METHODS = {
    "likelihood": "the likelihood clock",
    "delay": "the delay clock",
    "fastclock": "FastClock",
    "dp": "the DP baseline",
    "simulated": "the simulation that made the cascade",
    "given": "the boundaries given",
}
_ALL_INFECTED = 0.98


class Account(NamedTuple):
    """In the order in which it is told."""

    verdict: str
    warnings: list[str]
    findings: list[str]
    method: list[str]

    def __str__(self) -> str:
        warnings = [f"Take care: {warning}." for warning in self.warnings]
        return " ".join([self.verdict, *warnings, *self.findings, *self.method])


def is_dated(clock: Estimate) -> bool:
    return timeline.has_unit(clock.cascade.times)


def reworded(clock: Estimate, unit: str | None, event: str | None) -> Estimate:
    given = {name: word for name, word in (("unit", unit), ("event", event)) if word is not None}
    for name, word in given.items():
        if not isinstance(word, str) or not word.strip():
            raise InputTypeError(f"{name} must be a word in the plural, not {word!r}")
    if unit is not None and is_dated(clock):
        warn_ignored("unit=", "the times are dates, which have units of their own")
    return replace(clock, wording=clock.wording._replace(**given)) if given else clock


def all_reworded(clocks: Batch, unit: str | None, event: str | None) -> Batch:
    every = clocks.estimates
    if not every:
        return clocks
    wording = reworded(next(iter(every.values())), unit, event).wording
    changed = {name: replace(clock, wording=wording) for name, clock in every.items()}
    return clocks._replace(results={**clocks.results, **changed})


def duration(clock: Estimate, span: float) -> str:
    return clock.wording.duration(float(span), is_dated(clock))


def _verdict(clock: Estimate) -> str:
    cascade, widths = clock.cascade, tables.widths(clock)[1:]
    events = clock.wording.events(cascade.size)
    if descent.generations_overlap(clock):
        generations = count(clock.n_generations, "generation")
        return (
            f"{OVERLAP}: they overlap in time. The {events} span about {generations}; go by those, "
            "and not by the steps."
        )
    text = (
        f"{events} at {count(cascade.n_observations, 'distinct time')} "
        f"{'falls' if cascade.size == 1 else 'fall'} into {count(clock.n_steps, 'step')}"
    )
    if not len(widths):
        return text + "."
    text += ", one for each generation" * (clock.method == "delay")
    spread = f" (from {clock.wording.between(widths.min(), widths.max(), is_dated(clock))})"
    spread *= bool(widths.min() < widths.max())
    return f"{text}. A step typically lasts {duration(clock, np.median(widths))}{spread}."


def _serial_interval(clocks: list[Estimate]) -> list[str]:
    found = descent.serial_interval(filter(descent.is_known, clocks))
    if found is None:
        return []
    first = clocks[0]
    text = f"The serial interval averages {duration(first, found.mean)}"
    if found.low < found.high < np.inf:
        text += f" (95% interval {first.wording.between(found.low, found.high, is_dated(first))})"
    return [f"{text}; its median is {duration(first, found.median)}."]


def _spread(clock: Estimate) -> list[str]:
    if not descent.is_known(clock) or not len(chief := tables.spreaders(clock, 1)):
        return []
    event, (parents, chances) = clock.wording.event, descent.infectors(clock).likeliest()
    traced = np.mean((parents >= 0) & (chances > 0.5), where=clock.generations > 0)
    return [
        *_serial_interval([clock]),
        f"The chief spreader, {chief['vertex'][0]}, accounts for about "
        f"{clock.wording.events(round(chief['offspring'][0]))}.",
        f"For {traced:.0%} of the later {event}, one contact is likelier than all other causes.",
    ]


def _gaps(clock: Estimate) -> list[str]:
    model, event = clock.model, clock.wording.event
    if not isinstance(model, ContactModel):
        return []
    found = []
    if model.p_reported < 1:
        missed = 1 - model.p_reported
        found.append(f"About {round(20 * missed) / 20 or missed:.0%} of {event} went unreported")
        if model.p_reported_interval is not None:
            low, high = model.p_reported_interval
            found[0] += f" (95% interval {1 - high:.0%} to {1 - low:.0%})"
    if model.r_unrecorded > 1e-6 and descent.is_known(clock) and clock.n_steps > 1:
        share = descent.infectors(clock).unlinked[clock.sizes[0] :].mean()
        found.append(f"Routes that the data lack account for {share:.0%} of the {event}")
    return [sentence + "." for sentence in found]


def _model(clock: Estimate) -> list[str]:
    model, cascade = clock.model, clock.cascade
    if not isinstance(model, ContactModel) or not isinstance(model.p_edge, float):
        return [] if model is None else [f"The model is {model!r}."]
    text = f"An edge transmits with probability {model.p_edge:.3g}"
    if model.p_by_kind:
        text += f" ({', '.join(f'{kind} {p:.2g}' for kind, p in model.p_by_kind.items())})"
    elif model.p_edge_interval is not None:
        text += " (fitted; 95% interval {:.3g} to {:.3g})".format(*model.p_edge_interval)
    has_edges = model.p_edge_interval != (0, 1) or model.p_edge > 0
    if isinstance(model, DelayCascade):
        text = f"{text}, after" if has_edges else "Transmission takes"
        text += f" a median delay of {duration(clock, median_delay(model))}"
        if model.delay_interval is not None:
            text += (
                f" (95% interval {clock.wording.between(*model.delay_interval, is_dated(clock))})"
            )
    fitted = model.p_reported_interval is not None and has_edges
    caveat = (
        "The graph holds cases alone, so p_edge describes those listed and is no transmission "
        "probability."
    )
    return [text + "."] + [caveat] * (fitted and cascade.size >= _ALL_INFECTED * cascade.n_vertices)


def _method(clock: Estimate) -> list[str]:
    reason = f", since {clock.reason}" if clock.reason else ""
    search = ["The search was over candidate boundaries, not all."] * (clock.exact is False)
    return [f"The steps come from {_METHODS[clock.method]}{reason}.", *_model(clock), *search]


def _trust(clock: Estimate) -> list[str]:
    if clock.warnings or descent.generations_overlap(clock):
        return []
    if clock.confidence is not None and clock.n_steps > 1:
        sure, least = (clock.confidence >= SURE).sum(), clock.confidence.min()
        return [
            f"If the model holds, {sure:,} of the {clock.n_steps - 1:,} boundaries are at least "
            f"{SURE:.0%} sure, and the least sure is at {least:.0%}."
        ]
    if clock.ancestry is not None:
        return [
            f"If the model holds, {descent.share_in_own_step(clock):.0%} of the "
            f"{clock.wording.event} are in the step of their own generation."
        ]
    if clock.method in ("fastclock", "dp"):
        return ["This method gives no measure of its own error; the likelihood clock does."]
    return []


def account(clock: Estimate) -> Account:
    findings = [*_spread(clock), *_gaps(clock)]
    return Account(_verdict(clock), list(clock.warnings), findings, _method(clock) + _trust(clock))


def _verdict_of_many(every: list[Estimate]) -> str:
    wording, sizes = every[0].wording, np.array([clock.cascade.size for clock in every])
    generations = [clock.n_generations for clock in every]
    overlapping = np.array([descent.generations_overlap(clock) for clock in every])
    fewest = f"{min(generations):,} to " * (min(generations) < max(generations))
    text = (
        f"{count(len(every), 'cascade')} with {wording.events(int(sizes.sum()))}: "
        f"{fewest}{count(max(generations), 'generation')} each."
    )
    if not overlapping.any():
        return text + " Their steps are their generations."
    share = sizes[overlapping].sum() / sizes.sum()
    caveat = (
        f"{OVERLAP} in {overlapping.sum():,} of the {count(len(every), 'cascade')}, which hold "
        f"{share:.0%} of the {wording.event}; there, go by the generations and not by the steps."
    )
    return f"{caveat} {text}" if share >= 0.25 else f"{text} {caveat}"


def _method_of_many(clocks: Batch) -> list[str]:
    every = list(clocks.estimates.values())
    used = Counter(clock.method for clock in every)
    if clocks.model is not None and len(used) == 1 and len({c.reason for c in every}) == 1:
        return _method(every[0])[:2]
    methods = " and ".join(f"{_METHODS[method]} for {n:,}" for method, n in used.most_common())
    alone = (
        "Each has a fit of its own, which is rough for a short cascade; pooling fits one to all."
    )
    return [f"The steps come from {methods}."] + [alone] * (clocks.model is None)


def account_of_many(clocks: Batch) -> Account:
    by_size = sorted(clocks.estimates.items(), key=lambda item: -item[1].cascade.size)
    if not by_size:
        failed = f"None of the {count(len(clocks.results), 'cascade')} could be given a clock."
        return Account(failed, [], [], [])
    every, (name, largest) = [clock for _, clock in by_size], by_size[0]
    doubted = [(name, clock.warnings[0]) for name, clock in by_size if clock.warnings]
    warnings = [
        f"{len(doubted):,} of the cascades drew a warning; for the largest of those, {name}, {why}"
        for name, why in doubted[:1]
    ]
    warnings += [f"{len(clocks.errors):,} more could not be given a clock"] * bool(clocks.errors)
    typical = number(float(np.median([clock.cascade.size for clock in every])))
    findings = [
        *_serial_interval(every),
        f"The largest, {name}, has {largest.wording.events(largest.cascade.size)} in "
        f"{count(largest.n_generations, 'generation')}; the median has {typical}.",
    ]
    if clocks.model is not None and getattr(clocks.model, "p_reported", 1) < 1:
        findings += _gaps(largest)[:1]
    return Account(_verdict_of_many(every), warnings, findings, _method_of_many(clocks))
