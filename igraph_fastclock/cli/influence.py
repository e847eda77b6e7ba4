"""``fastclock influence``."""

from argparse import Namespace

import numpy as np
import polars as pl

from ..api import report
from ..api.influence import Influence, estimate_influence
from ..core.errors import InputError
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
        raise InputError("give the two files EDGES and EVENTS, or --dataset NAME")
    data = reading.read(flags)
    units.name_things(flags, data)
    output.check_room(flags, data.graph.ecount())
    events, held_out = data.events, None
    if flags.hold_out is not None:
        events, held_out = _split(events, flags.hold_out)
    elif flags.score is not None:
        held_out = reading.more_events(flags, flags.score)
    options = {name: getattr(flags, name) for name in _OPTIONS + _FOR_READING}
    result = estimate_influence(data.graph, events, store=None, **options)
    if held_out is not None:
        result.score(held_out)
    _write(flags, data, result)
    _print(result)
    if held_out is None:
        say("To score it against the simple rules, add --hold-out 0.3 or --score FILE.")
    output.close_with(data, flags.unknown)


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


def _write(flags: Namespace, data: reading.Input, result: Influence) -> None:
    contents: dict[writing.Destination, bytes] = {}
    if flags.report:
        title = f"Influence in {data.title}"
        contents[flags.report] = report.render(result, title, data.credit, None, None)
    if output.wants_graphml(flags):
        contents[flags.out] = writing.graphml_bytes(result.graph(), flags.out)
    elif flags.out:
        contents[flags.out] = writing.table_bytes(result.to_polars(), flags.out)
    writing.write_whole(contents)


def _print(result: Influence) -> None:
    view = result._view()
    account = influence_words.account(view)
    output.open_with(account)
    if view.score is not None:
        show(view.score.table.drop("lead_low", "lead_high"))
    if not view.void:
        show(view.strongest_arcs, _STRONGEST_ARCS)
    print()
    say(" ".join(account.method))
