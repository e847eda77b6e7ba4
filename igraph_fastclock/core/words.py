"""Numbers and nouns in sentences."""

from typing import NamedTuple

_DATED_UNITS = (("days", 1), ("hours", 24), ("minutes", 1440), ("seconds", 86400))


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def number(value: float) -> str:
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e15 else f"{value:.3g}"


def listed(items: list[str], conjunction: str = "and") -> str:
    return f" {conjunction} ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def _agreeing(amount: str, plural: str) -> str:
    if amount == "1":
        plural = plural[:-3] + "y" if plural.endswith("ies") else plural.removesuffix("s")
    return f"{amount} {plural}"


class Wording(NamedTuple):
    """What the user calls things, in the plural."""

    unit: str = "time units"  # of times that are plain numbers
    event: str = "infections"

    def events(self, n: int) -> str:
        return _agreeing(f"{n:,}", self.event)

    def scale(self, span: float, dated: bool) -> tuple[str, float]:
        """The unit that suits a duration, and how many of it make one of the times' own."""
        if not dated and self.unit == "seconds":
            unit, scale = self.scale(span / 86400, dated=True)
            return unit, scale / 86400
        if not dated:
            return self.unit, 1
        fitting = (pair for pair in _DATED_UNITS if span * pair[1] >= 2 or span in (0, 1))
        return next(fitting, _DATED_UNITS[-1])

    def duration(self, span: float, dated: bool) -> str:
        unit, scale = self.scale(span, dated)
        return _agreeing(number(span * scale), unit)

    def between(self, low: float, high: float, dated: bool) -> str:
        unit, scale = self.scale(high, dated)
        return f"{number(low * scale)} to {number(high * scale)} {unit}"


PLAIN_WORDING = Wording()
