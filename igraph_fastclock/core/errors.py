"""The package's errors and warnings, and the argument checks that raise them."""

import numbers
import os
import sys
import warnings
from collections.abc import Collection, Iterable
from itertools import islice
from types import FrameType

import numpy as np


class InputError(ValueError):
    """Input was refused. The message names the argument, or the file and line."""


class InputTypeError(InputError, TypeError):
    """Input of the wrong type was refused."""


class ModelFitWarning(UserWarning):
    """The model does not describe the data, so the clock deserves little trust."""


class CascadeWarning(UserWarning):
    """Some cascades of a batch have no clock; `Clocks.errors` says why."""


class ReadWarning(UserWarning):
    """A file was read under an assumption that deserves a look."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the user's own line, however deep the call."""
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_code.co_filename.startswith(package):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


def warn_ignored(option: str, why: str) -> None:
    """Say that an option cannot take effect."""
    warn(f"{option} has no effect, since {why}", UserWarning)


def listing(items: Iterable[object], most: int = 30) -> str:
    """Quote a few items for a message."""
    shown = [repr(item)[:60] for item in islice(items, most + 1)]
    return ", ".join(shown[:most] + ["..."] * (len(shown) > most)) or "none"


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    if not isinstance(value, str | None) or value not in choices:
        raise InputError(f"{name} must be one of {listing(choices)}, not {value!r}")


def check_flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def check_count(name: str, value: object, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputTypeError(f"{name} must be a whole number, not {value!r}")
    if int(value) < least:
        raise InputError(f"{name} must be at least {least}, not {value}")
    return int(value)


def check_number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputTypeError(f"{name} must be a number, not {value!r}")
    return float(value)


def check_probability(name: str, value: object) -> float:
    number = check_number(name, value)
    if not 0 <= number <= 1:
        raise InputError(f"{name} must be a probability in [0, 1], not {value}")
    return number


def not_a_graph(graph: object, wanted: str, hint: str = "") -> InputTypeError:
    if any(kind.__module__.startswith("networkx.") for kind in type(graph).__mro__):
        return InputTypeError(
            f"graph must be {wanted}, not a NetworkX graph; convert it with "
            "g = igraph.Graph.from_networkx(graph)"
        )
    return InputTypeError(
        f"graph must be {wanted}, not {type(graph).__name__}{hint and '; '}{hint}"
    )
