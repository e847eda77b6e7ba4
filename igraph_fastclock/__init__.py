"""Group the timestamps of a cascade on a graph back into its steps.

Importing this package adds its graph-first functions to `igraph.Graph` as methods.
"""

import igraph as _igraph

from . import datasets
from ._version import __version__
from .api import delay_clock, dp_clock, estimate_clock, fastclock, likelihood_clock
from .batch import estimate_clocks
from .clock import Clock
from .clocks import Clocks
from .compare import compare_methods
from .errors import CascadeWarning, InputError, ModelFitWarning, ReadWarning
from .events import attach_cascade, observation_sequence, observation_table
from .forecast import DoublingTime, predict_doubling_time
from .io.readers import read_events, read_graph
from .metrics import distortion, distortion_floor
from .models import DelayCascade, IndependentCascade, LinearThreshold
from .network import Network
from .report.page import write_report
from .simulate import simulate_cascade

__all__ = [
    "CascadeWarning",
    "Clock",
    "Clocks",
    "DelayCascade",
    "DoublingTime",
    "IndependentCascade",
    "InputError",
    "LinearThreshold",
    "ModelFitWarning",
    "Network",
    "ReadWarning",
    "__version__",
    "attach_cascade",
    "compare_methods",
    "datasets",
    "delay_clock",
    "distortion",
    "distortion_floor",
    "dp_clock",
    "estimate_clock",
    "estimate_clocks",
    "fastclock",
    "likelihood_clock",
    "observation_sequence",
    "observation_table",
    "predict_doubling_time",
    "read_events",
    "read_graph",
    "simulate_cascade",
    "write_report",
]

for _function in (
    attach_cascade,
    compare_methods,
    delay_clock,
    dp_clock,
    estimate_clock,
    estimate_clocks,
    fastclock,
    likelihood_clock,
    observation_sequence,
    observation_table,
    predict_doubling_time,
    simulate_cascade,
):
    setattr(_igraph.Graph, _function.__name__, _function)
