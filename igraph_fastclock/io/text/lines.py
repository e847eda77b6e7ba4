"""What the formats with a cascade per line share."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import polars as pl

from ...core import ids
from ..values import missing, times
from ..values.source import Source, TimeOptions
from .decoding import File

NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"


def is_number(token: str) -> bool:
    return len(token) < 64 and re.fullmatch(NUMBER, token) is not None


def content(lines: Iterable[str], first_number: int = 1) -> Iterator[tuple[int, str]]:
    """Numbered, trimmed lines that are neither blank nor comments."""
    for number, line in enumerate(lines, first_number):
        if (text := line.strip()) and not re.match(r"#(\s|$)", text):
            yield number, text


def all_content(file: File) -> Iterator[tuple[int, str]]:
    return content(file.data.decode().split("\n"))


@dataclass
class Collector:
    """Gathers events as text, and converts the times at the end, as one column."""

    file: File
    cascades: list[str] = field(default_factory=list)
    vertices: list[str] = field(default_factory=list)
    times: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def add_pairs(self, line: int, cascade: str, tokens: list[str]) -> None:
        """`tokens` alternate between a vertex and its time."""
        if len(tokens) % 2:
            raise self.file.error(
                "expected pairs of a vertex and a time, but one is left over", line
            )
        self.cascades += [cascade] * (len(tokens) // 2)
        self.lines += [line] * (len(tokens) // 2)
        self.vertices += tokens[::2]
        self.times += tokens[1::2]

    def events(self, options: TimeOptions) -> pl.DataFrame:
        """In the order added, with null for a missing time."""
        vertices, cascades = ids.from_values(self.vertices), ids.from_values(self.cascades)
        if len(blank := (vertices.is_null() | cascades.is_null()).arg_true()):
            raise self.file.error("an id is blank", self.lines[blank[0]])
        source = Source(
            lambda why, row: self.file.error(why, None if row is None else self.lines[row]),
            options.time_format or "number",
        )
        text = missing.blanked(pl.Series(self.times, dtype=pl.String), options.missing or ())
        moments = times.parse(text, source)
        return pl.DataFrame({"cascade": cascades, "vertex": vertices, "time": moments})
