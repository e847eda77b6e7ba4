"""The effect of an infected neighbour, as tables and in plain words."""

from __future__ import annotations

import math
from typing import NamedTuple

import polars as pl

from ..core.effect import Curves, Effect, Ratio
from ..core.estimate import Estimate
from ..core.words import Wording, number
from ..methods.thresholds import SIGNIFICANT
from .account import LEAST_P, Account, Row, small_table

ASSOCIATION = (
    "A hazard ratio is an association, and need not be contagion. Neighbours who are alike, or who "
    "share a cause, would show one too."
)


class View(NamedTuple):
    """An effect, with what its words need to know of the data."""

    effect: Effect
    wording: Wording
    is_dated: bool

    @classmethod
    def of(cls, clock: Estimate) -> View | None:
        """None unless the clock has an effect that says something."""
        if clock.effect is None or not clock.effect.is_informative:
            return None
        return cls(clock.effect, clock.wording, clock.is_dated)

    @property
    def curves(self) -> Curves:
        assert self.effect.curves is not None
        return self.effect.curves.get()

    @property
    def lately(self) -> str:
        window = self.wording.duration(self.effect.window, self.is_dated)
        return f"in the last {window.removeprefix('1 ')}"


def by_lag(view: View) -> pl.DataFrame:
    names = "lag_from", "lag_to", *Ratio._fields
    return pl.DataFrame(dict(zip(names, view.curves.by_lag.T, strict=True)))


def by_count(view: View) -> pl.DataFrame:
    columns = dict(zip(("neighbours", *Ratio._fields), view.curves.by_count.T, strict=True))
    return pl.DataFrame(columns).fill_nan(None).cast({"neighbours": pl.Int64})


def in_words(ratio: Ratio) -> tuple[str, str]:
    """Return the estimate and its interval, saying so where the data do not bound either."""
    estimate = number(ratio.ratio) if 0 < ratio.ratio < math.inf else "not bounded"
    if ratio.high == math.inf:
        return estimate, f"above {number(ratio.low)}" if ratio.low else "any value"
    if not ratio.low:
        return estimate, f"below {number(ratio.high)}"
    return estimate, f"{number(ratio.low)} to {number(ratio.high)}"


def _named(view: View) -> dict[str, Ratio]:
    effect = view.effect
    return {
        "each earlier neighbour": effect.ever,
        f"each neighbour {view.lately}": effect.lately,
        "having any earlier neighbour": effect.at_all,
    }


def rows(view: View) -> list[Row]:
    return [
        Row(f"hazard ratio for {name}", *in_words(ratio), view.wording.events(view.effect.n_cases))
        for name, ratio in _named(view).items()
        if not math.isnan(ratio.ratio)
    ]


def lead(view: View) -> str:
    """Give the outcome of the test in one sentence, with the first ratio that shows it."""
    effect, among = view.effect, "Among vertices of one degree"
    test = f"p < {LEAST_P}" if effect.p_value < LEAST_P else f"p = {effect.p_value:.2g}"
    if effect.p_value >= SIGNIFICANT:
        return f"{among}, there is no sign that an earlier neighbour changes the hazard ({test})."
    name, ratio = max(_named(view).items(), key=lambda item: (item[1].low > 1, item[1].high < 1))
    estimate, interval = in_words(ratio)
    if not 0 < ratio.ratio < math.inf:
        return f"{among}, {name} multiplies the hazard by a factor {interval} ({test})."
    return f"{among}, {name} multiplies the hazard by {estimate} (95% interval {interval}; {test})."


def account(view: View) -> Account:
    method = (
        "The ratios are from Cox's model, with a free baseline hazard for each cascade, degree and "
        "time. The test is of these three together."
    )
    if view.effect.is_informative:
        return Account(lead(view), [], small_table(rows(view)), [ASSOCIATION], [method])
    nothing = (
        f"The graph says nothing of these {view.wording.event}, since those who can be compared "
        "all had the same exposure, as on a complete graph or within a household."
    )
    return Account(nothing, [], small_table([]), [], [])
