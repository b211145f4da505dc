"""Where the simrep binary is."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys

from ._errors import Error

_NAME = "simrep.exe" if os.name == "nt" else "simrep"
_OWN = os.path.join(os.path.dirname(os.path.abspath(__file__)), "bin", _NAME)


def find() -> str:
    """Return the package's own binary, and else the one on PATH."""
    found = _OWN if os.path.isfile(_OWN) else shutil.which("simrep")
    if found is None:
        raise Error(
            "this simrep package has no binary, and there is no `simrep` on "
            "PATH. Install a release's wheel for this platform, or install "
            "the package again with Go on PATH, or put the binary from a "
            "release's archive on PATH"
        )
    return found


def main() -> None:
    """Run the binary in this process's place, as the command `simrep`."""
    # The command of that name on PATH may be this very function.
    if not os.path.isfile(_OWN):
        sys.exit(f"{_OWN} is missing; install the simrep package again")
    arguments = [_OWN, *sys.argv[1:]]
    if os.name != "nt":
        os.execv(_OWN, arguments)
    with subprocess.Popen(arguments) as process:
        while True:
            try:
                sys.exit(process.wait())
            except KeyboardInterrupt:  # the binary has it too
                continue
