"""cloudpickle, made to give equal bytes for equal functions.

A run's folder is named by the hash of these bytes. cloudpickle's own differ
between interpreter sessions: in the order of sets, in which equal strings are
one object, in the ids of classes, and in the file and line of code.

Stored pickles name the functions of _rebuild, so those may never change.
"""

from __future__ import annotations

import functools
import io
import pathlib
import pickle
import random
import sys
import types
import typing
import zlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import cloudpickle

from . import _rebuild

PROTOCOL = 4

# Python's own pickler, which is far faster, takes plain data of this length.
LONG = 64
LONGEST_PATH = 260
RECURSION_LIMIT = 4000

ATOMS = frozenset({type(None), bool, int, float, complex, str, bytes})

# The place of the file's name among the arguments of types.CodeType.
_FILENAME = 10
_BY_VALUE = (str, bytes, tuple, frozenset)
_CACHED = type(functools.lru_cache(len))
_CLASS_CACHES = ("__slotnames__", "__firstlineno__")

# The module and the name under which an object can be found again.
Owners = Mapping[int, "tuple[str, str]"]


class Findings:
    """What the pickled objects refer to."""

    def __init__(self) -> None:
        self.modules: set[str] = set()
        self.strings: set[str] = set()
        # Code that went by value, with the package for its relative imports.
        self.code: list[tuple[types.CodeType, str]] = []
        # The file and first line that each label of code stands for.
        self.places: dict[str, tuple[str, int]] = {}


class Unpicklable(Exception):
    """An object cannot be pickled. The text names it, and says why."""


def dumps(
    value: Any, owners: Owners, findings: Findings, name: str = "it"
) -> bytes:
    """Pickle a value. Any other object that has an owner goes by its name."""
    file = io.BytesIO()
    pickler = _Pickler(file, owners, findings)
    # This pickler takes more frames for each level than cloudpickle's own.
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, RECURSION_LIMIT))
    try:
        pickler.dump(value)
    except Exception as error:
        raise Unpicklable(_describe(name, pickler.trail, error)) from error
    finally:
        sys.setrecursionlimit(limit)
    return file.getvalue()


