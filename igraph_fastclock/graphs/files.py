"""What GraphML and GML do to our attributes, and how that is undone."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import Any

import igraph as ig
import numpy as np

from ..core import timeline
from ..core.cascade import Cascade
from ..core.errors import InputError
from ..core.timeline import Stamps
from ..core.types import Array
from . import naming
from .record import Record, digest


def spelling(graph: ig.Graph, record: Record, name: str) -> str | None:
    """The attribute that holds `name`. GML keeps only the letters and digits of a name."""
    present = graph.vs.attributes()
    if name in present:
        return name
    stripped, ours = re.sub("[^A-Za-z0-9]", "", name), {*record["times"], *record["clocks"]}
    return stripped if name in ours and stripped in present and stripped not in ours else None


def values_in(graph: ig.Graph, attribute: str, argument: str) -> Stamps:
    """One of our attributes, in which saving may have turned dates into text."""
    values = graph.vs[attribute]
    if values and all(isinstance(value, str | None) for value in values):
        with suppress(ValueError):
            return timeline.from_text([value or "" for value in values])
    return timeline.stamps(values, argument)


def as_before_saving(graph: ig.Graph, found: Stamps, kept: Cascade) -> Stamps:
    """Times that a file has turned into floats, where they are still the same."""
    return _unrounded(without_filler(graph, found, kept), kept)


def without_filler(graph: ig.Graph, found: Stamps, kept: Cascade) -> Stamps:
    """graph-tool has no missing values, and saves a 0 wherever GraphML had none."""
    from_file = "id" in graph.vs.attributes() and found.times.dtype.kind == "f"
    if not from_file or not kept.size < len(found.positions) == found.length == kept.n_vertices:
        return found
    infected = np.sort(kept.vertices).astype(np.int64)
    if np.delete(found.times, infected).any() or _has_missing_values(graph):
        return found
    return found._replace(positions=infected, times=found.times[infected])


def _has_missing_values(graph: ig.Graph) -> bool:
    """Then the file did not come from graph-tool, and a 0 was put there by hand."""
    columns = (graph.vs[name] for name in graph.vs.attributes())
    return any(value is None or value != value for column in columns for value in column)


def _unrounded(found: Stamps, kept: Cascade) -> Stamps:
    """The stored times, if every vertex has its own as a file keeps it: a float of 15 digits."""
    # Release 1 left nanosecond datetimes to be saved as numbers.
    numeric = not timeline.has_unit(kept.times) or kept.times.dtype == "M8[ns]"
    if found.times.dtype.kind != "f" or not numeric or len(found.times) != kept.size:
        return found
    if kept.times.dtype.kind == "f" and np.array_equal(
        kept.per_vertex(kept.per_event(kept.times), np.nan)[
            found.positions.clip(max=kept.n_vertices - 1)
        ],
        found.times,
    ):
        return found
    order = np.argsort(kept.vertices)
    exact = kept.per_event(kept.times)[order]
    if not np.array_equal(found.positions, kept.vertices[order]):
        return found
    floats = exact.astype(float)
    rounded = found.times[found.times != floats]
    if not np.allclose(found.times, floats, rtol=1e-14, atol=0):
        return found
    if any(value != float(f"{value:.15g}") for value in rounded[:1000].tolist()):
        return found  # edited to something close
    return found._replace(times=exact, utc=kept.utc)


def as_text(found: Stamps) -> list[str]:
    """Dates or timedeltas in a form that every file format keeps."""
    distinct, which = np.unique(found.times, return_inverse=True)
    texts = np.full(found.length, "", dtype=object)
    texts[found.positions] = np.array(timeline.to_text(distinct, found.utc), dtype=object)[which]
    return list(texts.tolist())


def dropped_by_version_1(graph: ig.Graph, entry: Record, kept: Cascade, name: str) -> Cascade:
    """Dates that only the record still holds, if the vertices are where they were."""
    by, expected = entry["vertices"]
    if by == "name" and "name" in graph.vs.attributes():
        names: Any = naming.names(graph)
        # Version 1 left ids such as 1e+05 as they were.
        spellings = names.fill_null(""), map(str, graph.vs["name"])
        unmoved = any(digest("\n".join(each).encode()) == expected for each in spellings)
    else:
        positions: Array | None = naming.saved_positions(graph)
        in_order = positions is None or bool((np.diff(positions) == 1).all())
        unmoved = in_order and digest(np.array(graph.degree(), "<i8").tobytes()) == expected
    if not unmoved:
        raise InputError(
            f"time={name!r}: saving dropped these dates, and the graph has changed since they "
            "were stored; attach the cascade again"
        )
    return kept
