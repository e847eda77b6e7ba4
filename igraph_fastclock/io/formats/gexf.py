"""Gephi's GEXF, as NetworkX reads it."""

from __future__ import annotations

import io
from xml.etree import ElementTree

import numpy as np

from ..edges import Edges
from ..text.decoding import File, as_text
from . import nodelink

_NAMESPACE = "{http://www.gexf.net/1.2draft}"


def _parsed(file: File) -> ElementTree.Element:
    # Editors that save as UTF-16 leave the declared encoding as it was. XML ignores it in a str.
    content = as_text(file).data.decode() if file.decoded or b"\0" in file.data[:4] else file.data
    try:
        return ElementTree.fromstring(content.lstrip())
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise file.error(f"is not valid GEXF ({error})") from None


def edges(file: File, directed: bool | None = None) -> Edges:
    try:
        import networkx
    except ImportError:
        raise file.error("is GEXF, which needs NetworkX: pip install networkx") from None
    root = _parsed(file)
    for element in root.iter():  # NetworkX knows only some versions' names, and no mixed graphs
        element.tag = _NAMESPACE + element.tag.rpartition("}")[2]
    graphs, lines = (list(root.iter(_NAMESPACE + tag)) for tag in ("graph", "edge"))
    usual = graphs[0].get("defaultedgetype", "undirected") if graphs else ""
    for line in lines:
        line.set("label", f"{line.attrib.pop('type', usual)} {line.get('label', '')}")
    for graph in graphs:
        graph.set("defaultedgetype", "directed")
    try:
        read = networkx.read_gexf(io.BytesIO(ElementTree.tostring(root)))
    except Exception as error:  # NetworkX lets through whatever a conversion raises
        raise file.error(f"is not valid GEXF ({type(error).__name__}: {error})") from None
    nodes = [about | {"id": name} for name, about in read.nodes(data=True)]
    links = [about | {"source": u, "target": v} for u, v, about in read.edges(data=True)]
    mutual = []
    for link in links:
        kind, _, label = link.pop("label").partition(" ")
        link |= {"label": label} if label else {}
        mutual.append(kind != "directed")
    found = nodelink.of_records(file, nodes, links, False)
    return found if all(mutual) and not directed else found.with_reverse_of(np.flatnonzero(mutual))
