"""What follows from who infected whom: the serial interval, and the shape of the tree."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..core.errors import InputError
from ..core.estimate import Estimate
from ..core.findings import Figure
from ..core.lineage import Infectors, depths
from ..core.types import Array
from ..methods.descent.to_come import to_come
from ..methods.numerics import NEARLY_ZERO
from ..methods.thresholds import MOST_PER_TICK
from ..models.delay import median_delay

_LEAST_IN_OWN_STEP = 0.6
_FEWEST_PAIRS = 0.5
_FEWEST_TO_FIT = 2.5  # pairs, for a delay with two parameters


def is_known(clock: Estimate) -> bool:
    return clock.infectors is not None and not clock.ties_shuffled


def supports(clock: Estimate, figure: Figure) -> bool:
    """Whether a figure that follows from the infectors can be worked out, and is safe to quote."""
    return is_known(clock) and not clock.why_void(figure)


def has_pairs(clock: Estimate) -> bool:
    """Whether any case is put down to a neighbour."""
    return bool(infectors(clock).chances.sum() >= _FEWEST_PAIRS)


def check_in_place(clock: Estimate) -> None:
    if clock.ties_shuffled:
        raise InputError(
            "the vertices have moved since the clock was stored, and cannot be told apart well "
            "enough to say who infected whom; estimate it again"
        )


def infectors(clock: Estimate) -> Infectors:
    check_in_place(clock)
    if clock.infectors is None:
        raise InputError(
            "this clock does not know who infected whom: it was built from boundaries alone, "
            "stored by the first release, or its graph's edges have changed; estimate it again"
        )
    return clock.infectors.get()


def share_in_own_step(clock: Estimate) -> float:
    """The expected share of the cases whose generation is their step."""
    return 1.0 if clock.ancestry is None else clock.ancestry.share_in(clock.step_of_event)


def generations_overlap(clock: Estimate) -> bool:
    """Whether the steps, which are the best that a clock can do, are not the generations."""
    if clock.ancestry is None:
        return False
    if clock.verdict == "coarse":
        return True
    too_many = clock.n_steps > clock.n_generations + 1
    return bool(too_many or share_in_own_step(clock) < _LEAST_IN_OWN_STEP)


def has_steps(clock: Estimate) -> bool:
    """Whether the steps are worth showing."""
    return not clock.why_void(Figure.STEPS) and not generations_overlap(clock)


class SerialInterval(NamedTuple):
    """The lag from infector to infected; `low` and `high` are a 95% interval for its mean."""

    mean: float
    sd: float
    median: float
    low: float
    high: float


def lags(clock: Estimate) -> tuple[Array, Array]:
    """Of the pairs of neighbours, with their chances; or lacking any, of the unrecorded routes."""
    found, times = infectors(clock), clock.cascade.per_event(clock.cascade.elapsed)
    if not has_pairs(clock):
        return found.route_lags, found.route_cases
    if len(found.hidden_lags):
        return found.hidden_lags, found.hidden_pairs
    chances = found.chances.astype(float)
    if clock.matured is not None and (is_mature := clock.matured[found.candidates] == 1).any():
        chances *= is_mature | (clock.method == "delay")
    if clock.undated is not None:
        chances *= ~(clock.undated[found.heads] | clock.undated[found.candidates])
    return times[found.heads] - times[found.candidates], chances


def _doubt_of_delay(clock: Estimate) -> tuple[float, float]:
    """Coarse times hide the lags, which are then as uncertain as the delay: by these shares."""
    if clock.verdict != "coarse" or not getattr(clock.model, "delay_interval", None):
        return 0, 0
    low, high = np.divide(clock.model.delay_interval, median_delay(clock.model))
    return 1 - low, high - 1


def repeats_the_delay(clocks: list[Estimate]) -> bool:
    """Whether a delay that was given, and not the times, decides most of the lags' variance."""
    first = clocks[0] if clocks else None
    if first is None or first.method != "delay":
        return False
    if first.n_fitted != 0 and getattr(first.model, "delay_interval", None):
        return False
    if first.verdict == "coarse":
        return True
    within, every = 0.0, [lags(clock) for clock in clocks]
    for clock, (values, weights) in zip(clocks, every, strict=True):
        if not len(infectors(clock).hidden_lags):
            heads = infectors(clock).heads
            means = np.bincount(heads, weights * values) / (
                np.bincount(heads, weights) + NEARLY_ZERO
            )
            within += weights @ (values - means[heads]) ** 2
    values, weights = map(np.concatenate, zip(*every, strict=True))
    return bool(
        2 * within > weights @ (values - weights @ values / (weights.sum() + NEARLY_ZERO)) ** 2
    )


