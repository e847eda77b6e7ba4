"""The command's flags."""

import argparse
import sys
from collections.abc import Callable
from typing import Any, NoReturn

from .._version import __version__
from ..api.events import UNKNOWN
from ..api.influence import METHODS as INFLUENCE_METHODS
from ..api.methods import METHODS
from ..core.types import MODES
from ..io.event_reader import EVENT_FORMATS
from ..io.graph_reader import GRAPH_FORMATS
from ..report.reproduction import KINDS as R_KINDS

_EXAMPLES = """examples:
  fastclock estimate contacts.csv cases.csv --out steps.csv --report report.html
  fastclock estimate edges.txt cascades.txt --directed --pool
  fastclock estimate cases.csv --group household --kinds kind --ancestry tree.csv
  fastclock estimate stays.csv cases.csv --group ward --start admitted --end discharged
  fastclock estimate --dataset hagelloch
"""
_INFLUENCE_EXAMPLES = """examples:
  fastclock influence edges.txt cascades.txt --directed --out arcs.csv --report report.html
  fastclock influence cascades.csv --predict so_far.csv --top 5
  fastclock influence --dataset stackexchange_christianity --hold-out 0.3
"""
_WITHOUT_DETAILS = dict.fromkeys(("infector", "imported", "undated", "traced", "start", "end"))


class _Once(argparse.Action):
    """A flag with one value. The last one counts, as is usual, but not in silence."""

    was_given = False

    def __call__(self, _: Any, flags: argparse.Namespace, value: Any, flag: Any = None) -> None:
        if self.was_given and value != getattr(flags, self.dest):
            print(
                f"fastclock: warning: {flag} is given twice, and only the last counts",
                file=sys.stderr,
            )
        self.was_given = True
        setattr(flags, self.dest, value)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.register("action", None, _Once)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"fastclock: error: {message}; see '{self.prog} --help'\n")


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def parser() -> argparse.ArgumentParser:
    main = _Parser(
        prog="fastclock",
        description="Group the timestamps of a cascade on a graph back into its steps.",
        allow_abbrev=False,
    )
    main.add_argument("--version", action="version", version=f"fastclock {__version__}")
    commands = main.add_subparsers(dest="command", required=True, metavar="COMMAND")
    commands.add_parser("demo", help="simulate a cascade and recover its steps; needs no file")
    commands.add_parser("datasets", help="list the real data sets")
    _add_estimate(commands)
    _add_influence(commands)
    _add_effect(commands)
    return main


