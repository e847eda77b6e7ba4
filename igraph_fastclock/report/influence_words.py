"""Learned influence in plain words."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import polars as pl

from ..core.estimate import Batch, Estimate
from ..core.findings import Figure
from ..core.words import count, listed
from ..methods.influence import rules
from ..methods.influence.scales import InSteps, InTicks
from ..methods.influence.study import Study
from ..models import DelayCascade
from .influence_tables import BEATEN, BETTER, TIED
from .words import Account

_IN_A_SENTENCE = {
    rules.POPULARITY: "popularity alone",
    rules.NEIGHBOURS: "the count of adopted neighbours",
    rules.RAW_TIMES: "the same learner on raw times",
    rules.ORDER: "the same learner on order alone",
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
        """In a pool, all have the same verdict, warnings and wording."""
        return next(iter(self.clocks.estimates.values()))

    @property
    def strongest_arcs(self) -> pl.DataFrame:
        """By the lower end of the interval, so that a lucky try or two does not come first."""
        return self.arcs.sort("low", descending=True, maintain_order=True)

    @property
    def void(self) -> str | None:
        """Why the probabilities must not be quoted, if they must not."""
        reason = self.any_clock.why_void(Figure.P_EDGE)
        return reason and reason.replace("this cascade", "these cascades")


def _outcomes(table: pl.DataFrame) -> str:
    def having(outcome: str) -> list[str]:
        return [_IN_A_SENTENCE[rule] for rule in table.filter(outcome=outcome)["rule"]]

    if table["lead_low"][1] is None:
        return "That is too few cascades to say whether it beats the simple rules."
    if len(having(BEATEN)) == len(_IN_A_SENTENCE):
        best = table[1:].sort("lead").row(0, named=True)
        return (
            f"That beats every simple rule, and the best of them, {_IN_A_SENTENCE[best['rule']]}, "
            f"by {best['lead']:.3f} (90% interval {best['lead_low']:.3f} to "
            f"{best['lead_high']:.3f})."
        )
    openings = {BETTER: "It loses to", TIED: "It cannot be told from", BEATEN: "It beats"}
    told = [f"{opening} {listed(having(key))}." for key, opening in openings.items() if having(key)]
    return " ".join(["That does not beat every simple rule.", *told])


def _held_out(view: View) -> list[str]:
    if view.score is None:
        return ["It has not been scored on held-out cascades, which would show if it predicts."]
    table, gains = view.score.table, dict(view.score.table.select("rule", "gain").rows())
    gain, low, high = table.row(0)[1:4]
    interval = "" if low is None else f" (90% interval {low:.3f} to {high:.3f})"
    return [
        f"On {count(view.score.n_cascades, 'held-out cascade')}, it says who falls next better "
        f"than a random draw by {gain:.3f} nats per event{interval}. {_outcomes(table)}",
        f"The vertices' own rates alone give {gains[rules.POPULARITY]:.3f}, and with the arcs but "
        f"no time scale {gains[rules.ORDER]:.3f}, so the time scale is worth "
        f"{gain - gains[rules.ORDER]:z.3f}.",
    ]


def _probabilities(view: View) -> list[str]:
    learned, event = view.study.learned, view.any_clock.wording.event
    tried = view.arcs.filter(pl.col("tries") > 0)
    if view.void:
        return [
            f"No figure is given for the probabilities, since {view.void}. Those in the table "
            "serve at most to rank the arcs."
        ]
    if tried.is_empty():
        return ["No arc was ever tried, so the probabilities are mere guesses."]
    lowest, highest = np.quantile(tried["p"].to_numpy(), [0.1, 0.9])
    found = [
        f"The {len(tried):,} arcs that were tried transmit with probability "
        f"{tried['p'].to_numpy().mean():.2g} on average, and four in five are estimated between "
        f"{lowest:.2g} and {highest:.2g}. The median arc among them was tried in "
        f"{count(round(np.median(tried['tries'].to_numpy())), 'cascade')}, and the fewer an arc's "
        "tries, the more its estimate follows its sender's and its receiver's other arcs.",
    ]
    if (from_outside := learned.n_from_outside / max(1, learned.n_cases)) >= 0.005:
        found.append(
            f"About {from_outside:.0%} of the later {event} came from outside the graph, or by "
            "routes that it lacks."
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
        return ["An arc can transmit in the step after its source's, by the pooled clocks."]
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
    verdict = (
        f"A probability of transmission for each of {count(len(view.arcs), 'arc')}, learned from "
        f"{count(len(clocks), 'cascade')} with {events}."
    )
    warnings = [f"over all cascades, {warning}" for warning in first.warnings]
    if view.clocks.errors:
        warnings.append(f"{len(view.clocks.errors):,} more had no clock, and were left out")
    return Account(verdict, warnings, [*_held_out(view), *_probabilities(view)], _method(view))
