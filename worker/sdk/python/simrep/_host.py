"""The program that serves a pickled function: python -m simrep._host FILE.

The file is a line of JSON and then a pickle. Run folders keep it, so this
module must go on reading every format that has been released.
"""

from __future__ import annotations

import contextlib
import importlib
import json
import numbers
import os
import pickle
import sys
from typing import Any

from . import _globals
from ._params import Params
from ._replication import Replication
from ._serve import serve
from ._state import State

FILE = "simrep-function.pickle"
FORMAT = 1

# The arguments that a function gets without a param.
GIVEN = ("rng", "seed", "rep")

# A failure's message quotes this much of the end of stderr.
TRACEBACK_LINES = 19
TRACEBACK_BYTES = 1900

_HERE = os.path.dirname(__file__)


def interpreter() -> str:
    """Name the kind of Python, since no other can run its bytecode."""
    major, minor = sys.version_info[:2]
    return f"{sys.implementation.name} {major}.{minor}"


class _Model:
    """Calls the function for each replication."""

    def __init__(self, settings: dict[str, Any], packed: bytes) -> None:
        shipped, direct, entries, pickled = pickle.loads(packed)
        if entries:
            from ._overlay import apply

            apply(entries)
        for name in direct:
            # The function may import it only in some case, or under a `try`.
            with contextlib.suppress(Exception):
                importlib.import_module(name)
        self._params = Params()
        self._params.kinds = settings["kinds"]
        self._roots: dict[str, Any] = {}
        self._roots["function"], self._roots["objects"] = pickle.loads(pickled)
        self._arguments = settings["arguments"]
        self._open = settings["open"]
        if settings["seed_globals"]:
            _globals.instance()  # it binds names that State must leave so
        self._state = State(self._roots, shipped)

    def __call__(self, rep: Replication) -> Any:
        self._state.seed_generators(rep)
        try:
            return _as_metrics(self._call(rep))
        except Exception as error:
            error.simrep_traceback = _brief(error)  # type: ignore
            raise
        finally:
            self._state.restore(rep)

    def _call(self, rep: Replication) -> Any:
        params, self._params.objects = rep.params, self._roots["objects"]
        if self._params.kinds or self._params.objects:
            for name, value in params.items():
                params[name] = self._params.read(name, value)
        keywords = dict(params) if self._open else {}
        in_order = []
        for name, positional, _ in self._arguments:
            if name in params:
                keywords[name] = params[name]
            elif name == "rng":
                keywords[name] = rep.numpy()
            elif name == "seed":
                keywords[name] = rep.seed
            elif name == "rep":
                keywords[name] = rep
            elif positional:
                keywords[name] = self._default(name)
            if positional:
                in_order.append(keywords.pop(name))
        return self._roots["function"](*in_order, **keywords)

    def _default(self, name: str) -> Any:
        import inspect

        signature = inspect.signature(self._roots["function"])
        return signature.parameters[name].default


def _as_metrics(returned: Any) -> Any:
    """Take what functions commonly return for a dict of metrics."""
    if type(returned) is dict or returned is None:
        return returned
    if isinstance(returned, numbers.Number):
        return {"value": returned}
    if hasattr(returned, "_asdict"):
        return returned._asdict()
    if hasattr(returned, "__dataclass_fields__"):
        return {k: getattr(returned, k) for k in returned.__dataclass_fields__}
    if hasattr(returned, "columns") and len(returned) == 1:
        returned = returned.iloc[0]
    if hasattr(returned, "keys"):
        named = dict(returned)
        if all(isinstance(name, str) for name in named):
            return named
        return {"value": {str(name): x for name, x in named.items()}}
    if hasattr(returned, "tolist"):
        return {"value": returned.tolist()}
    if isinstance(returned, (list, tuple)):
        return {"value": list(returned)}
    return returned


def _brief(error: BaseException) -> str:
    """Write a traceback that a failure's message can hold whole.

    It has no lines of source: the caller has them, and adds them.
    """
    import traceback

    # SimPy raises a copy of a process's exception, whose cause says where.
    while type(error.__cause__) is type(error) and error.__cause__:
        if str(error.__cause__) != str(error):
            break
        error = error.__cause__
    lines: list[str] = []
    link: BaseException | None = error
    for _ in range(3):
        if link is None:
            break
        here = os.path.join(os.getcwd(), "")
        frames = [
            f'  File "{frame.f_code.co_filename.removeprefix(here)}", '
            f"line {line}, in {frame.f_code.co_name}"
            for frame, line in traceback.walk_tb(link.__traceback__)
            if os.path.dirname(frame.f_code.co_filename) != _HERE
        ]
        last = "".join(traceback.format_exception_only(type(link), link))
        joint = ["That led to:"] if lines else []
        lines[:0] = [
            "Traceback (most recent call last):",
            *frames,
            *last[:500].splitlines()[:4],
            *joint,
        ]
        hidden = link.__suppress_context__
        link = link.__cause__ or (None if hidden else link.__context__)
    while len(lines) > 3 and (
        len(lines) > TRACEBACK_LINES
        or len("\n".join(lines).encode()) > TRACEBACK_BYTES
    ):
        middle = len(lines) // 2
        lines[middle - 1:middle + 1] = ["  ..."]
    return "\n".join(lines)


def main(path: str) -> None:
    with open(path, "rb") as file:
        settings, packed = json.loads(file.readline()), file.read()
    if settings["format"] > FORMAT:
        sys.exit("the function is from a newer simrep; upgrade this one")
    if settings["python"] != interpreter():
        sys.exit(
            f"the function was pickled by {settings['python']}, and "
            f"{sys.executable} is {interpreter()}; use the same version"
        )
    os.makedirs(settings["start"], exist_ok=True)
    os.chdir(settings["start"])
    folders = [os.path.abspath(folder) for folder in settings["path"]]
    sys.path[:0] = [folder for folder in folders if folder not in sys.path]
    serve(_Model(settings, packed), seed_globals=settings["seed_globals"])


if __name__ == "__main__":
    main(sys.argv[1])
