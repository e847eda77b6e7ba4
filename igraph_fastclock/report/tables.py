"""Estimates as polars tables. docs/reports.md documents the columns, which are stable."""

from collections.abc import Callable, Mapping

import numpy as np
import polars as pl

from ..core import timeline
from ..core.cascade import Cascade
from ..core.errors import check_choice
from ..core.estimate import Batch, Estimate
from ..core.findings import OF_THE_MODEL, Figure
from ..core.numbering import run_starts
from ..core.tracing import Origin
from ..core.types import Array
from ..models.delay import DelayCascade, median_delay
from . import descent, reproduction

_THIN = 1e-9
_MOST_GENERATIONS = 25


def table(clock: Estimate, by: str) -> pl.DataFrame:
    check_choice("by", by, _ROWS)
    return _ROWS[by](clock)


def widths(clock: Estimate) -> Array:
    """From the end of the step before to each step's own end; NaN for step 0."""
    return np.append(np.nan, np.diff(clock.cascade.elapsed[clock.cuts[1:] - 1]))


def steps(clock: Estimate) -> pl.DataFrame:
    cascade, cuts, sizes = clock.cascade, clock.cuts, clock.sizes
    unknown = np.full(clock.n_steps, np.nan)
    confidence = unknown if clock.confidence is None else np.append(np.nan, clock.confidence)
    measures = {
        "expected_size": unknown if clock.expected is None else clock.expected,
        "growth": np.append(np.nan, sizes[1:] / sizes[:-1]),
        "confidence": unknown if clock.why_void(Figure.STEPS) else confidence,
    }
    return pl.DataFrame(
        [
            pl.Series("step", np.arange(clock.n_steps)),
            timeline.to_series("start", cascade.times[cuts[:-1]], cascade.utc),
            timeline.to_series("end", cascade.times[cuts[1:] - 1], cascade.utc),
            pl.Series("width", widths(clock), nan_to_null=True),
            pl.Series("size", sizes),
            *(pl.Series(name, values, nan_to_null=True) for name, values in measures.items()),
        ]
    )


def vertices(clock: Estimate) -> pl.DataFrame:
    cascade = clock.cascade
    index = pl.Series("index", cascade.vertices.astype(np.int64))
    times = timeline.to_series("time", cascade.per_event(cascade.times), cascade.utc)
    if clock.undated is not None:
        times = times.scatter(np.flatnonzero(clock.undated), None)
    return pl.DataFrame(
        [
            (index.cast(pl.String) if clock.names is None else clock.names).rename("vertex"),
            index,
            times,
            pl.Series("step", clock.step_of_event),
        ]
    )


