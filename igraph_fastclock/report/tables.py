"""Clocks as polars tables. docs/reports.md documents the columns, which are stable."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from .. import timeline
from .._types import Array
from ..clock import Clock
from ..errors import InputError, check_choice


def table(clock: Clock, by: str) -> pl.DataFrame:
    check_choice("by", by, ("step", "vertex"))
    return steps(clock) if by == "step" else vertices(clock)


def widths(clock: Clock) -> Array:
    """From the end of the step before to each step's own end; NaN for step 0."""
    return np.append(np.nan, np.diff(clock._cascade.elapsed[clock._cuts[1:] - 1]))


def steps(clock: Clock) -> pl.DataFrame:
    cascade, cuts, sizes = clock._cascade, clock._cuts, clock.sizes
    unknown = np.full(len(clock), np.nan)
    confidence = unknown if clock.confidence is None else np.append(np.nan, clock.confidence)
    measures = {
        "expected_size": unknown if clock._expected is None else clock._expected,
        "growth": np.append(np.nan, sizes[1:] / sizes[:-1]),
        "confidence": confidence,
    }
    return pl.DataFrame(
        [
            pl.Series("step", np.arange(len(clock))),
            timeline.to_series("start", cascade.times[cuts[:-1]], cascade.utc),
            timeline.to_series("end", cascade.times[cuts[1:] - 1], cascade.utc),
            pl.Series("width", widths(clock), nan_to_null=True),
            pl.Series("size", sizes),
            *(pl.Series(name, values, nan_to_null=True) for name, values in measures.items()),
        ]
    )


def vertices(clock: Clock) -> pl.DataFrame:
    cascade = clock._cascade
    index = pl.Series("index", cascade.vertices.astype(np.int64))
    return pl.DataFrame(
        [
            (index.cast(pl.String) if clock._names is None else clock._names).rename("vertex"),
            index,
            timeline.to_series("time", cascade.per_event(cascade.times), cascade.utc),
            pl.Series("step", clock._step_of_event),
        ]
    )


def ancestry(clock: Clock) -> pl.DataFrame:
    if clock._ancestry is None:
        raise InputError(
            f"only delay_clock infers who infected whom; this is a {clock.method} clock"
        )
    parents, parent_chances, _, _, chances = clock._ancestry
    rank, generation = clock._ancestry.entries()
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


def stacked(clocks: Mapping[str, Clock], by: str) -> pl.DataFrame:
    parts = [
        table(clock, by).select(pl.lit(name).alias("cascade"), pl.all())
        for name, clock in clocks.items()
    ]
    if not parts:
        return stacked({"": Clock.from_counts([{0}], [1])}, by).clear()
    return pl.concat(parts, how="vertical_relaxed")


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


def _measures(clock: Clock) -> dict[str, object]:
    p_edge, delay = getattr(clock.model, "p_edge", None), getattr(clock.model, "delay", None)
    several, confidence = len(clock) > 1, clock.confidence
    return {
        "events": len(clock._cascade.vertices),
        "observations": clock._cascade.n_observations,
        "steps": len(clock),
        "method": clock.method,
        "median_width": float(np.median(widths(clock)[1:])) if several else None,
        "p_edge": p_edge if isinstance(p_edge, float) else None,
        "median_delay": None if delay is None else float(delay.ppf(0.5)),
        "log_likelihood": clock.log_likelihood,
        "least_confidence": float(confidence.min()) if confidence is not None and several else None,
        "exact": clock.exact,
        "warning": "; ".join(clock.warnings) or None,
    }


def summary(results: Mapping[str, Clock | str]) -> pl.DataFrame:
    """A row per cascade; text in place of a clock is the reason why there is none."""
    rows = [
        {"cascade": name, **({"error": got} if isinstance(got, str) else _measures(got))}
        for name, got in results.items()
    ]
    return pl.DataFrame(rows, schema={"cascade": pl.String, **_MEASURES, "error": pl.String})
