"""The families of delay distributions that can be fitted, a file for each."""

from .base import DelayFamily
from .gamma import GAMMA
from .lognormal import LOGNORMAL

FAMILIES: dict[str, DelayFamily] = {family.name: family for family in (LOGNORMAL, GAMMA)}
USUAL_FAMILY = LOGNORMAL
