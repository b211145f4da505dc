"""The user's own modules, which travel with a function.

A module is the user's own unless it belongs to Python or was installed.
"""

from __future__ import annotations

import dataclasses
import dis
import functools
import importlib.machinery
import importlib.util
import os
import sys
import sysconfig
import types
from collections.abc import Iterator
from typing import Any

from ._pickling import LONGEST_PATH

_NEVER_OWN = ("__main__", "__mp_main__", "simrep", "sitecustomize")
_IMPORT_NAME = dis.opmap["IMPORT_NAME"]

# The names in sys.modules that are known not to be the user's own.
_installed: set[str] = set()
# The source of each module as it was when first seen, by the module's file.
_sources: dict[str, Source] = {}


@dataclasses.dataclass
class Source:
    """A module's file, and what its code refers to."""

    path: str
    # The folder from which it is imported.
    root: str
    content: bytes
    stamp: tuple[int, int]
    # Reloading a module gives it a new spec.
    spec: object
    imports: frozenset[str] = frozenset()
    names: frozenset[str] = frozenset()
    strings: frozenset[str] = frozenset()
    # This is false if the interpreter holds code that is not in the content.
    as_imported: bool = True


def loaded() -> dict[str, types.ModuleType]:
    """Return the user's own modules that have been imported."""
    own = {}
    for name in set(sys.modules.copy()) - _installed:
        module = sys.modules.get(name)
        members = _members(module)
        path = members.get("__file__")
        if module and members.get("__name__") == name and _root(name, path):
            own[name] = module
        else:
            _installed.add(name)
    return own


def _members(module: Any) -> dict[str, Any]:
    """Read a module's globals without waking one that loads lazily."""
    try:
        return dict(object.__getattribute__(module, "__dict__"))
    except AttributeError:
        return {}


def _root(name: str, path: object) -> str | None:
    """Return the folder from which a module of the user's is imported."""
    parts = name.split(".")
    if not isinstance(path, str) or parts[0] in _NEVER_OWN:
        return None
    root, file = os.path.split(os.path.abspath(path))
    if not file.startswith("__init__."):
        root = os.path.join(root, file.partition(".")[0])
    for part in reversed(parts):
        root, last = os.path.split(root)
        if last != part:
            return None
    return None if is_installation(root) else root


@functools.lru_cache(maxsize=1024)
def is_installation(folder: str) -> bool:
    """Report whether a folder of modules is Python's, or an installer's."""
    if {"site-packages", "dist-packages"} & set(folder.split(os.sep)):
        return True
    for library in "stdlib", "platstdlib":
        if (folder + os.sep).startswith(sysconfig.get_path(library) + os.sep):
            return True
    try:
        return any(name.endswith(".dist-info") for name in os.listdir(folder))
    except OSError:
        return os.path.exists(folder)  # an archive


def misnamed(name: str) -> types.ModuleType | None:
    """Return a module that was loaded from a path, and has no import."""
    module = sys.modules.get(name)
    path = _members(module).get("__file__")
    top = name.partition(".")[0]
    if not isinstance(path, str) or top in _NEVER_OWN or _root(name, path):
        return None
    folders = os.path.abspath(path).split(os.sep)
    named = top in (*folders, folders[-1].partition(".")[0])
    return None if named or is_installation(os.path.dirname(path)) else module


def source(name: str) -> Source | None:
    """Return the source of a module of the user's, imported or not."""
    module = sys.modules.get(name)
    if module is not None and name in _installed:
        return None
    path = _members(module).get("__file__") or _find(name)[0]
    root = _root(name, path)
    if path is None or root is None:
        return None
    path = os.path.abspath(path)
    known, spec = _sources.get(path), getattr(module, "__spec__", None)
    if known and known.spec is spec and (spec or known.stamp == _stamp(path)):
        return known
    try:
        with open(path, "rb") as file:
            found = Source(path, root, file.read(), _stamp(path), spec)
    except OSError:
        return None
    if path.endswith(".py"):
        _examine(found, name, module)
    _sources[path] = found
    return found


def edited(found: Source) -> bool:
    """Report whether the file has changed since it was first seen."""
    if found.stamp == _stamp(found.path):
        return False
    try:
        with open(found.path, "rb") as file:
            return file.read() != found.content
    except OSError:
        return True


def _stamp(path: str) -> tuple[int, int]:
    try:
        status = os.stat(path)
    except OSError:
        return 0, 0
    return status.st_mtime_ns, status.st_size


def _find(name: str) -> tuple[str | None, list[str]]:
    """Find a module's file, and a package's folders, and import nothing."""
    if name in sys.modules:
        members = _members(sys.modules[name])
        return members.get("__file__"), list(members.get("__path__", ()))
    parent, _, last = name.rpartition(".")
    try:
        if parent:
            folders = _find(parent)[1]
            spec = importlib.machinery.PathFinder.find_spec(last, folders)
        else:
            spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        spec = None
    if spec is None:
        return None, []
    if parent and not spec.has_location:  # a namespace package in another
        return None, [os.path.join(folder, last) for folder in folders]
    path = spec.origin if spec.has_location else None
    return path, list(spec.submodule_search_locations or ())


def _examine(found: Source, name: str, module: Any) -> None:
    package = name.rpartition(".")[0]
    if os.path.basename(found.path) == "__init__.py":
        package = name
    try:
        whole = compile(found.content, found.path, "exec", dont_inherit=True)
    except (SyntaxError, ValueError):
        found.as_imported = module is None
        return
    parts = list(nested(whole))
    found.imports = imports(whole, package)
    found.names = frozenset(n for code in parts for n in code.co_names)
    found.strings = frozenset(
        text
        for code in parts
        for constant in code.co_consts
        for text in (constant if type(constant) is tuple else (constant,))
        if type(text) is str and len(text) <= LONGEST_PATH
    )
    # Another loader, such as pytest's, may have rewritten the code.
    loader = getattr(found.spec, "loader", None)
    if type(loader) is importlib.machinery.SourceFileLoader:
        held = set(_held_code(module, module.__file__))
        found.as_imported = held <= set(parts)


def _held_code(module: Any, path: str) -> Iterator[types.CodeType]:
    """Yield the code of the functions and methods that a module defines."""
    values = list(vars(module).values())
    for value in values[:]:
        if isinstance(value, type) and value.__module__ == module.__name__:
            values.extend(vars(value).values())
    for value in values:
        if isinstance(value, types.FunctionType):
            if value.__code__.co_filename == path:
                yield value.__code__


def nested(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from nested(constant)


@functools.lru_cache(maxsize=256)
def imports(whole: types.CodeType, package: str) -> frozenset[str]:
    """Name what the code imports. `from a import b` gives a and a.b."""
    names = set()
    for code in nested(whole):
        if _IMPORT_NAME not in code.co_code[::2]:
            continue
        steps = [
            step
            for step in dis.get_instructions(code)
            if step.opname != "EXTENDED_ARG"
        ]
        for level, members, step in zip(steps, steps[1:], steps[2:]):
            if step.opcode != _IMPORT_NAME:
                continue
            try:
                written = "." * level.argval + step.argval
                name = importlib.util.resolve_name(written, package)
            except ImportError:
                continue
            names.add(name)
            names.update(f"{name}.{part}" for part in members.argval or ())
    return frozenset(names)
