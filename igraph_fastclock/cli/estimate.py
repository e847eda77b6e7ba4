"""``fastclock estimate``."""

import re
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any, NamedTuple

import igraph as ig
import polars as pl

from .. import datasets
from ..api import estimators, report
from ..api.batch import estimate_clocks
from ..api.events import attach_cascade, one_cascade
from ..api.methods import OPTIONS, Request
from ..api.metrics import distortion
from ..clock import Clock, Clocks
from ..core.errors import InputError, warn_ignored
from ..datasets import fetching
from ..graphs import attributes
from ..io import writing
from ..io.readers import events_in_own_zone, read_graph
from ..models import IndependentCascade, LinearThreshold, StepModel
from ..report import words
from .printing import say, show


class _Input(NamedTuple):
    title: str
    graph: ig.Graph
    events: pl.DataFrame
    credit: str | None


def estimate(flags: Namespace) -> None:
    _check_outputs(flags)
    options = _options(flags)
    data = _read(flags)
    events = data.events if flags.only is None else one_cascade(data.events, flags.only)
    names = events["cascade"].unique()
    if len(names) > 1 or flags.shared:
        clocks = _many(flags, data.graph, events, options)
        _write(flags, data, clocks, clocks)
        _print_many(clocks)
    else:
        clock = _one(flags, data.graph, events, options)
        _write(flags, data, clock, Clocks({names[0]: clock}))
        _print_one(clock, data.graph if flags.dataset else None)
    if data.credit:
        say(f"Data: {data.credit}")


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


def _check_outputs(flags: Namespace) -> None:
    extensions = (*writing.TABLE_EXTENSIONS, ".graphml")
    if flags.out is not None and Path(flags.out).suffix.lower() not in extensions:
        raise InputError(f"--out {flags.out}: the extension must be one of {', '.join(extensions)}")
    outputs = [name for name in (flags.out, flags.report) if name is not None]
    taken = [name for name in (flags.edges, flags.events) if name]
    if outputs and flags.dataset in fetching.entries():
        taken += map(fetching.fetch, fetching.entries()[flags.dataset]["files"])
    for name in outputs:
        writing.check_destination(name)
        if any(writing.same_file(name, other) for other in taken):
            raise InputError(
                f"{name}: would overwrite another file of this command; choose a new name"
            )
        taken.append(name)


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
    chosen = {name: getattr(flags, name) for name in ("method", "n_sources", *OPTIONS)}
    if flags.delay is not None:
        from scipy import stats

        mean, deviation = flags.delay
        if not (mean > 0 and deviation > 0):
            raise InputError("--delay needs a positive mean and a positive standard deviation")
        chosen["delay"] = stats.gamma((mean / deviation) ** 2, scale=deviation**2 / mean)
    return chosen | {"model": _model(flags)}


def _read(flags: Namespace) -> _Input:
    event_options = (
        "vertex",
        "time",
        "cascade",
        "format",
        "time_format",
        "header",
        "encoding",
        "sheet",
    )
    for_events = {name: getattr(flags, name) for name in event_options}
    for_graph = {
        name: getattr(flags, f"graph_{name}") for name in ("format", "header", "encoding", "sheet")
    }
    for_graph |= {"directed": flags.directed, "ends": flags.ends}
    if flags.dataset is not None:
        if (
            flags.edges
            or flags.threshold
            or any(v is not None for v in (*for_events.values(), *for_graph.values()))
        ):
            raise InputError("--dataset takes no files, and no flags for reading them")
        data = datasets.load(flags.dataset)
        credit = f"{data.citation} Licence: {data.licence}. {data.caveats}"
        return _Input(data.name, data.graph, data.events, flags.credit or credit)
    if flags.events is None:
        raise InputError("give the two files EDGES and EVENTS, or --dataset NAME")
    events = events_in_own_zone(flags.events, threshold=flags.threshold, **for_events)
    try:
        graph = read_graph(flags.edges, **for_graph)
    except InputError as error:
        message = re.sub(r"\b(format|header|encoding|sheet)=(True|False)?", _graph_flag, str(error))
        raise InputError(message) from None
    return _Input(Path(flags.events).name, graph, events, flags.credit)


def _graph_flag(match: re.Match[str]) -> str:
    return f"--{'no-' if match[2] == 'False' else ''}graph-{match[1]}"


def _wants_graphml(flags: Namespace) -> bool:
    return bool(flags.out and flags.out.lower().endswith(".graphml"))


def _many(
    flags: Namespace, graph: ig.Graph, events: pl.DataFrame, options: dict[str, Any]
) -> Clocks:
    if _wants_graphml(flags):
        raise InputError(
            "--out as GraphML is for one cascade with a clock of its own; choose one with --only, "
            "without --shared"
        )
    batch = {
        name: getattr(flags, name)
        for name in ("mode", "pool", "shared", "workers", "resolution", "unknown")
    }
    with warnings.catch_warnings(record=True) as caught:
        clocks = estimate_clocks(graph, events, **batch, **options)
    if not clocks:
        name, reason = next(iter(clocks.errors.items()))
        raise InputError(
            f"all {len(clocks.errors):,} cascades failed; the first, {name!r}: {reason}"
        )
    for warning in caught:
        warnings.warn(warning.message, stacklevel=1)
    return clocks


def _write(flags: Namespace, data: _Input, result: Clock | Clocks, clocks: Clocks) -> None:
    contents: dict[writing.Destination, bytes] = {}
    if flags.report:
        contents[flags.report] = report.render(result, f"The clock of {data.title}", data.credit)
    if _wants_graphml(flags):
        contents[flags.out] = writing.graphml_bytes(data.graph, flags.out)
    elif flags.out:
        contents[flags.out] = writing.table_bytes(
            clocks.to_polars("vertex").drop("index"), flags.out
        )
    writing.write_whole(contents)


def _print_one(clock: Clock, dataset_graph: ig.Graph | None) -> None:
    say(words.headline(clock._estimate), words.method(clock._estimate))
    show(clock.to_polars())
    if not clock.warnings:
        say(words.trust(clock._estimate))
    if dataset_graph is not None and "generation" in dataset_graph.vs.attributes():
        vertices = clock._cascade.vertices.tolist()
        recorded = dataset_graph.vs[vertices]["generation"]
        unclocked = clock.to_polars("vertex")["time"].rank("dense")
        ours, none = (distortion(steps, recorded) for steps in (clock.steps[vertices], unclocked))
        say(f"Distortion from the recorded generations: {ours:.3f}, or {none:.3f} with no clock.")


def _print_many(clocks: Clocks) -> None:
    say(*words.describe_many(clocks._batch))
    if clocks.shared is not None:
        show(clocks.shared)
    summary = clocks.summary().with_columns(
        fit=pl.when(pl.col("warning").is_not_null()).then(pl.lit("poor"))
    )
    show(
        summary.drop_nulls("steps").select(
            "cascade", "events", "steps", "method", "median_width", "fit"
        )
    )
    for name, reason in list(clocks.errors.items())[:10]:
        say(f"No clock for {name!r}: {reason}")
