"""Compiled loops over plain arrays.

Importing numba is slow, so each module here loads when it is first used.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import (
        delay,
        exposure,
        fit,
        forecast,
        generations,
        open_step,
        rows,
        search,
        spread,
        steps,
    )

__all__ = [
    "delay",
    "exposure",
    "fit",
    "forecast",
    "generations",
    "open_step",
    "rows",
    "search",
    "spread",
    "steps",
]


def __getattr__(name: str) -> ModuleType:
    if name not in __all__:
        raise AttributeError(name)
    return import_module(f".{name}", __name__)
