"""`read_events`: recognise the format, and hand over to its module."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypedDict

import polars as pl

from ..core.errors import InputError, check_choice, check_count, check_number
from . import notes
from .earliest import earliest
from .formats import counts, interactions, linelist, netinf, paths, sequences, twitter, wide
from .formats.linelist import Status
from .opening import Source, columns_in, grammar_of, opened_source, table_of, warn_of_idle
from .roles import events as roles
from .roles.time import When
from .table import IdColumns, Table, of_frame
from .values import missing as missing_cells
from .values import times
from .values.missing import Missing
from .values.source import TimeOptions

# Formats with a grammar of their own, in the order in which they are tried.
_GRAMMARS: dict[str, Any] = {
    "twitter": twitter,
    "netinf": netinf,
    "paths": paths,
    "sequences": sequences,
}
EVENT_FORMATS = ("table", "wide", "interactions", *_GRAMMARS)


class ReadingOptions(TypedDict, total=False):
    """Those of `read_events`, for a function that hands them on."""

    vertex: IdColumns | None
    time: str | int | Sequence[str | int] | None
    format: str | None
    time_format: str | None
    threshold: float
    header: bool | None
    encoding: str | None
    sheet: str | None
    missing: Missing
    year: int | None
    status: Status
    count: str | int | Sequence[str | int] | None


def read_events(
    source: Source,
    *,
    vertex: IdColumns | None = None,
    time: str | int | Sequence[str | int] | None = None,
    cascade: str | int | None = None,
    format: str | None = None,
    time_format: str | None = None,
    threshold: float = 0,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    missing: Missing = None,
    year: int | None = None,
    status: Status = None,
    count: str | int | Sequence[str | int] | None = None,
) -> pl.DataFrame:
    """Read who was infected when. Where a file can be read in two ways, the error asks which.

    Parameters
    ----------
    source : path, file object, or polars or pandas frame
        Text (also compressed), a workbook, Parquet or JSON Lines.
    vertex, time, cascade : str or int, optional
        Columns, by name in any letter case or by position from 0. Obvious ones are found.
        `time` may be a list, of which each row takes the first with a value. `vertex` may be a
        list too, such as ``["village", "id"]``, whose values are joined by a colon; or False, which
        makes each row a case, numbered from 1.
    format : {"table", "wide", "netinf", "sequences", "paths", "twitter", "interactions"}, optional
        Recognised from the content by default.
    time_format : str, optional
        A pattern such as ``"%d/%m/%Y"``; ``"day-first"``, ``"month-first"`` or
        ``"year-first"``; ``"epoch"``, ``"epoch-ms"``, ``"epoch-us"``, ``"epoch-ns"`` or
        ``"excel"`` to turn numbers into dates; ``"iso-week"`` or ``"sunday-week"``;
        ``"number"`` or ``"decimal-comma"``.
    threshold : float
        In a wide table or a panel, a vertex is infected from its first value above this.
    header : bool, optional
        Whether a table has one, should that be unclear.
    encoding : str, optional
        For a legacy code page that is guessed wrongly.
    sheet : str, optional
        For a workbook with several tables.
    missing : str, number or list, optional
        The cells that mean "no value", in place of the usual ones such as ``NA``. A blank one
        always does.
    year : int, optional
        For dates that lack one.
    status : str, int or False, optional
        In a panel, the column that says who is infected yet. False takes each vertex's earliest
        row, however often it repeats.
    count : str, int or list, optional
        For an incidence curve, the column of new cases, or several to add up. Each case becomes an
        event, numbered from 1.

    Returns
    -------
    polars.DataFrame
        ``cascade`` and ``vertex`` as text, and ``time``: a row per vertex and cascade, with its
        earliest time, in the order of the file. A lone cascade is named ``"0"``.

    Examples
    --------
    >>> import io
    >>> fc.read_events(io.StringIO("Case ID;Onset\\n007;31.01.2020\\n8;NA")).rows()
    [('0', '007', datetime.date(2020, 1, 31))]
    """
    events = events_in_own_zone(
        source,
        vertex=vertex,
        time=time,
        cascade=cascade,
        format=format,
        time_format=time_format,
        threshold=threshold,
        header=header,
        encoding=encoding,
        sheet=sheet,
        missing=missing,
        year=year,
        status=status,
        count=count,
    )
    if getattr(events["time"].dtype, "time_zone", None):
        return events.with_columns(pl.col("time").dt.convert_time_zone("UTC"))
    return events


def events_in_own_zone(
    source: Source,
    *,
    vertex: IdColumns | None = None,
    time: str | int | Sequence[str | int] | None = None,
    cascade: str | int | None = None,
    format: str | None = None,
    time_format: str | None = None,
    threshold: float = 0,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    missing: Missing = None,
    year: int | None = None,
    status: Status = None,
    count: str | int | Sequence[str | int] | None = None,
) -> pl.DataFrame:
    """`read_events`, short of turning the times into UTC, which would move their days."""
    check_choice("format", format, (*EVENT_FORMATS, None))
    level = check_number("threshold", threshold)
    times.check_format(time_format)
    if year is not None and not 1000 <= check_count("year", year) <= 9999:
        raise InputError(f"year must have four digits, not {year}")
    options = TimeOptions(time_format, year, missing_cells.checked(missing))
    opened = opened_source(source, encoding, header, sheet)
    named = any(column is not None for column in (vertex, time, cascade, count))
    idle = {"vertex": vertex, "time": time, "cascade": cascade, "threshold": level or None}
    idle |= {"status": status, "count": count}
    if grammar := grammar_of(opened, format or ("table" if named else None), _GRAMMARS):
        warn_of_idle("the file is not a table", header=header, year=year, **idle)
        return _first_of_each(opened.name, grammar.events(opened, options))
    header = True if format == "wide" and header is None else header
    table = table_of(
        opened, columns_in(vertex, cascade, status, count, time), header, sheet, options.missing
    )
    if format == "interactions" or (format is None and not named and _is_interactions(table)):
        warn_of_idle("interactions have fixed columns", **idle)
        return _first_of_each(table.name, interactions.events(table, options))
    if format == "wide" or (format is None and time is None and wide.recognise(table)):
        warn_of_idle("the table is a wide one", status=status, count=count)
        return earliest(_of_wide_table(table, vertex, time, cascade, options, level))
    if count is not None:
        why = "each row holds a number of cases"
        warn_of_idle(why, vertex=vertex, status=status, threshold=level or None)
        counted = [table.find("count", name) for name in columns_in(count)]
        if not counted or len(set(counted)) < len(counted):
            raise table.error("count must name one or more different columns")
        table, numbers = table.with_ids("vertex", False)
        chosen = roles.choose(table, numbers, time, cascade, counted)
        events = counts.events(table, chosen, counted, options)
    else:
        events = _of_line_list(table, vertex, time, cascade, options, status, level)
    if year is not None and not _has_year(events["time"], year):
        warn_of_idle("no date lacks one", year=year)
    return events


def _is_interactions(table: Table) -> bool:
    return not wide.recognise(table) and interactions.recognise(table)


def _first_of_each(name: str, rows: pl.DataFrame) -> pl.DataFrame:
    """For the formats in which a vertex is meant to come again, so that no warning is due."""
    found = earliest(rows)
    notes.note(notes.Choice(name, len(rows), {"repeated a vertex": len(rows) - len(found)}, {}))
    return found


def _of_wide_table(
    table: Table, vertex: Any, time: Any, cascade: Any, options: TimeOptions, threshold: float
) -> pl.DataFrame:
    if wide.has_dates_in_its_header(table):
        warn_of_idle("a wide table has its times in the header", time=time)
        if vertex is not None:
            table, vertex = table.with_ids("vertex", vertex)
        return wide.events(table, vertex, cascade, options, threshold)
    warn_of_idle("each column is a vertex", vertex=vertex, cascade=cascade)
    numbered, numbers = table.with_ids("vertex", False)
    when = roles.choose(numbered, numbers, time, None).when
    return wide.events_by_column(table, when, options, threshold)


def _of_line_list(
    table: Table,
    vertex: Any,
    time: Any,
    cascade: Any,
    options: TimeOptions,
    status: Status,
    threshold: float,
) -> pl.DataFrame:
    parts = [table.find("vertex", name) for name in columns_in(vertex)]
    for name in columns_in(time):  # while an error would list only the file's own columns
        table.find("time", name)
    if vertex is not None:
        table, vertex = table.with_ids("vertex", vertex)
    chosen = roles.choose(table, vertex, time, cascade)
    if chosen.vertex is None:
        table, vertex = table.with_ids("vertex", False)
        chosen = chosen._replace(vertex=vertex)
    events, marker = linelist.events(table, chosen, options, status, threshold, parts)
    if marker is None:
        warn_of_idle("the table is neither a wide one nor a panel", threshold=threshold or None)
    return events


def _has_year(moments: pl.Series, year: int) -> bool:
    return moments.dtype in (pl.Date, pl.Datetime) and year in moments.dt.year()


def already_read(events: pl.DataFrame) -> pl.DataFrame:
    """For a frame as `read_events` returns it: nothing in it is guessed at a second time."""
    table = replace(of_frame(events), missing=())
    chosen = roles.Roles(
        "vertex", When(["time"]), "cascade" if "cascade" in events.columns else None
    )
    options = TimeOptions("number" if events["time"].dtype.is_numeric() else None)
    columns = {role: [role] for role in events.columns}
    notes.note(notes.Choice(table.name, len(events), {}, columns, table))
    return earliest(linelist.timed_rows(table, chosen, options)[1])
