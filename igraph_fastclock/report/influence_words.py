"""Learned influence in plain words."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import polars as pl

from ..core.estimate import Batch, Estimate
from ..core.findings import MISFITS, Figure
from ..core.words import count, listed
from ..methods.influence import rules
from ..methods.influence.learn import LIKELY
from ..methods.influence.scales import InSteps, InTicks
from ..methods.influence.study import Study
from ..models import DelayCascade
from .account import Account, Row, small_table
from .influence_tables import BEATEN, BETTER, TIED
from .words import COARSE, SEPARATE, UNEXPLAINED, with_its_word

_IN_A_SENTENCE = {
    rules.POPULARITY: "popularity alone",
    rules.NEIGHBOURS: "the count of adopted neighbours",
    rules.RAW_TIMES: "the same method with each timestamp as a step",
    rules.ORDER: "the same method on the order of the times alone",
}
_MEANINGS: dict[str | None, str] = {
    "steps": f"{SEPARATE}. ",
    "overlapping": "The generations overlap in time. ",
    "coarse": f"{COARSE}. ",
    "unexplained": f"{UNEXPLAINED}. ",
}


class Score(NamedTuple):
    table: pl.DataFrame
    n_cascades: int


class View(NamedTuple):
    """All that the words, the plots and the page are made from."""

    arcs: pl.DataFrame
    vertices: pl.DataFrame
    study: Study
    clocks: Batch
    score: Score | None

    @property
    def any_clock(self) -> Estimate:
        """In a pool, all have the same verdict, warnings and wording.

        Where the pool's model does not fit, that is for taking all arcs to be alike.
        """
        return next(iter(self.clocks.estimates.values())).without(MISFITS.values())

    @property
    def is_inferred(self) -> bool:
        return self.study.learned.p_arc is not None

    @property
    def tried_arcs(self) -> pl.DataFrame:
        """If the graph was inferred, only the likely ones."""
        return self.arcs.filter(pl.col("tries") > 0, pl.col("p_arc") > LIKELY)

    @property
    def strongest_arcs(self) -> pl.DataFrame:
        """By the lower end of the interval, so that a lucky try or two does not come first."""
        shown = self.arcs if self.is_inferred else self.arcs.drop("p_arc")
        return shown.sort("low", descending=True, maintain_order=True)

    @property
    def void(self) -> str | None:
        """Why the probabilities must not be quoted, if they must not."""
        reason = self.any_clock.why_void(Figure.P_EDGE)
        return reason and reason.replace("this cascade", "these cascades")


def _closest_rule(table: pl.DataFrame) -> pl.DataFrame:
    """The row of the simple rule over which ours, in the first row, has the smallest lead."""
    return table[1:].sort("lead").head(1)


def _outcomes(table: pl.DataFrame) -> str:
    def having(outcome: str) -> list[str]:
        return [_IN_A_SENTENCE[rule] for rule in table.filter(outcome=outcome)["rule"]]

    if table["lead_low"][1] is None:
        return "There are too few cascades to say whether it beats the simple rules."
    if len(having(BEATEN)) == len(_IN_A_SENTENCE):
        closest = _IN_A_SENTENCE[_closest_rule(table)["rule"][0]]
        return f"It beats every simple rule, and the closest is {closest}."
    openings = {BETTER: "It loses to", TIED: "It is too close to call against", BEATEN: "It beats"}
    told = [f"{opening} {listed(having(key))}." for key, opening in openings.items() if having(key)]
    return " ".join(["It does not beat every simple rule.", *told])


def _held_out(view: View) -> list[str]:
    if view.score is None:
        return [
            "The model has not been scored on held-out cascades, which would show if it predicts."
        ]
    table, gains = view.score.table, dict(view.score.table.select("rule", "gain").rows())
    return [
        f"On {count(view.score.n_cascades, 'held-out cascade')}, the model was scored by its gain "
        f"over a random draw in predicting who is infected next. {_outcomes(table)}",
        f"The vertices' own rates alone gain {gains[rules.POPULARITY]:.3f} nats per event. With "
        f"the arcs but no time scale the gain is {gains[rules.ORDER]:.3f}, so the time scale adds "
        f"{gains[rules.OURS] - gains[rules.ORDER]:z.3f}.",
        *_hits(table),
    ]


def _hits(table: pl.DataFrame) -> list[str]:
    if "hits_10" not in table.columns:  # it was scored by an earlier release
        return []
    ours, theirs = table.select("hits_10", "hits_100").head(2).rows()
    return [
        f"The next case was among its 10 likeliest {ours[0]:.1%} of the time, and among its 100 "
        f"likeliest {ours[1]:.1%}. For popularity alone those are {theirs[0]:.1%} and "
        f"{theirs[1]:.1%}."
    ]


def _of_the_inferred(view: View) -> list[str]:
    if not view.is_inferred:
        return []
    return [
        f"No graph was given. Of {count(len(view.arcs), 'pair')} that could be arcs, "
        f"{len(view.tried_arcs):,} are more likely than not to exist, and p_arc has the chance of "
        "each. The verdict is on those arcs, which were chosen to fit the same cascades, so only "
        "a score on other cascades can show that they are real. An unreported case makes its "
        "infector look like a neighbour of those whom it infected."
    ]


def _estimates(view: View) -> list[Row]:
    rows, tried = [], view.tried_arcs["p"].to_numpy()
    if len(tried) and not view.void:
        n = f"{count(len(tried), 'arc')} tried"
        rows.append(Row("mean transmission probability", f"{tried.mean():.2g}", None, n))
    if view.score is not None:
        table, n = view.score.table, count(view.score.n_cascades, "cascade")
        closest = _closest_rule(table).select("lead", "lead_low", "lead_high")
        for quantity, (value, low, high) in (
            ("held-out gain, in nats per event", table.select("gain", "low", "high").row(0)),
            ("lead over the best simple rule", closest.row(0)),
        ):
            interval = None if low is None else f"{low:z.3f} to {high:z.3f}"
            rows.append(Row(quantity, f"{value:z.3f}", interval, n))
    return rows


def _probabilities(view: View) -> list[str]:
    learned, event = view.study.learned, view.any_clock.wording.event
    tried = view.tried_arcs
    if view.void:
        return [
            f"No figure is given for the probabilities, since {view.void}. The fitted values "
            "can at most rank the arcs."
        ]
    if tried.is_empty() and view.is_inferred:
        return ["No pair of vertices is more likely than not to be an arc."]
    if tried.is_empty():
        return ["No arc was ever tried, so the probabilities are only guesses."]
    lowest, highest = np.quantile(tried["p"].to_numpy(), [0.1, 0.9])
    found = [
        f"Four in five of the arcs that were tried have an estimate between {lowest:.2g} and "
        f"{highest:.2g}. The median arc was tried in "
        f"{count(round(np.median(tried['tries'].to_numpy())), 'cascade')}. The fewer an arc's "
        "tries, the more its estimate leans on its sender's and its receiver's other arcs.",
    ]
    if (from_outside := learned.n_from_outside / max(1, learned.n_cases)) >= 0.005:
        found.append(
            f"About {from_outside:.0%} of the {event} after the sources came from outside the "
            "graph, or through contacts that it does not record."
        )
    if learned.p_reported < 0.995:
        found.append(
            f"The probabilities allow for about {1 - learned.p_reported:.0%} of the vertices being "
            "unreported or immune in each cascade."
        )
    return found


def _method(view: View) -> list[str]:
    (setting, scale, _), clock = view.study, view.any_clock
    if isinstance(scale, InSteps):
        return ["An arc can transmit only in the step after its source was infected."]
    if not isinstance(scale, InTicks):
        return [
            "Only the order of the times is used, since that predicted better than any delay when "
            "half of the cascades were set aside in turn."
        ]
    assert isinstance(setting.model, DelayCascade)
    if clock.why_void(Figure.SERIAL_INTERVAL):
        return ["An arc transmits after a delay."]
    median = scale.median * (setting.model.tick or 1)
    found = [f"An arc transmits after a delay, whose median is {clock.duration(median)}."]
    if clock.verdict == "coarse":
        found.append(
            "One recorded time can hold several generations. Their likeliest order is taken as "
            "known, so the intervals are too narrow."
        )
    return found


def account(view: View) -> Account:
    clocks, first = view.clocks.estimates, view.any_clock
    events = first.wording.events(sum(clock.cascade.size for clock in clocks.values()))
    arcs = count(len(view.arcs), "possible arc" if view.is_inferred else "arc")
    opening = (
        f"A transmission probability for each of {arcs} was learned from "
        f"{count(len(clocks), 'cascade')} with {events}."
    )
    warnings = [f"over all cascades, {warning}" for warning in first.warnings]
    if view.clocks.errors:
        warnings.append(
            f"{len(view.clocks.errors):,} more cascades had no clock, and were left out"
        )
    return Account(
        with_its_word(first.verdict, _MEANINGS.get(first.verdict, "") + opening),
        warnings,
        small_table(_estimates(view), level=90),
        [*_held_out(view), *_of_the_inferred(view), *_probabilities(view)],
        _method(view),
    )
