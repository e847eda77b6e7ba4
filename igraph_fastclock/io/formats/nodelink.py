"""Node-link JSON, from NetworkX, D3 or Cytoscape."""

from __future__ import annotations

import json
import re
from typing import Any

from ...core import ids
from ..edges import Edges, columns_of, edges_between
from ..text.decoding import File

Record = dict[str, Any]
_ENDS = (("source", "target"), ("from", "to"))


def recognise(file: File) -> bool:
    opens = re.match(rb'\s*\{\s*"', file.data)
    return bool(opens and re.search(rb'"(nodes|links|edges)"\s*:\s*\[', file.data))


def _records(file: File, items: Any) -> list[Record]:
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise file.error(
            "is JSON, but not in node-link form: it needs lists of objects called nodes, and links "
            "or edges"
        )
    return [
        item["data"]
        if isinstance(item.get("data"), dict) and len(item.keys() & {"id", "source"}) == 0
        else item
        for item in items
    ]


def of_records(
    file: File, nodes: list[Record], links: list[Record], directed: bool | None
) -> Edges:
    """Links name their ends by id, or, as in early D3, by their place among the nodes."""
    ends = next((pair for pair in _ENDS if all(set(pair) <= link.keys() for link in links)), None)
    if ends is None:
        raise file.error("every link needs a source and a target")
    label = next((name for name in ("id", "key", "name") if all(name in n for n in nodes)), None)
    names = ids.from_values([node[label] for node in nodes] if label else range(len(nodes)))
    tails, heads = (ids.from_values(link[end] for link in links) for end in ends)
    used, places = set(tails) | set(heads), [link[end] for link in links for end in ends]
    if not used <= set(names) and all(type(at) is int and 0 <= at < len(nodes) for at in places):
        tails, heads = names[places[::2]], names[places[1::2]]
    elif None in used or (nodes and not used <= set(names)):
        stranger = min(map(str, used - set(names)))
        raise file.error(f"a link ends at {stranger[:60]!r}, which is not among the nodes")
    if names.has_nulls() or names.is_duplicated().any():
        raise file.error("a node has a blank or repeated id")
    about = columns_of(nodes, [label or ""])
    return edges_between(tails, heads, names, directed)._replace(
        columns=columns_of(links, ends),
        vertex_columns=tuple(c.rename("label") if c.name == "name" else c for c in about),
    )


def edges(file: File, directed: bool | None = None) -> Edges:
    try:
        whole = json.loads(file.data)
        json.dumps(whole, ensure_ascii=False).encode()
    except (ValueError, RecursionError) as error:
        reason = getattr(error, "msg", "it is nested too deeply, or is not Unicode")
        line = getattr(error, "lineno", None)
        raise file.error(f"is not valid JSON ({reason})", line) from None
    whole = whole if isinstance(whole, dict) else {}
    inner = (part for part in (whole, *whole.values()) if isinstance(part, dict))
    parts = next((part for part in inner if part.keys() & {"links", "edges"}), {})
    links = _records(file, parts.get("links", parts.get("edges")))
    said = parts.get("directed", whole.get("directed"))
    return of_records(file, _records(file, parts.get("nodes", [])), links, said is True or None)
