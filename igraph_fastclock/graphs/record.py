"""The stored form: cascades, models and clocks as JSON. docs/stored-form.md specifies it."""

from __future__ import annotations

import base64
import hashlib
import json
import zlib
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..core.cascade import Cascade
from ..core.checks import By, Check
from ..core.contacts import Dating
from ..core.drivers import Coefficient, Dispersion, Drivers
from ..core.effect import Curves, Effect, Ratio
from ..core.errors import InputError
from ..core.estimate import Estimate
from ..core.findings import named_in
from ..core.kinds import Labels
from ..core.lazy import Deferred
from ..core.lineage import Ancestry
from ..core.types import Array
from ..models import DelayCascade, IndependentCascade, LinearThreshold, Model
from ..models.base import describe
from ..models.delay import fitted_delay

VERSION = 4
_MOST_COMPRESSED_BYTES = 2**20  # past this, compressing takes longer than the clock did
Record = dict[str, Any]
_MODELS = {model.__name__: model for model in (IndependentCascade, LinearThreshold, DelayCascade)}
_PLAIN_FIELDS = (
    "method",
    "log_likelihood",
    "exact",
    "reason",
    "verdict",
    "graph_gain",
    "n_bystanders",
    "n_fitted",
    "mode",
)


def empty() -> Record:
    return {
        "format": "igraph-fastclock",
        "version": VERSION,
        "cascades": {},
        "times": {},
        "clocks": {},
        "edges": {},
    }


def loads(text: object) -> Record | None:
    """The record in a graph attribute, or None if it is someone else's."""
    try:
        record = json.loads(text, object_hook=_number_in) if isinstance(text, str) else None
    except ValueError:
        return None
    if not isinstance(record, dict) or record.get("format") != "igraph-fastclock":
        return None
    if record.get("version") not in range(1, VERSION + 1):
        raise InputError(
            f"the graph holds clocks in format version {record.get('version')}, and this release "
            f"reads up to version {VERSION}; upgrade igraph-fastclock"
        )
    return record


def dumps(record: Record) -> str:
    used = {entry["cascade"] for part in ("times", "clocks") for entry in record[part].values()}
    cascades = {key: value for key, value in record["cascades"].items() if key in used}
    record = record | {"version": VERSION, "cascades": cascades}
    return json.dumps(_in_strict_json(record), separators=(",", ":"), allow_nan=False)


