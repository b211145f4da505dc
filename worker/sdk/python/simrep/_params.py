"""Params of any type, as the JSON that a study holds."""

from __future__ import annotations

import enum
import json
import math
import os
import sys
from collections.abc import Iterable, Mapping
from typing import Any

from ._errors import StudyError

# A longer value travels with the function, and the study holds its label.
LONGEST_JSON = 20_000
LONGEST_LABEL = 40

_RANGE_KEYS = {"from", "to", "step"}


def plain(value: Any, name: str) -> Any:
    """Turn an argument of the call into what JSON can hold."""
    if isinstance(value, float) and not math.isfinite(value):
        raise StudyError(f"{name} is {value}, and must be a finite number")
    if value is None or isinstance(value, (str, int, float)):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {str(k): plain(v, f"{name}.{k}") for k, v in value.items()}
    if _is_frame(value):
        return plain(value.to_dict("records"), name)
    if hasattr(value, "tolist"):
        return plain(value.tolist(), name)
    if hasattr(value, "total_seconds"):
        return f"{value.total_seconds():f}s"
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return [plain(item, name) for item in _ordered(value)]
    raise StudyError(
        f"{name} is a {type(value).__name__}, which a study cannot hold. "
        "Give numbers, texts, lists and dicts"
    )


def _is_frame(value: Any) -> bool:
    return hasattr(value, "columns") and hasattr(value, "to_dict")


def _ordered(values: Iterable[Any]) -> Iterable[Any]:
    if not isinstance(values, (set, frozenset)):
        return values
    try:
        return sorted(values)
    except TypeError:
        return sorted(values, key=repr)


def _is_json(value: Any) -> bool:
    """Report whether JSON gives the value back as it is."""
    if type(value) is list:
        return all(map(_is_json, value))
    if type(value) is dict:
        names = all(type(k) is str and k and k == k.strip() for k in value)
        return names and all(map(_is_json, value.values()))
    if type(value) is float:
        return math.isfinite(value)
    if type(value) is int:
        return abs(value) < 2**63
    return value is None or type(value) in (str, bool)


class Params:
    """Writes a function's params for the study, and reads them back.

    A tuple or a small array of numbers is written as a list, so that a call
    with other numbers runs the same program. Any other object is written as
    a label, and is pickled with the function.
    """

    def __init__(self) -> None:
        # For each param, what its lists stand for: "list", "tuple" or a dtype.
        self.kinds: dict[str, str] = {}
        self.objects: dict[str, dict[str, Any]] = {}
        self.strings: set[str] = set()

    def read(self, name: str, value: Any) -> Any:
        if isinstance(value, str):
            return self.objects.get(name, {}).get(value, value)
        kind = self.kinds.get(name, "list")
        if not isinstance(value, list) or kind == "list":
            return value
        if kind == "tuple":
            return tuple(value)
        import numpy

        return numpy.array(value, kind)

    def shown(self, name: str, value: Any) -> Any:
        """In a data frame a label stands for any object but a number."""
        known = self.read(name, value) if isinstance(value, str) else value
        return known if isinstance(known, (int, float)) else value

    def write_all(self, params: Any) -> dict[str, Any]:
        if not hasattr(params, "items"):
            raise StudyError(
                f"params is a {type(params).__name__}. Give a dict, such as "
                '{"rate": 2}'
            )
        return {str(k): self._write(str(k), v) for k, v in params.items()}

    def write_scenarios(self, scenarios: Any) -> Any:
        if isinstance(scenarios, (str, os.PathLike)):
            return os.fspath(scenarios)
        if _is_frame(scenarios):
            scenarios = scenarios.to_dict("records")
        if isinstance(scenarios, Mapping):
            return {k: self._write_axis(k, v) for k, v in scenarios.items()}
        if not isinstance(scenarios, Iterable):
            return plain(scenarios, "scenarios")
        return [self._write_row(row) for row in scenarios]

    def _write_axis(self, name: str, values: Any) -> Any:
        if isinstance(values, Mapping) and values.keys() <= _RANGE_KEYS:
            return plain(values, name)
        single = isinstance(values, (str, Mapping))
        if single or not isinstance(values, Iterable):
            values = [values]
        return [self._write(name, value) for value in _ordered(values)]

    def _write_row(self, row: Any) -> Any:
        if not isinstance(row, Mapping):
            return plain(row, "scenarios")
        if "params" in row:
            others = {k: v for k, v in row.items() if k != "params"}
            written = self.write_all(row["params"])
            return {**plain(others, "scenarios"), "params": written}
        return self.write_all(row)

    def _write(self, name: str, value: Any) -> Any:
        written, kind = _as_json(value)
        fits = _is_json(written) and len(json.dumps(written)) <= LONGEST_JSON
        if fits and isinstance(written, list):
            fits = self.kinds.setdefault(name, kind) == kind
        elif fits and isinstance(written, str):
            self.strings.add(written)
            fits = written not in self.objects.get(name, {})
        return written if fits else self._label(name, value)

    def _label(self, name: str, value: Any) -> str:
        objects = self.objects.setdefault(name, {})
        for label, known in objects.items():
            if known is value:
                return label
        stem = label = _stem(value)
        number = 1
        while label in objects or label in self.strings:
            number += 1
            label = f"{stem}-{number}"
        objects[label] = value
        return label


def _as_json(value: Any) -> tuple[Any, str]:
    if type(value) is tuple:
        return list(value), "tuple"
    numpy = sys.modules.get("numpy")
    if numpy and isinstance(value, numpy.generic):
        if value.dtype.kind in "biufU":
            return value.item(), "list"
    elif numpy and type(value) is numpy.ndarray:
        if value.dtype.kind in "biuf" and 0 < value.size <= LONGEST_JSON:
            return value.tolist(), value.dtype.name
    return value, "list"


def _stem(value: Any) -> str:
    """Find a short name for an object that is the same in every session."""
    if isinstance(value, enum.Enum):
        return value.name
    name = getattr(value, "__name__", None)
    if isinstance(name, str):
        return name.strip("<>")
    text = repr(value)
    stable = " at 0x" not in text and "{" not in text and "\n" not in text
    short = len(text) <= LONGEST_LABEL
    return text if stable and short else type(value).__name__
