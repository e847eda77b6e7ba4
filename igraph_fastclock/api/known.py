"""What the columns of a batch's events say of its cases: infectors, imports and missing dates."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from ..core.cascade import Cascade
from ..core.errors import InputError, InputTypeError, warn_ignored
from ..core.types import Array
from ..io import case_columns
from ..io.case_columns import Listing
from .events import matched
from .methods import OF_THE_CASES, Request
from .tracing import Known, Stated, resolved
from .vertices import vertex_count, vertex_names


def check_columns(request: Request) -> None:
    for name in OF_THE_CASES:
        value = getattr(request, name)
        if not isinstance(value, str | None) and not (
            name == "undated" and isinstance(value, bool)
        ):
            raise InputTypeError(
                f"for many cascades {name} must be the name of a column of the events, not "
                f"{type(value).__name__}"
            )


def _by_cascade(graph: Any, rows: pl.DataFrame) -> dict[str, Array]:
    """Split rows with a ``cascade`` and some columns of ids, as (n_rows, n_columns) vertices.

    A row with an id that the graph lacks is left out, as its event is or has been refused.
    """
    with warnings.catch_warnings(action="ignore"):  # a respelled id is told of with the events
        ids = [
            matched(graph, pl.DataFrame({"vertex": column}))["index"].rename(column.name)
            for column in rows.drop("cascade")
        ]
    parts = rows.with_columns(ids).drop_nulls().partition_by("cascade", as_dict=True)
    return {
        name: part.drop("cascade").to_numpy().astype(np.int32) for (name,), part in parts.items()
    }


def known_of(
    graph: Any, listing: Listing | None, request: Request, cascades: Mapping[str, Cascade]
) -> dict[str, Known]:
    """For each cascade, from the table that the events were read from."""
    if not request.has_known_cases:
        return {}
    if listing is None:
        raise InputError(
            "infector=, imported= and undated= name columns, so the events must be a table with a "
            "row for each case"
        )
    rows, nothing = (
        pl.DataFrame({"cascade": listing.cascades, "case": listing.ids}),
        np.empty((0, 2)),
    )

    def marked(argument: str, given: str | bool | None) -> dict[str, Array]:
        if not isinstance(given, str):
            return _by_cascade(graph, rows if given else rows.clear())
        return _by_cascade(graph, rows.filter(case_columns.flags(listing.table, argument, given)))

    undated, imported = marked("undated", request.undated), marked("imported", request.imported)
    links: dict[str, Array] = {}
    if request.infector is not None:
        names = vertex_names(graph)
        names = pl.int_range(vertex_count(graph), eager=True).cast(str) if names is None else names
        links = _by_cascade(graph, case_columns.links(listing, request.infector, names).drop("row"))
    stated = [
        Stated(
            cascade,
            np.unique(links.get(name, nothing).astype(np.int32), axis=0),
            imported.get(name, nothing)[:, 0].astype(np.int32),
            np.setdiff1d(undated.get(name, nothing)[:, 0], cascade.vertices).astype(np.int32),
        )
        for name, cascade in cascades.items()
    ]
    if request.undated and not any(len(own.undated) for own in stated):
        warn_ignored("undated=", "every case has a time")
    return dict(zip(cascades, resolved(graph, stated, request), strict=True))
