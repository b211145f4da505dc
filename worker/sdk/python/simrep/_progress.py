"""A run's progress, in a notebook, a terminal or a log."""

from __future__ import annotations

import os
import shutil
import sys
from typing import Any

NOTEBOOK_SIZE = 100, 24


class Progress:
    """Shows what the binary says during one call.

    `size` is that of the block of progress. It is 0 by 0 for a log, which
    gets a line now and then.
    """

    def __init__(self, shown: bool) -> None:
        self._shown = shown
        self._notebook = _in_notebook()
        self._handle: Any = None
        self._rows = 0
        self.size = 0, 0
        # A block that is not shown keeps the log's lines away.
        if self._notebook or not shown:
            self.size = NOTEBOOK_SIZE
        elif _is_terminal():
            self.size = tuple(shutil.get_terminal_size())  # type: ignore

    def say(self, text: str) -> None:
        quiet = not self._shown and not text.startswith("warning")
        if sys.stderr is not None and not quiet:
            sys.stderr.write(text)
            sys.stderr.flush()

    def draw(self, lines: list[str]) -> None:
        """Replace the block. With no lines it is erased."""
        if not self._shown or not (lines or self._rows):
            return
        if self._notebook:
            self._draw_in_notebook("\n".join(lines))
        else:
            erase = "\r\x1b[2K" + "\x1b[A\x1b[2K" * self._rows
            self.say(erase + "".join(f"{line}\n" for line in lines))
        self._rows = len(lines)

    def _draw_in_notebook(self, text: str) -> None:
        bundle = {"text/plain": text} if text else {}
        if self._handle is None:
            display = sys.modules["IPython.display"].display
            self._handle = display(bundle, raw=True, display_id=True)
        else:
            self._handle.update(bundle, raw=True)


def _in_notebook() -> bool:
    if "IPython.display" not in sys.modules:
        return False
    shell = sys.modules["IPython"].get_ipython()
    return getattr(shell, "kernel", None) is not None


def _is_terminal() -> bool:
    terminal = getattr(sys.stderr, "isatty", bool)()
    escapes = os.name != "nt" or "WT_SESSION" in os.environ
    return terminal and escapes and os.environ.get("TERM") != "dumb"
