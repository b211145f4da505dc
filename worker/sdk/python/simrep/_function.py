"""A function of the caller's, made into a study's program."""

from __future__ import annotations

import contextlib
import inspect
import json
import linecache
import os
import posixpath
import re
import sys
from collections.abc import Callable
from typing import Any

import cloudpickle

from . import _modules, _overlay
from ._errors import SimrepWarning, StudyError
from ._files import Folder
from ._host import FILE, FORMAT, GIVEN, interpreter
from ._params import Params, plain
from ._pickling import Findings, Unpicklable, dumps

_PLACE = re.compile(r'(<[^<>\s]+#[0-9a-f]{8}>)("?,? line |:)(\d+)')
_FRAME = re.compile(r'^( *)File "(.+)", line (\d+), in .*$', re.MULTILINE)
_MISSING_FILE = re.compile(r"^ *FileNotFoundError.*: '(.+)'$", re.MULTILINE)


class Function:
    """A function with all that it needs, as it was when the call was made.

    It takes out of `options` those that are its own.
    """

    def __init__(
        self, model: Callable[..., Any], options: dict[str, Any]
    ) -> None:
        self.params = Params()
        self.warnings: list[SimrepWarning] = []
        if options.get("params") is not None:
            options["params"] = self.params.write_all(options["params"])
        if options.get("scenarios") is not None:
            written = self.params.write_scenarios(options["scenarios"])
            options["scenarios"] = written
        self._name = _name_of(model)
        self._python = _take_python(options)
        self._arguments, self._open = _arguments(model)
        self._roots: dict[str, str] = {}
        seed_globals = options.pop("seed_globals", None)
        if seed_globals is None:  # the global generators cannot be mirrored
            seed_globals = not options.get("antithetic")

        folder, findings = Folder(), Findings()
        packed = self._pack(model, folder, findings)
        folder.add_listed(_as_list(options.pop("files", None), "files"))
        strings = findings.strings | self.params.strings
        for start in dict.fromkeys([os.getcwd(), *_script_folder(strings)]):
            folder.add_named(strings, start, start)
        start, self._files = folder.layout()
        if keep := _as_list(options.get("keep"), "keep"):
            options["keep"] = [posixpath.join(start, name) for name in keep]
        self._places = findings.places
        settings = {
            "format": FORMAT,
            "python": interpreter(),
            "start": start,
            "path": [*dict.fromkeys(self._roots.values()), *_installations()],
            "seed_globals": bool(seed_globals),
            "arguments": self._arguments,
            "open": self._open,
            "kinds": self.params.kinds,
        }
        self._files[FILE] = json.dumps(settings).encode() + b"\n" + packed

    def _pack(self, model: Any, folder: Folder, findings: Findings) -> bytes:
        """Pickle the function, and add the user's modules to the folder."""
        own = _modules.loaded()
        owned = _overlay.owners(own)
        pickled = self._pickle(model, owned, findings)
        first = _imported(findings)
        entries: list[_overlay.Entry] = []
        seen: set[str] = set()
        wanted, shipped = first, []
        while pending := (wanted | _imported(findings)) - seen:
            name = min(pending)
            seen.add(name)
            source = _modules.source(name)
            if source is None:
                continue
            shipped.append(name)
            wanted = wanted | source.imports | _packages(name)
            self._roots[source.root] = folder.place(source.root)
            folder.add(source.root, source.path, source.content)
            beside = os.path.dirname(source.path)
            folder.add_named(set(source.strings), source.root, beside)
            findings.strings |= source.strings
            self._warn_if_edited(name, source)
            if name in own and source.names and source.as_imported:
                entries.extend(
                    _overlay.capture(own[name], source.names, owned, findings)
                )
        direct = [name for name in shipped if name in first]
        return dumps((shipped, direct, entries, pickled), {}, Findings())

    def _pickle(self, model: Any, owned: Any, findings: Findings) -> bytes:
        whole = (model, self.params.objects)
        try:
            pickled = dumps(whole, owned, findings)
            unnamed = [*filter(None, map(_modules.misnamed, findings.modules))]
            if not unnamed:
                return pickled
            with contextlib.ExitStack() as registered:
                for module in unnamed:
                    cloudpickle.register_pickle_by_value(module)
                    registered.callback(
                        cloudpickle.unregister_pickle_by_value, module
                    )
                pickled = dumps(whole, owned, findings)
            return pickled
        except Unpicklable as error:
            raise self._unsendable(model, owned, error) from error.__cause__

    def _unsendable(
        self, model: Any, owned: Any, error: Unpicklable
    ) -> StudyError:
        parts = [(f"the model `{self._name}`", model)]
        for name, objects in self.params.objects.items():
            parts += [(f"the param `{name}`", x) for x in objects.values()]
        for name, part in parts:
            try:
                dumps(part, owned, Findings(), name)
            except Unpicklable as named:
                error = named
                break
        return StudyError(
            f"{error}. The model runs in other processes, so make that "
            "object inside the function, or in a module that it imports"
        )

    def _warn_if_edited(self, name: str, source: _modules.Source) -> None:
        if not source.as_imported:
            effect = (
                "The file ran as it is now, without any change that this "
                "interpreter has made to the module's globals"
            )
        elif _modules.edited(source):
            effect = "The module ran as it was imported"
        else:
            return
        message = (
            f"{source.path} has changed since it was imported. {effect}. "
            f"Call importlib.reload({name}), or restart the interpreter."
        )
        self.warnings.append(SimrepWarning(message, "stale-module"))

    def varies(self, earlier: Function) -> bool:
        """Report whether it is the same code with other variables."""
        same_code = self._places == earlier._places
        return same_code and self._files[FILE] != earlier._files[FILE]

    def study(self) -> dict[str, Any]:
        optimize = ["-O"] * sys.flags.optimize
        run = [*self._python, *optimize, "-m", "simrep._host", FILE]
        return {
            "name": self._name,
            "generator": "pcg64dxsm",
            "model": {"program": {"run": run, "typed_params": True}},
        }

    def request(self, scratch: str) -> dict[str, Any]:
        """Describe the function, and write out the files that it holds."""
        files = {}
        for number, (name, content) in enumerate(self._files.items()):
            if isinstance(content, bytes):
                path = os.path.join(scratch, f"file-{number}")
                with open(path, "wb") as file:
                    file.write(content)
            files[name] = path if isinstance(content, bytes) else content
        names = [name for name, _, _ in self._arguments]
        return {
            "files": files,
            "arguments": names,
            "required": [
                name
                for name, _, required in self._arguments
                if required and name not in GIVEN
            ],
            "open": self._open or "rep" in names,
        }

    def locate(self, text: str) -> str:
        """Put the caller's own files and lines in place of code's labels."""

        def original(match: re.Match[str]) -> str:
            path, first = self._places.get(match[1], (match[1], 1))
            return f"{path}{match[2]}{int(match[3]) + first - 1}"

        return _PLACE.sub(original, text)

    def explain(self, traceback: str) -> str:
        """Give a traceback of the model's process its lines of source."""

        def with_source(match: re.Match[str]) -> str:
            line = linecache.getline(match[2], int(match[3])).strip()
            return f"{match[0]}\n{match[1]}  {line}" if line else match[0]

        for root, place in self._roots.items():
            if place.startswith("simrep-modules/"):
                traceback = traceback.replace(f'"{place}', f'"{root}')
        traceback = _FRAME.sub(with_source, self.locate(traceback))
        missing = _MISSING_FILE.search(traceback)
        if missing and os.path.exists(missing[1]):
            traceback += (
                f"\nTo add this file, call with files=[{missing[1]!r}]."
            )
        return traceback


