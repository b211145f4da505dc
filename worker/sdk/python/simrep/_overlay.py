"""The globals of the user's own modules, as the caller has them.

The model's process imports those modules afresh, and would miss an assignment
such as `config.RATE = 3` in a notebook. So their globals and class attributes
travel too, and each one that the import left different is put in place.
"""

from __future__ import annotations

import enum
import functools
import importlib
import pickle
import types
from collections.abc import Container, Iterator, Mapping
from typing import Any

from ._pickling import ATOMS, Findings, Unpicklable, dumps

# A module's name, the attributes that lead from it to a value, and its pickle.
Entry = tuple[str, tuple[str, ...], bytes]

# A value that is put in place may be part of another, which must then follow.
PASSES = 4

_UNOWNED = (type, types.FunctionType, types.ModuleType, tuple, frozenset)


def owners(
    modules: Mapping[str, types.ModuleType]
) -> dict[int, tuple[str, str]]:
    """Find the objects that can change, and that are a module's globals."""
    found: dict[int, tuple[str, str]] = {}
    for module_name in sorted(modules):
        for name, value in vars(modules[module_name]).items():
            plain = type(value) in ATOMS or isinstance(value, _UNOWNED)
            imported = callable(value) and hasattr(value, "__name__")
            if not (plain or imported or name.startswith("__")):
                found.setdefault(id(value), (module_name, name))
    return found


def capture(
    module: types.ModuleType,
    mentioned: Container[str],
    owned: dict[int, tuple[str, str]],
    findings: Findings,
) -> Iterator[Entry]:
    """Pickle a module's state. `mentioned` has the names in its source."""
    for path, value in _state(module, module.__name__, ()):
        # What `import *` brought would take long, and nothing here uses it.
        if callable(value) and len(path) == 1 and path[0] not in mentioned:
            continue
        data = _pickled(module.__name__, path, value, owned, findings)
        if data is not None:
            yield module.__name__, path, data


def _state(
    holder: Any, module: str, path: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], Any]]:
    for name, value in sorted(vars(holder).items()):
        here = (*path, name)
        if name.startswith(("__", "@")) or isinstance(value, types.ModuleType):
            continue
        inner = value
        if isinstance(value, (staticmethod, classmethod)):
            inner = value.__func__
        elif isinstance(value, property):
            inner = value.fget
        elif isinstance(value, functools.cached_property):
            inner = value.func
        if not _defined_at(inner, module, here):
            yield here, value
        elif isinstance(value, type) and not issubclass(value, enum.Enum):
            yield from _state(value, module, here)
        elif isinstance(value, types.FunctionType):
            if not set(map(type, value.__defaults__ or ())) <= ATOMS:
                yield (*here, "__defaults__"), value.__defaults__


def _defined_at(value: Any, module: str, path: tuple[str, ...]) -> bool:
    if isinstance(value, (types.MemberDescriptorType, _FIELD)):
        return True
    return (
        callable(value)
        and getattr(value, "__module__", None) == module
        and getattr(value, "__qualname__", None) == ".".join(path)
    )


_FIELD = type(vars(type(functools.lru_cache(len).cache_info()))["hits"])


def _pickled(
    module: str,
    path: tuple[str, ...],
    value: Any,
    owned: dict[int, tuple[str, str]],
    findings: Findings,
) -> bytes | None:
    """Return None for what cannot be pickled: the import makes its own."""
    own = owned.get(id(value)) == (module, *path)
    place = owned.pop(id(value)) if own else None
    try:
        return dumps(value, owned, findings)
    except Unpicklable:
        return None
    finally:
        if place:
            owned[id(value)] = place


def apply(entries: list[Entry]) -> None:
    """Make this process's modules equal the caller's."""
    names = dict.fromkeys(module for module, _, _ in entries)
    modules = {name: importlib.import_module(name) for name in names}
    for _ in range(PASSES):
        owned = owners(modules)
        # The old values stay alive, so that no other object gets their ids.
        replaced = []
        for module, path, data in entries:
            holder = functools.reduce(getattr, path[:-1], modules[module])
            value = _own_attribute(holder, path[-1])
            if data != _pickled(module, path, value, owned, Findings()):
                replaced.append(value)
                setattr(holder, path[-1], pickle.loads(data))
        if not replaced:
            return


def _own_attribute(holder: Any, name: str) -> Any:
    if isinstance(holder, types.FunctionType):
        return getattr(holder, name)
    return vars(holder).get(name, NotImplemented)
