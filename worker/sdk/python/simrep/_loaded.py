"""What this process has imported, for simrep to hash and compare."""

from __future__ import annotations

import functools
import os
import sys
from typing import Any

from ._place import SDK, installed_in, is_standard

# These come with an installation, and not with the model.
_AT_STARTUP = (
    "sitecustomize",
    "usercustomize",
    "_distutils_hack",
    "_virtualenv",
    "__editable__",
    "apport_python_hook",
)


class Loaded:
    """Reports each component once."""

    def __init__(self) -> None:
        self.modules = 0  # how many there were at the last report
        self._seen: set[str] = set()

    def news(self) -> list[dict[str, str]]:
        found = {"python": {"name": "python", "version": _interpreter()}}
        modules = sys.modules.copy()
        self.modules = len(modules)
        for name, module in modules.items():
            path = _attribute(module, "__file__")
            if not path or name.startswith(_AT_STARTUP):
                continue
            path = os.path.abspath(path)
            if path.startswith(SDK) or is_standard(path):
                continue
            label, path = _component(name, path)
            top = modules.get(label.partition("/")[0].removesuffix(".py"))
            version = _attribute(top, "__version__")
            found[label] = {"name": label, "version": version, "path": path}
        news = [found[label] for label in found if label not in self._seen]
        self._seen.update(found)
        return news


def _interpreter() -> str:
    version = ".".join(str(part) for part in sys.version_info[:3])
    name = sys.implementation.name
    return version if name == "cpython" else f"{version} ({name})"


def _attribute(module: Any, name: str) -> str:
    """Read it without waking a module that is imported lazily."""
    try:
        value = object.__getattribute__(module, "__dict__").get(name)
    except AttributeError:
        return ""
    return value if isinstance(value, str) else ""


def _component(module: str, path: str) -> tuple[str, str]:
    """Return a name and a path: of the package if it is an installed one,
    and else of the module's own file."""
    root = installed_in(path)
    if not root:
        depth = module.count(".") + 1 + path.endswith("__init__.py")
        root = os.sep.join(path.split(os.sep)[:-depth]) + os.sep
        if not _holds_installs(root):
            return path[len(root):].replace(os.sep, "/"), path
    top = path[len(root):].partition(os.sep)[0]
    return top, root + top


@functools.cache
def _holds_installs(folder: str) -> bool:
    try:
        return any(name.endswith(".dist-info") for name in os.listdir(folder))
    except OSError:
        return False
