"""The zone that times with UTC offsets were written in, so that their days can be told."""

from __future__ import annotations

import datetime as dt
import zoneinfo

import polars as pl

_OFFSET = r":\d\d[^+\-]*(?<sign>[+-])(?<hours>\d\d):?(?<minutes>\d\d)?(?:\s|$)"
_SAMPLE = 64


def as_written(moments: pl.Series, text: pl.Series) -> pl.Series:
    """UTC `moments` in a zone that has the offset of every row of `text`, if there is one."""
    if (
        getattr(moments.dtype, "time_zone", None) is None
        or not text.head(1000).str.contains(_OFFSET).any()
    ):
        return moments
    part = {name: pl.col(name).cast(pl.Int64).fill_null(0) for name in ("hours", "minutes")}
    sign = pl.when(pl.col("sign") == "-").then(-1).otherwise(1)
    fields = text.str.extract_groups(_OFFSET).struct.unnest()
    return with_offsets(moments, fields.select(sign * (60 * part["hours"] + part["minutes"]))[:, 0])


def with_offsets(moments: pl.Series, minutes: pl.Series) -> pl.Series:
    """The same, from each row's offset in minutes."""
    rows = pl.DataFrame({"moment": moments, "offset": minutes}).drop_nulls()
    if not (rows["offset"] != 0).any():
        return moments
    sample = [
        (moment, dt.timedelta(minutes=offset))
        for moment, offset in rows.gather_every(1 + len(rows) // _SAMPLE).rows()
    ]
    fixed = f"Etc/GMT{-rows['offset'][0] // 60:+d}"  # these names have the sign reversed
    known = zoneinfo.available_timezones()
    for name in sorted(known, key=lambda name: (name != fixed, name)):
        zone = zoneinfo.ZoneInfo(name)
        if all(m.astimezone(zone).utcoffset() == offset for m, offset in sample) and _fits(
            rows, name
        ):
            return moments.dt.convert_time_zone(name)
    return moments


def _fits(rows: pl.DataFrame, zone: str) -> bool:
    try:
        local = rows["moment"].dt.convert_time_zone(zone).dt
    except pl.exceptions.PolarsError:  # a name that only this system knows
        return False
    return bool(
        ((local.base_utc_offset() + local.dst_offset()).dt.total_minutes() == rows["offset"]).all()
    )
