"""The hazard ratios of covariates and the dispersion, as a table and in plain words."""

from __future__ import annotations

import math

import polars as pl

from ..core.drivers import Coefficient, Dispersion, is_distance
from ..core.effect import Ratio
from ..core.estimate import Estimate
from ..core.findings import Figure
from ..core.words import listed, number
from ..methods.thresholds import MARKED_DISPERSION
from .account import Row
from .effect_words import in_words

_SCHEMA = {
    **dict.fromkeys(("role", "term", "level"), pl.String),
    **dict.fromkeys(Ratio._fields, pl.Float64),
    "cases": pl.Int64,
}
_MOST_CAUSED = 0.8  # the share of transmission by which the field describes superspreading


def was_asked(clock: Estimate, figure: Figure) -> bool:
    """Whether a figure is one that this clock would have, were it not void."""
    found = clock.drivers
    if figure is Figure.RATIOS:
        return bool(found and found.coefficients)
    return figure is not Figure.DISPERSION or bool(found and found.dispersion)


def coefficients(clock: Estimate) -> tuple[Coefficient, ...]:
    """Those that are safe to quote."""
    is_sound = clock.drivers is not None and not clock.why_void(Figure.RATIOS)
    return clock.drivers.coefficients if clock.drivers and is_sound else ()


def dispersion(clock: Estimate) -> Dispersion | None:
    """None unless it is safe to quote."""
    return None if clock.why_void(Figure.DISPERSION) else clock.drivers and clock.drivers.dispersion


def table(clock: Estimate) -> pl.DataFrame:
    rows = clock.drivers.coefficients if clock.drivers else ()
    if clock.why_void(Figure.RATIOS):
        rows = tuple(own._replace(ratio=math.nan, low=math.nan, high=math.nan) for own in rows)
    return pl.DataFrame(list(rows), _SCHEMA, orient="row").fill_nan(None)


def is_reference(own: Coefficient) -> bool:
    return math.isnan(own.low)


def share_causing_most(k: float) -> float:
    """Return the share of the cases that are expected to cause 80% of the others.

    It is read off the Lorenz curve of a gamma distribution, as by Lloyd-Smith and others (2005).
    """
    from scipy.special import gammaincc, gammainccinv

    return (
        float(gammaincc(k, float(gammainccinv(k + 1, _MOST_CAUSED))))
        if k < math.inf
        else _MOST_CAUSED
    )


def _scale(own: Coefficient) -> Ratio | None:
    """The distance over which the hazard falls by a factor of e, if it falls."""
    if own.level is not None or not is_distance(own.role, own.term) or not 0 < own.ratio < 1:
        return None
    ends = (-1 / math.log(end) if 0 < end < 1 else math.inf if end else 0.0 for end in own[3:6])
    return Ratio(*ends)


def _in_words(ratio: Ratio) -> tuple[str, str]:
    """A ratio per unit can be so near to 1 that three digits would hide it."""
    estimate, interval = in_words(ratio)
    if not 0 < ratio.high - ratio.low < 0.02 * ratio.ratio:
        return estimate, interval
    digits = 1 - math.floor(math.log10(ratio.high - ratio.low))
    return f"{ratio.ratio:.{digits}f}", f"{ratio.low:.{digits}f} to {ratio.high:.{digits}f}"


def rows(clock: Estimate) -> list[Row]:
    found, reference = [], None
    for own in coefficients(clock):
        n = clock.wording.events(own.cases)
        if is_reference(own):
            reference = own.level
        elif scale := _scale(own):
            found.append(
                Row(f"scale of the kernel, in the unit of {own.term}", *in_words(scale), n)
            )
        else:
            which = "per unit" if own.level is None else f"{own.level} against {reference}"
            found.append(Row(f"{own.role} by {own.term}, {which}", *_in_words(Ratio(*own[3:6])), n))
    if k := dispersion(clock):
        found.append(Row("dispersion k", *in_words(Ratio(*k))))
    return found


def _on_dispersion(clock: Estimate, found: Dispersion, by_links: bool) -> list[str]:
    event, source = clock.wording.event, []
    if by_links:
        source = ["The dispersion is that of a negative binomial fit to the traced offspring."]
    if found.high == math.inf:
        return [f"The data do not show that the {event} differ in how much they spread.", *source]
    k, least, most = (f"{share_causing_most(end):.0%}" for end in found)
    opening = (
        "There is superspreading" if found.high < MARKED_DISPERSION else "Spreaders may differ"
    )
    return [
        f"{opening}: the most infectious {k} of the {event} (95% interval {least} to {most}) are "
        f"expected to cause {_MOST_CAUSED:.0%} of the others.",
        *source,
    ]


def sentences(clock: Estimate) -> list[str]:
    found, shown = [], coefficients(clock)
    if any(not _scale(own) for own in shown):
        found.append(
            "The effects of covariates are hazard ratios, each adjusted for the others. They are "
            "associations, and need not be causes."
        )
    for own in shown:
        if scale := _scale(own):
            halving = number(scale.ratio * math.log(2))
            found.append(f"The hazard halves with every {halving} units of {own.term}.")
    if clock.drivers and (k := dispersion(clock)):
        found += _on_dispersion(clock, k, clock.drivers.by_links)
    if (shown or dispersion(clock)) and not clock.why_void(Figure.P_EDGE):
        where = {
            "a case of mean infectiousness": dispersion(clock),
            "the reference of each category": any(map(is_reference, shown)),
            "the mean of each number": any(own.level is None and not _scale(own) for own in shown),
            "no distance": any(map(_scale, shown)),
        }
        found.append(f"The probability per edge is for {listed([k for k in where if where[k]])}.")
    return found
