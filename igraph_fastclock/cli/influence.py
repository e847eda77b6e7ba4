"""``fastclock influence``."""

from argparse import Namespace

import numpy as np
import polars as pl

from ..api import report
from ..api.influence import Influence, estimate_influence
from ..core.errors import InputError
from ..graphs.naming import WORDING
from ..io import writing
from ..report import influence_words
from . import output, reading, units
from .printing import say, show

_OPTIONS = ("mode", "method", "n_sources", "ongoing", "delay", "tick", "kinds", "workers")
_FOR_READING = ("resolution", "unknown")
_STRONGEST_ARCS = 10


def influence(flags: Namespace) -> None:
    output.hush_on_terminal()
    output.check(flags)
    if flags.edges is None and flags.dataset is None:
        raise InputError("give the two files EDGES and EVENTS, EVENTS alone, or --dataset NAME")
    if flags.predict is None and (flags.top is not None or flags.predictions):
        raise InputError("--top and --predictions need --predict, a file of cascades under way")
    data = reading.read(flags)
    units.name_things(flags, data)
    graph = None if flags.no_graph or not (flags.events or data.graph.ecount()) else data.graph
    output.check_room(flags, 0 if graph is None else graph.ecount())
    under_way = None if flags.predict is None else reading.more_events(flags, flags.predict)
    events, held_out = data.events, None
    if flags.hold_out is not None:
        events, held_out = _split(events, flags.hold_out)
    elif flags.score is not None:
        held_out = reading.more_events(flags, flags.score)
    options = {name: getattr(flags, name) for name in _OPTIONS + _FOR_READING}
    result = estimate_influence(graph, events, store=None, **options)
    if held_out is not None:
        result.score(held_out)
    top = _STRONGEST_ARCS if flags.top is None else flags.top
    predictions = None if under_way is None else result.predict(under_way, top)
    _write(flags, data, result, predictions)
    _print(result, data)
    if predictions is not None:
        say("Who is next, given that someone is:")
        show(predictions)
    if held_out is None:
        say("To score it against the simple rules, add --hold-out 0.3 or --score FILE.")
    output.close_with(data, flags.unknown, has_graph=graph is not None)


def _split(events: pl.DataFrame, share: float) -> tuple[pl.DataFrame, pl.DataFrame]:
    """At random, but the same every time."""
    names = events["cascade"].unique().sort()
    count = round(share * len(names)) if 0 < share < 1 else 0
    if not 0 < count < len(names):
        raise InputError(
            f"--hold-out must be a share between 0 and 1 that leaves some of the {len(names):,} "
            f"cascades on each side, not {share:g}"
        )
    chosen = names[np.random.default_rng(0).permutation(len(names))[:count]]
    is_held_out = pl.col("cascade").is_in(chosen.implode())
    return events.filter(~is_held_out), events.filter(is_held_out)


def _write(
    flags: Namespace, data: reading.Input, result: Influence, predictions: pl.DataFrame | None
) -> None:
    contents: dict[writing.Destination, bytes] = {}
    if predictions is not None and flags.predictions:
        contents[flags.predictions] = writing.table_bytes(predictions, flags.predictions)
    if flags.report:
        title = f"Influence in {data.title}"
        contents[flags.report] = report.render(result, title, data.credit, *_words(data))
    if output.wants_graphml(flags):
        contents[flags.out] = writing.graphml_bytes(result.graph(), flags.out)
    elif flags.out:
        contents[flags.out] = writing.table_bytes(result.to_polars(), flags.out)
    writing.write_whole(contents)


def _words(data: reading.Input) -> tuple[str | None, str | None]:
    """The unit and the word for an event, which an inferred graph has not been told."""
    present = data.graph.attributes()
    unit, event = (data.graph[name] if name in present else None for name in WORDING.values())
    return None if data.events["time"].dtype.is_temporal() else unit, event


def _print(result: Influence, data: reading.Input) -> None:
    view = result._view(*_words(data))
    account = influence_words.account(view)
    output.open_with(account)
    if view.score is not None:
        show(view.score.table.drop("lead_low", "lead_high"))
    if not view.void:
        show(view.strongest_arcs, _STRONGEST_ARCS)
    print()
    say(" ".join(account.method))
