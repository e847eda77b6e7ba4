"""One self-contained HTML page, and the small table that a notebook shows."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import igraph as ig
import polars as pl

from .._version import __version__
from ..core.errors import InputError
from ..core.estimate import Batch, Estimate
from ..core.findings import Figure
from ..core.tracing import Origin
from . import (
    attack,
    batch_words,
    descent,
    drivers,
    effect_words,
    goodness,
    influence_words,
    model_words,
    tables,
    words,
)
from .account import Account, cell, without_empty_columns
from .influence_words import View

_MOST_ROWS = 300
_MOST_CASCADES_IN_DETAIL = 6
_NOTEBOOK_ROWS = _TOP_SPREADERS = 10
#: For a width of 1.
_HEIGHTS = {"generations": 0.42, "incidence": 0.42, "tree": 0.7, "timeline": 0.9, "graph": 0.65}


class _Table(NamedTuple):
    title: str
    header: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    total: int


class _Picture(NamedTuple):
    caption: str
    wide: str
    narrow: str


class _Section(NamedTuple):
    title: str | None
    account: Account
    pictures: list[_Picture]
    tables: list[_Table]


@cache
def _template(name: str) -> Any:
    from jinja2 import Environment, PackageLoader

    loader = PackageLoader(__package__ or "", "templates")
    environment = Environment(loader=loader, autoescape=True, trim_blocks=True)
    return environment.get_template(name, globals={"as_table": _table})


def _table(title: str, frame: pl.DataFrame, most: int = _MOST_ROWS) -> _Table:
    frame = without_empty_columns(frame)
    rows = [list(map(cell, row, frame.columns)) for row in frame.head(most).iter_rows()]
    header = [name.replace("_", " ") for name in frame.columns]
    return _Table(title, header, [dtype != pl.String for dtype in frame.dtypes], rows, len(frame))


def _steps_table(clock: Estimate, most: int = _MOST_ROWS) -> _Table:
    frame = tables.steps(clock)
    return _table("Steps", frame.rename({"width": "width (days)"} if clock.is_dated else {}), most)


def notebook_view(clock: Estimate, title: str) -> str:
    table = None
    if descent.has_steps(clock):
        table = _steps_table(clock, _NOTEBOOK_ROWS)._replace(title=title)
    elif not clock.why_void(Figure.GENERATIONS):
        table = _table(title, tables.generations_in_brief(clock), _NOTEBOOK_ROWS)
    return _notebook(words.account(clock), table)


def notebook_view_of_many(clocks: Batch) -> str:
    account, overview = batch_words.account(clocks), tables.largest_first(tables.summary(clocks))
    table = _table("The cascades, largest first", overview, _NOTEBOOK_ROWS)
    return _notebook(account, table if clocks.estimates else None)


def notebook_view_of_influence(view: View) -> str:
    account, shown = influence_words.account(view), _influence_tables(view, _NOTEBOOK_ROWS)
    opening = f"{account.verdict} {account.findings[0]}"
    return _notebook(account._replace(verdict=opening), shown[0] if shown else None)


def notebook_view_of_effect(view: effect_words.View) -> str:
    return _notebook(effect_words.account(view), None)


def _notebook(account: Account, table: _Table | None) -> str:
    return str(_template("notebook.html").render(account=account, table=table))


def _picture(caption: str, draw: Callable[[Any], Any], height: float = 0.42) -> _Picture:
    """Drawn twice, since text that suits a laptop shrinks to nothing on a phone."""
    from matplotlib import figure as figures

    def encoded(width: float, tall: float) -> str:
        figure, image = figures.Figure((width, tall), layout="constrained"), io.BytesIO()
        draw(figure.subplots())
        figure.savefig(image, format="png", dpi=170, metadata={"Software": None})
        return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()

    return _Picture(caption, encoded(8, 8 * height), encoded(3.9, 3.9 * max(0.8, height)))


def _has_dates(clock: Estimate, graph: ig.Graph | None) -> bool:
    """Whether those of the clock's contacts are still on the graph."""
    from .timeline import spells

    with suppress(InputError):
        return not spells(clock, graph).is_empty()
    return False


