"""Gives every replication the function as the caller had it.

One process runs many replications. What one of them does to a global, to a
variable of a closure or to a class attribute would reach the next, and the
answer would depend on how the work was shared out. So names are bound again,
and objects that have changed are replaced by copies of what they were.
"""

from __future__ import annotations

import enum
import functools
import io
import operator
import pickle
import random
import sys
import time
import types
from collections.abc import Iterable, Mapping
from typing import Any

from ._rebuild import GLOBAL_GENERATORS
from ._replication import Replication

# An object that takes longer than this to compare is compared only so often
# that it costs a share of the time, and always after the first replication.
QUICK_SECONDS = 200e-6
SHARE = 0.02

_ATOMS = frozenset({type(None), bool, int, float, complex, str, bytes, range})
_CODE = (
    type,
    types.FunctionType,
    types.ModuleType,
    staticmethod,
    classmethod,
    property,
    functools.cached_property,
    type(functools.lru_cache(len)),
)

# The objects that are never copied, by their ids.
_kept: dict[int, Any] = {}


def _kept_object(key: int) -> Any:
    return _kept[key]


class _Names:
    """Variables that belong together, and the values that they started with.

    They are the items of a dict, or else attributes: the `only` ones, or all.
    """

    def __init__(self, holder: Any, *only: str) -> None:
        self._holder, self._only = holder, only
        self._live = holder
        if not isinstance(holder, dict):
            self._live = None if only else vars(holder)
        self.start = dict(self._now())

    def _now(self) -> Mapping[str, Any]:
        if self._only:
            return {n: getattr(self._holder, n, None) for n in self._only}
        return self._live  # type: ignore[no-any-return]

    def bind(self, name: str, value: Any) -> None:
        self.start[name] = value
        if isinstance(self._holder, dict):
            self._holder[name] = value
        else:
            setattr(self._holder, name, value)

    def restore(self) -> None:
        now, start = self._now(), self.start
        if len(now) == len(start):
            if all(map(operator.is_, now.values(), start.values())):
                return
        for name in now.keys() - start.keys():
            # Python adds these by itself, and only once.
            own = not isinstance(now[name], types.ModuleType)
            if own and not str(name).startswith("__"):
                self._unbind(name)
        for name, value in start.items():
            if name not in now or now[name] is not value:
                self.bind(name, value)
        self.start = dict(self._now())

    def _unbind(self, name: str) -> None:
        if isinstance(self._holder, dict):
            del self._holder[name]
        else:
            delattr(self._holder, name)


class _Copier(pickle.Pickler):
    """Pickles data, and refers to code and to what cannot be copied."""

    def __init__(self, value: Any) -> None:
        self.file = io.BytesIO()
        self.met: list[Any] = []
        super().__init__(self.file, pickle.HIGHEST_PROTOCOL)
        self.dump(value)

    def reducer_override(self, obj: Any) -> Any:
        if obj is _kept_object:
            return NotImplemented
        if not _has_identity(obj):
            try:
                reduced = obj.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
            except Exception:
                reduced = None
            if isinstance(reduced, tuple):
                return reduced
        _kept[id(obj)] = obj
        self.met.append(obj)
        return _kept_object, (id(obj),)


def _has_identity(obj: Any) -> bool:
    return (
        isinstance(obj, (*_CODE, enum.Enum))
        or type(obj) is object
        or _is_generator(obj)
    )


def _is_generator(obj: Any) -> bool:
    kind, numpy = type(obj), sys.modules.get("numpy.random")
    if numpy and kind in (numpy.Generator, numpy.RandomState):
        return True
    return kind is random.Random


class _Data:
    """Variables whose values share parts, and so are copied together."""

    def __init__(self, variables: list[tuple[_Names, str]]) -> None:
        self.variables = variables
        self._original = b""
        self._changes = False
        self._due = 0.0
        self._skipped = False

    def _values(self) -> list[Any]:
        return [names.start[name] for names, name in self.variables]

    def remember(self) -> None:
        self._original = _Copier(self._values()).file.getvalue()

    def restore(self) -> bool:
        """Report whether a change may have reached other replications."""
        late = False
        if not self._changes:
            start = time.perf_counter()
            if start < self._due:
                self._skipped = True
                return False
            self._changes = self._differs()
            late, self._skipped = self._changes and self._skipped, False
            spent = time.perf_counter() - start
            self._pace(start, spent)
        if self._changes:
            copies = pickle.loads(self._original)
            for (names, name), copy in zip(self.variables, copies):
                names.bind(name, copy)
        return late

    def _pace(self, start: float, spent: float) -> None:
        # A small object is always compared, even if the machine held it up.
        large = len(self._original) > 4096 and spent > QUICK_SECONDS
        self._due = start + spent / SHARE if large else 0.0

    def _differs(self) -> bool:
        try:
            return _Copier(self._values()).file.getvalue() != self._original
        except Exception:
            return True


