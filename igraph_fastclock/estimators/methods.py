"""The estimators by name."""

from collections.abc import Callable

from ..clock import Clock
from . import auto, delay, steps

#: Each takes a Problem and a model (or None), then its own options by keyword.
METHODS: dict[str, Callable[..., Clock]] = {
    "auto": auto.auto,
    "likelihood": steps.likelihood,
    "delay": delay.delay,
    "fastclock": steps.fastclock,
    "dp": steps.dp,
}
