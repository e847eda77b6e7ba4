"""Months' names in other languages, from the Unicode data that Babel keeps."""

from __future__ import annotations

from collections.abc import Collection
from functools import cache

from ..columns import without_accents

_LANGUAGES = (
    "en af ar bg ca cs cy da de el es et eu fa fi fr ga gl he hi hr hu id is it lt lv mk ms nb nl "
    "pl pt ro ru sk sl sq sr sr_Latn sv sw tl tr uk"
)
_PARTICLES = ("de", "del", "le", "der", "den", "am", "um", "er", "r", "g", "\u0433")


def _folded(word: str) -> str:
    return without_accents(word.casefold().rstrip("."))


@cache
def _calendar(language: str) -> tuple[dict[str, int], set[str]]:
    """Its months' numbers by name, and its weekdays."""
    from babel import Locale

    locale = Locale.parse(language)
    forms = [(use, width) for use in ("format", "stand-alone") for width in ("wide", "abbreviated")]
    months = {
        _folded(name).split()[-1]: number
        for use, width in forms
        for number, name in locale.months[use][width].items()
    }
    days = {_folded(name) for use, width in forms for name in locale.days[use][width].values()}
    return months, {part for day in days for part in day.split("-")}


def _meaning(word: str, language: str) -> int | None:
    """A month's number, 0 for a word that can be left out, or None."""
    (months, weekdays), word = _calendar(language), _folded(word)
    shortened = {n for name, n in months.items() if len(word) > 2 and name.startswith(word)}
    if word in months or len(shortened) == 1:
        return months.get(word) or shortened.pop()
    return 0 if word in weekdays or word in _PARTICLES else None


def readings(words: Collection[str]) -> list[dict[str, int]]:
    """The different ways in which the languages that know the most of these words read them."""
    found = [
        {word: number for word in words if (number := _meaning(word, language)) is not None}
        for language in _LANGUAGES.split()
    ]
    best = max((len(reading), any(reading.values())) for reading in found)
    found = [reading for reading in found if (len(reading), any(reading.values())) == best]
    return [reading for i, reading in enumerate(found) if reading not in found[:i]]
