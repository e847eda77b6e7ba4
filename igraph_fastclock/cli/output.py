"""What the commands write and print."""

import sys
import warnings
from argparse import Namespace
from functools import partial
from pathlib import Path

import igraph as ig
import polars as pl

from ..api import report
from ..api.events import matched
from ..api.metrics import distortion
from ..clock import Clock, Clocks
from ..core.errors import InputError, ModelFitWarning
from ..core.findings import Figure
from ..core.progress import on_terminal
from ..datasets import fetching
from ..io import writing
from ..report import attack, batch_words, descent, model_words, reproduction, tables, words
from ..report.account import Account
from . import remarks
from .printing import in_flags, say, show
from .reading import Input

_TOP_SPREADERS, _LARGEST_CASCADES, _MOST_WINDOWS = 5, 15, 100


def hush_on_terminal() -> None:
    """The summary repeats these warnings, and in their place."""
    if on_terminal() and sys.stdout.isatty():
        warnings.simplefilter("ignore", ModelFitWarning)


def check(flags: Namespace, can_write_graph: bool = True) -> None:
    for flag, extensions in (
        ("out", (*writing.TABLE_EXTENSIONS, *[".graphml"] * can_write_graph)),
        ("ancestry", writing.TABLE_EXTENSIONS),
        ("predictions", writing.TABLE_EXTENSIONS),
    ):
        name = getattr(flags, flag, None)
        if name is not None and Path(name).suffix.lower() not in extensions:
            raise InputError(
                f"--{flag} {name}: the extension must be one of {', '.join(extensions)}"
            )
    given = {flag: name for flag, name in vars(flags).items() if name is not None}
    outputs = [
        given[flag] for flag in ("out", "ancestry", "predictions", "report") if flag in given
    ]
    taken = [given[flag] for flag in ("edges", "events", "score", "predict") if flag in given]
    if outputs and flags.dataset in fetching.entries():
        taken += map(fetching.location, fetching.entries()[flags.dataset]["files"])
    for name in outputs:
        writing.check_destination(name)
        if any(writing.same_file(name, other) for other in taken):
            raise InputError(
                f"writing {name} would overwrite another input or output of this command; choose "
                "a new name"
            )
        taken.append(name)


def check_room(flags: Namespace, n_rows: int) -> None:
    """Before the fit, which for so many rows may be long."""
    for name in (flags.out, getattr(flags, "ancestry", None)):
        if name is not None:
            writing.check_room(name, n_rows)


def wants_graphml(flags: Namespace) -> bool:
    return bool(flags.out and flags.out.lower().endswith(".graphml"))


def _ancestry(clocks: Clocks) -> pl.DataFrame:
    table = tables.stacked(clocks._batch.estimates, tables.ancestry)
    return table.drop("index", "generations", "generation_probabilities")


def write(flags: Namespace, data: Input, result: Clock | Clocks, clocks: Clocks) -> None:
    contents: dict[writing.Destination, bytes] = {}
    if flags.report:
        title = f"The clock of {data.title}"
        contents[flags.report] = report.render(result, title, data.credit, None, None)
    if wants_graphml(flags):
        contents[flags.out] = writing.graphml_bytes(data.graph, flags.out)
    elif flags.out:
        steps = clocks.to_polars("vertex").drop("index")
        contents[flags.out] = writing.table_bytes(steps, flags.out)
    if flags.ancestry:
        contents[flags.ancestry] = writing.table_bytes(_ancestry(clocks), flags.ancestry)
    writing.write_whole(contents)


def open_with(account: Account) -> None:
    say(account.verdict)
    for warning in account.warnings:
        print()
        say(f"WARNING: {in_flags(warning)}.")
    if len(account.estimates):
        show(account.estimates)
    if account.findings:
        print()
        say(*account.findings)


def close_with(data: Input, unknown: str, has_graph: bool = True) -> None:
    if not has_graph:
        say(*data.remarks[:1])
    elif data.remarks:
        with warnings.catch_warnings(action="ignore"):  # any respelled ids have been told of
            strangers = matched(data.graph, data.events)["index"].null_count()
        n_dropped = strangers * (unknown != "add")
        say(
            *data.remarks,
            remarks.of_what_was_kept(data.graph, data.events, n_dropped, bool(data.dates)),
        )
    if data.credit:
        say(f"Data: {data.credit}")


def print_one(clock: Clock, dataset_graph: ig.Graph | None) -> None:
    estimate = clock._estimate.reviewed
    account = words.account(estimate)
    open_with(account)
    if not estimate.why_void(Figure.GENERATIONS):
        show(tables.generations_in_brief(estimate))
    if len(chief := tables.spreaders(estimate, _TOP_SPREADERS)):
        show(chief.rename({"vertex": "top spreaders"}))
    if descent.has_steps(estimate):
        show(clock.to_polars())
    print()
    say(" ".join(account.method))
    if dataset_graph is not None and "generation" in dataset_graph.vs.attributes():
        vertices = clock._cascade.vertices.tolist()
        recorded = dataset_graph.vs[vertices]["generation"]
        unclocked = clock.to_polars("vertex")["time"].rank("dense")
        ours, none = (distortion(steps, recorded) for steps in (clock.steps[vertices], unclocked))
        say(
            f"Against the generations recorded in the data set, the distortion is {ours:.3f}, or "
            f"{none:.3f} with no clock. The step equals the recorded generation for "
            f"{(clock.steps[vertices] == recorded).mean():.0%} of the cases."
        )


def print_many(clocks: Clocks) -> None:
    account = batch_words.account(clocks._batch)
    open_with(account)
    if clocks.shared is not None:
        show(clocks.shared)
    show(tables.largest_first(clocks.summary()), _LARGEST_CASCADES)
    print()
    say(" ".join(account.method))
    for name, reason in list(clocks.errors.items())[:10]:
        say(f"Cascade {name!r} has no clock: {in_flags(reason)}.")


def tables_asked(flags: Namespace, clocks: Clocks) -> dict[str, pl.DataFrame]:
    """By their titles. They are made before any file is written, since one may be refused."""
    found, batch = {}, clocks._batch
    if flags.attack_rates:
        if len(clocks) > 1 and not batch.is_pooled:
            raise InputError("--attack-rates needs one cascade, or --pool")
        by = None if flags.attack_rates is True else flags.attack_rates
        every, graph = list(batch.estimates.values()), next(iter(clocks.values()))._graph
        title = "Secondary attack rates, with 95% intervals"
        title += f" ({attack.NOBODY_ESCAPED})" * model_words.is_case_list(every[0])
        found[title] = attack.table(every, graph, by)
    if kind := flags.reproduction:
        table = tables.stacked(
            batch.estimates, partial(reproduction.by_time, window=None, kind=kind)
        )
        title = f"The {kind} reproduction number, with 90% intervals"
        found[title] = table if len(clocks) > 1 else table.drop("cascade")
    return found


def print_tables(by_title: dict[str, pl.DataFrame]) -> None:
    for title, table in by_title.items():
        print()
        say(f"{title}:")
        show(table, _MOST_WINDOWS)
        print()


def print_checks(clocks: Clocks) -> None:
    """Cascades that were fitted one by one each have their own, of which the largest's is shown."""
    name, largest = max(clocks.items(), key=lambda item: item[1].sizes.sum())
    if clocks.model is None and len(clocks) > 1:
        print()
        say(f"The fit of the largest cascade, {name}:")
    show(largest.goodness_of_fit())
    print()
