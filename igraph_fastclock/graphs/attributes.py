"""Times and steps as vertex attributes. docs/stored-form.md states the rule that this follows."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import igraph as ig
import numpy as np

from ..core import timeline
from ..core.arcs import Arcs
from ..core.cascade import Cascade
from ..core.errors import InputError, InputTypeError, ReadWarning, listing, not_a_graph, warn
from ..core.estimate import Estimate
from ..core.lazy import Deferred
from ..core.timeline import Stamps
from ..core.tracing import Origin
from ..core.types import Array
from . import descent, files, matching, naming
from . import record as stored
from .record import Kept, Record

RECORD = "fastclock"
TIME, STEP = "time", "step"
TRUE_STEP = "true_step"


def _record(graph: ig.Graph) -> Record | None:
    """What we stored before; None if the graph attribute is someone else's."""
    return stored.loads(graph[RECORD]) if RECORD in graph.attributes() else stored.empty()


def record_of(graph: ig.Graph) -> Record:
    return _record(graph) or stored.empty()


def _no_such_attribute(graph: ig.Graph, name: str, argument: str) -> InputError:
    present = listing(graph.vs.attributes())
    return InputError(f"{argument}: no vertex attribute {name!r}; the graph has {present}")


def vertex_column(graph: ig.Graph, name: str, argument: str) -> list[Any]:
    if (attribute := files.spelling(graph, record_of(graph), name)) is None:
        raise _no_such_attribute(graph, name, argument)
    return list(graph.vs[attribute])


def _times_in(graph: ig.Graph, attribute: str, kept: Cascade) -> Stamps:
    found = files.values_in(graph, attribute, f"time={attribute!r}")
    return files.as_before_saving(graph, found, kept)


def _read_cascade(graph: ig.Graph, record: Record, name: str) -> Cascade:
    attribute, entry = files.spelling(graph, record, name), record["times"].get(name)
    if attribute is not None and entry is None:
        return Cascade.from_stamps(timeline.stamps(graph.vs[attribute], f"time={name!r}"))
    if attribute is not None:
        found = files.values_in(graph, attribute, f"time={name!r}")
        if found.times.dtype.kind == "f":  # which is what a file makes of every number
            as_read = len(found.times)
            found = files.as_before_saving(graph, found, stored.kept_of(record, entry).cascade)
            if len(found.times) < as_read and not record["clocks"]:  # whose steps would confirm it
                warn(
                    f"time={name!r}: {as_read - len(found.times):,} of the times are 0 where there "
                    "was none, as graph-tool saves them, and count as never infected; if you set "
                    f"them yourself, pass the values, as in time=g.vs[{name!r}]",
                    ReadWarning,
                )
        return Cascade.from_stamps(found)
    if entry is not None and "vertices" in entry:
        return files.dropped_by_version_1(graph, entry, stored.kept_of(record, entry).cascade, name)
    raise _no_such_attribute(graph, name, "time")


def read_cascade(graph: ig.Graph, name: str) -> Cascade:
    """The times in a vertex attribute."""
    return _read_cascade(graph, record_of(graph), name)


def _steps_in(graph: ig.Graph, attribute: str, kept: Cascade) -> tuple[Array, Array] | None:
    """The vertices that have a step, and their steps; None if it holds anything else."""
    try:
        found = files.values_in(graph, attribute, "store")
    except InputError:
        return None
    vertices, steps, _, _ = files.without_filler(graph, found, kept)
    if len(steps) and (
        timeline.has_unit(steps)
        or (steps.dtype.kind == "f" and (steps % 1).any())
        or steps.min() < -1
    ):
        return None
    steps = steps.astype(np.int64)
    return vertices[steps >= 0], steps[steps >= 0]


def _observations(cascade: Cascade) -> Array:
    return cascade.per_event(np.arange(cascade.n_observations))


def _holds_our_times(graph: ig.Graph, attribute: str, kept: Kept) -> bool:
    cascade = kept.cascade
    try:
        found = _times_in(graph, attribute, cascade)
    except InputError:
        return False
    if not len(found.times):
        return True
    if not timeline.comparable(found.times, cascade.times):
        return False
    now = np.searchsorted(cascade.times, found.times).clip(max=cascade.n_observations - 1)
    if not np.array_equal(cascade.times[now], found.times):
        return False
    return matching.is_unedited(graph, kept, _observations(cascade), found.positions, now)


def _digest(values: list[Any]) -> str:
    return stored.digest(repr(values).encode())


