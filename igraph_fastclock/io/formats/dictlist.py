"""NetworkX's edge list, in which each line ends with a dict of attributes."""

from __future__ import annotations

import ast
import re
import warnings

from ...core import ids
from .. import columns
from ..edges import Edges, columns_of, edges_between
from ..text.decoding import File
from ..text.lines import all_content, content

_LINE = re.compile(r"([^\t,;{]+)[\t,;]([^\t,;{]+)[\t,;](\{.*\})|([^\s{]+) +([^\s{]+) +(\{.*\})")


def recognise(file: File) -> bool:
    lines = [text for _, text in content(file.head(10))]
    return any(re.match(r"[^{]+[\s,;]\{('\w+': |\}$)", text) for text in lines) and not any(
        map(columns.is_known, re.split("[,;\t]", lines[0]))
    )


def edges(file: File, directed: bool | None = None) -> Edges:
    pairs, records = [], []
    for line, text in all_content(file):
        match = _LINE.fullmatch(text)
        *pair, literal = [part for part in match.groups() if part] if match else [""]
        try:
            with warnings.catch_warnings(action="ignore"):
                record = ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", literal))
        except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
            record = None
        if not isinstance(record, dict) or not all(map(str.strip, pair)):
            raise file.error(
                "expected two ids and a dict, as in a b {'weight': 2}; ids that hold spaces need a "
                "tab or a comma between them",
                line,
            )
        pairs.append(pair)
        records.append(record)
    tails, heads = (ids.from_values(pair[end] for pair in pairs) for end in (0, 1))
    return edges_between(tails, heads)._replace(columns=columns_of(records))
