"""From ``susceptibility=``, ``infectivity=`` and ``contact=`` to factors on the hazard."""

from __future__ import annotations

import datetime as dt
import numbers
from collections.abc import Hashable, Iterable, Mapping, Set
from dataclasses import replace
from typing import Any, NamedTuple

import igraph as ig
import numpy as np

from ..core.arcs import Arcs
from ..core.drivers import Role, level_name
from ..core.errors import InputError, InputTypeError, listing, warn_ignored
from ..core.kinds import MOST_KINDS, plain_label
from ..core.types import Array
from ..core.words import count, listed
from ..graphs import edges
from ..methods.hazard.terms.covariates import ROLES, Covariate
from ..methods.thresholds import HANDFUL, NEARLY_ALL
from .inputs import per_vertex
from .methods import Request

_MOST_COMPARED = 50_000  # rows, in which any two columns that differ at all will do so


class _Column(NamedTuple):
    """Item i, a vertex or an edge, has the value ``values[codes[i]]``."""

    role: Role
    term: str
    values: list[Hashable]  # None is a missing one
    codes: Array

    def error(self, message: str) -> InputError:
        return InputError(f"{self.role}: {self.term!r} {message}")

    @property
    def is_missing(self) -> Array:
        return np.asarray(np.array([value is None for value in self.values], bool)[self.codes])

    @property
    def is_number(self) -> bool:
        present = [value for value in self.values if value is not None]
        return all(isinstance(own, numbers.Real) and not isinstance(own, bool) for own in present)


def _named(role: Role, given: Any) -> dict[str, Any]:
    """By its label, each covariate's attribute or values."""
    if isinstance(given, Mapping):
        if all(isinstance(label, str) for label in given):
            return dict(given)
    elif isinstance(given, str):
        return {given: given}
    elif isinstance(given, list | tuple) and all(isinstance(name, str) for name in given):
        return {name: name for name in given}
    item = "edge" if role == "contact" else "vertex"
    raise InputTypeError(
        f"{role} must be an attribute's name, a list of names, or a mapping from a label to a "
        f"value per {item}, such as {{'age': ages}}"
    )


def _of_edges(graph: Any, arcs: Arcs, name: str) -> Any:
    if isinstance(graph, ig.Graph):
        return edges.attribute(graph, name, "contact")
    try:
        return arcs.edges.column(name, "contact")
    except InputError:  # a Network keeps text apart
        names, codes = arcs.edges.labels(name, "contact")
        return np.array(names, object)[codes]


def _read(graph: Any, arcs: Arcs, role: Role, term: str, given: Any) -> _Column:
    if role == "contact":
        cells = _of_edges(graph, arcs, given) if isinstance(given, str) else given
    else:
        cells = per_vertex(graph, given, role)
    size, item = (arcs.n_edges, "edges") if role == "contact" else (arcs.n_vertices, "vertices")
    if isinstance(cells, Mapping | Set) or not isinstance(cells, Iterable):
        raise InputTypeError(f"{role}: {term!r} must be a name, or a value for each of the {item}")
    cells = cells.tolist() if hasattr(cells, "tolist") else list(cells)
    if len(cells) != size:
        raise InputError(f"{role}: {term!r} has {len(cells):,} values for {size:,} {item}")
    try:
        distinct = dict.fromkeys(cells)
    except TypeError:
        raise InputTypeError(
            f"{role}: {term!r} must hold text, numbers or True and False"
        ) from None
    if any(isinstance(cell, dt.date | dt.timedelta) for cell in distinct):
        raise InputTypeError(f"{role}: {term!r} holds dates; make a number or a category of them")
    places: dict[Hashable, int] = {}
    code_of = {cell: places.setdefault(plain_label(cell), len(places)) for cell in distinct}
    return _Column(
        role, term, list(places), np.fromiter(map(code_of.__getitem__, cells), int, size)
    )


def _check_known_beyond_cases(column: _Column, is_case: Array, matters: Array) -> None:
    """Having a value must not give away who was infected."""
    is_missing, escaped = column.is_missing, matters & ~is_case
    if escaped.any() and is_missing[escaped].mean() >= NEARLY_ALL > 2 * is_missing[is_case].mean():
        raise column.error(
            f"is missing for {is_missing[escaped].sum():,} of the {escaped.sum():,} who were not "
            "infected, and so is known only for cases. It cannot say who is at risk; give it for "
            "everyone, or as infectivity="
        )


