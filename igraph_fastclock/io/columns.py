"""What a header's words say of its column. `roles` weighs that against the values."""

import re
import unicodedata
from functools import lru_cache

Words = frozenset[str]


def _set(text: str) -> Words:
    return frozenset(text.split())


PEOPLE = _set(
    "vertex node case user person patient individual subject participant actor account agent"
)
ID = _set("id uid uuid guid no nr num number name code identifier")
LABELS = _set("name label username member adopter host farm fips geoid")
PLACES = _set("state statenam county country region city site location place")
HOMES = _set("home house household hh family fam dwelling haushalt menage foyer hogar domicilio")
NAME_PARTS = _set("first last given family middle sur surname forename")
ROW_IDS = _set("id uuid row index edge link tie record relationship unnamed column")
CASCADES = _set(
    "outbreak policy meme topic item story rumour rumor hashtag contagion tree thread run"
)

DATES = _set("date dates datetime timestamp onset datum fecha")
MOMENTS = _set("time t ts epoch toa when")
CLOCKS = _set("time hour clock uhrzeit zeit hora heure ora tijd")
YEARS, MONTHS = _set("year yr yyyy jahr annee ano anno"), _set("month mon mm monat mois mes mese")
DAYS, WEEKS = _set("day days dd tag jour dia giorno"), _set("week wk woche kw semaine semana")
PERIODS = YEARS | MONTHS | DAYS | WEEKS | _set("hour")
TIMES = DATES | MOMENTS | PERIODS
STARTS = _set("start started begin admitted admission admit entry arrival checkin")
STOPS = _set("end ended stop discharged discharge exit departure checkout")
SPELLS = STARTS | STOPS
HAPPENINGS = _set(
    "infection infected event adopt adoption adopted activation created posted observed start unix "
    "symptom symptoms report reported notification epi iso mmwr calendar sec s ms utc at on of "
    "dt inf test diagnosis sample specimen first confirm admission illness tweet retweet post join "
    "visit publish creation vote"
)
BIRTHS = _set(
    "birth birthday born dob naissance nacimiento nac nto nascimento nasc nascita geb geburt "
    "geburts geboorte urodzenia narozeni age"
)
#: Times of something other than the infection, which count only where there is no other.
AFTERMATHS = _set(
    "updated update modified edited last death died deceased outcome discharge discharged released "
    "recovery recovered end vaccination vaccinated export exported"
)
MEASURES = _set(
    "weight p prob probability age sex gender duration distance count type kind generation"
)
STATUSES = _set(
    "adopted adopt adoption infected infections cases confirmed positive active status count event"
)
COUNTS = _set(
    "cases count counts n incidence freq frequency new confirmed infections total cumulative daily "
    "weekly casos cas falle faelle anzahl"
)
COORDINATES = _set("x y z lat latitude lon long lng longitude easting northing")

#: The words for the end that an arc leaves, and for the one that it enters.
ENDS = (
    (_set("source src"), _set("target dst dest destination tgt")),
    (_set("from"), _set("to")),
    (_set("infector"), _set("infectee infected")),
    (_set("sender"), _set("receiver recipient")),
    (_set("parent"), _set("child")),
    (_set("ego"), _set("alter")),
    (_set("origin"), _set("destination dest")),
    (_set("u"), _set("v")),
    (_set("i"), _set("j")),
    (_set("1"), _set("2")),
    (_set("a"), _set("b")),
)
INFECTORS = _set("infector infectors infecteur biter")
UPSTREAM = _set("source parent by from index")
NOMINEES = _set("alter friend contact nominee nomination nom partner neighbour neighbor advice")

_ENDS = frozenset().union(*(side for pair in ENDS for side in pair))
_TELLING = _set("id uid cascade weight respondent").union(
    PEOPLE, LABELS, PLACES, CASCADES, TIMES, _ENDS, INFECTORS
)
_VOCABULARY = frozenset().union(
    _TELLING, ID, ROW_IDS, HAPPENINGS, BIRTHS, AFTERMATHS, NOMINEES, UPSTREAM, HOMES, _set("rep")
)


def key(name: object) -> str:
    """A name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(name)).casefold())


def without_accents(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _unglued(token: str) -> tuple[str, ...] | None:
    """A token such as "birthdate" as known words, if it consists of nothing else."""
    if token in _VOCABULARY:
        return (token,)
    for cut in range(min(len(token) - 2, 12), 1, -1):
        if token[:cut] in _VOCABULARY and (rest := _unglued(token[cut:])) and len(rest[0]) > 1:
            return token[:cut], *rest
    return None


@lru_cache(maxsize=4096)
def words(name: str) -> Words:
    """In lower case and without accents, leaving out a unit in brackets."""
    text = without_accents(re.sub(r"(?<=\S)\s*[(\[].*[)\]]\s*$", "", name[:200]))
    if whole := _unglued(key(text)[:40]):
        return frozenset(whole)
    tokens = re.findall(r"\d+|[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())
    return frozenset(word for token in tokens for word in _unglued(token[:40]) or (token,))


def is_known(name: str) -> bool:
    """Whether a cell reads like a column's name, and not like an id."""
    said = words(name) if len(name) < 40 else frozenset()
    if said & _set("date timestamp onset"):
        return True
    if said & _set("from to source target") and said & ID:
        return True
    if said & _set("1 2 a b"):
        return len(said) > 1 and said - _set("1 2 a b") <= PEOPLE | _set("id name")
    return bool(said & _TELLING or {"at"} < said) and said <= _VOCABULARY
