"""``fastclock estimate``."""

import os
import re
import warnings
from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import igraph as ig
import polars as pl

from .. import api, attributes, datasets
from ..batch import estimate_clocks
from ..clock import Clock
from ..clocks import Clocks
from ..errors import InputError
from ..events import attach_cascade, one_cascade
from ..io import writing
from ..io.readers import read_events, read_graph
from ..metrics import distortion
from ..models import IndependentCascade, LinearThreshold, StepModel
from ..report import page, tables, words
from .printing import say, show

# Each method's function, and the flags that it takes beyond the common ones.
_METHODS: dict[str, tuple[Any, set[str]]] = {
    "auto": (api.estimate_clock, {"ongoing", "exact", "delay"}),
    "likelihood": (api.likelihood_clock, {"ongoing", "exact"}),
    "delay": (api.delay_clock, {"ongoing", "delay"}),
    "fastclock": (api.fastclock, set()),
    "dp": (api.dp_clock, {"exact"}),
}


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
    names, result = events["cascade"].unique(), None
    if len(names) > 1:
        result = _many(flags, data.graph, events, options)
        clocks = dict(result)
    else:
        times, steps = _free_name(data.graph, "time"), _free_name(data.graph, "step")
        attach_cascade(
            data.graph, events, resolution=flags.resolution, unknown=flags.unknown, store=times
        )
        clock = _METHODS[flags.method][0](data.graph, times, store=steps, **options)
        clocks = {names[0]: clock}
        attributes.spell_out_dates(data.graph, times)
    _write(flags, data, result or clock, clocks)
    if result is None:
        _print_one(clock, data.graph if flags.dataset else None)
    else:
        _print_many(result)
    if data.credit:
        say(f"Data: {data.credit}")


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
    taken = [Path(name).resolve() for name in (flags.edges, flags.events) if name]
    for name in (name for name in (flags.out, flags.report) if name is not None):
        path = writing.check_destination(name).resolve()
        if any(
            path == other or (path.exists() and other.exists() and os.path.samefile(path, other))
            for other in taken
        ):
            raise InputError(
                f"{name}: would overwrite another file of this command; choose a new name"
            )
        taken.append(path)


def _model(flags: Namespace) -> StepModel | None:
    if flags.linear_threshold:
        if flags.p_edge is not None or flags.p_external is not None:
            raise InputError("--p-edge and --p-external do not go with --linear-threshold")
        return LinearThreshold(weights=flags.weights)
    if flags.weights is not None:
        raise InputError("--weights needs --linear-threshold; for probabilities, use --p-edge")
    if flags.p_edge is None and flags.p_external is not None:
        raise InputError("--p-external needs --p-edge; leave out both to fit them")
    return None if flags.p_edge is None else IndependentCascade(flags.p_edge, flags.p_external or 0)


def _options(flags: Namespace) -> dict[str, Any]:
    chosen = {"ongoing": flags.ongoing or None, "exact": flags.exact, "delay": flags.delay}
    chosen = {name: value for name, value in chosen.items() if value is not None}
    if extra := sorted(chosen.keys() - _METHODS[flags.method][1]):
        raise InputError(f"--{extra[0]} does not apply to --method {flags.method}")
    if flags.delay is not None:
        from scipy import stats

        mean, deviation = flags.delay
        if not (mean > 0 and deviation > 0):
            raise InputError("--delay needs a positive mean and a positive standard deviation")
        chosen["delay"] = stats.gamma((mean / deviation) ** 2, scale=deviation**2 / mean)
    return {"model": _model(flags), "n_sources": flags.n_sources, "mode": flags.mode, **chosen}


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
        if flags.edges or any(v is not None for v in (*for_events.values(), *for_graph.values())):
            raise InputError("--dataset takes no files, and no flags for reading them")
        data = datasets.load(flags.dataset)
        credit = f"{data.citation} Licence: {data.licence}. {data.caveats}"
        return _Input(data.name, data.graph, data.events, flags.credit or credit)
    if flags.events is None:
        raise InputError("give the two files EDGES and EVENTS, or --dataset NAME")
    events = read_events(flags.events, threshold=flags.threshold, **for_events)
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
    if _wants_graphml(flags) or "exact" in options:
        flag = "--out as GraphML" if _wants_graphml(flags) else "--exact"
        raise InputError(
            f"{flag} is for one cascade, and there are several; choose one with --only"
        )
    batch = {
        name: getattr(flags, name)
        for name in ("method", "pool", "shared", "workers", "resolution", "unknown")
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


def _write(
    flags: Namespace, data: _Input, result: Clock | Clocks, clocks: dict[str, Clock]
) -> None:
    """Both files are drafted before either takes its place."""
    with ExitStack() as drafts:
        if flags.report:
            html = page.render(result, f"The clock of {data.title}", data.credit)
            drafts.enter_context(writing.whole_or_nothing(flags.report)).write_text(html, "utf-8")
        if _wants_graphml(flags):
            data.graph.write_graphml(str(drafts.enter_context(writing.whole_or_nothing(flags.out))))
        elif flags.out:
            table = (
                result.to_polars("vertex")
                if isinstance(result, Clocks)
                else tables.stacked(clocks, "vertex")
            )
            writing.write_table(
                table.drop("index"), drafts.enter_context(writing.whole_or_nothing(flags.out))
            )


def _print_one(clock: Clock, dataset_graph: ig.Graph | None) -> None:
    say(words.headline(clock), words.method(clock))
    show(clock.to_polars())
    if not clock.warnings:
        say(words.trust(clock))
    if dataset_graph is not None and "generation" in dataset_graph.vs.attributes():
        vertices = clock._cascade.vertices.tolist()
        recorded = dataset_graph.vs[vertices]["generation"]
        unclocked = clock.to_polars("vertex")["time"].rank("dense")
        ours, none = (distortion(steps, recorded) for steps in (clock.steps[vertices], unclocked))
        say(f"Distortion from the recorded generations: {ours:.3f}, or {none:.3f} with no clock.")


def _print_many(clocks: Clocks) -> None:
    say(*words.describe_many(clocks))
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
