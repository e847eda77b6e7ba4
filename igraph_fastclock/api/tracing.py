"""From ``infector=`` and ``imported=`` to a `Tracing`."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from ..core import ids
from ..core.cascade import Cascade
from ..core.errors import InputError, InputTypeError, listing, warn, warn_ignored
from ..core.lineage import circles
from ..core.numbering import run_starts
from ..core.tracing import Tracing
from ..core.types import Array, Infector
from ..core.words import count
from .inputs import flags_of, per_vertex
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


def _without_circles(graph: Any, links: Array, cascade: Cascade) -> Array:
    """Nobody is their own ancestor. Of those who would be, the earliest loses its link."""
    n, is_sure = cascade.n_vertices, Tracing(*links.T).is_sure
    parents = np.full(n, -1, np.int32)
    parents[links[is_sure, 0]] = links[is_sure, 1]
    members, groups = circles(parents)
    ranks = cascade.per_vertex(np.arange(cascade.size), n)[members]
    order = np.lexsort((ranks, groups))
    earliest = members[order][run_starts(groups[order])[:-1]]
    is_dropped = np.isin(links[:, 0], earliest) | (links[:, 0] == links[:, 1])
    if is_dropped.any():
        cases = links[is_dropped, 0]
        names = vertex_names(graph, cases)
        examples = listing(cases.tolist() if names is None else names, 5)
        warn(
            f"infector: {count(len(cases), 'link')} would make a case its own ancestor, and cannot "
            f"be used; the infector is inferred for {examples}",
            UserWarning,
        )
    return np.asarray(links[~is_dropped])


def tracing_of(
    graph: Any, infector: Infector, imported: Any, cascade: Cascade, undated: Array
) -> tuple[Tracing, Array]:
    """And the undated cases, which now include whoever is part of a link and has no time."""
    n, links = cascade.n_vertices, np.empty((0, 2), np.int32)
    if infector is None and imported is None:
        return Tracing(), undated
    if infector is not None:
        links = _without_circles(graph, _links(graph, *_cells(graph, infector, n)), cascade)
        if not len(links):
            warn_ignored("infector=", "it holds no link")
    is_case = cascade.per_vertex(np.ones(cascade.size, bool), False)
    is_case[undated] = True
    if len(more := np.unique(links[~is_case[links]])):
        warn(
            f"infector: {len(more):,} of the vertices are part of a traced link but have no time, "
            "and are taken as undated cases",
            UserWarning,
        )
        is_case[more], undated = True, np.union1d(undated, more).astype(np.int32)
    is_imported = np.zeros(n, bool)
    if imported is not None:
        is_imported = is_case & flags_of(per_vertex(graph, imported, "imported"), n, "imported")
        if not is_imported.any():
            warn_ignored("imported=", "it marks no case")
    if both := int(is_imported[np.unique(links[:, 0])].sum()):
        warn(
            f"imported: for {count(both, 'case')} with a traced infector as well, the infector is "
            "kept",
            UserWarning,
        )
        is_imported[links[:, 0]] = False
    return Tracing(links[:, 0], links[:, 1], np.flatnonzero(is_imported)), undated
