"""The stored form: cascades, models and clocks as JSON. docs/stored-form.md specifies it."""

from __future__ import annotations

import base64
import dataclasses
import hashlib
import json
import zlib
from typing import Any

import numpy as np

from ._types import Array
from .cascade import Cascade
from .clock import Ancestry, Clock
from .errors import InputError
from .models import DelayCascade, IndependentCascade, LinearThreshold, Model
from .models.base import describe

VERSION = 1
Record = dict[str, Any]
_MODELS = {model.__name__: model for model in (IndependentCascade, LinearThreshold, DelayCascade)}
_PLAIN_FIELDS = ("method", "log_likelihood", "exact", "reason")


def empty() -> Record:
    return {
        "format": "igraph-fastclock",
        "version": VERSION,
        "cascades": {},
        "times": {},
        "clocks": {},
    }


def loads(text: object) -> Record | None:
    """The record in a graph attribute, or None if it is someone else's."""
    try:
        record = json.loads(text) if isinstance(text, str) else None
    except ValueError:
        return None
    if not isinstance(record, dict) or record.get("format") != "igraph-fastclock":
        return None
    if record.get("version") != VERSION:
        raise InputError(
            f"the graph holds clocks in format version {record.get('version')}, and this release "
            f"reads version {VERSION}; upgrade igraph-fastclock"
        )
    return record


def dumps(record: Record) -> str:
    used = {entry["cascade"] for part in ("times", "clocks") for entry in record[part].values()}
    cascades = {key: value for key, value in record["cascades"].items() if key in used}
    return json.dumps(record | {"cascades": cascades}, separators=(",", ":"), allow_nan=False)


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def _pack(array: Array | None) -> Record | None:
    if array is None:
        return None
    little = array.astype(array.dtype.newbyteorder("<"))
    data = base64.b64encode(zlib.compress(little.tobytes(), 1)).decode()
    return {"dtype": little.dtype.str, "data": data}


def _unpack(packed: Record) -> Array:
    dtype = np.dtype(packed["dtype"])
    array = np.frombuffer(zlib.decompress(base64.b64decode(packed["data"])), dtype)
    return array.astype(dtype.newbyteorder("="))


def add_cascade(record: Record, cascade: Cascade) -> str:
    """Keep one copy of a cascade, however many attributes refer to it; return its key."""
    arrays = {"vertices": cascade.vertices, "bounds": cascade.bounds, "times": cascade.times}
    shape = f"{cascade.n_vertices} {cascade.times.dtype} {cascade.utc}".encode()
    key = digest(shape, *(array.tobytes() for array in arrays.values()))
    if key not in record["cascades"]:
        packed = {name: _pack(array) for name, array in arrays.items()}
        record["cascades"][key] = {"n_vertices": cascade.n_vertices, "utc": cascade.utc, **packed}
    return key


def cascade_of(record: Record, entry: Record) -> Cascade:
    kept = record["cascades"][entry["cascade"]]
    vertices, bounds, times = (_unpack(kept[name]) for name in ("vertices", "bounds", "times"))
    return Cascade(kept["n_vertices"], vertices, bounds, times, kept["utc"])


def _model_record(model: Model | None) -> Record | None:
    """None also for a model that JSON cannot hold: a custom class or distribution."""
    if model is None or _MODELS.get(type(model).__name__) is not type(model):
        return None
    values: Record = {}
    for field in model._fields():
        value = getattr(model, field.name)
        if hasattr(value, "cdf"):
            if (described := describe(value)) is None:
                return None
            value = {"distribution": described}
        elif isinstance(value, np.ndarray):
            value = _pack(value)
        values[field.name] = value.item() if isinstance(value, np.generic) else value
    return {"name": type(model).__name__, "fields": values}


def _field_of(value: Any) -> Any:
    if isinstance(value, dict) and "distribution" in value:
        from scipy import stats

        name, arguments, keywords = value["distribution"]
        family = getattr(stats, name, None)
        if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
            raise InputError(f"the stored model names {name!r}, which is no SciPy distribution")
        return family(*arguments, **keywords)
    if isinstance(value, dict):
        return _unpack(value)
    return tuple(value) if isinstance(value, list) else value


def _model_of(kept: Record | None) -> Model | None:
    if kept is None:
        return None
    values = {name: _field_of(value) for name, value in kept["fields"].items()}
    model: Model = _MODELS[kept["name"]](**values)
    return model


def clock_entry(record: Record, clock: Clock) -> Record:
    ancestry = clock._ancestry
    return {
        "cascade": add_cascade(record, clock._cascade),
        "cuts": _pack(clock._cuts),
        **{name: getattr(clock, name) for name in _PLAIN_FIELDS},
        "model": _model_record(clock.model),
        "warnings": clock.warnings,
        "confidence": _pack(clock.confidence),
        "expected": _pack(clock._expected),
        "ancestry": ancestry and {name: _pack(part) for name, part in ancestry._asdict().items()},
    }


def bare_clock_of(record: Record, entry: Record) -> Clock:
    return Clock(cascade_of(record, entry), _unpack(entry["cuts"]), entry["method"])


def clock_of(record: Record, entry: Record) -> Clock:
    ancestry = entry["ancestry"]
    return dataclasses.replace(
        bare_clock_of(record, entry),
        **{name: entry[name] for name in _PLAIN_FIELDS},
        model=_model_of(entry["model"]),
        warnings=tuple(entry["warnings"]),
        confidence=entry["confidence"] and _unpack(entry["confidence"]),
        _expected=entry["expected"] and _unpack(entry["expected"]),
        _ancestry=ancestry and Ancestry(**{name: _unpack(part) for name, part in ancestry.items()}),
    )
