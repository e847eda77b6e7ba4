"""A clock in plain words."""

from collections import Counter

import numpy as np

from ..core import timeline
from ..core.estimate import Batch, Estimate
from ..core.words import count, number
from ..models import DelayCascade, IndependentCascade
from . import tables

SURE = 0.9
_METHODS = {
    "likelihood": "the likelihood clock",
    "delay": "the delay clock",
    "fastclock": "FastClock",
    "dp": "the DP baseline",
    "simulated": "the simulation that made the cascade",
    "given": "the boundaries given",
}
_UNITS = (("days", 1), ("hours", 24), ("minutes", 1440), ("seconds", 86400))


def duration(span: float, dated: bool) -> str:
    if not dated:
        return f"{number(span)} time {'unit' if span == 1 else 'units'}"
    if span == 1:
        return "1 day"
    unit, scale = next((pair for pair in _UNITS if span * pair[1] >= 2), _UNITS[-1])
    return f"{number(span * scale)} {unit}"


def is_dated(clock: Estimate) -> bool:
    return timeline.has_unit(clock.cascade.times)


def headline(clock: Estimate) -> str:
    cascade, dated = clock.cascade, is_dated(clock)
    size, widths = len(cascade.vertices), tables.widths(clock)[1:]
    text = (
        f"{count(size, 'infection')} at {count(cascade.n_observations, 'distinct time')} "
        f"{'falls' if size == 1 else 'fall'} into {count(clock.n_steps, 'step')}."
    )
    if len(widths):
        text += f" A step typically lasts {duration(float(np.median(widths)), dated)}"
        spread = f" (from {duration(widths.min(), dated)} to {duration(widths.max(), dated)})"
        text += (spread if widths.min() < widths.max() else "") + "."
    return text


def _model(clock: Estimate) -> str:
    model = clock.model
    if not isinstance(model, IndependentCascade | DelayCascade) or not isinstance(
        model.p_edge, float
    ):
        return "" if model is None else f" The model is {model!r}."
    text = f" An edge transmits with probability {model.p_edge:.3g}"
    if model.p_edge_interval is not None:
        text += " (fitted; 95% interval {:.3g} to {:.3g})".format(*model.p_edge_interval)
    if isinstance(model, DelayCascade):
        text += (
            f", after a median delay of {duration(float(model.delay.ppf(0.5)), is_dated(clock))}"
        )
    if model.p_reported < 1:
        text += (
            f". About {round(20 * (1 - model.p_reported)) / 20:.0%} of infections went unreported"
        )
    if clock.cascade.size == clock.cascade.n_vertices:
        text += ". That is no transmission probability"
    return text + "."


def method(clock: Estimate) -> str:
    reason = f", since {clock.reason}" if clock.reason else ""
    search = " The search was over candidate boundaries, not all." if clock.exact is False else ""
    return f"The steps come from {_METHODS[clock.method]}{reason}.{_model(clock)}{search}"


def _share_in_own_generation(clock: Estimate) -> float:
    """The expected share of vertices that belong to their step's commonest generation."""
    assert clock.ancestry is not None
    (rank, generation), chances = clock.ancestry.entries(), clock.ancestry.chances
    step = clock.step_of_event[rank]
    _, kept, cell = np.unique(
        step * (generation.max() + 1) + generation, return_index=True, return_inverse=True
    )
    commonest = np.zeros(clock.n_steps)
    np.maximum.at(commonest, step[kept], np.bincount(cell, chances))
    return float(commonest.sum() / clock.sizes.sum())


def trust(clock: Estimate) -> str:
    if clock.warnings:
        return "Take care: " + "; ".join(clock.warnings) + "."
    if clock.confidence is not None and clock.n_steps > 1:
        sure, least = (clock.confidence >= SURE).sum(), clock.confidence.min()
        return (
            f"If the model holds, {sure:,} of the {clock.n_steps - 1:,} boundaries are at least "
            f"{SURE:.0%} sure, and the least sure is at {least:.0%}."
        )
    if clock.ancestry is not None:
        if clock.n_steps > max(10, 3 * (clock.ancestry.first.max() + 1)):
            return (
                "Take care: generations overlap so much that grouping times would mostly join "
                "different ones, so these steps are much shorter than a generation."
            )
        return (
            "Generations can overlap, so the boundaries are a best cut: if the model holds, "
            f"{_share_in_own_generation(clock):.0%} of the infections belong to their step's main "
            "generation."
        )
    if clock.method in ("fastclock", "dp"):
        return "This method gives no measure of its own error; the likelihood clock does."
    return "There is no estimated boundary to doubt."


def describe(clock: Estimate) -> list[str]:
    return [headline(clock), method(clock), trust(clock)]


def describe_many(clocks: Batch) -> list[str]:
    total, every = len(clocks.results), list(clocks.estimates.values())
    if not every:
        return [f"None of the {count(total, 'cascade')} could be given a clock."]
    events, steps = sum(int(c.sizes.sum()) for c in every), [clock.n_steps for clock in every]
    opening = (
        f"{count(len(every), 'cascade')} with {count(events, 'infection')}: typically "
        f"{count(int(np.median(steps)), 'step')} each (from {min(steps):,} to {max(steps):,})."
    )
    widths = np.concatenate([tables.widths(clock)[1:] for clock in every])
    if len(widths):
        opening += (
            f" A step typically lasts {duration(float(np.median(widths)), is_dated(every[0]))}."
        )
    used = Counter(clock.method for clock in every)
    if clocks.model is not None and len(used) == 1 and len({c.reason for c in every}) == 1:
        how = method(every[0])
    else:
        how = (
            "The steps come from "
            + " and ".join(f"{_METHODS[m]} for {n:,}" for m, n in used.most_common())
            + "."
        )
        how += " Each has a fit of its own, which is rough for a short cascade." * (
            clocks.model is None
        )
    doubted = sum(bool(clock.warnings) for clock in every)
    care = (
        f"Take care: the graph explains {doubted:,} of them poorly."
        if doubted
        else "None drew a warning of poor fit."
    )
    return [
        opening,
        how,
        care + f" {len(clocks.errors):,} more could not be given a clock." * bool(clocks.errors),
    ]
