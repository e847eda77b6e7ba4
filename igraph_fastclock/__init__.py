"""Group the timestamps of a cascade on a graph back into its steps.

Importing this package adds its graph-first functions to `igraph.Graph` as methods, and has
its GraphML and GML writers keep the dates of a cascade.
"""

from . import _startup  # noqa: F401 - it must precede the slow imports

# isort: split
import igraph as _igraph

from . import _released, datasets
from ._version import __version__
from .api.batch import estimate_clocks
from .api.compare import compare_methods
from .api.effect import ExposureEffect, exposure_effect
from .api.estimators import delay_clock, dp_clock, estimate_clock, fastclock, likelihood_clock
from .api.events import attach_cascade, observation_sequence, observation_table
from .api.forecast import DoublingTime, predict_doubling_time
from .api.influence import Influence, estimate_influence
from .api.metrics import distortion, distortion_floor
from .api.network import Network
from .api.report import write_report
from .api.simulate import simulate_cascade
from .clock import Clock, Clocks
from .core.errors import CascadeWarning, InputError, ModelFitWarning, ReadWarning
from .graphs import saving as _saving
from .io.contact_reader import contact_graph
from .io.event_reader import read_events
from .io.graph_reader import read_graph
from .models import DelayCascade, IndependentCascade, LinearThreshold

__all__ = [
    "CascadeWarning",
    "Clock",
    "Clocks",
    "DelayCascade",
    "DoublingTime",
    "ExposureEffect",
    "IndependentCascade",
    "Influence",
    "InputError",
    "LinearThreshold",
    "ModelFitWarning",
    "Network",
    "ReadWarning",
    "__version__",
    "attach_cascade",
    "compare_methods",
    "contact_graph",
    "datasets",
    "delay_clock",
    "distortion",
    "distortion_floor",
    "dp_clock",
    "estimate_clock",
    "estimate_clocks",
    "estimate_influence",
    "exposure_effect",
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
    estimate_influence,
    exposure_effect,
    fastclock,
    likelihood_clock,
    observation_sequence,
    observation_table,
    predict_doubling_time,
    simulate_cascade,
):
    setattr(_igraph.Graph, _function.__name__, _function)
for _name in _saving.WRITERS:
    setattr(_igraph.Graph, _name, _saving.keeping_dates(getattr(_igraph.Graph, _name)))
_released.register()
