"""A tree of the Twitter15 and Twitter16 sets: ``['user', 'tweet', 'minutes']->[...]`` per line."""

from __future__ import annotations

import re
from collections.abc import Iterator

import polars as pl

from ...core import ids
from ..edges import Edges, edges_between
from ..text.decoding import File
from ..text.lines import Collector, all_content, content
from ..values.source import TimeOptions

_POST = r"""\[\s*u?['"]([^'"\s]+)['"],\s*u?['"][^'"]*['"],\s*u?['"]?([^'"\]]+)['"]?\s*\]"""
_LINE = re.compile(rf"{_POST}\s*->\s*{_POST}")


def recognise(file: File) -> bool:
    return any(re.search(r"\]\s*->\s*\[", text) for _, text in content(file.head(10)))


def _posts(file: File) -> Iterator[tuple[int, list[str]]]:
    """Each line's users and times: the parent's, unless it is the root, and the child's."""
    for line, text in all_content(file):
        if not (match := _LINE.fullmatch(text)):
            raise file.error("expected ['user', 'tweet', 'time']->['user', 'tweet', 'time']", line)
        yield line, list(match.groups()[2 * (match[1].upper() == "ROOT") :])


def events(file: File, options: TimeOptions) -> pl.DataFrame:
    """Trees that are joined end to end are numbered, each from its root."""
    collector, tree = Collector(file), 0
    for line, tokens in _posts(file):
        tree += len(tokens) == 2 and bool(collector.lines)
        collector.add_pairs(line, str(tree), tokens)
    return collector.events(options).drop_nulls("time")


def edges(file: File, directed: bool | None = None) -> Edges:
    users = [tokens[::2] for _, tokens in _posts(file)]
    tails, heads = (ids.from_values(u[end] for u in users if len(u) == 2) for end in (0, 1))
    everyone = ids.from_values(name for line in users for name in line)
    return edges_between(tails, heads, everyone, directed=True).simplified()