def _captions(clock: Estimate, graph: ig.Graph | None) -> dict[str, str]:
    """The plots that this clock has something to show in."""
    from .curves import MOST_BANDS
    from .lineage_plots import links

    event, has_steps = clock.wording.event, descent.has_steps(clock)
    if clock.why_void(Figure.GENERATIONS):
        return {"generations": f"The {event} over time."}
    captions = {"generations": f"The {event} over time, by likeliest generation."}
    if has_steps and clock.method == "delay":
        bands = " Every other step is shaded." * (1 < clock.n_steps <= MOST_BANDS)
        captions["incidence"] = f"The same curve, with the steps numbered above it.{bands}"
    if descent.supports(clock, Figure.INFECTORS) and descent.has_pairs(clock):
        parents, _, is_outdone = links(clock)
        dotted = " Where it is dotted, an unrecorded infector is likelier still."
        captions["tree"] = (
            "Who infected whom. A line comes from the likeliest contact, and is fainter the "
            "less likely that contact is."
            + dotted * bool(is_outdone[parents >= 0].any())
            + " Traced links are orange, and inferred ones grey."
            * bool(clock.has_origin(Origin.TRACED).any())
        )
        if _has_dates(clock, graph):
            captions["timeline"] = (
                "The timeline. A bar shows where and when each had contacts, a dot is its recorded "
                "time, and an arrow comes from its likeliest contact."
            )
    if words.with_pairs([clock]) and not descent.repeats_the_delay([clock]):
        captions["serial"] = "The serial interval, with each pair weighted by its probability."
    if descent.supports(clock, Figure.R) and clock.n_generations > 1:
        ongoing = " It allows for offspring that are still to come." * (clock.matured is not None)
        captions["r"] = (
            f"R by the time of the infector: the {event} that each caused on average, with a 90% "
            f"interval.{ongoing}"
        )
        captions["instantaneous"] = (
            f"The instantaneous R: the {event} of each period, over what the earlier ones would "
            "cause if R were 1. It has a 90% interval."
        )
    if clock.expected is not None and clock.method != "delay" and clock.n_steps > 1:
        captions["sizes"] = "Each step's size, and what the model expects from the step before."
    if clock.confidence is not None and clock.confidence.min(initial=1) < 0.995:
        captions["confidence"] = (
            "The probability that each boundary is exactly right, if the model holds."
        )
    if (
        has_steps
        and graph is not None
        and graph.ecount()
        and graph.vcount() == clock.cascade.n_vertices <= 1000
    ):
        others = " Grey vertices have no time." * (clock.cascade.size < graph.vcount())
        captions["graph"] = f"The graph, coloured by step.{others}"
    return captions


def _effect_pictures(view: effect_words.View | None) -> list[_Picture]:
    from . import effect_plots

    if view is None or view.effect.curves is None or not view.effect.is_informative:
        return []
    captions = {
        "lag": "The hazard ratio per neighbour, by the time since that neighbour's own event.",
        "count": "The hazard ratio by the number of earlier neighbours.",
    }
    return [
        _picture(
            f"{caption} The lines are 95% intervals.", partial(effect_plots.plot, view, kind=kind)
        )
        for kind, caption in captions.items()
    ]


def _driver_pictures(clocks: list[Estimate]) -> list[_Picture]:
    """Of clocks that were fitted together."""
    from . import driver_plots

    pictures = []
    if n_rows := len(drivers.coefficients(clocks[0])):
        caption = "The hazard ratios of the covariates. The lines are 95% intervals."
        pictures.append(
            _picture(caption, partial(driver_plots.forest, clocks), 0.12 + 0.055 * n_rows)
        )
    if drivers.dispersion(clocks[0]) and descent.supports(clocks[0], Figure.INFECTORS):
        caption = f"The {clocks[0].wording.event} by the number of others that each caused."
        pictures.append(_picture(caption, partial(driver_plots.offspring, clocks), 0.35))
    return pictures


def _driver_tables(clocks: list[Estimate], graph: ig.Graph | None) -> list[_Table]:
    """The ratios, and the attack rates by each category that is still on the `graph`."""
    rows = drivers.coefficients(clocks[0])
    shown = [_table("Hazard ratios", drivers.table(clocks[0]))] if rows else []
    is_quotable = not (clocks[0].why_void(Figure.P_EDGE) or model_words.is_case_list(clocks[0]))
    if graph is not None and is_quotable:
        terms = (own.term for own in rows if own.level and own.role != "infectivity")
        for term in dict.fromkeys(terms):
            with suppress(InputError):
                title = f"Secondary attack rates by {term}, with 95% intervals"
                shown.append(_table(title, attack.table(clocks, graph, term)))
    return shown


def _checks(clock: Estimate) -> list[_Table]:
    title = f"Does the model fit? The {clock.wording.event} observed, and those that it expects"
    return [] if clock.checks is None else [_table(title, goodness.table(clock))]


def _effect(view: effect_words.View) -> _Section:
    shown = [
        _table("By lag (days)" if view.is_dated else "By lag", effect_words.by_lag(view)),
        _table("By the number of earlier neighbours", effect_words.by_count(view)),
    ]
    return _Section(
        None, effect_words.account(view), _effect_pictures(view), shown * view.effect.is_informative
    )


