"""Tables in text: CSV and its relatives, and columns set apart by spaces."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator

import polars as pl

from .. import columns
from ..table import ROW, Table, unique_names
from .decoding import File
from .header import find_layout

MAX_COLUMNS = 50_000
SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
# A quoted cell, a date with its time of day, or a run of anything but spaces.
_TOKEN = r'"[^"]*"|[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4} [0-9]{1,2}:[^ \t]+|[^ \t]+'
_COMMENT = r"^[ \t]*[#%]+(?:[ \t]|$)"
_SPACES_THEN_DECIMAL_COMMA = r"\d+( +\d+)* +-?\d+,\d+"  # as in "1 2 0,5"
_MOST_CELL_CHARS = 2**17 - 1  # the csv module's own limit


def _cells(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [token.strip('"') for token in re.findall(_TOKEN, line)]
    if '"' not in line or len(line) > _MOST_CELL_CHARS:
        return [cell.strip().strip('"') for cell in line.split(separator)]
    reader = csv.reader([line], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(reader)]


def _separator(lines: list[str]) -> str:
    """The one that splits the most lines into the same number of cells."""
    last = lines[-2:]
    if last and all(re.fullmatch(_SPACES_THEN_DECIMAL_COMMA, line.strip()) for line in last):
        return SPACES

    def agreement(separator: str) -> float:
        widths = Counter(len(row) for line in lines if len(row := _cells(line, separator)) > 1)
        # Any text has spaces, so they must do much better than a mark that the rows also have.
        rivalled = separator == SPACES and any(all(mark in line for line in last) for mark in ",;|")
        return max(widths.values(), default=0) * (0.45 if rivalled else 1)

    return max(_SEPARATORS, key=agreement)


def _without_comments(lines: list[str]) -> list[str]:
    """Blank the comments. One that opens the file needs no space, unless ids start with # too."""
    marked = [line.lstrip().startswith(("#", "%")) for line in lines]
    opening = next(
        (i for i, line in enumerate(lines) if line.strip() and not marked[i]), len(lines)
    )
    rest = lines[opening:] or lines[-1:]
    hashtags = any(
        re.search(r"(^|[,;\t ])[#%]\w", line) for line in rest if not re.match(_COMMENT, line)
    )
    return [
        "" if re.match(_COMMENT, line) or (marked[i] and i < opening and not hashtags) else line
        for i, line in enumerate(lines)
    ]


def _with_quoted_breaks_joined(lines: list[str]) -> tuple[list[str], set[int]]:
    """A record is moved to its first line. The second result numbers the lines left blank."""
    lines, continued = lines.copy(), set()
    for first, line in enumerate(lines):
        if line.count('"') % 2 and re.search(r'(^|[,;|\t] ?)"([^"]|"")*$', line):
            last = next((i for i in range(first + 1, len(lines)) if lines[i].count('"') % 2), first)
            lines[first : last + 1] = [" ".join(lines[first : last + 1])] + [""] * (last - first)
            continued |= set(range(first + 1, last + 1))
    return lines, continued


def read(file: File, asked: Collection[str] = (), header: bool | None = None) -> Table:
    """Every cell as text; nothing is converted until its column's role is known."""
    raw = file.head()
    lines, continued = _with_quoted_breaks_joined(_without_comments(raw))
    if declared := re.fullmatch(r'"?sep=(\\t|[!-~\t ])"?[,;\t]*', raw[0], re.IGNORECASE):
        separator, lines[0] = declared[1].replace("\\t", "\t"), ""
        if separator == '"':
            raise file.error("a quote cannot be the separator", 1)
    else:
        separator = _separator([line for line in lines if line.strip()])
    rows = [_cells(line, separator) if line.strip() else [] for line in lines]
    if (widest := max(map(len, rows))) > MAX_COLUMNS:
        raise file.error(
            f"has {widest:,} columns, past the limit of {MAX_COLUMNS:,}; write a row per event"
        )
    if not any(map(any, rows)):
        raise file.error("holds no table, only comments or empty rows")
    layout = find_layout(rows, asked, header)
    while layout.start in continued:
        layout = layout._replace(start=layout.start + 1)
    body = [row for row in rows[layout.start :] if any(row)]
    if layout.header is not None:
        names, has_header = rows[layout.header], True
        is_matrix = len(body) > 1 and names[: len(body)] == [row[0] for row in body]
        lacks_a_name = {len(row) for row in body} == {len(names) + 1}
        if lacks_a_name and (is_matrix or raw[layout.header].startswith('"')):
            names = ["", *names]  # R's write.table leaves its row names without a heading
    else:
        width = max(map(len, body), default=1)
        names = _commented_header(raw[: layout.start], separator, width) or [""] * width
        has_header = any(names)
    stream = io.BytesIO(file.data)
    for _ in range(layout.start):
        stream.readline()
    part = _Body(file, stream.tell(), layout.start, separator, unique_names(names))
    frame = part.by_spaces() if separator == SPACES else part.by_separator()
    if layout.header is not None and file.data.find(raw[layout.header].encode(), part.offset) >= 0:
        again = (
            pl.col(name).str.strip_chars().fill_null("") == cell
            for name, cell in zip(part.names, names, strict=True)
        )
        frame = frame.filter(~pl.all_horizontal(again))  # files joined end to end repeat it
    return Table(
        file.name,
        _without_filler(frame, [n for n, cell in zip(part.names, names, strict=True) if not cell]),
        lambda row: f"line {part.line_of(row)}",
        has_header,
        layout.is_a_guess and not has_header,
        decimal_comma=separator == ";",
        plain=part.is_plain(),
        escaped=b"'" in file.data,
    )