def _number(column: _Column, matters: Array, items: Array) -> Covariate:
    """`matters` marks the items that need a value, and `items` has that of each vertex or arc."""
    values = np.array([np.nan if v is None else v for v in column.values], float)[column.codes]
    if n_lacking := np.count_nonzero(~np.isfinite(values[matters])):
        raise column.error(
            f"is a number, but is missing or infinite in {count(int(n_lacking), 'row')}. Fill "
            "those in, or make a category of it, in which a missing value is a level of its own"
        )
    known = np.sort(values[matters])
    if len(known) > MOST_KINDS and (np.diff(known) == 1).all():
        raise column.error("counts the rows, as an id does, and so can explain nothing")
    return Covariate.number(
        column.role, column.term, np.where(matters, values, known.mean())[items]
    )


def _category(column: _Column, matters: Array, items: Array) -> Covariate:
    """The arrays are as for `_number`."""
    used, sizes = np.unique(column.codes[matters]), np.bincount(column.codes)
    names = {code: level_name(column.values[code]) for code in used.tolist()}
    if len(used) > MOST_KINDS or HANDFUL <= len(used) > NEARLY_ALL * matters.sum():
        raise column.error(
            f"has {len(used):,} different values in {matters.sum():,} rows "
            f"({listing(names.values(), 3)}), as an id does. A category needs many rows for each "
            f"of at most {MOST_KINDS} levels, so group them; if they are numbers, give them as "
            "numbers"
        )
    order = sorted(names, key=lambda code: (column.values[code] is None, names[code]))
    reference = max(order, key=lambda code: sizes[code] * (column.values[code] is not None))
    order.sort(key=lambda code: code != reference)
    levels = np.zeros(len(column.values), np.int32)
    levels[order] = np.arange(len(order))
    labels = tuple(names[code] for code in order)
    return Covariate.category(column.role, column.term, labels, levels[column.codes[items]])


def _check_independent(role: Role, blocks: list[tuple[str, Array]]) -> None:
    """Refuse the first of these named (n_rows, n_ratios) blocks that follows from earlier ones."""

    def is_dependent(some: list[tuple[str, Array]]) -> bool:
        design = np.column_stack([np.ones(len(some[0][1])), *(block for _, block in some)])
        return bool(np.linalg.matrix_rank(design, 1e-6 * len(design) ** 0.5) < design.shape[1])

    for stop in range(2, len(blocks) + 1):
        if is_dependent(blocks[:stop]):
            *earlier, last = blocks[:stop]
            others = [own[0] for own in earlier if is_dependent([own, last])]
            names = listed([repr(name) for name in others or [own[0] for own in earlier]])
            raise InputError(
                f"{role}: {last[0]!r} is collinear with {names}, so their effects cannot be told "
                "apart; leave one out"
            )


def _of_role(
    graph: Any, arcs: Arcs, request: Request, role: Role, is_case: Array
) -> list[Covariate]:
    items, matters = np.arange(arcs.n_vertices), is_case.copy()
    if role == "susceptibility":
        matters[:] = True
        matters[arcs.isolated] = is_case[arcs.isolated]
    elif role == "contact":
        items, matters = arcs.edges.edge_ids("contact"), np.ones(arcs.n_edges, bool)
    found = []
    for term, given in _named(role, getattr(request, role)).items():
        column = _read(graph, arcs, role, term, given)
        if role == "susceptibility":
            _check_known_beyond_cases(column, is_case, matters)
        if len(np.unique(column.codes[items][matters[items]])) < 2:
            warn_ignored(f"{role}={term!r}", "it has one value for all that could matter")
        else:
            found.append((_number if column.is_number else _category)(column, matters, items))
    rows = np.flatnonzero(matters[items])
    rows = rows[:: 1 + len(rows) // _MOST_COMPARED]
    blocks = [(own.term, own.values[own.levels[rows]]) for own in found]
    if role == "contact" and request.kinds is not None:
        names, codes = arcs.kinds(request.kinds)
        blocks.insert(0, ("kinds=", np.eye(len(names))[codes[rows], 1:]))
    _check_independent(role, [(name, block[:, block.any(axis=0)]) for name, block in blocks])
    return found


def with_factors(request: Request, graph: Any, arcs: Arcs, cases: Iterable[Array]) -> Request:
    """Read a request's covariates. `cases` has the vertices that were infected, by cascade."""
    roles = [role for role in ROLES if getattr(request, role) is not None]
    if not roles:
        return request
    is_case = np.zeros(arcs.n_vertices, bool)
    for own in cases:
        is_case[own] = True
    factors = tuple(own for role in roles for own in _of_role(graph, arcs, request, role, is_case))
    return replace(request, factors=factors, susceptibility=None, infectivity=None, contact=None)
