"""A model's results as JSON."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

from ._uniforms import Refusal


def _plain(value: Any) -> Any:
    """Turn what json does not know into a number, a list or a dict."""
    try:
        return float(value)
    except (TypeError, ValueError):
        if type(value).__name__ in ("NAType", "NaTType"):
            return None
        if hasattr(value, "columns") or isinstance(value, Mapping):
            return {str(name): value[name] for name in value.keys()}
        if hasattr(value, "tolist") and hasattr(value, "keys"):
            return _labelled(value.keys().tolist(), value.tolist())
        if getattr(value, "ndim", 0) > 0:
            return value.tolist()
        if isinstance(value, Sequence) and not isinstance(value, bytes):
            return list(value)
        raise


def _labelled(index: list[Any], values: list[Any]) -> Any:
    """Name the points of a pandas Series by an index of whole numbers or
    of text, and else by their places."""
    labels = [
        int(x) if isinstance(x, float) and x.is_integer() else x for x in index
    ]
    named = {
        str(label): value
        for label, value in zip(labels, values)
        if isinstance(label, (int, str))
    }
    return named if len(named) == len(values) else values


def _with_text_keys(value: Any) -> Any:
    """Allow NumPy's integers as keys, as a Counter of an array has."""
    if not isinstance(value, dict):
        return value
    return {
        (str(key) if hasattr(key, "dtype") else key): _with_text_keys(item)
        for key, item in value.items()
    }


encode = json.JSONEncoder(separators=(",", ":"), default=_plain).encode


def to_json(answer: dict[str, Any]) -> str:
    """Encode an answer, or refuse it and name the metric at fault."""
    try:
        return encode(answer)
    except (TypeError, ValueError):
        answer = _with_text_keys(answer)
    for part in "metrics", "series":
        for name, value in answer.get(part, {}).items():
            try:
                encode({name: value})
            except (TypeError, ValueError) as error:
                raise Refusal(
                    f"the model's {part} cannot hold {name!r} of type "
                    f"{type(value).__name__} ({error}); give each a str "
                    "for a name, and a number or a list of numbers"
                ) from None
    return encode(answer)
