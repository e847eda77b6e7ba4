"""The formats that igraph reads itself."""

from __future__ import annotations

import re
import tempfile
import warnings
from pathlib import Path

import igraph as ig

from ...graphs import building
from ..text.decoding import File
from . import foreign

_BY_EXTENSION = {
    **{name: name for name in ("graphml", "gml", "pajek", "dl", "lgl", "ncol", "dimacs", "pickle")},
    "graphmlz": "graphml",
    "picklez": "pickle",
    "net": "pajek",
    "paj": "pajek",
    "adj": "adjacency",
    "adjacency": "adjacency",
}
FORMATS = (*dict.fromkeys(_BY_EXTENSION.values()), "edgelist", "graphdb")
_SILENT_ON_DIRECTION = ("lgl", "ncol", "edgelist", "graphdb")
# A pickle runs code when it is read, so only its name or the caller can say that it is one.
_BY_CONTENT = {
    "gml": r"(?m)^\s*graph\s*\[",
    "pajek": r"(?im)^\*vertices\s+\d",
    "dl": r"(?i)\A\s*dl\s+n\s*=",
}


def recognise(file: File) -> str | None:
    head = file.data[:4096].replace(b"\0", b"").decode("ascii", errors="ignore")
    if root := foreign.xml_root(file):
        return root if root in ("graphml", "gexf") else None
    for name, pattern in _BY_CONTENT.items():
        if re.search(pattern, head):
            return name
    return _BY_EXTENSION.get(file.extension)


def _the_network(file: File) -> bytes:
    """A Pajek project also holds partitions and vectors, each with vertices of its own."""
    sections = re.split(
        rb"(?im)^(?=\*(?:network|partition|vector|permutation|cluster|hierarchy)\b)", file.data
    )
    networks = [part for part in sections if re.search(rb"(?im)^\*(arcs|edges|matrix)", part)]
    if len(networks) > 1:
        raise file.error(f"is a Pajek project with {len(networks)} networks; save one as .net")
    return networks[0] if networks else file.data


def read(file: File, format: str, directed: bool | None) -> ig.Graph:
    options = {"directed": bool(directed)} if format in _SILENT_ON_DIRECTION else {}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*already exists", RuntimeWarning)
        path = Path(folder, "graph")  # igraph's readers need a real file
        path.write_bytes(_the_network(file) if format == "pajek" else file.data)
        try:
            graph = ig.Graph.Read(str(path), format, **options)
        except Exception as error:  # igraph and pickle between them raise almost anything
            reason = re.sub(r"^Error at \S+ ", "", " ".join(str(error).split()))
            raise file.error(f"igraph cannot read it as {format} ({reason})") from None
    if not isinstance(graph, ig.Graph):
        raise file.error("does not hold an igraph Graph")
    numbered = re.search(rb"Created by igraph|created by graph-tool", file.data[:4096])
    sources = {"gml": ["label", "id"], "graphml": [] if numbered else ["id"]}.get(format, ["id"])
    building.ensure_names(graph, sources, file.name)
    if directed is False:
        graph.to_undirected("each")
    elif directed and not graph.is_directed():
        graph.to_directed("mutual")
    return graph
