"""The only code that reads or writes igraph attributes."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import compress
from typing import Any

import igraph as ig
import numpy as np
import polars as pl

from . import ids, stored, timeline
from ._types import Array
from .cascade import Cascade
from .clock import Clock
from .errors import InputError, InputTypeError, listing
from .stored import Record

RECORD = "fastclock"
TRUE_STEP = "true_step"


def names(graph: ig.Graph, vertices: Array | None = None) -> pl.Series | None:
    """Canonical names of the vertices, if they have any."""
    if "name" not in graph.vs.attributes():
        return None
    if vertices is not None and len(vertices) < graph.vcount() / 4:
        return ids.from_values(graph.vs[vertices.tolist()]["name"])
    found = ids.from_values(graph.vs["name"])
    return found if vertices is None else found[vertices]


def edge_column(graph: ig.Graph, name: str, argument: str) -> Array:
    if name not in graph.es.attributes():
        raise InputError(
            f"{argument}: no edge attribute {name!r}; "
            f"the graph has {listing(graph.es.attributes())}"
        )
    try:
        return np.array(graph.es[name], dtype=np.float64).reshape(graph.ecount())
    except (TypeError, ValueError) as error:
        raise InputTypeError(
            f"{argument}: edge attribute {name!r} must hold a number per edge ({error})"
        ) from None


def numeric_edge_columns(graph: ig.Graph) -> dict[str, Array]:
    columns = {}
    for name in graph.es.attributes():
        try:
            columns[name] = edge_column(graph, name, name)
        except InputTypeError:
            continue
    return columns


def _record(graph: ig.Graph) -> Record | None:
    """What we stored before; None if the graph attribute is someone else's."""
    return stored.loads(graph[RECORD]) if RECORD in graph.attributes() else stored.empty()


def _spelling(graph: ig.Graph, record: Record, name: str) -> str | None:
    """The attribute that holds `name`. GML keeps only the letters and digits of a name."""
    present = graph.vs.attributes()
    if name in present:
        return name
    stripped, ours = re.sub("[^A-Za-z0-9]", "", name), {*record["times"], *record["clocks"]}
    return stripped if name in ours and stripped in present and stripped not in ours else None


def _fingerprint(graph: ig.Graph, by: str | None = None) -> list[str]:
    """Changes when vertices move, so that stored times are never given to the wrong ones."""
    labels = names(graph) if by != "degree" else None
    if labels is None:
        return ["degree", stored.digest(np.array(graph.degree(), dtype="<i8").tobytes())]
    return ["name", stored.digest("\n".join(labels.fill_null("")).encode())]


def _cascade_of(values: Iterable[Any], name: str) -> Cascade:
    found = timeline.stamps(values, name)
    return Cascade.from_events(found.length, found.positions, found.times, found.utc)


def _time_values(cascade: Cascade, as_text: bool = False) -> list[Any]:
    times = np.empty(cascade.n_observations, dtype=object)
    if as_text:
        times[:] = np.datetime_as_string(
            cascade.times, timezone="UTC" if cascade.utc else "naive"
        ).tolist()
    else:
        times[:] = timeline.to_list(cascade.times, cascade.utc)
    return list(cascade.per_vertex(cascade.per_event(times), "" if as_text else None).tolist())


def _without_filler(graph: ig.Graph, values: list[Any], cascade: Cascade) -> list[Any]:
    """graph-tool has no missing values, and saves a 0 wherever GraphML had none."""
    if "id" not in graph.vs.attributes() or len(values) != cascade.n_vertices:
        return values
    never = cascade.per_vertex(np.zeros(len(cascade.vertices), dtype=bool), True).tolist()
    if not all(type(v) is float and v == 0 for v in compress(values, never)):
        return values
    return [np.nan if blank else value for value, blank in zip(values, never, strict=True)]


def _is_saved_copy(values: list[Any], cascade: Cascade) -> bool:
    """Whether `values` are the cascade's times as a file format hands them back."""
    if len(values) != cascade.n_vertices:
        return False
    kinds, dated = set(map(type, values)), cascade.times.dtype.kind == "M"
    if dated and kinds == {str}:
        return values == _time_values(cascade, as_text=True)
    if kinds != {float} or (dated and cascade.times.dtype != "M8[ns]"):  # those save as numbers
        return False
    exact, saved = (
        cascade.per_vertex(cascade.per_event(cascade.times.astype(float)), np.nan),
        np.array(values),
    )
    changed = np.flatnonzero((saved != exact) & ~(np.isnan(saved) & np.isnan(exact)))
    if not np.allclose(saved[changed], exact[changed], rtol=1e-14, atol=0):
        return False
    # Rounded to 15 digits by the file, and not merely close by chance.
    return all(values[v] == float(f"{values[v]:.15g}") for v in changed[:1000].tolist())