def generations(clock: Estimate, width: int = 1) -> pl.DataFrame:
    """A row for each `width` generations."""
    cascade, bands = clock.cascade, clock.generations // width * width
    order = np.argsort(bands, kind="stable")
    starts = run_starts(bands[order])
    firsts, sizes, times = starts[:-1], np.diff(starts), cascade.per_event(cascade.times)[order]
    places = {"first": firsts, "median": firsts + (sizes - 1) // 2, "last": firsts + sizes - 1}
    r, low, high = reproduction.of_groups(clock, order, firsts)
    return pl.DataFrame(
        [
            pl.Series("generation", bands[order[firsts]], pl.Int64),
            pl.Series("size", sizes),
            *(timeline.to_series(name, times[at], cascade.utc) for name, at in places.items()),
            r,
            low.rename("r_low"),
            high.rename("r_high"),
        ]
    )


def generations_in_brief(clock: Estimate) -> pl.DataFrame:
    """Few enough rows to read, with several generations in each if need be."""
    widths = (base * 10**power for power in range(10) for base in (1, 2, 5))
    width = next(own for own in widths if clock.n_generations <= own * _MOST_GENERATIONS)
    if width == 1:
        return generations(clock)
    first = pl.col("generation")
    last = (first + width - 1).clip(upper_bound=clock.n_generations - 1)
    label = (
        pl.when(first < last).then(pl.format("{} to {}", first, last)).otherwise(first.cast(str))
    )
    return generations(clock, width).with_columns(generation=label)


_ROWS: dict[str, Callable[[Estimate], pl.DataFrame]] = {
    "step": steps,
    "vertex": vertices,
    "generation": generations,
}


def _named(names: pl.Series, ranks: Array) -> pl.Series:
    return names.gather(pl.Series(ranks).replace(-1, None))


def infectors(clock: Estimate) -> pl.DataFrame:
    found, names = descent.infectors(clock), vertices(clock)["vertex"]
    unlinked = np.flatnonzero(found.unlinked > _THIN)
    ranks = np.append(found.heads, unlinked)
    candidates = np.append(found.candidates, np.full(len(unlinked), -1))
    chances = np.append(found.chances, found.unlinked[unlinked]).astype(float)
    chances /= np.bincount(ranks, chances)[ranks]
    order = np.lexsort((-chances, ranks))
    return pl.DataFrame(
        {
            "vertex": names.gather(ranks[order]),
            "infector": _named(names, candidates[order]),
            "probability": chances[order],
        }
    )


def _beliefs(clock: Estimate) -> pl.DataFrame:
    rank, chances = np.arange(clock.cascade.size), np.ones(clock.cascade.size)
    generation = clock.generations
    if clock.ancestry is not None:
        (rank, generation), chances = clock.ancestry.entries(), clock.ancestry.chances.astype(float)
    rows = pl.DataFrame(
        {"rank": rank, "generations": generation, "generation_probabilities": chances}
    )
    return rows.group_by("rank", maintain_order=True).all().drop("rank")


def ancestry(clock: Estimate) -> pl.DataFrame:
    descent.check_in_place(clock)
    if clock.infectors is None and clock.ancestry is not None:  # as the first release stored it
        parents, chances, offspring = *clock.ancestry[:2], np.full(clock.cascade.size, np.nan)
        contacts, contact_chances = parents, np.where(parents < 0, np.nan, chances)
    else:
        found = descent.infectors(clock)
        parents, chances, offspring = *found.likeliest(), found.offspring
        contacts, contact_chances = found.likeliest_contacts()
    events = vertices(clock)
    return events.with_columns(
        _named(events["vertex"], parents).rename("parent"),
        pl.Series("parent_probability", chances.astype(float)),
        pl.Series("generation", clock.generations, pl.Int64),
        *_beliefs(clock),
        pl.Series("offspring", offspring.astype(float), nan_to_null=True),
        _named(events["vertex"], contacts).rename("contact"),
        pl.Series("contact_probability", contact_chances.astype(float), nan_to_null=True),
        pl.Series("traced", clock.has_origin(Origin.TRACED, Origin.ONE_OF_SEVERAL)),
        pl.Series("imported", clock.has_origin(Origin.IMPORTED)),
    )


def spreaders(clock: Estimate, most: int) -> pl.DataFrame:
    """Those who are expected to have caused the most cases; nobody, if that is unknown."""
    offspring = np.empty(0)
    if descent.supports(clock, Figure.INFECTORS) and descent.has_pairs(clock):
        offspring = descent.infectors(clock).offspring.astype(float)
    top = np.argsort(-offspring, kind="stable")[:most]
    top = top[offspring[top] >= 0.5]
    chief = vertices(clock).select("vertex", "time")[top]
    return chief.with_columns(generation=clock.generations[top], offspring=offspring[top])


def stacked(
    clocks: Mapping[str, Estimate], rows: Callable[[Estimate], pl.DataFrame]
) -> pl.DataFrame:
    parts = [
        rows(clock).select(pl.lit(name).alias("cascade"), pl.all())
        for name, clock in clocks.items()
    ]
    if not parts:
        return stacked(
            {"": Estimate.unclocked(Cascade.from_events(1, np.zeros(1), np.zeros(1, int)))}, rows
        ).clear()
    # Each cascade's times have the coarsest unit that holds them, and polars would keep that one.
    finest = {name: dtype for part in parts for name, dtype in part.schema.items() if _is_ns(dtype)}
    return pl.concat([part.cast(finest) for part in parts], how="vertical_relaxed")  # type: ignore[arg-type]


def _is_ns(dtype: pl.DataType) -> bool:
    return getattr(dtype, "time_unit", None) == "ns"


def of_batch(batch: Batch, by: str) -> pl.DataFrame:
    check_choice("by", by, _ROWS)
    rows = stacked(batch.estimates, _ROWS[by])
    if batch.shared is None or by == "generation":
        return rows
    moments = rows["start" if by == "step" else "time"]
    shared_step = batch.shared["end"].search_sorted(moments.cast(batch.shared["end"].dtype))
    return rows.with_columns(shared_step=shared_step.cast(pl.Int64))


_SUMMARY: dict[str, type[pl.DataType]] = {
    "cascade": pl.String,
    "events": pl.Int64,
    "observations": pl.Int64,
    "steps": pl.Int64,
    "method": pl.String,
    "median_width": pl.Float64,
    "p_edge": pl.Float64,
    "median_delay": pl.Float64,
    "log_likelihood": pl.Float64,
    "least_confidence": pl.Float64,
    "exact": pl.Boolean,
    "warning": pl.String,
    "error": pl.String,
    "p_reported": pl.Float64,
    "generations": pl.Int64,
    "overlapping": pl.Boolean,
    "depth": pl.Int64,
    "breadth": pl.Int64,
    "virality": pl.Float64,
    "verdict": pl.String,
    "graph_gain": pl.Float64,
    "pool_warning": pl.String,
}
_FIGURES = {
    Figure.STEPS: ("median_width", "least_confidence"),
    Figure.GENERATIONS: ("generations", "overlapping"),
    Figure.SERIAL_INTERVAL: ("median_delay",),
    Figure.P_EDGE: ("p_edge",),
    Figure.P_REPORTED: ("p_reported",),
}


def _measures(clock: Estimate) -> dict[str, object]:
    model, p_edge = clock.model, getattr(clock.model, "p_edge", None)
    several, confidence = clock.n_steps > 1, clock.confidence
    measures = {
        "events": len(clock.cascade.vertices),
        "observations": clock.cascade.n_observations,
        "steps": clock.n_steps,
        "method": clock.method,
        "median_width": float(np.median(widths(clock)[1:])) if several else None,
        "p_edge": p_edge if isinstance(p_edge, float) else None,
        "median_delay": median_delay(model) if isinstance(model, DelayCascade) else None,
        "log_likelihood": clock.log_likelihood,
        "least_confidence": float(confidence.min()) if confidence is not None and several else None,
        "exact": clock.exact,
        "p_reported": getattr(clock.model, "p_reported", None),
        "generations": clock.n_generations,
        "overlapping": descent.generations_overlap(clock),
        **(descent.shape(clock)._asdict() if descent.supports(clock, Figure.INFECTORS) else {}),
        "verdict": clock.verdict,
        "graph_gain": clock.graph_gain,
    }
    void = (name for figure, names in _FIGURES.items() if clock.why_void(figure) for name in names)
    return measures | dict.fromkeys(void)


def _warnings(clock: Estimate, is_pooled: bool) -> dict[str, str | None]:
    """A pool has one model, so a doubt about that is no mark against any one cascade."""
    every = "; ".join(clock.warnings) or None
    if not is_pooled:
        return {"warning": every}
    return {
        "warning": "; ".join(clock.without(OF_THE_MODEL).warnings) or None,
        "pool_warning": every,
    }


def summary(batch: Batch) -> pl.DataFrame:
    """A row per cascade, failed ones included."""
    is_pooled = batch.is_pooled
    rows = [
        {"cascade": name, "error": got}
        if isinstance(got, str)
        else {"cascade": name, **_warnings(got, is_pooled), **_measures(got)}
        for name, got in batch.results.items()
    ]
    return pl.DataFrame(rows, schema=_SUMMARY)


def largest_first(cascades: pl.DataFrame) -> pl.DataFrame:
    """The part of a `summary` that a reader wants first."""
    done = cascades.drop_nulls("steps").sort("events", descending=True, maintain_order=True)
    notes = pl.concat_str(
        pl.when(pl.col("verdict") == "coarse")
        .then(pl.lit("coarse times"))
        .when("overlapping")
        .then(pl.lit("generations overlap")),
        pl.when(pl.col("warning").is_not_null()).then(pl.lit("warning")),
        separator="; ",
        ignore_nulls=True,
    )
    steps = pl.when(pl.col("generations").is_not_null()).then("steps")
    shown = "cascade", "events", "generations", steps, "depth", "breadth", "virality"
    return done.select(*shown, note=notes.replace("", None))