class State:
    """All that a function can reach and that is the user's own."""

    def __init__(self, roots: dict[str, Any], modules: Iterable[str]) -> None:
        self._modules = set(modules)
        self._names: dict[int, _Names] = {}
        self._generators: list[Any] = []
        self._seen: set[int] = set()
        self._pending: list[Any] = []
        # Each object that can change, with the data that it is a part of.
        self._parts: dict[int, tuple[Any, _Data]] = {}
        self._data: list[_Data] = []
        self._add(roots)
        self._pending += [sys.modules.get(n) for n in sorted(self._modules)]
        while self._pending:
            self._visit(self._pending.pop())
        self._parts.clear()
        for data in self._data:
            data.remember()

    def _visit(self, obj: Any) -> None:
        if id(obj) in self._seen:
            return
        self._seen.add(id(obj))
        if _is_generator(obj):
            if not any(obj is _global(*name) for name in GLOBAL_GENERATORS):
                self._generators.append(obj)
        elif isinstance(obj, types.ModuleType):
            if obj.__name__ in self._modules:
                self._add(vars(obj))
        elif isinstance(obj, types.FunctionType):
            self._visit_function(obj)
        elif isinstance(obj, type):
            if self._is_own(obj) and not issubclass(obj, enum.Enum):
                self._add(obj)
                self._pending += obj.__bases__
        elif isinstance(obj, _CODE):
            for name in "__func__", "__wrapped__", "fget", "fset", "func":
                self._pending.append(getattr(obj, name, None))

    def _is_own(self, cls: type) -> bool:
        module = sys.modules.get(cls.__module__)
        if cls.__module__ in self._modules or cls.__module__ == "__main__":
            return True
        return module is None or "<locals>" in cls.__qualname__

    def _visit_function(self, function: types.FunctionType) -> None:
        home = function.__globals__.get("__name__", "")
        module = sys.modules.get(home)
        sent = function.__globals__ is not getattr(module, "__dict__", None)
        if sent or home in self._modules:
            self._add(function.__globals__)
        elif function.__module__ not in self._modules:
            return
        self._add(function.__dict__)
        defaults = (
            *(function.__defaults__ or ()),
            *(function.__kwdefaults__ or {}).values(),
        )
        if not set(map(type, defaults)) <= _ATOMS:
            self._add(function, "__defaults__", "__kwdefaults__")
        for cell in function.__closure__ or ():
            try:
                cell.cell_contents
            except ValueError:  # it is empty
                continue
            self._add(cell, "cell_contents")

    def _add(self, holder: Any, *only: str) -> None:
        if id(holder) in self._names:
            return
        names = self._names[id(holder)] = _Names(holder, *only)
        for name, value in names.start.items():
            internal = not only and str(name).startswith("__")
            if _has_identity(value):
                self._pending.append(value)
            elif type(value) not in _ATOMS and not internal:
                self._add_data(names, name, value)

    def _add_data(self, names: _Names, name: str, value: Any) -> None:
        try:
            copier = _Copier(value)
        except Exception:  # the audit is all that can watch this one
            return
        self._pending += copier.met
        parts = [
            part
            for _, part in copier.memo.copy().values()  # type: ignore
            if _can_change(part)
        ]
        if not parts:
            return
        data = _Data([(names, name)])
        for part in parts:
            other = self._parts.get(id(part), (None, data))[1]
            if other is not data:
                self._merge(other, data)
            self._parts[id(part)] = part, data
        self._data.append(data)

    def _merge(self, other: _Data, data: _Data) -> None:
        data.variables += other.variables
        self._data.remove(other)
        for key, (part, owner) in self._parts.items():
            if owner is other:
                self._parts[key] = part, data

    def seed_generators(self, rep: Replication) -> None:
        """Give each generator that the function holds this replication's seed.

        As it came, it would give every process the same numbers.
        """
        for number, generator in enumerate(self._generators):
            state = rep._request["streams"][0]
            key = f"held {number} {rep.seed} {' '.join(state)}"
            if type(generator) is random.Random:
                generator.setstate(random.Random(key).getstate())
                continue
            import hashlib

            digest = hashlib.sha256(key.encode()).digest()
            words = [
                int.from_bytes(digest[i:i + 4], "little")
                for i in range(0, len(digest), 4)
            ]
            if bits := getattr(generator, "bit_generator", None):
                bits.state = type(bits)(words).state
            else:
                generator.seed(words)

    def restore(self, rep: Replication) -> None:
        for names in self._names.values():
            names.restore()
        for data in self._data:
            if data.restore():
                rep._warn(
                    "nondeterministic",
                    f"The model changed `{data.variables[0][1]}`, which is "
                    "too large to compare after every replication, so some "
                    "may have seen what another left there. Change a copy "
                    "that the function makes.",
                )


def _global(module: str, name: str) -> Any:
    return getattr(sys.modules.get(module), name, None)


def _can_change(part: Any) -> bool:
    if type(part) in _ATOMS or type(part) in (tuple, frozenset):
        return False
    if id(part) in _kept or part is _kept_object:
        return False
    # NumPy has one object for each common dtype, which many arrays share.
    numpy = sys.modules.get("numpy")
    shared = (types.BuiltinFunctionType, *([numpy.dtype] if numpy else []))
    return not isinstance(part, shared)
