"""Real cascades with their graphs, downloaded on first use."""

from __future__ import annotations

from dataclasses import dataclass

import igraph as ig
import polars as pl

from ..core.errors import check_choice
from ..graphs.naming import WORDING
from . import builders, fetching

__all__ = ["Dataset", "catalogue", "load"]


@dataclass(frozen=True, repr=False, eq=False)
class Dataset:
    """A graph and the cascades seen on it.

    Attributes
    ----------
    name : str
    graph : igraph.Graph
        Influence runs along its edges. Where generations were recorded, they are in
        ``vs["generation"]``, and traced infectors in ``vs["infector"]``. Its attributes
        ``"event_name"`` and ``"time_unit"`` give reports their words.
    events : polars.DataFrame
        As `read_events` returns them.
    citation, licence, caveats : str
    """

    name: str
    graph: ig.Graph
    events: pl.DataFrame
    citation: str
    licence: str
    caveats: str

    def __repr__(self) -> str:
        return (
            f"Dataset({self.name!r}, {self.graph.vcount():,} vertices, {self.graph.ecount():,} "
            f"edges, {len(self.events):,} events)"
        )


def catalogue() -> pl.DataFrame:
    """List the real data sets that `load` can build.

    Returns
    -------
    polars.DataFrame
        A row per data set: its name, what it is, its counts, licence, citation and caveats.

    Examples
    --------
    >>> "hagelloch" in fc.datasets.catalogue()["name"]
    True
    """
    return pl.DataFrame(
        {
            "name": name,
            "title": entry["title"],
            **entry["counts"],
            **{field: entry[field] for field in ("licence", "citation", "caveats")},
        }
        for name, entry in fetching.entries().items()
    )


def load(name: str) -> Dataset:
    """Build a data set of the `catalogue` from its original files.

    They come from the folder in the environment variable ``FASTCLOCK_DATA`` if that is set, and
    are otherwise downloaded to the user's cache. Five data sets need the ``rdata`` extra.

    Parameters
    ----------
    name : str
        One of the names in the `catalogue`.

    Returns
    -------
    Dataset

    Examples
    --------
    >>> fc.datasets.load("hagelloch").events.height
    188
    """
    entries = fetching.entries()
    check_choice("name", name, entries)
    entry = entries[name]
    graph, events = builders.BUILDERS[name](*map(fetching.fetch, entry["files"]))
    for attribute in WORDING.values():
        if attribute in entry:
            graph[attribute] = entry[attribute]
    return Dataset(name, graph, events, entry["citation"], entry["licence"], entry["caveats"])
