"""The functions that stored pickles call. Their names are a format."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Callable
from typing import Any

GLOBAL_GENERATORS = (("random", "_inst"), ("numpy.random.mtrand", "_rand"))


def attribute(module: str, name: str) -> Any:
    return getattr(importlib.import_module(module), name)


def cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def fill_set(empty: set[Any], items: list[Any]) -> None:
    empty.update(items)


def generator(bits: Callable[[int], Any]) -> Any:
    return attribute("numpy.random", "Generator")(bits(0))