def _add_inputs(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("edges", nargs="?", metavar="EDGES", help="an edge table, GraphML, GML or the like")
    add(
        "events",
        nargs="?",
        metavar="EVENTS",
        help="who was infected when; may be the same file, for paths or interactions",
    )
    add("--dataset", metavar="NAME", help="use a data set from 'fastclock datasets' instead")


def _add_report(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--report", metavar="FILE", help="write a self-contained HTML report")
    add("--credit", metavar="TEXT", help="whose data it is, for the report")
    add("--unit", metavar="WORD", help="what numeric times count, such as months")
    add("--event", metavar="WORD", help="what to call the infections, such as adoptions")


def _add_estimate(commands: Any) -> None:
    estimate = commands.add_parser(
        "estimate",
        help="estimate the clock of your own files, or of a data set",
        usage="fastclock estimate (EDGES EVENTS | CASES | --dataset NAME) [options]",
        description="Estimate a clock for each cascade in EVENTS, on the graph in EDGES; or "
        "for a line list CASES, joined by --group, --near or --infector.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    _add_inputs(estimate)
    add = estimate.add_argument
    add(
        "--out",
        metavar="FILE",
        help="write each vertex's step: .csv, .tsv, .parquet, .xlsx or .graphml",
    )
    add("--ancestry", metavar="FILE", help="write each vertex's likeliest infector, as a table")
    add(
        "--goodness-of-fit",
        action="store_true",
        help="print the cases observed beside those that the model expects",
    )
    add(
        "--attack-rates",
        nargs="?",
        const=True,
        metavar="COLUMN",
        help="print the secondary attack rate, or those by a column of the cases or of the edges",
    )
    add("--reproduction", choices=R_KINDS, help="print this kind of R over time")
    _add_report(estimate)
    _add_method(estimate)
    _add_drivers(estimate)
    _add_contacts(estimate)
    _add_dates(estimate)
    _add_known_cases(estimate)
    _add_reading(estimate)


def _add_effect(commands: Any) -> None:
    effect = commands.add_parser(
        "exposure-effect",
        aliases=["exposure"],
        help="estimate how much an infected neighbour raises the hazard, with no model",
        usage="fastclock exposure-effect (EDGES EVENTS | CASES | --dataset NAME) [options]",
        description="Estimate the hazard ratio per infected neighbour, by lag and by count, over "
        "all the cascades in EVENTS.",
        allow_abbrev=False,
    )
    effect.set_defaults(**_WITHOUT_DETAILS)
    _add_inputs(effect)
    add = effect.add_argument
    add("--out", metavar="FILE", help="write the ratios by lag: .csv, .tsv, .parquet or .xlsx")
    add("--only", metavar="CASCADE", help="use just this cascade")
    _add_mode(add)
    _add_report(effect)
    _add_contacts(effect)
    _add_reading(effect)


def _add_influence(commands: Any) -> None:
    influence = commands.add_parser(
        "influence",
        help="learn each arc's probability of transmission from many cascades",
        usage="fastclock influence (EDGES EVENTS | EVENTS | --dataset NAME) [options]",
        description="Learn the probability that each arc of the graph in EDGES transmits, from "
        "the cascades in EVENTS. With no file of edges, the arcs are inferred too.",
        epilog=_INFLUENCE_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    influence.set_defaults(groups=None, near=None, within=None, **_WITHOUT_DETAILS)
    _add_inputs(influence)
    influence.add_argument(
        "--out", metavar="FILE", help="write the arcs: .csv, .tsv, .parquet, .xlsx or .graphml"
    )
    _add_report(influence)
    add = influence.add_argument
    add("--no-graph", action="store_true", help="infer the arcs, although the data bring a graph")
    add("--predict", metavar="FILE", help="say who is next in the cascades of this file")
    add("--top", type=int, metavar="N", help="how many to name for each of those; by default 10")
    add("--predictions", metavar="FILE", help="write them as a table")
    add = influence.add_mutually_exclusive_group().add_argument
    add(
        "--hold-out",
        type=float,
        metavar="SHARE",
        help="score it on this share of the cascades, and learn from the rest",
    )
    add("--score", metavar="FILE", help="score it on the cascades in this file, read like EVENTS")
    add = influence.add_argument_group("method (all fitted or inferred by default)").add_argument
    add(
        "--method",
        choices=INFLUENCE_METHODS,
        default="auto",
        help="steps (likelihood), delays, or by default the better of the two",
    )
    _add_what_is_known(add)
    _add_workers(add)
    _add_reading(influence)


def _add_what_is_known(add: Callable[..., Any]) -> None:
    add(
        "--kinds",
        metavar="COLUMN",
        help="fit one transmission probability per type of contact, as given in this edge column",
    )
    add(
        "--delay",
        type=_number_or_text,
        nargs=2,
        metavar=("MEAN", "SD"),
        help="a known serial interval, taken as gamma distributed: spans such as 12d 3d, or "
        "numbers in the unit of the times, which for dates is days",
    )
    add(
        "--tick",
        type=_number_or_text,
        metavar="SPAN",
        help="the resolution of the recorded times: 1d, 1h, or a number",
    )
    add("--n-sources", type=int, metavar="N", help="how many vertices start a cascade")
    _add_mode(add)
    add("--ongoing", action="store_true", help="the cascade had not ended by the last event")


def _add_mode(add: Callable[..., Any]) -> None:
    add(
        "--mode",
        choices=MODES,
        default="out",
        help="spread along the edges (default), against them, or both ways",
    )


def _add_workers(add: Callable[..., Any]) -> None:
    add("--workers", type=int, metavar="N", help="how many cores to use; default: all")


def _add_method(estimate: argparse.ArgumentParser) -> None:
    add = estimate.add_argument_group(
        "method and model (all fitted or inferred by default)"
    ).add_argument
    add(
        "--method",
        choices=list(METHODS),
        default="auto",
        help="by default auto, which keeps the better of separate steps (likelihood) and delays",
    )
    add(
        "--p-edge",
        type=_number_or_text,
        metavar="P",
        help="the chance that an edge transmits, or the edge column that holds it",
    )
    add(
        "--p-external",
        type=float,
        metavar="P",
        help="with --p-edge: the chance per step of infection from outside",
    )
    add(
        "--p-reported",
        type=float,
        metavar="P",
        help="with --p-edge: the chance that an infection has a time",
    )
    add(
        "--r-unrecorded",
        type=float,
        metavar="R",
        help="with --p-edge: infections per case through contacts that the data lack",
    )
    add(
        "--linear-threshold",
        action="store_true",
        help="use the linear threshold model, with uniform thresholds",
    )
    add(
        "--weights",
        type=_number_or_text,
        metavar="W",
        help="that model's edge weight, or the edge column that holds it; by default 1/in-degree",
    )
    _add_what_is_known(add)
    add(
        "--exact",
        action=argparse.BooleanOptionalAction,
        help="try every possible clock; --no-exact searches among likely boundaries, which is "
        "faster",
    )
    add = estimate.add_argument_group("many cascades").add_argument
    add("--only", metavar="CASCADE", help="estimate just this cascade")
    add("--pool", action="store_true", help="fit one model to all cascades; best for short ones")
    add("--shared", action="store_true", help="find one clock for cascades on a common timeline")
    _add_workers(add)


def _add_drivers(estimate: argparse.ArgumentParser) -> None:
    add = estimate.add_argument_group("what drives the spread").add_argument
    meanings = {
        "--susceptibility": "columns of the cases that may change who is at risk",
        "--infectivity": "columns of the cases that may change who spreads it",
        "--contact": "columns of the edges, such as kind or distance, that may change their hazard",
    }
    for flag, meaning in meanings.items():
        add(flag, action="extend", nargs="+", metavar="COLUMN", help=meaning)
    add("--superspreading", action="store_true", help="let cases differ, and fit the dispersion k")


def _add_contacts(estimate: argparse.ArgumentParser) -> None:
    add = estimate.add_argument_group(
        "joining CASES, or a list of stays in place of EDGES"
    ).add_argument
    add(
        "--group",
        dest="groups",
        action="extend",
        nargs="+",
        metavar="COLUMN",
        help="join the cases that share a value in this column, such as a household",
    )
    add(
        "--near",
        nargs=2,
        metavar=("X", "Y"),
        help="the columns of the coordinates, or of latitude and longitude",
    )
    add(
        "--within",
        type=float,
        metavar="D",
        help="join the cases within this distance; in metres for latitude and longitude; by "
        "default a kernel is fitted to the distance",
    )


def _add_dates(estimate: argparse.ArgumentParser) -> None:
    add = estimate.add_argument_group("contacts with dates").add_argument
    add(
        "--start",
        metavar="COLUMN",
        help="when each contact in EDGES began; with --group or --near, when each stay did",
    )
    add("--end", metavar="COLUMN", help="when it ended; without this it lasts for one tick")
    add(
        "--incubation",
        type=_number_or_text,
        nargs=2,
        metavar=("MEAN", "SD"),
        help="the time from a contact to the onset that it causes, written like --delay",
    )


def _add_known_cases(estimate: argparse.ArgumentParser) -> None:
    add = estimate.add_argument_group("what is known of the cases").add_argument
    add(
        "--infector",
        metavar="COLUMN",
        help="each case's traced infector, or the possible ones; with CASES alone, each link is "
        "an edge",
    )
    add("--traced", action="store_true", help="each row of EDGES is a link from infector to case")
    add("--imported", metavar="COLUMN", help="yes or no: whether a case came from outside")
    add("--undated", action="store_true", default=None, help="rows with a blank time are cases too")


def _add_reading(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("reading EVENTS (all recognised by default)")
    add = group.add_mutually_exclusive_group().add_argument
    add(
        "--vertex",
        action="append",
        metavar="COLUMN",
        help="the column of ids, by name or position from 0; repeat it if several make an id",
    )
    add("--no-vertex", dest="vertex", action="store_const", const=False, help="each row is a case")
    add = group.add_argument
    add("--cascade", metavar="COLUMN", help="the column of cascade names")
    add(
        "--count",
        action="append",
        metavar="COLUMN",
        help="in an incidence curve, the column of new cases; repeat it to add up several",
    )
    add(
        "--time",
        action="append",
        metavar="COLUMN",
        help="the column of times; repeat it to take the first that has a value",
    )
    add(
        "--missing",
        action="extend",
        nargs="+",
        metavar="CELL",
        help="the cells that mean no value, in both files; default: NA and the like",
    )
    add("--year", type=int, metavar="YEAR", help="the year of dates that are written without one")
    add("--status", metavar="COLUMN", help="in a panel, the column that marks a vertex as infected")
    add(
        "--no-status",
        dest="status",
        action="store_const",
        const=False,
        help="take each vertex's earliest row, however often it repeats",
    )
    add("--format", choices=EVENT_FORMATS, metavar="FORMAT", help=", ".join(EVENT_FORMATS))
    add(
        "--time-format",
        metavar="FORMAT",
        help="day-first, month-first, epoch, excel, iso-week, or a pattern like %%d/%%m/%%Y",
    )
    add(
        "--threshold",
        type=float,
        default=0,
        metavar="X",
        help="in a wide table or a panel, the value above which a vertex is infected",
    )
    add(
        "--resolution",
        type=_number_or_text,
        metavar="SPAN",
        help="bin the times: 1h, 1d, 1w, sunday-week, or a number",
    )
    add(
        "--unknown",
        choices=UNKNOWN,
        default="error",
        help="what to do with ids that the graph lacks",
    )
    add("--header", action=argparse.BooleanOptionalAction, help="whether EVENTS has a header row")
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1250")
    add("--sheet", metavar="NAME", help="the sheet to read, in a workbook")
    add = command.add_argument_group("reading EDGES").add_argument
    add(
        "--directed",
        action=argparse.BooleanOptionalAction,
        help="default: undirected, unless the format says otherwise",
    )
    add("--ends", nargs=2, metavar=("FROM", "TO"), help="the columns of an edge's ends")
    add("--graph-format", choices=GRAPH_FORMATS, metavar="FORMAT", help=", ".join(GRAPH_FORMATS))
    add(
        "--graph-header",
        action=argparse.BooleanOptionalAction,
        help="whether EDGES has a header row",
    )
    add("--graph-encoding", metavar="NAME", help="the text encoding of EDGES")
    add("--graph-sheet", metavar="NAME", help="the sheet of EDGES, in a workbook")
