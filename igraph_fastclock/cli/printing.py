"""Text for a terminal."""

import re
import textwrap

import polars as pl

from ..report.account import aligned

_MOST_ROWS = 40
_OPTION = re.compile(
    r"\b(time_format|n_sources|vertex|time|cascade|format|header|encoding|sheet|ends|unknown|"
    r"resolution|mode|exact|pool|shared|ongoing|delay|method|directed|threshold|p_external|"
    r"tick|kinds|missing|near|within|infector|year|status|count|imported|undated|"
    r"susceptibility|infectivity|contact|superspreading|start|end|incubation)"
    r"=(?:'([^']*)'|(True|False))?"
)
_COLUMNS = re.compile(r"""vertex=\[["'](.*?)["'], ["'](.*?)["']\]""")


def printable(text: str) -> str:
    """An id from a file must not steer the terminal."""
    return re.sub(r"[\0-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def in_flags(message: str) -> str:
    """One line, with the library's arguments spelled as this command's flags."""

    def flag(match: re.Match[str]) -> str:
        name, value = match[1].replace("_", "-"), match[2]
        return f"--{'no-' if match[3] == 'False' else ''}{name}{f' {value}' if value else ''}"

    message = _COLUMNS.sub(r"--vertex \1 --vertex \2", message)
    message = message.replace("groups=", "--group")
    text = _OPTION.sub(flag, message).replace("give time_format", "give --time-format")
    return printable(" ".join(text.splitlines()))


def say(*paragraphs: str) -> None:
    for paragraph in paragraphs:
        print(textwrap.fill(printable(paragraph), 88, break_on_hyphens=False))


def show(frame: pl.DataFrame, most: int = _MOST_ROWS) -> None:
    print("", *aligned(frame.head(most), printable), sep="\n")
    if len(frame) > most:
        print(f"... and {len(frame) - most:,} more rows")
