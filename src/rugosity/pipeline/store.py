"""Intermediate results as JSON. Unlike a pickle, a campaign that someone sends you can then run no code."""

import base64
import dataclasses
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rugosity.analysis.lining import Analysis
from rugosity.analysis.propagation import Estimate, Source
from rugosity.messages import Finding
from rugosity.pipeline.manifest import publish
from rugosity.records.record import ColumnUse, Record

_CLASSES: dict[str, Any] = {kind.__name__: kind for kind in (Analysis, ColumnUse, Estimate, Finding, Record, Source)}


def save(path: str, content: Any) -> None:
    publish(path, json.dumps(content, default=_encode))


def load(path: str) -> Any:
    return json.loads(Path(path).read_bytes(), object_hook=_decode)


def _encode(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        return {"$": "table", "columns": [(name, column.to_numpy()) for name, column in value.items()]}
    if isinstance(value, np.ndarray):
        if value.dtype.kind in "OU":
            return {"$": "texts", "items": value.tolist()}
        return {
            "$": "numbers",
            "type": value.dtype.str,
            "shape": value.shape,
            "bytes": base64.b64encode(value.tobytes()).decode(),
        }
    if isinstance(value, np.generic):
        return value.item()
    return {"$": type(value).__name__} | {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}


def _decode(value: dict[str, Any]) -> Any:
    match kind := value.pop("$", None):
        case None:
            return value
        case "table":
            return pd.DataFrame(dict(value["columns"]))
        case "texts":
            return np.array(value["items"], dtype=object)
        case "numbers":
            return np.frombuffer(base64.b64decode(value["bytes"]), value["type"]).reshape(value["shape"])
    return _CLASSES[kind](**value)