# The pickler that is written in C does not let a subclass see sets or strings.
class _Pickler(pickle._Pickler):
    def __init__(
        self, file: io.BytesIO, owners: Owners, findings: Findings
    ) -> None:
        super().__init__(file, PROTOCOL)
        self._cloud = cloudpickle.CloudPickler(io.BytesIO(), PROTOCOL)
        self.dispatch_table = self._cloud.dispatch_table
        self._owners, self._findings = owners, findings
        self._labels: set[str] = set()
        self._sorting: frozenset[int] = frozenset()
        # The objects that were being saved at a failure, innermost first.
        self.trail: list[Any] = []

    def memoize(self, obj: Any) -> None:
        if type(obj) not in _BY_VALUE:
            super().memoize(obj)  # type: ignore[misc]

    def save(self, obj: Any, save_persistent_id: bool = True) -> None:
        if type(obj) is str and len(obj) <= LONGEST_PATH:
            self._findings.strings.add(obj)
        try:
            super().save(obj, save_persistent_id)  # type: ignore[misc]
        except Exception:
            self.trail.append(obj)
            raise

    def reducer_override(self, obj: Any) -> Any:
        kind = type(obj)
        if kind in ATOMS:
            return NotImplemented
        if id(obj) in self._owners:
            self._findings.modules.add(self._owners[id(obj)][0])
            return _rebuild.attribute, self._owners[id(obj)]
        if kind in (list, dict, tuple):
            return _reduce_long(obj) if len(obj) > LONG else NotImplemented
        if kind in (set, frozenset):
            return self._reduce_set(obj)
        if isinstance(obj, types.CodeType):
            return self._reduce_code(self._label(obj))
        if isinstance(obj, types.FunctionType):
            return self._reduce_function(obj)
        if issubclass(kind, type):
            return self._reduce_class(obj)
        if kind is _CACHED and not _importable(obj):
            return _rebuild.cached, (obj.__wrapped__, obj.cache_parameters())
        if kind is functools.cached_property:  # it holds a lock
            return kind, (obj.func,), {"attrname": obj.attrname}
        if kind is typing.TypeVar:
            return _untracked(self.dispatch_table[kind](obj))
        if isinstance(obj, pathlib.PurePath):
            self._findings.strings.update((str(obj), f"{obj}/"))
        elif isinstance(obj, types.ModuleType):
            self._findings.modules.add(obj.__name__)
        elif callable(obj):
            self._findings.modules.add(getattr(obj, "__module__", None) or "")
        return _reduce_shared(obj)

    def _reduce_set(self, items: Any) -> Any:
        if id(items) in self._sorting:  # one of its items leads back to it
            return type(items), ()
        ordered = sorted(items, key=lambda item: self._rank(item, items))
        if type(items) is frozenset:
            return frozenset, (ordered,)
        return set, (), ordered, None, None, _rebuild.fill_set

    def _rank(self, item: Any, within: Any) -> bytes:
        if type(item) in ATOMS:
            return ascii(item).encode()
        file = io.BytesIO()
        pickler = _Pickler(file, self._owners, self._findings)
        pickler._sorting = self._sorting | {id(within)}
        pickler.dump(item)
        return file.getvalue()

    def _reduce_function(self, function: types.FunctionType) -> Any:
        reduced = self._cloud.reducer_override(function)
        if reduced is NotImplemented:
            self._findings.modules.add(function.__module__)
            return reduced
        package = function.__globals__.get("__package__") or ""
        self._findings.code.append((function.__code__, package))
        shared_globals, slots = reduced[1][1], reduced[2][1]
        # A function that reads one of these has it among its own globals.
        for name in "__file__", "__path__", "__package__":
            if name != "__package__" or not package:
                shared_globals.pop(name, None)
        slots["__globals__"] = dict(sorted(slots["__globals__"].items()))
        submodules = set(slots["_cloudpickle_submodules"])
        slots["_cloudpickle_submodules"] = sorted(
            submodules, key=lambda module: str(module.__name__)
        )
        return reduced

    def _reduce_class(self, cls: type) -> Any:
        reduced = self._cloud.reducer_override(cls)
        if reduced is NotImplemented:
            self._findings.modules.add(cls.__module__)
        elif len(reduced) > 2:
            for name in _CLASS_CACHES:
                reduced[2][0].pop(name, None)
            return _untracked(reduced, -2)
        return reduced

    def _reduce_code(self, code: types.CodeType) -> Any:
        """Keep the label, which newer versions of cloudpickle would drop."""
        make, arguments = self._cloud.dispatch_table[types.CodeType](code)
        before, after = arguments[:_FILENAME], arguments[_FILENAME + 1:]
        return make, (*before, code.co_filename, *after)

    def _label(self, code: types.CodeType) -> types.CodeType:
        """Put a label for the file, and count lines from the code's start."""
        if code.co_filename in self._labels:
            return code
        name = getattr(code, "co_qualname", code.co_name)
        check = zlib.crc32(code.co_code + repr((name, code.co_names)).encode())
        label = f"<{code.co_name.strip('<>')}#{check:08x}>"
        self._labels.add(label)
        self._findings.places[label] = code.co_filename, code.co_firstlineno
        return _moved(code, label, code.co_firstlineno - 1)


def _moved(code: types.CodeType, label: str, lines: int) -> types.CodeType:
    constants = tuple(
        _moved(c, label, lines) if isinstance(c, types.CodeType) else c
        for c in code.co_consts
    )
    return code.replace(
        co_filename=label,
        co_firstlineno=max(code.co_firstlineno - lines, 0),
        co_consts=constants,
    )


def _untracked(reduced: Any, position: int = -1) -> Any:
    """Drop the random id by which cloudpickle knows a class again."""
    if isinstance(reduced, str) or reduced[0] is getattr:
        return reduced
    arguments = list(reduced[1])
    arguments[position] = None
    return (reduced[0], tuple(arguments), *reduced[2:])


