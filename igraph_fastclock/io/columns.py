"""Column names that need no explaining."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

# For each role, tiers of names from the most telling to the least.
_PEOPLE = "vertex|node|case|user|person|patient|individual|subject|participant|actor|account|agent"
VERTEX = (
    rf"({_PEOPLE})(id|no|number|name)?|id|uid",
    r"name|label|username|member|adopter|host|farm|fips|geoid",
    r"state|statenam|statename|county|country|region|city|site|location|place",
)
TIME = (
    r".*(date|timestamp|onset).*|(infection|event|adoption|activation|unix|start)?time(sec|s|ms|utc)?"
    r"|t|ts|epoch|(created|infected|posted|adopted|observed)(at|on)|toa|when|datum|fecha",
    r"(adopt|adoption|infection)?(day|days|week|month|year|hour)|.*time",
)
CASCADE = (
    r"cascade(id|name|no|number)?",
    r"(outbreak|policy|meme|topic|item|story|rumou?r|hashtag|contagion|tree|thread|run)(id|name)?",
)
ENDS = (
    (
        r"(source|src)(id|node|vertex|name)?",
        r"(target|dst|dest|destination|tgt)(id|node|vertex|name)?",
    ),
    (r"from(id|node|nodeid|vertex|case|user)?", r"to(id|node|nodeid|vertex|case|user)?"),
    (r"infector(id)?", r"infectee(id)?"),
    (r"sender(id)?", r"(receiver|recipient)(id)?"),
    (r"parent(id)?", r"child(id)?"),
    (r"ego", r"alter"),
    (r"u", r"v"),
    (r"i", r"j"),
    (rf"({_PEOPLE}|id|name)(id)?[1a]", rf"({_PEOPLE}|id|name)(id)?[2b]"),
)
ACTOR, SOURCE = (r"actor(id)?",), (r"source(id)?",)
_ANY = re.compile(
    "|".join([*VERTEX, *TIME, *CASCADE, *(name for pair in ENDS for name in pair), "weight"])
)


def key(name: object) -> str:
    """A name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(name)).casefold())


def _bare(name: str) -> str:
    return key(re.sub(r"[(\[].*[)\]]\s*$", "", name[:200]))  # a unit in brackets


def is_known(name: str) -> bool:
    return len(name) < 40 and _ANY.fullmatch(_bare(name)) is not None


def matching(names: Iterable[str], tiers: Sequence[str]) -> list[str]:
    """The names in the first tier that has any."""
    keys = {name: _bare(name) for name in names}
    for tier in tiers:
        if found := [name for name, bare in keys.items() if re.fullmatch(tier, bare)]:
            return found
    return []
