"""What the flags say of the cases: their infectors, imports, missing dates and covariates."""

import warnings
from argparse import Namespace
from typing import Any

import igraph as ig
import numpy as np
import polars as pl

from ..api.events import add_strangers, cascade_from, matched
from ..core.errors import InputError
from ..core.types import Array
from ..io import case_columns, covariates
from .reading import Input


def _vertices(flags: Namespace, graph: ig.Graph, names: pl.Series) -> pl.Series:
    """Null for a name that is dropped. Those that the graph lacks go as --unknown says."""
    with warnings.catch_warnings(action="ignore"):  # a respelled id is told of with the events
        rows = matched(graph, pl.DataFrame({"vertex": names}).with_columns(time=0))
        if flags.unknown == "add":
            rows = add_strangers(graph, rows)
    if len(rows) and flags.unknown == "error":
        cascade_from(rows, graph.vcount(), "error")
    return rows["index"]


def _links(flags: Namespace, graph: ig.Graph, cases: case_columns.Listing) -> Array:
    """[link, case or infector], from the column of infectors."""
    names = pl.concat([cases.ids.drop_nulls(), pl.Series(graph.vs["name"], dtype=pl.String)])
    with warnings.catch_warnings():
        if flags.events is None:  # joining the cases has said it all
            warnings.simplefilter("ignore")
        named = case_columns.links(cases, flags.infector, names).drop("cascade", "row")
    ends = pl.DataFrame({end.name: _vertices(flags, graph, end) for end in named})
    return ends.drop_nulls().to_numpy()


def attach_columns(flags: Namespace, data: Input) -> None:
    """Copy to the graph the columns of the events that are asked for as covariates."""
    graph, cases = data.graph, data.cases
    by = [flags.attack_rates] * (flags.attack_rates not in (None, True, *graph.es.attributes()))
    asked = {"susceptibility": flags.susceptibility, "infectivity": flags.infectivity, "by": by}
    for argument, names in asked.items():
        for name in names or ():
            if cases is None or name in graph.vs.attributes():
                continue
            column = cases.table.find(argument, name)
            if flags.unknown == "add":
                _vertices(flags, graph, cases.ids.drop_nulls())
            with warnings.catch_warnings(action="ignore"):  # told of with the events
                rows = matched(graph, pl.DataFrame({"vertex": cases.ids}))["index"]
            table, vertices = cases.table.where(rows.is_not_null()), rows.drop_nulls().to_numpy()
            if (values := covariates.by_vertex(table, column, vertices, graph.vcount())) is None:
                raise table.error(f"{argument}: the rows of one id differ under {column!r}")
            graph.vs[name] = values


def options(flags: Namespace, data: Input) -> dict[str, Any]:
    """Those of an estimator. Vertices may be added to the graph on the way."""
    graph, cases, marked = data.graph, data.cases, {}
    links = [] if data.traced is None else [data.traced]
    if flags.infector is not None or flags.imported is not None or flags.undated:
        if cases is None:
            raise InputError(
                "--infector, --imported and --undated need a list with a row for each case"
            )
        if flags.undated:
            marked["undated"] = _vertices(flags, graph, cases.ids.drop_nulls())
        if flags.imported is not None:
            names = cases.ids.filter(case_columns.flags(cases.table, "imported", flags.imported))
            marked["imported"] = _vertices(flags, graph, names.drop_nulls())
        if flags.infector is not None:
            links.append(_links(flags, graph, cases))
    if flags.unknown == "add":  # before the values per vertex are laid out
        _vertices(flags, graph, data.events["vertex"])
    every, found = np.arange(graph.vcount()), dict[str, Any]()
    if links:
        found["infector"], names_of = [[] for _ in every], graph.vs["name"]
        for case, infector in np.vstack(links):
            found["infector"][case].append(names_of[infector])
    return found | {name: np.isin(every, ids.drop_nulls()).tolist() for name, ids in marked.items()}
