"""Numbered weeks, as the dates on which they start."""

from __future__ import annotations

import polars as pl

#: Each system's first weekday, with Monday as 1. Week 1 is the one that holds 4 January.
SYSTEMS = {"iso-week": 1, "sunday-week": 7}
MARKED = r"(?i)^\d{4}[-_/ ]?(w|wk|kw|week) ?\d\d?(-?[1-7])?$"
UNMARKED = r"^(1[89]|20)\d\d([-_/. ]\d\d?|\d\d)$"
_PARTS = r"(?i)^(?<year>\d{4})[-_/. ]?(?:w|wk|kw|week)? ?(?<week>\d\d?)(?:-?(?<day>[1-7]))?$"


def starts(text: pl.Series, system: str) -> pl.Series:
    """Null for what is no week of its year."""
    parts = text.str.extract_groups(_PARTS).struct.unnest().cast(pl.Int32)
    year, fourth = pl.col("year"), pl.date(pl.col("year"), 1, 4)
    into_week = (fourth.dt.weekday().cast(pl.Int32) + 7 - SYSTEMS[system]) % 7
    start = fourth + pl.duration(days=7 * (pl.col("week") - 1) - into_week)
    belongs = (start + pl.duration(days=3)).dt.year() == year
    day = start + pl.duration(days=pl.col("day").fill_null(1) - 1)
    return parts.select(pl.when(belongs).then(day)).to_series()
