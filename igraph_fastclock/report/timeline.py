"""The timeline by ward: where each case had contacts and when, with the likely links."""

from __future__ import annotations

import igraph as ig
import numpy as np
import polars as pl
from matplotlib import colormaps
from matplotlib.axes import Axes

from ..core import timeline
from ..core.errors import InputError
from ..core.estimate import Estimate
from ..core.types import Array
from ..io import contact_dates
from . import tables
from .axes import GREY, literal, time_axis
from .lineage_plots import links

MOST_CASES = 80
_MOST_PLACES = 9
_OTHER_PLACES = "other"


def _places(graph: ig.Graph, edges: list[int]) -> list[str]:
    """`contact_graph` writes an edge's group under the name that its kind gives."""
    present, chosen = graph.es.attributes(), graph.es[edges]
    if "kind" not in present:
        return ["in contact"] * len(edges)
    return [
        str(edge[kind] if kind in present else kind)
        for edge, kind in zip(chosen, chosen["kind"], strict=True)
    ]


def spells(clock: Estimate, graph: ig.Graph | None) -> pl.DataFrame:
    """A row per contact of a case that is drawn. Its times count from the first case."""
    if clock.dating is None:
        raise InputError("kind='timeline' needs a clock that was estimated with start= or end=")
    if graph is None or graph.vcount() != clock.cascade.n_vertices:
        raise InputError("kind='timeline' needs graph=, the Graph that the clock was estimated on")
    periods, first = (
        contact_dates.periods_on(graph, clock.dating),
        timeline.since_zero(clock.cascade.times),
    )
    incident = [
        graph.incident(vertex, "all") for vertex in clock.cascade.vertices[:MOST_CASES].tolist()
    ]
    edges = [edge for own in incident for edge in own]
    found = pl.DataFrame(
        {
            "rank": np.repeat(np.arange(len(incident)), list(map(len, incident))),
            "place": pl.Series(_places(graph, edges), dtype=pl.String),
            "opens": periods.opens[edges] - first,
            "closes": periods.closes[edges] - first,
        }
    )
    earliest = found["place"].unique(maintain_order=True).head(_MOST_PLACES).implode()
    place = pl.when(pl.col("place").is_in(earliest)).then("place").otherwise(pl.lit(_OTHER_PLACES))
    return found.with_columns(place=place).unique(maintain_order=True)


def _rows(found: pl.DataFrame, times: Array) -> Array:
    """Each case's row. They are ordered by the place of their last contact before their onset."""
    earlier = found.filter(pl.col("opens") <= pl.lit(pl.Series(times)).gather(pl.col("rank")))
    last = earlier.sort("opens").group_by("rank").last()
    places = np.full(len(times), np.inf)
    places[last["rank"].to_numpy()] = last["place"].rank("dense").to_numpy()
    return np.argsort(np.argsort(places, kind="stable"))


def plot(found: pl.DataFrame, clock: Estimate, ax: Axes) -> Axes:
    """`found` are the `spells`."""
    cascade, origin = clock.cascade, time_axis(clock, ax)
    times = cascade.per_event(cascade.elapsed)[:MOST_CASES]
    rows, margin = _rows(found, times), 0.15 * times[-1] + cascade.tick
    limits = -margin, times[-1] + margin / 3
    by_place = sorted(found.partition_by("place", as_dict=True).items())
    for colour, ((place,), own) in enumerate(by_place):
        opens, closes = (own[end].to_numpy().clip(*limits) for end in ("opens", "closes"))
        ax.barh(
            rows[own["rank"].to_numpy()],
            np.maximum(closes - opens, (limits[1] - limits[0]) / 400),
            0.7,
            origin + opens,
            color=colormaps["tab20"](2 * colour + 1),
            label=literal(f" {place[:30]}"),  # matplotlib would hide one that starts with _
        )
    parents, chances, is_outdone = (part[:MOST_CASES] for part in links(clock))
    for case in np.flatnonzero((parents >= 0) & (parents < MOST_CASES)):
        ends = [(origin + times[rank], rows[rank]) for rank in (case, parents[case])]
        arrow = {
            "arrowstyle": "->",
            "color": GREY,
            "alpha": 0.3 + 0.7 * min(1.0, float(chances[case])),
            "linestyle": ":" if is_outdone[case] else "-",
            "linewidth": 0.8,
        }
        ax.annotate("", ends[0], ends[1], arrowprops=arrow)
    ax.scatter(origin + times, rows, 12, "black", linewidths=0, zorder=3)
    names = tables.vertices(clock)["vertex"].head(MOST_CASES)
    ax.set_yticks(
        rows, [literal(str(name)[:16]) for name in names], fontsize=min(9, 360 / len(rows))
    )
    ax.set(xlim=(origin + limits[0], origin + limits[1]), ylim=(len(rows), -1))
    if by_place:
        ax.legend(frameon=False, ncols=4, loc="lower left", bbox_to_anchor=(0, 1), fontsize="small")
    if cascade.size > MOST_CASES:
        ax.set_ylabel(literal(f"the first {MOST_CASES} of {clock.wording.events(cascade.size)}"))
    return ax
