"""The checks of a model, as a table."""

from __future__ import annotations

import numpy as np
import polars as pl

from ..core.checks import By, Check
from ..core.errors import InputError
from ..core.estimate import Estimate
from ..core.words import count

_SCHEMA = {
    "check": pl.String,
    "group": pl.String,
    "observed": pl.Float64,
    "expected": pl.Float64,
    "p_value": pl.Float64,
}
_SENDERS = (
    "infected fewer of its other contacts than expected",
    "infected about as many as expected",
    "infected more of its other contacts than expected",
)


def whole_numbers(start: float, end: float) -> str:
    """Name the whole numbers from `start` up to `end`."""
    if end == np.inf:
        return f"{start:.0f} or more"
    return f"{start:.0f}" if end <= start + 1 else f"{start:.0f} to {end - 1:.0f}"


def _group(clock: Estimate, by: By, start: float, end: float) -> str:
    if by is By.SENDER:
        return _SENDERS[(start > 0) + (start > 1)]
    if by is By.NEIGHBOURS:
        return whole_numbers(start, end)
    if start < 0:
        return "no earlier neighbour"
    if clock.method != "delay":
        is_one = end <= start + 1
        if by is By.TIME:
            return f"step{'s' * (not is_one)} {whole_numbers(start, end)}"
        return count(round(start), "step") if is_one else f"{whole_numbers(start, end)} steps"
    return f"from {clock.duration(start)}" if end == np.inf else clock.between(start, end)


def _rows(clock: Estimate, by: By, check: Check) -> list[tuple[object, ...]]:
    ends = np.append(check.starts, np.inf)[1:]
    return [
        (str(by), _group(clock, by, start, end), *figures)
        for end, start, *figures in np.column_stack((ends, *check)).tolist()
    ]


def table(clock: Estimate) -> pl.DataFrame:
    if clock.checks is None:
        raise InputError(
            "this clock has no model that was checked against the data: it was simulated, built "
            "from boundaries, or stored by an earlier release; estimate it again"
        )
    rows = [row for by, check in clock.checks.items() for row in _rows(clock, by, check)]
    return pl.DataFrame(rows, _SCHEMA, orient="row")