def write_copies(graph: ig.Graph, columns: dict[str, list[Any]]) -> None:
    """Write columns of the user's table. They are still there, so a result may take their place."""
    if columns:
        record = record_of(graph) | {"copies": {n: _digest(own) for n, own in columns.items()}}
        graph[RECORD] = stored.dumps(record)
    for name, values in columns.items():
        graph.vs[name] = values


def _is_ours(graph: ig.Graph, record: Record, name: str, attribute: str) -> bool:
    """Whether every vertex still holds what we wrote, so that overwriting it loses nothing."""
    if entry := record["clocks"].get(name):
        kept = stored.kept_of(record, entry)
        steps = _steps_in(graph, attribute, kept.cascade)
        return steps is not None and (
            matching.is_unedited(graph, kept, stored.steps_of(entry, kept.cascade), *steps)
            or _clock_now(graph, record, entry, attribute) is not None
        )
    if name in record.get("copies", {}):
        return bool(record["copies"][name] == _digest(graph.vs[attribute]))
    entry = record["times"].get(name)
    return bool(
        entry
        and entry["written"]
        and _holds_our_times(graph, attribute, stored.kept_of(record, entry))
    )


def own_record(graph: ig.Graph, *stores: str) -> Record:
    """The record, for one who is about to write these attributes."""
    record = _record(graph)
    if record is None:
        raise InputError(
            f"the graph attribute {RECORD!r} was not written by this package and will not be "
            "overwritten; rename it, or pass store=None"
        )
    for name in stores:
        if not isinstance(name, str) or not name:
            raise InputTypeError(f"store must be an attribute's name or None, not {name!r}")
    return record


def check_writable(graph: ig.Graph, *stores: str) -> None:
    record = own_record(graph, *stores)
    for name in stores:
        if name == "name" or stores.count(name) > 1:
            raise InputError(
                f"store={name!r} would overwrite the vertex names or another result; choose "
                "another name"
            )
        if name in graph.vs.attributes() and not _is_ours(graph, record, name, name):
            raise InputError(
                f"the vertex attribute {name!r} holds values that this package did not write, and "
                "will not be overwritten; delete it, or choose another name with store="
            )


def _forget(graph: ig.Graph, record: Record, name: str, overwritten: bool = False) -> None:
    """Drop an entry, and its attribute unless that was edited or is about to be `overwritten`."""
    attribute = files.spelling(graph, record, name)
    is_left = attribute is None or (overwritten and attribute == name)
    if not is_left and _is_ours(graph, record, name, str(attribute)):
        del graph.vs[attribute]
    record["times"].pop(name, None)
    record["clocks"].pop(name, None)
    record.get("copies", {}).pop(name, None)


def _marked(graph: ig.Graph, cascade: Cascade) -> Kept:
    kind = naming.mark_kind(graph)
    marks = naming.marks(graph, cascade.vertices, kind)
    return Kept(cascade, kind, None if marks is None else Deferred.of(marks))


def _time_values(cascade: Cascade) -> list[Any]:
    times = np.empty(cascade.n_observations, dtype=object)
    times[:] = timeline.to_list(cascade.times, cascade.utc)
    return list(cascade.per_vertex(cascade.per_event(times), None).tolist())


def write_cascade(graph: ig.Graph, cascade: Cascade, store: str) -> None:
    """Write the times, and remove the clocks of the cascade that they replace."""
    check_writable(graph, store)
    record = record_of(graph)
    stale = [name for name, entry in record["clocks"].items() if (entry["time"] or TIME) == store]
    for name in stale:
        _forget(graph, record, name)
    _forget(graph, record, store, overwritten=True)
    key = stored.add_cascade(record, _marked(graph, cascade))
    record["times"][store] = {"cascade": key, "written": True}
    graph.vs[store], graph[RECORD] = _time_values(cascade), stored.dumps(record)


def write_clock(
    graph: ig.Graph, estimate: Estimate, store: str, time: str | None, arcs: Arcs
) -> None:
    """Write the steps; `time` names the attribute that they were estimated from, if any."""
    record, cascade = record_of(graph), estimate.cascade
    entry = stored.clock_entry(record, estimate, _marked(graph, cascade), time)
    entry["infectors"] = descent.entry_of(estimate, arcs, entry["model"] is not None)
    entry["unreviewed"] = estimate.pending is not None
    if time is not None and time not in record["clocks"]:
        before, attribute = record["times"].get(time, {}), files.spelling(graph, record, time)
        key = entry["cascade"]
        if estimate.undated is not None:
            key = stored.add_cascade(record, _marked(graph, estimate.dated))
        if attribute is None:  # saving under release 1 dropped the dates, so put them back
            graph.vs[time], ours = _time_values(estimate.dated), True
        elif before.get("cascade") == key:
            ours = before["written"]
        else:
            ours = _is_ours(graph, record, time, attribute)
        record["times"][time] = {"cascade": key, "written": ours}
    _forget(graph, record, store, overwritten=True)
    record["clocks"][store] = entry
    steps = np.repeat(np.arange(estimate.n_steps).astype(object), estimate.sizes)
    graph.vs[store], graph[RECORD] = cascade.per_vertex(steps, None).tolist(), stored.dumps(record)


