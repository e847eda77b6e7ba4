"""What the times count, and durations that are given in another unit."""

import datetime as dt
import re
from argparse import Namespace

from ..core.errors import InputError, warn, warn_ignored
from ..graphs.naming import WORDING
from ..io import columns
from ..io.values.bins import fixed_span
from .reading import Input

_DAYS_IN = {
    "second": 1 / 86_400,
    "minute": 1 / 1440,
    "hour": 1 / 24,
    "day": 1.0,
    "week": 7.0,
    "month": 365.25 / 12,
    "year": 365.25,
}
_HEADINGS = {
    "days": columns.DAYS,
    "weeks": columns.WEEKS,
    "months": columns.MONTHS,
    "years": columns.YEARS,
}


def name_things(flags: Namespace, data: Input) -> None:
    """Note the unit and the word for an event on the graph, and put the durations in that unit."""
    is_dated = data.events["time"].dtype.is_temporal()
    if flags.unit is not None and is_dated:
        warn_ignored("--unit", "the times are dates, which have units of their own")
    headed = [unit for unit, said in _HEADINGS.items() if said & data.time_heading]
    if len(headed) == 1 and not is_dated and WORDING["unit"] not in data.graph.attributes():
        data.graph[WORDING["unit"]] = headed[0]
    for flag, attribute in WORDING.items():
        if getattr(flags, flag) is not None:
            data.graph[attribute] = getattr(flags, flag)
    has_unit = WORDING["unit"] in data.graph.attributes()
    unit = "days" if is_dated else str(data.graph[WORDING["unit"]]) if has_unit else None
    for flag in ("delay", "incubation"):
        if (given := getattr(flags, flag, None)) is None:
            continue
        setattr(flags, flag, [_in_unit(f"--{flag}", value, unit) for value in given])
        if (
            flags.unit is None
            and headed
            and unit != "days"
            and not is_dated
            and not any(isinstance(v, str) for v in given)
        ):
            warn(
                f"--{flag} is in the unit of the times, which is {unit}; confirm that with --unit "
                f"{unit}, or if you meant days, write --{flag} {given[0]:g}d {given[1]:g}d",
                UserWarning,
            )


def _in_unit(flag: str, value: float | str, unit: str | None) -> float:
    if not isinstance(value, str):
        return value
    # A serial interval is often quoted as 5.2 days, and a span takes only whole numbers.
    match = re.fullmatch(r"(\d*\.\d+)([a-z]+)", value)
    factor, span = (float(match[1]), f"1{match[2]}") if match else (1.0, value)
    days = factor * fixed_span(span, flag) / dt.timedelta(days=1)
    if (length := _DAYS_IN.get((unit or "").lower().removesuffix("s"))) is None:
        raise InputError(
            f"{flag} {value} needs the unit of the times, which are plain numbers; say what they "
            "count with --unit, such as weeks"
        )
    return days / length