def _one(
    clock: Estimate, graph: ig.Graph | None, title: str | None = None, in_pool: bool = False
) -> _Section:
    """With a `title` it is one of several, and brief."""
    from . import plots

    pictures = [
        _picture(
            caption, partial(plots.plot, clock, kind=kind, graph=graph), _HEIGHTS.get(kind, 0.35)
        )
        for kind, caption in _captions(clock, graph).items()
        if title is None or kind in ("generations", "tree")
    ]
    shown = []
    if not clock.why_void(Figure.GENERATIONS):
        shown.append(_table("Generations", tables.generations_in_brief(clock)))
    if title is None:
        pictures = _effect_pictures(effect_words.View.of(clock)) + pictures
        pictures += _driver_pictures([clock])
        shown = _driver_tables([clock], graph) + shown + _checks(clock)
        if len(chief := tables.spreaders(clock, _TOP_SPREADERS)):
            shown.append(_table("The top spreaders", chief))
        if descent.has_steps(clock):
            shown.append(_steps_table(clock))
        shown.append(_table(clock.wording.event.capitalize(), _cases(clock), 25))
    else:  # in a pool it is that of all the cascades, and is told with those
        clock = replace(clock, effect=None, drivers=None if in_pool else clock.drivers)
    return _Section(title, words.account(clock), pictures, shown)


def _cases(clock: Estimate) -> pl.DataFrame:
    if clock.why_void(Figure.INFECTORS):
        return tables.vertices(clock).select("vertex", "time")
    if not descent.is_known(clock):
        return tables.vertices(clock).drop("index")
    origin = pl.when("traced").then(pl.lit("traced")).when("imported").then(pl.lit("imported"))
    return tables.ancestry(clock).select(
        "vertex",
        "time",
        "generation",
        likeliest_contact="contact",
        probability="contact_probability",
        origin=pl.lit(None) if clock.origins is None else origin.otherwise(pl.lit("inferred")),
    )


def _many(
    clocks: Batch, graph: ig.Graph | None = None, in_detail: int = _MOST_CASCADES_IN_DETAIL
) -> list[_Section]:
    from . import batch_plots

    summary, estimates, pictures, shown = tables.summary(clocks), clocks.estimates, [], []
    overview = tables.largest_first(summary)
    if summary["generations"].count():
        draw = partial(batch_plots.plot, clocks, kind="generations")
        pictures.append(_picture("The size of each cascade, and its number of generations.", draw))
    if estimates:
        shown.append(_table("The cascades, largest first", overview))
    if clocks.is_pooled:
        first = next(iter(estimates.values()))
        pictures = _effect_pictures(effect_words.View.of(first)) + pictures
        pictures += _driver_pictures(list(estimates.values()))
        shown = _driver_tables(list(estimates.values()), graph) + shown + _checks(first)
    if clocks.shared is not None:
        shown.insert(0, _table("The shared clock", clocks.shared))
    if clocks.errors:
        shown.append(
            _table("Cascades without a clock", summary.select("cascade", "error").drop_nulls())
        )
    largest = overview["cascade"].head(in_detail)
    details = [_one(estimates[name], None, f"Cascade {name}", clocks.is_pooled) for name in largest]
    return [_Section(None, batch_words.account(clocks), pictures, shown), *details]


def _influence_tables(view: View, most: int) -> list[_Table]:
    shown = []
    if view.score is not None:
        shown.append(_table("On held-out cascades, in nats per event", view.score.table))
    if not view.void:
        shown.append(
            _table(
                "The arcs, ranked by the lower end of their intervals", view.strongest_arcs, most
            )
        )
        senders = view.vertices.sort("p_out", descending=True, maintain_order=True)
        shown.append(_table("The vertices that would infect the most neighbours", senders, most))
    return shown


def _influence(view: View) -> list[_Section]:
    from . import influence_plots

    captions = {}
    if view.score is not None:
        captions["score"] = (
            "How much better each rule predicts who is infected next than a random draw, on "
            "cascades that it was not learned from. The lines are 90% intervals."
        )
    if not view.void:
        captions["arcs"] = "Each arc's probability of transmission."
    pictures = [
        _picture(caption, partial(influence_plots.plot, view, kind=kind))
        for kind, caption in captions.items()
    ]
    overview = _many(view.clocks, in_detail=0)[0]._replace(title="The cascades' clocks")
    own = _Section(None, influence_words.account(view), pictures, _influence_tables(view, 25))
    return [own, overview._replace(account=overview.account._replace(warnings=[]))]


def render(
    result: Estimate | Batch | View | effect_words.View,
    graph: ig.Graph | None,
    title: str,
    credit: str | None,
) -> str:
    if isinstance(result, Estimate):
        sections = [_one(result, graph)]
    elif isinstance(result, effect_words.View):
        sections = [_effect(result)]
    else:
        sections = _influence(result) if isinstance(result, View) else _many(result, graph)
    return str(
        _template("page.html").render(
            title=title, sections=sections, credit=credit, version=__version__
        )
    )