def _commented_header(lines: list[str], separator: str, width: int) -> list[str] | None:
    """Column names in the last comment, as in ``# source target weight``."""
    last = next((line for line in reversed(lines) if line.strip()), "")
    cells = _cells(last.lstrip("#% \t"), separator) if last.startswith(("#", "%")) else []
    return cells if len(cells) == width and sum(map(columns.is_known, cells)) >= 2 else None


def _without_filler(frame: pl.DataFrame, unnamed: list[str]) -> pl.DataFrame:
    """Drop empty rows and comments, and empty columns that have no name."""
    names = [name for name in frame.columns if name != ROW]
    first, others = pl.col(names[0]), [pl.col(name).is_null() for name in names[1:]]
    alone = pl.all_horizontal(others) if others else pl.lit(True)
    if all(frame[name].has_nulls() for name in names[1:]):
        remark = first.is_null() | first.str.contains(r"^\s*([#%]|$)")
        frame = frame.filter(~(alone & remark))
    empty = [name for name in unnamed if frame[name].null_count() == len(frame)]
    return frame.drop(empty if len(frame) else [])


class _Body:
    """The lines of a file from its first row of data on."""

    def __init__(self, file: File, offset: int, skipped: int, separator: str, names: list[str]):
        self.file, self.offset, self.skipped = file, offset, skipped
        self.separator, self.names = separator, names

    def _records(self) -> Iterator[tuple[int, list[str]]]:
        """Each row with its first line's number: slow, and only for finding a fault or a quirk."""
        text = io.TextIOWrapper(io.BytesIO(self.file.data[self.offset :]), "utf-8", newline="\n")
        lines = ("\n" if re.match(_COMMENT, line) else line for line in text)
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True)
        line = self.skipped + 1
        try:
            for row in reader:
                yield line, row
                line = self.skipped + reader.line_num + 1
        except csv.Error as error:
            raise self.file.error(
                f"a quote is left open, or a cell is too long ({error})", line
            ) from None

    def is_plain(self) -> bool:
        marks = set(' \t\0."+') - {self.separator}
        data = self.file.data
        return all(data.find(mark.encode(), self.offset) < 0 for mark in marks) and data.isascii()

    def line_of(self, row: int) -> int:
        if self.separator == SPACES or self.file.data.find(b'"', self.offset) < 0:
            return self.skipped + row + 1
        return next((line for i, (line, _) in enumerate(self._records()) if i == row), 0)

    def _too_wide(self, cells: int, line: int) -> Exception:
        return self.file.error(
            f"has {cells} cells, but the table has {len(self.names)} columns; "
            "put quotes around any value that holds the separator",
            line,
        )

    def _quickly(self) -> pl.DataFrame | None:
        """polars' reading, for a file without the quirks that it gets wrong."""
        data, separator = self.file.data, self.separator.encode()
        if (b"#" in data or b"%" in data) and re.compile(b"(?m)" + _COMMENT.encode()).search(
            data, self.offset
        ):
            return None
        quoted = data.find(b'"', self.offset) >= 0
        if quoted and (data.count(b'"', self.offset) % 2 or separator + b' "' in data):
            return None
        try:
            frame = pl.read_csv(
                data,
                has_header=False,
                skip_lines=self.skipped,
                separator=self.separator,
                schema=dict.fromkeys(self.names, pl.String),
            )
        except pl.exceptions.PolarsError:
            return None
        if quoted and any(frame[name].str.contains_any(['"', "\n"]).any() for name in self.names):
            return None
        return frame.with_row_index(ROW)

    def by_separator(self) -> pl.DataFrame:
        if (frame := self._quickly()) is not None:
            return frame
        width, rows = len(self.names), []
        for line, row in self._records():
            if any(cell.strip() for cell in row[width:]):
                raise self._too_wide(len(row), line)
            if any(self._swallows_rows(cell) for cell in row if "\n" in cell):
                raise self.file.error("a quote is left open; close it or remove it", line)
            rows.append([cell or None for cell in row[:width]] + [None] * (width - len(row)))
        schema = dict.fromkeys(self.names, pl.String)
        return pl.DataFrame(rows, schema=schema, orient="row").with_row_index(ROW)

    def _swallows_rows(self, cell: str) -> bool:
        """Whether a cell's later lines are shaped like whole rows of the table."""
        later = [line for line in cell.split("\n")[1:] if line]
        whole = sum(line.count(self.separator) == len(self.names) - 1 for line in later)
        runs_to_the_end = self.file.data.endswith(('"' + cell.replace('"', '""')).encode())
        return runs_to_the_end or whole >= max(2, len(later) - 1)

    def by_spaces(self) -> pl.DataFrame:
        data = self.file.data
        tidy = not any(mark in data for mark in (b"\t", b"  ", b"\n ", b":")) and data[:1] != b" "
        if tidy and (frame := self._quickly()) is not None:
            return frame
        lines = pl.Series(data[self.offset :].decode().split("\n"))
        tokens = lines.str.replace(_COMMENT + ".*", "").str.extract_all(_TOKEN)
        if len(wide := (tokens.list.len() > len(self.names)).arg_true()):
            raise self._too_wide(len(tokens[wide[0]]), self.line_of(wide[0]))
        cells = {
            name: tokens.list.get(position, null_on_oob=True).str.strip_chars('"')
            for position, name in enumerate(self.names)
        }
        return pl.DataFrame(cells).with_row_index(ROW)
