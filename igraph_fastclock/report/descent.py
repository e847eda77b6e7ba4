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
from ..models.delay import median_delay

_LEAST_IN_OWN_STEP = 0.6
_FEWEST_PAIRS = 0.5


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
    if clock.undated is not None:
        chances *= ~(clock.undated[found.heads] | clock.undated[found.candidates])
    return times[found.heads] - times[found.candidates], chances


def _doubt_of_delay(clock: Estimate) -> tuple[float, float]:
    """Coarse times hide the lags, which are then as uncertain as the delay: by these shares."""
    if clock.verdict != "coarse" or not getattr(clock.model, "delay_interval", None):
        return 0, 0
    low, high = np.divide(clock.model.delay_interval, median_delay(clock.model))
    return 1 - low, high - 1


def serial_interval(clocks: Iterable[Estimate]) -> SerialInterval | None:
    """Over the pairs of all these cascades."""
    clocks = list(clocks)
    pairs = [(np.empty(0), np.empty(0)), *map(lags, clocks)]
    values, weights = map(np.concatenate, zip(*pairs, strict=True))
    cases = float(weights.sum())
    if cases < _FEWEST_PAIRS:
        return None
    mean = float(weights @ values) / cases
    sd = math.sqrt(weights @ (values - mean) ** 2 / cases)
    median = float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))
    margin = math.inf
    if cases >= 1.5:
        from scipy.special import stdtrit

        margin = float(stdtrit(cases - 1, 0.975)) * sd / math.sqrt(cases - 1)
    shorter, longer = np.hypot(margin, mean * np.max([(0, 0), *map(_doubt_of_delay, clocks)], 0))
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
