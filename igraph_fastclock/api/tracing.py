"""From ``infector=``, ``imported=`` and ``undated=`` to what is `Known` of a cascade's cases."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from ..core import ids
from ..core.cascade import Cascade
from ..core.errors import InputError, InputTypeError, listing, warn, warn_ignored
from ..core.lineage import circles
from ..core.numbering import run_starts
from ..core.tracing import Tracing
from ..core.types import Array, Infector
from ..core.words import count
from ..models.contacts import ContactModel
from .inputs import flags_of, per_vertex, undated_of
from .methods import Request
from .vertices import find_vertices, locate, vertex_names


def _cells(graph: Any, infector: Infector, n: int) -> tuple[Array, list[Any]]:
    """Some vertices, and what each names."""
    if isinstance(infector, Mapping):
        return find_vertices(graph, list(infector), "infector"), list(infector.values())
    values = per_vertex(graph, infector, "infector")
    if isinstance(values, Set) or not isinstance(values, Iterable):
        raise InputTypeError(
            "infector must be an attribute's name, a value per vertex or a mapping, not "
            f"{type(values).__name__}"
        )
    cells = list(values)
    if len(cells) != n:
        raise InputError(
            f"infector has length {len(cells):,}, but the graph has {n:,} vertices; give one value "
            "per vertex, with None where none was traced"
        )
    return np.arange(n), cells


def _keys_in(cell: Any) -> list[Any]:
    """Names and ids. A file turns ids into floats, and a missing value into NaN or nothing."""
    if isinstance(cell, str):
        return [cell] if cell.strip() else []
    if isinstance(cell, Iterable):
        return [key for part in cell for key in _keys_in(part)]
    if cell is None or type(cell).__name__ == "NAType" or cell != cell or cell == -1:
        return []
    is_whole = isinstance(cell, numbers.Real) and not isinstance(cell, bool) and cell % 1 == 0
    return [int(cell) if is_whole else cell]


def _links(graph: Any, vertices: Array, cells: list[Any]) -> Array:
    """[link, case or infector], without repeats. Text that is no name may be a list of names."""
    pairs = [(v, key) for v, cell in zip(vertices, cells, strict=True) for key in _keys_in(cell)]
    numbered = [(v, key) for v, key in pairs if not isinstance(key, str)]
    sources = find_vertices(graph, [key for _, key in numbered], "infector")
    links = [(v, u) for (v, _), u in zip(numbered, sources, strict=True)]
    named, strangers = [(v, key) for v, key in pairs if isinstance(key, str)], []
    for separator in (";", r"[,\s]", None):
        found = locate(graph, ids.from_values(key for _, key in named)).to_list()
        links += [(v, u) for (v, _), u in zip(named, found, strict=True) if u is not None]
        strangers = [pair for pair, u in zip(named, found, strict=True) if u is None]
        if separator:
            named = [(v, p) for v, key in strangers for p in re.split(separator, key) if p.strip()]
    if strangers:
        examples = listing(dict.fromkeys(key for _, key in strangers), 5)
        if not links:
            raise InputError(f"infector: none of the names is a vertex of the graph ({examples})")
        warn(
            f"infector: {count(len(strangers), 'name')} cannot be used, since the graph has no "
            f"such vertex ({examples})",
            UserWarning,
        )
    return np.unique(np.array(links, np.int32).reshape(-1, 2), axis=0)


class Stated(NamedTuple):
    """What the user says of one cascade's cases, as vertices."""

    cascade: Cascade
    links: Array  # [link, case or infector]
    imported: Array
    undated: Array  # which have no time


class Known(NamedTuple):
    tracing: Tracing = Tracing()
    undated: Array = np.empty(0, np.int32)  # with whoever is part of a link and has no time


def _in_a_circle(links: Array, cascade: Cascade) -> Array:
    """Nobody is their own ancestor. Of those who would be, mark the link of the earliest."""
    n, is_sure = cascade.n_vertices, Tracing(*links.T).is_sure
    parents = np.full(n, -1, np.int32)
    parents[links[is_sure, 0]] = links[is_sure, 1]
    members, groups = circles(parents)
    ranks = cascade.per_vertex(np.arange(cascade.size), n)[members]
    order = np.lexsort((ranks, groups))
    earliest = members[order][run_starts(groups[order])[:-1]]
    return np.asarray(np.isin(links[:, 0], earliest) | (links[:, 0] == links[:, 1]))


def resolved(graph: Any, stated: Sequence[Stated], request: Request) -> list[Known]:
    """Make what is stated of each cascade consistent, and warn once of what that took."""
    found, circular, n_added, n_imported, n_both = [], [], 0, 0, 0
    for cascade, links, imported, undated in stated:
        if len(links):
            is_dropped = _in_a_circle(links, cascade)
            circular += links[is_dropped, 0].tolist()
            links = links[~is_dropped]
        linked = np.setdiff1d(links, cascade.vertices)
        n_added, undated = n_added + len(np.setdiff1d(linked, undated)), np.union1d(undated, linked)
        imported = np.intersect1d(imported, np.append(cascade.vertices, undated))
        untraced = np.setdiff1d(imported, links[:, 0])
        n_imported, n_both = n_imported + len(imported), n_both + len(imported) - len(untraced)
        found.append(Known(Tracing(links[:, 0], links[:, 1], untraced), undated.astype(np.int32)))
    if circular:
        names = vertex_names(graph, np.array(circular))
        warn(
            f"infector: {count(len(circular), 'link')} would make a case its own ancestor, and "
            f"cannot be used; the infector is inferred for "
            f"{listing(circular if names is None else names, 5)}",
            UserWarning,
        )
    if request.infector is not None and not any(len(own.tracing.cases) for own in found):
        warn_ignored("infector=", "it holds no link")
    if n_added:
        warn(
            f"infector: {n_added:,} of the vertices are part of a traced link but have no time, "
            "and are taken as undated cases",
            UserWarning,
        )
    if request.imported is not None and not n_imported:
        warn_ignored("imported=", "it marks no case")
    if n_both:
        warn(
            f"imported: for {count(n_both, 'case')} with a traced infector as well, the infector "
            "is kept",
            UserWarning,
        )
    if any(len(own.undated) for own in found) and not isinstance(
        request.model, ContactModel | None
    ):
        raise InputError(
            "undated= needs an IndependentCascade, a DelayCascade or no model. The same holds for "
            "a traced link in which a case has no time"
        )
    return found


def known_of(graph: Any, request: Request, cascade: Cascade) -> Known:
    """For one cascade, from the arguments of an estimator."""
    if not request.has_known_cases:
        return Known()
    n, undated = cascade.n_vertices, undated_of(graph, request.undated, cascade)
    links, imported = np.empty((0, 2), np.int32), np.empty(0, np.int64)
    if request.infector is not None:
        links = _links(graph, *_cells(graph, request.infector, n))
    if request.imported is not None:
        values = per_vertex(graph, request.imported, "imported")
        imported = np.flatnonzero(flags_of(values, n, "imported"))
    return resolved(graph, [Stated(cascade, links, imported, undated)], request)[0]