def is_censored(clock: Estimate) -> bool:
    """Whether long lags are missing from its pairs. Under steps `lags` leaves the late ones out."""
    return clock.matured is not None and clock.method == "delay"


def _completed(clocks: list[Estimate], values: Array, weights: Array) -> tuple[Array, Array, Array]:
    """Add the pairs still to come to the lags `values`, whose pairs are `weights`.

    Also returns how far below and above its estimate the mean may lie for that, at 95%.
    """
    first = clocks[0]
    tick = getattr(first.model, "tick", None) or first.cascade.tick
    ages = np.concatenate(
        [c.cascade.per_event(c.cascade.elapsed[-1] - c.cascade.elapsed) for c in clocks]
    )
    if first.verdict == "coarse":  # a case lies anywhere in its tick, and the lags are finer
        ages, tick = ages + tick / 2, tick / MOST_PER_TICK
    found = to_come(values / tick, weights, ages / tick)

    def means(pairs: Array) -> Array:
        return np.asarray(
            (weights @ values + pairs @ found.lags * tick) / (weights.sum() + pairs.sum(-1))
        )

    ends = np.quantile(means(found.drawn), [0.025, 0.975])
    margins = ((ends - means(found.pairs)) * [-1, 1]).clip(0)
    return np.append(values, found.lags * tick), np.append(weights, found.pairs), margins


def serial_interval(clocks: Iterable[Estimate]) -> SerialInterval | None:
    """Over the pairs of all these cascades, and if they are ongoing, those still to come."""
    clocks = list(clocks)
    pairs = [(np.empty(0), np.empty(0)), *map(lags, clocks)]
    values, weights = map(np.concatenate, zip(*pairs, strict=True))
    cases, unseen = float(weights.sum()), np.zeros(2)
    if cases < _FEWEST_PAIRS:
        return None
    if is_censored(clocks[0]) and cases >= _FEWEST_TO_FIT:
        values, weights, unseen = _completed(clocks, values, weights)
    mean = float(weights @ values / weights.sum())
    sd = math.sqrt(weights @ (values - mean) ** 2 / weights.sum())
    median = float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))
    margin = math.inf
    if cases >= 1.5:
        from scipy.special import stdtrit

        margin = float(stdtrit(cases - 1, 0.975)) * sd / math.sqrt(cases - 1)
    hidden = mean * np.max([(0, 0), *map(_doubt_of_delay, clocks)], 0)
    shorter, longer = np.hypot(margin, np.hypot(hidden, unseen))
    return SerialInterval(mean, sd, median, max(0.0, mean - float(shorter)), mean + float(longer))


def levels(depth: Array) -> list[Array]:
    """The ranks at each depth."""
    return np.split(np.argsort(depth, kind="stable"), np.bincount(depth).cumsum()[:-1])


def totals_below(parents: Array, by_depth: list[Array], values: Array) -> Array:
    """Each rank's value plus those of all its descendants."""
    totals = values.astype(float)
    for level in reversed(by_depth[1:]):
        np.add.at(totals, parents[level], totals[level])
    return totals


class Shape(NamedTuple):
    depth: int
    breadth: int  # the most vertices at one depth
    virality: float | None  # the mean distance between two vertices of one tree (Goel et al. 2016)


def shape(clock: Estimate) -> Shape:
    """Of the likeliest forest. An edge is on the path of each pair that it separates."""
    parents = infectors(clock).likeliest()[0]
    by_depth = levels(depths(parents))
    below = totals_below(parents, by_depth, np.ones(len(parents)))
    in_tree = below.copy()
    for level in by_depth[1:]:
        in_tree[level] = in_tree[parents[level]]
    pairs = (in_tree - 1).sum() / 2
    virality = float(below @ (in_tree - below) / pairs) if pairs else None
    return Shape(len(by_depth) - 1, max(map(len, by_depth)), virality)