def _name_of(model: Any) -> str:
    while not hasattr(model, "__name__") and hasattr(model, "func"):
        model = model.func
    return str(getattr(model, "__name__", type(model).__name__)).strip("<>")


def _take_python(options: dict[str, Any]) -> list[str]:
    python = _as_list(options.pop("python", None), "python")
    if not python and not sys.executable:
        raise StudyError("this Python has no executable; name one as `python`")
    return python or [sys.executable]


def _as_list(value: Any, name: str) -> list[str]:
    value = plain(value, name)
    if value is None:
        return []
    return [str(x) for x in value] if isinstance(value, list) else [str(value)]


def _arguments(model: Any) -> tuple[list[tuple[str, bool, bool]], bool]:
    """List each argument's name, and whether it is positional and required.

    Also report whether the function takes further keywords.
    """
    try:
        parameters = inspect.signature(model).parameters.values()
    except (TypeError, ValueError) as error:
        raise StudyError(
            f"cannot read the model's arguments ({error}). Wrap it in a "
            "function that names them"
        ) from None
    fixed = getattr(model, "keywords", None) or {}
    arguments = [
        (p.name, p.kind is p.POSITIONAL_ONLY, p.default is p.empty)
        for p in parameters
        if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        # What functools.partial was given stays.
        and not (p.name in GIVEN and p.name in fixed)
    ]
    return arguments, any(p.kind is p.VAR_KEYWORD for p in parameters)


def _imported(findings: Findings) -> set[str]:
    names = set(filter(None, findings.modules))
    for code, package in findings.code:
        names |= _modules.imports(code, package)
    return names


def _packages(name: str) -> set[str]:
    return {name[:i] for i, letter in enumerate(name) if letter == "."}


def _script_folder(strings: set[str]) -> list[str]:
    """Files beside the script count if the function reads `__file__`."""
    script = getattr(sys.modules["__main__"], "__file__", None)
    if script not in strings:
        return []
    return [os.path.dirname(os.path.abspath(script))]


def _installations() -> list[str]:
    """List the folders of packages that a new interpreter may not search."""
    prefixes = (sys.prefix + os.sep, sys.base_prefix + os.sep)
    folders = [os.path.abspath(entry) for entry in sys.path]
    return [
        folder
        for folder in dict.fromkeys(folders)
        if not folder.startswith(prefixes) and _modules.is_installation(folder)
    ]
