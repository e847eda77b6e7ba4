"""A cascade per line: ``v,t v,t``, or an untimed seed and then ``v t,v t,`` or ``v t v t``."""

from __future__ import annotations

import re

import polars as pl

from ..text.decoding import File
from ..text.lines import Collector, all_content, content, is_number
from ..values.source import TimeOptions

_EARLIEST_YEAR = 1000  # no calendar has smaller numbers


def _tokens(text: str) -> list[str]:
    return [token for token in re.split(r"[\s,]+", text) if token]


def _style(text: str) -> str | None:
    tokens = _tokens(text)
    if len(tokens) < 2 or not all(map(is_number, tokens[:0:-2])):
        return None
    if all(word.count(",") == 1 and "," not in (word[0], word[-1]) for word in text.split()):
        return "pairs"
    pieces = [len(piece.split()) for piece in text.rstrip(",").split(",")]
    if "," in text:
        return "commas" if pieces[0] in (2, 3) and set(pieces[1:]) <= {2} else None
    return "spaces" if len(tokens) % 2 else None


def recognise(file: File) -> bool:
    """Only where no table could look the same."""
    lines = [text for _, text in content(file.head()) if len(_tokens(text)) > 1]
    styles = [_style(text) for text in lines]
    style = max(("pairs", "commas", "spaces"), key=styles.count)
    if not lines or styles[0] != style or styles.count(style) < 0.6 * len(lines):
        return False
    lengths = {len(_tokens(text)) for text, its in zip(lines, styles, strict=True) if its == style}
    if style == "spaces":
        return len(lengths) > 1 or min(lengths) > 5
    return max(lengths) > 3 or (style == "commas" and lines[0].endswith(","))


def events(file: File, options: TimeOptions) -> pl.DataFrame:
    collector, seeds = Collector(file), []
    lines = list(all_content(file))
    paired = bool(lines) and _style(lines[0][1]) == "pairs"
    seeded = not paired and bool(lines) and len(_tokens(lines[0][1])) % 2 == 1
    for position, (line, text) in enumerate(lines):
        tokens = _tokens(text)
        if seeded and tokens:
            seeds.append(len(collector.vertices))
            tokens.insert(1, "")
        collector.add_pairs(line, str(position), tokens)
    found = collector.events(options)
    return (_time_the_seeds(found, seeds) if seeds else found).drop_nulls("time")


def _time_the_seeds(events: pl.DataFrame, seeds: list[int]) -> pl.DataFrame:
    """At 0 if the file counts from each seed; else one typical gap before its cascade."""
    time = pl.col("time")
    known = events.drop_nulls("time").with_columns(time.to_physical())
    gaps = known.sort("time").select(time.diff().over("cascade")).to_series()
    gap = gaps.filter(gaps > 0).quantile(0.5, "lower") or 1
    relative = known.select(
        (time.min() >= 0)
        & ((time.min() <= time.max() - time.min()) | (time.min() < _EARLIEST_YEAR))
    ).item()
    first = time.to_physical().min().over("cascade")
    earlier = (first - pl.lit(gap).cast(known["time"].dtype)).fill_null(known["time"].min() or 0)
    seed_time = (
        pl.when(pl.lit(bool(relative)) & (first > 0).fill_null(True)).then(0).otherwise(earlier)
    )
    is_seed = pl.int_range(pl.len()).is_in(seeds)
    return events.with_columns(
        time=pl.when(is_seed).then(seed_time.cast(events["time"].dtype)).otherwise(time)
    )
