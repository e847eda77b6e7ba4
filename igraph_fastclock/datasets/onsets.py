"""The free-text onsets of the outbreak trees, as day numbers."""

import datetime as dt
import re
from collections.abc import Sequence
from itertools import pairwise

_DAY = re.compile(r"(?:day )?(\d+)", re.IGNORECASE)
_DATE = re.compile(r"(\d{1,2})/(\d{1,2})(?:/(\d{2}|\d{4}))?")


def days(onsets: Sequence[str | None], year: int) -> list[int | None]:
    """Days since a tree's first onset; None for a range, a bare month or a remark."""
    texts = [(onset or "").strip() for onset in onsets]
    counted = [int(match[1]) if (match := _DAY.fullmatch(text)) else None for text in texts]
    dated = _dated([_DATE.fullmatch(text) for text in texts], year)
    chosen = max(counted, dated, key=lambda found: sum(day is not None for day in found))
    first = min((day for day in chosen if day is not None), default=0)
    return [None if day is None else day - first for day in chosen]


def _dated(matches: Sequence[re.Match[str] | None], year: int) -> list[int | None]:
    def ordinal(match: re.Match[str] | None, later: int = 0) -> int | None:
        if match is None:
            return None
        written = match[3] and int(str(year)[: 4 - len(match[3])] + match[3])
        try:
            return dt.date(int(written or year + later), int(match[1]), int(match[2])).toordinal()
        except ValueError:  # "6/90" is a month of 1990
            return None

    found = [ordinal(match) for match in matches]
    known = sorted(day for day in found if day is not None)
    # Dates without a year that leave over half a year empty have wrapped past New Year.
    wrap = next((b for a, b in pairwise(known) if b - a > 183), 0)
    return [
        ordinal(match, later=1) if day is not None and day < wrap else day
        for match, day in zip(matches, found, strict=True)
    ]
