"""The DeepHawkes format: id, root, start and size, then ``root/a/b:t`` for each event."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise

import polars as pl

from ...core import ids
from ..edges import Edges, edges_between
from ..text.decoding import File
from ..text.lines import NUMBER, Collector, all_content, content
from ..values.source import TimeOptions

_PATH = re.compile(rf"([^/]+(?:/[^/]+)*):({NUMBER})")
_FIELDS_BEFORE_PATHS = 4


def _fields(text: str) -> tuple[str, list[str]]:
    fields = text.split("\t")
    if len(fields) == _FIELDS_BEFORE_PATHS + 1:
        return fields[0], fields[-1].split()
    words = text.split()
    shifted = any(":" in word for word in words[_FIELDS_BEFORE_PATHS - 1 : _FIELDS_BEFORE_PATHS])
    return words[0], [] if shifted else words[_FIELDS_BEFORE_PATHS:]


def recognise(file: File) -> bool:
    rows = [_fields(text)[1] for _, text in content(file.head(20))]
    if (
        not rows
        or not rows[0]
        or not all(_PATH.fullmatch(word[-500:].lstrip("/")) for word in rows[0])
    ):
        return False
    return any("/" in word for row in rows for word in row) or rows[0][0].endswith(":0")


def _paths(file: File) -> Iterator[tuple[int, str, list[str], str]]:
    for line, text in all_content(file):
        cascade, words = _fields(text)
        for word in words or [""]:
            path, _, time = word.rpartition(":")
            if not all(names := path.split("/")) or not time:
                raise file.error(
                    f"expected id, root, start, size and then paths like a/b:12, not {word[:60]!r}",
                    line,
                )
            yield line, cascade, names, time


def events(file: File, options: TimeOptions) -> pl.DataFrame:
    """Times are as the file has them, counted from each cascade's start."""
    collector = Collector(file)
    for line, cascade, names, time in _paths(file):
        collector.add_pairs(line, cascade, [names[-1], time])
    return collector.events(options).drop_nulls("time")


def edges(file: File, directed: bool | None = None) -> Edges:
    """An arc for each hop of any path."""
    paths = [names for _, _, names, _ in _paths(file)]
    hops = [hop for names in paths for hop in pairwise(names)]
    tails, heads = (ids.from_values(hop[end] for hop in hops) for end in (0, 1))
    everyone = ids.from_values(name for names in paths for name in names)
    if everyone.has_nulls():
        raise file.error("a path holds a blank id")
    return edges_between(tails, heads, everyone, directed=True).simplified()
