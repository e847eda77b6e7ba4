"""From the start and the end of each contact, in any form that times take, to `Periods`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set
from typing import Any

import igraph as ig
import numpy as np
import polars as pl

from ..core import timeline
from ..core.contacts import Dating, Periods
from ..core.errors import InputError, InputTypeError
from ..core.timeline import Stamps
from ..core.types import Array
from ..graphs import edges
from .values import times
from .values.source import Source


def _is_text(column: Any) -> bool:
    if isinstance(column, pl.Series):
        return column.dtype == pl.String
    return isinstance(next((cell for cell in column if cell is not None), None), str)


def read_together(columns: list[pl.Series], source: Source) -> list[pl.Series]:
    """Read columns of one length as one, so that any of them can settle the order of day and month.

    The `source` is told of a row as it would be numbered in that one column.
    """
    filled = [own for own in columns if own.count()] or columns[:1]
    kind = filled[0].dtype if len({own.dtype for own in filled}) == 1 else pl.String
    found = times.parse(pl.concat([own.cast(kind).rename("") for own in columns]), source)
    return [found.slice(k * len(own), len(own)) for k, own in enumerate(columns)]


def from_cells(columns: dict[str, Any], time_format: str | None = None) -> dict[str, pl.Series]:
    """Read some edge attributes, as they stood in a file."""
    length, names = len(next(iter(columns.values()))), list(columns)

    def fail(message: str, row: int | None) -> InputError:
        where = names[0] if row is None else f"{names[row // length]}, at edge {row % length}"
        return InputError(f"{where}: {message}")

    cells = [pl.Series(own, strict=False) for own in columns.values()]
    return dict(zip(names, read_together(cells, Source(fail, time_format)), strict=True))


def stamps_of(columns: dict[str, Any], n_edges: int) -> dict[str, Stamps]:
    """`columns` has a value per edge, by the argument that gave it."""
    for name, own in columns.items():
        if isinstance(own, Mapping | Set) or not isinstance(own, Iterable):
            raise InputTypeError(f"{name} must be an edge attribute's name, or a value per edge")
    columns = {n: own if hasattr(own, "__len__") else list(own) for n, own in columns.items()}
    for name, own in columns.items():
        if len(own) != n_edges:
            raise InputError(f"{name} has {len(own):,} values, but the graph has {n_edges:,} edges")
    if texts := {name: own for name, own in columns.items() if _is_text(own)}:
        try:
            columns |= from_cells(texts)
        except InputError as error:
            advice = ". An estimator takes no time_format, so make them dates before it is called"
            raise InputError(str(error) + advice * ("time_format" in str(error))) from None
    return {name: timeline.stamps(own, name) for name, own in columns.items()}


def laid_out(found: Stamps, missing: float) -> Array:
    """Return a number for every entry, which is `missing` where it has no time."""
    values = np.full(found.length, missing)
    values[found.positions] = timeline.in_own_numbers(found.times)
    return values


def check_like(columns: dict[str, Stamps], others: Array, utc: bool) -> None:
    """Refuse dates that are of another kind than the `others`, such as the times of the cases."""
    for name, found in columns.items():
        if not len(found.times):
            continue
        if not timeline.comparable(found.times, others):
            ours, theirs = (
                {"M": "dates", "m": "timedeltas"}.get(own.dtype.kind, "numbers")
                for own in (found.times, others)
            )
            raise InputError(
                f"{name} holds {ours}, but the times are {theirs}; use one kind for both"
            )
        if found.utc != utc and "M8[D]" not in (found.times.dtype, others.dtype):
            raise InputError(
                f"either {name} or the times have a UTC offset; give both one, or none"
            )


def periods_of(start: Stamps | None, end: Stamps | None) -> Periods:
    """A whole day or a whole number counts in full, at the end as at the start."""
    either = start or end
    assert either is not None
    opens = np.full(either.length, -np.inf) if start is None else laid_out(start, -np.inf)
    closes = np.where(opens > -np.inf, opens, np.inf) if end is None else laid_out(end, np.inf)
    if len(backwards := np.flatnonzero(closes < opens)):
        raise InputError(
            f"end is before start on {len(backwards):,} of the edges, of which the first is edge "
            f"{backwards[0]}; correct those, or check that the two are not swapped"
        )
    unit = float(all((np.floor(ends) == ends).all() for ends in (opens, closes)))
    lasts_a_unit = end is not None or timeline.has_unit(either.times)
    return Periods(opens, closes + unit * lasts_a_unit, unit)


def periods_on(graph: ig.Graph, dating: Dating) -> Periods:
    """Read again those that a clock was estimated with."""
    names = {role: name for role, name in (("start", dating.start), ("end", dating.end)) if name}
    if not names:
        raise InputError(
            "the dates of the contacts are not on the graph; set them as edge attributes, and "
            "estimate the clock with their names as start= and end="
        )
    columns = {role: edges.attribute(graph, name, role) for role, name in names.items()}
    found = stamps_of(columns, graph.ecount())
    return periods_of(found.get("start"), found.get("end"))
