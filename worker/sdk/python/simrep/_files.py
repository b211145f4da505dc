"""The model's folder: a copy of what a function needs from the caller's."""

from __future__ import annotations

import glob
import os
import posixpath
import re
from collections.abc import Iterable, Iterator

from ._errors import StudyError

# These bound the files that one pattern or folder in the code brings along.
MOST_GUESSED = 500
MOST_GUESSED_BYTES = 256 << 20

# Modules further than this above the working folder do not keep their place.
MOST_LEVELS = 2

_BLANK = re.compile(r"[{%*?].*", re.DOTALL)


class Folder:
    """Files by their paths from the caller's working folder."""

    def __init__(self) -> None:
        self._home = os.getcwd()
        # Each is a path on this machine, or the content itself.
        self._files: dict[str, str | bytes] = {}
        self._elsewhere: dict[str, str] = {}

    def place(self, root: str) -> str:
        """Say where the model will find a folder of the caller's."""
        try:
            path = _slashed(os.path.relpath(root, self._home))
        except ValueError:  # it is on another drive
            path = None
        if path is None or _levels(path) > MOST_LEVELS or _hidden(path):
            spare = f"simrep-modules/{len(self._elsewhere) + 1}"
            return self._elsewhere.setdefault(root, spare)
        return path

    def add(self, root: str, path: str, content: bytes | None = None) -> None:
        """Add a file or folder, which keeps its path from root."""
        name = posixpath.join(self.place(root), os.path.relpath(path, root))
        self._files.setdefault(
            _slashed(name), path if content is None else content
        )

    def add_listed(self, entries: Iterable[str]) -> None:
        """Add the call's `files`: names, folders and patterns."""
        for entry in entries:
            exact = os.path.exists(entry)
            matches = [entry] if exact else glob.glob(entry, recursive=True)
            if not matches:
                raise StudyError(
                    f"files: there is no {entry!r} in {self._home}"
                )
            for match in sorted(matches):
                self._add_match(os.path.abspath(match), os.path.isabs(entry))

    def _add_match(self, path: str, absolute: bool) -> None:
        inside = path.startswith(os.path.join(self._home, ""))
        if path == self._home:
            self.add_listed(set(glob.glob("*")) - {"runs", "__pycache__"})
        elif absolute and not inside:
            self._files[os.path.basename(path)] = path
        else:
            self.add(self._home, path)

    def add_named(self, strings: set[str], root: str, within: str) -> None:
        """Add the files that the strings name, as paths from `within`."""
        for path in _named(strings, within):
            self.add(root, path)

    def layout(self) -> tuple[str, dict[str, str | bytes]]:
        """Return the model's working folder, and the files by their names.

        The working folder lies deep enough for paths that start with `..`.
        """
        depth = max(map(_levels, self._files), default=0)
        start = "/".join(["simrep-work"] * depth) or "."
        return start, {
            _slashed(posixpath.join(start, name)): content
            for name, content in self._files.items()
        }


def _slashed(path: str) -> str:
    return posixpath.normpath(path.replace(os.sep, "/"))


def _levels(path: str) -> int:
    return path.split("/").count("..")


def _hidden(path: str) -> bool:
    """simrep leaves out the hidden files within a folder."""
    return any(p[:1] == "." and p.strip(".") for p in path.split("/"))


def _named(strings: set[str], within: str) -> Iterator[str]:
    try:
        entries = {*os.listdir(within), os.curdir, os.pardir}
    except OSError:
        return
    for text in strings:
        first = text.replace(os.sep, "/").partition("/")[0]
        known = first in entries and text.strip("./\\")
        if "\0" in text or not (known or "*" in first and "." in first):
            continue
        path = os.path.join(within, text)
        if os.path.isfile(path):
            # A bare word is more often the name of a variable or a metric.
            if text != first or "." in text:
                yield os.path.normpath(path)
        elif text != first or "*" in text:
            yield from _guessed(within, text)
        elif os.path.isdir(path):  # as in os.path.join("data", "a.csv")
            inner = strings - {text}
            yield from _named({s for s in inner if s[:1] != "."}, path)


def _guessed(within: str, text: str) -> list[str]:
    """List what a pattern, or the start of a formatted path, may name."""
    if "*" not in text:
        text = glob.escape(_BLANK.sub("", text)) + "*"
        if not text.strip("./\\*"):
            return []
    matches = glob.glob(os.path.join(glob.escape(within), text))
    files = [os.path.normpath(p) for p in matches if os.path.isfile(p)]
    few = len(files) <= MOST_GUESSED
    small = few and sum(map(os.path.getsize, files)) <= MOST_GUESSED_BYTES
    return files if small else []