def _in_strict_json(value: Any) -> Any:
    """JSON has no infinity and no NaN, and knows none of NumPy's numbers."""
    if isinstance(value, dict):
        return {key: _in_strict_json(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_in_strict_json(part) for part in value]
    value = value.item() if isinstance(value, np.generic) else value
    return {"float": str(value)} if isinstance(value, float) and not np.isfinite(value) else value


def _number_in(value: dict[str, Any]) -> Any:
    is_number = value.keys() == {"float"} and value["float"] in ("inf", "-inf", "nan")
    return float(value["float"]) if is_number else value


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def _pack(array: Array | None) -> Record | None:
    if array is None:
        return None
    little = array.astype(array.dtype.newbyteorder("<"))
    level = int(array.nbytes <= _MOST_COMPRESSED_BYTES)
    data = base64.b64encode(zlib.compress(little.tobytes(), level)).decode()
    return {"dtype": little.dtype.str, "data": data}


def _unpack(packed: Record) -> Array:
    dtype = np.dtype(packed["dtype"])
    array = np.frombuffer(zlib.decompress(base64.b64decode(packed["data"])), dtype)
    return array.astype(dtype.newbyteorder("="))


def packed(arrays: NamedTuple) -> Record:
    return {name: _pack(part) for name, part in arrays._asdict().items()}


def unpacked(entry: Record) -> dict[str, Array]:
    return {name: _unpack(part) for name, part in entry.items()}


class Kept(NamedTuple):
    """A cascade as it was stored, with the means to recognise its vertices."""

    cascade: Cascade
    marked_by: str | None = None
    marks: Deferred[Array] | None = None  # by rank; see `naming.marks`. Version 1 kept none.


def add_cascade(record: Record, kept: Kept) -> str:
    """Keep one copy of a cascade, however many attributes refer to it; return its key."""
    cascade = kept.cascade
    arrays = {"vertices": cascade.vertices, "bounds": cascade.bounds, "times": cascade.times}
    shape = f"{cascade.n_vertices} {cascade.times.dtype} {cascade.utc} {kept.marked_by}".encode()
    marks = None if kept.marks is None else kept.marks.get()
    key = digest(shape, *(a.tobytes() for a in (*arrays.values(), marks) if a is not None))
    if key not in record["cascades"]:
        record["cascades"][key] = {
            "n_vertices": cascade.n_vertices,
            "utc": cascade.utc,
            **{name: _pack(array) for name, array in arrays.items()},
            "marked_by": kept.marked_by,
            "marks": _pack(marks),
        }
    return key


def kept_of(record: Record, entry: Record) -> Kept:
    kept = record["cascades"][entry["cascade"]]
    vertices, bounds, times = (_unpack(kept[name]) for name in ("vertices", "bounds", "times"))
    cascade = Cascade(kept["n_vertices"], vertices, bounds, times, kept["utc"])
    marks = kept.get("marks") and Deferred(partial(_unpack, kept["marks"]))
    return Kept(cascade, kept.get("marked_by"), marks)


def _model_record(model: Model | None) -> Record | None:
    """None also for a model that JSON cannot hold: a custom class or distribution."""
    if model is None or _MODELS.get(type(model).__name__) is not type(model):
        return None
    values: Record = {}
    for field in model._fields():
        fitted = fitted_delay(model) if field.name == "delay" else None
        value = fitted or getattr(model, field.name)
        if fitted:
            value = {"distribution": fitted.in_scipy()}
        elif hasattr(value, "cdf"):
            if (described := describe(value)) is None:
                return None
            value = {"distribution": described}
        elif isinstance(value, np.ndarray):
            value = _pack(value)
        elif isinstance(value, Labels):
            value = {"labels": value.names, "codes": _pack(value.codes)}
        elif isinstance(value, dict):
            value = {"pairs": list(value.items())}
        values[field.name] = value
    return {"name": type(model).__name__, "fields": values}


def _field_of(value: Any) -> Any:
    if isinstance(value, dict) and "distribution" in value:
        from scipy import stats

        name, arguments, keywords = value["distribution"]
        family = getattr(stats, name, None)
        if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
            raise InputError(f"the stored model names {name!r}, which is no SciPy distribution")
        return family(*arguments, **keywords)
    if isinstance(value, dict) and "labels" in value:
        return Labels(tuple(value["labels"]), _unpack(value["codes"]))
    if isinstance(value, dict) and "pairs" in value:
        return dict(value["pairs"])
    if isinstance(value, dict):
        return _unpack(value)
    return tuple(value) if isinstance(value, list) else value


def _model_of(kept: Record | None) -> Model | None:
    if kept is None:
        return None
    values = {name: _field_of(value) for name, value in kept["fields"].items()}
    model: Model = _MODELS[kept["name"]](**values)
    return model


def _effect_record(effect: Effect) -> Record:
    curves = effect.curves and [rows.tolist() for rows in effect.curves.get()]
    return effect._asdict() | {"curves": curves}


def _effect_of(kept: Record) -> Effect:
    curves = kept["curves"] and Deferred.of(Curves(*map(np.array, kept["curves"])))
    ever, lately, at_all = (Ratio(*kept[name]) for name in Effect._fields[:3])
    return Effect(ever, lately, at_all, kept["window"], kept["p_value"], kept["n_cases"], curves)


def _drivers_of(kept: Record) -> Drivers:
    coefficients = tuple(Coefficient(*row) for row in kept["coefficients"])
    dispersion = kept["dispersion"] and Dispersion(*kept["dispersion"])
    return Drivers(coefficients, dispersion, kept["by_links"])


def _dating_of(kept: Record) -> Dating:
    return Dating(kept["start"], kept["end"], kept["incubation"] and tuple(kept["incubation"]))


def clock_entry(record: Record, estimate: Estimate, kept: Kept, time: str | None) -> Record:
    ancestry = estimate.ancestry
    return {
        "cascade": add_cascade(record, kept),
        "time": time,
        "cuts": _pack(estimate.cuts),
        **{name: getattr(estimate, name) for name in _PLAIN_FIELDS},
        "model": _model_record(estimate.model),
        "warnings": estimate.warnings,
        "findings": estimate.findings,
        "matured": _pack(estimate.matured),
        "undated": _pack(estimate.undated),
        "origins": _pack(estimate.origins),
        "confidence": _pack(estimate.confidence),
        "expected": _pack(estimate.expected),
        "ancestry": ancestry and packed(ancestry),
        "checks": estimate.checks and {by: packed(own) for by, own in estimate.checks.items()},
        "effect": estimate.effect and _effect_record(estimate.effect),
        "drivers": estimate.drivers and estimate.drivers._asdict(),
        "dating": estimate.dating and estimate.dating._asdict(),
    }


def steps_of(entry: Record, cascade: Cascade) -> Array:
    """By rank."""
    return Estimate(cascade, _unpack(entry["cuts"]), entry["method"]).step_of_event


def undated_of(entry: Record) -> Array | None:
    return _unpack(entry["undated"]) if entry.get("undated") else None


def estimate_of(entry: Record, cascade: Cascade) -> Estimate:
    ancestry, matured = entry["ancestry"], entry.get("matured")
    checks, effect = entry.get("checks"), entry.get("effect")
    return Estimate(
        cascade,
        _unpack(entry["cuts"]),
        **{name: entry[name] for name in _PLAIN_FIELDS if name in entry},
        model=_model_of(entry["model"]),
        warnings=tuple(entry["warnings"]),
        findings=tuple(entry.get("findings", named_in(entry["warnings"]))),
        matured=matured and _unpack(matured),
        undated=undated_of(entry),
        origins=_unpack(entry["origins"]) if entry.get("origins") else None,
        confidence=entry["confidence"] and _unpack(entry["confidence"]),
        expected=entry["expected"] and _unpack(entry["expected"]),
        ancestry=ancestry and Ancestry(**unpacked(ancestry)),
        checks=checks and {By(by): Check(**unpacked(own)) for by, own in checks.items()},
        effect=effect and _effect_of(effect),
        drivers=_drivers_of(entry["drivers"]) if entry.get("drivers") else None,
        dating=_dating_of(entry["dating"]) if entry.get("dating") else None,
    )
