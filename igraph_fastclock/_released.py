"""Pickles name the module of each class, so the modules of earlier releases must still be found."""

import sys
from types import ModuleType

from .api.forecast import DoublingTime
from .api.network import Network
from .clock import Clocks
from .core import errors
from .core.cascade import Cascade
from .core.rows import Rows
from .io.text.decoding import MissingFileError
from .methods.hazard.lags import Lags
from .methods.moments.grid import TooManyMoments
from .models import Rule, StepModel, base

_MOVED: dict[str, dict[str, type]] = {
    "cascade": {"Cascade": Cascade},
    "clocks": {"Clocks": Clocks},
    "errors": {name: value for name, value in vars(errors).items() if isinstance(value, type)},
    "forecast": {"DoublingTime": DoublingTime},
    "io.decoding": {"MissingFileError": MissingFileError},
    "methods.delay.moments.grid": {"TooManyMoments": TooManyMoments},
    "methods.influence.timing": {"Lags": Lags},
    "network": {"Network": Network, "_Rows": Rows},
}


def register() -> None:
    for name, classes in _MOVED.items():
        module = ModuleType(f"{__package__}.{name}")
        vars(module).update(classes)
        sys.modules[module.__name__] = module
    vars(base).update(Rule=Rule, StepModel=StepModel)