def read_cascade(graph: ig.Graph, name: str) -> Cascade:
    """The times in a vertex attribute, restored if saving the graph dropped or rounded them."""
    record = _record(graph) or stored.empty()
    spelling, entry = _spelling(graph, record, name), record["times"].get(name)
    kept = None if entry is None else stored.cascade_of(record, entry)
    if spelling is not None:
        values = graph.vs[spelling]
        if kept is not None and _is_saved_copy(_without_filler(graph, values, kept), kept):
            return kept
        return _cascade_of(values, f"time={name!r}")
    if kept is not None and kept.times.dtype.kind == "M":
        if _fingerprint(graph, entry["vertices"][0]) == entry["vertices"]:
            return kept
        raise InputError(
            f"time={name!r}: saving dropped these dates, and the graph has changed since they "
            "were stored; attach the cascade again"
        )
    raise _no_such_attribute(graph, name, "time")


def _no_such_attribute(graph: ig.Graph, name: str, argument: str) -> InputError:
    present = listing(graph.vs.attributes())
    return InputError(f"{argument}: no vertex attribute {name!r}; the graph has {present}")


def vertex_column(graph: ig.Graph, name: str, argument: str) -> list[Any]:
    if (spelling := _spelling(graph, _record(graph) or stored.empty(), name)) is None:
        raise _no_such_attribute(graph, name, argument)
    return list(graph.vs[spelling])


def _steps_in(graph: ig.Graph, spelling: str, clock: Clock) -> Array | None:
    try:
        found = timeline.stamps(_without_filler(graph, graph.vs[spelling], clock._cascade))
    except InputError:
        return None
    if found.times.dtype.kind == "M":
        return None
    steps = np.full(graph.vcount(), -1.0)
    steps[found.positions] = found.times
    return steps


def _is_ours(graph: ig.Graph, record: Record, name: str, spelling: str) -> bool:
    """Whether an attribute still holds what we wrote, allowing for vertices moved or removed."""
    if entry := record["clocks"].get(name):
        clock = stored.bare_clock_of(record, entry)
        steps = _steps_in(graph, spelling, clock)
        if steps is None:
            return False
        written, now = clock._step_of_event, np.sort(steps[steps != -1])
        same_vertices = graph.vcount() == clock._cascade.n_vertices
    elif (entry := record["times"].get(name)) and entry["written"]:
        kept = stored.cascade_of(record, entry)
        try:
            cascade = read_cascade(graph, name)
        except InputError:
            return all(value is None for value in graph.vs[spelling])
        written, now = kept.per_event(kept.times), cascade.per_event(cascade.times)
        if (written.dtype.kind == "M") != (now.dtype.kind == "M"):
            return False
        same_vertices = graph.vcount() == kept.n_vertices
    else:
        return False
    return bool(np.array_equal(now, written) if same_vertices else np.isin(now, written).all())


def check_writable(graph: ig.Graph, *stores: str) -> None:
    record = _record(graph)
    if record is None:
        raise InputError(
            f"the graph attribute {RECORD!r} was not written by this package and will not be "
            "overwritten; rename it, or pass store=None"
        )
    for name in stores:
        if not isinstance(name, str) or not name:
            raise InputTypeError(f"store must be an attribute's name or None, not {name!r}")
        if name == "name" or stores.count(name) > 1:
            raise InputError(f"store={name!r} is needed for something else; choose another name")
        if name in graph.vs.attributes() and not _is_ours(graph, record, name, name):
            raise InputError(
                f"the vertex attribute {name!r} holds values that this package did not write, and "
                "will not be overwritten; delete it, or choose another name with store="
            )


def _forget(graph: ig.Graph, record: Record, name: str) -> None:
    spelling = _spelling(graph, record, name)
    if spelling is not None and _is_ours(graph, record, name, spelling):
        del graph.vs[spelling]
    record["times"].pop(name, None)
    record["clocks"].pop(name, None)


def _note_times(graph: ig.Graph, record: Record, name: str, cascade: Cascade, ours: bool) -> None:
    entry: Record = {"cascade": stored.add_cascade(record, cascade), "written": ours}
    if cascade.times.dtype.kind == "M":
        entry["vertices"] = _fingerprint(graph)
    record["times"][name] = entry


