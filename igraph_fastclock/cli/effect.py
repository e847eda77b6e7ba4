"""``fastclock exposure-effect``."""

from argparse import Namespace

from ..api import effect, report
from ..api.cascades import read_cascades
from ..api.events import one_cascade
from ..api.methods import Request
from ..io import writing
from ..report import effect_words
from . import output, reading, units
from .printing import say, show


def exposure_effect(flags: Namespace) -> None:
    output.check(flags, can_write_graph=False)
    data = reading.read(flags)
    units.name_things(flags, data)
    events = data.events if flags.only is None else one_cascade(data.events, flags.only)
    how = flags.mode, flags.resolution, flags.unknown, Request("auto")
    result = effect.of_cascades(read_cascades(data.graph, events, *how))
    contents: dict[writing.Destination, bytes] = {}
    if flags.report:
        title = f"The effect of a neighbour in {data.title}"
        contents[flags.report] = report.render(result, title, data.credit, None, None)
    if flags.out:
        contents[flags.out] = writing.table_bytes(result.by_lag(), flags.out)
    writing.write_whole(contents)
    account = effect_words.account(result._view)
    output.open_with(account)
    show(result.by_lag())
    show(result.by_count())
    print()
    say(*account.method)
    output.close_with(data._replace(events=events), flags.unknown)