def _importable(function: Any) -> bool:
    found: Any = sys.modules.get(function.__module__)
    for part in function.__qualname__.split("."):
        found = getattr(found, part, None)
    return found is function and function.__module__ != "__main__"


def _reduce_long(items: Any) -> Any:
    parts = [*items, *items.values()] if type(items) is dict else items
    kinds = set(map(type, parts))
    if tuple in kinds:  # such as the rows of a table
        kinds.remove(tuple)
        kinds.update(type(x) for p in parts if type(p) is tuple for x in p)
    if not kinds <= ATOMS:
        return NotImplemented
    file = io.BytesIO()
    pickler = pickle.Pickler(file, PROTOCOL)
    pickler.fast = True  # no memo, so equal strings are written alike
    pickler.dump(items)
    return pickle.loads, (file.getvalue(),)


def _reduce_shared(obj: Any) -> Any:
    """Reduce what the model's process has its own of."""
    for module, name in (*_rebuild.GLOBAL_GENERATORS, *_STREAMS):
        if obj is getattr(sys.modules.get(module), name, None):
            return _rebuild.attribute, (module, name)
    # Each replication seeds these, so their state is no part of the function.
    if type(obj) is random.Random:
        return random.Random, (0,)
    if numpy_random := sys.modules.get("numpy.random"):
        if type(obj) is numpy_random.RandomState:
            return numpy_random.RandomState, (0,)
        if type(obj) is numpy_random.Generator:
            return _rebuild.generator, (type(obj.bit_generator),)
    return NotImplemented


_STREAMS = (("sys", "stdout"), ("sys", "stderr"), ("os", "environ"))


def _describe(name: str, trail: list[Any], error: Exception) -> str:
    """Say by which names the culprit is reached."""
    if isinstance(error, RecursionError) or not trail:
        return f"{name} is nested too deeply to be pickled"
    inside = {id(obj) for obj in trail}
    path: list[str] = []
    holder = trail[-1]
    while holder is not trail[0]:
        inside.discard(id(holder))
        step = next((s for s in _parts(holder) if id(s[1]) in inside), None)
        if step is None:
            break
        if step[0][:1] in ("", ".", "[") and path:
            path[-1] += step[0]
        elif step[0]:
            path.append(step[0].lstrip("."))
        holder = step[1]
    subject = ", which uses ".join(f"`{step}`" for step in path)
    kind = type(trail[0])
    what = f"{kind.__module__}.{kind.__qualname__}".removeprefix("builtins.")
    start = f"{name} uses {subject}, which" if path else name
    verb = "is" if holder is trail[0] else "holds"
    return f"{start} {verb} a {what} and cannot be pickled ({error})"


def _parts(holder: Any) -> Iterator[tuple[str, Any]]:
    """Yield what an object holds, each with the way to write it."""
    if isinstance(holder, types.FunctionType):
        code, defaults = holder.__code__, holder.__defaults__ or ()
        known = holder.__globals__
        yield from ((n, known[n]) for n in code.co_names if n in known)
        yield from _cells(holder)
        names = code.co_varnames[: code.co_argcount]
        yield from zip(reversed(names), reversed(defaults))
        yield from (holder.__kwdefaults__ or {}).items()
        yield from known.items()  # for the functions within it
    elif isinstance(holder, types.MethodType):
        yield from (("self", holder.__self__), ("", holder.__func__))
    elif isinstance(holder, functools.partial):
        yield from (("", holder.func), ("args", holder.args))
        yield from holder.keywords.items()
    elif isinstance(holder, dict):
        yield from ((f"[{key!r}]", value) for key, value in holder.items())
    elif isinstance(holder, (list, tuple)):
        yield from ((f"[{i}]", value) for i, value in enumerate(holder))
    for name, value in getattr(holder, "__dict__", {}).items():
        yield f".{name}", value
    yield "", type(holder)


def _cells(function: types.FunctionType) -> Iterable[tuple[str, Any]]:
    cells = function.__closure__ or ()
    for name, cell in zip(function.__code__.co_freevars, cells):
        try:
            yield name, cell.cell_contents
        except ValueError:  # it is empty
            continue
