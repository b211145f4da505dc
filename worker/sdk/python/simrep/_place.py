"""Where in the user's source something happened."""

from __future__ import annotations

import os
import sys
from types import FrameType

SDK = os.path.dirname(os.path.abspath(__file__)) + os.sep
_STANDARD = (
    os.path.dirname(os.__file__) + os.sep,
    os.path.join(sys.base_prefix, "DLLs") + os.sep,
)


def installed_in(path: str) -> str:
    """Return the site-packages folder that holds a file, or ""."""
    for name in "site-packages", "dist-packages":
        before, found, _ = path.rpartition(os.sep + name + os.sep)
        if found:
            return before + found
    return ""


def is_standard(path: str) -> bool:
    return path.startswith(_STANDARD) and not installed_in(path)


def caller() -> str:
    """Name the innermost line outside this SDK and the standard library.

    If that is a library's, name the model's line that led there too. The
    text is the same on every machine, since it goes into the result.
    """
    folder = os.getcwd() + os.sep
    library = ""
    frame: FrameType | None = sys._getframe(1)
    while frame:
        path = frame.f_code.co_filename
        line = f":{frame.f_lineno}"
        module = str(frame.f_globals.get("__name__"))
        frame = frame.f_back
        if path.startswith((SDK, "<frozen")) or is_standard(path):
            continue
        if path.startswith(folder) or not os.path.isabs(path):
            own = path.removeprefix(folder).replace(os.sep, "/") + line
            return f"{library}, called from {own}" if library else own
        depth = module.count(".") + 1 + path.endswith("__init__.py")
        library = library or "/".join(path.split(os.sep)[-depth:]) + line
    return library or "an unknown place"