def _whereabouts(
    graph: ig.Graph,
    record: Record,
    entry: Record,
    kept: Kept,
    recorded: Array,
    held: tuple[Array, Array],
) -> matching.Match | None:
    """Where a clock's vertices are now: told by their times, or lacking those by their steps."""
    time, undated = entry["time"], stored.undated_of(entry)
    dropped = time is not None and "vertices" in record["times"].get(time, {})
    if time is None or not (dropped or files.spelling(graph, record, time)):
        return matching.match(graph, kept, recorded, *held)
    try:
        now = _read_cascade(graph, record, time)
    except InputError:
        return None
    dated = kept.cascade if undated is None else kept.cascade.only(~undated)
    if not replace(dated, n_vertices=now.n_vertices, vertices=now.vertices).same_as(now):
        return None
    if undated is not None:  # those have no observation, so their steps stand in, after the last
        before = np.where(undated, now.n_observations + recorded, _observations(kept.cascade))
        after = now.per_vertex(_observations(now), -1)[held[0]]
        after = np.where(after < 0, now.n_observations + held[1], after)
        return matching.match(graph, kept, before, held[0], after)
    observations = _observations(now)
    found = matching.match(graph, kept, observations, now.vertices, observations)
    if found is None and not matching.can_recognise(graph, kept):
        return matching.Match(now.vertices, by_marks=False)
    return found


def _clock_now(graph: ig.Graph, record: Record, entry: Record, attribute: str) -> Estimate | None:
    """A stored clock on today's vertex ids, if each vertex has the time and step that it had."""
    kept = stored.kept_of(record, entry)
    recorded = stored.steps_of(entry, kept.cascade)
    held = _steps_in(graph, attribute, kept.cascade)
    found = held and _whereabouts(graph, record, entry, kept, recorded, held)
    if not held or not found:
        return None
    order = np.argsort(found.vertices)
    if not all(map(np.array_equal, held, (found.vertices[order], recorded[order]))):
        return None
    estimate = stored.estimate_of(entry, kept.cascade)
    estimate = replace(estimate, infectors=descent.as_stored(entry.get("infectors")))
    estimate = estimate.moved(graph.vcount(), found.vertices)
    return replace(estimate, ties_shuffled=not (found.by_marks or _parents_adjoin(graph, estimate)))


def _parents_adjoin(graph: ig.Graph, estimate: Estimate) -> bool:
    """For vertices that cannot be recognised, the evidence that they have not changed places."""
    if estimate.infectors is not None:
        parents = estimate.infectors.get().likeliest()[0]
    elif estimate.ancestry is not None:
        parents = estimate.ancestry.parents
    else:
        return True
    vertices = estimate.cascade.vertices
    pairs = np.column_stack((vertices[parents], vertices))[
        (parents >= 0) & estimate.has_origin(Origin.INFERRED)
    ].tolist()
    return -1 not in graph.get_eids(pairs, directed=False, error=False)


def read_clock(graph: ig.Graph, store: str) -> Estimate:
    if not isinstance(graph, ig.Graph):
        raise not_a_graph(graph, "an igraph.Graph")
    record = record_of(graph)
    attribute, entry = files.spelling(graph, record, store), record["clocks"].get(store)
    if entry is None or attribute is None:
        others = [name for name in record["clocks"] if files.spelling(graph, record, name)]
        raise InputError(
            f"store: the graph holds no clock {store!r}; its clocks are {listing(others)}, and "
            f"its vertex attributes {listing(graph.vs.attributes())}"
        )
    estimate = _clock_now(graph, record, entry, attribute)
    if estimate is None:
        raise InputError(
            f"the vertices, their times or the attribute {store!r} have changed since the clock "
            "was stored; estimate it again"
        )
    estimate = descent.from_edges(graph, estimate, entry.get("infectors"))
    if entry.get("unreviewed"):
        estimate = descent.with_review(graph, estimate)
    names = naming.names(graph, estimate.cascade.vertices)
    return replace(estimate, names=names, wording=naming.wording(graph))
