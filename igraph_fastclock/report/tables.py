"""Estimates as polars tables. docs/reports.md documents the columns, which are stable."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from ..core import timeline
from ..core.cascade import Cascade
from ..core.errors import InputError, check_choice
from ..core.estimate import Batch, Estimate
from ..core.types import Array


def table(clock: Estimate, by: str) -> pl.DataFrame:
    check_choice("by", by, ("step", "vertex"))
    return steps(clock) if by == "step" else vertices(clock)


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
        "confidence": confidence,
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
    return pl.DataFrame(
        [
            (index.cast(pl.String) if clock.names is None else clock.names).rename("vertex"),
            index,
            timeline.to_series("time", cascade.per_event(cascade.times), cascade.utc),
            pl.Series("step", clock.step_of_event),
        ]
    )


def ancestry(clock: Estimate) -> pl.DataFrame:
    if clock.ancestry is None:
        raise InputError(
            f"only delay_clock infers who infected whom; this is a {clock.method} clock"
        )
    if clock.ties_shuffled:
        raise InputError(
            "the vertices have moved since the clock was stored, and cannot be told apart well "
            "enough to say who infected whom; estimate it again"
        )
    parents, parent_chances, _, _, chances = clock.ancestry
    rank, generation = clock.ancestry.entries()
    spread = (
        pl.DataFrame({"rank": rank, "generation": generation, "chance": chances.astype(float)})
        .group_by("rank", maintain_order=True)
        .agg(
            generation=pl.col("generation").get(pl.col("chance").arg_max()),
            generations="generation",
            generation_probabilities="chance",
        )
    )
    events = vertices(clock)
    return events.with_columns(
        parent=events["vertex"].gather(pl.Series(parents).replace(-1, None)),
        parent_probability=pl.Series(parent_chances.astype(float)),
    ).hstack(spread.drop("rank"))


def stacked(clocks: Mapping[str, Estimate], by: str) -> pl.DataFrame:
    parts = [
        table(clock, by).select(pl.lit(name).alias("cascade"), pl.all())
        for name, clock in clocks.items()
    ]
    if not parts:
        return stacked(
            {"": Estimate.unclocked(Cascade.from_events(1, np.zeros(1), np.zeros(1, int)))}, by
        ).clear()
    # Each cascade's times have the coarsest unit that holds them, and polars would keep that one.
    finest = {name: dtype for part in parts for name, dtype in part.schema.items() if _is_ns(dtype)}
    return pl.concat([part.cast(finest) for part in parts], how="vertical_relaxed")  # type: ignore[arg-type]


def _is_ns(dtype: pl.DataType) -> bool:
    return getattr(dtype, "time_unit", None) == "ns"


def of_batch(batch: Batch, by: str) -> pl.DataFrame:
    check_choice("by", by, ("step", "vertex"))
    rows = stacked(batch.estimates, by)
    if batch.shared is None:
        return rows
    moments = rows["start" if by == "step" else "time"]
    shared_step = batch.shared["end"].search_sorted(moments.cast(batch.shared["end"].dtype))
    return rows.with_columns(shared_step=shared_step.cast(pl.Int64))


_MEASURES: dict[str, type[pl.DataType]] = {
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
}


def _measures(clock: Estimate) -> dict[str, object]:
    p_edge, delay = getattr(clock.model, "p_edge", None), getattr(clock.model, "delay", None)
    several, confidence = clock.n_steps > 1, clock.confidence
    return {
        "events": len(clock.cascade.vertices),
        "observations": clock.cascade.n_observations,
        "steps": clock.n_steps,
        "method": clock.method,
        "median_width": float(np.median(widths(clock)[1:])) if several else None,
        "p_edge": p_edge if isinstance(p_edge, float) else None,
        "median_delay": None if delay is None else float(delay.ppf(0.5)),
        "log_likelihood": clock.log_likelihood,
        "least_confidence": float(confidence.min()) if confidence is not None and several else None,
        "exact": clock.exact,
        "warning": "; ".join(clock.warnings) or None,
    }


def summary(results: Mapping[str, Estimate | str]) -> pl.DataFrame:
    """A row per cascade; text in place of a clock is the reason why there is none."""
    rows = [
        {"cascade": name, **({"error": got} if isinstance(got, str) else _measures(got))}
        for name, got in results.items()
    ]
    return pl.DataFrame(rows, schema={"cascade": pl.String, **_MEASURES, "error": pl.String})