def write_cascade(graph: ig.Graph, cascade: Cascade, store: str) -> None:
    """Write the times, and remove the clocks of the cascade that they replace."""
    check_writable(graph, store)
    record = _record(graph) or stored.empty()
    stale = [name for name, entry in record["clocks"].items() if entry["time"] in (store, None)]
    for name in (*stale, store):
        _forget(graph, record, name)
    _note_times(graph, record, store, cascade, ours=True)
    text = stored.dumps(record)
    graph.vs[store], graph[RECORD] = _time_values(cascade), text


def write_clock(graph: ig.Graph, clock: Clock, store: str, time: str | None) -> None:
    """Write the steps; `time` names the attribute that they were estimated from, if any."""
    record, cascade = _record(graph) or stored.empty(), clock._cascade
    if time is not None and time not in record["clocks"]:
        spelling = _spelling(graph, record, time)
        ours = record["times"].get(time, {}).get("written", False)
        ours = ours and (spelling is None or _is_ours(graph, record, time, spelling))
        _note_times(graph, record, time, cascade, ours)
    entry = stored.clock_entry(record, clock) | {"time": time}
    _forget(graph, record, store)
    record["clocks"][store] = entry
    text = stored.dumps(record)
    steps = np.repeat(np.arange(len(clock)).astype(object), clock.sizes)
    graph.vs[store], graph[RECORD] = cascade.per_vertex(steps, None).tolist(), text


def read_clock(graph: ig.Graph, store: str) -> Clock:
    if not isinstance(graph, ig.Graph):
        raise InputTypeError(f"graph must be an igraph.Graph, not {type(graph).__name__}")
    record = _record(graph) or stored.empty()
    spelling, entry = _spelling(graph, record, store), record["clocks"].get(store)
    if entry is None or spelling is None:
        others = [name for name in record["clocks"] if _spelling(graph, record, name)]
        raise InputError(
            f"store: the graph holds no clock {store!r}; its clocks are {listing(others)}, and "
            f"its vertex attributes {listing(graph.vs.attributes())}"
        )
    clock = stored.clock_of(record, entry)
    steps = _steps_in(graph, spelling, clock)
    if entry["time"] is not None and (moved := _moved(graph, entry["time"], clock._cascade)):
        follows = replace(clock, _cascade=moved, _ancestry=None)
        clock = follows if steps is not None and np.array_equal(steps, follows.steps) else clock
    if steps is None or not np.array_equal(steps, clock.steps):
        raise InputError(
            f"the vertices or the attribute {store!r} have changed since the clock was stored; "
            "estimate it again"
        )
    return replace(clock, _names=names(graph, clock._cascade.vertices), _graph=graph)


def _moved(graph: ig.Graph, time: str, kept: Cascade) -> Cascade | None:
    """The same observations under new vertex ids, if that is what the graph now holds."""
    try:
        now = read_cascade(graph, time)
    except InputError:
        return None
    renumbered = replace(kept, n_vertices=now.n_vertices, vertices=now.vertices)
    return now if renumbered.same_as(now) and not kept.same_as(now) else None


def spell_out_dates(graph: ig.Graph, name: str) -> None:
    """Turn dates into ISO text, which GraphML keeps and other programs can read."""
    cascade = read_cascade(graph, name)
    if cascade.times.dtype.kind == "M":
        graph.vs[name] = _time_values(cascade, as_text=True)


def build_graph(
    labels: pl.Series,
    tails: Array,
    heads: Array,
    directed: bool,
    edge_columns: Iterable[pl.Series] = (),
    vertex_columns: Iterable[pl.Series] = (),
) -> ig.Graph:
    edges = zip(tails.tolist(), heads.tolist(), strict=True)
    graph = ig.Graph(n=len(labels), edges=edges, directed=directed)
    for column in (labels.rename("name"), *vertex_columns):
        graph.vs[column.name] = column.to_list()
    for column in edge_columns:
        graph.es[column.name] = column.to_list()
    return graph


def ensure_names(graph: ig.Graph, candidates: Iterable[str], where: str) -> None:
    """Fill ``vs["name"]`` from the first of `candidates` present, or else with vertex ids."""
    present = [name for name in ("name", *candidates) if name in graph.vs.attributes()]
    labels = ids.from_values(graph.vs[present[0]] if present else range(graph.vcount()))
    ids.check_unique(labels, where)
    graph.vs["name"] = labels.to_list()


def add_named_vertices(graph: ig.Graph, labels: pl.Series) -> None:
    if "name" not in graph.vs.attributes():
        graph.vs["name"] = [str(vertex) for vertex in range(graph.vcount())]
    graph.add_vertices(labels.to_list())
