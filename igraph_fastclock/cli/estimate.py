"""``fastclock estimate``."""

import warnings
from argparse import Namespace
from typing import Any

import igraph as ig
import polars as pl

from ..api import batch, estimators
from ..api.events import attach_cascade, one_cascade
from ..api.methods import METHODS, OF_THE_CASES, OPTIONS, Request
from ..clock import Clock, Clocks
from ..core.errors import InputError, warn, warn_ignored
from ..graphs import attributes
from ..models import IndependentCascade, LinearThreshold, StepModel
from . import known, output, reading, units

_ONLY_JOINS = (
    "--infector only joins the cases here, since links are taken as traced only in a list of "
    "cases, and not by FastClock, the DP, the threshold model or a shared clock"
)


def estimate(flags: Namespace) -> None:
    output.hush_on_terminal()
    output.check(flags)
    model = _model(flags)
    data = reading.read(flags)
    units.name_things(flags, data)
    options = {**_options(flags), "model": model, **data.dates}
    events = data.events if flags.only is None else one_cascade(data.events, flags.only)
    output.check_room(flags, len(events))
    names = events["cascade"].unique()
    flags = _without_idle_links(flags, data)
    known.attach_columns(flags, data)
    if _needs_a_kernel(flags, model):
        options["contact"] = [*(flags.contact or ()), "distance"]
    if len(names) > 1 or flags.shared:
        clocks = _many(flags, data, events, options)
        asked = output.tables_asked(flags, clocks)
        output.write(flags, data, clocks, clocks)
        output.print_many(clocks)
    else:
        options |= known.options(flags, data)
        clock = _one(flags, data.graph, events, options)
        clocks = Clocks({names[0]: clock})
        asked = output.tables_asked(flags, clocks)
        output.write(flags, data, clock, clocks)
        output.print_one(clock, data.graph if flags.dataset else None)
    output.print_tables(asked)
    if flags.goodness_of_fit:
        output.print_checks(clocks)
    output.close_with(data._replace(events=events), flags.unknown)


def _needs_a_kernel(flags: Namespace, model: StepModel | None) -> bool:
    """With no radius the graph joins far too many to take them all for equally close."""
    can_fit = "contact" in METHODS[flags.method].options and model is None
    has_no_radius = flags.near is not None and flags.within is None
    return (
        has_no_radius and can_fit and not flags.shared and "distance" not in (flags.contact or ())
    )


def _without_idle_links(flags: Namespace, data: reading.Input) -> Namespace:
    """Where the links cannot be taken as traced, those of a line list still join its cases."""
    only_joins = flags.infector is not None and flags.events is None
    can_trace = "infector" in METHODS[flags.method].options and not flags.linear_threshold
    if only_joins and (data.cases is None or not can_trace or flags.shared):
        warn(_ONLY_JOINS, UserWarning)
        return Namespace(**vars(flags) | {"infector": None})
    return flags


def _one(flags: Namespace, graph: ig.Graph, events: pl.DataFrame, options: dict[str, Any]) -> Clock:
    for flag, given in (("--pool", flags.pool), ("--workers", flags.workers is not None)):
        if given:
            warn_ignored(flag, "there is only one cascade")
    times, steps = _free_name(graph, "time"), _free_name(graph, "step")
    attach_cascade(graph, events, resolution=flags.resolution, unknown=flags.unknown, store=times)
    return estimators.estimate(Request(**options), graph, times, flags.mode, steps)


def _free_name(graph: ig.Graph, name: str) -> str:
    """A graph file may bring attributes of its own under our usual names."""
    try:
        attributes.check_writable(graph, name)
    except InputError:
        return f"fastclock_{name}"
    return name


def _model(flags: Namespace) -> StepModel | None:
    fields = ("p_edge", "p_external", "p_reported", "r_unrecorded")
    given = {name: getattr(flags, name) for name in fields if getattr(flags, name) is not None}
    spelled = [f"--{name.replace('_', '-')}" for name in given]
    if flags.linear_threshold:
        if given:
            raise InputError(f"{' and '.join(spelled)} cannot go with --linear-threshold")
        return LinearThreshold(weights=flags.weights)
    if flags.weights is not None:
        raise InputError("--weights needs --linear-threshold; for probabilities, use --p-edge")
    if given and "p_edge" not in given:
        raise InputError(f"{spelled[0]} needs --p-edge; leave out both to fit them")
    return IndependentCascade(**given) if given else None


def _options(flags: Namespace) -> dict[str, Any]:
    names = ("method", "n_sources", *(name for name in OPTIONS if name not in OF_THE_CASES))
    return {name: getattr(flags, name) for name in names}


def _many(
    flags: Namespace, data: reading.Input, events: pl.DataFrame, options: dict[str, Any]
) -> Clocks:
    if flags.traced:
        raise InputError(
            "--traced is for one cascade with a clock of its own; for many, name a column of the "
            "events with --infector"
        )
    if output.wants_graphml(flags):
        raise InputError(
            "--out as GraphML is for one cascade with a clock of its own; choose one with --only, "
            "without --shared"
        )
    columns: dict[str, Any] = {name: getattr(flags, name) or None for name in OF_THE_CASES}
    request = Request(**options, **columns)
    how = {
        name: getattr(flags, name)
        for name in ("mode", "pool", "shared", "workers", "resolution", "unknown")
    }
    with warnings.catch_warnings(record=True) as caught:
        clocks = batch.estimate(request, data.graph, events, listing=data.cases, **how)
    if not clocks:
        name, reason = next(iter(clocks.errors.items()))
        raise InputError(
            f"all {len(clocks.errors):,} cascades failed; the first, {name!r}: {reason}"
        )
    for warning in caught:
        warnings.warn(warning.message, stacklevel=1)
    return clocks
